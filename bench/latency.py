"""From an input to the answer: a stop, or a program's next statement."""

import random
from collections.abc import Iterator
from statistics import quantiles

from bench.rig import Rig
from bench.row import Row
from reaxis.motion import layout

_STEP_PIN, _OUTPUT_PIN = 2, 27
_PHASES = 5
_TRIPS = 200
_POLL_NS = 10_000_000
_THREADS = """
#A
V=0;W=0;XQ #B,1;XQ #C,2;XQ #D,3
#L;AI -1;SB 1;AI 1;CB 1;JP #L
#B;V=V+1;JP #B
#C;W=@ABS[V*3]+_TPY;JP #C
#D;PR 500;BG X;AM X;PR -500;BG X;AM X;JP #D
"""


def _stop(signal: str, collecting: bool, phase: float) -> tuple[int, float]:
    """Return the ticks begun until the stop was ordered, and the microseconds to the last step."""
    rig = Rig(probe=True, usb=True)
    chip = rig.chip
    rig.do("AC 67107840;DC 67107840;JG 50000;BG X")
    rig.run_ms(8)
    if collecting:
        rig.begin_probe("collect")
    rig.run_ms(0.3 + phase)
    edges = chip.pins.record(_STEP_PIN)
    sources = rig.kernel_word(layout.FIRST_AXIS) + 4 * layout.SOURCES
    tripped_ns, tripped_tick = chip.now_ns, rig.kernel_word(layout.TICKS)
    rig.set(signal, 1)
    chip.run_until(lambda: chip.read_word(sources) & layout.STOPPED, 50, every_ms=0.05)
    ticks = rig.kernel_word(layout.TICKS) - tripped_tick
    if collecting and not rig.probing():
        raise RuntimeError("the collection ended too soon")
    rig.run_ms(4)
    return ticks, (edges[-1][0] - tripped_ns) / 1000


def _stops() -> Iterator[Row]:
    last_step_us = 0.0
    for name, signal in (("Limit", "fwd_limit.0"), ("Abort", "abort")):
        for collecting in (False, True):
            stops = [_stop(signal, collecting, phase / _PHASES) for phase in range(_PHASES)]
            measure = f"{name} input to the start of the stop" + collecting * ", in a collection"
            yield Row(measure, max(ticks for ticks, _ in stops), "tick", at_most=1)
            if signal == "abort":
                last_step_us = max(last_step_us, *(us for _, us in stops))
    yield Row("Abort input to the last edge at a STEP pin", last_step_us, "us")


def _trippoints() -> Iterator[Row]:
    rig = Rig(probe=True, usb=True)
    chip = rig.chip
    rig.download(_THREADS)
    rig.do("AC 5000000;DC 5000000;XQ;TP")
    rig.run_ms(300)  # Until every command's code has been loaded.

    def poll() -> None:
        rig.send(b"TP\r")
        chip.call_after(_POLL_NS, poll)

    poll()
    edges = chip.pins.record(_OUTPUT_PIN)
    pauses = random.Random(1)
    times_ms = []
    for trip in range(-2, _TRIPS):  # The first two are not counted.
        rig.run_ms(pauses.uniform(2, 3))
        edges.clear()
        tripped_ns = chip.now_ns
        rig.set("in.1", trip & 1)
        chip.run_until(lambda: edges, 200)
        times_ms.append((edges[0][0] - tripped_ns) / 1e6)
    name = "Trippoint to next statement, four threads, polled"
    nearly_worst = quantiles(times_ms[2:], n=100, method="inclusive")[-1]
    yield Row(f"{name}: 99 %", nearly_worst, "ms", at_most=2, baseline="2")
    yield Row(f"{name}: worst", max(times_ms[2:]), "ms")


def measure() -> Iterator[Row]:
    yield from _stops()
    yield from _trippoints()
