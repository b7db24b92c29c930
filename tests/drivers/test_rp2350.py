"""The real driver, set for the RP2350, against a model of that chip's registers."""

import importlib
import sys
import time
from types import SimpleNamespace

import pytest

from reaxis import drivers, viper
from reaxis.dialects import Spec
from reaxis.drivers.rp2 import programs
from reaxis.motion import capture, layout
from reaxis.motion.core import Motion
from reaxis_host.boards import load_board
from reaxis_host.emulator.parts import Expanders
from tests.drivers import rp2350_model as model

PACKAGE = "reaxis.drivers.rp2"
MIXED = (
    'format = 1\nchip = "rp2350"\noutputs = [27]\ninputs = [28]\ninverted = [27]\n'
    "[ports.main]\nuart = 0\ntx = 0\nrx = 1\n"
    '[[axes]]\ndrive = "analog"\npwm = 2\nenable = 3\nencoder = [4, 5]\nfwd_limit = 22\n'
    + "".join(
        f'[[axes]]\ndrive = "step"\nstep = {6 + 2 * n}\ndir = {7 + 2 * n}\n' for n in range(7)
    )
)


@pytest.fixture
def boot(monkeypatch):
    """Import the driver afresh for the other chip, and put the RP2040's back afterwards."""
    chip = model.Rp2350()

    def forget():
        return {name: sys.modules.pop(name) for name in list(sys.modules) if PACKAGE in name}

    def ptr32(handle, real=viper.ptr32):
        return real(handle) if 0 <= handle < 0x10000000 else model.Window(chip, handle)

    earlier = forget()
    monkeypatch.delattr(drivers, "rp2")
    monkeypatch.setattr(viper, "ptr32", ptr32)
    monkeypatch.setattr(time, "sleep_us", lambda us: None, raising=False)
    port = SimpleNamespace(leaving=False)
    serial = SimpleNamespace(Usb=lambda *_: port, open_uart=lambda *_: port)
    for name, module in (chip.modules() | {"reaxis.link.serial": serial}).items():
        monkeypatch.setitem(sys.modules, name, module)
    importlib.import_module(f"{PACKAGE}.chip").RP2350 = 1

    def start(board):
        settings = load_board(board).wiring
        spec = Spec(axes=8, inputs=24, outputs=16, analog_inputs=7, tick_ns=10**6, baud=9600)
        parts, kind = None, importlib.import_module(f"{PACKAGE}.hardware").Rp2Hardware
        if "expanders" in settings:
            parts = Expanders(chip, settings["expanders"])
            kind = importlib.import_module(f"{PACKAGE}.expanded").ExpandedHardware
            for index in range(48, 56):
                parts.set_input(index, False)
        hardware = kind(settings, spec)
        motion = Motion(hardware, spec.tick_ns)
        hardware.start()
        for axis in motion.axes:
            axis.enable()
        hardware.rest(True)
        return SimpleNamespace(
            chip=chip, parts=parts, hardware=hardware, motion=motion, tick=chip.handlers["tick"]
        )

    yield start
    forget()
    sys.modules.update(earlier)


@pytest.fixture
def mixed(boot, tmp_path):
    (tmp_path / "mixed.toml").write_text(MIXED)
    return boot(tmp_path / "mixed.toml")


def program(chip, base, length):
    return tuple(chip.memory[base + 0x48 + 4 * at] for at in range(length))


