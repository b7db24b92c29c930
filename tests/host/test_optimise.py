"""Optimised programs do what their source did, and carry less."""

import builtins
import re
import types
from textwrap import dedent

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reaxis_host.optimise import BuildError, names, optimise

HEADER = "from reaxis.viper import const, inline\n"


def program(**modules):
    return {f"{name}.py": HEADER + dedent(text) for name, text in modules.items()}


def execute(sources):
    """Import `main` from these sources alone, and return its `result`."""
    loaded = {}

    def importer(name, *arguments):
        path = name.replace(".", "/") + ".py"
        if name == "math" or (name.startswith("reaxis") and path not in sources):
            return builtins.__import__(name, *arguments)
        if name not in loaded:
            module = loaded[name] = types.ModuleType(name)
            module.__builtins__ = {**vars(builtins), "__import__": importer}
            exec(sources[path], vars(module))
        return loaded[name]

    return importer("main").result


def check(expected=None, **modules):
    """Run a program before and after, and return its optimised text."""
    before = program(**modules)
    after = optimise(before, for_board=False)
    assert execute(after) == execute(before), after["main.py"]
    if expected is not None:
        assert execute(after) == expected
    return after


def test_documentation_and_typing_are_removed():
    after = check(
        main='''
        """Module."""
        import math
        TYPE_CHECKING = False
        if TYPE_CHECKING:
            from typing import Any
            Base = Any
        else:
            Base = object
        class Empty(Base):
            """Class."""
            field: int
        def f(a: "math.inf", *b: int) -> "Any":
            """Function."""
            c: int = a
            try:
                return c
            finally:
                """Nothing."""
        result = f(3)
        '''
    )
    assert after["main.py"].split() == dedent("""
        Base = object
        class Empty(Base): pass
        def f(a, *b):
            c = a
            try: return c
            finally: pass
        result = f(3)""").split()  # fmt: skip


def test_constants_cross_modules_and_leave_nothing_behind():
    after = check(
        layout="A = const(3)\n_B = const(A << 4)\nC = const(-(_B | ord('a')))",
        relay="from layout import C as D",
        main="""
        import layout
        from layout import A as X
        from relay import D
        def lazy():
            from layout import C
            return C
        result = (X, layout.A + 1, D, lazy(), D ** X, D ** lazy().bit_length() > 0)
        """,
    )
    assert list(after) == ["main.py"]
    assert "import" not in after["main.py"]
    assert "(3, 4, -113, lazy()" in after["main.py"]


def test_star_imports_bring_only_what_is_used():
    after = check(
        (1, 2, 3),
        base="A = const(1)\ndef used(): return 2\ndef unused(): pass\ndef own(): pass",
        relay="from base import *",
        main="from base import *\nfrom relay import *\nown = 3\nresult = A, used(), own",
    )
    assert "unused" not in after["main.py"] + after["relay.py"]


def test_locals_hide_constants():
    check(
        [1, 2, [7], 8, 5, 5, 6, 5, [0, 1, 2, 3, 4], 9],
        main="""
        N = const(5)
        def parameter(N): return N
        def closure():
            N = 2
            return (lambda: N)()
        def default(N=N): return N
        def caught():
            try: raise ValueError(9)
            except ValueError as N: return N.args[0]
        class K:
            first = N
            N = 6
            def method(self): return N
        result = [parameter(1), closure(), [N for N in [7]], (lambda N: N)(8), default(),
                  K.first, K.N, K().method(), [N for N in range(N)], caught()]
        """,
    )


def test_imports_for_effect_and_for_others_stay():
    check(
        [1, 2],
        log="seen = []",
        effect="from log import seen\nseen.append(1)",
        relay="from log import seen\ndef f(x: seen): pass",
        main="import effect\nfrom relay import seen\nresult = seen + [2]",
    )


def test_dead_branches_go_but_a_generator_stays_one():
    after = check(
        main="""
        DEBUG = const(0)
        def f():
            if DEBUG and print("x"): print("y")
            return 1 if DEBUG == 0 else print("z")
        def empty():
            if DEBUG: yield
        result = f(), list(empty())
        """
    )
    assert "print" not in after["main.py"]


def test_a_swap_gains_no_brackets_because_micropython_would_allocate():
    after = check(main="a, b = 1, 2\na, b = b, a\nc, = a,\nresult = a, b, c")
    assert "a, b = b, a\n" in after["main.py"]


