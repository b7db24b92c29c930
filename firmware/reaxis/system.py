"""One controller: a dialect, its motion and its links, and the main loop that serves them."""

from reaxis.dialects import HOST_TIMEOUT
from reaxis.io import Io
from reaxis.motion import atomic, layout, reasons
from reaxis.motion.core import Motion
from reaxis.motion.safety import isr_fault
from reaxis.program.heap import LOADING_BYTES, collect_every
from reaxis.program.storage import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from reaxis.dialects import Controller, Spec
    from reaxis.drivers import Hardware
    from reaxis.guards import Guards
    from reaxis.link import Link, Port
    from reaxis.service.channel import Channel


class System:
    def __init__(
        self, hardware: "Hardware", dialect: "Any", spec: "Spec", options: "dict[str, str]"
    ) -> None:
        self.hardware = hardware
        self.spec = spec
        self.options = options
        self.link = hardware.link
        self.aux_link = hardware.aux_link
        self.motion = Motion(hardware, spec.tick_ns)
        self.io = Io(hardware, self.motion.words, spec)
        self.store = Store(hardware, self.motion.words)
        # After a watchdog reset a dialect enables no drive and starts no program by itself.
        self.crashed = hardware.crashed
        self.fault: Exception | None = None  # The last exception in the main loop.
        self.dialect = dialect
        self.service: Channel | None = None
        self.link.on_knocks = self._answer_knocks
        self._restarting = False
        self.on_restart: Callable[[], None] | None = None  # The controller's last word.
        # Large buffers that a restart reuses, since a used heap may have no such piece left.
        self.kept: dict[str, Any] = {}
        self._kernel = self.motion.words
        self._tended_at = -1
        self.cause = 0  # The fault that `recover` is called for: one of `reasons`.
        self._guards: Guards | None = None
        timeout_ms = int(options.get(HOST_TIMEOUT, 0))
        if timeout_ms or any(wiring.encoder_timeout_ms for wiring in hardware.wiring):
            from reaxis import guards

            self._guards = guards.Guards(self, timeout_ms)
        hardware.start()
        self.controller: Controller = dialect.create(self)
        if self.crashed:
            self.make_safe(reasons.WATCHDOG)

    def restart(self) -> None:
        """Once this pass is over, begin again as at power-on, with a new controller."""
        self._restarting = True

    def poll(self) -> bool:
        """Make one pass. Return True if more could be done before the next tick."""
        busy = self.controller.poll()
        replying = self.link.tx_end
        if replying:
            self.link.flush()
        if replying or self._restarting or self._kernel[layout.TICKS] != self._tended_at:
            self._tend()
        return busy

    def run(self) -> None:
        """Serve until the hardware says to leave. Every drive is off afterwards."""
        busy = True
        while self.hardware.rest(busy):
            try:
                busy = self.poll()
            except Exception as error:
                self.fault = error
                self.fail(reasons.FIRMWARE_FAULT)  # If this fails too, the watchdog acts.
        self.make_safe()

    def fail(self, reason: int) -> None:
        """Take the one path of every fault: drives off, programs halted, and the host told."""
        self.make_safe(reason)
        self.controller.recover()

    def make_safe(self, reason: int = reasons.FIRMWARE_FAULT) -> None:
        """Latch a fault, switch every drive off and bring every servo output to zero."""
        atomic.run(isr_fault, self._kernel, reason, 0)
        self._kernel[layout.NEW_FAULT] = 0
        self.cause = reason
        self.motion.release()
        for axis in self.motion.axes:
            axis.filter.set_offset(0)

    def _tend(self) -> None:
        """Do what can only have become due with a tick or a command."""
        kernel = self._kernel
        ticks = kernel[layout.TICKS]
        if (ticks ^ self._tended_at) >> 4 | kernel[layout.NEW_FAULT]:
            self._look_for_trouble()
        self._tended_at = ticks
        self.link.listen = True
        if self.aux_link and self.aux_link.tx_end:
            self.aux_link.flush()
        if self.service:
            self.service.poll()
        if self.motion.tasks:
            self.motion.poll()
        if self._restarting:
            self._restart()
        if self.store.waiting and self.store.at_rest():
            self.store.flush()
        kernel[layout.BUSY] = self.controller.running() or kernel[layout.MOVING]

    def _look_for_trouble(self) -> None:
        """This is done every 16 ticks, and as soon as the tick has found a fault."""
        if reason := self._kernel[layout.NEW_FAULT] or (self._guards and self._guards.look()):
            self.fail(reason)
        if self.link.serial.deaf:
            self._mend(self.link)
        if self.aux_link and self.aux_link.serial.deaf:
            self._mend(self.aux_link)

    def _mend(self, link: "Link") -> None:
        if link.rx_at == link.rx_end and link.serial.hears_again():
            self.controller.refuse_input(link)

    def _answer_knocks(self, port: "Port", heard: bytes) -> bool:
        if self.service:
            return False
        try:
            self.hardware.allow_time()
            from reaxis.service import answer

            self.service = answer(self, port, heard)
        except MemoryError:
            return False
        return True

    def _restart(self) -> None:
        self._restarting = self.crashed = False
        self.hardware.allow_time()
        if self.on_restart:
            self.on_restart()
            self.on_restart = None
        self.motion.reset()
        self.motion.set_tick_ns(self.spec.tick_ns)
        self.io.set_outputs(0)
        self.io.zero_analog_outputs()
        self.store.flush()
        # Two controllers would not fit in memory, and a stale word on the stack can keep the old.
        # MicroPython's instances still refer to an attribute that is deleted and not replaced.
        for name in list(self.controller.__dict__):
            setattr(self.controller, name, None)
        self.controller = None  # type: ignore[assignment]
        collect_every(LOADING_BYTES)
        try:
            self.controller = self.dialect.create(self)
        finally:
            collect_every(-1)
