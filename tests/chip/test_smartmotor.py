"""The SmartMotor on the emulated chip: its 32-bit viper code, its pins and its budgets."""

from pathlib import Path

import pytest

from bench.smartmotor import SmartMotorRig, statements_a_second, timed_loop
from reaxis.motion.layout import TICKS
from reaxis_host.cases import read_cases, run_case

pytestmark = pytest.mark.xdist_group("smartmotor-chip")

CASES = {
    case.name: case for case in read_cases(Path(__file__).parents[1] / "cases/smartmotor.cases")
}
BRAKE, SDA, SCL, PIN_0, LOCK_PIN = 7, 12, 13, 16, 24
HEAP_LOCK = (  # After a rising edge, any allocation raises.
    b"import machine as m, micropython\n"
    b"m.Pin(%d, m.Pin.IN).irq(lambda _: micropython.heap_lock(), m.Pin.IRQ_RISING)" % LOCK_PIN
)


@pytest.fixture
def rig(micropython_image):
    """Only the first boots: the rest are snapshots."""
    return SmartMotorRig(files={"boot.py": HEAP_LOCK})


def numbers(rig, commands):
    rig.take_output()
    rig.send(f"{commands} PRINT(#10)\r".encode())
    rig.chip.run_until(lambda: rig.uart.output.endswith(b"\n"), 500, every_ms=0.5)
    return [float(number) for number in rig.take_output().split()]


@pytest.mark.parametrize("name", ["print-text-values-and-bytes", "digital-outputs"])
def test_short_case_holds(rig, name):
    run_case(CASES[name], rig)


def test_arithmetic_is_the_same_in_32_bits_and_with_single_floats(rig):
    assert numbers(
        rig,
        "a=-2147483648 b=46341 Ra c=a/3 Rc c=-7%2 Rc c=b*b Rc RERRC c=a-1 c=-32768*65536 Rc "
        "al[0]=-2 ab[3]=1 Ral[0] Raw[0] af[0]=123456789.0+0.125 Raf[0] RSIN(30)",
    ) == [-(2**31), -715827882, -1, -1, 23, -(2**31), 0x01FFFFFE, -2, 123456789.125, 0.5]


def test_the_deepest_formula_fits_the_stack_beside_the_tick(rig):
    rig.do(f"LOAD af[0]={'ABS(' * 20}-2.5{')' * 20}\n\xff\xff")
    assert numbers(rig, "RUN a=1 Raf[0] RERRC") == [2, 0]


def test_pins_turn_round_and_a_limit_shares_its_wire(rig):
    pins = rig.chip.pins
    rig.set("in.2", 1)
    assert numbers(rig, "RBp RIN(2) RIN(3) RIN(0) RB(3,13) EIGN(2) OS(2) OR(0)") == [1, 1, 0, 1, 1]
    assert [pins.is_output(PIN_0 + pin) for pin in range(4)] == [True, False, True, False]
    assert (pins.level(PIN_0), pins.level(PIN_0 + 2), pins.level(BRAKE)) == (False, True, False)
    rig.do("EIGN(0) BRKRLS")
    assert (pins.is_output(PIN_0), pins.level(BRAKE)) == (False, True)


def test_the_bus_and_the_second_port_reach_their_pins(rig):
    rig.do('OCHN(RS4,1,E,19200,2,8,C) PRINT1("x")')
    rig.run_ms(2)
    assert (rig.chip.uarts[1].take(), round(rig.chip.uarts[1].baud, -2)) == (b"x", 19200)
    pins, bits = rig.chip.pins, []
    rig.do("OCHN(IIC,1,N,100000,1,8,D)")
    for pin in (SDA, SCL):
        pins.drive(pin, True)  # The bus's pull-up.
    pins.watch(SCL, lambda level: level and bits.append(int(pins.level(SDA))))
    assert numbers(rig, "PRINT1(IIS,#165,IIP) RCHN(1)") == [2]
    assert bits[:9] == [1, 0, 1, 0, 0, 1, 0, 1, 1]


def test_a_servo_follows_a_spline_cam(rig):
    rig.do("CTA(3,0,0) CTW(0,0) CTW(-9,90) CTW(12,160) MCE(1) SRC(2) MFSLEW(160) MC G")
    rig.run_ms(35)
    assert numbers(rig, "RPC RBt") == [12, 0]
    assert rig.get("pos.0") == pytest.approx(12, abs=4)


def test_a_program_runs_at_8_khz_and_allocates_nothing_while_a_host_polls(rig):
    rig.download(f"END {timed_loop(1, 'a=PA*3+IN(0)')} C2 OS(5) IF Bt GOSUB1 ENDIF GOTO2")
    rig.do("OR(4) MV VT=9000 ADT=100 G")
    start_ns, first_tick = rig.chip.now_ns, rig.kernel_word(TICKS)
    assert statements_a_second(rig, 1, 3) > 3000
    ticks = rig.kernel_word(TICKS) - first_tick
    assert ticks == pytest.approx((rig.chip.now_ns - start_ns) / 125_000, abs=1)
    polls = ("RPA", "RBt", "RW(0)", "RERRC")
    rig.ask(f"GOTO2 {polls[0]}")
    for poll in polls:  # A command is compiled when it is first seen.
        rig.ask(poll)
    rig.chip.drive(LOCK_PIN, False)
    rig.chip.drive(LOCK_PIN, True)
    assert [rig.ask(poll) for poll in polls * 2][5:] == ["1", "3077", "0"]
    rig.send(b"a=77 ")  # This does allocate, which shows that the lock was on.
    rig.run_ms(5)
    assert rig.get("enabled.0") == 0
