"""Starting the firmware on a board."""

import gc
import json
import sys

from reaxis import dialects
from reaxis.drivers import Wiring
from reaxis.drivers.boot import serve
from reaxis.drivers.rp2.chip import RP2350
from reaxis.drivers.rp2.hardware import Rp2Hardware
from reaxis.link.serial import Uart, Usb
from reaxis.motion.axis import Axis
from reaxis.motion.core import Motion
from reaxis.system import System


def build() -> System:
    """Make the controller that `/board.json` describes, with its tick running."""
    if not RP2350:  # That chip has 12 KB of stack already.
        from reaxis.drivers.rp2.stack import deepen

        deepen()
    with open("/board.json") as file:
        board = json.load(file)
    dialect = dialects.load(board["dialect"])
    options = board.get("options", {})
    spec = dialect.describe(dialects.own_options(options))
    kind = Rp2Hardware
    if "expanders" in board:
        from reaxis.drivers.rp2.expanded import ExpandedHardware

        kind = ExpandedHardware
    hardware = kind(board, spec)
    if "network" in board:
        from reaxis.drivers.rp2.ethernet import bring_up

        hardware.network = bring_up(board["network"])  # type: ignore[attr-defined]
    system = System(hardware, dialect, spec, options)
    # Code takes heap, and all this runs only once. A class would keep what is merely deleted.
    for name in ("__init__", "attach", "start", "_open_pins", "_new_wirer"):
        setattr(Rp2Hardware, name, None)
    for spent in (System, Motion, Axis, Wiring, dialects.Spec, Uart, Usb):
        setattr(spent, "__init__", None)  # noqa: B010
    del dialect.describe, globals()["build"]
    sys.modules.pop("rp2")  # Its assembler, which MicroPython imports for the REPL's sake.
    __import__("__main__").__dict__.pop("rp2", None)
    gc.threshold(-1)
    gc.collect()
    return system


def run() -> None:
    serve(build())
