"""The SMC-2000's daisy chain: `%n`, `!`, and the traffic through port 2.

Every unit hears every byte and passes it on, so each tracks the selection for itself. This stands
in for the main link's `fill` and `flush`, which costs a unit that is not chained nothing.
"""

from reaxis.dialects.galil import slots
from reaxis.dialects.galil.console import COMPLETE, LENGTH, LF
from reaxis.dialects.galil.scanner import BACKSLASH, CR, QUOTE, SEMICOLON
from reaxis.link import Link
from reaxis.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from reaxis.dialects.galil.controller import Galil

_MODE = const(slots.AUX_PORT + 2)
_SELECT = const(37)
_EVERYONE = const(33)
_DOWNLOAD_ENDS = (4, 17, 26, BACKSLASH)

# Where in a command the next byte is. 0 to 7 is after `%` and that digit.
_START = const(8)
_PLAIN = const(9)
_QUOTED = const(10)
_NO_DIGIT = const(-1)
_BAD_ADDRESS = const(-2)


class Daisy:
    def __init__(self, galil: "Galil") -> None:
        system = galil.system
        self._galil = galil
        self._console = galil.consoles[0]
        self._link = link = system.link
        self._address = int(system.options.get("address", 0))
        self._selected: int = system.kept.get("selected", 0)  # The others' outlasts our RS.
        self._place = _START
        self._shared = False  # The command in hand came after `!`.
        self._heard_end = -1  # While nobody may hear the reply: where the rest of the output ends.
        self._at, self._end = link.rx_at, link.rx_end  # The bytes of `rx` still to be sorted.
        link.rx_end = link.rx_at
        link.fill, link.flush = self._fill, self._flush  # type: ignore[method-assign]
        system.on_restart = self._leave
        galil.pollers.append(self._relay)

    def addressed(self) -> bool:
        return self._chained() and self._selected == self._address

    def _chained(self) -> bool:
        return bool(self._address or self._galil.settings[_MODE])

    def _onward(self) -> "Link | None":
        settings = self._galil.settings
        return self._galil.system.aux_link if settings[_MODE] else None

    def _leave(self) -> None:
        link = self._link
        del link.fill, link.flush
        link.rx_at, link.rx_end = self._at, self._end
        self._galil.system.kept["selected"] = self._selected

    def _fill(self) -> bool:
        """Show the console the next run of bytes that are this unit's, up to a command's end."""
        link, console = self._link, self._console
        if link.rx_at < link.rx_end:
            return True
        if console.words[COMPLETE]:
            return False
        if self._shared and self._place == _START and console.thread.wait is None:
            self._drop_reply()
            self._shared, self._heard_end = False, -1
        if self._at == self._end:
            if not Link.fill(link):
                return False
            self._at, self._end = link.rx_at, link.rx_end
        link.rx_at = link.rx_end = self._at
        onward = self._onward()
        if not self._chained():
            link.rx_end = self._at = self._end
        while self._at < self._end and not (onward and not onward.room()):
            char = link.rx[self._at]
            self._at += 1
            if onward and char != LF:  # A run of those would call for the service channel.
                onward.put(char)
            if self._is_ours(char):
                link.rx_end = self._at
                if self._place == _START:
                    break
            elif link.rx_at < link.rx_end:
                break
            else:
                link.rx_at = link.rx_end = self._at
        return link.rx_at < link.rx_end

    def _is_ours(self, char: int) -> bool:
        place = self._place
        ends = char == CR or (char == SEMICOLON and place != _QUOTED)
        if place < _START:
            if ends:
                return self._select(place)
            if char != 32 and char != LF:
                self._place = char - 48 if place == _NO_DIGIT and 48 <= char < 56 else _BAD_ADDRESS
            return False
        if ends or (place != _QUOTED and char in _DOWNLOAD_ENDS):
            self._place = _START
        elif char == QUOTE:
            self._place = _PLAIN if place == _QUOTED else _QUOTED
        elif place == _START and char != 32 and char != LF:
            self._place = _NO_DIGIT if char == _SELECT else _PLAIN
            if char == _EVERYONE and not self._shared:
                self._shared = True
                self._heard_end = self._link.tx_end if self._address else -1
            if char == _SELECT or char == _EVERYONE:
                return False
        return self._shared or self._selected == self._address

    def _select(self, unit: int) -> bool:
        """The unit that is then selected answers, as it would an empty or an unknown command."""
        self._place = _START
        if unit >= 0:
            self._selected = unit
        if self._selected != self._address:
            return False
        if unit < 0:
            self._console.line[0] = _SELECT
            self._console.words[LENGTH] = 1
        elif self._galil.settings[slots.ECHO]:
            self._link.put(_SELECT)
            self._link.put(48 + unit)
        return True

    def _drop_reply(self) -> None:
        if self._heard_end >= 0:
            self._link.tx_end = self._heard_end

    def _keep_output(self) -> None:
        if self._heard_end >= 0:
            self._heard_end = self._link.tx_end

    def _flush(self) -> None:
        self._drop_reply()
        Link.flush(self._link)
        self._keep_output()

    def _relay(self) -> None:
        """Pass what the units further on have said toward the host."""
        link, onward = self._link, self._onward()
        if onward and onward.fill():
            self._drop_reply()
            while onward.rx_at < onward.rx_end and link.room():
                link.put(onward.read())
            self._keep_output()


def join(galil: "Galil") -> None:
    galil.part("daisy", Daisy)
