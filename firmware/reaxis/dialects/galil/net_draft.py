"""A download from the network, held aside until its end so that a lost host changes nothing."""

from reaxis.dialects.galil.editor import Editor
from reaxis.dialects.galil.errors import DOWNLOAD_TOO_LONG, PROGRAM_RUNNING, Refused
from reaxis.dialects.galil.layout import LINE_COUNT, LINE_LENGTH, PAGE_BYTES
from reaxis.program.modules import RESERVE_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from reaxis.dialects.galil.controller import Galil


class Draft:
    """It stands in for an `Editor`."""

    def __init__(self, galil: "Galil", keep: int) -> None:
        self._galil = galil
        self._keep = keep
        self._count = keep
        self._pages: list[bytearray] = []

    def cut(self, _count: int) -> None:
        self._pages = []

    def append(self, line: bytearray, length: int) -> None:
        text = line[:length]
        self._count += 1
        if len(text) > LINE_LENGTH or self._count > len(self._galil.lines):
            raise Refused(DOWNLOAD_TOO_LONG)
        if not self._pages or len(self._pages[-1]) + len(text) >= PAGE_BYTES:
            # Counting the free heap is slow, so do it only once for so many pages.
            rarely = len(self._pages) % (RESERVE_BYTES // PAGE_BYTES // 2) == 0
            if rarely and not self._galil.modules.make_room(PAGE_BYTES):
                raise Refused(DOWNLOAD_TOO_LONG)
            self._pages.append(bytearray())
        self._pages[-1].extend(text + b"\r")

    def commit(self) -> int:
        """Replace the program in one pass, so that nobody sees half. Return an error code or 0."""
        galil = self._galil
        if galil.running() or galil.consoles[0].receiving or self._keep > galil.s[LINE_COUNT]:
            return PROGRAM_RUNNING
        editor = Editor(galil, self._keep)
        try:
            while self._pages:
                for line in bytes(self._pages.pop(0)).split(b"\r")[:-1]:
                    editor.append(line)
                galil.system.hardware.rest(True)  # Feeds the watchdog.
        except Refused as refusal:
            editor.cut(self._keep)
            return int(refusal.args[0])
        return 0
