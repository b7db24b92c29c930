"""Faults that only a chip has: a late tick, slow flash, a full FIFO, and a USB host that goes."""

import os
import random
from itertools import pairwise

import pytest
from littlefs import LittleFS, UserContext

from reaxis.motion import layout, reasons
from reaxis_host.build import FILE_SYSTEM_ADDRESS, FILE_SYSTEM_SECTORS

pytestmark = [
    pytest.mark.long,
    pytest.mark.xdist_group("smc2000-chip"),
]  # One worker boots each image.

SOAK = "REAXIS_SOAK" in os.environ
INTERRUPT_ON, INTERRUPT_OFF, TICK_INTERRUPT = 0xE000E100, 0xE000E180, 1 << 7
FAST = "AC*=67107840;DC*=67107840;SP*=50000"
STEP_PIN = 2


def hold_the_tick_off(rig, ms):
    rig.chip.mcu.write_uint32(INTERRUPT_OFF, TICK_INTERRUPT)
    rig.run_ms(ms)
    rig.chip.mcu.write_uint32(INTERRUPT_ON, TICK_INTERRUPT)
    rig.chip.mcu.core.waiting = False  # The emulator's core would sleep through this write.


def test_a_tick_that_loses_a_period_is_a_fault_and_one_a_little_late_is_not(stepper):
    stepper.do("TM 5000;TM 1000;JG 9000;BG X")
    stepper.run_ms(12)
    hold_the_tick_off(stepper, 0.9)
    stepper.run_ms(3)
    assert (stepper.kernel_word(layout.FAULTS), stepper.get("enabled.0")) == (0, 1)
    hold_the_tick_off(stepper, 3.5)
    stepper.chip.run_until(lambda: stepper.kernel_word(layout.FAULTS), 1, every_ms=0.05)
    stepper.run_ms(0.2)
    assert stepper.kernel_word(layout.FAULTS) == 1 << reasons.TICK_OVERRUN
    assert stepper.get("enabled.0") == 0
    stepper.chip.run_until(lambda: stepper.uart.output == b"?", 100)
    assert stepper.numbers("SC X") == [7]
    stepper.do("SH")
    stepper.run_ms(2)
    assert (stepper.kernel_word(layout.FAULTS), stepper.get("enabled.0")) == (0, 1)


def test_a_tick_that_stops_lets_the_watchdog_act_though_the_main_loop_runs(stepper):
    stepper.chip.mcu.write_uint32(INTERRUPT_OFF, TICK_INTERRUPT)
    stepper.chip.run_until(lambda: stepper.chip.watchdog_resets, timeout_ms=500, every_ms=1)
    assert stepper.get("enabled.0") == 0


def test_a_slow_save_waits_for_the_pulses_and_loses_no_byte_behind_rts(stepper):
    flash = stepper.chip.flash
    flash.erase_ms = 20
    stepper.do("EO 0;V=0;" + FAST)
    erases, edges = flash.erases, stepper.chip.pins.record(STEP_PIN)
    stepper.download(
        "\n".join(["NO" + "." * 70] * 20)
    )  # Too long to be kept in the folder itself.
    stepper.do("BP;PR 1500;BG X;V=1;BV")
    assert stepper.positions()[0] < 1500
    stepper.settle()
    rises = [ns for ns, level in edges if level]
    assert len(rises) == 1500
    assert max(after - before for before, after in pairwise(rises[100:-100])) < 21_000

    stepper.uart.paced = True
    flash.erase_ms = 400
    stepper.send(b"BP\r" + b"V=V+1\r" * 20)
    stepper.chip.run_until(lambda: stepper.uart.output.count(b":") >= 21, 3000, every_ms=1)
    assert flash.erases >= erases + 2
    assert (stepper.numbers("MG V"), stepper.uart.overruns) == ([21], 0)
    assert (stepper.chip.watchdog_resets, stepper.kernel_word(layout.FAULTS)) == (0, 0)


def test_a_slow_save_drives_no_servo_blind_and_runs_no_line_that_lost_bytes(mixed):
    chip = mixed.chip
    mixed.download("\n".join(["NO" + "." * 70] * 20))
    mixed.do("EO 0;V=0;W=0;OF ,,3")
    mixed.set("stall.2", 1)
    mixed.run_ms(2)
    pushing = 1 - chip.pins.duty(8)  # The pin is inverted.
    duties = []
    chip.flash.on_write = lambda: duties.append(1 - chip.pins.duty(8))
    chip.flash.erase_ms = 100
    mixed.uart.paced = True
    mixed.send(b"BP\r")
    chip.run_until(lambda: duties)
    mixed.send(b"V=1000000\r" * 5 + b"W=12")
    chip.run_until(lambda: mixed.uart.output.endswith(b"?"), 2000, every_ms=1)
    assert (mixed.take_output(), mixed.uart.overruns > 0) == (b":?", True)
    assert (pushing, set(duties)) == (pytest.approx(0.3, abs=0.01), {0})
    assert 1 - chip.pins.duty(8) == pushing
    assert (mixed.numbers("TC"), mixed.numbers("MG V,W")) == ([5], [0, 0])
    assert (chip.watchdog_resets, mixed.kernel_word(layout.FAULTS)) == (0, 0)


