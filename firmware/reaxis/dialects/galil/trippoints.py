"""Commands that hold a thread, or a console, until something has happened."""

from reaxis.dialects.galil import flow, slots
from reaxis.dialects.galil.blocks import moving_axes
from reaxis.dialects.galil.errors import BAD_OPERAND, OUT_OF_RANGE, Refused
from reaxis.dialects.galil.layout import GIVEN, SEQUENCE, VALUES, WITH_SEQUENCE
from reaxis.motion import layout as kernel
from reaxis.motion import reasons
from reaxis.program.threads import TIMER, WAIT_DETAIL, WAIT_SUBJECT, WAIT_TARGET
from reaxis.viper import const, wrap32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from reaxis.dialects.galil.controller import Galil
    from reaxis.program.threads import Thread, Wait

_TIMED_OUT = const(99)  # The stop code.


def hold(galil: "Galil", wait: "Wait", subject: int, target: int = 0, detail: int = 0) -> None:
    """Make the thread in hand wait, unless the condition holds already."""
    thread = galil.thread
    block = thread.words
    block[WAIT_SUBJECT] = subject
    block[WAIT_TARGET] = target
    block[WAIT_DETAIL] = detail
    if not wait(galil, thread):
        thread.wait = wait


def wait_time(galil: "Galil") -> None:
    wait_samples(galil, galil.s[VALUES])


def wait_samples(galil: "Galil", samples: int) -> None:
    hold(galil, _time_is_up, 0, samples, galil.motion.ticks())


def at_time(galil: "Galil") -> None:
    samples = galil.s[VALUES]
    block = galil.thread.words
    now = galil.motion.ticks()
    left = max(abs(samples) - ((now - block[TIMER]) & kernel.TICK_MASK), 0)
    if samples <= 0:
        block[TIMER] = (now + left) & kernel.TICK_MASK
    hold(galil, _time_is_up, 0, left, now)


def _time_is_up(galil: "Galil", thread: "Thread") -> bool:
    # Counting down, where a deadline would not reach past the clock's wrap.
    block = thread.words
    now = galil.motion.words[kernel.TICKS]
    block[WAIT_TARGET] -= (now - block[WAIT_DETAIL]) & kernel.TICK_MASK
    block[WAIT_DETAIL] = now
    return block[WAIT_TARGET] <= 0


def after_input(galil: "Galil") -> None:
    number = galil.s[VALUES]
    if not number:
        raise Refused(OUT_OF_RANGE)
    hold(galil, _input_is_at_level, abs(number) - 1, number > 0)


def _input_is_at_level(galil: "Galil", thread: "Thread") -> bool:
    return galil.system.io.inputs() >> thread.words[WAIT_SUBJECT] & 1 == thread.words[WAIT_TARGET]


def after_motion(galil: "Galil") -> None:
    hold(galil, _motion_is_over, galil.s[GIVEN])


def _motion_is_over(galil: "Galil", thread: "Thread") -> bool:
    chosen = thread.words[WAIT_SUBJECT]
    if chosen & moving_axes(galil.s):
        return False
    return not (chosen & WITH_SEQUENCE and galil.sequence and galil.sequence.moving())


def at_speed(galil: "Galil") -> None:
    hold(galil, _speed_is_reached, galil.s[GIVEN])


def _speed_is_reached(galil: "Galil", thread: "Thread") -> bool:
    chosen = thread.words[WAIT_SUBJECT]
    for number in range(len(galil.axes)):
        axis = galil.axes[number]
        if chosen >> number & 1:
            if axis.words[kernel.SOURCES] & kernel.PATH:
                chosen |= 1 << SEQUENCE
            elif axis.profile[kernel.MODE] and not axis.at_speed():
                return False
    sequence = galil.sequence
    if sequence and chosen & WITH_SEQUENCE:
        return sequence.at_speed() or not sequence.moving()
    return True


def in_position(galil: "Galil") -> None:
    hold(galil, _has_settled, galil.s[GIVEN], 0, galil.motion.ticks())


