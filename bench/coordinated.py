"""What paths and cams cost: in the tick, in the main loop and in the heap."""

from collections.abc import Iterator

from bench.rig import Rig
from bench.row import Row
from bench.tick import next_tick_ns

_TARGET_US = 150
_TICKS = 70  # Longer than any of the moves.
_PATH = "VA 20000000;VD 20000000;VS 50000"
_LOADS = (
    ("on arcs", _PATH + ";CR 200,0,180;CR 200,180,90;VE", "BG S", [-200, -200, 0, 0]),
    (
        "on four-axis lines",
        _PATH + ";LM XYZW;LI 300,1,2,3;LI 1,2,3,400;LE",
        "BG S",
        [301, 3, 5, 403],
    ),
    (
        "with a cam",
        "EA X;EM 400,100;EP 200,0;ET[1]=,300;ET[2]=,100;EB 1;EG ,0;AC 9999999;DC 9999999;PR 600",
        "BG X",
        [600, 400, 0, 0],
    ),
    ("with a gear", "GA CX;GR ,1.5;AC 9999999;DC 9999999;PR 400", "BG X", [400, 600, 0, 0]),
)
_SEGMENTS = (("LI", "LM XY", "LI N+1000,-2345"), ("CR", "VM XY", "CR 1000,N,33.3"))
_FILL = "#A;N=0;T=TIME\n#B;{};N=N+1;JP #B,N<{}\nT=TIME-T;EN"


def _worst_ticks() -> Iterator[Row]:
    for name, commands, begin, end in _LOADS:
        rig = Rig()
        rig.do(commands)
        rig.send(begin.encode() + b"\r")
        worst_ns = max(next_tick_ns(rig.chip) for _ in range(_TICKS))
        if rig.positions() != end:
            raise RuntimeError(f"{name}: the axes ended at {rig.positions()}")
        yield Row(f"Worst tick, four steppers, {name}", worst_ns / 1000, "us", at_most=_TARGET_US)


def measure() -> Iterator[Row]:
    yield from _worst_ticks()
    for name, mode, segment in _SEGMENTS:
        rig = Rig(probe=True, usb=True)
        rig.download(_FILL.format(segment, 510))
        rig.do("N=1;T=0")
        free = rig.free_heap()
        rig.do(f"{mode};{segment};XQ")
        rig.settle()
        samples, room = rig.numbers("MG T,_LM")
        if room:
            raise RuntimeError(f"{name}: the buffer did not fill")
        each_us = samples / 1024 / 510 * 1e6
        yield Row(f"Queuing a segment with {name}", each_us, "us", baseline="about 1,500")
        taken = (free - rig.free_heap()) / 1024
        yield Row(f"Heap for the path code and 511 of {name}", taken, "KB")
