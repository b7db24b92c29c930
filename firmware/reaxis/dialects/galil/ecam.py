"""Electronic cams: EA, EB, EG, EM, EP, EQ, ET and MM.

BN stores the tables as an axis number (1 byte) and its 257 rows (4 bytes each, little-endian), for
each axis that has one.
"""

import struct

from reaxis.dialects.galil.arguments import read_fields
from reaxis.dialects.galil.errors import (
    ARRAY_SPACE_FULL,
    AXIS_ON_CAM,
    BAD_AXIS,
    BAD_CAM_INDEX,
    BEGIN_MOTOR_OFF,
    CAM_IS_OFF,
    CAM_IS_ON,
    CAM_TOO_LONG,
    MASTER_AND_SLAVE,
    MISSING_BRACKET,
    NO_CAM_MASTER,
    OUT_OF_RANGE,
    QUERY_NOT_VALID,
    Refused,
)
from reaxis.dialects.galil.following import driving_axis, read_master, source
from reaxis.dialects.galil.layout import ASKED, GIVEN, VALUES
from reaxis.dialects.galil.masters import AXIS_MASK, COMMANDED
from reaxis.dialects.galil.reading import accept, check, expect, expect_end, read_whole
from reaxis.dialects.galil.scanner import CLOSE_BRACKET, EQUALS, OPEN_BRACKET
from reaxis.dialects.galil.trippoints import wait_samples
from reaxis.motion.layout import ENABLED
from reaxis.viper import const, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from reaxis.dialects.galil.controller import Galil
    from reaxis.motion.cams import Slave
    from reaxis.viper import Words

_ROWS = const(257)
_TABLE_BYTES = const(4 * _ROWS)
_MAX_INTERVAL = const(32_767)
_NOW = const(-1)
_PENDING = const(3)  # A slave's state has the same bits as _EQ.


class Cams:
    """The one cam, and a slave for each axis that has been given a table."""

    def __init__(self, galil: "Galil") -> None:
        from reaxis.motion.cams import Cam

        self.cam = Cam(galil.motion)
        self.slaves: dict[int, Slave] = {}
        self.tables: dict[int, Words] = {}


def _cams(galil: "Galil") -> Cams:
    if "ecam" not in galil.parts and not galil.modules.make_room(6000):
        raise Refused(ARRAY_SPACE_FULL)
    return galil.part("ecam", Cams)


def _table(galil: "Galil", number: int) -> "Words":
    cams = _cams(galil)
    if number not in cams.tables:
        if not galil.modules.make_room(_TABLE_BYTES):
            raise Refused(ARRAY_SPACE_FULL)
        cams.tables[number] = words(_ROWS)
        cams.slaves[number] = cams.cam.add(galil.axes[number])
    return cams.tables[number]


def _setting(galil: "Galil", name: str, index: int = 0) -> int:
    return galil.settings[galil.slot(name) + index]


def _cycle(galil: "Galil") -> int:
    return _setting(galil, "MM") or _setting(galil, "EM", _setting(galil, "EA") & AXIS_MASK)


def _given(galil: "Galil") -> "list[int]":
    return [number for number in range(8) if galil.s[GIVEN] >> number & 1]


def _changed(galil: "Galil", name: str) -> "list[int]":
    """Return the fields that differ from a setting. Repeating a value is never an error."""
    values = galil.s
    return [at for at in _given(galil) if values[VALUES + at] != _setting(galil, name, at)]


def _state(galil: "Galil", number: int) -> int:
    slave = galil.parts["ecam"].slaves.get(number) if "ecam" in galil.parts else None
    return slave.state() if slave else 0


def choose_master(galil: "Galil") -> None:
    master = read_master(galil)
    if master >= COMMANDED:
        raise Refused(BAD_AXIS)
    if _setting(galil, "EB") and master != _setting(galil, "EA"):
        raise Refused(CAM_IS_ON)
    galil.settings[galil.slot("EA")] = master


def set_geometry(galil: "Galil", name: str = "MM") -> None:
    if _setting(galil, "EB") and _changed(galil, name):
        raise Refused(CAM_IS_ON)
    galil.store()


def set_spacing(galil: "Galil") -> None:
    if galil.s[GIVEN] & 1 and not 0 < galil.s[VALUES] <= _MAX_INTERVAL:
        raise Refused(OUT_OF_RANGE)
    set_geometry(galil, "EP")


