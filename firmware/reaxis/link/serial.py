"""A board's serial ports: its UARTs, and the USB port that otherwise carries the REPL."""

import select
import sys
import time

import machine
import micropython

from reaxis.link import LEAVE, TX_BYTES
from reaxis.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from reaxis.dialects import Spec
    from reaxis.link import Port

_UART_RX_BYTES = const(1024)  # A fifth of a second at 57600 baud.
_UART_TX_BYTES = const(TX_BYTES // 4)
_FIFO_BYTES = const(32)  # No byte is lost until so many are waiting.
_OVERRUN = const(8)
_SILENCE_MS = const(100)
_USB_BURST = const(32)
_USB_PATIENCE_MS = const(1000)
_USB_AWAKE_US = const(2500)  # A host begins a frame each millisecond. After 3, a bus is suspended.


def open_uart(
    settings: "dict[str, Any]", spec: "Spec", kind: "type[Uart] | None" = None
) -> "Port":
    """Open a UART with the original's framing. A chip may have a `kind` of its own."""
    kind = kind or Uart
    if spec.data_bits == 7 and spec.parity is not None:
        from reaxis.link.parity import ParityPort

        return ParityPort(kind(settings, spec.baud, 8, None), spec.parity)
    return kind(settings, spec.baud, spec.data_bits, spec.parity)


class Uart:
    def __init__(
        self, settings: "dict[str, Any]", baud: int, bits: int, parity: "int | None"
    ) -> None:
        self._settings = settings
        self._bits = bits
        self._parity = parity
        self._stops = 1
        # The address of a PL011's receive status. MicroPython's driver ignores an overrun.
        self.status = 0
        # Bytes were lost, and nobody knows where. So all is dropped until the host falls silent.
        self.deaf = False
        self._heard_ms = 0
        self._uart = self._open(settings.get("baud", baud), True)

    def receive(self, buffer: bytearray) -> int:
        count: int = self._uart.any()
        if count:  # Asking for more than is there would wait.
            if count >= _FIFO_BYTES and self.status and machine.mem32[self.status] & _OVERRUN:
                self.deaf = True
            count = self._uart.readinto(buffer, min(count, len(buffer)))
            if self.deaf:
                self._heard_ms = time.ticks_ms()
                return 0
        return count

    def hears_again(self) -> bool:
        """End the deafness, and return True, if the line has been silent for long enough."""
        if not self._uart.any() and time.ticks_diff(time.ticks_ms(), self._heard_ms) > _SILENCE_MS:
            machine.mem32[self.status] = 0
            self.deaf = False
        return not self.deaf

    def send(self, buffer: bytearray, start: int, length: int) -> int:
        # The driver does not say how much room it has, and waits if it has too little.
        if not self._uart.txdone():
            return 0
        if length > _UART_TX_BYTES:  # A call of `min` would move the frame to the heap.
            length = _UART_TX_BYTES
        return self._uart.write(buffer, start, length)  # type: ignore[no-any-return]

    def configure(self, baud: int, handshake: bool) -> None:
        self._uart = self._open(baud, handshake)

    def reframe(
        self, baud: int, bits: int, parity: "int | None", stops: int, wait: bool = True
    ) -> bool:
        """Change the whole format. With `wait`, return False instead while bytes are going out."""
        if wait and not self._uart.txdone():
            return False
        self._bits, self._parity, self._stops = bits, parity, stops
        self.configure(baud, True)
        return True

    def _open(self, baud: int, handshake: bool) -> "Any":
        settings = self._settings
        self.baud = baud
        pins: dict[str, Any] = {"tx": machine.Pin(settings["tx"]), "flow": 0}
        pins["rx"] = machine.Pin(settings["rx"], pull=machine.Pin.PULL_UP)  # Open is idle.
        for name, flow in (("cts", machine.UART.CTS), ("rts", machine.UART.RTS)):
            if handshake and name in settings:
                # Pulled down, an open CTS lets data out.
                pins[name] = machine.Pin(settings[name], pull=machine.Pin.PULL_DOWN)
                pins["flow"] |= flow
        return machine.UART(
            settings["uart"],
            baud,
            bits=self._bits,
            parity=self._parity,
            stop=self._stops,
            rxbuf=_UART_RX_BYTES,
            txbuf=_UART_TX_BYTES,
            **pins,
        )


class Usb:
    def __init__(self, stream: "Any" = None, frame_register: int = 0) -> None:
        """`frame_register` is the address of the number of the host's latest frame."""
        micropython.kbd_intr(-1)
        self._frame_register = frame_register
        self._frame = self._looked_us = 0
        self._awake_us: int | None = None  # For how much longer. None until a frame has come.
        self.leaving = False
        self._matched = 0
        self._blocked_since: int | None = None
        self._byte = bytearray(1)
        self._input: Any = stream or sys.stdin.buffer
        self._output: Any = stream or sys.stdout.buffer
        self._readable = select.poll()
        self._readable.register(self._input, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(self._output, select.POLLOUT)

    def receive(self, buffer: bytearray) -> int:
        if self._looked_us:  # Once the port is in use, this keeps its replies from waiting.
            self._bus_is_awake()
        count = 0
        while count < _USB_BURST and not self.leaving and _ready(self._readable):
            self._input.readinto(self._byte)
            byte = buffer[count] = self._byte[0]
            count += 1
            if byte == LEAVE[self._matched]:
                self._matched += 1
                self.leaving = self._matched == len(LEAVE)
            elif byte != LEAVE[0] or self._matched != 2:
                self._matched = byte == LEAVE[0]
        return count

    def send(self, buffer: bytearray, start: int, length: int) -> int:
        """Send what fits. Output for a host that has gone, or will not read, is dropped."""
        count = 0
        # Being writable promises room for one byte, and writing more than there is room for waits.
        while count < min(length, _USB_BURST) and _ready(self._writable) and self._bus_is_awake():
            self._output.write(buffer, start + count, 1)
            count += 1
        if count:
            self._blocked_since = None
        elif self._blocked_since is None:
            self._blocked_since = time.ticks_ms()
        elif not 0 <= time.ticks_diff(time.ticks_ms(), self._blocked_since) < _USB_PATIENCE_MS:
            return length
        return count

    def configure(self, baud: int, handshake: bool) -> None:
        """USB has neither."""

    def _bus_is_awake(self) -> bool:
        """Tell whether it is certain that the bus will not be suspended in the next 0.5 ms.

        A pulled plug suspends it. MicroPython 1.25 then calls the port writable, and a write that
        finds its buffer full never returns.
        """
        if not self._frame_register:
            return True
        passed_us = time.ticks_diff(time.ticks_us(), self._looked_us)
        self._looked_us = time.ticks_add(self._looked_us, passed_us)
        if frames := (machine.mem32[self._frame_register] - self._frame) & 0x7FF:
            self._frame = (self._frame + frames) & 0x7FF
            # The first of those frames may have come straight after the last look.
            self._awake_us = _USB_AWAKE_US - max(passed_us - 1000 * (frames - 1), 0)
        elif self._awake_us is not None and self._awake_us > 0:
            self._awake_us -= passed_us
        return self._awake_us is None or self._awake_us > 0


def _ready(poller: "Any") -> bool:
    for _ in poller.ipoll(0):
        return True
    return False
