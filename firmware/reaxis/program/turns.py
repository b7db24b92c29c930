"""Gives threads their turns, so that the end of a wait is answered soon.

Several threads share only half of a pass's budget. After each tick, a thread whose wait is over
comes before all but the turn in progress.
"""

from reaxis.motion.layout import TICKS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from reaxis.program.threads import Thread
    from reaxis.viper import Words


class Turns:
    """A turn is `step(thread, share)`, in units of the interpreter's choosing.

    The interpreter has `threads` and `motion`. A pass has `budget` to share out, and while several
    threads run, no turn has more than `longest`.

    `watch` may halt threads or enter event routines. It is called in every pass and after every
    wait, so a thread never goes on from a wait that a fault has ended before the fault is served.
    """

    def __init__(
        self,
        interpreter: "Any",
        step: "Callable[[Thread, int], None]",
        watch: "Callable[[], None]",
        budget: int,
        longest: int,
    ) -> None:
        self._first: Thread = interpreter.threads.all[0]
        self._kernel: Words = interpreter.motion.words
        self._interpreter = interpreter
        self._step = step
        self._watch = watch
        self._budget = budget
        self._longest = longest
        self._woken_at = 0
        self._waiting = False  # There may be a wait for a tick to end.
        self._shares = self._share = 1

    def run(self) -> bool:
        """Share the budget among the threads that are not waiting. Tell whether there were any."""
        budget = self._budget // self._shares or 1
        self._share = budget if self._shares == 1 or budget < self._longest else self._longest
        busy = self._wake()
        ready = running = 0
        thread: Thread | None = self._first
        while thread:
            if thread.running:
                running += 1
                if thread.wait is None:
                    ready += 1
                    self._give(thread, budget // self._share)
            thread = thread.following
        self._waiting = running > 1 or not ready
        busy |= running > 1 and self.catch_up()
        self._shares = (ready or 1) << (running > 1)
        return busy or ready > 0

    def catch_up(self) -> bool:
        """Serve the waits that a tick has ended meanwhile. Tell whether there were any."""
        return self._waiting and self._kernel[TICKS] != self._woken_at and self._wake()

    def _give(self, thread: "Thread", turns: int) -> None:
        while turns:
            turns -= 1
            self.catch_up()
            if thread.running and thread.wait is None:
                self._step(thread, self._share)

    def _wake(self) -> bool:
        """Give a turn to each thread whose wait is over. Tell whether there were any."""
        self._woken_at = self._kernel[TICKS]
        self._watch()
        woken = again = False
        thread: Thread | None = self._first
        while thread:
            if wait := thread.wait:
                self._waiting = True
                if not again and self._kernel[TICKS] != self._woken_at:
                    # Begin again, but only once, or short ticks would leave no time for the rest.
                    self._woken_at = self._kernel[TICKS]
                    again = True
                    thread = self._first
                    continue
                if wait(self._interpreter, thread):
                    thread.wait = None
                    woken = True
                    self._watch()
                    if thread.running:
                        self._step(thread, self._share)
            thread = thread.following
        return woken
