"""The controller: its state, and the way from a command to its handler and out to a port."""

from array import array

from reaxis.dialects.galil import flow, slots
from reaxis.dialects.galil.blocks import store_fields
from reaxis.dialects.galil.console import LENGTH, Console
from reaxis.dialects.galil.errors import (
    ARRAY_SPACE_FULL,
    BAD_BRACES,
    BUFFER_FULL,
    NOT_LOADED,
    Refused,
)
from reaxis.dialects.galil.features import LEGEND_CODE
from reaxis.dialects.galil.layout import (
    BLOCK_WORDS,
    CHART_ROWS,
    COLUMN_BITS,
    DIRECT,
    DROPS_OUTPUT,
    FLAGS,
    GIVEN,
    HANDLED,
    LINE_LENGTH,
    LOCK_LEVEL,
    MAX_CALLS,
    OUT_BYTES,
    OUT_SIZE,
    PORT,
    PRINTS,
    RAW,
    RELATIVE_AXES,
    ROW,
    ROW_SHAPE,
    ROW_WORDS,
    SECRET,
    SETS,
    SLOT_MASK,
    START,
    STORES,
    SYNTAX_MASK,
    TEXT_PAGES,
)
from reaxis.dialects.galil.loop import make_poll
from reaxis.dialects.galil.moves import prepare_relative
from reaxis.dialects.galil.names import Names
from reaxis.dialects.galil.scanner import BACKSLASH, CR, QUESTION, lock_error
from reaxis.dialects.galil.statement import skip_statement
from reaxis.program.modules import Modules
from reaxis.program.threads import Threads
from reaxis.viper import const, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    from reaxis.dialects.galil.latches import Latch
    from reaxis.dialects.galil.moves import Move
    from reaxis.dialects.galil.sequence import Sequence
    from reaxis.link import Link
    from reaxis.system import System
    from reaxis.viper import Halves

    Part = TypeVar("Part")

PROGRAM_ROOM = const(768)  # A program stops printing with 256 bytes unsent, as on the originals.
REPLY_ROOM = const(100)  # The most that a handler prints.


