"""The rows that only the DMC has, and its versions of the others' rows."""

from reaxis.dialects.galil import dmc_flow, later_flow, moves, slots, tracking
from reaxis.dialects.galil.layout import (
    ARITHMETIC,
    AS_POSITION,
    AXIS_LIST,
    BRANCHES,
    COMPARES,
    FIELDS,
    FRACTIONAL,
    NEEDS_FIELD,
    NUMBERED,
    PER_AXIS,
    PLANES,
    PRINTS,
    PROGRAM_ONLY,
    RAW,
    REPORTS,
    RETURNS,
    SAVED,
    SETS,
    TAKES_S,
    WIDE_READER,
)
from reaxis.dialects.galil.scanner import PERCENT
from reaxis.dialects.galil.table import HIGHEST, ONE, Table, digits
from reaxis.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from reaxis.dialects.galil.controller import Galil

_EACH = const(PER_AXIS | SAVED)
_REAL = const(PER_AXIS | SAVED | FRACTIONAL)
_VALUES = const(FIELDS | NEEDS_FIELD | SETS)
_MAX_RATE = const(67_107_840)
_FULL_VOLTS = const(655_242)  # 9.9982


def define(table: Table, galil: "Galil") -> None:
    table.resident += ("dmc_flow", "tracking")
    _language(table)
    _motion(table, galil.model.MAX_SPEED)
    _paths(table, galil.model.MAX_SPEED)
    _drives(table)


# fmt: off
def _language(table: Table) -> None:
    command, operand = table.command, table.operand
    table.chart[PERCENT] = ARITHMETIC
    table.defaults[slots.ECHO] = 0
    table.defaults[slots.ZEROS] = 1
    command("EN", FIELDS | PROGRAM_ONLY | BRANCHES | RETURNS | COMPARES, dmc_flow.end, 3)
    operand("JS", WIDE_READER, dmc_flow.returned)
    operand("NO", 0, dmc_flow.running_threads, digits(3, 0))
    command("II", FIELDS | NEEDS_FIELD, later_flow.arm_inputs, 4, 0, 255)
    command("WT", FIELDS | NEEDS_FIELD, dmc_flow.wait_time, 2, 0)
    command("AT", FIELDS | NEEDS_FIELD, dmc_flow.at_time, 2, -HIGHEST)
    command("ID", FIELDS | PRINTS, "dmc_settings.identify", 0)
    table.value("RS", 0, None, 0)  # Damaged storage is error 14 instead.


def _motion(table: Table, top_speed: int) -> None:
    command, operand, setting = table.command, table.operand, table.setting
    flag, limits = digits(1, 0), "setup.apply_limits"
    setting("DC", _EACH, slots.DECELERATION, 1024, _MAX_RATE, 256_000, digits(8, 0),
            moves.apply_rates, step_bits=10)
    setting("PT", PER_AXIS, None, 0, 1, 0, flag)
    command("PA", _VALUES | PER_AXIS, tracking.set_targets)
    command("ST", AXIS_LIST | TAKES_S, tracking.stop)
    command("AB", FIELDS, tracking.abort, 1, 0, 2)
    setting("HV", _EACH, None, 0, top_speed, 256, AS_POSITION, step_bits=1)
    setting("LD", _EACH, None, 0, 3, 0, flag, limits)
    setting("OE", _EACH, slots.OFF_ON_ERROR, 0, 3, 0, flag, limits)
    setting("ER", _EACH, slots.ERROR_LIMIT, -1, HIGHEST, 16_384, AS_POSITION, limits)
    slot = len(table.defaults)
    setting("SD", _EACH, None, 1024, _MAX_RATE, 0, AS_POSITION, "dmc_settings.apply_limit_rate",
            step_bits=10)
    operand("SD", PER_AXIS, "dmc_settings.limit_rate", digits(8, 0), slot)
    slot = len(table.defaults)
    setting("CN", SAVED, None, -1, 1, -1, digits(2, 0), "dmc_settings.apply_switches",
            "dmc_settings.set_switches", 5)
    table.defaults[-1] = table.defaults[-2] = 0
    operand("CN", NUMBERED, "later_settings.polarity", digits(2, 0), slot)
    setting("KS", _REAL, slots.STEP_SMOOTHING, ONE // 4, 64 * ONE, 21 * ONE // 16, digits(2, 3),
            "setup.apply_drive")
    command("AL", AXIS_LIST | TAKES_S, "dmc_settings.arm_latches")

    command("GA", RAW | PER_AXIS | SETS | SAVED, "axis_gears.choose_masters")
    table.hidden("GA", 0, table.axes)
    setting("GR", _REAL, None, 1 - 128 * ONE, 128 * ONE - 1, 0, digits(3, 4),
            "dmc_settings.apply_ratio", "axis_gears.set_ratios")
    setting("GM", _EACH, None, 0, 1, 0, flag, limits)


