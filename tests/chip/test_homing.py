"""Homing and the latch, judged by the pulses at the pins."""

from pathlib import Path

import pytest

from bench.rig import Rig

pytestmark = pytest.mark.long

BOARD = Path(__file__).with_name("data") / "homing.toml"
RATE = 200_000  # Steps a second: one in 5 us.


@pytest.fixture(scope="module")
def shared_rig(micropython_image):
    """One controller for all, since loading the modules takes longer than the moves."""
    rig = Rig(BOARD, probe=True, usb=True)
    rig.do("EO 0;AC*=67107840;DC*=67107840")
    return rig


@pytest.fixture
def rig(shared_rig):
    rig = shared_rig
    rig.machine.shafts[0].position = 0
    rig.do("DP 0")
    yield rig
    assert rig.chip.usb.take() == b""  # Where MicroPython would report a failed interrupt.


def pulse(rig, signal):
    """Work an input for 3 us, and return where the shafts were."""
    positions = rig.positions()
    rig.set(signal, 0)
    rig.run_ms(0.003)
    rig.set(signal, 1)
    return positions


def test_homing_ends_on_the_index_beyond_the_switch(rig):
    rig.set("home_at.0", 18)
    rig.set("index_every.0", 10)
    rig.do("CN ,1;SP 1000;HM X;BG X")
    rig.settle()
    assert (rig.get("pos.0"), rig.numbers("MG _TPX,_SCX")) == (20, [0, 10])


def test_an_index_of_20_us_is_found_at_speed(rig):
    rig.set("index_every.0", 333)
    rig.do("JG 50000;FI X;BG X")
    rig.settle()
    assert rig.get("pos.0") == 333
    assert rig.numbers("MG _TPX") == [0]


def test_a_latch_is_within_25_us_anywhere_in_the_tick(rig):
    rig.do(f"JG {-RATE},{RATE}")
    for delay_ms in (0.1, 0.6):
        rig.do("AL XY;BG XY")
        rig.run_ms(5 + delay_ms)
        edges = [pulse(rig, "in.1")[0], pulse(rig, "in.2")[1]]
        rig.do("AB")
        assert rig.numbers("RL XY") == pytest.approx(edges, abs=RATE * 25e-6)


def test_a_mark_ends_the_move_during_a_garbage_collection(rig):
    rig.do("AL X;LTX=60;JG 20000;BG X")
    rig.run_ms(3)
    rig.begin_probe("collect")
    edge = pulse(rig, "in.1")[0]
    rig.chip.run_until(lambda: not rig.probing())
    assert rig.get("pos.0") == pytest.approx(edge + 60, abs=1)
    assert rig.numbers("MG _TPX-_RLX,_SCX") == [60, 40]


def test_analog_feedback_and_recording_run_in_the_tick(rig):
    rig.set("analog.3", 5)
    rig.do("MO Z;AFZ=1;DM P[2];RA P[];RD _TPZ")
    rig.set("analog.3", -2.5)
    rig.do("RC 1")
    rig.run_ms(5)
    assert rig.numbers("MG P[1],@AN[3]") == pytest.approx([-512, -2.5], rel=0.003)
    assert rig.chip.pins.duty(11) == 0.5  # The analog output, beside the servo's, is at 0 V.
