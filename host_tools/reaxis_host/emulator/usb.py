"""A computer on the chip's USB port, with the serial device open."""

from typing import Any

from rp2040py.peripherals.usb import SIE_STATUS, SIE_SUSPENDED, SOF_RD
from rp2040py.usb.cdc import USBCDC

_SUSPEND_NS = 3_000_000


class UsbHost:
    def __init__(self, mcu: Any) -> None:
        self.output = bytearray()  # What the host has received.
        self._controller = mcu.usb_ctrl
        self._cdc = USBCDC(self._controller)
        self._cdc.on_serial_data = self._on_data
        self._unsent = bytearray()
        self._held_read: tuple[int, int] | None = None
        # rp2040py answers an idle read with an empty packet, which keeps the CPU busy for ever.
        self._control_read = self._controller.on_endpoint_read
        self._controller.on_endpoint_read = self._on_read
        # Nor does it count the frames that a host sends.
        self._clock = mcu.clock
        self._unplugged_ns: float | None = None
        self._register = self._controller.read_uint32
        self._controller.read_uint32 = self._read_register

    @property
    def connected(self) -> bool:
        return bool(self._cdc.dtr)

    def send(self, data: bytes) -> None:
        self._unsent += data
        self._answer_read()

    def take(self) -> bytes:
        data = bytes(self.output)
        self.output.clear()
        return data

    def stop_reading(self) -> None:
        """Never complete another transfer from the chip, as if the host had hung."""
        self._controller.on_endpoint_write = None
        finish = self._controller._indicate_buffer_ready
        self._controller._indicate_buffer_ready = lambda end, out: out and finish(end, out)

    def unplug(self) -> None:
        """A board that has its own supply sees the frames end, and then a suspended bus."""
        self.stop_reading()
        self._held_read = None
        self._unplugged_ns = self._clock.nanos
        controller = self._controller
        write = controller.write_uint32

        def write_and_acknowledge(offset: int, value: int) -> None:
            if offset == SIE_STATUS:  # rp2040py never clears this bit.
                controller._sie_status &= ~(controller.raw_write_value & SIE_SUSPENDED)
            write(offset, value)

        controller.write_uint32 = write_and_acknowledge
        self._clock.create_alarm(self._suspend).schedule(_SUSPEND_NS)

    def set_baud(self, baud: int) -> None:
        self._cdc.set_line_coding(baud)

    def reset(self) -> None:
        self._cdc.reset()
        self._unsent.clear()
        self._held_read = None

    def _suspend(self) -> None:
        self._controller._sie_status |= SIE_SUSPENDED
        self._controller._sie_status_updated()

    def _read_register(self, offset: int) -> int:
        if offset == SOF_RD:
            return int(self._unplugged_ns or self._clock.nanos) // 1_000_000 & 0x7FF
        return int(self._register(offset))

    def _on_data(self, data: bytes | bytearray) -> None:
        self.output += data

    def _on_read(self, endpoint: int, size: int) -> None:
        if endpoint == 0:
            self._control_read(endpoint, size)
        else:
            self._held_read = (endpoint, size)
            self._answer_read()

    def _answer_read(self) -> None:
        if self._held_read and self._unsent:
            (endpoint, size), self._held_read = self._held_read, None
            self._controller.endpoint_read_done(endpoint, bytes(self._unsent[:size]))
            del self._unsent[:size]
