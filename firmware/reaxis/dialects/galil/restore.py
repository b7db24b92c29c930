"""Brings back what was stored. A record that is damaged gives error 14 and the defaults."""

import struct

from reaxis.dialects.galil import slots
from reaxis.dialects.galil.errors import STORAGE_DAMAGED, Refused
from reaxis.dialects.galil.features import LEGEND_CODE
from reaxis.dialects.galil.layout import LOCK_LEVEL, VARIABLE
from reaxis.dialects.galil.records import (
    ENTRY_HEADER,
    ENTRY_HEADER_BYTES,
    VARIABLE_BYTES,
    VARIABLE_ENTRY,
    VERSION,
    field_count,
    record_name,
    saved_settings,
)
from reaxis.program.storage import Damaged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from reaxis.dialects.galil.controller import Galil
    from reaxis.program.storage import Record


def restore_parameters(galil: "Galil") -> None:
    """Give every setting that has one its stored value, and make them all take effect."""
    entries: dict[bytes, bytes] = {}

    def read(_galil: "Galil", record: "Record") -> None:
        while header := record.read(ENTRY_HEADER_BYTES):
            name, size = struct.unpack(ENTRY_HEADER, header)
            entries[name.rstrip(b"\0")] = record.read(size)

    intact = _read(galil, "parameters", read)
    if entries:
        for name, slot, count in saved_settings(galil):
            for index, value in enumerate(_values(entries.get(name, b""))[:count]):
                galil.settings[slot + index] = value
    _apply_settings(galil)
    for name in galil.model.SAVED_PARTS:
        data = entries.get(name.encode(), b"")
        if data or name in galil.parts:
            galil.find(name + ".restore")(galil, data)

    (off,) = _values(entries.get(b"MO", b"")) or (0 if galil.model.MOTORS_ON else -1,)
    (outputs,) = _values(entries.get(b"OP", b"")) or (0,)
    if galil.system.crashed or not intact:
        off = -1
        outputs = 0
    galil.system.io.set_outputs(outputs & (1 << galil.system.spec.outputs) - 1)
    for number, axis in enumerate(galil.axes):
        if off >> number & 1:
            axis.disable()
        else:
            axis.enable()
        if galil.system.crashed:
            axis.filter.set_offset(0)


def restore_the_rest(galil: "Galil") -> None:
    _read(galil, "program", _read_program)
    _read(galil, "variables", _read_variables)
    if LEGEND_CODE and galil.model.GENERATION:
        _read(galil, "arrays", galil.find("stored_arrays.read"))
    _read(galil, "lock", _read_lock)


def _read(galil: "Galil", kind: str, read: "Callable[[Galil, Record], None]") -> bool:
    """Pass a record to `read`, if there is one. Return False if it was no good."""
    try:
        record = galil.system.store.open(record_name(galil, kind))
        if record:
            with record:
                if record.version != VERSION:
                    raise Damaged
                read(galil, record)
    except (Damaged, Refused, OSError):
        galil.settings[slots.LAST_ERROR] = STORAGE_DAMAGED
        return False
    return True


def _values(data: bytes) -> "tuple[int, ...]":
    return struct.unpack("<%di" % (len(data) // 4), data) if data else ()


def _apply_settings(galil: "Galil") -> None:
    applied = set()
    for row in sorted(galil.appliers):
        applier = galil.appliers[row]
        if applier not in applied:
            apply = galil.find(galil.path(applier)) if type(applier) is int else applier
            applied.add(applier)
            for index in range(field_count(galil, row)):
                apply(galil, index)


def _read_program(galil: "Galil", record: "Record") -> None:
    editor = galil.find("editor.Editor")(galil, 0)
    editor.expect(record.size)
    rest = b""
    try:
        while chunk := record.read(256):
            *lines, rest = (rest + chunk).split(b"\r")
            for line in lines:
                editor.append(line)
    except Refused:
        editor.cut(0)
        raise


def _read_variables(galil: "Galil", record: "Record") -> None:
    while entry := record.read(VARIABLE_BYTES):
        galil.names.add(VARIABLE, *struct.unpack(VARIABLE_ENTRY, entry))


def _read_lock(galil: "Galil", record: "Record") -> None:
    galil.s[LOCK_LEVEL] = record.read(1)[0]
    galil.password = record.read()
