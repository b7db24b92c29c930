"""Every kind of save, on littlefs as a board has it, with the power cut at every write."""

import io
import random
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from littlefs import LittleFS, LittleFSError, UserContext

from reaxis.program import storage

BLOCK_BYTES, BLOCKS = 4096, 32
_GALIL = {
    "parameters": ("SP %d\rBN\r", "MG _SPX\r"),
    "program": (
        "DL\r#A\r" + "V=%d\r" + "NO some text to fill a page\r" * 30 + "\\BP\r",
        "LS 1,1\r",
    ),
    "variables": ("V=%d\rBV\r", "MG V\r"),
}
_LATER_GALIL = _GALIL | {"arrays": ("DA *[]\rDM A[200]\rA[7]=%d\rBV\r", "MG A[7]\r")}
# By dialect and kind: what saves a number, and what reads it back after power-on.
SAVES = {
    "smc2000": _GALIL,
    "legend": _LATER_GALIL,
    "dmc": _LATER_GALIL,
    "smartmotor": {
        "program": ("LOAD a=%d END\n\xff\xff", "Ra\r"),
        "data": ("EPTR=100 a=%d VST(a,1)\r", "EPTR=100 VLD(b,1) Rb\r"),
        "cam": ("CTE(1) CTA(2,100) CTW(0) CTW(%d)\r", None),
        "can": ("CADDR=%d/100\r", "RCADDR\r"),
    },
    "smcc": {"all": ("P1=%d\rs\r", "A0P1\r")},
    "smc30": {
        "program": ("PO\rR1=%d\rPX\rM\r", "X\rQ\r"),
        "registers": ("R1=%d\rI6\r", "I7\rVR1\r"),
    },
}
KINDS = [(dialect, kind) for dialect, kinds in SAVES.items() for kind in kinds]
DAMAGE_REPORTS = {
    "smc2000": ("TC\r", "14"),
    "legend": ("TC\r", "14"),
    "dmc": ("TC\r", "14"),
    "smcc": ("A0ra3ad\r", "01"),
    "smc30": ("X\rI7\r", "E6"),
}


class Flash(UserContext):
    """Keeps what a power cut would leave in the middle of each write, and at its end."""

    def __init__(self, contents=b"\xff" * BLOCK_BYTES * BLOCKS):
        super().__init__(len(contents))
        self.buffer = bytearray(contents)
        self.cuts = []

    def prog(self, cfg, block, off, data):
        return self._write(block * BLOCK_BYTES + off, data)

    def erase(self, cfg, block):
        return self._write(block * BLOCK_BYTES, b"\xff" * BLOCK_BYTES)

    def _write(self, start, data):
        for length in (7, len(data) // 2, len(data)):
            self.buffer[start : start + length] = data[:length]
            self.cuts.append(bytes(self.buffer))
        return 0


@pytest.fixture
def mount(monkeypatch):
    """Gives a function that puts the firmware's records on a `Flash`."""

    def mount(flash, blank=False):
        sizes = {"block_size": BLOCK_BYTES, "block_count": BLOCKS, "prog_size": 256}
        files = LittleFS(flash, mount=False, read_size=32, cache_size=1024, **sizes)
        if blank:
            files.format()
        files.mount()

        def leaf(path):
            return path.rpartition("/")[2]

        @contextmanager
        def writer(name):
            with files.open(name, "wb", buffering=0) as file:
                yield SimpleNamespace(write=lambda data: file.write(bytes(data)))

        def open_file(path, mode):
            if mode == "wb":
                return writer(leaf(path))
            try:
                with files.open(leaf(path), "rb") as file:
                    return io.BytesIO(file.read())
            except LittleFSError as error:
                raise OSError from error

        system = SimpleNamespace(
            rename=lambda old, new: files.rename(leaf(old), leaf(new)),
            remove=lambda path: files.remove(leaf(path)),
            listdir=lambda _folder: files.listdir("/"),
        )
        monkeypatch.setattr(storage, "open", open_file, raising=False)
        monkeypatch.setattr(storage, "os", system)
        return lambda: {
            name: open_file(name, "rb").read()
            for name in files.listdir("/")
            if name.endswith(".dat")
        }

    return mount


@pytest.mark.parametrize(("dialect", "kind"), KINDS)
def test_a_power_cut_at_any_write_leaves_the_old_data_or_the_new(make, mount, dialect, kind):
    save, query = SAVES[dialect][kind]
    flash = Flash()
    records = mount(flash, blank=True)
    controller = make(dialect)
    history = [records()]  # Before the first save there is none.
    for number in (1000, 2000):
        flash.cuts.clear()
        before = records()
        controller.say(save % number, 150)
        after = records()
        assert after not in history
        history.append(after)
        for cut in flash.cuts:
            left = mount(Flash(cut))()
            for name in left | before | after:
                erased = kind == "cam" and name not in left  # CTE is a change of its own.
                assert left.get(name) in (before.get(name), after.get(name)) or erased
        assert mount(Flash(flash.cuts[0]))() == before
        records = mount(flash)

    mount(Flash(flash.cuts[len(flash.cuts) // 2]))  # What a cut has left can be saved over.
    controller.reboot()
    controller.say("", 600)
    controller.set_up()
    controller.say(save % 4000, 150)
    controller.reboot()
    controller.say("", 600)
    if query:
        assert ("40\r" if kind == "can" else "4000") in controller.say(query, 20)


@pytest.mark.parametrize(("dialect", "kind"), KINDS)
def test_damaged_storage_is_reported_and_the_controller_still_works(make, dialect, kind):
    save, query = SAVES[dialect][kind]
    controller = make(dialect)
    controller.say(save % 4000, 150)
    saved = {path: path.read_bytes() for path in controller.folder.glob("*.dat")}
    assert saved
    chance = random.Random(1)
    for damage in (
        lambda data: b"",
        lambda data: data[:-1],
        lambda data: data[:-1] + bytes([data[-1] ^ 4]),
        lambda data: chance.randbytes(len(data)),
    ):
        for path, data in saved.items():
            path.write_bytes(damage(data))
        controller.reboot()
        controller.say("", 20)
        if dialect == "smartmotor":
            controller.say(query or "CTA(2,100)\r")
            assert int(controller.say("RW(2)\r")) & (1 << 15 if kind == "program" else 1 << 9)
        else:
            assert DAMAGE_REPORTS[dialect][1] in controller.say(DAMAGE_REPORTS[dialect][0])
        assert "4000" not in controller.say(query or "\r", 20)
        controller.set_up()
        controller.move(25)
        controller.settle()
        assert controller.get("pos.0") == 25


def test_a_save_waits_for_a_slow_geared_axis_which_rests_in_most_ticks(make):
    galil = make("legend")
    galil.say("GR 1\r")
    galil.set("aux_speed.0", 50)
    galil.say("V=1\r", 100)
    galil.say("BV\r", 500)
    assert galil.get("pos.0") > 20
    assert not list(galil.folder.iterdir())
    galil.set("aux_speed.0", 0)
    galil.run_ms(300)
    assert list(galil.folder.glob("*variables.dat"))
