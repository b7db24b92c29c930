"""One SmartMotor: its parts, and the pass of the main loop that serves them."""

from array import array

from reaxis.dialects.smartmotor import address_of, machine, option, splitter, status
from reaxis.dialects.smartmotor.cams import Cams
from reaxis.dialects.smartmotor.captures import Captures
from reaxis.dialects.smartmotor.compiler import Commands, Compiler
from reaxis.dialects.smartmotor.drive import Drive
from reaxis.dialects.smartmotor.errors import (
    FROM_PROGRAM,
    STACK_OVERFLOW,
    UNREACHABLE,
    Refused,
)
from reaxis.dialects.smartmotor.faults import Faults
from reaxis.dialects.smartmotor.floats import Floats
from reaxis.dialects.smartmotor.flow import Flow
from reaxis.dialects.smartmotor.frames import Frames
from reaxis.dialects.smartmotor.gearing import Gearing
from reaxis.dialects.smartmotor.layout import (
    ADDRESS,
    ALARM_MS,
    AT,
    AXIS_BLOCK,
    BUDGET,
    CONGESTED,
    ERROR_CODE,
    ERROR_FAULT,
    ERROR_SOURCE,
    FAULTS,
    FIRST_PIN,
    INT_MAX,
    INTERRUPTS,
    KERNEL_BLOCK,
    LARGEST,
    MONITOR_BLOCK,
    MOTOR_WORDS,
    PENDING,
    PROFILE_BLOCK,
    RESOLUTION,
    SCANNING,
    SEEN_TICKS,
    SKIP,
    STACK,
    SYNTAX_ERROR,
    TICK_SIXTEENTHS,
    TOP,
    WORD_2,
)
from reaxis.dialects.smartmotor.memory import Eeprom, Keeper
from reaxis.dialects.smartmotor.network import Network
from reaxis.dialects.smartmotor.pins import Pins
from reaxis.dialects.smartmotor.ports import OVERFLOWED, Serial
from reaxis.dialects.smartmotor.program import Program
from reaxis.dialects.smartmotor.sync import Sync
from reaxis.dialects.smartmotor.tuning import Tuning
from reaxis.dialects.smartmotor.voice import Voice
from reaxis.io_share import IoShare
from reaxis.motion.monitor import Monitor
from reaxis.motion.reasons import FIRMWARE_FAULT
from reaxis.program.threads import POSITION
from reaxis.viper import Halves, Words, address, const, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from reaxis.dialects.smartmotor.chain import Chain
    from reaxis.dialects.smartmotor.memory import Unsaved
    from reaxis.link import Link
    from reaxis.system import System

# A pass that takes longer than a tick runs a batch of statements, to spread its own cost. One that
# keeps up runs a statement for each 125 us.
_BATCH = const(24)
_CALL_COST = const(4)  # A call to Python takes about as long as this many plain statements.
_HOUSEKEEPING_MS = const(10)


def _call(method: "Callable[..., int | None]", block: Words, top: int, call: int) -> "int | None":
    """Pass a method the values of the machine's `call`, from above the top of its stack."""
    count = call >> machine.COUNT_SHIFT & 15
    if count == 0:
        return method()
    if count == 1:
        return method(block[top + 1])
    if count == 2:
        return method(block[top + 1], block[top + 2])
    if count == 3:
        return method(block[top + 1], block[top + 2], block[top + 3])
    return method(*block[top + 1 : top + 1 + count])


