"""A pass of the main loop.

On a board an attribute or a method takes 3 to 15 us to find, so this is written with closures,
and a pass with nothing but one idle console to serve takes a short cut.
"""

import sys

from reaxis.dialects.galil import flow, slots
from reaxis.dialects.galil.blocks import alarms
from reaxis.dialects.galil.errors import NOT_LOADED, Refused
from reaxis.dialects.galil.layout import (
    BUDGET,
    COLUMN_BITS,
    DIRECT,
    ENDED,
    OUT_SIZE,
    PAUSED,
    START,
    THREAD,
)
from reaxis.dialects.galil.statement import execute, skip_statement
from reaxis.program.threads import POSITION
from reaxis.program.turns import Turns
from reaxis.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from reaxis.dialects.galil.controller import Galil
    from reaxis.program.threads import Thread

# A pass runs up to 60 statements of a lone thread, or 30 of several in turns of at most 10, which
# take 0.3 ms on an RP2040. A simulator makes a pass after every tick and has to keep up, so it
# runs fewer, and no tick comes in the middle of a turn.
_BUDGET_A_PASS, _LONGEST_TURN = (
    (96, 96) if sys.platform in ("linux", "darwin", "win32") else (240, 40)
)
_HANDLER_COST = const(24)


def _make_step(galil: "Galil") -> "Callable[[Thread, int], None]":
    s = galil.s
    settings = galil.settings

    def step(thread: "Thread", budget: int) -> None:
        """Give a program's thread its turn."""
        galil.thread = thread
        s[THREAD] = thread.address
        s[BUDGET] = budget
        while not settings[slots.TRACE] or _trace(galil):
            s[OUT_SIZE] = 0
            status = execute(s, 0, galil)
            if status == PAUSED or not _follow_up(galil, thread, status):
                return

    return step


def _trace(galil: "Galil") -> bool:
    try:
        return bool(galil.find("listings.trace")(galil))
    except Refused:  # There is no memory to trace with.
        galil.settings[slots.TRACE] = 0
    return True


def _follow_up(galil: "Galil", thread: "Thread", status: int) -> bool:
    """Act on what `execute` has returned. Tell whether the thread's turn goes on."""
    s = galil.s
    if status > 0:
        raise Refused(status)
    if status == ENDED:
        thread.halt()
    elif not galil.dispatch(galil.program_link):
        thread.words[POSITION] = s[START]  # Try again in the next turn.
        return False
    s[BUDGET] -= _HANDLER_COST
    return s[BUDGET] > 0 and thread.running and thread.wait is None


def _load(galil: "Galil", path: str) -> None:
    try:
        galil.modules.load(path.split(".")[0])
    except MemoryError:
        galil.unloadable = path


def _fail(galil: "Galil", code: int) -> None:
    if code == NOT_LOADED:
        galil.thread.words[POSITION] = galil.s[START]
        return
    skip_statement(galil.s, galil.thread.words)
    flow.fail(galil, galil.thread, code, galil.s[START] >> COLUMN_BITS)


def _make_turns(galil: "Galil") -> Turns:
    s = galil.s

    def watch() -> None:
        s[DIRECT] = 0
        if alarms(s) or galil.interrupts_armed:
            flow.watch(galil)

    step = _make_step(galil)
    return Turns(galil, step, watch, _BUDGET_A_PASS, _LONGEST_TURN)


def _catching(galil: "Galil", run: "Callable[[], bool]") -> "Callable[[], bool]":
    def run_and_catch() -> bool:
        try:
            return run()
        except Refused:
            _fail(galil, Refused.latest)
        return True

    return run_and_catch


def _poll_all(galil: "Galil", busy: bool) -> bool:
    each: Any
    for each in galil.pollers:
        each()
    for each in galil.consoles:
        busy |= each.poll()
    return busy


def make_poll(galil: "Galil") -> "Callable[[], bool]":
    turns = _make_turns(galil)
    run_threads = _catching(galil, turns.run)
    catch_up = _catching(galil, turns.catch_up)
    console = galil.consoles[0]
    link = console.link
    fill = link.fill
    serve = console.serve
    wanted = galil.wanted
    quiet = False

    def full_pass() -> bool:
        nonlocal quiet
        busy = _poll_all(galil, galil.started and run_threads())
        if galil.started and catch_up():
            return True
        if not busy and not galil.running():
            galil.started = False
            quiet = not galil.pollers and len(galil.consoles) == 1 and console.is_idle()
        return busy

    def poll() -> bool:
        nonlocal quiet
        if not quiet:
            while wanted:
                _load(galil, wanted.pop())
            return full_pass()
        if not fill():
            return False
        quiet = serve() and link.rx_at == link.rx_end
        return True

    return poll
