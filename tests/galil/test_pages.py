"""A page that is given up must lose its address too, or MicroPython never collects it."""

import subprocess
import sys

import pytest

from reaxis.dialects.galil.layout import ARRAY_PAGES, TEXT_PAGES
from reaxis.program import modules
from tests.galil.test_capture import Unit

PAGES = "reaxis.dialects.galil.pages"


@pytest.fixture
def unit(tmp_path):
    unit = Unit("smc2000", {}, str(tmp_path))
    unit.do("EO 0")
    download(unit, 100)
    return unit


def download(unit, lines):
    unit.send(b"DL\r" + (b"NO" + b"x" * 60 + b"\r") * lines + b"\\")
    unit.run_ms(lines + 5)
    assert unit.take_output() == b":"


def addresses(s):
    return sum(map(bool, s[TEXT_PAGES:ARRAY_PAGES])), sum(map(bool, s[ARRAY_PAGES:][:64]))


def test_a_restart_lets_go_of_every_page(unit):
    unit.do("DM A[500]", 3)
    s = unit.system.controller.s
    assert addresses(s) == (9, 4)
    unit.do("RS", 5)
    assert addresses(s) == (0, 0)


def test_an_array_takes_the_room_of_a_longer_earlier_program(unit, monkeypatch):
    download(unit, 20)
    s = unit.system.controller.s
    monkeypatch.setattr(modules, "free_bytes", lambda: 16_000 - 1040 * sum(addresses(s)))
    unit.do("DM A[500];A[499]=7", 3)
    assert addresses(s) == (2, 4)
    assert unit.values("A[499]") == [7]
    assert unit.ask("LS 19").count("x") == 60


def test_a_download_counts_the_heap_only_once_while_there_is_plenty(unit, monkeypatch):
    counts = []
    monkeypatch.setattr(modules, "free_bytes", lambda: counts.append(1) or 1 << 29)
    download(unit, 400)
    assert addresses(unit.system.controller.s)[0] == 34
    assert len(counts) == 1


def test_a_download_that_outgrows_the_heap_is_refused_and_leaves_some(unit, monkeypatch):
    s = unit.system.controller.s
    monkeypatch.setattr(modules, "free_bytes", lambda: 30_000 - 784 * sum(addresses(s)))
    unit.send(b"DL\r" + (b"NO" + b"x" * 60 + b"\r") * 500 + b"\\")
    unit.run_ms(505)
    assert unit.take_output() == b"?"
    assert unit.values("_TC") == [60]
    assert 2500 < modules.free_bytes() < modules.RESERVE_BYTES


@pytest.mark.parametrize("dialect", ["smc2000", "legend", "dmc"])
def test_no_module_that_the_command_table_holds_is_unloaded(dialect, tmp_path):
    script = f"""
import sys
from reaxis.drivers.sim.simulation import Simulation
galil = Simulation({dialect!r}, {{}}, ".").system.controller
held = [*galil.handlers, *galil.readers.values(), *galil.appliers.values()]
homes = {{each.__module__ for each in held if callable(each)}}
print(len(homes) > 4, sorted(homes - set(sys.modules)))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, check=True
    )
    assert done.stdout.split() == [b"True", b"[]"]


def test_text_goes_into_short_pages_once_the_heap_has_only_small_gaps(unit, monkeypatch):
    def small_only(size_bytes):
        if size_bytes > 300:
            raise MemoryError
        return bytearray(size_bytes)

    monkeypatch.setitem(sys.modules[PAGES].__dict__, "bytearray", small_only)
    download(unit, 200)
    assert [unit.ask(f"LS {line},{line}").count("x") for line in (0, 107, 108, 199)] == [60] * 4
    unit.send(b"DL\r" + (b"NO" + b"x" * 60 + b"\r") * 700 + b"\\")
    unit.run_ms(705)
    assert unit.take_output() == b"?"
    assert unit.values("_TC") == [60]
    assert addresses(unit.system.controller.s) == (128, 0)