def test_single_returns_are_pasted_into_any_expression():
    after = check(
        lib="""
        SHIFT = const(2)
        @inline
        def scale(x, by=SHIFT): return x << by
        @inline
        def twice(x): return scale(x, by=1)
        """,
        main="""
        import lib
        from lib import twice as double
        def f(n):
            while double(n + 1) < lib.scale(10): n += 1
            return [double(double(x)) * 3 for x in range(n)]
        result = f(0), double(4)
        """,
    )
    assert list(after) == ["main.py"]
    assert "while n + 1 << 1 < 40" in after["main.py"]
    assert "f(0), 8" in after["main.py"]


def test_pastes_share_locals_and_add_no_control_flow():
    after = check(
        main="""
        @inline
        def mix(a, b):
            a += 1
            t = a * b
            return t + b
        def f(a, t):
            x = mix(a, t)
            x += mix(t, x + 1)
            mix(1, 2)
            return a, t, x
        result = f(2, 3)
        """
    )
    namespace = {}
    exec(after["main.py"], namespace)
    assert len(namespace["f"].__code__.co_varnames) == 6
    assert "if" not in after["main.py"]
    assert "while" not in after["main.py"]


def test_simple_early_returns_become_branches():
    after = check(
        [-5, 0, 5],
        main="""
        @inline
        def clamp(x, limit):
            if x > limit: return limit
            if x < -limit: return -limit
            return x
        def f(x):
            x = clamp(x, 5)
            return x
        result = [f(-9), f(0), f(9)]
        """,
    )
    assert "while" not in after["main.py"]


def test_arguments_are_evaluated_once_and_in_order():
    check(
        main="""
        log = []
        def note(x):
            log.append(x)
            return x
        @inline
        def square_less(a, b): return a * a - b
        @inline
        def late(a): return log.pop() + a
        def f():
            x = square_less(b=note(1), a=note(2))
            y = late(log[-1])
            return x, y
        result = f(), log
        """
    )


def test_an_augmented_target_is_read_before_the_call():
    check(
        [1, 11, 100],
        main="""
        @inline
        def meddle(block):
            block[0] = 1
            block[2] = 100
            block[1] = 1000
            return 1
        def f(block):
            block[block[0] + 1] += meddle(block)
            return block
        result = f([0, 10, 20])
        """,
    )


def test_a_pasted_body_keeps_its_own_globals():
    check(
        [12, 12, "mine", 2, 3],
        lib="""
        import math
        table = [10]
        count = 0
        def helper(): return 1
        @inline
        def bump(old):
            global count
            count += 1
            return table[0] + helper() + math.floor(1.5) + old - old
        def at_home():
            bump(count)
            return count
        """,
        main="""
        import lib
        from lib import bump
        table = "mine"
        def f(helper, math):
            return bump(0)
        result = [f(0, 0), f(0, 0), table, lib.count, lib.at_home()]
        """,
    )


def statements(depth, in_loop=False):
    """Blocks of nested branches and loops, with returns anywhere."""
    simple = ["n = n * 3 + 1", "log.append(n)", "return n", "return"]
    leaf = st.sampled_from(simple + ["break", "continue"] * in_loop).map(lambda line: [line])
    if not depth:
        return leaf

    def compound(head, tail, loops=False):
        return st.tuples(
            statements(depth - 1, in_loop or loops), statements(depth - 1, in_loop)
        ).map(
            lambda blocks: [
                head,
                *indent(blocks[0]),
                *([tail, *indent(blocks[1])] if tail else []),
            ]
        )

    one = st.one_of(
        leaf,
        compound("if n % 2:", None),
        compound("if n % 3:", "else:"),
        compound("for i in range(n % 3):", None, loops=True),
        compound("for i in range(n % 4):", "else:", loops=True),
        compound("try:", "except ValueError:"),
    )
    return st.lists(one, min_size=1, max_size=3).map(lambda parts: [x for p in parts for x in p])


def indent(lines):
    return ["    " + line for line in lines]


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(statements(3))
def test_returns_anywhere_behave_as_they_did(body):
    callers = """
        def f(n):
            log = []
            for _ in range(2):
                g(n, log)
                x = g(n + 1, log)
                log.append(x)
            return log
        def h(n): return g(n, [])
        result = [(f(n), h(n)) for n in range(7)]
        """
    check(main="\n".join(["@inline", "def g(n, log):", *indent(body), dedent(callers)]))


