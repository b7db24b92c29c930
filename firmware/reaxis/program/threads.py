"""Cooperative threads with waits, a call stack and event routines.

A position is whatever the dialect makes of it, from 0 to just under `NOWHERE`. A thread's numbers
are in a word block, so that an interpreter written in viper can jump, call and return by itself.
Nothing here allocates once the threads exist.
"""

from reaxis.viper import address, const, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeAlias

    # Called with the interpreter and the waiting thread. Returns True when the wait is over.
    Wait: TypeAlias = Callable[[Any, "Thread"], bool]

POSITION = const(0)  # The next statement.
DEPTH = const(1)  # Frames on the stack.
TIMER = const(2)  # The dialect's own: a reference time that outlives a wait.
WAIT_SUBJECT = const(3)  # Three words that belong to the present wait.
WAIT_TARGET = const(4)
WAIT_DETAIL = const(5)
FRAMES = const(6)  # Each is a return position, plus the event that it interrupted for.

EVENT_SHIFT = const(24)
NOWHERE = const(0xFFFFFF)  # Returning here halts the thread.
_WAIT_WORDS = const(3)


class Thread:
    """One line of execution. Events count from 1, and one event never interrupts itself."""

    def __init__(self, number: int, calls: int = 0, events: int = 0) -> None:
        self.number = number
        self.following: Thread | None = None
        self.running = False
        self.wait: Wait | None = None
        self.events = 0  # A bit for each event whose routine has not returned yet.
        self._calls = calls
        # Events have frames of their own, so a fault is served at any depth of calls.
        self._saved_at = FRAMES + calls + events - _WAIT_WORDS
        self._saved_waits: list[Wait | None] = [None] * (events + 1)
        self.words = words(FRAMES + calls + events * (1 + _WAIT_WORDS))
        self.address = address(self.words)

    def start(self, position: int) -> None:
        self.halt()
        self.words[POSITION] = position
        self.running = True

    def halt(self) -> None:
        self.running = False
        self.wait = None
        self.events = self.words[DEPTH] = 0

    def call(self, position: int) -> bool:
        """Enter a subroutine. Return False, with nothing changed, if the stack is full."""
        if self.words[DEPTH] >= self._calls:
            return False
        self._push(0, position)
        return True

    def interrupt(self, event: int, position: int) -> bool:
        """Set any wait aside and enter an event routine, unless the thread is already in it.

        A halted thread runs the routine, and halts again when it returns.
        """
        if self.events >> event & 1:
            return False
        if not self.running:
            self.start(NOWHERE)
        self.events |= 1 << event
        self._saved_waits[event] = self.wait
        self.wait = None
        self._copy_wait(WAIT_SUBJECT, self._saved_at + event * _WAIT_WORDS)
        self._push(event, position)
        return True

    def leave(self, resume_wait: bool = False) -> int:
        """Return from a routine, or halt if there is none. Give its event, 0 for a plain call."""
        block = self.words
        position = block[FRAMES + block[DEPTH] - 1] & NOWHERE if block[DEPTH] else NOWHERE
        event = self.drop()
        block[POSITION] = position
        if position == NOWHERE:
            self.halt()
        elif event and resume_wait:
            self.wait = self._saved_waits[event]
            self._copy_wait(self._saved_at + event * _WAIT_WORDS, WAIT_SUBJECT)
        return event

    def drop(self) -> int:
        """Forget the latest frame, if there is one, and give its event."""
        block = self.words
        if not block[DEPTH]:
            return 0
        block[DEPTH] -= 1
        event = block[FRAMES + block[DEPTH]] >> EVENT_SHIFT
        self.events &= ~(1 << event)
        return event

    def _push(self, event: int, position: int) -> None:
        block = self.words
        block[FRAMES + block[DEPTH]] = block[POSITION] | event << EVENT_SHIFT
        block[DEPTH] += 1
        block[POSITION] = position

    def _copy_wait(self, source: int, destination: int) -> None:
        for offset in range(_WAIT_WORDS):
            self.words[destination + offset] = self.words[source + offset]


class Threads:
    """A fixed set of threads. Events are served by the first."""

    def __init__(self, count: int, calls: int, events: int) -> None:
        self.all = [Thread(number, calls, 0 if number else events) for number in range(count)]
        # Following a chain takes less of a frame than a loop over the list, and on a board a
        # function whose frame is over eleven words spends 100 us on finding room for it.
        for number in range(1, count):
            self.all[number - 1].following = self.all[number]

    def running(self) -> bool:
        thread: Thread | None = self.all[0]
        while thread and not thread.running:
            thread = thread.following
        return thread is not None

    def halt(self) -> None:
        for thread in self.all:
            thread.halt()
