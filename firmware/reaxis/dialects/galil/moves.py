"""Independent moves: preparing, beginning and stopping them.

Speeds are counts a second and rates counts a second squared, both at 1024 samples a second.
"""

from reaxis.dialects.galil import slots
from reaxis.dialects.galil.blocks import moving_axes
from reaxis.dialects.galil.errors import (
    BAD_INCREMENT,
    BEGIN_AT_LIMIT,
    BEGIN_MOTOR_OFF,
    BEGIN_MOVING,
    BEGIN_NO_SEQUENCE,
    NOT_JOGGING,
    OUT_OF_RANGE,
    WHILE_MOVING,
    Refused,
)
from reaxis.dialects.galil.layout import (
    CHART_ROWS,
    DIRECT,
    GIVEN,
    NO_AXES_NAMED,
    RELATIVE_AXES,
    ROW,
    SEQUENCE,
    VALUES,
    WITH_SEQUENCE,
)
from reaxis.motion import layout as kernel
from reaxis.motion import reasons
from reaxis.viper import const, wrap32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from reaxis.dialects.galil.controller import Galil

SPEED_SHIFT = const(6)  # From counts a second to 65536ths of a count a sample.
RATE_SHIFT = const(4)  # The other way, for accelerations.
_MAX_STEP_RATE = const(2_000_000)
_VS_ROW = const(CHART_ROWS + 26 * 86 + 83)
_EVERY_AXIS = const((1 << SEQUENCE) - 1)


class Move:
    """A kind of move that BG can start. Both functions take the controller and an axis number."""

    def __init__(
        self, heading: "Callable[[Galil, int], int]", start: "Callable[[Galil, int], None]"
    ) -> None:
        self.heading = heading  # Its sign is the way that the move sets off; 0 if nowhere.
        self.start = start


def _distance(galil: "Galil", number: int) -> int:
    return galil.settings[slots.DISTANCE + number]


def _distance_to_target(galil: "Galil", number: int) -> int:
    return wrap32(galil.targets[number] - galil.axes[number].words[kernel.COMMAND])


def jog_speed(galil: "Galil", number: int) -> int:
    speed = galil.settings[slots.SPEED + number]
    return -speed if galil.reverse_jogs >> number & 1 else speed


def _start_relative(galil: "Galil", number: int) -> None:
    distance = galil.settings[slots.DISTANCE + number]
    galil.targets[number] = wrap32(galil.origins[number] + distance)
    galil.axes[number].move_by(distance, galil.settings[slots.SPEED + number] << SPEED_SHIFT)


def _start_absolute(galil: "Galil", number: int) -> None:
    speed = galil.settings[slots.SPEED + number] << SPEED_SHIFT
    galil.axes[number].move_to(galil.targets[number], speed)


def _start_jog(galil: "Galil", number: int) -> None:
    galil.axes[number].jog(jog_speed(galil, number) << SPEED_SHIFT)


RELATIVE = Move(_distance, _start_relative)
ABSOLUTE_MOVE = Move(_distance_to_target, _start_absolute)
JOG = Move(jog_speed, _start_jog)


def note_start(galil: "Galil", number: int, running_code: int = 0, done_code: int = 1) -> None:
    """Record that an axis begins a move here, and which stop codes that move has."""
    galil.origins[number] = galil.marks[number] = galil.axes[number].words[kernel.COMMAND]
    galil.running_codes[number] = running_code
    galil.done_codes[number] = done_code
    if number in galil.latches:
        galil.latches[number].begin()


def apply_rates(galil: "Galil", number: int) -> None:
    galil.axes[number].set_rates(
        galil.settings[slots.ACCELERATION + number] >> RATE_SHIFT,
        galil.settings[slots.DECELERATION + number] >> RATE_SHIFT,
    )


def apply_speed(galil: "Galil", number: int) -> None:
    axis = galil.axes[number]
    if axis.profile[kernel.MODE] and not axis.words[kernel.SOURCES] & kernel.TASK:
        axis.set_speed(jog_speed(galil, number) << SPEED_SHIFT)


def apply_smoothing(galil: "Galil", number: int) -> None:
    galil.axes[number].set_smoothing((galil.settings[slots.SMOOTHING + number] + 128) >> 8)


