"""Builds the command table. This module and the lists of rows are unloaded once that is done.

One row serves a mnemonic both as a command and as an operand. A function in a row is either given
itself, or named as "module.function" to be imported on first use:

handler(galil)          carries the command out, once its arguments have been read and checked
reader(galil, index)    returns the operand's value, for an axis or a digit
applier(galil, index)   makes a setting's stored value take effect: at power-on and on each change
"""

from array import array

from reaxis.dialects.galil import slots
from reaxis.dialects.galil.layout import (
    ARITHMETIC,
    AS_POSITION,
    AXIS_LIST,
    BLANK,
    BUILT_IN,
    CHART_AXES,
    CHART_BYTES,
    CHART_ROWS,
    COUNT_SHIFT,
    DIGIT,
    END,
    FIELDS,
    FORMAT_SHIFT,
    FRACTIONAL,
    HANDLED,
    LENIENT,
    LOWER,
    NEEDS_FIELD,
    NUMBERED,
    PER_AXIS,
    READER,
    RELATION,
    REPORTS,
    ROW_FLAGS,
    ROW_HIGH,
    ROW_LOW,
    ROW_SHAPE,
    ROW_WORDS,
    SETS,
    SETTING,
    SLOT_MASK,
    SOURCE_MASK,
    STEP_SHIFT,
    STORES,
    SYNTAX_MASK,
    UNDERSCORE,
    UPPER,
    VARIABLE,
)
from reaxis.dialects.galil.names import pack_name
from reaxis.viper import const, inline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from reaxis.dialects.galil.names import Names

    Function = Callable[..., Any] | str | None

LOWEST = -0x80000000
HIGHEST = 0x7FFFFFFF
ONE = const(0x10000)  # 1 in a FRACTIONAL row.


@inline
def digits(before: int, after: int) -> int:
    """Return the format of a reply that neither PF nor VF governs."""
    return LENIENT | before | after << 4


def _make_chart() -> bytearray:
    chart = bytearray(CHART_BYTES)
    for kind, chars in (
        (END, b"\r;"),
        (BLANK, b" \t"),
        (ARITHMETIC, b"+-*/&|"),
        (RELATION, b"<=>"),
        (UNDERSCORE, b"_"),
        (DIGIT, range(48, 58)),
        (UPPER, range(65, 91)),
        (LOWER, range(97, 123)),
    ):
        for char in chars:
            chart[char] = kind
    for letters in (b"ABCDEFGHS", b"XYZW"):
        for number, char in enumerate(letters):
            chart[CHART_AXES + char] = number + 1
    return chart


