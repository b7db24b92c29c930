"""What the optimiser makes for a board compiles as viper, and gives the desktop's results."""

from textwrap import dedent

import pytest

from reaxis_host import build, firmware
from reaxis_host.errors import UserError
from reaxis_host.optimise import optimise

HEADER = """from reaxis.viper import (
    Borrowed, Bytes, Halves, Words, address, const, inline, ptr8, ptr32, viper, words, wrap32)
"""

AWKWARD = (
    HEADER
    + """
FIELD = const(2)
TABLE = words(4)

@inline
def magnitude(x: int) -> int:
    return -x if x < 0 else x

@inline
def add_to(block: Words, at: int, amount: int) -> int:
    if not amount:
        return 0
    block[at + FIELD] = wrap32(block[at + FIELD] + amount)
    return block[at + FIELD]

@inline
def find(text: Bytes, wanted: int) -> int:
    for at in range(4):
        if text[at] == wanted:
            return at
    return -1

@viper
def signs(a: int, b: int, out: Words) -> bool:
    out[0] = -a
    out[1] = ~b
    out[2] = a + b  # Neither has changed.
    out[3] = magnitude(a) + 2 * (magnitude(b) if a else 7)
    empty = not a
    return empty or not (a < b and b < 9)

@viper
def mixed(block: Words, where: int, text: Bytes, boxed: "list[int]") -> int:
    total = add_to(block, -1, block[0] + 1)
    total += add_to(ptr32(where), 0, boxed[0])  # The same locals, given an object this time.
    block[0] += find(text, ord("c"))
    at = find(text, 0)
    return wrap32(total + at)

@viper
def compared(a: int) -> int:
    bits = 0
    if a < 0:
        bits |= 1
    if a >= 0 and a != 7:
        bits |= 2
    if a == 0 or not a != -7:
        bits |= 4
    return bits

def report():
    out = words(4)
    rows = [(signs(a, b, out), list(out)) for a, b in ((5, -3), (0, 4), (-2, 8))]
    rows += [compared(a) for a in (-0x80000000, -7, -1, 0, 1, 7, 0x7FFFFFFF)]
    out[0], out[1] = 0, 0x7FFFFFFF
    return str((rows, mixed(out, address(TABLE), bytearray(b"abcd"), [6]), list(out), TABLE[2]))
"""
)


def for_board(source):
    program = firmware.sources(None, "rp2")
    viper = {"reaxis/viper.py": program["reaxis/viper.py"]}
    return optimise({**viper, "main.py": HEADER + dedent(source)}, for_board=True)


def test_viper_functions_get_vipers_types_and_lose_wrap32():
    text = for_board("""
        @viper
        def f(a: Words, b: Halves, c: Bytes, d: int, e: bool, g: "list[int]") -> None:
            a[d + 0] = wrap32(ptr8(d)[d + 1 + 2])
        def plain(x: int) -> int:
            return wrap32(x)
        """)["main.py"]
    assert (
        "@micropython.viper\ndef f(a: ptr32, b: ptr16, c: ptr8, d: int, e: bool, g: object):"
        in text
    )
    assert "a[d] = ptr8(d)[d + 3]" in text
    assert "def plain(x):\n    return wrap32(x)" in text


def test_a_borrowed_parameter_is_the_callers_own_local():
    text = for_board("""
        @inline
        def follow(link: Borrowed) -> None:
            link = ptr32(link[0])
            link[1] = 5
        @viper
        def f(block: Words) -> None:
            follow(block)
        """)["main.py"]
    assert "block = ptr32(block[0])\n    block[1] = 5" in text


def test_a_board_uses_real_addresses_and_interrupt_masks():
    text = for_board("where = address(words(1))")["reaxis/viper.py"]
    assert "from uctypes import addressof as address" in text
    assert "from machine import disable_irq, enable_irq" in text
    assert "_buffers" not in text


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("@viper\ndef f(x: int) -> int: return x & (1 << 30)", "extra.py:4: 0x40000000 needs"),
        ("@viper\ndef f(x): return x(" + "x, " * 11 + ")", "at most 10 values"),
        ("def f(x): return ptr32(x)", "ptr32 can only be called, in viper code"),
        ("@viper\ndef f(x: int = 1): pass", "plain positional parameters"),
        ("@viper\ndef f(x: int):\n    x = f", "ViperTypeError: local 'x' has type .* in f"),
    ],
)
def test_what_viper_cannot_do_is_a_build_error(source, message):
    with pytest.raises(UserError, match=message):
        build.compile_module(HEADER + source, "extra")


def test_awkward_viper_code_compiles():
    assert build.compile_module(AWKWARD, "awkward").startswith(b"M\x06")


def test_the_chip_gives_the_desktops_results(micropython_image):
    from reaxis_host.emulator.script import run_script

    desktop = {}
    exec(AWKWARD, desktop)
    files = {
        "awkward.mpy": build.compile_module(AWKWARD, "awkward"),
        "reaxis/viper.py": for_board(
            "keep = address, words, wrap32, Borrowed, Bytes, Halves, Words"
        )["reaxis/viper.py"].encode(),
    }
    assert (
        run_script("import awkward\nprint(awkward.report())", files).strip() == desktop["report"]()
    )
