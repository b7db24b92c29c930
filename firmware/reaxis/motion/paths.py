"""Coordinated paths: a buffer of segments that a group of axes follows at one speed."""

from reaxis.motion import layout
from reaxis.motion import path_queue as queue
from reaxis.motion import path_tick as tick
from reaxis.motion.following import OWED, OWED_PART, SLAVE
from reaxis.motion.path_queue import enqueue, measure
from reaxis.motion.path_tick import isr_path
from reaxis.viper import address, const, words, wrap32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from reaxis.motion.axis import Axis
    from reaxis.motion.core import Motion
    from reaxis.motion.end_speeds import EndSpeeds
    from reaxis.motion.following import Master

SAME_SPEED = const(-1)
_PAGE_WORDS = const(64)  # Small enough for the gaps in a heap that is nearly full.


class Path:
    """One sequence at a time: `open`, segments, `end` and `begin`, the last three in any order.

    Speeds are as an axis's, and are kept to 128 of those units. The
    buffer grows a page at a time, so it takes only as much RAM as the longest sequence so far.
    """

    def __init__(self, motion: "Motion", capacity: int) -> None:
        self._motion = motion
        self.words = words(queue.QUEUE_WORDS)
        self.words[queue.CAPACITY] = capacity
        self.draft = words(queue.DRAFT_WORDS)
        self.profile = words(layout.PROFILE_WORDS)
        # The kernel runs this axis's generator after the real ones. It has no other use.
        self._driver = driver = words(layout.AXIS_WORDS)
        driver[layout.KERNEL] = address(motion.words)
        driver[layout.PROFILE] = address(self.profile)
        self.words[tick.DRIVER] = address(driver)
        self.words[tick.OVERRIDE] = layout.ONE
        self.master: Master = (driver, layout.SHARE, 16, 0)  # Travel along the path.
        self.smoothing = layout.NO_SMOOTHING  # As an axis's. It is taken up by `begin`.
        self._stage = (isr_path, self.words)
        self._members = [words(tick.MEMBER_WORDS) for _ in motion.axes]
        self._member_addresses = [address(member) for member in self._members]
        self._axis_addresses = [address(axis.words) for axis in motion.axes]
        self._pages = [words(_PAGE_WORDS)]
        self._pages[0][0] = address(self._pages[0])
        self._page = 0  # The one being written.
        self._end_speeds: EndSpeeds | None = None
        self.next_speed = SAME_SPEED  # For the next segment, if it has none of its own.
        self.refusal = 0  # `except ... as` would move the catcher's frame to the heap.
        self._watched = False
        self.axes: list[Axis] = []
        self.begun = False
        self.set_rates(layout.ONE, layout.ONE)

    def open(self, axes: "list[Axis]") -> None:
        """Empty the buffer, for a new sequence on these axes. The path must not be moving."""
        block = self.words
        self.axes = axes
        following = 0
        for index in range(len(axes) - 1, -1, -1):
            member = self._members[index]
            member[SLAVE] = self._axis_addresses[self._motion.axes.index(axes[index])]
            member[tick.NEXT_MEMBER] = following
            member[tick.REACHED] = member[tick.REACHED_PART] = member[OWED] = member[OWED_PART] = 0
            following = self._member_addresses[index]
        for index in range(tick.QUEUED, tick.DISTANCE_PART + 1):
            block[index] = 0
        block[tick.ENDING] = block[tick.GATED] = block[tick.ENTERED] = 0
        block[tick.FIRST_MEMBER] = following
        block[tick.MEMBER_COUNT] = len(axes)
        for index in range(queue.TOTAL, queue.QUEUE_WORDS):
            block[index] = 0
        block[tick.PAGE] = block[queue.WRITE_PAGE] = self._pages[-1][0]
        block[tick.RECORD] = block[queue.WRITE_AT] = 1
        self._page = 0
        self._end_speeds = None
        self.next_speed = SAME_SPEED
        self.begun = False

    def line(self, travels: "list[int]", speed: int = SAME_SPEED) -> None:
        """Queue a straight segment. `speed` becomes the path's as the segment begins."""
        count = self.set_travels(travels)
        self.draft[queue.FLAGS] = 0
        measure(self.draft, count)
        self.push(count, speed)

    def set_travels(self, travels: "list[int]") -> int:
        """Put each member's travel in the draft, and return their number."""
        draft = self.draft
        at = queue.TRAVELS
        for travel in travels:
            if not -queue.MAX_TRAVEL <= travel <= queue.MAX_TRAVEL:
                self.refuse(queue.TOO_LONG)
            draft[at] = travel << 6
            at += 1
        return at - queue.TRAVELS

    def push(self, count: int, speed: int) -> None:
        """Queue the draft. If that is refused, nothing changes."""
        block = self.words
        if block[queue.WRITE_AT] + count >= _PAGE_WORDS - 2:
            self._turn_page()
        refusal = enqueue(block, self.draft, count, self.next_speed if speed < 0 else speed)
        if refusal:
            self.refuse(refusal)
        self.next_speed = SAME_SPEED

    def refuse(self, reason: int) -> None:
        """Raise ValueError with a reason from `path_queue`, which `refusal` then holds too."""
        self.refusal = reason
        raise ValueError(reason)

    def end_at_speed(self, speed: int) -> None:
        """Slow to a speed by the end of the last segment, and keep it."""
        if not self._end_speeds:
            from reaxis.motion.end_speeds import EndSpeeds

            self._end_speeds = EndSpeeds(self)
        self._end_speeds.add(speed)

    def end(self) -> None:
        """Come to rest at the end of the last segment. In motion, none may be added after this."""
        block = self.words
        if not block[tick.ENDING]:
            part = block[queue.TOTAL + 1] & ~0x7FF
            block[tick.END] = wrap32(block[queue.TOTAL] + (part > 0))
            block[tick.END_EXCESS] = -part & 0xFFFF
            block[tick.ENDING] = 1

    def begin(self, last_goes_to: "int | None" = None) -> None:
        """Start from where the axes are. With a position, the last member goes there at once."""
        block = self.words
        profile = self.profile
        top = layout.MAX_SPEED
        for index, axis in enumerate(self.axes):
            member = self._members[index]
            member[tick.CORNER] = axis.words[layout.COMMAND]
            if last_goes_to is not None and index == len(self.axes) - 1:
                member[OWED] = wrap32(last_goes_to - member[tick.CORNER])
                member[tick.CORNER] = last_goes_to
            elif axis.words[layout.STEPPING]:  # Steps that came late would bend the path.
                top = min(top, axis.words[layout.STEP_CEILING])
            axis.join(layout.PATH)
        block[tick.TOP_SPEED] = top
        profile[layout.POSITION] = profile[layout.PART] = 0
        profile[layout.SMOOTHING] = self.smoothing
        profile[layout.HELD] = 1
        self.begun = True
        self._motion.kernel.add_source(self._stage, first=True)
        self._motion.words[layout.PATH_AXIS] = block[tick.DRIVER]
        block[tick.STATE] = tick.RUNNING
        if not self._watched:
            self._watched = True
            self._motion.tasks.append(self._watch)

    def set_speed(self, speed: int) -> None:
        self.words[tick.FEED] = min(speed, layout.MAX_SPEED)

    def set_override(self, override: int) -> None:
        """Scale every speed, by up to ten times `ONE`."""
        self.words[tick.OVERRIDE] = override

    def set_rates(self, acceleration: int, deceleration: int) -> None:
        self.profile[layout.ACCELERATION] = max(1, min(acceleration, layout.MAX_RATE))
        self.profile[layout.DECELERATION] = max(1, min(deceleration, layout.MAX_RATE))

    def moving(self) -> bool:
        """Tell whether the path has its axes, as it does even while it waits for segments."""
        return self.words[tick.STATE] != tick.CLOSED

    def ended(self) -> bool:
        return self.words[tick.ENDING] != 0

    def at_speed(self) -> bool:
        return self.profile[layout.VELOCITY] == self.profile[layout.SPEED] != 0

    def room(self) -> int:
        """Return how many more segments the buffer takes."""
        waiting = (self.words[tick.QUEUED] - self.words[tick.PASSED]) & tick.COUNT_MASK
        return self.words[queue.CAPACITY] - waiting

    def corner(self, index: int) -> int:
        """Return where a member was as the present segment began."""
        return self._members[index][tick.CORNER]

    def _turn_page(self) -> None:
        block = self.words
        pages = self._pages
        page = pages[self._page]
        if page[0] == block[tick.PAGE]:  # The tick has yet to leave the next one.
            fresh = words(_PAGE_WORDS)
            pages.insert(self._page + 1, fresh)
            fresh[0] = page[0]
            page[0] = address(fresh)
        page[block[queue.WRITE_AT]] = tick.NEXT_PAGE
        self._page = (self._page + 1) % len(pages)
        block[queue.WRITE_PAGE] = page[0]
        block[queue.WRITE_AT] = 1

    def _watch(self) -> bool:
        """See to the end speeds, and leave the tick once the path is over."""
        if self._end_speeds:
            self._end_speeds.poll()
        if self.moving():
            return False
        self._motion.kernel.remove(self._stage)
        self._watched = False
        return True
