"""The service channel at the pins of the emulated chip."""

import hashlib
import itertools

import pytest

from reaxis_host import dialects
from reaxis_host.build import board_files
from reaxis_host.connection import SimulatedConnection
from reaxis_host.emulator.target import Rp2040Target
from reaxis_host.report import Report
from reaxis_host.resources import BOARDS
from reaxis_host.scope import pulses
from reaxis_host.scope.capture import Signal
from reaxis_host.service import serve
from reaxis_host.verify import steps


def connected(target):
    return SimulatedConnection("chip", "smc2000", dialects.describe("smc2000", {}), target)


def test_a_session_measures_the_board_and_gives_its_memory_back(stepper):
    free_bytes = stepper.free_heap()
    report = Report()
    with serve(connected(stepper)) as session:
        built = board_files("pico-stepper", "smc2000", {})
        hashes = session.ask("files", 0)
        assert len(hashes) == 6
        assert all(hashlib.sha256(built[p]).hexdigest()[:16] == hashes[p] for p in hashes)
        session.ask("timing")
        steps.count_back(session, 0, report)
        timing = session.ask("timing")
    assert report.counts["PASS"] == 1
    assert timing["span_us"] / (timing["ticks"] - 1) == pytest.approx(976.56, abs=0.1)
    assert 20 < timing["worst_us"] < 150
    assert stepper.positions() == [0, 0, 0, 0]
    stepper.do("PR 10")  # Until then, stale words on the stack may point at the session.
    assert free_bytes - stepper.free_heap() < 3000  # MicroPython keeps the names for good.


@pytest.mark.long
def test_the_pattern_and_the_tick_pin_are_as_announced(micropython_image, tmp_path):
    text = (
        (BOARDS / "pico-stepper.toml").read_text().replace("[27, 28, 25]", "[27]\ntick_pin = 28")
    )
    (board := tmp_path / "bench.toml").write_text(text)
    target = Rp2040Target("smc2000", {}, board)
    edges = [target.chip.pins.record(pin) for pin in (2, 3, 28)]
    report = Report()
    with serve(connected(target)) as session:
        steps.emit_pattern(session, 0, 1, report)
    step, direction = (Signal("", False, [ns / 1e9 for ns, _ in each]) for each in edges[:2])
    bursts = pulses.find_bursts(step, direction, True)
    pulses.judge(bursts, pulses.pattern(2_000_000), target.settings["axes"][0], 8e-9, report)
    report.finish()
    assert report.counts["PASS"] == 26

    tick = list(itertools.dropwhile(lambda edge: not edge[1], edges[2]))
    rises, falls = [ns for ns, _ in tick[::2]], [ns for ns, _ in tick[1::2]]
    assert (rises[-1] - rises[0]) / (len(rises) - 1) == pytest.approx(976_562, abs=100)
    assert all(15_000 < fall - rise < 150_000 for rise, fall in zip(rises, falls, strict=False))
