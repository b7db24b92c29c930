"""Byte streams to the host. Nothing here waits or allocates."""

from reaxis.viper import Bytes, const, viper

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    class Port(Protocol):
        def receive(self, buffer: bytearray) -> int:
            """Fill the start of a buffer with what has arrived, and return the count."""

        def send(self, buffer: bytearray, start: int, length: int) -> int:
            """Send as much as can go now, and return the count."""

        def configure(self, baud: int, handshake: bool) -> None: ...


# Sent over USB, this switches every drive off and leaves the firmware for the REPL.
LEAVE = b"\x10\x10REAXIS-REPL\r"

_RX_BYTES = const(128)
TX_BYTES = const(1024)
_LF = const(10)
KNOCKS = const(24)  # So many line feeds in a row, which every dialect ignores, call for service.


@viper
def copy_bytes(target: Bytes, at: int, source: Bytes, length: int) -> None:
    for index in range(length):
        target[at + index] = source[index]


class Link:
    """One conversation, reachable through several ports. Output goes to the last one heard."""

    def __init__(self, *ports: "Port") -> None:
        self.rx = bytearray(_RX_BYTES)  # The unread bytes are those from rx_at up to rx_end.
        self.rx_at = 0
        self.rx_end = 0
        self.listen = False  # Set once a tick: to ask quiet ports oftener would slow replies.
        self._tx = bytearray(TX_BYTES)
        self._tx_at = 0
        self.tx_end = 0  # Non-zero while there is output to flush.
        # For the format of the line, and for bytes lost on it: see `serial.Uart`.
        self.serial: Any = getattr(ports[0], "uart", ports[0])
        self.heard = False  # Set whenever bytes arrive.
        self._ports = ports
        self._port = ports[0]
        self._knocks = 0
        # Offered a port and what followed the knocks. Returns True if it has taken them.
        self.on_knocks: Callable[[Port, bytes], bool] | None = None

    def fill(self) -> bool:
        """Tell whether `rx` holds unread bytes, fetching more if it is used up."""
        if self.rx_at < self.rx_end:
            return True
        if self.listen:
            self.listen = False
            for port in self._ports:
                if port is not self._port and (count := port.receive(self.rx)):
                    self._port = port
                    self.heard = True
                    self.rx_at = self._knocks = 0
                    self.rx_end = count
                    self._count_knocks()
                    return True
        if not (count := self._port.receive(self.rx)):
            return False
        self.heard = True
        self.rx_at = 0
        self.rx_end = count
        self._knocks = self.rx[0] == _LF and self._count_knocks()
        return True

    any = fill

    def read(self) -> int:
        """Return the next byte, or -1."""
        if not self.fill():
            return -1
        self.rx_at += 1
        return self.rx[self.rx_at - 1]

    def supply(self, byte: int) -> None:
        """With nothing unread, act as if a byte had arrived: a terminator that was lost."""
        self.rx[0] = byte
        self.rx_at = 0
        self.rx_end = 1

    def room(self) -> int:
        """Return how many bytes may be written. Any more than that are lost."""
        return TX_BYTES - self.tx_end

    def pending(self) -> int:
        return self.tx_end - self._tx_at

    def put(self, byte: int) -> None:
        end = self.tx_end
        if end < TX_BYTES:
            self._tx[end] = byte
            self.tx_end = end + 1

    def write(self, data: "bytes | bytearray | memoryview", length: int = -1) -> None:
        end = self.tx_end
        if length < 0:
            length = len(data)
        if length > TX_BYTES - end:
            length = TX_BYTES - end
        copy_bytes(self._tx, end, data, length)  # type: ignore[arg-type]
        self.tx_end = end + length

    def flush(self) -> None:
        """Hand the port as much of the output as it will take."""
        if self.tx_end:
            self._tx_at += self._port.send(self._tx, self._tx_at, self.tx_end - self._tx_at)
            if self._tx_at == self.tx_end:
                self._tx_at = self.tx_end = 0

    def configure(self, baud: int, handshake: bool) -> None:
        """Change the settings of the first port, which is the serial one."""
        self._ports[0].configure(baud, handshake)

    def swap(self, old: "Port", new: "Port") -> None:
        self._ports = tuple([new if port is old else port for port in self._ports])
        if self._port is old:
            self._port = new

    def _count_knocks(self) -> int:
        at = 0
        while at < self.rx_end and self.rx[at] == _LF:
            at += 1
        self._knocks += at
        if self._knocks >= KNOCKS and self.on_knocks:
            if self.on_knocks(self._port, bytes(self.rx[at : self.rx_end])):
                self.rx_end = at
            self._knocks = 0
        elif at < self.rx_end:
            self._knocks = 0
        return self._knocks