def _has_settled(galil: "Galil", thread: "Thread") -> bool:
    """WAIT_DETAIL is when the profiles ended. An axis that has arrived leaves WAIT_SUBJECT."""
    block = thread.words
    if not _motion_is_over(galil, thread):
        if block[WAIT_SUBJECT] & 1 << SEQUENCE:
            block[WAIT_SUBJECT] |= _path_axes(galil)
        block[WAIT_DETAIL] = galil.motion.ticks()
        return False
    waited = galil.motion.ticks_since(block[WAIT_DETAIL])
    timed_out = False
    for number in range(len(galil.axes)):
        if block[WAIT_SUBJECT] >> number & 1:
            if _has_arrived(galil, number):
                block[WAIT_SUBJECT] ^= 1 << number
            elif 0 <= galil.settings[slots.SETTLING_TIME + number] < waited:
                galil.axes[number].words[kernel.REASON] = reasons.DONE
                galil.done_codes[number] = _TIMED_OUT
                timed_out = True
    if timed_out:
        thread.wait = None  # So that there is nothing for the routine to resume.
        if galil.running():
            flow.call_routine(galil, flow.MCTIME)
    return timed_out or not block[WAIT_SUBJECT] & 0xFF


def _path_axes(galil: "Galil") -> int:
    found = 0
    for number in range(len(galil.axes)):
        if galil.axes[number].words[kernel.SOURCES] & kernel.PATH:
            found |= 1 << number
    return found


def _has_arrived(galil: "Galil", number: int) -> bool:
    block = galil.axes[number].words
    if galil.steppers >> number & 1:
        return block[kernel.STEPS] == block[kernel.COMMAND]
    travel = wrap32(block[kernel.COMMAND] - galil.origins[number])
    error = wrap32(block[kernel.COMMAND] - block[kernel.ACTUAL])
    return not (error > 0 < travel or error < 0 > travel)


def after_distance(galil: "Galil") -> None:
    number = _only_axis(galil)
    galil.marks[number] = galil.origins[number]
    after_relative_distance(galil)


def after_relative_distance(galil: "Galil") -> None:
    number = _only_axis(galil)
    distance = min(abs(galil.s[VALUES + number]), 0x7FFFFFFF)
    hold(galil, _distance_is_covered, number, distance, galil.marks[number])


def _distance_is_covered(galil: "Galil", thread: "Thread") -> bool:
    block = thread.words
    number = block[WAIT_SUBJECT]
    axis = galil.axes[number]
    distance = block[WAIT_TARGET]
    covered = wrap32(axis.words[kernel.COMMAND] - block[WAIT_DETAIL])
    if abs(covered) < distance and axis.moving():
        return False
    # The next AR counts from the point asked for, so that a series of them does not drift.
    galil.marks[number] = wrap32(block[WAIT_DETAIL] + max(-distance, min(covered, distance)))
    return True


def after_position(galil: "Galil") -> None:
    number = _only_axis(galil)
    hold(galil, _position_is_behind, number, galil.s[VALUES + number])


def _position_is_behind(galil: "Galil", thread: "Thread") -> bool:
    axis = galil.axes[thread.words[WAIT_SUBJECT]]
    profile = axis.profile
    heading = axis.words[kernel.DELTA]
    if profile[kernel.MODE] == kernel.JOGGING:
        heading = profile[kernel.SPEED] or heading  # A jog may still be turning round.
    ahead = thread.words[WAIT_TARGET] - axis.words[kernel.COMMAND]
    return not ahead or ahead < 0 < heading or heading < 0 < ahead or not axis.moving()


def after_forward(galil: "Galil") -> None:
    number = _only_axis(galil)
    hold(galil, _has_crossed, number, galil.s[VALUES + number], 1)


def after_reverse(galil: "Galil") -> None:
    number = _only_axis(galil)
    hold(galil, _has_crossed, number, galil.s[VALUES + number], -1)


def _has_crossed(galil: "Galil", thread: "Thread") -> bool:
    block = thread.words
    number = block[WAIT_SUBJECT]
    measured = kernel.STEPS if galil.steppers >> number & 1 else kernel.ACTUAL
    return (galil.axes[number].words[measured] - block[WAIT_TARGET]) * block[WAIT_DETAIL] >= 0


def _only_axis(galil: "Galil") -> int:
    given = galil.s[GIVEN]
    if given & (given - 1):
        raise Refused(BAD_OPERAND)
    number = 0
    while given >> number > 1:
        number += 1
    return number
