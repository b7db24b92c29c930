"""Chooses again where each value lives.

Viper keeps two locals in registers and all others in the frame, and copies freely. Here a value
moves to another register only if that is free for all its life, or can be made so by moving others
under the same rule. So the function is correct after every step.
"""

from collections.abc import Iterator

from reaxis_host.thumb.flow import live_after
from reaxis_host.thumb.instructions import (
    ALWAYS,
    FIRST_SLOT,
    FLAGS,
    LOAD_SLOT,
    Item,
    Jump,
    Label,
    Op,
    move,
)

_REGISTERS = range(8)


class _Value:
    """The writes of one place that can reach the same reads, with those reads."""

    def __init__(self, place: int, fixed: bool = False) -> None:
        self.place = place
        self.fixed = fixed  # Some instruction knows it by its place alone, as a call does.
        self.life = 0  # A bit for each item after which it is in its place.
        self.mentions = 0
        self._part_of = self

    def whole(self) -> "_Value":
        while self._part_of._part_of is not self._part_of:
            self._part_of = self._part_of._part_of
        return self._part_of

    def join(self, other: "_Value") -> None:
        whole, part = self.whole(), other.whole()
        if whole is not part:
            part._part_of = whole
            whole.fixed |= part.fixed
            whole.life |= part.life
            whole.mentions += part.mentions


# For each instruction, the value in each register field, and under _SLOT that in its slot.
_Operands = dict[int, _Value]
_SLOT = -1


def _each(places: int) -> Iterator[int]:
    places &= ~FLAGS
    while places:
        place = places.bit_length() - 1
        places ^= 1 << place
        yield place


def _follow(item: Op, held: dict[int, _Value]) -> _Operands:
    """Return an instruction's operands, and note the values that it makes."""
    read = {
        field: item.register(field) for field in (*item.sources, item.both) if field is not None
    }
    written = {} if item.result is None else {item.result: item.register(item.result)}
    if item.slot is not None:
        (written, read)[item.word & 0xF800 == LOAD_SLOT][_SLOT] = FIRST_SLOT + item.slot
    for place in _each(item.reads):
        held.setdefault(place, _Value(place, fixed=True)).whole().fixed |= (
            place not in read.values()
        )
    operands = {field: held[place] for field, place in read.items()}
    for place in _each(item.writes) if item.both is None else ():
        held[place] = _Value(place, fixed=place not in written.values())
    operands |= {field: held[place] for field, place in written.items()}
    for value in operands.values():
        value.whole().mentions += 1
    return operands


def _find_values(listing: list[Item]) -> tuple[list[_Value], list[_Operands]]:
    live = live_after(listing)
    at_label = {
        item: {place: _Value(place) for place in _each(live[index])}
        for index, item in enumerate(listing)
        if isinstance(item, Label)
    }
    held: dict[int, _Value] = {}
    falls_through = True
    values: dict[_Value, None] = {}  # A set that keeps its order, so that builds repeat.
    operands: list[_Operands] = []
    for index, item in enumerate(listing):
        places = live[index]
        if isinstance(item, Op):
            operands.append(_follow(item, held))
            places |= item.writes
        else:
            operands.append({})
            there = at_label[item.target if isinstance(item, Jump) else item]
            for place, value in there.items() if falls_through else ():
                value.join(held[place])
            if isinstance(item, Label):
                held = dict(there)
        for place in _each(places):
            if place not in held:  # It has been there since the function was entered.
                held[place] = _Value(place, fixed=True)
            held[place].whole().life |= 1 << index
            values[held[place]] = None
        ends = item.returns if isinstance(item, Op) else getattr(item, "condition", 0) == ALWAYS
        falls_through = not ends
    return [value for value in values if value.whole() is value], operands


class _Registers:
    def __init__(self, values: list[_Value]) -> None:
        self._tenants = [[value for value in values if value.place == at] for at in _REGISTERS]
        self._busy = [sum(value.life for value in tenants) for tenants in self._tenants]

    def gather(self, values: list[_Value], register: int) -> bool:
        """Put values in a register, moving others out of their way. Or change nothing."""
        life = 0
        for value in values:
            if value.life & life or (value.fixed and value.place != register):
                return False
            life |= value.life
        ousted = [each for each in self._tenants[register] if each.life & life]
        ousted = [each for each in ousted if each not in values]
        if any(each.fixed for each in ousted):
            return False
        busy = list(self._busy)
        for value in values:
            if value.place in _REGISTERS:
                busy[value.place] &= ~value.life
        moves = dict.fromkeys(values, register)
        for value in ousted:  # They never overlap each other.
            free = [at for at in _REGISTERS if at != register and not busy[at] & value.life]
            if not free:
                return False
            moves[value] = free[0]
        for value in moves:
            if value.place in _REGISTERS:
                self._tenants[value.place].remove(value)
                self._busy[value.place] &= ~value.life
        for value, place in moves.items():
            value.place = place
            self._tenants[place].append(value)
            self._busy[place] |= value.life
        return True

    def merge(self, to: _Value, source: _Value) -> None:
        """Give both ends of a copy one register, if that can be done."""
        if to is source:
            return
        for register in (source.place, to.place, *_REGISTERS):
            if self.gather([to, source], register):
                self._tenants[register].remove(source)
                to.join(source)
                return


def reassign(listing: list[Item]) -> list[Item]:
    values, operands = _find_values(listing)
    registers = _Registers(values)
    ops = [(item, found) for item, found in zip(listing, operands, strict=True) if found]
    copies = [(found[0], found[3]) for item, found in ops if isinstance(item, Op) and item.moves]
    for to, source in copies:
        registers.merge(to.whole(), source.whole())
    # The values that are busiest for their length have the first claim.
    in_frame = [value for value in values if value.place >= FIRST_SLOT]
    for value in sorted(in_frame, key=lambda value: -value.mentions / value.life.bit_count()):
        if any(registers.gather([value], register) for register in reversed(_REGISTERS)):
            for _, found in ops:
                if _SLOT in found and found[_SLOT].whole() is value.whole():
                    registers.merge(value.whole(), found[8].whole())
    return [
        _rewritten(item, found) if isinstance(item, Op) else item
        for item, found in zip(listing, operands, strict=True)
    ]


def _rewritten(item: Op, operands: _Operands) -> Op:
    places = {field: value.whole().place for field, value in operands.items()}
    kept_in = places.pop(_SLOT, FIRST_SLOT)
    if kept_in in _REGISTERS:
        loads = item.word & 0xF800 == LOAD_SLOT
        return move(places[8], kept_in) if loads else move(kept_in, places[8])
    for field, register in places.items():
        item = item.with_register(field, register)
    return item
