"""Power-on: builds the command table, brings back what was stored, and starts #AUTO."""

from array import array

from reaxis.dialects.galil import flow, slots
from reaxis.dialects.galil.features import LEGEND_CODE
from reaxis.dialects.galil.layout import (
    AXIS_BLOCKS,
    AXIS_COUNT,
    CHART,
    COMMENT_MARK,
    GENERATION,
    HALF_UNITS,
    INPUT_COUNT,
    KERNEL,
    LABEL,
    LINES,
    NAME_VALUE,
    NAMES,
    OUT,
    ROWS,
    SETTINGS,
)
from reaxis.dialects.galil.moves import RELATIVE
from reaxis.dialects.galil.names import Names, pack_name
from reaxis.dialects.galil.scanner import APOSTROPHE
from reaxis.dialects.galil.table import Table
from reaxis.viper import Words, address

TYPE_CHECKING = False
if TYPE_CHECKING:
    from reaxis.dialects.galil.controller import Galil


def start(galil: "Galil") -> None:
    galil.next_moves = [RELATIVE] * len(galil.axes)
    _build_table(galil)
    _fill_block(galil)
    restore = galil.modules.load("restore")
    restore.restore_parameters(galil)
    restore.restore_the_rest(galil)
    entry = galil.names.find(*pack_name(b"AUTO", LABEL))
    # Defaults in place of damaged settings are nothing to run a machine on.
    if entry and not galil.system.crashed and not galil.settings[slots.LAST_ERROR]:
        flow.start_thread(galil, galil.threads.all[0], galil.names.words[entry + NAME_VALUE])


def _build_table(galil: "Galil") -> None:
    table = _make_table(galil, galil.names)
    for name in table.resident:
        galil.modules.load(name, keep=True)
    galil.settings = table.defaults
    galil.chart = table.chart
    # Copies have no spare room at their ends.
    galil.rows = array("i", table.rows)
    galil.handlers = table.handlers[:]
    galil.paths = table.paths
    galil.readers = table.readers
    galil.appliers = table.appliers


def factory_settings(galil: "Galil") -> Words:
    """Work the defaults out again: they are wanted too seldom to be kept."""
    return _make_table(galil, Names(0, 0, 0)).defaults


def _make_table(galil: "Galil", names: Names) -> Table:
    table = Table(names, len(galil.axes))
    for name in galil.model.TABLES:
        galil.modules.load(name).define(table, galil)
    return table


def _fill_block(galil: "Galil") -> None:
    s = galil.s
    s[CHART] = address(galil.chart)
    s[NAMES] = address(galil.names.words)
    s[ROWS] = address(galil.rows)
    s[OUT] = address(galil.out)
    s[LINES] = address(galil.lines)
    s[SETTINGS] = address(galil.settings)
    s[KERNEL] = address(galil.motion.words)
    for decimals in range(5):
        s[HALF_UNITS + decimals] = -(-(1 << 26) // 10**decimals)
    if LEGEND_CODE and galil.model.GENERATION:
        s[GENERATION] = galil.model.GENERATION
        s[COMMENT_MARK] = APOSTROPHE
    s[AXIS_COUNT] = len(galil.axes)
    s[INPUT_COUNT] = galil.system.spec.inputs
    for number, axis in enumerate(galil.axes):
        s[AXIS_BLOCKS + number] = address(axis.words)
