"""The rows of the command table that the controllers have in common."""

from reaxis.dialects.galil import digital, flow, moves, restart, slots, status, trippoints
from reaxis.dialects.galil.layout import (
    ABSOLUTE,
    AS_POSITION,
    AT_REST,
    AXIS_LIST,
    AXIS_WORD,
    CALL,
    CLOCK,
    COMPARES,
    COMPLEMENT,
    CONSOLE_ONLY,
    FIELDS,
    FRACTION_PART,
    FRACTIONAL,
    HANDLED,
    INPUT_LEVEL,
    INTEGER_PART,
    INTRINSIC,
    JUMP,
    MAKES_RELATIVE,
    MESSAGE,
    NEEDS_FIELD,
    NUMBERED,
    PER_AXIS,
    PRINTS,
    PROGRAM_ONLY,
    RAW,
    REMARK,
    REPORTS,
    RETURNS,
    ROUNDED,
    SAVED,
    SECRET,
    SETS,
    TAKES_S,
    TAKES_TEXT,
    WIDE_READER,
)
from reaxis.dialects.galil.table import HIGHEST, LOWEST, ONE, Table, digits
from reaxis.motion.layout import ACTUAL
from reaxis.motion.layout import COMMAND as COMMANDED
from reaxis.motion.layout import ERROR as FOLLOWING_ERROR
from reaxis.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from reaxis.dialects.galil.controller import Galil

_EACH = const(PER_AXIS | SAVED)  # A stored setting of each axis.
_REAL = const(PER_AXIS | SAVED | FRACTIONAL)
_VALUES = const(FIELDS | NEEDS_FIELD)
_AXIS_VALUES = const(FIELDS | NEEDS_FIELD | PER_AXIS)
_MAX_RATE = const(67_107_840)
_FULL_VOLTS = const(655_281)  # 9.9988
_LEAST_SMOOTHING = const(255)  # 0.0039
_EIGHTHS = const(13)  # Low bits to drop.


def define(table: Table, galil: "Galil") -> None:
    table.resident += ("digital", "restart", "status", "trippoints")
    _motion(table, galil.model.MAX_SPEED)
    _trippoints(table, galil.system.spec.inputs)
    _programs(table, galil.model.THREADS)
    _data(table)
    _ports(table, galil.system.spec.inputs, galil.system.spec.outputs)
    _status(table)
    _servo(table)
    _system(table)


# fmt: off
def _motion(table: Table, max_speed: int) -> None:
    command, operand, setting = table.command, table.operand, table.setting
    rate = digits(8, 0)
    setting("AC", _EACH, slots.ACCELERATION, 1024, _MAX_RATE, 256_000, rate, moves.apply_rates,
            step_bits=10)
    setting("DC", _EACH, slots.DECELERATION, 1024, _MAX_RATE, 256_000, rate, moves.apply_rates,
            moves.set_deceleration, step_bits=10)
    setting("SP", _EACH, slots.SPEED, 0, max_speed, 25_000, AS_POSITION, moves.apply_speed,
            moves.set_speed, step_bits=1)
    setting("IT", _REAL, slots.SMOOTHING, _LEAST_SMOOTHING, ONE, ONE, digits(1, 4),
            moves.apply_smoothing)
    setting("PR", PER_AXIS | AT_REST | MAKES_RELATIVE, slots.DISTANCE, LOWEST, HIGHEST, 0)
    command("PA", _AXIS_VALUES | SETS | AT_REST, moves.prepare_absolute)
    operand("PA", PER_AXIS, moves.destination)
    command("JG", _AXIS_VALUES | SETS, moves.prepare_jog, 1, -max_speed, max_speed, 1)
    operand("JG", PER_AXIS, moves.jog_speed)
    command("IP", _AXIS_VALUES | SETS, moves.increment)
    operand("IP", PER_AXIS | AXIS_WORD, ACTUAL, digits(7, 0))
    command("DP", _AXIS_VALUES | SETS | AT_REST, moves.define_position)
    operand("DP", PER_AXIS | AXIS_WORD, ACTUAL)
    command("BG", AXIS_LIST | TAKES_S, moves.begin)
    operand("BG", PER_AXIS, moves.in_motion, digits(1, 0))
    command("ST", AXIS_LIST | TAKES_S, moves.stop)
    command("AB", FIELDS, moves.abort, 1, 0, 1)
    operand("AB", 0, status.abort_clear, digits(1, 0))
    command("MO", AXIS_LIST | AT_REST, moves.motor_off)
    operand("MO", PER_AXIS, status.motor_is_off, digits(1, 0))
    command("SH", AXIS_LIST | AT_REST, moves.servo_here)
    operand("SH", PER_AXIS | AXIS_WORD, COMMANDED)


