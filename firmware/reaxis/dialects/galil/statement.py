"""Runs statements from their text: assignments and jumps at once, commands up to their handler."""

from reaxis.dialects.galil.arguments import read_arguments
from reaxis.dialects.galil.branches import branch, is_branch
from reaxis.dialects.galil.calls import pass_arguments
from reaxis.dialects.galil.errors import (
    BAD_LINE,
    CALLS_TOO_DEEP,
    NOT_IN_PROGRAM,
    UNRECOGNIZED,
)
from reaxis.dialects.galil.expression import evaluate_at
from reaxis.dialects.galil.features import DMC_CODE, LEGEND_CODE
from reaxis.dialects.galil.frames import is_local
from reaxis.dialects.galil.layout import (
    ASSIGNMENT,
    AT,
    BRANCHES,
    BUDGET,
    CALL,
    CHART,
    CHART_AXES,
    COLUMN_BITS,
    COMMAND,
    COMMENT_MARK,
    CONSOLE_ONLY,
    DESTINATION,
    DIRECT,
    DMC,
    END,
    ENDED,
    ERROR,
    FIELDS,
    FLAGS,
    FORMAT,
    FRACTION,
    GENERATION,
    HANDLED,
    IN_NAME,
    INDEXED,
    JUMP,
    LETTER,
    LINE_COUNT,
    LOCK_LEVEL,
    MAX_CALLS,
    MESSAGE,
    MODE,
    NAMES_HANDLE,
    NO_NEWLINE,
    ORIGIN,
    OUT_SIZE,
    PAUSED,
    PER_AXIS,
    PLANES,
    PORT,
    RAW,
    REMARK,
    RETURNS,
    ROW,
    ROW_FLAGS,
    ROW_WORDS,
    ROWS,
    SEQUENCE,
    START,
    STORED,
    SYNTAX_MASK,
    TARGET,
    TEXT,
    THREAD,
    UPPER,
    VALUES,
    WHOLE,
)
from reaxis.dialects.galil.operands import NO_SUCH_LINE
from reaxis.dialects.galil.output import put_message
from reaxis.dialects.galil.scanner import (
    CR,
    EQUALS,
    HASH,
    LETTER_S,
    OPEN_BRACE,
    OPEN_BRACKET,
    QUESTION,
    QUOTE,
    SEMICOLON,
    find_row,
    locate,
    lock_error,
    skip_blanks,
)
from reaxis.program.threads import DEPTH, EVENT_SHIFT, FRAMES, POSITION
from reaxis.viper import Bytes, Words, const, inline, ptr8, ptr32, viper

TYPE_CHECKING = False
if TYPE_CHECKING:
    from reaxis.dialects.galil.controller import Galil

_STATEMENT_COST = const(4)  # In BUDGET. A label or an empty statement costs 1.
_PER_AXIS_MASK = const(PER_AXIS | SYNTAX_MASK & ~(FIELDS ^ RAW))  # Reads RAW as FIELDS.
_COLUMN_MASK = const((1 << COLUMN_BITS) - 1)


@inline
def _position_after(s: Words, text: Bytes, at: int) -> int:
    """Return the position of the statement that follows the terminator at `at`."""
    position = (s[START] | _COLUMN_MASK) + 1
    if text[at] == SEMICOLON:
        position += at - s[ORIGIN] - _COLUMN_MASK
    return position


@viper
def skip_statement(s: Words, thread: Words) -> None:
    """Move a thread past the statement in hand, however much of that has been read."""
    at = locate(s, s[START])
    text = ptr8(s[TEXT])
    quoted = 0
    while text[at] != CR and text[at] - SEMICOLON | quoted:
        quoted ^= int(text[at] == QUOTE)
        at += 1
    position = _position_after(s, text, at)
    thread[POSITION] = position


