"""The SMCC on the emulated chip: its block rate, its heap, and its pulses at the pins."""

import pytest

from bench.smcc import CONSTANTS_AT, LINES, SmccRig

pytestmark = pytest.mark.xdist_group("smcc-chip")


@pytest.fixture
def smcc(micropython_image):
    return SmccRig()


def test_a_full_buffer_leaves_room_and_runs_200_blocks_a_second_through_a_collection(smcc):
    assert smcc.ask(f"LIST{LINES - 1}") == "END"
    assert smcc.free_heap() > 40 * 1024
    made, longest = smcc.run_blocks(CONSTANTS_AT, 201, 160, collect=True)
    assert made >= 200
    assert longest < 1.1
    assert not smcc.probing()
    assert int(smcc.ask("P7")) > 12  # The PLC counts its scans.


def test_an_arc_and_a_parabola_end_exactly_at_the_pins_and_set_an_output(smcc):
    smcc.do("i620 z9 T20 t8 CIR1 R=50 U100 SET1 U-7:0V9:0 END R")
    smcc.chip.run_until(lambda: smcc.positions()[1] < -45, 100, every_ms=1)
    assert not smcc.get("out.1")
    smcc.settle()
    assert (smcc.positions(), smcc.ask("p"), smcc.get("out.1")) == ([93, 9], "93 9", 1)


def test_a_limit_stops_a_jog_in_i08(smcc):
    smcc.set("fwd_limit_at.0", 100)
    smcc.do("i0610240 i31250 i0820 J")
    smcc.settle()
    assert smcc.positions()[0] == pytest.approx(100 + 98 + 15, abs=15)
    assert smcc.ask("p") == f"{smcc.positions()[0]} 0"


def test_a_full_reset_finds_room_and_reloads_what_was_saved(smcc):
    smcc.do("P1=7 $$ A0i032")
    assert (smcc.ask("P1"), smcc.ask("ra3ad")) == ("30", "00")
