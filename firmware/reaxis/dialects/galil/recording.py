"""RA, RD and RC: recording into arrays while the programs carry on."""

from reaxis.dialects.galil import status
from reaxis.dialects.galil.errors import (
    BAD_AXIS,
    BAD_OPERAND,
    OUT_OF_RANGE,
    TOO_FEW_FIELDS,
    Refused,
)
from reaxis.dialects.galil.layout import (
    AT,
    CHART_AXES,
    DIGIT,
    FRACTION,
    GIVEN,
    NAME_VALUE,
    UNDERSCORE,
    UPPER,
    VALUES,
    WHOLE,
)
from reaxis.dialects.galil.reading import accept, expect_end, next_char, read_array
from reaxis.dialects.galil.scanner import COMMA, store_element
from reaxis.motion import layout as kernel
from reaxis.motion.record import ENDLESS, Recorder
from reaxis.viper import Words, const, viper, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from reaxis.dialects.galil.controller import Galil

    Reader = Callable[[Galil, int], int]
    Source = tuple[bytes, int]  # A mnemonic, and an axis or a bank.

_ALREADY_RECORDING = const(80)
_NOTHING_CHOSEN = const(81)
_MOST_CHANNELS = const(8)
_LONGEST_INTERVAL = const(8)  # As a power of two.

_AXIS_WORDS = {
    b"TP": kernel.ACTUAL,
    b"TE": kernel.ERROR,
    b"RP": kernel.COMMAND,
    b"SH": kernel.COMMAND,
    b"DE": kernel.AUX,
    b"TD": kernel.AUX,
    b"TT": kernel.OUTPUT,
    b"TS": kernel.SWITCHES,
}


def _latched(galil: "Galil", number: int) -> int:
    latch = galil.latches.get(number)
    return latch.position() if latch else 0


# What only the main loop knows. It leaves the tick a copy in each pass.
_READERS: "dict[bytes, Reader]" = {
    b"RL": _latched,
    b"SC": status.stop_code,
    b"TB": status.status_byte,
    b"OP": lambda galil, _bank: galil.system.io.outputs,
}


@viper
def _store(s: Words, element: int, value: int) -> None:
    s[WHOLE] = value
    s[FRACTION] = 0
    store_element(s, element)


class _Recording:
    """One of `motion.tasks` while it records."""

    def __init__(self, galil: "Galil") -> None:
        self.arrays: list[tuple[int, int]] = []  # Packed names.
        self.sources: list[Source] = []
        self.recorder: Recorder | None = None
        self.index = 0
        self._galil = galil
        self._copies = words(_MOST_CHANNELS)
        self._width = 0
        self._circle = 0  # Where the index goes back to 0, if it does.

    def start(self, interval: int, count: int) -> None:
        motion = self._galil.motion
        self._width = min(len(self.arrays), len(self.sources))
        self._circle = max(-count, 0)
        self.index = 0
        self._copy()
        channels = [self._channel(channel) for channel in range(self._width)]
        self.recorder = Recorder(motion, channels, interval, count if count > 0 else ENDLESS)
        if self not in motion.tasks:
            motion.tasks.append(self)

    def stop(self) -> None:
        if self.recorder:
            self.recorder.close()
            self._drain(self.recorder)
            self.recorder = None

    def __call__(self) -> bool:
        recorder = self.recorder
        if recorder:
            self._copy()
            if not self._drain(recorder) or recorder.finished():
                recorder.close()
                self.recorder = None
        return not self.recorder

    def _channel(self, channel: int) -> "tuple[Words, int]":
        galil = self._galil
        name, number = self.sources[channel]
        if name == b"TI":
            return galil.motion.words, kernel.INPUTS
        if name in _READERS:
            return self._copies, channel
        word = _AXIS_WORDS[name]
        if word == kernel.AUX and galil.steppers >> number & 1:
            word = kernel.STEPS if name == b"TD" else kernel.COMMAND
        return galil.axes[number].words, word

    def _copy(self) -> None:
        for channel in range(self._width):
            name, number = self.sources[channel]
            if name in _READERS:
                self._copies[channel] = _READERS[name](self._galil, number)

    def _drain(self, recorder: Recorder) -> bool:
        """Move the waiting records into the arrays. Return False if DM or DA has taken one."""
        galil = self._galil
        while (at := recorder.oldest()) >= 0:
            for channel in range(self._width):
                head, tail = self.arrays[channel]
                entry = galil.names.find(head, tail)
                extent = galil.names.words[entry + NAME_VALUE] if entry else 0
                if self.index >= extent & 0xFFFF:
                    return False
                value = self._convert(self.sources[channel], recorder.ring[at + channel])
                _store(galil.s, (extent >> 16) + self.index, value)
            recorder.release()
            self.index += 1
            if self.index == self._circle:
                self.index = 0
        return True

    def _convert(self, source: "Source", value: int) -> int:
        galil = self._galil
        name, number = source
        if name == b"TI":
            return (value ^ galil.system.spec.open_inputs) >> 8 * number & 0xFF
        if name == b"TT" and galil.axes[number].words[kernel.STEPPING]:
            return 0
        if name == b"TS":
            clear = ~value ^ galil.axes[number].words[kernel.SWITCH_FLIP]
            value = status.switches(galil, number) & 0x11
            return value | (clear & 1) << 3 | (clear & 2) << 1 | (clear & 4) >> 1
        return value