@inline
def _is_command(text: Bytes, chart: Bytes, start: int, flags: int) -> int:
    """Tell `SPX=5`, `SP EED` and `DMA[5]` from `SPEED=5`, `SP=5` and `SP[1]=5`."""
    at = start + 2
    while chart[text[at]] & IN_NAME:
        at += 1
    extra = at - start - 2  # The name's characters after the mnemonic.
    if extra | flags & SYNTAX_MASK ^ REMARK:
        at = skip_blanks(text, chart, at)
    answer = 1
    if text[at] == EQUALS:
        answer = int(text[at + 1] == EQUALS)  # A row of them is a comment's ruler.
        letter = text[start + 2]
        if extra - 1 | flags & _PER_AXIS_MASK ^ (PER_AXIS | FIELDS) | chart[letter] ^ UPPER == 0:
            answer = ~(chart[CHART_AXES + letter] - 1) & SEQUENCE
        if LEGEND_CODE and extra - 1 | ~flags & NAMES_HANDLE | chart[letter] ^ UPPER == 0:
            answer = int(letter <= LETTER_S + 1)  # Handles end at P, and IH has S and T.
        if DMC_CODE and extra - 1 | ~flags & PLANES | (letter - LETTER_S) >> 1 == 0:
            answer = 1
    elif text[at] == OPEN_BRACKET and extra | ~flags & INDEXED:
        while (text[at] - EQUALS) * (~chart[text[at]] & END):
            at += 1
        answer = text[at] - EQUALS
    return answer


@inline
def _starts_name(s: Words, text: Bytes, chart: Bytes, at: int, char: int) -> bool:
    return chart[char] & LETTER != 0 or is_local(s, text, at)


@inline
def _assign(s: Words, galil: "Galil", at: int) -> int:
    """Carry out `name=value`, or print for `name=`. Return an error code, or 0."""
    s[MODE] = TARGET | ASSIGNMENT
    if s[DIRECT] and s[LOCK_LEVEL] >> 1:
        s[MODE] = TARGET
    error = int(evaluate_at(s, at, galil))
    if error == STORED:
        error = 0
    else:
        error = int(_print_or_explain(galil, at, error))
    return error


def _print_or_explain(galil: "Galil", start: int, error: int) -> int:
    """A statement that is no command has stored nothing. Print what it names, or say why not."""
    s = galil.s
    text = galil.text()
    chart = galil.chart
    at = start + 1
    while chart[text[at]] & IN_NAME:
        at += 1
    at = skip_blanks(text, chart, at)
    if text[at] != EQUALS and text[at] != OPEN_BRACKET:
        return UNRECOGNIZED
    s[MODE] = TARGET
    problem = evaluate_at(s, start, galil)
    at = s[AT]
    if problem or text[at] != EQUALS:
        return problem or UNRECOGNIZED
    at = skip_blanks(text, chart, at + 1)
    if chart[text[at]] & END or text[at] == OPEN_BRACE:
        return put_message(s, start, galil)
    if DMC_CODE and text[at] == QUESTION and s[GENERATION] == DMC:
        text[at] = 32  # `name=?` is `name=`.
        try:
            return put_message(s, start, galil)
        finally:
            text[at] = QUESTION
    return error or lock_error(s)