def set_deceleration(galil: "Galil") -> None:
    _require_jog(galil, WHILE_MOVING)
    galil.store()


def set_speed(galil: "Galil") -> None:
    _check_step_rates(galil)
    galil.store()


def set_path_rate(galil: "Galil") -> None:
    """VA, VS and VR. They are here so that setting them does not load the code for paths."""
    galil.store()
    if galil.sequence:
        galil.sequence.apply(galil.s[ROW] == galil.chart[_VS_ROW])


def set_path_deceleration(galil: "Galil") -> None:
    if in_motion(galil, SEQUENCE):
        raise Refused(WHILE_MOVING)
    galil.store()


def prepare_relative(galil: "Galil") -> None:
    s = galil.s
    number = 0
    while s[RELATIVE_AXES]:
        if s[RELATIVE_AXES] & 1:
            galil.next_moves[number] = RELATIVE
        s[RELATIVE_AXES] >>= 1
        number += 1


def prepare_absolute(galil: "Galil") -> None:
    s = galil.s
    for number in range(len(galil.axes)):
        if s[GIVEN] >> number & 1:
            galil.next_moves[number] = ABSOLUTE_MOVE
            galil.targets[number] = s[VALUES + number]
            galil.settings[slots.DISTANCE + number] = _distance_to_target(galil, number)


def prepare_jog(galil: "Galil") -> None:
    s = galil.s
    _require_jog(galil, NOT_JOGGING)
    _check_step_rates(galil)
    for number in range(len(galil.axes)):
        if s[GIVEN] >> number & 1:
            speed = s[VALUES + number]
            galil.next_moves[number] = JOG
            galil.settings[slots.SPEED + number] = abs(speed)
            galil.reverse_jogs = galil.reverse_jogs & ~(1 << number) | (speed < 0) << number
            apply_speed(galil, number)


def begin(galil: "Galil") -> None:
    """Every other thread waits for BG, so its steps have frames too small to go on the heap."""
    try:
        _start_moves(galil, _path_axes(galil) if galil.s[GIVEN] & WITH_SEQUENCE else 0)
    finally:
        galil.motion.release()


def _path_axes(galil: "Galil") -> int:
    """Return the axes of the sequence that is to begin, or refuse if it cannot."""
    sequence = galil.sequence
    path = sequence.prepared_axes() if sequence else 0
    if not path and not galil.s[GIVEN] & NO_AXES_NAMED:
        raise Refused(BEGIN_MOVING if sequence and sequence.moving() else BEGIN_NO_SEQUENCE)
    if path & moving_axes(galil.s):
        raise Refused(BEGIN_MOVING)
    return path


def _ready_axes(galil: "Galil", chosen: int) -> int:
    """Return those of some axes that are to start, or refuse if any cannot. A jog may go on."""
    moving = moving_axes(galil.s)
    number = 0
    while chosen >> number:
        if chosen >> number & 1:
            move = galil.next_moves[number]
            if moving >> number & 1:
                if move is not JOG or galil.axes[number].profile[kernel.MODE] != kernel.JOGGING:
                    raise Refused(BEGIN_MOVING)
            heading = move.heading(galil, number)
            check_start(galil, number, heading)
        number += 1
    return chosen & ~moving


def _start_moves(galil: "Galil", path: int) -> None:
    starting = _ready_axes(galil, galil.s[GIVEN] & _EVERY_AXIS & ~path)
    galil.motion.hold()
    if path and galil.sequence:
        galil.sequence.begin()
    number = 0
    while starting >> number:
        if starting >> number & 1:
            note_start(galil, number)
            galil.next_moves[number].start(galil, number)
        number += 1


def increment(galil: "Galil") -> None:
    """IP starts a move from rest, lengthens one in progress, or shifts a jog at once."""
    s = galil.s
    for number in range(len(galil.axes)):
        if s[GIVEN] >> number & 1:
            _check_increment(galil, number, s[VALUES + number])
    galil.motion.hold()
    for number in range(len(galil.axes)):
        if s[GIVEN] >> number & 1:
            axis = galil.axes[number]
            counts = s[VALUES + number]
            if axis.profile[kernel.MODE] == kernel.JOGGING:
                axis.jump(counts)
            elif axis.profile[kernel.MODE] == kernel.POSITIONING:
                galil.targets[number] = wrap32(galil.targets[number] + counts)
                axis.extend(counts)
            else:
                galil.settings[slots.DISTANCE + number] = counts
                galil.next_moves[number] = RELATIVE
                note_start(galil, number)
                _start_relative(galil, number)
    galil.motion.release()