class Table:
    """A later entry for a name replaces the earlier one's part of the row."""

    def __init__(self, names: "Names", axes: int) -> None:
        self.axes = axes
        self.chart = _make_chart()
        self.rows = array("i", (0, 0, 0, 0))
        self.handlers: list[Any] = [None]
        self.readers: dict[int, Any] = {}
        self.appliers: dict[int, Any] = {}
        self.defaults = array("i", bytearray(4 * slots.FIRST_FREE))
        self.paths = " "
        # Modules whose functions are in rows. Unloaded, they would be imported a second time.
        self.resident: list[str] = []
        self._names = names

    def command(
        self,
        name: str,
        flags: int,
        handler: "Function" = None,
        fields: int = 1,
        low: int = LOWEST,
        high: int = HIGHEST,
        step_bits: int = 0,
    ) -> int:
        """Add a command. With PER_AXIS, or an AXIS_LIST, it has a field for each axis."""
        row = self._row(name)
        at = row * ROW_WORDS
        rows = self.rows
        if flags & PER_AXIS or flags & SYNTAX_MASK == AXIS_LIST:
            fields = self.axes
        if rows[at + ROW_FLAGS] & SYNTAX_MASK:
            rows[at + ROW_FLAGS] &= SOURCE_MASK | PER_AXIS | NUMBERED | FRACTIONAL
        rows[at + ROW_FLAGS] |= flags | (HANDLED if handler else 0)
        rows[at + ROW_LOW] = low
        rows[at + ROW_HIGH] = high
        rows[at + ROW_SHAPE] &= SLOT_MASK | -1 << FORMAT_SHIFT
        rows[at + ROW_SHAPE] |= fields << COUNT_SHIFT | step_bits << STEP_SHIFT
        self.handlers[row] = self._refer_to(handler)
        return row

    def operand(
        self,
        name: str,
        flags: int,
        source: "Function | int",
        form: int = AS_POSITION,
        index: int = 0,
    ) -> None:
        """Add an operand, a keyword or, with "@", a function. `source` is a reader or a slot.

        `index` is added to the one that a reader is given, so that rows can share a reader.
        """
        row = self._row(name)
        at = row * ROW_WORDS
        if not isinstance(source, int):
            self.readers[row] = self._refer_to(source)
            source = index
        rows = self.rows
        rows[at + ROW_FLAGS] &= ~SOURCE_MASK
        rows[at + ROW_FLAGS] |= flags if flags & SOURCE_MASK else flags | READER
        rows[at + ROW_SHAPE] &= (1 << FORMAT_SHIFT) - 1 - SLOT_MASK
        rows[at + ROW_SHAPE] |= source | form << FORMAT_SHIFT

    def report(
        self, name: str, flags: int, source: "Function | int", form: int = AS_POSITION
    ) -> None:
        """Add an operand of each axis, and the command that prints it."""
        self.command(name, AXIS_LIST | REPORTS)
        self.operand(name, flags | PER_AXIS, source, form)

    def setting(
        self,
        name: str,
        flags: int,
        slot: "int | None",
        low: int,
        high: int,
        default: int,
        form: int = AS_POSITION,
        applier: "Function" = None,
        handler: "Function" = None,
        fields: int = 1,
        step_bits: int = 0,
    ) -> None:
        """Add a stored value. A handler makes further checks, and then calls `galil.store()`."""
        flags |= FIELDS | NEEDS_FIELD | SETS | STORES | (HANDLED if applier else 0)
        row = self.command(name, flags, handler, fields, low, high, step_bits)
        self.appliers.pop(row, None)
        if applier:
            self.appliers[row] = self._refer_to(applier)
        self.value(name, flags & PER_AXIS, slot, default, form, fields)

    def value(
        self,
        name: str,
        flags: int,
        slot: "int | None",
        default: int,
        form: int = AS_POSITION,
        count: int = 1,
    ) -> None:
        """Add an operand that is read from the settings."""
        if flags & PER_AXIS:
            count = self.axes
        if slot is None:
            slot = len(self.defaults)
            self.defaults.extend(array("i", bytearray(4 * count)))
        for index in range(count):
            self.defaults[slot + index] = default
        self.operand(name, flags | SETTING, slot, form)

    def hidden(self, name: str, default: int, count: int = 1) -> None:
        """Give a command values in the settings that are not an operand."""
        self.value(name, 0, None, default, AS_POSITION, count)
        self.rows[self._row(name) * ROW_WORDS + ROW_FLAGS] &= ~SOURCE_MASK

    def _refer_to(self, function: "Function") -> "Any":
        """Replace a function's name by its place in `paths`: a string of its own costs double."""
        if not isinstance(function, str):
            return function
        if " " + function + " " not in self.paths:
            self.paths += function + " "
        return self.paths.index(" " + function + " ") + 1

    def _row(self, name: str) -> int:
        row = len(self.handlers)
        if len(name) == 2:
            at = CHART_ROWS + 26 * ord(name[0]) + ord(name[1])
            if self.chart[at]:
                return self.chart[at]
            self.chart[at] = row
        else:
            space = BUILT_IN if name[0] == "@" else VARIABLE
            head, tail = pack_name(name.lstrip("@").encode(), space)
            self._names.add(BUILT_IN, head, tail, row)
        self.rows.extend(self.rows[:ROW_WORDS])
        self.handlers.append(None)
        return row
