"""The codes that ERRC reports."""

from reaxis.viper import const

BAD_ARGUMENT = const(2)
UNKNOWN_COMMAND = const(3)
BAD_INDEX = const(10)
DIVIDE_BY_ZERO = const(11)
STACK_OVERFLOW = const(12)
STACK_UNDERFLOW = const(13)
NO_SUCH_LABEL = const(14)
OVERFLOW = const(23)
UNREACHABLE = const(0)  # Not a command error: no motor answered on Combitronic.

# ERRW: the two ports, and then these.
FROM_PROGRAM = const(2)
FROM_NETWORK = const(3)


class Refused(Exception):  # noqa: N818
    """A statement cannot be carried out, and has changed nothing. The argument is its code."""

    # For callers in a hurry: `except ... as` makes a frame too large for a board's C stack.
    latest = 0

    def __init__(self, code: int) -> None:
        super().__init__(code)
        Refused.latest = code


def check(value: int, least: int, most: int, code: int = BAD_ARGUMENT) -> int:
    if not least <= value <= most:
        raise Refused(code)
    return value


def require(condition: object) -> None:
    if not condition:
        raise Refused(BAD_ARGUMENT)
