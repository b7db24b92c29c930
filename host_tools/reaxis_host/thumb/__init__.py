"""Tightens the machine code that viper makes for the Cortex-M0+.

Viper translates one operation at a time, and pads every forward jump for the worst case. Code
shares a board's heap with the user's program, so the build goes over each viper function again:

container     finds the functions in a .mpy file
instructions  reads a function into a list of instructions, and knows what each one touches
flow          finds which values are still needed at each
peephole      shortens the list, by its own rewrites and those of the next two
known         uses what the registers are known to hold
registers     keeps values in registers rather than the frame, and where they need no copying
assemble      lays it out again, with the shortest jumps that reach

A function that holds anything unforeseen is left exactly as it was.
"""

from reaxis_host.thumb import assemble, container, instructions, peephole


def tighten(mpy: bytes) -> bytes:
    """Return a .mpy file for armv6m that does the same as this one, in less."""
    return container.map_viper_code(mpy, _tighten_function)


def _tighten_function(code: bytes) -> bytes:
    try:
        listing = instructions.decode(code)
    except instructions.UnforeseenError:
        return code
    return assemble.assemble(peephole.shorten(listing))