class Motor:
    """`number` is its axis, and keeps its stored records apart from those of other motors.

    One of several in a board has their `chain`, and after Z what the last one left `unsaved`.
    """

    def __init__(
        self,
        system: "System",
        number: int,
        link: "Link",
        aux: "Link | None",
        chain: "Chain | None" = None,
        unsaved: "Unsaved | None" = None,
    ) -> None:
        self.system = system
        self.chain = chain
        self.crashed = system.crashed and unsaved is None
        self.io = IoShare(system, number, system.spec.axes) if chain else system.io
        self.number = number
        self.axis = axis = system.motion.axes[number]
        self.block = block = words(MOTOR_WORDS)
        self.source = FROM_PROGRAM  # Of the statement in hand: as ERRW reports it.
        self.code: Halves = array("H")  # Of that statement.
        self.diverted = False  # That statement has moved the program, or made it wait.
        self.monitor = Monitor(system.motion, axis, 1000)
        block[KERNEL_BLOCK] = address(system.motion.words)
        block[AXIS_BLOCK] = address(axis.words)
        block[PROFILE_BLOCK] = address(axis.profile)
        block[MONITOR_BLOCK] = address(self.monitor.words)
        block[LARGEST] = INT_MAX
        block[SEEN_TICKS] = system.motion.ticks()
        block[RESOLUTION] = option(system.options, "resolution")
        block[ADDRESS] = address_of(system.options, number)
        block[FIRST_PIN] = 7 * number

        self.floats = Floats(block)
        self._methods: list[Callable[..., int | None]] = []
        self.paths: list[bytes] = []  # Of those.
        self._numbers: dict[bytes, int] = {}
        self.number_of(b"floats.exact")  # EXACT_CALL.
        self.compiler = Compiler(self.number_of)
        self._commands = Commands(self.compiler)
        self.keeper: Keeper = Keeper(self, unsaved)
        self.eeprom = Eeprom(self)
        self.network = Network(self)
        self.serial = Serial(self, link, aux)
        self.voice = Voice(self)
        self.frames = Frames(self)
        self.cams = Cams(self)
        self.gearing = Gearing(self)
        self.tuning = Tuning(self)
        self.faults = Faults(self)
        self.pins = Pins(self)
        self.drive = Drive(self)
        self.captures = Captures(self)
        self.sync = Sync(self)
        self.flow = Flow(self)
        self.program = Program(self)
        self._thread = self.flow.thread
        self._ports = self.serial.ports
        if self.crashed:
            block[FAULTS] |= ERROR_FAULT
        self.drive.settle()

    def poll(self) -> bool:
        block = self.block
        news = status.watch(block)
        if news & ~status.LATE:
            self._attend(news)
        busy = self._serve_ports()
        thread = self._thread
        if thread.running:
            if thread.wait is not None:
                if not thread.wait(self.flow, thread):
                    return busy
                thread.wait = None
            if self.flow.pauses and self.flow.paused():
                return busy
            if block[CONGESTED]:
                self.serial.check_congestion()
            self.source = FROM_PROGRAM
            block[AT] = thread.words[POSITION]
            block[BUDGET] = _BATCH if news & status.LATE else block[TICK_SIXTEENTHS] + 1 >> 1
            self.execute(self.program.code)
            if not self.diverted:
                thread.words[POSITION] = block[AT]
            return True
        if self.program.restoring:
            self.program.restore_more()
            return True
        return busy

    def _serve_ports(self) -> bool:
        busy = False
        for port in self._ports:
            if port.job or port.link.fill():
                busy = port.serve() or busy
        return busy

    def running(self) -> bool:
        return self._thread.running or self.flow.starting

    def recover(self) -> None:
        self.flow.halt()
        self.flow.starting = False
        self.block[FAULTS] |= ERROR_FAULT  # G is refused until that has been cleared.
        self.drive.switch_off(0)
        if self.system.cause == FIRMWARE_FAULT:
            self.program.recover()
            for port in self._ports:
                port.forget()
            self._commands.forget()
            self._drop_statement()
            self.complain(STACK_OVERFLOW)

    def refuse_input(self, link: "Link") -> None:
        for port in self._ports:
            if port.link is link:
                if port.job and not self.program.restoring:
                    self.program.recover()  # From a download.
                port.forget()
                self.serial.flag(port.number, OVERFLOWED)

    def retire(self) -> "Unsaved":
        """Leave the tick, and the axis as at power-on."""
        self.gearing.stop()
        self.captures.disarm()
        self.system.motion.kernel.remove(self.monitor.stage)
        self.axis.reset()
        return self.keeper.unsaved

    def obey(self, line: "splitter.Splitter", port: int) -> None:
        """Carry out a host's command."""
        self.source = port
        try:
            code = self._commands.code_for(line)
        except Refused as refusal:
            self.complain(refusal.args[0])
            return
        block = self.block
        block[AT] = block[CONGESTED] = 0
        block[TOP] = STACK
        block[SKIP] = len(code) - 1
        self.execute(code)
        block[CONGESTED] = 1  # Until the program's next turn has looked.

    def complain(self, code: int) -> None:
        if code != UNREACHABLE:
            self.block[WORD_2] |= SYNTAX_ERROR
            self.block[ERROR_CODE] = code
            self.block[ERROR_SOURCE] = self.source

    def keep_house_soon(self) -> None:
        if not self.block[ALARM_MS]:
            self.block[ALARM_MS] = _HOUSEKEEPING_MS

    def _attend(self, news: int) -> None:
        if news & status.DRIVE_NEWS:
            self.drive.settle()
        if news & status.CAPTURE_NEWS:
            self.captures.poll()
        if news & status.GO_NEWS:
            self.source = FROM_PROGRAM
            try:
                self.drive.go()
            except Refused as refusal:
                self.complain(refusal.args[0])
        if news & status.ALARM_NEWS:
            self.keeper.flush()
            self.flow.start_when_due()
        if news & status.INTERRUPT_NEWS:
            status.scan_interrupts(self.block)
            if self.block[PENDING]:
                self.flow.serve_interrupt()

    def execute(self, code: Halves) -> None:
        """Run the machine, and the methods that it asks for, up to the end of a statement."""
        self.code = code
        self.diverted = False
        while True:
            try:
                return self._run_machine(code)
            except Refused:
                self._skip(Refused.latest)

    def _run_machine(self, code: Halves) -> None:
        """This and `execute` are apart so that neither has a frame large enough for the heap."""
        block = self.block
        while result := machine.run(block, code):
            if result < 0:
                self._skip(-result)
                continue
            top = block[TOP] = block[TOP] - (result >> machine.COUNT_SHIFT & 15)
            value = _call(self._methods[result & 0x3FF], block, top, result)
            if self.diverted:
                return
            if value is not None:
                block[top + 1] = value
                block[TOP] = top + 1
            # An interrupt is looked for after any statement that could have raised one.
            block[BUDGET] -= _BATCH if block[INTERRUPTS] & SCANNING else _CALL_COST

    def _skip(self, code: int) -> None:
        """Drop the statement. If it is a test, it fails."""
        self.complain(code)
        self._drop_statement()
        block = self.block
        block[AT] = block[SKIP]
        block[TOP] = STACK + 1
        block[STACK + 1] = block[BUDGET] = 0

    def _drop_statement(self) -> None:
        self.floats.stack.clear()
        self.voice.clear()

    def number_of(self, path: bytes) -> int:
        if path not in self._numbers:
            part, name = path.decode().split(".")
            self._methods.append(getattr(getattr(self, part), name))
            self._numbers[path] = len(self.paths)
            self.paths.append(path)
        return self._numbers[path]
