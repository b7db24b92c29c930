"""Rewrites that shorten a function. None adds, drops or reorders an access through a pointer.

Viper tests the flags only straight after a `cmp`, so no rewrite but the last need keep any others.
"""

from reaxis_host.thumb.flow import label_uses, live_after
from reaxis_host.thumb.instructions import (
    ALWAYS,
    COMPARE_NUMBER,
    EQUAL,
    FLAGS,
    MOVE_NUMBER,
    NOT_EQUAL,
    POP,
    PUSH,
    REGISTERS,
    Item,
    Jump,
    Label,
    Op,
    move,
)
from reaxis_host.thumb.known import COMMUTATIVE, use_known
from reaxis_host.thumb.registers import reassign


def shorten(listing: list[Item]) -> list[Item]:
    listing = _settle(_save_in_registers(listing))
    while len(shorter := _settle(reassign(listing))) < len(listing):
        listing = shorter
    return _drop_tests(listing)


def _settle(listing: list[Item]) -> list[Item]:
    while True:
        size = len(listing)
        for rewrite in (_tidy_jumps, _jump_on_flags, use_known, _drop_unused, _commute):
            listing = rewrite(listing)
        if len(listing) >= size:
            return listing


def _tidy_jumps(listing: list[Item]) -> list[Item]:
    """Drop code and labels that nothing reaches, jumps to what follows, and jumps over jumps."""
    uses = label_uses(listing)
    result: list[Item] = []
    reachable = True
    for item in listing:
        if not isinstance(item, Label):
            if reachable:
                result.append(item)
                reachable = not isinstance(item, Jump) or item.condition != ALWAYS
        elif uses[item]:
            reachable = True
            match result[-2:]:
                case [*_, Jump(_, target)] if target == item:
                    result.pop()
                    uses[item] -= 1
                case [Jump(condition, over), Jump(always, target)] if (
                    over == item and always == ALWAYS
                ):
                    result[-2:] = [Jump(condition ^ 1, target)]
                    uses[item] -= 1
            if uses[item]:
                result.append(item)
    return result


def _jump_on_flags(listing: list[Item]) -> list[Item]:
    """Where a comparison is made into 0 or 1 only to be tested, jump on the comparison itself."""
    uses, live = label_uses(listing), live_after(listing)
    result: list[Item] = []
    for index, item in enumerate(listing):
        result.append(item)
        match result[-8:]:
            case [
                Jump(condition, true),
                Op(clear),
                Jump(always, done),
                Label() as first,
                Op(set_one),
                Label() as second,
                Op(test),
                Jump(sense, target),
            ] if (
                (clear, set_one, test) == (MOVE_NUMBER, MOVE_NUMBER | 1, COMPARE_NUMBER)
                and (always, true, done) == (ALWAYS, first, second)
                and uses[first] == uses[second] == 1
                and sense in (EQUAL, NOT_EQUAL)
                and not live[index] & (FLAGS | 1)
            ):
                result[-8:] = [Jump(condition ^ (sense == EQUAL), target)]
    return result


def _save_in_registers(listing: list[Item]) -> list[Item]:
    """Where one register is pushed for a few instructions, copy it to a free one instead."""
    live = live_after(listing)
    result = list(listing)
    start = busy = 0
    for index, item in enumerate(listing):
        if not isinstance(item, Op):
            continue
        busy |= item.reads | item.writes | live[index]
        if item.word & 0xFF00 == PUSH and item.reads.bit_count() == 1:
            start, busy = index, item.reads | live[index]
        elif start and item.word == POP | item.writes and (free := REGISTERS & ~busy & 15):
            saved, spare = item.writes.bit_length() - 1, free.bit_length() - 1
            result[start], result[index] = move(spare, saved), move(saved, spare)
            start = 0
    return result


def _commute(listing: list[Item]) -> list[Item]:
    """Work in the other operand, if that is spent, so that the copy comes after and may go."""
    live = live_after(listing)
    result: list[Item] = []
    for index, item in enumerate(listing):
        result.append(item)
        match result[-2:]:
            case [Op() as copy, Op() as work] if copy.moves and work.word & 0xFFC0 in COMMUTATIVE:
                to, source, other = copy.register(0), copy.register(3), work.register(3)
                if work.register(0) == to != other and not live[index] >> other & 1:
                    swapped = work.with_register(0, other).with_register(3, source)
                    result[-2:] = [swapped, move(to, other)]
    return result


def _drop_unused(listing: list[Item]) -> list[Item]:
    return [
        item
        for item, live in zip(listing, live_after(listing), strict=True)
        if not isinstance(item, Op) or item.needed or item.writes & live
    ]


def _drop_tests(listing: list[Item]) -> list[Item]:
    """A value need not be compared with 0 if working it out has set the flags."""
    result: list[Item] = []
    tested = 0  # The register whose value the flags show, as a place.
    for index, item in enumerate(listing):
        match listing[index : index + 2]:
            case [Op(word, reads), Jump(condition)] if (
                word & 0xF8FF == COMPARE_NUMBER and reads == tested and condition <= NOT_EQUAL
            ):
                continue
            case [Op(writes=writes, needed=False), *_] if writes & FLAGS:
                tested = writes & REGISTERS
            case [Op(writes=writes), *_] if not writes & (FLAGS | tested):
                pass
            case _:
                tested = 0
        result.append(item)
    return result
