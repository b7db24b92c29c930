"""Gives names that nothing outside their module or their dialect can see the same few spellings.

MicroPython keeps every distinct name for good, at about 17 bytes each, and searches them one by
one at each import. Public names, those in strings, and whatever is passed by keyword stay as they
are. A name has one new spelling everywhere, which it shares only with names that it never meets.
"""

import array
import ast
import builtins
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from reaxis_host.optimise.program import Function, Module

# MicroPython always has these, so they cost nothing.
_FREE_NAMES = (
    "isalpha", "isdigit", "islower", "isspace", "isupper", "lstrip", "popitem", "rfind", "rindex",
    "rsplit", "rstrip", "setdefault",
)  # fmt: skip
# All that a dialect can meet without an import. Anything else it reaches through the core.
_BUILT_IN = {
    name
    for owner in (
        builtins, int, float, str, bytes, bytearray, memoryview, list, dict, set, range, slice,
        array.array, io.BytesIO, re.Pattern, re.Match, type(_ for _ in ()), OSError,
        StopIteration,
    )
    for name in dir(owner)
} | {"self"}  # fmt: skip
# MicroPython remembers one place for each of 64 names. With fewer spellings, or some used far more
# than others, it would seldom remember the right one.
_SPELLINGS = 128
_PRIVATE = re.compile(r"_[A-Za-z]\w*")
_DIALECT = re.compile(r"reaxis/dialects/\w+/")
_FIELDS = {
    ast.Name: ("id",),
    ast.Attribute: ("attr",),
    ast.arg: ("arg",),
    ast.alias: ("name", "asname"),
    ast.ExceptHandler: ("name",),
    ast.FunctionDef: ("name",),
    ast.AsyncFunctionDef: ("name",),
}

_Nodes = dict[Module, list[ast.AST]]


def shorten(modules: list[Module], *, core_too: bool) -> None:
    """A dialect is shortened off the board as well, so that all its tests try the result."""
    nodes = {module: list(ast.walk(module.tree)) for module in modules}
    everything = [node for each in nodes.values() for node in each]
    keywords = {node.arg for node in everything if isinstance(node, ast.keyword)}
    for module, own in nodes.items():
        inside_a_package = module.path.count("/") > 2  # A dialect's or a chip's own business.
        for node in own:
            if isinstance(node, Function) and (inside_a_package or node.name.startswith("_")):
                _shorten_parameters(node, keywords)
    _respell(everything, _share_spellings(_hidden_names(nodes, core_too), _meeting_places(nodes)))


def _words(node: ast.AST) -> list[str]:
    if isinstance(node, ast.Global | ast.Nonlocal):
        return node.names
    return [word for field in _FIELDS.get(type(node), ()) if (word := getattr(node, field))]


def _respell(nodes: list[ast.AST], spellings: dict[str, str]) -> None:
    for node in nodes:
        if isinstance(node, ast.Global | ast.Nonlocal):
            node.names = [spellings.get(name, name) for name in node.names]
        for field in _FIELDS.get(type(node), ()):
            if new := spellings.get(getattr(node, field)):
                setattr(node, field, new)


def _is_of_another(node: ast.AST) -> bool:
    """Tell whether this is an attribute of anything but `self`."""
    return isinstance(node, ast.Attribute) and getattr(node.value, "id", None) != "self"


def _hidden_names(nodes: _Nodes, core_too: bool) -> set[str]:
    """Return the names that the program both defines and has to itself."""
    defined: set[str] = set()
    fixed = set(_BUILT_IN)
    for module, own in nodes.items():
        fixed.update(module.name.split("."))
        fixed.update(_fixed_words(own))
        for scope in own:
            if isinstance(scope, ast.Module | ast.ClassDef):
                for statement in scope.body:
                    defined.update(*map(_words, getattr(statement, "targets", ())))
        in_a_dialect = _DIALECT.match(module.path)
        for node in own:
            stored = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
            if isinstance(node, Function | ast.arg) or (stored and not _is_of_another(node)):
                defined.update(_words(node))
            if not in_a_dialect:
                shared = not core_too or _is_of_another(node) or isinstance(node, ast.alias)
                fixed.update(word for word in _words(node) if shared or not _PRIVATE.match(word))
    return {word for word in defined - fixed if not word.startswith("__")}


def _fixed_words(own: list[ast.AST]) -> Iterator[str]:
    """Yield the names that a module needs under their own spelling."""
    libraries = set()
    for node in own:
        match node:
            case ast.Constant(str(text)):
                yield from re.findall(r"\w+", text)
            case ast.Constant(bytes(data)):
                yield from re.findall(r"\w+", data.decode("latin-1"))
            case ast.keyword(str(name)) | ast.ClassDef(name):
                yield name
            case ast.Import(clauses):
                libraries |= {clause.asname or clause.name for clause in clauses}
                yield from (word for clause in clauses for word in clause.name.split("."))
            case ast.ImportFrom(str(source), clauses) if not source.startswith("reaxis"):
                yield from (clause.name for clause in clauses)
    for node in own:
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in libraries:
            yield node.attr


def _meeting_places(nodes: _Nodes) -> list[set[str]]:
    """Return sets of names that may be in one scope or on one object."""
    places: dict[Module, set[str]] = {}
    homes = defaultdict(list)
    for module, own in nodes.items():
        kept = (node for node in own if not _is_of_another(node))
        places[module] = {word for node in kept for word in _words(node)}
        for node in own:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(module)
    for module, own in nodes.items():
        for base in (base for node in own for base in getattr(node, "bases", ())):
            for relative in homes[ast.unparse(base).rpartition(".")[2]]:
                apart = places[module], places[relative]
                family = apart[0] | apart[1]
                for other, place in places.items():
                    if place is apart[0] or place is apart[1]:
                        places[other] = family
    return list(places.values())


def _share_spellings(names: set[str], places: list[set[str]]) -> dict[str, str]:
    """Colour the names, the most widespread first, so that none that meet are alike."""
    spellings = {}
    uses: Counter[int] = Counter()
    taken: list[set[int]] = [set() for _ in places]
    met = {name: [taken[at] for at, place in enumerate(places) if name in place] for name in names}
    for name in sorted(names, key=lambda name: (-len(met[name]), name)):
        barred = set().union(*met[name])
        free = [n for n in range(max(_SPELLINGS, len(barred) + 1)) if n not in barred]
        number = min(free, key=uses.__getitem__)
        uses[number] += len(met[name])
        for each in met[name]:
            each.add(number)
        spellings[name] = f"_{number}"
    return spellings


def _shorten_parameters(function: Function, keywords: set[str | None]) -> None:
    arguments = function.args
    required = arguments.args[: len(arguments.args) - len(arguments.defaults)]
    body = [node for statement in function.body for node in ast.walk(statement)]
    if any(isinstance(node, ast.ClassDef) for node in body):
        return
    variables: list[ast.AST] = [node for node in body if isinstance(node, ast.Name | ast.arg)]
    others = (node for node in body if not isinstance(node, ast.Name | ast.arg | ast.Attribute))
    fixed = {"self", *keywords, *(word for node in others for word in _words(node))}
    taken = {word for node in (*variables, *ast.walk(arguments)) for word in _words(node)}
    old = [each.arg for each in required if each.arg not in fixed]
    free = [name for name in _FREE_NAMES if name not in taken]
    _respell([*required, *variables], dict(zip(old, free, strict=False)))
