"""DL: takes a program's text from a console."""

from reaxis.dialects.galil.console import LENGTH, LF, NO_STOP, TERMINATOR, TEXT_STOPS
from reaxis.dialects.galil.editor import Editor
from reaxis.dialects.galil.errors import BAD_LINE, PROGRAM_RUNNING, Refused
from reaxis.dialects.galil.features import DMC_CODE, LEGEND_CODE
from reaxis.dialects.galil.layout import AT, LINE_COUNT
from reaxis.dialects.galil.reading import accept, at_end, expect_end, read_whole
from reaxis.dialects.galil.scanner import CR, HASH, SEMICOLON
from reaxis.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from reaxis.dialects.galil.controller import Galil
    from reaxis.program.threads import Thread

_PAUSE_NS = const(10_000_000)
_LINES_A_POLL = const(32)  # A serial port never has so many waiting; a simulator may.


def download(galil: "Galil") -> None:
    s = galil.s
    keep = 0
    if accept(galil, HASH):
        keep = s[LINE_COUNT]
        start = s[AT] - 1
        if not at_end(galil):
            s[AT] = start
            keep = read_whole(galil) + 1
            if not 0 < keep <= s[LINE_COUNT]:
                raise Refused(BAD_LINE)
    expect_end(galil)
    if galil.running():
        raise Refused(PROGRAM_RUNNING)
    galil.thread.wait = _Download(galil, keep).receive
    galil.console.receiving = True


class _Download:
    def __init__(self, galil: "Galil", keep: int) -> None:
        kind: Any = Editor
        if LEGEND_CODE and galil.console is not galil.consoles[0]:
            kind = galil.need("net_draft.Draft")
        self._editor = kind(galil, keep)
        self._keep = keep
        self._error = 0
        self._last_stop = galil.console.words[TERMINATOR]

    def receive(self, galil: "Galil", thread: "Thread") -> bool:
        console = galil.console
        for _ in range(_LINES_A_POLL):
            stop = console.take(TEXT_STOPS)
            if stop == NO_STOP:
                if not console.link.fill() or console.link.room() < 256:
                    break
                continue
            length = console.words[LENGTH]
            console.words[LENGTH] = 0
            finished = stop != CR and stop != LF
            # Neither the LF of a CR LF, nor the end of the line that says `DL;`, is a blank line.
            last = self._last_stop
            no_line = finished or last == SEMICOLON or (last == CR and stop == LF)
            self._last_stop = stop
            if not self._error and (length or not no_line):
                self._add(galil, length)
            if finished:
                if LEGEND_CODE and console is not galil.consoles[0]:
                    self._error = self._error or self._editor.commit()
                if DMC_CODE and galil.model.DOWNLOAD_PROMPT:
                    self._ended_at = galil.motion.ticks()
                    thread.wait = self._answer
                    return False
                if self._error:
                    raise Refused(self._error)
                return True
        return False

    if DMC_CODE:

        def _answer(self, galil: "Galil", _thread: "Thread") -> bool:
            """Hosts expect two prompts, whether or not they send a terminator after the end."""
            link = galil.console.link
            if link.fill():
                link.rx_at += link.rx[link.rx_at] in (CR, SEMICOLON)
            elif galil.motion.ticks_since(self._ended_at) <= _PAUSE_NS // galil.motion.tick_ns:
                return False
            if self._error:
                raise Refused(self._error)
            link.write(galil.model.DOWNLOAD_PROMPT)
            return True

    def _add(self, galil: "Galil", length: int) -> None:
        try:
            self._editor.append(galil.console.line, length)
        except Refused as refusal:
            self._error = refusal.args[0]
            galil.threads.halt()  # Another console may have started one meanwhile.
            self._editor.cut(self._keep)  # Half a program must never run.
