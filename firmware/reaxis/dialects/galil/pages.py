"""Takes and gives back the pages that hold program text and array elements."""

from array import array

from reaxis.dialects.galil.layout import (
    ARRAY_PAGES,
    LINE_COUNT,
    PAGE_BYTES,
    PAGE_ELEMENT_BITS,
    TEXT_PAGES,
)
from reaxis.viper import address, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from reaxis.dialects.galil.controller import Galil

_PAGE_COST = const(PAGE_BYTES + 16)
_TEXT_PAGE_SIZES = (PAGE_BYTES, 512, 256, 128)  # Each holds the longest line.
_EDITOR_BYTES = const(3584)  # The code that stores text goes afterwards: it counts as free.


def text_pages_at_hand(galil: "Galil") -> int:
    """Return a number of pages of text that would leave at least half the room in the heap."""
    return len(galil.text_pages) + galil.modules.room() // (2 * _PAGE_COST)


def reserve_text(galil: "Galil", count: int, at_hand: int) -> bool:
    """See that there are so many pages of text. Return False if memory is short.

    Counting the free heap takes as long as storing twenty lines, so that waits until the count
    is over what `text_pages_at_hand` has returned.
    """
    if count <= at_hand and _take(galil, galil.text_pages, TEXT_PAGES, count):
        return True
    spare_from = -(-galil.elements_used >> PAGE_ELEMENT_BITS)
    return _reserve(galil, galil.text_pages, TEXT_PAGES, count, spare_from)


def reserve_elements(galil: "Galil", elements: int) -> bool:
    """See that there are pages for so many elements. Return False if memory is short."""
    lines = galil.s[LINE_COUNT]
    spare_from = (galil.lines[lines - 1] >> 9) + 1 if lines else 0
    count = -(-elements >> PAGE_ELEMENT_BITS)
    return _reserve(galil, galil.array_pages, ARRAY_PAGES, count, spare_from)


def _reserve(galil: "Galil", pages: "list[Any]", table: int, count: int, spare: int) -> bool:
    """If need be, give up the pages of the other kind from `spare` on."""
    if count <= len(pages):
        return True
    size_bytes = (count - len(pages)) * _PAGE_COST
    if table == TEXT_PAGES:
        size_bytes -= _EDITOR_BYTES
    if not galil.modules.make_room(size_bytes):
        galil.drop_pages(TEXT_PAGES + ARRAY_PAGES - table, spare)
        if not galil.modules.make_room(size_bytes):
            return False
    return _take(galil, pages, table, count)


def _text_page(number: int) -> bytearray:
    """In a heap that has only small gaps left, a page of text can be a short one."""
    if number < ARRAY_PAGES - TEXT_PAGES:  # Only short pages can use up the table.
        for size_bytes in _TEXT_PAGE_SIZES:
            try:
                return bytearray(size_bytes)
            except MemoryError:
                pass
    raise MemoryError


def _take(galil: "Galil", pages: "list[Any]", table: int, count: int) -> bool:
    try:
        while len(pages) < count:
            if table == TEXT_PAGES:
                pages.append(_text_page(len(pages)))
            else:
                # Filling it from a buffer instead would leave that buffer as a hole in the heap.
                pages.append(array("H", range(PAGE_BYTES // 2)))
            galil.s[table + len(pages) - 1] = address(pages[-1])
    except MemoryError:
        return False
    return True
