"""An RP2040 or RP2350 board, as the rest of the firmware sees it."""

import sys
import time

import machine
from machine import mem32
from rp2 import StateMachine

from reaxis.drivers import Wiring
from reaxis.drivers.rp2 import programs, registers, stages
from reaxis.link import Link
from reaxis.link.serial import Usb, open_uart
from reaxis.motion.layout import TICKS
from reaxis.viper import Words, address, const, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from reaxis.dialects import Spec
    from reaxis.drivers import Bus, Edges
    from reaxis.drivers.rp2.edges import PinEdges
    from reaxis.drivers.rp2.wiring import Wirer
    from reaxis.motion.kernel import Kernel, Stage

_WATCHDOG_MS = const(450)
_CLOCK_STRETCH_US = const(2000)
_LOADING_MS = const(3000)  # A restart builds the whole dialect again.
_WRITING_MS = const(8000)  # A save may erase several sectors, at up to 400 ms each.
_AWAKE_TICKS = const(4)  # After any work, so that the rest of a command is met at once.

# The watchdog's scratch registers outlast every reset but a power cut.
_KERNEL_SCRATCH = const(registers.WATCHDOG + registers.WATCHDOG_SCRATCH)
_RUNNING_SCRATCH = const(registers.WATCHDOG + registers.WATCHDOG_SCRATCH + 4)
_RUNNING = const(0x52584F4B)


