"""The rows for paths, gearing, cams and contours. Their handlers are all loaded on first use."""

from reaxis.dialects.galil.layout import (
    AS_POSITION,
    AXIS_LIST,
    FIELDS,
    FRACTIONAL,
    INDEXED,
    NEEDS_FIELD,
    PER_AXIS,
    PRINTS,
    RAW,
    SAVED,
    SETS,
    WIDE_READER,
)
from reaxis.dialects.galil.masters import AUX_ENCODER
from reaxis.dialects.galil.moves import set_path_deceleration, set_path_rate
from reaxis.dialects.galil.table import HIGHEST, LOWEST, ONE, Table, digits
from reaxis.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from reaxis.dialects.galil.controller import Galil

_VALUES = const(FIELDS | NEEDS_FIELD | SETS)
_MAX_RATE = const(68_431_360)
_MAX_TRAVEL = const(8_388_607)


def define(table: Table, galil: "Galil") -> None:
    _paths(table, galil.model)
    _followers(table, galil.model)
    _contours(table)


# fmt: off
def _paths(table: Table, model: "Any") -> None:
    command, operand, setting = table.command, table.operand, table.setting
    setting("VA", SAVED, None, 1024, _MAX_RATE, 256_000, handler=set_path_rate, step_bits=10)
    setting("VD", SAVED, None, 1024, _MAX_RATE, 256_000, handler=set_path_deceleration,
            step_bits=10)
    setting("VS", SAVED, None, 0, model.MAX_SPEED, 25_000, handler=set_path_rate, step_bits=1)
    setting("VR", FRACTIONAL, None, 0, 10 * ONE, ONE, digits(1, 4), handler=set_path_rate)
    setting("VT", SAVED | FRACTIONAL, None, 255, ONE, ONE, digits(1, 4))  # From 0.0039.

    command("LM", AXIS_LIST | SETS, "vector.linear_mode")
    command("VM", RAW | SETS | PRINTS, "vector.vector_mode")
    command("LI", RAW | SETS | PER_AXIS | NEEDS_FIELD, "vector.line_by", 1, -_MAX_TRAVEL,
            _MAX_TRAVEL)
    command("VP", RAW | SETS, "vector.line_to", min(table.axes, 2))
    operand("VP", PER_AXIS, "vector.corner")
    for mode, end in (("LM", "LE"), ("VM", "VE")):
        operand(mode, 0, "vector.room")
        command(end, FIELDS | SETS, "vector.end", 1, 1, 0)  # No value is in range: only `?`.
        operand(end, 0, "vector.length")
    command("CS", FIELDS | SETS, "vector.clear", 0)
    operand("CS", 0, "vector.segment")
    command("AV", FIELDS | NEEDS_FIELD, "vector.after_distance", 1, 0)
    operand("AV", 0, "vector.distance")

    slot = len(table.defaults)
    setting("ES", SAVED, None, 1, 65_535, 1, fields=2)
    operand("ES", WIDE_READER, "curves.stretch", digits(5, 4), slot)
    if model.ARCS:
        command("CR", RAW | SETS, "curves.arc", 3)
        command("TN", _VALUES, "curves.set_tangent", 2)
        operand("TN", 0, "curves.first_tangent")


def _followers(table: Table, model: "Any") -> None:
    command, operand, setting = table.command, table.operand, table.setting
    for name, handler in (("GA", "gears.choose_master"), ("EA", "ecam.choose_master")):
        command(name, RAW | SETS | SAVED, handler)
        table.hidden(name, AUX_ENCODER if model.AUX_MASTER_ONLY else 0)
    setting("GR", PER_AXIS | FRACTIONAL | SAVED, None, 1 - 128 * ONE, 128 * ONE - 1, 0,
            digits(3, 4), "masters.apply_ratio", "gears.set_ratios")

    setting("EB", 0, None, 0, 1, 0, digits(1, 0), "masters.apply_cam_mode", "ecam.switch")
    setting("EM", PER_AXIS | SAVED, None, -HIGHEST if model.AUX_MASTER_ONLY else 0, HIGHEST, 0,
            handler="ecam.set_cycles")
    setting("MM", SAVED, None, 0, HIGHEST, 0, digits(8, 0), handler="ecam.set_geometry")
    setting("EP", SAVED, None, LOWEST, HIGHEST, 0, AS_POSITION, None, "ecam.set_spacing", 2)
    table.defaults[-2] = 256
    command("ET", RAW | SETS | PER_AXIS | INDEXED, "ecam.set_row")
    command("EG", _VALUES | PER_AXIS, "ecam.engage")
    operand("EG", PER_AXIS, "ecam.engaged", digits(1, 0))
    command("EQ", _VALUES | PER_AXIS, "ecam.release")
    operand("EQ", PER_AXIS, "ecam.pending", digits(1, 0))
    if model.CAM_INDEX:
        setting("EC", 0, None, 0, 256, 0, digits(3, 0))


def _contours(table: Table) -> None:
    table.command("CM", AXIS_LIST | SETS, "contour.begin")
    table.operand("CM", 0, "contour.is_full", digits(1, 0))
    table.command("CD", _VALUES | PER_AXIS, "contour.add")
    table.setting("DT", 0, None, 0, 8, 0, digits(1, 0))
    table.command("WC", FIELDS, "contour.wait_for_room", 0)
# fmt: on