def _recording(galil: "Galil") -> _Recording:
    return galil.part("recording", _Recording)


def _idle_recording(galil: "Galil") -> _Recording:
    if is_recording(galil, 0):
        raise Refused(_ALREADY_RECORDING)
    return _recording(galil)


def choose_arrays(galil: "Galil") -> None:
    arrays = [read_array(galil)]
    while accept(galil, COMMA):
        arrays.append(read_array(galil))
    _expect_end(galil, len(arrays))
    _idle_recording(galil).arrays = arrays


def choose_sources(galil: "Galil") -> None:
    sources = [_read_source(galil)]
    while accept(galil, COMMA):
        sources.append(_read_source(galil))
    _expect_end(galil, len(sources))
    _idle_recording(galil).sources = sources


def _expect_end(galil: "Galil", channels: int) -> None:
    expect_end(galil)
    if channels > _MOST_CHANNELS:
        raise Refused(BAD_OPERAND)


def _read_source(galil: "Galil") -> "Source":
    s, text, chart = galil.s, galil.text(), galil.chart
    if chart[next_char(galil)] != UNDERSCORE:
        raise Refused(BAD_OPERAND)
    name = bytes(text[s[AT] + 1 : s[AT] + 3])
    if not (name == b"TI" or name in _AXIS_WORDS or name in _READERS):
        raise Refused(BAD_OPERAND)
    s[AT] += 3
    char = text[s[AT]]
    number = 0
    if name in (b"TI", b"OP"):
        if chart[char] == DIGIT:
            s[AT] += 1
            number = char - ord("0")
            if number and (name == b"OP" or 8 * number >= galil.system.spec.inputs):
                raise Refused(OUT_OF_RANGE)
    elif chart[char] == UPPER:
        s[AT] += 1
        number = chart[CHART_AXES + char] - 1
        if not 0 <= number < len(galil.axes):
            raise Refused(BAD_AXIS)
    return name, number


def record(galil: "Galil") -> None:
    s = galil.s
    if not s[GIVEN] & 1:
        raise Refused(TOO_FEW_FIELDS)
    power, count = s[VALUES], s[VALUES + 1]
    if not 0 <= power <= _LONGEST_INTERVAL:
        raise Refused(OUT_OF_RANGE)
    if not power:
        _recording(galil).stop()
        return
    recording = _idle_recording(galil)
    entries = [galil.names.find(*key) for key in recording.arrays[: len(recording.sources)]]
    if not entries or not all(entries):
        raise Refused(_NOTHING_CHOSEN)
    size = min(galil.names.words[entry + NAME_VALUE] & 0xFFFF for entry in entries)
    if abs(count) > size:
        raise Refused(OUT_OF_RANGE)
    recording.start(1 << power, count or size)


def is_recording(galil: "Galil", _index: int) -> int:
    return "recording" in galil.parts and _recording(galil).recorder is not None


def next_index(galil: "Galil", _index: int) -> int:
    return _recording(galil).index if "recording" in galil.parts else 0
