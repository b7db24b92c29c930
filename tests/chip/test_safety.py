"""What the tick and the watchdog do while the main loop is away, and what the flash keeps."""

import pytest

pytestmark = pytest.mark.xdist_group("smc2000-chip")  # One worker boots each image.

TICK_NS = 976_563


def test_a_limit_switch_stops_the_axis_during_a_garbage_collection(stepper):
    stepper.do("AC 67107840;DC 67107840;KS 0.5;JG 20000;BG X")
    stepper.run_ms(5)
    edges = stepper.chip.pins.record(2)
    stepper.begin_probe("collect")
    stepper.run_ms(0.3)
    tripped_ns = stepper.chip.now_ns
    stepper.set("fwd_limit.0", 1)
    stepper.chip.run_until(lambda: not stepper.probing())
    collected_ns = stepper.chip.now_ns
    stepper.run_ms(10)
    # One tick to see the switch, and one for the frame of steps that was already on its way.
    late = [ns for ns, level in edges if level and ns > tripped_ns + 2 * TICK_NS]
    assert edges[0][0] < tripped_ns
    assert len(late) <= 10  # What the step smoother held: half a tick's worth.
    assert edges[-1][0] < collected_ns
    assert stepper.numbers("SC X") == [2]


def test_a_switch_on_the_machine_stops_the_axis_that_reaches_it(mixed):
    mixed.set("rev_limit_at.1", -100)
    mixed.do("AC*=67107840;DC*=67107840;JG ,-10000;BG Y")
    mixed.settle()
    assert -200 < mixed.get("pos.1") <= -100
    assert mixed.numbers("SC Y") == [3]


def test_moves_run_to_their_end_with_the_heap_locked(stepper):
    stepper.do("AC*=5000000;DC*=5000000;SP*=50000;IT ,0.5;PR 900,-800,700,-600;BG")
    stepper.begin_probe("lock_heap")
    assert abs(stepper.positions()[3]) < 300
    stepper.chip.run_until(lambda: not stepper.probing(), every_ms=1)
    assert stepper.positions() == [900, -800, 700, -600]
    assert stepper.chip.usb.take() == b""  # Where MicroPython would report a failed interrupt.


def test_the_watchdog_resets_a_hung_main_loop_and_the_drives_stay_off(stepper):
    chip = stepper.chip
    stepper.do("SB 1;JG 1000;BG X")
    stepper.begin_probe("hang")
    assert stepper.get("enabled.0") == 1
    chip.run_until(lambda: chip.watchdog_resets, timeout_ms=500, every_ms=1)
    edges = [chip.pins.record(pin) for pin in (2, 4, 6, 8, 10, 11, 12, 13, 27)]
    assert (stepper.get("enabled.0"), stepper.get("out.1")) == (0, 0)
    chip.run_until(lambda: not stepper.ready(), every_ms=1)
    stepper.wait_until_ready()
    stepper.run_ms(5)
    assert not any(edges)
    stepper.do("SH X")
    stepper.run_ms(2)
    assert [stepper.get(f"enabled.{axis}") for axis in range(4)] == [1, 0, 0, 0]


@pytest.mark.long
def test_burnt_parameters_and_program_survive_a_power_cycle(stepper):
    stepper.download("#AUTO\nV=42\nEN")
    stepper.do("SP 1234;BN;BP;SP 10")
    steps = [stepper.chip.pins.record(pin) for pin in (2, 4, 6, 8)]
    stepper.reboot()
    stepper.run_ms(5)
    assert stepper.numbers("SP ?") == [1234]
    assert stepper.numbers("MG V") == [42]
    assert (any(steps), stepper.chip.watchdog_resets) == (False, 0)


@pytest.mark.parametrize("signal", ["fwd_limit.1", "home_at.2", "in.4", "analog.2", "aux.0"])
def test_a_signal_with_no_pin_is_refused(stepper, signal):
    with pytest.raises(ValueError, match=f"pico-stepper has no pin for '{signal}'"):
        stepper.set(signal, 1)
