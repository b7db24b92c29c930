"""The part of Thumb-1 that viper emits, and what each instruction reads and writes.

A set of *places* is an integer with a bit for each of r0 to r7, one for the flags, and one for
each word of the stack frame.
"""

import struct
from dataclasses import dataclass, replace
from functools import cache

ALWAYS = 14  # As a condition. Flipping the lowest bit of any other gives its opposite.
EQUAL, NOT_EQUAL = 0, 1
FLAGS = 1 << 8
REGISTERS = FLAGS - 1
FIRST_SLOT = 9
# Through the address of a slot, a call reaches at most so many. The optimiser holds viper code to
# shorter argument lists and displays than that.
REACH_WORDS = 12

MOVE, MOVE_NUMBER, COMPARE_NUMBER = 0x4600, 0x2000, 0x2800
LOAD_SLOT, STORE_SLOT, LOAD_LITERAL = 0x9800, 0x9000, 0x4800
PUSH, POP = 0xB400, 0xBC00
NOP = 0xBF00
_SLOT_ADDRESS = 0xA800
_JUMP_BY_R1 = 0x448F
_CALL_PLACES = 0xF  # Arguments arrive in r0 to r3, and a call may change them.
_LOAD_HELPER = 0x683B  # ldr r3, [r7, #offset], where r7 holds MicroPython's table of helpers.
_FAR_HELPER = (MOVE | 7 << 3 | 3, 0x6FDB)  # With `adds r3, #offset - 124` between the two.
# By their index in that table, the common helpers that take fewer than three arguments.
_ARGUMENT_COUNTS = {3: 2, 4: 2, 5: 1, 7: 1, 9: 2, 16: 1, 32: 1, 33: 0, 34: 1, 46: 2, 47: 2}


class UnforeseenError(Exception):
    pass


@dataclass(frozen=True)
class Label:
    name: int


@dataclass(frozen=True)
class Jump:
    condition: int
    target: Label


@dataclass(frozen=True)
class Op:
    """Any other instruction. The register fields are given by their lowest bit."""

    word: int
    reads: int
    writes: int
    sources: tuple[int, ...] = ()  # Fields that are only read,
    result: int | None = None  # the one that is only written,
    both: int | None = None  # and the one that is read and then written.
    needed: bool = False  # Even if nothing uses what it writes.
    literal: int | None = None  # The value of a load relative to the program counter.

    def register(self, field: int) -> int:
        return self.word >> field & 7

    def with_register(self, field: int, register: int) -> "Op":
        return op(self.word & ~(7 << field) | register << field, self.literal)

    @property
    def moves(self) -> bool:
        return self.word & 0xFFC0 == MOVE

    @property
    def slot(self) -> int | None:
        """Return the slot that this loads or stores, if that is what it does."""
        return self.word & 0xFF if self.word & 0xF800 in (LOAD_SLOT, STORE_SLOT) else None

    @property
    def calls(self) -> bool:
        return self.word & 0xFFC7 == 0x4780

    @property
    def returns(self) -> bool:
        return self.word & 0xFF00 == 0xBD00


Item = Label | Jump | Op

# Mask, value, fields read, field written, field both read and written, sets flags, is needed.
# The first match counts. A load through a pointer is needed, as it may be from a peripheral.
_FORMATS: tuple[tuple[int, int, tuple[int, ...], int | None, int | None, bool, bool], ...] = (
    (0xFC00, 0x1800, (3, 6), 0, None, True, False),  # adds, subs
    (0xFC00, 0x1C00, (3,), 0, None, True, False),  # The same with a small number.
    (0xE000, 0x0000, (3,), 0, None, True, False),  # Shifts by a number.
    (0xF800, MOVE_NUMBER, (), 8, None, True, False),
    (0xF800, COMPARE_NUMBER, (8,), None, None, True, False),
    (0xF000, 0x3000, (), None, 8, True, False),  # adds, subs with a byte.
    (0xFFC0, 0x4280, (0, 3), None, None, True, False),  # cmp
    (0xFFC0, 0x4240, (3,), 0, None, True, False),  # negs
    (0xFFC0, 0x43C0, (3,), 0, None, True, False),  # mvns
    (0xFF00, 0x4000, (3,), None, 0, True, False),  # ands, eors, lsls, lsrs
    (0xFFC0, 0x4100, (3,), None, 0, True, False),  # asrs
    (0xFF80, 0x4300, (3,), None, 0, True, False),  # orrs, muls
    (0xFFC0, MOVE, (3,), 0, None, False, False),
    (0xF800, LOAD_LITERAL, (), 8, None, False, False),
    (0xFC00, 0x5000, (0, 3, 6), None, None, False, True),  # Stores, at a register's offset.
    (0xFE00, 0x5400, (0, 3, 6), None, None, False, True),
    (0xF000, 0x5000, (3, 6), 0, None, False, True),  # Loads.
    (0xE800, 0x6000, (0, 3), None, None, False, True),  # Stores and loads at a fixed offset.
    (0xE800, 0x6800, (3,), 0, None, False, True),
    (0xF800, 0x8000, (0, 3), None, None, False, True),
    (0xF800, 0x8800, (3,), 0, None, False, True),
    (0xF800, STORE_SLOT, (8,), None, None, False, False),
    (0xF800, LOAD_SLOT, (), 8, None, False, False),
    (0xFF00, 0xB200, (3,), 0, None, False, False),  # Sign and zero extension.
)