def define_position(galil: "Galil") -> None:
    s = galil.s
    for number in range(len(galil.axes)):
        if s[GIVEN] >> number & 1:
            galil.axes[number].define(s[VALUES + number])
            galil.origins[number] = galil.marks[number] = s[VALUES + number]


def stop(galil: "Galil") -> None:
    chosen = galil.s[GIVEN]
    if galil.sequence and chosen & WITH_SEQUENCE:
        galil.sequence.stop()
    for number in range(len(galil.axes)):
        if chosen >> number & 1:
            galil.axes[number].stop(galil.model.STOP_ACTION)
    if chosen & NO_AXES_NAMED and galil.s[DIRECT]:
        galil.threads.halt()


def abort(galil: "Galil") -> None:
    for axis in galil.axes:
        axis.stop(axis.words[kernel.ON_ABORT], reasons.ABORT_COMMAND)
    if not galil.s[VALUES]:
        galil.threads.halt()


def motor_off(galil: "Galil") -> None:
    for number in range(len(galil.axes)):
        if galil.s[GIVEN] >> number & 1:
            galil.axes[number].disable()


def servo_here(galil: "Galil") -> None:
    for number in range(len(galil.axes)):
        if galil.s[GIVEN] >> number & 1:
            block = galil.axes[number].words
            sense = block[kernel.SENSE]
            if galil.steppers >> number & 1:
                block[kernel.SENSE] = 0  # A stepper's encoder only watches: keep the step count.
            galil.axes[number].enable()
            block[kernel.SENSE] = sense


def in_motion(galil: "Galil", number: int) -> int:
    if number == SEQUENCE:
        return galil.sequence is not None and galil.sequence.moving()
    return galil.axes[number].moving()


def destination(galil: "Galil", number: int) -> int:
    axis = galil.axes[number]
    if axis.profile[kernel.MODE] == kernel.POSITIONING:
        return galil.targets[number]
    return axis.words[kernel.COMMAND]


def check_start(galil: "Galil", number: int, heading: int) -> None:
    axis = galil.axes[number]
    if not axis.words[kernel.ENABLED]:
        raise Refused(BEGIN_MOTOR_OFF)
    if axis.blocked(heading):
        raise Refused(BEGIN_AT_LIMIT)


def _check_increment(galil: "Galil", number: int, counts: int) -> None:
    axis = galil.axes[number]
    mode = axis.profile[kernel.MODE]
    if axis.words[kernel.SOURCES] & kernel.MOVERS:
        raise Refused(WHILE_MOVING)
    if mode == kernel.POSITIONING:
        heading = wrap32(galil.targets[number] - galil.origins[number])
        if (counts < 0 < heading) or (heading < 0 < counts):
            raise Refused(BAD_INCREMENT)
        if abs(_distance_to_target(galil, number) + counts) >> 31:
            raise Refused(OUT_OF_RANGE)
    elif mode == kernel.STOPPING:
        raise Refused(BAD_INCREMENT)
    check_start(galil, number, counts)


def _require_jog(galil: "Galil", code: int) -> None:
    """Refuse the command if one of its axes is making a move that is not a jog."""
    moving = galil.s[GIVEN] & moving_axes(galil.s)
    number = 0
    while moving >> number:
        if moving >> number & 1:
            driven = galil.axes[number].words[kernel.SOURCES] & kernel.MOVERS
            if driven or galil.next_moves[number] is not JOG:
                raise Refused(code)
        number += 1


def _check_step_rates(galil: "Galil") -> None:
    s = galil.s
    steppers = s[GIVEN] & galil.steppers
    number = 0
    while steppers >> number:
        if steppers >> number & 1 and abs(s[VALUES + number]) > _MAX_STEP_RATE:
            raise Refused(OUT_OF_RANGE)
        number += 1