class Rp2Hardware:
    def __init__(self, board: "dict[str, Any]", spec: "Spec") -> None:
        timed_out = mem32[registers.WATCHDOG + registers.WATCHDOG_REASON] & 1
        self.crashed = bool(timed_out and mem32[_RUNNING_SCRATCH] == _RUNNING)
        mem32[_KERNEL_SCRATCH] = mem32[_RUNNING_SCRATCH] = 0
        self.folder = "/"
        self.wiring = [Wiring(settings) for settings in board["axes"][: spec.axes]]
        ports = board["ports"]
        self._usb = Usb(None, registers.USB_FRAME)
        self.link = Link(open_uart(ports["main"], spec), self._usb)
        self.aux_link = Link(open_uart(ports["aux"], spec)) if "aux" in ports else None
        for role, link in (("main", self.link), ("aux", self.aux_link)):
            if link:
                uart = registers.UART0 + registers.UART_BYTES * ports[role]["uart"]
                link.serial.status = uart + registers.UART_STATUS
        self.board = board
        self.words = words(stages.DRIVER_WORDS)
        self.isr_tick: Callable[[Words], None] = stages.isr_tick
        self._open_pins()
        self._levels = 0  # Of the outputs, which are all cleared as they are wired.
        self._kernel = self.words
        self._links: list[Words] = []
        self._encoders: dict[tuple[int, bool], tuple[int, int]] = {}
        self.analog_outputs = len(board.get("analog_outputs", ()))
        self._edges: PinEdges | None = None
        self._tick_machine = 0
        self._watchdog: machine.WDT | None = None
        self._patient = False
        self._fed_at = -1
        self._polled_at = -1
        self._awake = _AWAKE_TICKS

    def attach(self, kernel: "Kernel", axes: "list[Words]") -> "Callable[[], None]":
        wirer = self._new_wirer()
        self._tick_machine = wirer.wire(kernel.words, axes)
        # No drive gets an enable or a command until the watchdog guards it.
        self._swap_enables()
        self.words[stages.QUIET] = 1
        self._links = wirer.links
        self._encoders = wirer.encoders
        self._kernel = kernel.words
        kernel.stages = stages.STAGES
        self.words[stages.KERNEL_ADDRESS] = address(kernel.words)
        mem32[registers.DRIVER_SCRATCH] = address(self.words)
        for name in ("wiring", "bus_wiring", "programs", "frames", "stack"):
            if sys.modules.pop("reaxis.drivers.rp2." + name, None):
                delattr(sys.modules["reaxis.drivers.rp2"], name)
        return lambda: self.isr_tick(self.words)

    def set_tick_ns(self, tick_ns: int) -> None:
        self.words[stages.RETIMED_AT] = self._kernel[TICKS]
        self.words[stages.PERIOD_US] = tick_ns // 985 + 1
        self.words[stages.TICK_CYCLES] = (tick_ns * machine.freq() + 500_000_000) // 1_000_000_000

    def start(self) -> None:
        self.isr_tick(self.words)  # Gives each step machine its first frame.
        self.set_tick_handler(self.isr_tick)
        if "tick_pin" in self.board:
            from reaxis.drivers.rp2 import timed_tick

            timed_tick.WORDS[timed_tick.PIN_BIT] = 1 << self.board["tick_pin"]
            self.set_tick_handler(timed_tick.wrap(self.isr_tick))
        mem32[registers.GATE_CONTROL] = registers.FUNCTION_NONE | registers.INPUT_HIGH

    def set_tick_handler(self, handler: "Any") -> None:
        # The stubs demand a program, which MicroPython does not.
        StateMachine(self._tick_machine).irq(handler, hard=True)  # type: ignore[call-arg]

    def set_outputs(self, bits: int) -> None:
        changed = (bits ^ self._levels) & (1 << len(self._outputs)) - 1
        self._levels = bits
        while changed:
            lowest = changed & -changed
            self._outputs[lowest](bits & lowest)
            changed ^= lowest

    def set_driven(self, bits: int) -> None:
        for pin in self.board.get("bidirectional", ()):
            register = registers.GPIO_DRIVE if bits & 1 else registers.GPIO_FLOAT
            mem32[registers.SIO + 4 * register] = 1 << pin
            bits >>= 1

    def set_brake(self, axis: int, on: bool) -> None:
        settings = self.board["axes"][axis]
        if "brake" in settings:
            machine.Pin(settings["brake"])(not on)

    def open_bus(self, hz: int) -> "Bus | None":
        if "i2c" not in self.board:
            return None
        scl, sda = (machine.Pin(self.board["i2c"][name]) for name in ("scl", "sda"))
        bus: Any = machine.SoftI2C(scl, sda, freq=hz, timeout=_CLOCK_STRETCH_US)
        return bus  # type: ignore[no-any-return]

    def millivolts(self, channel: int) -> int:
        if channel >= len(self._analog):
            return 0
        settings = self.board["analog"][channel]
        low: int = settings["min_mv"]
        span: int = settings["max_mv"] - low
        state = machine.disable_irq()  # The tick may use the converter too.
        reading: int = self._analog[channel].read_u16() >> 4
        machine.enable_irq(state)
        return low + (reading * span + 2047) // 4095

    def celsius(self) -> int:
        """The sensor gives 706 mV at 27 degrees, and 1.721 mV less for each degree more."""
        sensor = machine.ADC(machine.ADC.CORE_TEMP)
        state = machine.disable_irq()  # The tick may want the one converter too.
        counts: int = sensor.read_u16() >> 4
        machine.enable_irq(state)
        return 27 + (706_000 - counts * 806 + 860) // 1721  # A count is 806 microvolts.

    def set_millivolts(self, channel: int, millivolts: int) -> None:
        if channel < self.analog_outputs:
            from reaxis.drivers.rp2.analog_output import set_level

            set_level(self.board["analog_outputs"][channel], millivolts)

    def edges(self, head: Words) -> "Edges":
        from reaxis.drivers.rp2.edges import PinEdges

        if self._edges:
            self._edges.close()
        self._edges = PinEdges(self.words, head, machine.freq() // 1_000_000)
        return self._edges

    def analog_stage(self, channel: int, block: Words) -> "Stage | None":
        from reaxis.drivers.rp2.extras import analog_stage

        wired = channel < len(self._analog)
        return analog_stage(self.board["analog"][channel], block) if wired else None

    def pulse_stage(self, block: Words) -> "Stage | None":
        from reaxis.drivers.rp2.extras import pulse_stage

        return pulse_stage(self.board["compare"], block) if "compare" in self.board else None

    def set_step_active_low(self, axis: int, low: bool) -> None:
        settings = self.board["axes"][axis]
        if "step" in settings:
            self._invert(settings["step"], registers.INVERT_OUTPUT, low)

    def set_pulse_encoder(self, axis: int, aux: bool, pulses: bool) -> None:
        if (axis, aux) not in self._encoders:
            return
        state_machine, pin = self._encoders[axis, aux]
        entry = programs.PULSES if pulses else programs.QUADRATURE
        control = mem32[state_machine + registers.EXEC_CONTROL]
        if control >> 7 & 31 == entry:
            return
        # The change itself may be miscounted as one edge.
        self._invert(pin + 1, registers.INVERT_INPUT, pulses)
        mem32[state_machine + registers.EXEC_CONTROL] = control & ~(31 << 7) | entry << 7
        mem32[state_machine + registers.INSTRUCTION] = (
            programs.CLEAR_LEVELS if pulses else programs.READ_LEVELS
        )

    def _invert(self, pin: int, inversion: int, on: bool) -> None:
        on = on != (pin in self.board.get("inverted", ()))
        alias = registers.SET if on else registers.CLEAR
        mem32[registers.IO_BANK + alias + 8 * pin + 4] = inversion

    def allow_time(self, ms: int = _LOADING_MS) -> None:
        if self._watchdog:
            self._watchdog = machine.WDT(timeout=ms)
            self._patient = True

    def set_writing(self, writing: bool) -> None:
        self.words[stages.QUIET] = writing or not self._watchdog
        self.allow_time(_WRITING_MS if writing else _LOADING_MS)
        if writing:
            self._wait_ticks()

    def rest(self, busy: bool) -> bool:
        """Feed the watchdog only if the tick is alive too, and sleep if there is nothing to do."""
        ticks = self._kernel[TICKS]
        if ticks != self._fed_at:
            self._fed_at = ticks
            if not self._watchdog:
                self._watchdog = machine.WDT(timeout=_WATCHDOG_MS)
                mem32[_RUNNING_SCRATCH] = _RUNNING
                mem32[_KERNEL_SCRATCH] = address(self._kernel)
                self._swap_enables()
                self.words[stages.QUIET] = 0
            if self._patient:
                self._patient = False
                self._watchdog = machine.WDT(timeout=_WATCHDOG_MS)
            self._watchdog.feed()
            if self._usb.leaving:
                return False
            if self._awake:
                self._awake -= 1
        if busy:
            self._awake = _AWAKE_TICKS
        elif not self._awake:
            # The UART driver's lock leaves an event pending, which ends the first sleep at once.
            for _ in range(2):
                if self._kernel[TICKS] == self._polled_at:
                    machine.idle()
        self._polled_at = self._kernel[TICKS]
        return True

    def close(self) -> None:
        """Hand the board back to MicroPython, once the tick has put the drives' state out."""
        self._wait_ticks()
        self.set_outputs(0)
        for channel in range(self.analog_outputs):
            self.set_millivolts(channel, 0)
        if self._edges:
            self._edges.close()
        self.set_tick_handler(None)
        mem32[_KERNEL_SCRATCH] = mem32[_RUNNING_SCRATCH] = 0
        mem32[registers.WATCHDOG + registers.CLEAR] = registers.WATCHDOG_ENABLE

    def _open_pins(self) -> None:
        board = self.board
        self._analog: list[Any] = [machine.ADC(each["pin"]) for each in board.get("analog", ())]
        pins = enumerate(board.get("outputs", ()))
        self._outputs = {1 << index: machine.Pin(pin) for index, pin in pins}

    def _new_wirer(self) -> "Wirer":
        from reaxis.drivers.rp2.wiring import Wirer

        return Wirer(self.board, self.words)

    def _swap_enables(self) -> None:
        """Take the enables out of the tick, or put them back."""
        driver = self.words
        held = driver[stages.HELD_ENABLES]
        driver[stages.HELD_ENABLES] = driver[stages.ENABLE_CHAIN]
        driver[stages.ENABLE_CHAIN] = held

    def _wait_ticks(self) -> None:
        """Wait until what has been ordered has reached the pins: a frame follows its tick."""
        time.sleep_us(3 * (self.words[stages.TICK_CYCLES] // (machine.freq() // 1_000_000)))