@cache
def op(word: int, literal: int | None = None) -> Op:
    if word & 0xFFC7 == 0x4780:  # blx
        return Op(word, _CALL_PLACES | 1 << (word >> 3 & 7), _CALL_PLACES | FLAGS, needed=True)
    if word & 0xF800 == _SLOT_ADDRESS:  # For a call, which may read or write slots through it.
        slots = (1 << REACH_WORDS) - 1 << FIRST_SLOT + (word & 0xFF)
        return Op(word, slots, _places(word, 8), result=8, needed=True)
    if word & 0xFE00 == PUSH:
        return Op(word, word & 0xFF, 0, needed=True)
    if word & 0xFE00 == POP:  # With the program counter, it is a return of r0.
        return Op(word, word >> 8 & 1, word & 0xFF, needed=True)
    if word & 0xFF00 == 0xB000:  # The frame is made or given up.
        return Op(word, 0, 0, needed=True)
    for mask, value, sources, result, both, sets_flags, needed in _FORMATS:
        if word & mask == value:
            reads = _places(word, *sources, both)
            writes = _places(word, result, both) | FLAGS * sets_flags
            slot = 1 << FIRST_SLOT + (word & 0xFF)
            reads |= slot * (value == LOAD_SLOT)
            writes |= slot * (value == STORE_SLOT)
            return Op(word, reads, writes, sources, result, both, needed, literal)
    raise UnforeseenError


def move(to: int, source: int) -> Op:
    return op(MOVE | source << 3 | to)


def _with_arguments(call: Op, before: list[int]) -> Op:
    """Narrow what a call reads, if the three words before it show which helper it calls."""
    index = None
    if before[2] & ~(31 << 6) == _LOAD_HELPER:
        index = before[2] >> 6 & 31
    elif (before[0], before[2]) == _FAR_HELPER and before[1] >> 8 == 0x33:
        index = 31 + (before[1] & 0xFF) // 4
    count = _ARGUMENT_COUNTS.get(index or 0, 3)
    return replace(call, reads=call.reads & ~(7 >> count << count)) if index else call


def _places(word: int, *fields: int | None) -> int:
    return sum({1 << (word >> field & 7) for field in fields if field is not None})


def _signed(value: int, bits: int) -> int:
    return (value & (1 << bits) - 1) - (value & 1 << bits - 1) * 2


def decode(code: bytes) -> list[Item]:
    """Return a function's instructions, without padding, and a label wherever a jump leads."""
    words = [word for (word,) in struct.iter_unpack("<H", code)] + [0] * 3
    found: dict[int, Jump | Op | None] = {}
    at = 0
    while at < len(code) // 2:
        word, size = words[at], 1
        item: Jump | Op | None = None
        if word & 0xF800 == LOAD_LITERAL:
            # Its value is two instructions on, and the one between jumps over it or by it.
            value, size = words[at + 2] | words[at + 3] << 16, 4
            if word & 0xFF or at & 1 or words[at + 1] not in (_JUMP_BY_R1, 0xE001):
                raise UnforeseenError
            item = op(word, value)
            if words[at + 1] == _JUMP_BY_R1:
                item = Jump(ALWAYS, Label(at + 3 + _signed(value, 32) // 2))
        elif word & 0xF800 == 0xE000:
            item = Jump(ALWAYS, Label(at + 2 + _signed(word, 11)))
        elif word & 0xF000 == 0xD000 and word >> 8 & 15 < ALWAYS:
            item = Jump(word >> 8 & 15, Label(at + 2 + _signed(word, 8)))
        elif word != NOP:
            item = op(word)
            if item.calls and at >= 3:
                item = _with_arguments(item, words[at - 3 : at])
        found[at] = item
        at += size

    targets = {item.target.name for item in found.values() if isinstance(item, Jump)}
    if not targets <= found.keys():
        raise UnforeseenError
    listing: list[Item] = []
    for at, item in found.items():
        if at in targets:
            listing.append(Label(at))
        if item:
            listing.append(item)
    _check_frame_use(listing)
    return listing


def _check_frame_use(listing: list[Item]) -> None:
    """Make sure that slots are used only as `op` describes them."""
    pushed = addressed = False
    for item in listing[1:]:  # The first saves the caller's registers.
        kind = item.word & 0xF800 if isinstance(item, Op) else None
        if pushed and kind in (None, LOAD_SLOT, STORE_SLOT, _SLOT_ADDRESS):
            raise UnforeseenError
        if addressed and kind in (None, STORE_SLOT):
            raise UnforeseenError
        if isinstance(item, Op):
            addressed = kind == _SLOT_ADDRESS or (addressed and not item.calls)
            if item.word & 0xF600 == PUSH:
                pushed = not item.word & 0x800
