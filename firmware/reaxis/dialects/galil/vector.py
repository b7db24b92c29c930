"""Linear and circular interpolation: the commands that fill the buffer of `sequence`."""

from reaxis.dialects.galil.arguments import read_fields
from reaxis.dialects.galil.errors import (
    BAD_AXIS,
    OUT_OF_RANGE,
    PATH_TOO_LONG,
    QUERY_NOT_VALID,
    TOO_FEW_FIELDS,
    TOO_MANY_SEGMENTS,
    UNRECOGNIZED,
    WHILE_MOVING,
    Refused,
)
from reaxis.dialects.galil.expression import evaluate
from reaxis.dialects.galil.layout import (
    ASKED,
    AT,
    BLANK,
    CHART_AXES,
    END,
    GIVEN,
    PLAIN,
    UPPER,
    VALUES,
    WHOLE,
)
from reaxis.dialects.galil.moves import SPEED_SHIFT
from reaxis.dialects.galil.scanner import COMMA, QUESTION
from reaxis.dialects.galil.sequence import SEGMENTS
from reaxis.dialects.galil.status import contouring
from reaxis.dialects.galil.trippoints import hold
from reaxis.motion.arithmetic import clamp
from reaxis.motion.layout import COMMAND
from reaxis.motion.path_queue import FLAGS, MAX_TRAVEL, PLANNED, TOTAL, TRAVELS, measure
from reaxis.motion.path_tick import DISTANCE, MEMBER_COUNT, PASSED
from reaxis.motion.paths import SAME_SPEED
from reaxis.program.threads import WAIT_TARGET
from reaxis.viper import Words, const, viper, wrap32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from reaxis.dialects.galil.controller import Galil
    from reaxis.dialects.galil.sequence import Sequence
    from reaxis.program.threads import Thread

_NO_AXIS = const(78)  # N
_SEQUENCE_BYTES = const(20_000)  # Its code, and a full buffer of lines.
_BEFORE = const(60)  # <
_AFTER = const(62)  # >
_REFUSALS = (0, TOO_MANY_SEGMENTS, OUT_OF_RANGE, PATH_TOO_LONG)  # For those of `path_queue`.


def sequence_of(galil: "Galil") -> "Sequence":
    if not galil.sequence:
        try:
            galil.modules.load("vector", keep=True)
            galil.modules.make_room(_SEQUENCE_BYTES)
            galil.sequence = galil.modules.load("sequence", keep=True).Sequence(galil)
        except MemoryError:
            raise Refused(TOO_MANY_SEGMENTS)
    assert galil.sequence
    return galil.sequence


def linear_mode(galil: "Galil") -> None:
    _choose(galil, True, [at for at in range(len(galil.axes)) if galil.s[GIVEN] >> at & 1])


def vector_mode(galil: "Galil") -> None:
    text = galil.text()
    chart = galil.chart
    at = galil.s[AT]
    numbers: list[int] = []
    while chart[char := text[at]] != END:
        at += 1
        if char == QUESTION and galil.find("reading.answer_query")(galil):
            return
        if char != COMMA and chart[char] != BLANK and not (char == _NO_AXIS and numbers):
            number = chart[CHART_AXES + char] - 1 if chart[char] == UPPER else -1
            if not 0 <= number < len(galil.axes) or number in numbers or len(numbers) == 3:
                raise Refused(BAD_AXIS)
            numbers.append(number)
    _choose(galil, False, numbers or sequence_of(galil).modes[False])


def _choose(galil: "Galil", linear: bool, numbers: "list[int]") -> None:
    sequence = sequence_of(galil)
    if not sequence.moving():
        sequence.modes[linear] = numbers
        sequence.open(linear)
    elif not (linear and sequence.linear and numbers == sequence.numbers):
        raise Refused(WHILE_MOVING)


def clear(galil: "Galil") -> None:
    if galil.sequence:
        if galil.sequence.moving():
            raise Refused(WHILE_MOVING)
        galil.sequence.open(galil.sequence.linear)