def test_eight_encoders_count_on_the_second_and_third_blocks(boot):
    rig = boot("pico2-expanded")
    for axis in range(8):
        base, number = model.PIOS[1 + axis // 4], axis % 4
        assert program(rig.chip, base, 32) == programs.ENCODER_PROGRAM
        assert rig.chip.machine_register(base, number, 0x14) >> 15 & 31 == 2 + 2 * axis
        assert [rig.chip.pins.read(2 + 2 * axis + phase) for phase in (0, 1)] == [True, True]
        rig.chip.machines[base, number].count = 100 * axis - 300
    rig.tick()
    assert [axis.words[layout.ACTUAL] for axis in rig.motion.axes] == list(range(-300, 500, 100))
    assert sum(rig.chip.machines[model.PIOS[0], 0].words[-3:]) == 150_000 - programs.EMPTY_CYCLES


def test_two_chained_dacs_and_the_output_chain_carry_each_axis(boot):
    rig = boot("pico2-expanded")
    for number, axis in enumerate(rig.motion.axes):
        axis.filter.set_offset(4096 * (number - 4))
    rig.motion.axes[6].disable()
    rig.hardware.set_outputs(0x8002)
    rig.tick()
    assert [rig.parts.dac_volts(n) for n in range(8)] == [1.25 * (n - 4) for n in range(8)]
    assert sum(rig.parts.output(n) << n for n in range(24)) == 0xBF8002


def test_every_input_of_a_long_chain_reaches_its_own_bit(boot):
    rig = boot("pico2-expanded")
    kernel = rig.motion.words
    wanted = [(n // 3, 1 << n % 3, 0, 0) for n in range(24)]
    wanted += [(0, 0, 1 << n, 0) for n in range(24)]
    wanted += [(n, layout.INDEX_SWITCH, 0, 0) for n in range(8)] + [(0, 0, 0, 1)]
    for number, (axis, switch, inputs, abort) in enumerate(wanted):
        active = switch == layout.INDEX_SWITCH
        rig.parts.set_input(number, active)
        rig.tick()
        rig.parts.set_input(number, not active)
        switches = [each.words[layout.SWITCHES] for each in rig.motion.axes]
        assert switches == [switch * (n == axis) for n in range(8)]
        assert (kernel[layout.INPUTS], kernel[layout.ABORT]) == (inputs, abort)


def test_the_adc_is_read_and_the_tick_is_let_in_again(boot):
    rig = boot("pico2-expanded")
    rig.parts.adc.volts[:7] = [3.3 * n / 8 for n in range(7)]
    assert [rig.hardware.millivolts(n) for n in range(7)] == list(range(-10_000, 7500, 2500))
    assert rig.chip.interrupts == model.TICK_INTERRUPT


def test_an_index_on_the_chain_is_captured_at_the_tick_that_reads_it(boot):
    rig = boot("pico2-expanded")
    axis, encoder = rig.motion.axes[5], rig.chip.machines[model.PIOS[2], 1]
    latch = capture.Capture(rig.motion, axis)
    latch.arm(capture.on_switch(axis, layout.INDEX_SWITCH))
    for count in range(1, 6):
        encoder.count = 10 * count
        rig.parts.set_input(53, count == 3)
        rig.tick()
    assert latch.words[capture.CAPTURED] == 30


def test_seven_steppers_and_a_servo_take_all_three_blocks(mixed):
    chip = mixed.chip
    for number, axis in enumerate(mixed.motion.axes[1:]):
        axis.set_rates(layout.MAX_RATE, layout.MAX_RATE)
        axis.move_by((number + 1) * (-1) ** number, layout.ONE)
    for _ in range(40):
        mixed.tick()
    for number in range(7):
        block = 2 if number < 4 else 0
        base, pin = model.PIOS[block], 6 + 2 * number
        assert chip.machines[base, number % 4].steps == (number + 1) * (-1) ** number
        assert chip.machine_register(base, number % 4, 0x14) & 0x7C1F == pin << 10 | pin + 1
        assert program(chip, base, len(programs.STEP_PROGRAM)) == programs.STEP_PROGRAM
        assert {chip.pins.function(pin), chip.pins.function(pin + 1)} == {6 + block}
    assert [chip.memory[base] for base in model.PIOS] == [15, 1, 15]
    assert chip.pins.read(23)  # The gate is open.


def test_pins_leave_isolation_with_their_sense_and_pwm_runs_at_150_mhz(mixed):
    chip = mixed.chip
    mixed.tick()
    assert chip.pins.function(2) == model.PWM_FUNCTION
    assert [chip.memory[model.PWM + 0x14 + at] for at in (0xC, 0x10)] == [3750, 7499]
    assert (chip.pins.level(3), chip.pins.level(27)) == (True, True)
    mixed.hardware.set_outputs(1)
    chip.pins.drive(22, False)
    mixed.tick()
    assert (chip.pins.is_output(27), chip.pins.level(27)) == (True, False)
    assert mixed.motion.axes[0].words[layout.SWITCHES] == layout.FORWARD_SWITCH


def test_a_latch_on_a_pin_takes_the_count_in_its_own_interrupt(mixed):
    chip, encoder = mixed.chip, mixed.chip.machines[model.PIOS[1], 0]
    latch = capture.Capture(mixed.motion, mixed.motion.axes[0])
    latch.arm(capture.on_input(0))
    encoder.count = 7
    chip.pins.drive(28, False)
    chip.handlers[28]()
    encoder.count = 20
    mixed.tick()
    assert latch.words[capture.CAPTURED] == 7
    assert chip.memory[model.PIN_PRIORITIES] == 0x4000  # Interrupt 21 outranks the tick.