def _paths(table: Table, top_speed: int) -> None:
    """There is one path, S. That of T has its settings, since hosts set both."""
    command, operand, setting = table.command, table.operand, table.setting
    for name, low, high, default, step_bits in (
        ("VA", 1024, _MAX_RATE, 256_000, 10), ("VD", 1024, _MAX_RATE, 256_000, 10),
        ("VS", 0, top_speed, 25_000, 1),
    ):
        setting(name, SAVED | PLANES, None, low, high, default, AS_POSITION, None,
                "dmc_settings.set_path_rate", 2, step_bits)
    setting("VR", FRACTIONAL | PLANES, None, 0, 10 * ONE, ONE, digits(1, 4), None,
            "dmc_settings.set_path_rate", 2)
    command("CS", AXIS_LIST | TAKES_S | SETS, "dmc_settings.clear_path")
    command("CA", AXIS_LIST | TAKES_S, "dmc_settings.choose_path")
    table.value("CA", 0, None, 0, digits(1, 0))
    for name, reader in (("LM", "room"), ("LE", "length"), ("VE", "length"), ("CS", "segment"),
                         ("AV", "distance")):
        operand(name, PLANES, "vector." + reader)


def _drives(table: Table) -> None:
    """Galil's own amplifiers are set up by these. Here they are only stored and reported."""
    command, operand, setting = table.command, table.operand, table.setting
    for name, low, high, default in (
        ("AG", 0, 3, 1), ("BR", -1, 1, 0), ("LC", -32_767, 32_767, 0), ("YA", 0, 9999, 2),
        ("YB", 0, 9999, 200), ("YC", 0, HIGHEST, 4000),
    ):
        setting(name, _EACH, None, low, high, default, digits(1, 0))
    setting("AU", _REAL, None, 0, 15 * ONE, 0, digits(1, 1))
    setting("TK", _REAL, None, 0, 10 * ONE - 1, 0, digits(1, 4))
    command("AW", RAW | PER_AXIS | SETS | PRINTS, "drive_setup.set_load")
    table.value("AW", PER_AXIS, None, 0, digits(1, 0))
    command("AQ", _VALUES, "drive_setup.set_analog_range", 2, -4, 8)
    operand("AQ", NUMBERED, "drive_setup.analog_range", digits(1, 0))
    command("BA", AXIS_LIST | SETS, "drive_setup.choose_brushless")
    table.value("BA", PER_AXIS, None, 0, digits(1, 0))
    command("BM", _VALUES | PER_AXIS, "drive_setup.set_cycle", 1, 1, 10_000_000)
    operand("BM", PER_AXIS | WIDE_READER, "drive_setup.cycle", digits(1, 4))
    for name in ("BX", "BZ"):
        command(name, RAW | PER_AXIS | FRACTIONAL | SETS, "drive_setup.set_zeroing", 1, -5 * ONE,
                5 * ONE)
        table.value(name, PER_AXIS, None, 0, digits(1, 4))
    command("TA", FIELDS | REPORTS, None, 1, 0, 3)
    table.value("TA", NUMBERED, None, 0, digits(1, 0), 10)  # No amplifier reports a fault.
    # These can only be off.
    for name in ("OA", "YS", "PL", "GD"):
        setting(name, PER_AXIS, None, 0, 0, 0, digits(1, 0))
    setting("CO", 0, None, 0, 0, 0, digits(1, 0))
# fmt: on
