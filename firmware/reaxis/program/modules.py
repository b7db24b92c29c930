"""Imports rarely used code on first use, and gives its memory back on demand."""

import gc
import sys

from reaxis.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# An import reads, links and runs a file, and needs about this much beyond what it keeps.
RESERVE_BYTES = const(6144)
_SPARE_BYTES = const(3072)
_LITTER_BEFORE_DATA = const(1024)
_LITTER_BEFORE_CODE = const(12288)  # More, since a collection doubles the time of an import.


def free_bytes() -> int:
    """Return the free heap, garbage not counted. CPython has as much as anyone could ask for."""
    return int(gc.mem_free()) if hasattr(gc, "mem_free") else 1 << 29


class Modules:
    """The modules of one package that are loaded on demand.

    Ask `find` again each time: whatever is kept of a module keeps its memory too.
    Modules of the package that one of these was the first to import are unloaded with it.
    Those that were imported in any other way stay.
    """

    def __init__(self, package: str, allow_time: "Callable[[], None]") -> None:
        self._allow_time = allow_time
        self._package = package
        # What `find` has found. Callers may add their own keys.
        self.found: dict[object, Any] = {}
        self._loaded: set[str] = set()  # Those that may be dropped.
        self._free_when_tidy = 0
        # Given up for an import that finds only small gaps, so that a full controller can still
        # list, free and report.
        self._spare: bytearray | None = bytearray(_SPARE_BYTES)

    def load(self, name: str, keep: bool = False) -> "Any":
        """Return a module. With `keep` it stays for good, as one must whose objects live on."""
        module = sys.modules.get(self._package + "." + name)
        if module is None:
            try:
                module = self._import(name)
            except MemoryError:
                self.unload()
                self._spare = None
                module = self._import(name)
        if keep:
            self._loaded.discard(name)
        return module

    def has(self, path: str) -> bool:
        """Tell whether `find` could do without an import."""
        return self._package + "." + path.split(".")[0] in sys.modules

    def find(self, path: str) -> "Any":
        """Return what `module.name` stands for."""
        found = self.found.get(path)
        if found is None:
            module, name = path.split(".")
            found = getattr(self.load(module), name)
            self.found[path] = found
        return found

    def room(self) -> int:
        """Return how many bytes could be taken for good, with no module unloaded."""
        return self._tidy(_LITTER_BEFORE_DATA) - RESERVE_BYTES

    def make_room(self, size_bytes: int) -> bool:
        """Tell whether so much can be taken for good, unloading modules if that is needed."""
        if self.room() >= size_bytes:
            return True
        self.unload()
        return self._free_when_tidy >= size_bytes + RESERVE_BYTES

    def unload(self) -> None:
        """Drop every module that is not kept. Code that is running lives until it returns."""
        self.found = {}
        package = sys.modules[self._package]
        for name in self._loaded:
            sys.modules.pop(self._package + "." + name, None)
            if hasattr(package, name):
                delattr(package, name)
        self._loaded.clear()
        gc.collect()
        try:
            self._spare = self._spare or bytearray(_SPARE_BYTES)
        except MemoryError:
            pass  # Until more has been freed.
        self._free_when_tidy = free_bytes()

    def _tidy(self, litter_bytes: int) -> int:
        """Collect, so that what is made next lies close to all that lasts. Return what is free."""
        free = free_bytes()
        if free < self._free_when_tidy - litter_bytes:
            gc.collect()
            free = self._free_when_tidy = free_bytes()
        return free

    def _import(self, name: str) -> "Any":
        path = self._package + "." + name
        before = set(sys.modules)
        self._allow_time()
        self._tidy(_LITTER_BEFORE_CODE)
        try:
            __import__(path)
        except MemoryError:
            sys.modules.pop(path, None)  # MicroPython may have left it half made.
            raise
        finally:
            for other in sys.modules:  # Little is allocated here, as there may be no memory.
                if other not in before and other.rpartition(".")[0] == self._package:
                    self._loaded.add(other.rpartition(".")[2])
        return sys.modules[path]
