"""The rows that came with the LEGEND-MC, and that the DMC has too. Some replace common ones."""

from reaxis.dialects.galil import flow, later_flow, moves, slots
from reaxis.dialects.galil.layout import (
    AS_POSITION,
    BRANCHES,
    CONSOLE_ONLY,
    FIELDS,
    FRACTIONAL,
    NEEDS_FIELD,
    NUMBERED,
    PER_AXIS,
    PRINTS,
    PROGRAM_ONLY,
    RAW,
    RETURNS,
    SAVED,
    SECRET,
    TAKES_TEXT,
    WIDE_READER,
)
from reaxis.dialects.galil.table import Table, digits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from reaxis.dialects.galil.controller import Galil


# fmt: off
def define(table: Table, galil: "Galil") -> None:
    table.resident.append("later_flow")
    command, operand, setting = table.command, table.operand, table.setting
    command("IF", FIELDS | PROGRAM_ONLY | BRANCHES)
    command("EL", FIELDS | PROGRAM_ONLY | BRANCHES)
    command("EN", FIELDS | PROGRAM_ONLY | BRANCHES | RETURNS, flow.end, 0)
    command("XQ", FIELDS, later_flow.execute_program, 3)
    command("ED", FIELDS | CONSOLE_ONLY | SECRET | TAKES_TEXT, "line_editor.edit")
    operand("ED", NUMBERED | FRACTIONAL, later_flow.last_error)
    command("II", FIELDS | NEEDS_FIELD | PROGRAM_ONLY, later_flow.arm_inputs, 4, 0, 255)
    operand("II", 0, later_flow.chosen_inputs, digits(3, 0))
    operand("LS", 0, "later_settings.return_line")
    operand("LL", 0, "later_settings.label_count")
    operand("@TAN", WIDE_READER, "functions.tangent")
    operand("@ATAN", FRACTIONAL, "functions.arc_tangent")

    top = galil.model.MAX_SPEED
    setting("SP", PER_AXIS | SAVED, slots.SPEED, -top, top, 25_000, AS_POSITION, moves.apply_speed,
            "later_settings.set_speed", step_bits=1)
    operand("JG", PER_AXIS, "later_settings.jog_speed")
    operand("PA", PER_AXIS, "later_settings.last_position")
    command("AB", FIELDS, moves.abort, 1, 0, 2)

    command("CW", RAW | PRINTS | SAVED, "serial_options.mark_or_identify")

    command("BN", FIELDS | SECRET, "burn.save_parameters", 0)
    table.value("BN", 0, None, 1)  # The serial number.
    command("BV", FIELDS | SECRET, "stored_arrays.burn_all", 0)
    table.value("BV", 0, None, table.axes)
# fmt: on
