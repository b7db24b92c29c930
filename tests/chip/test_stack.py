"""The tick shares 11 KB of stack with the main loop, and dies if a command leaves too little."""

import pytest

pytestmark = pytest.mark.long

BOTTOM, SIZE = 0x3F400, 11264  # Within RAM.
PAINT = 0xAA
SPARE = 1024  # MicroPython's own margin, and a tick that comes at the deepest moment.

# Between them these load every module that is loaded on demand, by the deepest way to it.
STATEMENTS = (
    "DM A[9],B[9];A[1]=@SIN[30]*7/3;MG A[1]{$4.2},_TVX,_GNX\nTC1;PF -8;TP X;PF 10;TR 1;KP 5;TR 0",
    "VM XYZ;TN 1,0;VP 9,9;CR 20,0,9;VE;BG S;AM S;GA S;GR ,,,1;GR*=0",
    "EA X;EM 100,0;EP 50,0;ET[0]=,0;EB 1;EG ,500;EB 0;CM X;DT 1;CD 1;WC;DT 0;CD 0",
    "DM A[9];AL X;LT 5;RA A[];RD _TPX;RC 1;FE X;CI 0;II 0;LA;LV;LL;QU A[];AM;BN;BV",
)


def spare_stack(rig, action):
    ram = rig.chip.mcu.sram
    unused = rig.chip.mcu.core.registers[13] - 0x20000000 - BOTTOM - 64
    ram[BOTTOM : BOTTOM + unused] = bytes([PAINT]) * unused
    action()
    return SIZE - len(bytes(ram[BOTTOM : BOTTOM + SIZE]).lstrip(bytes([PAINT])))


@pytest.mark.parametrize("statements", STATEMENTS)
def test_a_program_that_loads_commands_leaves_the_tick_enough_stack(stepper, statements):
    def run():
        stepper.download(statements + "\nEN")
        stepper.do("XQ")
        stepper.settle()

    assert spare_stack(stepper, run) >= SPARE
    assert stepper.numbers("MG _TC") == [0]


@pytest.mark.parametrize("commands", ["ET[0]=1;BN;RS1;BP;PW A,A", "ET[0]=1;BN;RS;\x12\x16"])
def test_saving_and_restarting_leave_the_tick_enough_stack(stepper, commands):
    assert spare_stack(stepper, lambda: stepper.do(commands)) >= SPARE
    assert stepper.chip.watchdog_resets == 0
