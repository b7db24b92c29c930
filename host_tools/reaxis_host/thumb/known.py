"""Follows copies and numbers through a function, and picks shorter instructions for them."""

from collections import defaultdict
from dataclasses import dataclass, field

from reaxis_host.thumb.flow import label_uses
from reaxis_host.thumb.instructions import (
    ALWAYS,
    COMPARE_NUMBER,
    LOAD_SLOT,
    MOVE_NUMBER,
    Item,
    Jump,
    Op,
    move,
    op,
)

_WORD = 0xFFFFFFFF
_LEFT, _RIGHT = 0x0000, 0x0800  # Shifts by a number.
_SHIFTS_BY_NUMBER = {0x4080: _LEFT, 0x40C0: _RIGHT, 0x4100: 0x1000}
_ADD, _SUBTRACT, _ADD_BYTE, _COMPARE = 0x1800, 0x1A00, 0x3000, 0x4280
_AND, _XOR, _OR, _MULTIPLY, _NEGATE, _INVERT = 0x4000, 0x4040, 0x4300, 0x4340, 0x4240, 0x43C0
_EXTENSIONS = {8: 0xB2C0, 16: 0xB280}  # By the bits that they keep.
COMMUTATIVE = (_AND, _XOR, _OR, _MULTIPLY)


@dataclass
class _Known:
    """What the registers hold, on every way to an instruction."""

    copies: dict[int, int] = field(default_factory=dict)  # A register, and its original.
    numbers: dict[int, int] = field(default_factory=dict)
    slots: dict[int, int] = field(default_factory=dict)  # A slot, and a register that equals it.

    def shared_with(self, other: "_Known") -> "_Known":
        return _Known(
            dict(self.copies.items() & other.copies.items()),
            dict(self.numbers.items() & other.numbers.items()),
            dict(self.slots.items() & other.slots.items()),
        )

    def simplify(self, item: Op) -> list[Op]:
        for place in item.sources:
            register = item.register(place)
            item = item.with_register(place, self.copies.get(register, register))
        word = item.word
        if word & 0xF800 == LOAD_SLOT and item.slot in self.slots:
            item = move(item.register(8), self.slots[item.slot])
        elif word & 0xFFC0 == _LEFT:  # By no bits.
            item = move(item.register(0), item.register(3))
        elif word & 0xF800 == MOVE_NUMBER and self.numbers.get(item.register(8)) == word & 0xFF:
            return []
        elif word & 0xFC00 == _ADD:
            return [self._sum(item)]
        elif word & 0xFC00 == _AND:
            return self._operation(item)
        return [] if item.moves and item.reads == item.writes else [item]

    def _sum(self, item: Op) -> Op:
        to, left, right = (item.register(place) for place in (0, 3, 6))
        subtracts = item.word & _SUBTRACT == _SUBTRACT
        if subtracts and self.numbers.get(left) == 0:
            return op(_NEGATE | right << 3 | to)
        if not subtracts and right not in self.numbers:
            left, right = right, left
        number = self.numbers.get(right, 1 << 31)
        if number >> 31:
            number, subtracts = -number & _WORD, not subtracts
        if number < 8:
            return op(_ADD | 0x400 | subtracts << 9 | number << 6 | left << 3 | to)
        if number < 256 and to == left:
            return op(_ADD_BYTE | subtracts << 11 | to << 8 | number)
        return item

    def _operation(self, item: Op) -> list[Op]:
        """Simplify an instruction on two registers, if one of them holds a number."""
        kind, to, other = item.word & 0xFFC0, item.register(0), item.register(3)
        source, number = self.copies.get(to, to), self.numbers.get(other)
        if number is None and kind in COMMUTATIVE:
            source, number = other, self.numbers.get(to)
        if number is None:
            return [item]
        bits, registers = number.bit_length(), source << 3 | to
        if kind == _COMPARE and number < 256:
            return [op(COMPARE_NUMBER | to << 8 | number)]
        if kind in _SHIFTS_BY_NUMBER and 0 < number < 32:
            return [op(_SHIFTS_BY_NUMBER[kind] | number << 6 | registers)]
        if kind == _MULTIPLY and number.bit_count() == 1:
            return [op(_LEFT | bits - 1 << 6 | registers)]
        if kind == _XOR and number == _WORD:
            return [op(_INVERT | registers)]
        if kind == _AND and 0 < number.bit_count() == bits < 32:
            if bits in _EXTENSIONS:
                return [op(_EXTENSIONS[bits] | registers)]
            by = 32 - bits << 6
            return [op(_LEFT | by | registers), op(_RIGHT | by | to << 3 | to)]
        return [item]

    def learn(self, item: Op) -> None:
        def kept(register: int) -> bool:
            return not item.writes >> register & 1

        number = self._number_made_by(item)
        self.copies = {to: of for to, of in self.copies.items() if kept(to) and kept(of)}
        self.numbers = {to: number for to, number in self.numbers.items() if kept(to)}
        self.slots = {slot: of for slot, of in self.slots.items() if kept(of)}
        if item.calls:
            self.slots = {}  # It may have been given the address of a slot to write to.
        elif item.slot is not None:
            self.slots[item.slot] = item.register(8)
        elif item.moves:
            self.copies[item.register(0)] = item.register(3)
        if number is not None:
            self.numbers[(item.writes & 0xFF).bit_length() - 1] = number & _WORD

    def _number_made_by(self, item: Op) -> int | None:
        """Viper builds a large number in steps."""
        word = item.word
        if word & 0xF800 == MOVE_NUMBER:
            return word & 0xFF
        if word & 0xF800 == _ADD_BYTE and item.register(8) in self.numbers:
            return self.numbers[item.register(8)] + (word & 0xFF)
        number = self.numbers.get(item.register(3))
        if number is not None and word & 0xF800 == _LEFT:
            return number << (word >> 6 & 31)
        if number is not None and (item.moves or word & 0xFFC0 == _NEGATE):
            return number if item.moves else -number
        return item.literal


def use_known(listing: list[Item]) -> list[Item]:
    """Read values from where they came from, which leaves many a copy and number unused."""
    uses = label_uses(listing)
    arrivals = defaultdict(list)
    known: _Known | None = _Known()  # None where only a jump can lead.
    result: list[Item] = []
    for item in listing:
        if isinstance(item, Op):
            known = known or _Known()
            for simpler in known.simplify(item):
                known.learn(simpler)
                result.append(simpler)
            continue
        result.append(item)
        if isinstance(item, Jump):
            arrivals[item.target].append(known.shared_with(known) if known else _Known())
            known = None if item.condition == ALWAYS else known
        elif len(arrivals[item]) < uses[item]:  # A later jump comes back here.
            known = _Known()
        else:
            for arrival in arrivals[item]:
                known = arrival.shared_with(known or arrival)
    return result
