"""Lays a list of instructions out as machine code, each jump in the shortest form that reaches."""

import struct

from reaxis_host.thumb.instructions import ALWAYS, NOP, Item, Jump, Label, Op

_SHORT, _MIDDLE, _LONG = range(3)
# `movs r0` with 0 to 3, as the upper half of a word, can make the address of a block of the heap.
# MicroPython's collector would keep that block, and all that it leads to, for good.
_RAM_HALVES = range(0x2000, 0x2004)


def assemble(listing: list[Item]) -> bytes:
    # A jump only ever grows, so this settles.
    forms = [_SHORT] * len(listing)
    places: dict[Label, int] = {}
    while True:
        words: list[int] = []
        starts = []
        before = dict(places)
        previous: Item | None = None
        for item, form in zip(listing, forms, strict=True):
            starts.append(len(words))
            if isinstance(item, Label):
                places[item] = len(words)
            elif isinstance(item, Jump):
                words += _jump(item, form, before.get(item.target, 0) - len(words))
            elif item.literal is None:
                # A jump's word changes with the layout, so assume the worst of it.
                may_align = not isinstance(previous, Op) or not words[-1] & 15
                if item.word in _RAM_HALVES and len(words) & 1 and may_align:
                    words.append(NOP)
                words.append(item.word)
            else:  # The value follows a jump over it, on a word boundary.
                words += [NOP] * (len(words) & 1)
                words += [item.word, 0xE001, item.literal & 0xFFFF, item.literal >> 16]
            previous = previous if isinstance(item, Label) else item
        settled = places == before
        for index, item in enumerate(listing):
            if isinstance(item, Jump):
                form = _form(item, places[item.target] - starts[index])
                if form > forms[index]:
                    forms[index], settled = form, False
        if settled:
            return struct.pack(f"<{len(words)}H", *words)


def _form(jump: Jump, distance: int) -> int:
    """`distance` is in halfwords, from the start of the jump."""
    if jump.condition != ALWAYS and -126 <= distance <= 129:
        return _SHORT
    return _MIDDLE if -1021 <= distance <= 1025 else _LONG


def _jump(jump: Jump, form: int, distance: int) -> list[int]:
    words = []
    if jump.condition != ALWAYS:
        if form == _SHORT:
            return [0xD000 | jump.condition << 8 | distance - 2 & 0xFF]
        words.append(0xD000 | (jump.condition ^ 1) << 8 | (form == _LONG))
    distance -= len(words) + 2
    if form != _LONG:
        return [*words, 0xE000 | distance & 0x7FF]
    # `bl` serves as a long jump: the function has saved its own return address on the stack.
    return [*words, 0xF000 | distance >> 11 & 0x7FF, 0xF800 | distance & 0x7FF]