@inline
def _jump(s: Words, thread: Words, position: int, syntax: int) -> int:
    """Return where an evaluated JP or JS goes on, given the next position. Or set ERROR."""
    if s[WHOLE] | s[FRACTION]:
        line = s[VALUES]
        if line < 0 or line - s[LINE_COUNT] >= 0:
            s[ERROR] = BAD_LINE - int(line < NO_SUCH_LINE // 2)  # UNDEFINED_LABEL is one less.
        else:
            if syntax == CALL:
                depth = thread[DEPTH]
                if depth - MAX_CALLS < 0:
                    thread[FRAMES + depth] = position
                    thread[DEPTH] = depth + 1
                else:
                    s[ERROR] = CALLS_TOO_DEEP
            position = line << COLUMN_BITS
    return position


@viper
def execute(s: Words, at: int, galil: "Galil") -> int:
    """Run THREAD until BUDGET is spent or Python is needed, or run the DIRECT statement at `at`.

    COMMAND means that there may be a handler to call and output to send. Unless the syntax is
    RAW, the thread has then moved on. After an error code its position means nothing.
    """
    chart = ptr8(s[CHART])
    thread = ptr32(s[THREAD])
    position = thread[POSITION]
    idle_at = -1  # Where the first jump since the last assignment went.
    s[FORMAT] = 0
    s[PORT] = 0
    s[NO_NEWLINE] = 0
    while s[BUDGET] - 1 >= 0:
        if s[DIRECT] == 0:
            if (position >> COLUMN_BITS) - s[LINE_COUNT] >= 0:
                return ENDED
            at = locate(s, position)
        text = ptr8(s[TEXT])
        at = skip_blanks(text, chart, at)
        char = text[at]
        s[FLAGS] = 0
        syntax = 0
        if _starts_name(s, text, chart, at, char) if DMC_CODE else chart[char] & LETTER:
            s[BUDGET] = s[BUDGET] - _STATEMENT_COST
            row = find_row(text, chart, at)
            flags = ptr32(s[ROWS])[row * ROW_WORDS + ROW_FLAGS]
            syntax = flags & SYNTAX_MASK
            if syntax:
                command = _is_command(text, chart, at, flags)
                if command == 0:
                    syntax = 0
            error = 0
            if syntax == 0:
                idle_at = -1
                error = _assign(s, galil, at)
            else:
                s[ROW] = row
                s[FLAGS] = flags
                at += 2
                s[AT] = at
                if flags & (CONSOLE_ONLY >> s[DIRECT]):
                    return NOT_IN_PROGRAM - s[DIRECT]  # ONLY_IN_PROGRAM is one less.
                if syntax - JUMP >= 0:
                    s[MODE] = DESTINATION
                    error = int(evaluate_at(s, at, galil))
                    if DMC_CODE and error | syntax - CALL | s[GENERATION] - DMC == 0:
                        error = int(pass_arguments(s, s[AT], galil))
                elif LEGEND_CODE and flags & BRANCHES and is_branch(text, at, flags):
                    s[FLAGS] = 0
                    error = int(branch(s, at - 2, galil))
                    text = ptr8(s[TEXT])
                elif syntax == RAW:
                    return COMMAND
                elif syntax == MESSAGE:
                    error = int(put_message(s, at, galil))
                elif syntax == REMARK:
                    while chart[text[at]] & END == 0:
                        at += 1
                    s[AT] = at
                else:
                    depth = thread[DEPTH]
                    if flags & RETURNS and depth * (chart[text[at]] & END):
                        position = thread[FRAMES - 1 + depth]
                        if position >> EVENT_SHIFT == 0:
                            thread[POSITION] = position
                            thread[DEPTH] = depth - 1
                            continue
                    s[BUDGET] = s[BUDGET] - _STATEMENT_COST
                    error = int(read_arguments(s, at, galil))
            if error:
                return error
            at = s[AT]
        else:
            s[BUDGET] = s[BUDGET] - 1
            if char - HASH | s[DIRECT] | s[START] & _COLUMN_MASK == 0:
                while chart[text[at]] & END == 0:  # The download has checked the label.
                    at += 1
            elif char and char == s[COMMENT_MARK]:
                while text[at] != CR:
                    at += 1
        if chart[text[at]] & END == 0:
            return UNRECOGNIZED
        position = _position_after(s, text, at)
        if syntax - JUMP >= 0:
            position = _jump(s, thread, position, syntax)
            if s[ERROR]:
                return s[ERROR]
            if position ^ idle_at == 0:
                s[BUDGET] = 0  # A loop that only watches has seen all that this turn can show.
            if idle_at < 0:
                idle_at = position
        thread[POSITION] = position
        if s[OUT_SIZE] | s[DIRECT] | s[FLAGS] & HANDLED | s[PORT] | s[NO_NEWLINE] | s[FORMAT]:
            return COMMAND
    return PAUSED