def test_a_power_cut_at_any_write_of_the_chips_flash_leaves_the_old_value_or_the_new(stepper):
    start = FILE_SYSTEM_ADDRESS & 0xFFFFFF
    area = slice(start, start + 4096 * FILE_SYSTEM_SECTORS)
    flash = stepper.chip.mcu.flash

    def stored():
        context = UserContext(0)
        context.buffer = bytearray(flash[area])
        files = LittleFS(context, mount=False, block_size=4096, block_count=FILE_SYSTEM_SECTORS)
        files.mount()
        (name,) = (name for name in files.listdir("/") if name.endswith(".dat"))
        with files.open(name, "rb") as file:
            return file.read()

    stepper.do("SP 1110;BN")
    old, left, images = stored(), [], []
    stepper.chip.flash.on_write = lambda: (
        left.append(stored()),
        images.append(bytes(flash[area])),
    )
    stepper.do("SP 2222;BN")
    assert len(left) > 3
    assert old != stored()
    assert set(left) == {old, stored()}
    if SOAK:  # A boot is slow.
        stepper.chip.flash.on_write = None
        flash[area] = images[left.count(old) - 1]
        stepper.reboot()
        assert (stepper.numbers("SP ?"), stepper.numbers("TC")) == ([1110], [0])


@pytest.mark.parametrize("stages", [["stop_reading"], ["unplug"], ["stop_reading", "unplug"]])
def test_a_usb_host_that_goes_holds_up_no_move_and_no_other_port(stepper, stages):
    usb = stepper.chip.usb
    stepper.download('#A;MG "' + "." * 60 + '";JP #A')
    stepper.do(FAST + ";EO 0;PR 1500")
    usb.send(b"BG X;XQ\r")
    stepper.chip.run_until(lambda: b"..." in usb.output, 100)
    usb.take()
    assert stepper.positions()[0] < 1500
    for stage in stages:
        getattr(usb, stage)()
        stepper.run_ms(40)
    stepper.chip.run_until(lambda: stepper.positions()[0] == 1500, 100)
    assert len(usb.take()) <= 64
    stepper.send(b"AB;MG 6*7\r")
    stepper.chip.run_until(lambda: b"042.0000" in stepper.uart.output, 300, every_ms=1)
    assert (stepper.chip.watchdog_resets, stepper.kernel_word(layout.FAULTS)) == (0, 0)


def test_flipping_the_step_polarity_with_the_drive_off_moves_nothing(stepper):
    edges = stepper.chip.pins.record(STEP_PIN)
    stepper.do(FAST + ";MO X")
    stepper.run_ms(2)
    stepper.do("MT -2;SH X;MT -2")
    assert (len(edges), stepper.positions()[0]) == (1, 0)
    stepper.do("PR 5;BG X")
    stepper.settle()
    assert (len(edges), stepper.positions()[0]) == (11, 5)


def test_pulses_equal_the_position_through_single_steps_reversals_aborts_and_resets(stepper):
    def machines():
        return [each.enabled for block in stepper.chip.mcu.pio for each in block.machines]

    running, chance = machines(), random.Random(1)
    edges = stepper.chip.pins.record(STEP_PIN)
    count = 1000 if SOAK else 4
    stepper.do(FAST + ";EO 0")
    for step in (1, -1):
        stepper.do(f"PR {step}")
        for _ in range(count):
            stepper.do("BG X;AM X")
        stepper.settle()
        assert stepper.positions()[0] == stepper.numbers("TP X")[0] == max(step, 0) * count
    assert len(edges) == 4 * count

    stepper.do("IT 0.3;KS 4;PR 200;BG X;AM X;PR -77;BG X")
    stepper.settle()
    assert stepper.positions()[0] == stepper.numbers("TP X")[0] == 123

    origin = 0
    for _ in range(100 if SOAK else 1):
        stepper.do(f"AC 67107840;JG {chance.randint(-300_000, 300_000)};BG X")
        stepper.run_ms(chance.uniform(2, 6))
        stepper.do("AB")
        stepper.settle()
        assert stepper.positions()[0] - origin == stepper.numbers("TP X")[0]
        origin = stepper.positions()[0]
        stepper.do("RS")
        assert (stepper.numbers("TP X"), machines()) == ([0], running)
    assert (stepper.chip.watchdog_resets, stepper.kernel_word(layout.FAULTS)) == (0, 0)
