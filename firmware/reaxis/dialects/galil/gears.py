"""Electronic gearing: GA and GR."""

from reaxis.dialects.galil.blocks import moving_axes
from reaxis.dialects.galil.errors import AXIS_ON_CAM, MASTER_AND_SLAVE, WHILE_MOVING, Refused
from reaxis.dialects.galil.following import driving_axis, read_master, source
from reaxis.dialects.galil.layout import GIVEN, VALUES
from reaxis.motion.gearing import Gear
from reaxis.motion.layout import CAM, ENABLED, GEAR, ONE, SOURCES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from reaxis.dialects.galil.controller import Galil


class Train:
    """The gears in use. A ratio waits until there is a master and the slave's drive is on."""

    def __init__(self, galil: "Galil", field: int = 0) -> None:
        self._galil = galil
        self._ratios = galil.slot("GR")
        self._master = galil.slot("GA") + field
        self._gears: list[Gear | None] = [None] * len(galil.axes)
        self._engaged = 0  # A bit for each axis.
        self._waiting = 0
        self._following = 0  # The master of those that are engaged.
        galil.pollers.append(self.poll)

    def apply(self, number: int) -> None:
        """Make an axis's ratio, and the master, take effect."""
        galil = self._galil
        ratio = galil.settings[self._ratios + number]
        gear = self._gears[number]
        bit = 1 << number
        if self._following != galil.settings[self._master]:
            self._following = galil.settings[self._master]
            self._waiting |= self._engaged
            self._engaged = 0
        if ratio:
            gear = self._gears[number] = gear or Gear(galil.motion, galil.axes[number])
            gear.set_ratio(ratio, ONE)
            if not (self._engaged & bit and gear.engaged()):
                self._engaged &= ~bit
                self._waiting |= bit
        elif gear:
            gear.release()
            self._engaged &= ~bit
            self._waiting &= ~bit

    def poll(self) -> None:
        """Engage what can be, and zero the ratio of a gear that trouble has released."""
        galil = self._galil
        number = 0
        while (self._engaged | self._waiting) >> number:
            block = galil.axes[number].words
            gear = self._gears[number]
            if self._engaged >> number & 1 and not block[SOURCES] & GEAR:
                galil.settings[self._ratios + number] = 0
                self.apply(number)
            elif self._waiting >> number & 1 and gear and block[ENABLED] and self._following:
                gear.engage(source(galil, self._following))
                self._waiting ^= 1 << number
                self._engaged |= 1 << number
            number += 1


def train(galil: "Galil") -> Train:
    return galil.part("gears", Train)


def choose_master(galil: "Galil") -> None:
    master = read_master(galil)
    gears = train(galil)
    gears.poll()
    slot = galil.slot("GR")
    ratios = galil.settings[slot : slot + len(galil.axes)]
    if driving_axis(master) >= 0 and ratios[driving_axis(master)]:
        raise Refused(MASTER_AND_SLAVE)
    slot = galil.slot("GA")
    if galil.settings[slot] not in (0, master) and any(ratios) and moving_axes(galil.s):
        raise Refused(WHILE_MOVING)
    source(galil, master)  # The path may have to be loaded, which can be refused.
    galil.settings[slot] = master
    gears.apply(0)
    gears.poll()


def set_ratios(galil: "Galil") -> None:
    s = galil.s
    master = driving_axis(galil.settings[galil.slot("GA")])
    for number in range(len(galil.axes)):
        if s[GIVEN] >> number & 1 and s[VALUES + number]:
            if number == master:
                raise Refused(MASTER_AND_SLAVE)
            if galil.axes[number].words[SOURCES] & CAM:
                raise Refused(AXIS_ON_CAM)
    gears = train(galil)
    galil.store()
    gears.poll()