LONG = "@inline\ndef f(x):\n    y = x\n    return y\n"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("A = const(len(dir()))", "main.py:2: A must be made of literals"),
        ("A = const(B)\nB = const(A)", "depends on itself"),
        ("A = const(1)\nA = const(2)", "defined twice"),
        ("A = const(1)\nA += 1", "main.py:3: A is a constant"),
        (LONG + "def g(): return 1 + f(2)", "main.py:6: f is more than one return"),
        (LONG + "z = f(2)", "inside a function"),
        (LONG + "g = f", "can only be called"),
        (LONG + "def g(): f(1, 2)", "do not fit f"),
        (LONG + "def g(): f(*[1])", "do not fit f"),
        (LONG + "def g(): f(1, x=1)", "do not fit f"),
        ("@inline\ndef f(x): return f(x)\ndef g(): f(1)", "calls itself"),
        ("@inline\ndef f(x): yield x\ndef g(): f(1)", "cannot hold this Yield"),
        ("@inline\ndef f(x): return x + x\ndef g(): return -f(g())", "`g\\(\\)` 2 times"),
        ("@inline\ndef f(x): return abs(x)\ndef g(abs): return f(abs)", "`abs` here hides"),
        ("class A:\n    @inline\n    def f(self): pass", "only a plain module-level"),
        ("from math import *", "only on the firmware"),
        ("from . import x", "use an absolute import"),
        ("def f(:", "main.py:2:"),
    ],
)
def test_what_cannot_be_built_is_named(source, message):
    with pytest.raises(BuildError, match=message):
        optimise(program(main=source), for_board=False)


def test_wrap32_of_a_constant_is_folded_as_it_would_run():
    after = check(main="from reaxis.viper import wrap32\nresult = wrap32(0xFFFFFFFE)")
    assert after == {"main.py": "result = -2\n"}


def test_private_names_and_parameters_are_respelt_without_changing_results():
    before = program(
        shapes="""
        _SIDES = [4]
        def _double(number, extra=0):
            return (lambda: number * 2)() + extra
        class Box:
            def __init__(self, width, named):
                self._width, self._seen, self._text = width, named, 1
            def area(self):
                return _double(self._width) + _SIDES[0] + getattr(self, "_text")
        """,
        main="""
        from shapes import Box
        box = Box(3, named=5)
        result = box.area(), box._seen
        """,
    )
    after = optimise(before, for_board=True)
    assert execute(after) == execute(before) == (11, 5)
    assert not {"_SIDES", "_double", "_width", "number"} & set(
        re.findall(r"\w+", after["shapes.py"])
    )


def test_a_dialects_inner_names_share_spellings_only_where_they_cannot_meet(monkeypatch):
    monkeypatch.setattr(names, "_SPELLINGS", 1)
    before = {
        "reaxis/dialects/toy/start.py": dedent("""
            import math
            from reaxis.dialects.toy.child import Child
            from reaxis.dialects.toy.sums import total as added
            def create():
                child = Child()
                child.note = 1
                child.count.append(child.floor())
                return added(child.width, child.depth), child.count, child.note, math.floor(2.5)
            """),
        "reaxis/dialects/toy/parent.py": dedent("""
            class Parent:
                def __init__(self):
                    self.width, self.count = 3, []
                def append(self):
                    return 0
            """),
        "reaxis/dialects/toy/child.py": dedent("""
            from reaxis.dialects.toy.parent import Parent
            class Child(Parent):
                def __init__(self):
                    super().__init__()
                    self.depth = 40
                def floor(self):
                    return getattr(self, "named")()
                def named(self):
                    return 9
            """),
        "reaxis/dialects/toy/sums.py": "def total(a, b):\n    return a + b\n",
        "main.py": "from reaxis.dialects.toy.start import create\nresult = create()\n",
    }
    after = optimise(before, for_board=False)
    assert execute(after) == execute(before) == (43, [9], 1, 2)
    words = set(re.findall(r"\w+", " ".join(after.values())))
    assert not {"width", "depth", "total"} & words
    assert len({word for word in words if re.fullmatch(r"_\d+", word)}) == 2
