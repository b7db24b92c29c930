"""Turns the firmware's readable source into the small, fast source that MicroPython compiles.

It keeps the promises of firmware/reaxis/viper.py. Each pass is one module, in this order:

strip      docstrings, variable annotations and TYPE_CHECKING go
constants  `const` names become literals, which `fold` works out
inline     `@inline` functions are pasted into their callers
lower      `@viper` functions become viper code, or plain functions off the board
link       pasted code finds its globals, and unused imports and empty modules go
names      a dialect's inner names, and for a board all private ones, share their spellings
emit       the trees become text
"""

import sys
from collections.abc import Mapping

from reaxis_host.optimise import constants, emit, fold, inline, link, lower, names, strip
from reaxis_host.optimise.program import BuildError, Module, Program

__all__ = ["BuildError", "optimise"]

# An `elif` chain is a tree as deep as it is long, and every pass recurses.
_RECURSION_LIMIT = 10_000


def optimise(sources: Mapping[str, str], *, for_board: bool) -> dict[str, str]:
    """Optimise a whole program, given and returned as {"package/module.py": text}."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _RECURSION_LIMIT))
    modules = [Module(path, text) for path, text in sources.items()]
    for module in modules:
        strip.strip(module)
    program = Program(modules)
    constants.replace_constants(program)
    inline.paste_inlines(program)
    for module in modules:
        fold.Folder(program, module).run()
        lower.lower(program, module, for_board)
    if for_board:
        lower.use_board_primitives(program)
    shipped = link.link(program)
    names.shorten(shipped, core_too=for_board)
    return {module.path: emit.source_text(module) for module in shipped}
