"""An SMC-2000 whose switches, I/O and commands pass through the expander parts' pins."""

from pathlib import Path

import pytest

from bench.rig import Rig
from bench.tick import next_tick_ns
from reaxis.motion import layout

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("expanded-chip")]

BOARD = Path(__file__).with_name("data") / "expanded-mixed.toml"


@pytest.fixture(scope="module")
def shared_rig(micropython_image):
    rig = Rig(BOARD, usb=True)
    rig.do("EO 0;AC*=67107840;DC*=67107840")
    return rig


@pytest.fixture
def rig(shared_rig):
    shared_rig.machine.shafts[2].position = 0
    shared_rig.do("DP ,,0")
    yield shared_rig
    assert shared_rig.chip.usb.take() == b""  # Where MicroPython would report a failed interrupt.


def test_inputs_and_outputs_on_chains_and_pins_keep_their_numbers(rig):
    for number in (2, 3, 8):
        rig.set(f"in.{number}", 0)
    rig.do("OP 133")
    rig.run_ms(1.5)
    assert rig.numbers("TI") == [0b01111001]
    assert [rig.get(f"out.{number}") for number in range(1, 9)] == [1, 0, 1, 0, 0, 0, 0, 1]
    for number in (2, 3, 8):
        rig.set(f"in.{number}", 1)


def test_analog_inputs_come_from_the_adc_and_from_a_pin(rig):
    rig.set("analog.2", 1.5)
    for volts in (-10, 0, 4.321):
        rig.set("analog.1", volts)
        assert rig.numbers("MG @AN[1],@AN[2]") == pytest.approx([volts, 1.5], abs=0.004)


def test_a_limit_on_the_chain_acts_in_the_next_tick(rig):
    rig.do("JG ,,-20000;BG Z")
    rig.run_ms(3)
    next_tick_ns(rig.chip)
    rig.set("rev_limit.2", 1)
    next_tick_ns(rig.chip)
    assert rig.kernel_word(layout.NEWS) & layout.REVERSE_SWITCH
    rig.settle()
    assert rig.numbers("SC Z") == [3]
    rig.set("rev_limit.2", 0)


def test_the_abort_input_on_the_chain_drops_the_enable_in_the_same_tick(rig):
    rig.do("OE ,,,1;JG ,,,1000;BG W")
    next_tick_ns(rig.chip)
    rig.set("abort", 1)
    assert rig.get("enabled.3") == 1
    next_tick_ns(rig.chip)
    assert [rig.get(f"enabled.{axis}") for axis in range(4)] == [1, 1, 1, 0]
    rig.set("abort", 0)
    rig.run_ms(1)


def test_a_servo_follows_its_move_through_its_own_dac_channel(rig):
    rig.do("AC 500000;DC 500000;KP 20;KD 200;PR 100;BG X")
    rig.run_ms(70)
    assert rig.positions()[:2] == [pytest.approx(100, abs=5), 0]
    rig.do("MO Y;OF ,-2.5")
    rig.run_ms(1.5)
    assert rig.chip.fitted[0].dac_volts(0) == pytest.approx(-2.5, abs=0.001)


def test_a_home_switch_on_the_chain_is_found(rig):
    rig.set("home_at.2", 12)
    rig.do("CN ,1;SP ,,2000;HM Z;BG Z")
    rig.settle()
    assert (rig.get("pos.2"), rig.numbers("SC Z")) == (pytest.approx(12, abs=1), [10])


def test_a_latch_on_the_chain_is_right_to_a_tick(rig):
    rig.do("JG ,,20000;BG Z;AL Z")
    rig.run_ms(4.3)
    position = rig.get("pos.2")
    rig.set("in.3", 0)
    rig.run_ms(3)
    rig.set("in.3", 1)
    assert 0 <= rig.numbers("RL Z")[0] - position <= 21
    rig.do("ST")
    rig.settle()
