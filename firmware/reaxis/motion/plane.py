"""Lines and arcs in the plane of a path's first two axes, with a stretched axis and a tangent one.

An arc ends on the nearest count, but the next arc starts from the unrounded point, so that
rounding never adds up.
"""

import math

from reaxis.motion import path_queue as queue
from reaxis.motion import path_tick as tick
from reaxis.motion.circle import COSINE, SINE, TURN, UNIT_BITS, isr_resolve, sine_block
from reaxis.motion.paths import SAME_SPEED
from reaxis.viper import address, const, wrap32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from reaxis.motion.paths import Path

_TWO_PI = 6746518852  # In 2**30ths.
_MAX_RADIUS = const(0x1FFFFFFF)  # In 32nds of a count, after stretching.


class Plane:
    """A third axis of the path is the tangent. A path of one axis moves as the first would."""

    def __init__(self, path: "Path") -> None:
        self._path = path
        self._tick_sines = sine_block()
        self._sines = self._tick_sines[:]  # The tick would overwrite results in its own.
        path.words[tick.SINES] = address(self._tick_sines)
        tick.load_arcs()
        self.stretch = [1, 1]  # The axis with the greater number goes further, by their ratio.
        self.tangent_scale = 0  # In 65536ths of a count a turn.
        self.tangent_offset = 0  # Its position when the path heads along the first axis.
        self.open()

    def open(self) -> None:
        """Begin again, with the path."""
        self._rest = [0, 0]  # The 256ths by which the last arc's true end lies past its count,
        self._rest_after = 0  # which count until another segment is queued after this many.
        self._heading = self._tangent = 0
        self.first_tangent: int | None = None

    def line_to(self, point: "list[int | None]", speed: int = SAME_SPEED) -> None:
        """Go to a point, given in counts from the path's start before stretching. None stays."""
        path = self._path
        stretch = self.stretch
        least = min(stretch)
        travels = [0, 0]
        for side, place in enumerate(point):
            if place is not None:
                goal = (2 * place * stretch[side] + least) // (2 * least)
                travels[side] = goal - path.words[queue.PLANNED + side]
        fine = 0 if (abs(travels[0]) | abs(travels[1])) >> 16 else 8  # Bits of fraction.
        across = (travels[0] << fine) * least // stretch[0]
        up = (travels[1] << fine) * least // stretch[1]
        path.set_travels([across, up])
        queue.measure(path.draft, 2)
        length = (path.draft[queue.LENGTH] << 16) + path.draft[queue.LENGTH + 1]
        heading = None
        if length and len(path.axes) > 2:
            # A float finds the heading roughly, and a cross product makes it exact.
            heading = int(math.atan2(up, across) * (TURN / 2 / math.pi))
            cosine, sine = self._resolve(heading)
            heading += ((up * cosine - across * sine) << 76 - UNIT_BITS) // (length * _TWO_PI)
        path.set_travels(travels)
        self._push(0, length >> fine, [], heading, 0, speed)

    def arc(self, radius: int, start: int, sweep: int, speed: int = SAME_SPEED) -> None:
        """Go round a circle on which the present point is at angle `start`.

        The radius is in 32nds of a count. Angles count in 2**30ths of a turn, from the first axis
        towards the second.
        """
        path = self._path
        size = abs(sweep)
        shift = 0
        while size >> shift > TURN - 1:
            shift += 1
        radii = [radius, radius]
        if self.stretch[0] != self.stretch[1]:
            radii = [radius * stretch // min(self.stretch) for stretch in self.stretch]
        if max(radii) > _MAX_RADIUS or shift > 7:
            path.refuse(queue.TOO_LONG)
        first = self._resolve(start)
        last = self._resolve(start + sweep)
        rest = self._rest[:] if self._rest_after == path.words[tick.QUEUED] else [0, 0]
        for side in (0, 1):
            chord = (radii[side] * last[side] >> 26) - (radii[side] * first[side] >> 26)
            travel = rest[side] + chord + 128 >> 8
            if abs(travel) > queue.MAX_TRAVEL:
                path.refuse(queue.TOO_LONG)
            excess = (travel << 8) - chord
            rest[side] -= excess
            path.draft[queue.TRAVELS + side] = travel << 6 | excess + 8 >> 4 & 63
        flags = tick.ARC | tick.OVAL | shift << tick.SWEEP_SHIFT
        if radii[0] == radii[1]:
            radii.pop()
            flags ^= tick.OVAL
        extras = [start & TURN - 1, sweep >> shift] + radii
        heading = start + (TURN // 4 if sweep > 0 else -TURN // 4)
        self._push(flags, radius * size * _TWO_PI >> 49, extras, heading, sweep, speed)
        self._rest = rest
        self._rest_after = path.words[tick.QUEUED]

    def _push(
        self,
        flags: int,
        length: int,
        extras: "list[int]",
        heading: "int | None",
        sweep: int,
        speed: int,
    ) -> None:
        """Finish the draft and queue it. At a corner the tangent turns the short way round."""
        path = self._path
        draft = path.draft
        count = len(path.axes)
        first = last = self._tangent
        draft[queue.TRAVELS + 2] = 0
        if count > 2 and heading is not None:
            slack = TURN // 2 - 256  # Half a turn goes forward, whichever way it was rounded.
            heading = self._heading + (heading - self._heading + slack) % TURN - slack
            first = self._tangent_at(heading)
            last = self._tangent_at(heading + sweep)
            if abs(last - first) > queue.MAX_TRAVEL:
                path.refuse(queue.TOO_LONG)
            draft[queue.TRAVELS + 2] = last - first << 6
            if self.first_tangent is not None and first != self._tangent:
                flags |= tick.LEAP
                extras.insert(0, wrap32(first - self._tangent))
        draft[queue.FLAGS] = flags
        draft[queue.LENGTH] = min(length >> 16, queue.MAX_TRAVEL)
        draft[queue.LENGTH + 1] = length & 0xFFFF
        for word in extras:
            draft[queue.TRAVELS + count] = word
            count += 1
        path.push(count, speed)
        if len(path.axes) > 2 and heading is not None:
            if self.first_tangent is None:
                self.first_tangent = wrap32(first)
            self._heading = heading + sweep
            self._tangent = last

    def _tangent_at(self, heading: int) -> int:
        return self.tangent_offset + (self.tangent_scale * heading + (1 << 45) >> 46)

    def _resolve(self, angle: int) -> "tuple[int, int]":
        isr_resolve(self._sines, angle & TURN - 1)
        return self._sines[COSINE], self._sines[SINE]
