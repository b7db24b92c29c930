"""The SMC30 on the emulated chip: its framing on the wire, and its pulses at the pins."""

from itertools import pairwise

import pytest

from reaxis_host.emulator.target import Rp2040Target
from reaxis_host.targets import open_target

pytestmark = pytest.mark.xdist_group("smc30-chip")

STEP, CLOCK, REFERENCE = 2, 4, 6
LINE_CONTROL, EIGHT_BITS_NO_PARITY, FRAME_BITS = 0x2C, 0x60, 0x6A
FAST = "S2000 T15000 R17"  # Each ramp takes 2 ms.
SAVED = f"W3 {FAST} CS3000 H+ R1=A1*2 L0 -(R1) L2 IFR1=250 A2"
LOCK_PIN = 24  # No board file can use it.
# MicroPython runs boot.py ahead of the firmware. After a rising edge, any allocation raises.
HEAP_LOCK = f"""
import machine, micropython
def lock(_):
    micropython.heap_lock()
machine.Pin({LOCK_PIN}, machine.Pin.IN).irq(lock, machine.Pin.IRQ_RISING)
""".encode()


class Smc30(Rp2040Target):
    def __init__(self, board, options, files=None):
        super().__init__("smc30", options, board, files=files)

    def ask(self, line):
        self.send(f"{line}\r".encode())
        self.chip.run_until(lambda: self.uart.output.endswith(b"\r"), 500, every_ms=0.1)
        return self.take_output().decode("latin-1").removesuffix("\r")

    def do(self, lines):
        for line in lines.split():
            assert self.ask(line) == "Y", line

    def settle(self):
        self.chip.run_until(lambda: not self.busy(), 500, every_ms=1)


@pytest.fixture
def powered(micropython_image, tmp_path):
    """A board whose flash holds what the simulator saved. All tests share its one boot."""
    with open_target("python", "smc30", {}, storage=tmp_path) as simulator:
        simulator.send(f"PO {SAVED} M ".replace(" ", "\r").encode())
        simulator.run_ms(20)
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    return Smc30("pico-smc30", {"rec": "1"}, files | {"boot.py": HEAP_LOCK})


@pytest.fixture
def smc(powered):
    powered.do("K")
    return powered


def rises(edges):
    return [ns for ns, level in edges if level]


def test_the_wire_carries_seven_bits_with_odd_parity(smc):
    assert smc.uart.read_uint32(LINE_CONTROL) & FRAME_BITS == EIGHT_BITS_NO_PARITY
    assert smc.uart.baud == pytest.approx(9600, rel=0.001)
    for sent, reply in (
        (b"\xd6T\r", b"T1\xb0\xb0\xb0\r"),  # VT, and T1000.
        (b"VT\r", b"E1\r"),  # No parity.
        (b"V\xd4\x8d", b"E1\r"),  # Even parity.
        (b"F\r", b"R\r"),
    ):
        smc.uart.send(sent)
        smc.run_ms(4)
        assert smc.uart.take() == reply


def test_every_stop_at_15000_steps_a_second_leaves_pulses_clock_and_counter_equal(smc):
    steps, clock = smc.chip.pins.record(STEP), smc.chip.pins.record(CLOCK)
    smc.do(FAST)
    for setup, stop, most in (
        ("", "K", 40),
        ("", "Z", 60),
        ("", ("fwd_limit.0", 1), 23),
        ("", ("abort", 1), 23),
        ("N11.91", ("in.1", 1), 45),
        ("NAX.A2>100", ("analog.2", 3), 53),
    ):
        smc.do(f"{setup} +9999")
        smc.run_ms(5)
        before, recent = smc.get("pos.0"), rises(steps)[-15:]
        assert [b - a for a, b in pairwise(recent)] == pytest.approx([66_667] * 14, abs=1000)
        if isinstance(stop, str):
            smc.do(stop)
        else:
            smc.set(*stop)
        smc.run_ms(7)
        assert smc.get("pos.0") - before <= most, stop
        assert smc.ask("V1") == f"V+{len(rises(steps))}", stop
        smc.do("K")
        if not isinstance(stop, str):
            smc.set(stop[0], 0)
    assert rises(clock) == pytest.approx(rises(steps), abs=1000)
    assert min(fall - rise for (rise, _), (fall, _) in zip(*[iter(clock)] * 2, strict=True)) > 29e3


def test_the_saved_program_runs_at_power_up(powered):
    for signal, value in (("home_at.0", 9), ("analog.1", 2.5), ("in.3", 1)):
        powered.set(signal, value)
    powered.run_ms(2)  # It counts as busy only after the main loop's first pass.
    powered.settle()
    assert (powered.ask("V1"), powered.get("out.2")) == ("V-500", 1)
    assert powered.get("pos.0") + 500 in (9, 10)  # A pulse leaves a tick after it is counted.
    assert powered.chip.pins.duty(REFERENCE) == pytest.approx(0.25, abs=0.001)


def test_registers_go_to_flash_and_back(smc):
    smc.do("R510=65535 I6 I5 I7")
    assert smc.ask("VR510") == "V65535"


def test_the_temperature_is_the_chip_s_own(smc):
    smc.chip.mcu.adc.channel_values[4] = 848  # 683 mV.
    assert smc.ask("TP") == "V40"


def test_a_running_program_and_a_polling_host_allocate_nothing(smc):
    smc.do(f"{FAST} PO L0 NAX.A1>9 -40 JS6 L2 J0 R1=n*3 A1 RET E")
    smc.chip.run_until(lambda: smc.get("pos.0") < -40, 100, every_ms=1)
    smc.chip.drive(LOCK_PIN, False)
    smc.chip.drive(LOCK_PIN, True)
    while smc.get("pos.0") > -200:
        assert [smc.ask(query)[0] for query in ("V1", "V2", "VR1", "F")] == ["V", "V", "V", "B"]
    smc.do("Z")
    smc.settle()
    assert smc.ask("F") == "R"
    assert smc.ask("X") == "E6"  # This does allocate, which shows that the lock was on.


@pytest.mark.long
def test_pico_stepper_answers_as_three_units(micropython_image):
    smc = Smc30("pico-stepper", {"units": "3"})
    smc.do("1S2000 2S2000 3S2000 1+12 2-7 3G+9")
    smc.settle()
    assert smc.positions() == [12, -7, 9]
    assert [smc.ask(f"{unit}V1") for unit in "123"] == ["V+12", "V-7", "V+9"]
