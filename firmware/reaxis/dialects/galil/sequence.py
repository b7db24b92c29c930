"""The coordinated path that S names."""

from reaxis.dialects.galil.errors import (
    MIXED_SEGMENTS,
    WHILE_COORDINATED,
    WHILE_MOVING,
    Refused,
)
from reaxis.dialects.galil.features import LEGEND_CODE
from reaxis.dialects.galil.moves import RATE_SHIFT, SPEED_SHIFT, check_start, note_start
from reaxis.motion.path_queue import TRAVELS
from reaxis.motion.path_tick import FEED, QUEUED
from reaxis.motion.paths import SAME_SPEED, Path
from reaxis.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from reaxis.dialects.galil.controller import Galil
    from reaxis.motion.plane import Plane

SEGMENTS = const(511)
_RUNNING = const(100)  # Stop codes.
_ARRIVED = const(101)


class Sequence:
    def __init__(self, galil: "Galil") -> None:
        self._galil = galil
        self._slots = [galil.slot(name) for name in ("VS", "VA", "VD", "VR", "VT")]
        self.stretch_slot = galil.slot("ES")
        self.path = Path(galil.motion, SEGMENTS)
        self._plane: Plane | None = None
        # The axes of the last VM, with the tangent third, and those of the last LM.
        self.modes = [[0, 1][: len(galil.axes)]] * 2
        self.linear = False
        self.numbers: list[int] = []
        self.fields = 0  # The same, in three bits each.
        self.setting_off: list[int] = []  # Has the signs of the first line's travels.
        self.push_line = self._push_line  # Bound once, so that a line allocates nothing.
        self.speed = self.end_speed = SAME_SPEED  # Of the segment in hand.
        self._feed = 0  # The speed that VS was last made to agree with.
        self.mark = 0  # The distance that AV counts from.
        self.open(False)

    def open(self, linear: bool) -> None:
        self.linear = linear
        self.numbers = self.modes[linear]
        self.fields = sum(number << 3 * index for index, number in enumerate(self.numbers))
        self.setting_off = []
        self.path.open([self._galil.axes[number] for number in self.numbers])
        if self._plane:
            self._plane.open()

    def admit(self, linear: bool) -> None:
        """Make ready for a segment, or refuse it. The rest of a stopped sequence is dropped."""
        path = self.path
        if path.moving():
            if path.ended():
                raise Refused(WHILE_MOVING)
        elif path.begun or (linear != self.linear and path.room() == SEGMENTS):
            self.open(linear)
        if linear != self.linear:
            later = LEGEND_CODE and self._galil.model.GENERATION
            raise Refused(MIXED_SEGMENTS if later else WHILE_COORDINATED)

    def note_line(self) -> None:
        if self.path.words[QUEUED] == 1:
            self.setting_off = list(self.path.draft[TRAVELS:])

    def _push_line(self) -> None:
        self.path.push(len(self.numbers), self.speed)
        self.note_line()

    def plane(self) -> "Plane":
        if not self._plane:
            from reaxis.motion.plane import Plane

            self._plane = Plane(self.path)
        self._plane.stretch[0] = self._galil.settings[self.stretch_slot]
        self._plane.stretch[1] = self._galil.settings[self.stretch_slot + 1]
        return self._plane

    def first_tangent(self) -> "int | None":
        return self._plane.first_tangent if self._plane else None

    def apply(self, with_speed: bool) -> None:
        """Make VA, VD and VR take effect, and VS too unless that would undo a segment's speed."""
        settings = self._galil.settings
        speed, acceleration, deceleration, override = self._slots[:4]
        path = self.path
        if with_speed:
            self._feed = settings[speed] << SPEED_SHIFT
            path.set_speed(self._feed)
        path.set_rates(settings[acceleration] >> RATE_SHIFT, settings[deceleration] >> RATE_SHIFT)
        path.set_override(settings[override])

    def prepared_axes(self) -> int:
        if self.path.begun or self.path.room() == SEGMENTS:
            return 0
        return sum(1 << number for number in self.numbers)

    def begin(self) -> None:
        galil = self._galil
        for index, number in enumerate(self.numbers):
            check_start(galil, number, self.setting_off[index] if self.setting_off else 0)
        for number in self.numbers:
            note_start(galil, number, _RUNNING, _ARRIVED)
        self.mark = 0
        self.apply(True)
        self.path.smoothing = (galil.settings[self._slots[4]] + 128) >> 8
        self.path.begin(self.first_tangent())
        galil.motion.tasks.append(self._show_speed)

    def stop(self) -> None:
        if self.path.moving():
            for axis in self.path.axes:
                axis.stop()

    def moving(self) -> bool:
        return self.path.moving()

    def at_speed(self) -> bool:
        return self.path.at_speed()

    def _show_speed(self) -> bool:
        """A segment's own speed counts as a VS."""
        if self._feed != self.path.words[FEED]:
            self._feed = self.path.words[FEED]
            self._galil.settings[self._slots[0]] = self._feed >> SPEED_SHIFT
        return not self.path.moving()
