"""The SMC-2000's capacities, all at once, and the heap that is left."""

from collections.abc import Iterator

from bench.rig import Rig
from bench.row import Row

_LINES, _LINE_LENGTH = 1000, 40
_NAMES = 254  # Of variables, and of labels.
_SEGMENTS = 511
_ELEMENTS = 8000
_ON_DEMAND = ("TC 1", "LS 999", "KP 5", "MG @SIN[30]{F1.2}", "BV", "DA TABLE[]", "DM TABLE[1000]")


def _program(segment: str) -> list[str]:
    """It gives every variable a value and makes the arrays. #PATH then fills the buffer."""
    lines = [f"#L{n};VALUE{n}={n}*2+1" for n in range(_NAMES - 2)]
    lines += [f"DM LOG[{_ELEMENTS - 1000}],TABLE[1000]", "VALUE252=0;VALUE253=0;EN"]
    lines += ["#PATH;VM XY", "#FILL;VALUE252=VALUE252+1", segment]
    lines += [f"JP #FILL,VALUE252<{_SEGMENTS};EN"]
    lines += ["VALUE1=VALUE2+LOG[VALUE3]"] * (_LINES - len(lines))
    return [f"{line};NO".ljust(_LINE_LENGTH, ".") for line in lines]


def _filled(segment: str) -> Rig:
    rig = Rig(probe=True, usb=True)
    lines = _program(segment)
    rig.do("EO 0")
    for start in range(0, _LINES, 200):
        rig.send(b"DL #\r" + "\r".join(lines[start : start + 200]).encode() + b"\r")
        if rig.ask("", end=b"\\") != ":":
            raise RuntimeError(f"the program was refused: {rig.ask('TC1')!r}")
    rig.do("XQ")
    rig.settle()
    left = rig.numbers("MG _UL,_DL,_DM,_TC")
    has_last_line = rig.ask(f"LS {_LINES - 1}").startswith(str(_LINES - 1))
    if any(left) or not has_last_line:
        raise RuntimeError(f"not everything is full: {left}, {rig.ask('TC1')!r}")
    return rig


def _queue(rig: Rig) -> int:
    rig.do("XQ #PATH")
    rig.settle()
    return _SEGMENTS - round(rig.numbers("MG _LM")[0])


def measure() -> Iterator[Row]:
    rig = _filled("VP VALUE252*3,VALUE252*4")
    full = f"1000 lines, 254 labels, 254 variables and {_ELEMENTS} elements"
    yield Row(f"Free heap with {full}", rig.free_heap() / 1024, "KB")
    queued = _queue(rig)
    yield Row("Two-axis segments that fit as well", queued, "segments", at_least=_SEGMENTS)
    yield Row("Free heap with those too", rig.free_heap() / 1024, "KB", at_least=10)
    rig.do("VE;VS 200000;BG S;AM S")
    rig.run_ms(5)
    error = abs(rig.positions()[0] - 3 * queued) + abs(rig.positions()[1] - 4 * queued)
    yield Row("Error at the end of that path", error, "steps", at_most=0)
    refused = sum(not rig.ask(command).endswith(":") for command in _ON_DEMAND)
    yield Row("Commands loaded on demand that are then refused", refused, "commands", at_most=0)
    rig.do("RS")
    yield Row("Array elements free after RS", rig.numbers("MG _DM")[0], "elements", at_least=8000)
    yield Row("Arcs that fit in place of the lines", _queue(_filled("CR 100,0,90")), "segments")