def read_segment(galil: "Galil", linear: bool) -> "Sequence":
    """Read a segment's fields and the speeds after them. Return the sequence, ready for it."""
    s = galil.s
    s[ASKED] = 0
    error = read_fields(s, galil) or (s[ASKED] and QUERY_NOT_VALID)
    if error or not s[GIVEN]:
        raise Refused(error or TOO_FEW_FIELDS)
    sequence = galil.sequence or sequence_of(galil)
    text = galil.text()
    sequence.speed = _read_speed(galil) if text[s[AT]] == _BEFORE else SAME_SPEED
    ends = text[s[AT]] == _AFTER and galil.model.END_SPEEDS
    sequence.end_speed = _read_speed(galil) if ends else SAME_SPEED
    if galil.chart[text[s[AT]]] != END:
        raise Refused(UNRECOGNIZED)
    if sequence.path.begun or linear != sequence.linear:
        sequence.admit(linear)
    return sequence


def _read_speed(galil: "Galil") -> int:
    s = galil.s
    s[AT] += 1
    error = evaluate(s, galil, PLAIN)
    if error or not 0 <= s[WHOLE] <= galil.model.MAX_SPEED:
        raise Refused(error or OUT_OF_RANGE)
    return s[WHOLE] << SPEED_SHIFT


@viper
def _draft_line(s: Words, path: Words, draft: Words, fields: int) -> None:
    """Make the draft a line. `fields` has three bits for each member, or is -1 for a point."""
    draft[FLAGS] = 0
    index = 0
    while index < path[MEMBER_COUNT]:
        field = fields >> 3 * index & 7
        travel = 0
        if fields < 0:
            field = index
            travel = path[PLANNED + index]
        travel = wrap32(s[VALUES + field] - travel) * (s[GIVEN] >> field & 1)
        travel = clamp(travel, MAX_TRAVEL)  # Which is then too long to be queued.
        draft[TRAVELS + index] = travel << 6
        index += 1
    measure(draft, index)


def queue(sequence: "Sequence", add: "Callable[[], None]") -> None:
    """Call what adds the segment in hand, and turn its failures into error codes."""
    try:
        add()
    except ValueError:
        raise Refused(_REFUSALS[sequence.path.refusal])
    except MemoryError:
        raise Refused(TOO_MANY_SEGMENTS)
    if sequence.end_speed != SAME_SPEED:
        sequence.path.end_at_speed(sequence.end_speed)


def line_by(galil: "Galil") -> None:
    sequence = read_segment(galil, True)
    _draft_line(galil.s, sequence.path.words, sequence.path.draft, sequence.fields)
    queue(sequence, sequence.push_line)


def line_to(galil: "Galil") -> None:
    sequence = read_segment(galil, False)
    count = len(sequence.numbers)
    if count == 1 and galil.s[GIVEN] & 2:
        raise Refused(BAD_AXIS)
    slot = sequence.stretch_slot
    if count > 2 or galil.settings[slot] != galil.settings[slot + 1]:
        galil.find("curves.line_to")(galil, sequence)
    else:
        _draft_line(galil.s, sequence.path.words, sequence.path.draft, -1)
        queue(sequence, sequence.push_line)


def end(galil: "Galil") -> None:
    if galil.sequence:
        galil.sequence.path.end()


def after_distance(galil: "Galil") -> None:
    sequence = galil.sequence
    if sequence:
        sequence.mark = wrap32(sequence.mark + galil.s[VALUES])
        hold(galil, _distance_is_covered, 0, sequence.mark)


def _distance_is_covered(galil: "Galil", thread: "Thread") -> bool:
    sequence = galil.sequence
    if not sequence or not sequence.moving():
        return True
    return wrap32(sequence.path.words[DISTANCE] - thread.words[WAIT_TARGET]) >= 0


def room(galil: "Galil", _index: int) -> int:
    sequence = galil.sequence
    spent = not sequence or (sequence.path.begun and not sequence.moving())
    return sequence.path.room() if sequence and not spent else SEGMENTS


def length(galil: "Galil", _index: int) -> int:
    if not galil.sequence:
        return 0
    block = galil.sequence.path.words
    return block[TOTAL] + (block[TOTAL + 1] >> 15) & 0x7FFFFFFF


def distance(galil: "Galil", _index: int) -> int:
    return galil.sequence.path.words[DISTANCE] if galil.sequence else 0


def segment(galil: "Galil", _index: int) -> int:
    if contouring(galil):
        return int(galil.parts["contour"].played())
    return galil.sequence.path.words[PASSED] if galil.sequence else 0


def corner(galil: "Galil", number: int) -> int:
    sequence = galil.sequence
    if sequence and sequence.path.begun and number in sequence.numbers:
        return sequence.path.corner(sequence.numbers.index(number))
    return galil.axes[number].words[COMMAND]
