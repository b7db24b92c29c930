"""Changes the stored program: lines are added at its end, or cut off there."""

from reaxis.dialects.galil import flow
from reaxis.dialects.galil.errors import BAD_LABEL, DOWNLOAD_TOO_LONG, Refused
from reaxis.dialects.galil.layout import (
    END,
    IN_NAME,
    LABEL,
    LINE_COUNT,
    LINE_LENGTH,
    LOWER,
    NAME_VALUE,
    PAGE_BYTES,
    SPACE_SHIFT,
)
from reaxis.dialects.galil.names import pack, pack_name
from reaxis.dialects.galil.pages import reserve_text, text_pages_at_hand
from reaxis.dialects.galil.scanner import CR, HASH, skip_blanks
from reaxis.link import copy_bytes
from reaxis.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from reaxis.dialects.galil.controller import Galil

_LABEL_LENGTH = const(7)
_ROUTINES = [  # In the order of their events.
    pack_name(name, LABEL) for name in b"LIMSWI POSERR ININT CMDERR COMINT MCTIME TCPERR".split()
]


class Editor:
    """Cuts the program down to its first `count` lines, and adds more. No thread may run."""

    def __init__(self, galil: "Galil", count: int) -> None:
        self._galil = galil
        self._page = self._offset = 0
        self.cut(count)
        self._at_hand = text_pages_at_hand(galil)

    def expect(self, size_bytes: int) -> None:
        """Take pages for so much text now, if the lines will come with garbage between them."""
        reserve_text(self._galil, size_bytes // PAGE_BYTES, 0)

    def cut(self, count: int) -> None:
        galil = self._galil
        names = galil.names
        entries = names.entries(LABEL)  # They are in the order of their lines.
        for entry in reversed(entries):
            if names.words[entry + NAME_VALUE] >= count:
                names.remove(LABEL, entry)
        galil.routines = [line if line < count else -1 for line in galil.routines]
        galil.interrupt_inputs = 0
        galil.interrupts_armed = False
        galil.s[LINE_COUNT] = count
        self._page = self._offset = 0
        if count:
            place = galil.lines[count - 1]
            self._page = place >> 9
            self._offset = ((place & 511) << 1) + (len(galil.line(count - 1)) + 2 & ~1)

    def append(self, text: "bytes | bytearray", length: int = -1) -> None:
        """Add a line, or its first so many bytes. Garbage between pages would split the heap."""
        galil = self._galil
        number = galil.s[LINE_COUNT]
        if length < 0:
            length = len(text)
        if length > LINE_LENGTH or number == len(galil.lines):
            raise Refused(DOWNLOAD_TOO_LONG)
        if self._offset and self._offset + length >= len(galil.text_pages[self._page]):
            self._page += 1
            self._offset = 0
        if self._page >= len(galil.text_pages):
            self._add_page()
        page = galil.text_pages[self._page]
        at = self._offset
        copy_bytes(page, at, text, length)  # type: ignore[arg-type]
        page[at + length] = CR
        galil.lines[number] = self._page << 9 | at >> 1
        at = skip_blanks(page, galil.chart, at)
        if page[at] == HASH:
            self._note_label(page, at + 1, number)
        self._offset += length + 2 & ~1  # Lines start at even offsets.
        galil.s[LINE_COUNT] = number + 1

    def _add_page(self) -> None:
        if self._page >= self._at_hand:
            self._at_hand = text_pages_at_hand(self._galil)
        if not reserve_text(self._galil, self._page + 1, self._at_hand):
            raise Refused(DOWNLOAD_TOO_LONG)

    def _note_label(self, page: bytearray, start: int, number: int) -> None:
        galil = self._galil
        chart = galil.chart
        at = start
        while chart[page[at]] & IN_NAME:
            at += 1
        head = pack(page, start, min(at, start + 4)) | LABEL << SPACE_SHIFT
        tail = pack(page, start + 4, min(at, start + _LABEL_LENGTH))
        too_long = at - start > _LABEL_LENGTH
        at = skip_blanks(page, chart, at)
        if chart[page[start]] < LOWER or too_long or chart[page[at]] != END:
            raise Refused(BAD_LABEL)
        if galil.names.find(head, tail):
            raise Refused(BAD_LABEL)
        galil.names.add(LABEL, head, tail, number)
        for event in range(len(_ROUTINES)):
            if _ROUTINES[event][0] == head and _ROUTINES[event][1] == tail:
                galil.routines[flow.LIMSWI + event] = number