def _trippoints(table: Table, inputs: int) -> None:
    command = table.command
    command("AD", _AXIS_VALUES, trippoints.after_distance)
    command("AR", _AXIS_VALUES, trippoints.after_relative_distance)
    command("AP", _AXIS_VALUES, trippoints.after_position)
    command("MF", _AXIS_VALUES, trippoints.after_forward)
    command("MR", _AXIS_VALUES, trippoints.after_reverse)
    command("AM", AXIS_LIST | TAKES_S, trippoints.after_motion)
    command("AS", AXIS_LIST | TAKES_S, trippoints.at_speed)
    command("MC", AXIS_LIST | TAKES_S, trippoints.in_position)
    command("AI", _VALUES, trippoints.after_input, 1, -inputs, inputs)
    command("AT", _VALUES, trippoints.at_time, 1, -HIGHEST)
    command("WT", _VALUES, trippoints.wait_time, 1, 0)
    table.setting("TW", PER_AXIS, slots.SETTLING_TIME, -1, 32_767, 32_766, digits(5, 0))
    table.operand("TIME", CLOCK, 0)


def _programs(table: Table, threads: int) -> None:
    command, operand = table.command, table.operand
    command("JP", JUMP | PROGRAM_ONLY)
    command("JS", CALL | PROGRAM_ONLY)
    command("NO", REMARK)
    command("EN", FIELDS | PROGRAM_ONLY | RETURNS, flow.end, 2, 0, 1)
    command("RE", FIELDS | PROGRAM_ONLY, flow.end, 1, 0, 1)
    command("RI", FIELDS | PROGRAM_ONLY, flow.end_interrupt, 1, 0, 1)
    command("ZS", FIELDS | PROGRAM_ONLY, flow.zero_stack, 1, 0, 1)
    operand("ZS", NUMBERED, "usage.call_depth", digits(2, 0))
    command("XQ", FIELDS, flow.execute_program, 2)
    operand("XQ", NUMBERED, flow.thread_line, digits(3, 0))
    command("HX", FIELDS, flow.halt, 1, 0, threads - 1)
    operand("HX", NUMBERED, flow.thread_state, digits(1, 0))
    command("II", _VALUES | PROGRAM_ONLY, flow.arm_inputs, 3, -255, 255)
    table.setting("TR", SAVED | SECRET | HANDLED, slots.TRACE, 0, 1, 0, digits(1, 0))
    table.value("ED", 0, slots.ERROR_LINE, 0)
    command("DL", RAW | CONSOLE_ONLY | SECRET | TAKES_TEXT, "download.download")
    operand("DL", 0, "usage.free_labels")
    command("UL", FIELDS | CONSOLE_ONLY | SECRET, "listings.upload", 0)
    operand("UL", 0, "usage.free_variables")
    command("LS", FIELDS | CONSOLE_ONLY | SECRET, "listings.list_program", 2)
    operand("LS", 0, "usage.return_line")
    command("LL", FIELDS, "listings.list_labels", 0)


def _data(table: Table) -> None:
    command, operand = table.command, table.operand
    command("DM", RAW | SETS | PRINTS, "arrays.dimension")
    operand("DM", 0, "usage.free_elements", digits(4, 0))
    command("DA", RAW | SETS | PRINTS, "arrays.deallocate")
    operand("DA", 0, "usage.free_arrays", digits(2, 0))
    command("LA", FIELDS, "listings.list_arrays", 0)
    command("LV", FIELDS, "listings.list_variables", 0)
    command("QD", RAW | SETS | TAKES_TEXT, "transfer.download_array")
    command("QU", RAW, "transfer.upload_array")
    for name, intrinsic in (("@ABS", ABSOLUTE), ("@INT", INTEGER_PART), ("@FRAC", FRACTION_PART),
                            ("@RND", ROUNDED), ("@COM", COMPLEMENT), ("@IN", INPUT_LEVEL)):
        operand(name, INTRINSIC, intrinsic)
    operand("@SIN", FRACTIONAL, "functions.sine")
    operand("@COS", FRACTIONAL, "functions.cosine")
    operand("@ASIN", FRACTIONAL, "functions.arc_sine")
    operand("@ACOS", FRACTIONAL, "functions.arc_cosine")
    operand("@SQR", WIDE_READER, "functions.square_root")