def set_cycles(galil: "Galil") -> None:
    master = _setting(galil, "EA") & AXIS_MASK
    for number in _changed(galil, "EM"):
        if _state(galil, number):
            raise Refused(AXIS_ON_CAM)
        if number == master and _setting(galil, "EB") and not _setting(galil, "MM"):
            raise Refused(CAM_IS_ON)
    galil.store()


def set_row(galil: "Galil") -> None:
    s = galil.s
    counted = not accept(galil, OPEN_BRACKET)
    if not counted:
        row = read_whole(galil)
        expect(galil, CLOSE_BRACKET, MISSING_BRACKET)
        expect(galil, EQUALS, MISSING_BRACKET)
    elif galil.model.CAM_INDEX:
        row = _setting(galil, "EC")
    else:
        raise Refused(MISSING_BRACKET)
    if not 0 <= row < _ROWS:
        raise Refused(BAD_CAM_INDEX)
    s[ASKED] = 0
    check(read_fields(s, galil) or (s[ASKED] and QUERY_NOT_VALID))
    expect_end(galil)
    # A column of zeros, as is often given for the master, needs no table.
    known = _cams(galil).tables
    tables = {at: _table(galil, at) for at in _given(galil) if s[VALUES + at] or at in known}
    for number, table in tables.items():
        table[row] = s[VALUES + number]
    if counted:
        galil.settings[galil.slot("EC")] = row + 1


def switch(galil: "Galil") -> None:
    if galil.s[VALUES] and not _setting(galil, "EB"):
        master = _setting(galil, "EA")
        cycle = _cycle(galil)
        interval = _setting(galil, "EP")
        if not master or cycle <= 0:
            raise Refused(NO_CAM_MASTER)
        if cycle > (_ROWS - 1) * interval:
            raise Refused(CAM_TOO_LONG)
        _cams(galil).cam.start(source(galil, master), cycle, interval, _setting(galil, "EP", 1))
        wait_samples(galil, 1)  # The next statement finds the master within its cycle.
    galil.store()


def _phase(galil: "Galil", number: int) -> int:
    phase = galil.s[VALUES + number] - _setting(galil, "EP", 1)
    return phase % _cycle(galil) if 0 <= phase <= _cycle(galil) else _NOW


def engage(galil: "Galil") -> None:
    if not _setting(galil, "EB"):
        raise Refused(CAM_IS_OFF)
    for number in _given(galil):
        if number == driving_axis(_setting(galil, "EA")):
            raise Refused(MASTER_AND_SLAVE)
        if not galil.axes[number].words[ENABLED]:
            raise Refused(BEGIN_MOTOR_OFF)
        _table(galil, number)
    last_row = -(-_cycle(galil) // _setting(galil, "EP"))
    for number in _given(galil):
        table = _table(galil, number)
        slave = _cams(galil).slaves[number]
        advance = _setting(galil, "EM", number)
        if not slave.state():  # EM gives the size of the advance, and the table its sign.
            slave.set_table(table, -abs(advance) if table[last_row] < table[0] else advance)
        slave.engage(_phase(galil, number))
    wait_samples(galil, 1)


def release(galil: "Galil") -> None:
    if not _setting(galil, "EB"):
        raise Refused(CAM_IS_OFF)
    for number in _given(galil):
        if _state(galil, number):
            _cams(galil).slaves[number].release(_phase(galil, number))


def engaged(galil: "Galil", number: int) -> int:
    return _state(galil, number) > _PENDING


def pending(galil: "Galil", number: int) -> int:
    return _state(galil, number) & _PENDING


def saved(galil: "Galil") -> bytes:
    tables = galil.parts["ecam"].tables if "ecam" in galil.parts else {}
    return b"".join(bytes((number,)) + bytes(table) for number, table in tables.items())


def restore(galil: "Galil", data: bytes) -> None:
    for table in galil.parts["ecam"].tables.values() if "ecam" in galil.parts else ():
        table[:] = words(_ROWS)
    for at in range(0, len(data), 1 + _TABLE_BYTES):
        if data[at] < len(galil.axes):
            table = _table(galil, data[at])
            for row in range(_ROWS):
                table[row] = struct.unpack_from("<i", data, at + 1 + 4 * row)[0]