class Galil:
    """`model` is the module of one controller's figures, such as `smc2000`."""

    def __init__(self, system: "System", model: "Any") -> None:
        self.system = system
        self.model = model
        self.motion = system.motion
        self.axes = system.motion.axes[: system.spec.axes]
        count = len(self.axes)
        self.modules = Modules("reaxis.dialects.galil", system.hardware.allow_time)

        self.names = Names(model.VARIABLES, model.ARRAYS, model.LABELS, system.kept.get("names"))
        system.kept["names"] = self.names.words  # After RS there may be no gap so large.
        self.lines = array("H", bytearray(2 * model.LINES))
        self.text_pages: list[bytearray] = []
        self.array_pages: list[Halves] = []
        self.elements_used = 0
        self.s = words(BLOCK_WORDS)
        self.out = bytearray(OUT_BYTES)

        self.threads = Threads(model.THREADS, MAX_CALLS, flow.EVENTS)
        self.started = False  # A thread has been started since all were last seen halted.
        self.consoles = [Console(self, system.link)]
        self.console = self.consoles[0]  # The one that spoke last.
        self.thread = self.console.thread  # The one whose statement is in hand.
        self.program_link = system.link  # Where programs print.
        self.routines = [-1] * (flow.EVENTS + 1)  # The line of each automatic subroutine.
        self.interrupt_inputs = 0  # Those chosen by II; negative if they are active high.
        self.interrupts_armed = False
        self.password = b"00000000"

        self.next_moves: list[Move] = []  # What BG starts on each axis.
        self.targets = words(count)  # Where each positioning move ends.
        self.origins = words(count)  # Where each move began, for AD,
        self.marks = words(count)  # and the point that AR counts from.
        self.running_codes = bytearray(count)  # The stop code while the move runs,
        self.done_codes = bytearray(b"\x01" * count)  # and once it has ended by itself.
        self.reverse_jogs = 0  # A bit for each axis whose JG is negative,
        self.steppers = 0  # and for each whose MT is a stepper's.
        self.latches: dict[int, Latch] = {}  # By axis, once AL or LT has named it.
        self.sequence: Sequence | None = None  # What S stands for, once a path is defined.

        self.parts: dict[str, Any] = {}  # The state of modules that are loaded on demand.
        self.wanted: list[str] = []  # What `need` has asked for,
        self.unloadable = ""  # and the last that there was no memory for.
        self.pollers: list[Callable[[], object]] = []  # Called in every pass.
        if LEGEND_CODE:  # Is offered each operand that is refused, once there are slaves.
            self.remote_operand: Callable[[Galil], None] | None = None

        # The command table. `startup` fills it in.
        self.chart = bytearray()
        self.rows = self.settings = words(0)
        self.paths = ""  # Where a function below is a number, its name starts there in this.
        self.handlers: list[Any] = []
        self.readers: dict[int, Any] = {}
        self.appliers: dict[int, Any] = {}
        self.modules.load("startup").start(self)
        self.modules.unload()
        self.poll = make_poll(self)

    def running(self) -> bool:
        return self.started and self.threads.running()

    def recover(self) -> None:
        self.threads.halt()
        self.modules.unload()
        for console in self.consoles:
            console.reset()
            console.link.put(QUESTION)

    def refuse_input(self, link: "Link") -> None:
        """Make what is half read a line too long, and end it, so that it is refused as one."""
        self.settings[slots.LAST_ERROR] = BUFFER_FULL
        for console in self.consoles:
            if console.link is link:
                console.words[LENGTH] = LINE_LENGTH + 1
                link.supply(BACKSLASH if console.receiving else CR)

    def dispatch(self, link: "Link") -> bool:
        """Finish the command in hand. Return False, with nothing done, if its port is full."""
        s = self.s
        flags = s[FLAGS]
        if s[OUT_SIZE] or flags & PRINTS:
            if s[PORT]:
                link = self.port(s[PORT])
            if not self.has_room(link):
                return False
        if flags & HANDLED:
            if s[LOCK_LEVEL] and s[DIRECT]:
                if flags & SECRET or (flags & SETS and s[LOCK_LEVEL] > 1):
                    raise Refused(lock_error(s))
            if s[RELATIVE_AXES]:  # PR has no handler, so that it is quick. This completes it.
                prepare_relative(self)
            if flags & SYNTAX_MASK == RAW and not s[DIRECT]:
                skip_statement(s, self.thread.words)
            if flags & STORES and type(handler := self.appliers.get(s[ROW])) is int:
                self.resolve(handler)  # Now, while the statement can still start again.
            handler = self.handlers[s[ROW]] or Galil.store
            (self.resolve(handler) if type(handler) is int else handler)(self)
        if s[OUT_SIZE]:
            self.send(link)
        return True

    def store(self) -> None:
        """Store the fields of the setting in hand, and make them take effect."""
        s = self.s
        applier = self.appliers.get(s[ROW])
        if type(applier) is int:
            applier = self.modules.found.get(applier) or self.find(self.path(applier))
        store_fields(s)
        index = 0
        while applier and s[GIVEN] >> index:
            if s[GIVEN] >> index & 1:
                applier(self, index)
            index += 1

    def drop_pages(self, table: int, keep: int) -> None:
        """Free the last pages. To MicroPython's collector an address in `s` is a reference too."""
        pages = self.text_pages if table == TEXT_PAGES else self.array_pages
        while len(pages) > keep:
            pages.pop()
            self.s[table + len(pages)] = 0

    def slot(self, name: str) -> int:
        """Return where in `settings` a mnemonic's first value is."""
        row = self.chart[CHART_ROWS + 26 * ord(name[0]) + ord(name[1])]
        return self.rows[row * ROW_WORDS + ROW_SHAPE] & SLOT_MASK

    def read(self, row: int, index: int) -> "Any":
        reader = self.readers[row]
        if type(reader) is int:
            reader = self.resolve(reader)
        return reader(self, index)

    def find(self, path: str) -> "Any":
        """Return what "module.name" stands for, importing the module if need be."""
        try:
            return self.modules.find(path)
        except MemoryError:
            raise Refused(ARRAY_SPACE_FULL)

    def need(self, path: str) -> "Any":
        """Like `find`, for a statement that has changed nothing yet, and so can start again.

        The import is left to the top of the next pass. This deep it could overflow a board's
        stack, which the tick shares.
        """
        if path in self.modules.found or self.modules.has(path):
            return self.find(path)
        if self.unloadable == path:
            self.unloadable = ""
            raise Refused(ARRAY_SPACE_FULL)
        if path not in self.wanted:
            self.wanted.append(path)
        raise Refused(NOT_LOADED)

    def part(self, module: str, make: "Callable[[Galil], Part]") -> "Part":
        """Return a module's state, made on first use. From then on the module stays loaded."""
        if module not in self.parts:
            self.modules.load(module, keep=True)
            self.parts[module] = make(self)
        found: Part = self.parts[module]
        return found

    def path(self, start: int) -> str:
        return self.paths[start : self.paths.index(" ", start)]

    def resolve(self, start: int) -> "Any":
        """Like `need`, for the name that starts at a place in `paths`."""
        function = self.modules.found.get(start)
        if function is None:
            function = self.need(self.path(start))
            self.modules.found[start] = function
        return function

    def port(self, number: int) -> "Link":
        """Return the link of {P1}, {P2} or {Eh}."""
        if LEGEND_CODE and number > 2:
            return self.need("net_handles.named_link")(self, number)  # type: ignore[no-any-return]
        link = self.system.link if number == 1 else self.system.aux_link
        if link is None:
            raise Refused(BAD_BRACES)
        return link

    def has_room(self, link: "Link") -> bool:
        s = self.s
        if LEGEND_CODE and s[DROPS_OUTPUT] and not s[DIRECT]:
            return True
        return link.room() >= (s[OUT_SIZE] + REPLY_ROOM if s[DIRECT] else PROGRAM_ROOM)

    def put(self, text: "bytes | bytearray") -> None:
        """Add to the output buffer."""
        at = self.s[OUT_SIZE]
        self.out[at : at + len(text)] = text
        self.s[OUT_SIZE] = at + len(text)

    def send(self, link: "Link") -> None:
        """Empty the output buffer into a link."""
        s = self.s
        if not s[DIRECT] and self.settings[slots.MARKING] == 1 and link is self.program_link:
            for index in range(s[OUT_SIZE]):
                self.out[index] |= 0x80
        link.write(self.out, s[OUT_SIZE])
        s[OUT_SIZE] = 0

    def reply_link(self) -> "Link":
        """Return where the statement in hand prints, unless it names a port."""
        return self.console.link if self.s[DIRECT] else self.program_link

    def text(self) -> bytearray:
        """Return the buffer that holds the statement in hand, which AT indexes."""
        if self.s[DIRECT]:
            return self.console.line
        return self.text_pages[self.lines[self.s[START] >> COLUMN_BITS] >> 9]

    def line(self, number: int) -> bytearray:
        """Return a copy of a program line."""
        page = self.text_pages[self.lines[number] >> 9]
        start = end = (self.lines[number] & 511) << 1
        while page[end] != CR:
            end += 1
        return page[start:end]

    def print_line(self, lead: str, number: int) -> None:
        """Print a program line, with its number, as a program's own output."""
        self.s[OUT_SIZE] = 0
        self.put(("%s%03d " % (lead, number)).encode() + self.line(number) + b"\r\n")
        self.send(self.program_link)