def _ports(table: Table, inputs: int, outputs: int) -> None:
    command, operand, setting = table.command, table.operand, table.setting
    command("MG", MESSAGE)
    setting("EO", SAVED, slots.ECHO, 0, 1, 1, digits(1, 0))
    setting("LZ", SAVED, slots.ZEROS, 0, 1, 0, digits(1, 0), "setup.apply_formats")
    setting("PF", SAVED | FRACTIONAL, slots.POSITION_DIGITS, -9 * ONE, 11 * ONE - 1, 10 * ONE,
            digits(2, 1), "setup.apply_formats", "setup.set_format")
    setting("VF", SAVED | FRACTIONAL, slots.VARIABLE_DIGITS, 1 - 11 * ONE, 11 * ONE - 1,
            104 * ONE // 10, digits(2, 1), "setup.apply_formats", "setup.set_format")
    command("CW", RAW | PRINTS | SAVED, "service.mark_or_identify", 1, 0, 2)
    table.value("CW", 0, slots.MARKING, 2, digits(1, 0))
    command("IN", RAW | PROGRAM_ONLY | PRINTS, "entry.prompt")
    command("CI", _VALUES | PROGRAM_ONLY, "entry.configure_interrupts", 3, -1, 2)
    for which, name in enumerate(("P1CD", "P1CH", "P1ST", "P1NM")):
        operand(name, WIDE_READER, "entry.keyword", index=which)

    command("SB", _VALUES | SETS, digital.set_bit, 1, 1, outputs)
    command("CB", _VALUES | SETS, digital.clear_bit, 1, 1, outputs)
    command("OB", _VALUES | SETS | COMPARES, digital.output_bit, 2)
    command("OP", _VALUES | SETS, digital.output_port, 1, 0, (1 << outputs) - 1)
    operand("OP", NUMBERED, digital.output_bank, digits(3, 0))
    command("TI", FIELDS | REPORTS, None, 1, 0, (inputs - 1) // 8)
    operand("TI", NUMBERED, digital.input_bank, digits(3, 0))
    operand("@OUT", 0, digital.output_level)
    operand("@AN", FRACTIONAL, digital.analog_volts)


def _status(table: Table) -> None:
    operand, report = table.operand, table.report
    report("TP", AXIS_WORD, ACTUAL)
    report("RP", AXIS_WORD, COMMANDED)
    report("TE", AXIS_WORD, FOLLOWING_ERROR)
    report("TD", 0, status.dual_position)
    report("TV", 0, status.velocity, digits(7, 0))
    report("TT", FRACTIONAL, status.torque_volts, digits(1, 4))
    report("TS", 0, status.switches, digits(3, 0))
    report("SC", 0, status.stop_code, digits(3, 0))
    table.command("TB", FIELDS | REPORTS, None, 1, 0, 0)
    operand("TB", 0, status.status_byte, digits(3, 0))
    table.command("TC", FIELDS | PRINTS, status.tell_error, 1, 0, 1)
    table.value("TC", 0, slots.LAST_ERROR, 0, digits(3, 0))
    operand("LF", PER_AXIS, status.forward_limit_clear)
    operand("LR", PER_AXIS, status.reverse_limit_clear)
    operand("HM", PER_AXIS, status.home_clear, digits(1, 0))


def _servo(table: Table) -> None:
    command, operand, setting = table.command, table.operand, table.setting
    volts = digits(1, 4)
    gains, limits, drive = "tuning.apply_filter", "setup.apply_limits", "setup.apply_drive"
    setting("KP", _REAL, slots.PROPORTIONAL, 0, 1024 * ONE - 1, 6 * ONE, digits(4, 2), gains,
            step_bits=_EIGHTHS)
    setting("KD", _REAL, slots.DERIVATIVE, 0, 4096 * ONE - 1, 64 * ONE, digits(4, 2), gains,
            step_bits=_EIGHTHS)
    setting("KI", _REAL, slots.INTEGRAL, 0, 2048 * ONE - 1, 0, digits(4, 0), gains,
            step_bits=_EIGHTHS)
    command("GN", _AXIS_VALUES | SETS | FRACTIONAL, "tuning.set_gain", 1, 0, 2047 * ONE)
    operand("GN", PER_AXIS, "tuning.gain", digits(4, 0))
    command("ZR", _AXIS_VALUES | SETS | FRACTIONAL, "tuning.set_zero", 1, 0, ONE)
    operand("ZR", PER_AXIS, "tuning.zero", digits(1, 4))
    setting("IL", _REAL, slots.INTEGRAL_LIMIT, -10 * ONE, 10 * ONE, _FULL_VOLTS, volts, gains)
    setting("TL", _REAL, slots.TORQUE_LIMIT, 0, 10 * ONE - 1, _FULL_VOLTS, volts, gains)
    setting("OF", _REAL, slots.OFFSET, 1 - 10 * ONE, 10 * ONE - 1, 0, volts, gains)
    setting("FA", _EACH, slots.ACCELERATION_GAIN, 0, 8191, 0, digits(4, 0),
            "tuning.apply_feed_forward")
    setting("FV", _EACH, slots.VELOCITY_GAIN, 0, 8191, 0, digits(3, 0),
            "tuning.apply_feed_forward")
    setting("DV", _EACH, slots.DUAL_LOOP, 0, 1, 0, digits(1, 0), gains)
    setting("AF", _EACH | AT_REST, None, 0, 1, 0, digits(1, 0), "feedback.apply_analog_feedback",
            "feedback.set_analog_feedback")

    setting("FL", _EACH, slots.FORWARD_LIMIT, LOWEST, HIGHEST, HIGHEST, AS_POSITION, limits)
    setting("BL", _EACH, slots.REVERSE_LIMIT, LOWEST, HIGHEST, LOWEST, AS_POSITION, limits)
    setting("ER", _EACH, slots.ERROR_LIMIT, 0, 32_767, 16_384, AS_POSITION, limits)
    setting("OE", _EACH, slots.OFF_ON_ERROR, 0, 1, 0, digits(1, 0), limits)
    setting("MT", _REAL, slots.MOTOR_TYPE, -5 * ONE // 2, 5 * ONE // 2, ONE, digits(1, 0), drive,
            "setup.set_motor_type")
    setting("CE", _EACH, slots.ENCODERS, 0, 15, 0, digits(2, 0), "setup.apply_encoders")
    setting("CN", SAVED, slots.POLARITIES, -1, 1, -1, digits(2, 0), "setup.apply_polarities",
            "setup.set_polarities", 3)
    command("DE", _AXIS_VALUES | SETS, "setup.define_dual_position")
    operand("DE", PER_AXIS, status.dual_reference)
    setting("TM", SAVED, slots.SAMPLE_TIME, 250, 20_000, 1000, digits(5, 0),
            "setup.apply_sample_time", "setup.set_sample_time")


def _system(table: Table) -> None:
    command = table.command
    command("BN", FIELDS | SECRET, "burn.burn_parameters", 0)
    table.value("BN", 0, None, 0)  # The serial number.
    command("BP", FIELDS | CONSOLE_ONLY | SECRET, "burn.burn_program", 0)
    command("BV", FIELDS | SECRET, "burn.burn_variables", 0)
    table.value("BV", 0, None, 1 << 20)  # The size of the smaller EEPROM.
    command("RS", FIELDS | CONSOLE_ONLY, restart.reset, 1, 0, 2)
    command("PW", RAW | CONSOLE_ONLY | SECRET, "service.set_password")
    command("LC", RAW | CONSOLE_ONLY | PRINTS, "service.lock")
    table.operand("LC", 0, "service.lock_level", digits(8, 0))
# fmt: on
