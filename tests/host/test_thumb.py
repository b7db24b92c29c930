"""Tightened viper code computes what the desktop does, on the emulated chip."""

import os
import random
import struct

import pytest

from reaxis_host import build, thumb
from reaxis_host.thumb import assemble, instructions, peephole

NAMES = ("a", "b", "c", "d", "e")
HEADER = "from reaxis.viper import Bytes, Words, viper, wrap32\n"
HELPERS = """
class Box:
    held, trap = 5, False
    def mix(self, *values):
        if self.trap:
            raise KeyError
        return sum(value * (index + 1) for index, value in enumerate(values))
BOX = Box()
PAIRS = [(1, 2), (30, 40)]
def helper(x, y):
    return x - y
"""
DRIVER = """
def report():
    from array import array
    results = []
    for function in FUNCTIONS:
        for a in (0, 5, -77777):
            block = array("i", [index * index * 9973 - 70000 for index in range(48)])
            text = bytearray(range(7, 23))
            results.append((function(block, a, text), sum(block), sum(text)))
    BOX.trap = True
    for function in FUNCTIONS:
        try:
            results.append(function(block, 1, text))
        except KeyError:
            results.append(sum(block))
    return str(results)
"""


def expression(rng, depth, numbers=False):
    if not depth:
        number = rng.choice((0, 1, 7, 8, 200, 255, 256, 511, 0xFFFF, 0x3FFFFFFF, -1, -3, -300))
        return rng.choice((*NAMES, f"block[{rng.randrange(48)}]", *[f"({number})"] * 4 * numbers))
    left, right = expression(rng, depth - 1), expression(rng, rng.randrange(depth), True)
    return rng.choice(
        (
            f"wrap32({left} {rng.choice('+-*')} {right})",
            f"wrap32({left} {rng.choice('+-')} {rng.choice((1, 7, 8, 255))})",
            f"({left} {rng.choice('&|^')} {right})",
            f"({left} >> {rng.randrange(32)})",
            f"({left} >> ({right} & 15))",
            f"wrap32({left} << {rng.randrange(32)})",
            f"(({left} & 0xFFFFF) // (({right} & 255) + 1))",
            f"block[{left} & 31]",
            f"text[{left} & 15]",
            f"int({condition(rng, depth - 1)})",
            f"({left} if {condition(rng, depth - 1)} else {right})",
            f"int(helper({left} >> 4, {right} >> 4))",
            f"int(BOX.mix({'a & 7, ' * rng.randrange(9)}{left} & 255, {right} & 255))",
            f"wrap32(int(BOX.held) - {left})",
        )
    )


def condition(rng, depth):
    test = rng.choice(("<", "<=", ">", ">=", "==", "!="))
    return f"{expression(rng, depth)} {test} {rng.choice(('0', '200', expression(rng, depth)))}"


def statements(rng, depth, count):
    lines = []
    for _ in range(count):
        kind = rng.randrange(6 if depth else 4)
        value = expression(rng, rng.randrange(3), True)
        if kind < 4:
            place = (*NAMES, f"block[{rng.randrange(48)}]", "block[a & 31]")
            lines.append(
                f"{rng.choice(place)} = {value}" if kind else f"text[b & 15] = {value} & 255"
            )
            continue
        if rng.random() < 0.1:
            lines += [
                "for x, y in PAIRS:",
                f"    c = wrap32(int(x) + {value})",
                "    BOX.held = y",
            ]
        test = f"{condition(rng, 1)} {rng.choice(('and', 'or'))} {condition(rng, 0)}"
        for head in (f"if {test}:", "else:") if kind == 4 else (f"for turn{depth} in range(2):",):
            lines += [head, *("    " + line for line in statements(rng, depth - 1, 4))]
    return lines


def random_program(seed, functions):
    rng = random.Random(seed)
    text = HEADER + HELPERS
    for index in range(functions):
        # Some are long enough to need every form of jump.
        body = statements(rng, 2, 3 if index % 4 else 14)
        text += f"@viper\ndef f{index}(block: Words, a: int, text: Bytes) -> int:\n"
        text += "    b = c = d = e = 3\n    for _ in range(2):\n"
        text += "".join(f"        {line}\n" for line in body) + "    return a ^ b ^ c ^ d ^ e\n"
    return text + f"FUNCTIONS = [{', '.join(f'f{n}' for n in range(functions))}]\n" + DRIVER


def test_random_viper_functions_give_the_desktops_results_on_the_chip(micropython_image):
    from reaxis_host.emulator.script import run_script

    source = random_program(int(os.environ.get("REAXIS_FUZZ_SEED", "1")), functions=20)
    desktop = {}
    exec(source, desktop)
    files = {"generated.mpy": build.compile_module(source, "generated")}
    printed = run_script("import generated\nprint(generated.report())", files)
    assert printed.strip() == desktop["report"]()


def shortened(*words):
    listing = peephole.shorten(instructions.decode(struct.pack(f"<{len(words)}H", *words)))
    code = assemble.assemble(listing)
    return struct.unpack(f"<{len(code) // 2}H", code)


def test_reads_through_a_pointer_stay_even_if_their_values_go_unused():
    push, load, unused_number, leave = 0xB510, 0x6820, 0x2107, 0xBD10
    assert shortened(push, load, unused_number, load, leave) == (push, load, load, leave)


def test_an_unknown_instruction_is_not_guessed_at():
    with pytest.raises(instructions.UnforeseenError):
        shortened(0xB510, 0x4478, 0xBD10)


def test_only_viper_code_changes(monkeypatch):
    source = random_program(seed=2, functions=2) + "TABLE = (1, 2.5, b'x', 'long ' * 9, 1 << 70)\n"
    tight = build.compile_module(source, "generated")
    assert thumb.container.map_viper_code(tight, lambda code: code) == tight
    monkeypatch.setattr(thumb, "tighten", lambda mpy: mpy)
    monkeypatch.setattr(build.cache, "cached", lambda _, make: make())
    assert len(tight) < 0.7 * len(build.compile_module(source, "generated"))


def test_no_word_of_the_code_looks_like_the_address_of_a_block_of_the_heap():
    codes = []
    for path, data in build.board_files("pico-stepper", "smc2000", {}).items():
        if path.endswith(".mpy"):
            thumb.container.map_viper_code(data, lambda code: codes.append(code) or code)
    words = {word for code in codes for word in struct.unpack_from(f"<{len(code) // 4}I", code)}
    assert len(words) > 1000
    assert not [hex(word) for word in words if word >> 18 == 0x800 and not word & 15]
