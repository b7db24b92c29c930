"""What starting the firmware is like on every chip. It is pasted into each `start`."""

import machine
import micropython

from reaxis.viper import inline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from reaxis.system import System


@inline
def serve(system: "System") -> None:
    """Serve until the host asks for the REPL. Anything else that ends the loop is a crash."""
    try:
        system.run()
    except BaseException:
        system.make_safe()
        if not system.controller:  # A restart found the heap in pieces.
            machine.reset()
        while True:  # The watchdog resets the board, and no byte reaches the REPL meanwhile.
            machine.idle()
    system.hardware.close()
    micropython.kbd_intr(3)
