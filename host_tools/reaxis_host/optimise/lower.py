"""Turns `@viper` functions into viper code, or off the board into plain functions."""

import ast

from reaxis_host.optimise.fold import integer
from reaxis_host.optimise.program import (
    VIPER,
    VIPER_MODULE,
    WRAP32,
    Function,
    Module,
    Program,
    ScopedTransformer,
    Symbol,
    bindings_of,
    load,
    parameters,
)
from reaxis_host.thumb.instructions import REACH_WORDS

POINTER_CASTS = {Symbol(VIPER_MODULE, name) for name in ("ptr32", "ptr16", "ptr8")}

_VIPER_TYPES = {"Words": "ptr32", "Halves": "ptr16", "Bytes": "ptr8", "int": "int", "bool": "bool"}
_SMALL_INTS = range(-(1 << 30), 1 << 30)
_TYPE_HINT = "<viper type>"  # The "module" of the casts that `typed` leaves for this pass.
_ZERO_IS_NEUTRAL = ast.Add | ast.Sub | ast.BitOr | ast.BitXor | ast.LShift | ast.RShift

_BOARD_PRIMITIVES = """
from machine import disable_irq, enable_irq
from uctypes import addressof as address
"""
_DESKTOP_ONLY = {"const", "viper", "inline", "_buffers", "_handles", "_register", "_lookup"}


def lower(program: Program, module: Module, for_board: bool) -> None:
    _Lowerer(program, module, for_board).run()


def typed(value: ast.expr, annotation: ast.expr | None) -> ast.expr:
    """Give a value the annotated type if it ends up in viper code, as passing it would have.

    Every paste of a function shares its locals, and a viper local keeps its first type.
    """
    name = _viper_type(annotation)
    if name in (None, "bool"):
        return value
    return ast.Call(load(Symbol(_TYPE_HINT, name or "").tag()), [value], [])


def is_borrowed(annotation: ast.expr | None) -> bool:
    return annotation is not None and ast.unparse(annotation) == "Borrowed"


def use_board_primitives(program: Program) -> None:
    """Swap the desktop's stand-ins in reaxis.viper for the real things."""
    program.erased.update(POINTER_CASTS)
    if module := program.modules.get(VIPER_MODULE):
        real = ast.parse(_BOARD_PRIMITIVES).body
        replaced = {*bindings_of(real), *_DESKTOP_ONLY, *(cast.name for cast in POINTER_CASTS)}
        kept = [each for each in module.tree.body if replaced.isdisjoint(bindings_of([each]))]
        module.tree.body = real + kept


def _viper_type(annotation: ast.expr | None) -> str | None:
    """Return viper's name for an annotation, or None for what it treats as any object."""
    name = ast.unparse(annotation).strip("'").rpartition(".")[2] if annotation else ""
    return _VIPER_TYPES.get(name)


def _annotate(annotation: ast.expr | None, in_viper: bool) -> ast.expr | None:
    if not in_viper or annotation is None or ast.unparse(annotation) == "None":
        return None
    return load(_viper_type(annotation) or "object")


class _Lowerer(ScopedTransformer):
    def __init__(self, program: Program, module: Module, for_board: bool) -> None:
        super().__init__(program, module)
        self.for_board = for_board
        self.in_viper = False
        self.conditions: set[ast.AST] = set()  # Expressions that only decide a jump.

    def visit_FunctionDef(self, node: Function) -> ast.AST:
        if self.in_viper:
            raise self.module.error(node, "viper code cannot define a function")
        self.in_viper = self.for_board and self.is_marked(node, VIPER)
        node.decorator_list = [each for each in node.decorator_list if self.symbol(each) != VIPER]
        if self.in_viper:
            if len(node.args.args) != len(parameters(node)) or node.args.defaults:
                raise self.module.error(node, "viper takes only plain positional parameters")
            node.decorator_list.append(ast.Attribute(load("micropython"), "viper", ast.Load()))
        for parameter in parameters(node):
            parameter.annotation = _annotate(parameter.annotation, self.in_viper)
        node.returns = _annotate(node.returns, self.in_viper)
        super().visit_FunctionDef(node)
        self.in_viper = False
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self._check_length(node, len(node.args) + 2 * len(node.keywords))
        called = self.symbol(node.func)
        if called and called.module == _TYPE_HINT:
            value: ast.expr = self.visit(node.args[0])
            if not self.in_viper or integer(value) is not None:
                return value
            return ast.copy_location(ast.Call(load(called.name), [value], []), node)
        if self.in_viper and called == WRAP32:
            unwrapped: ast.AST = self.visit(node.args[0])
            return unwrapped
        if self.in_viper and called and called in POINTER_CASTS:
            node.func, node.args = load(called.name), [self.visit(each) for each in node.args]
            return node
        return self.generic_visit(node)

    def _visit_display(self, node: ast.Tuple | ast.List | ast.Set) -> ast.AST:
        self._check_length(node, len(node.elts))
        return self.generic_visit(node)

    visit_Tuple = visit_List = visit_Set = _visit_display

    def _check_length(self, node: ast.AST, words: int) -> None:
        """A method and its object take two more words."""
        if self.in_viper and words + 2 > REACH_WORDS:
            raise self.module.error(node, f"viper code can list at most {REACH_WORDS - 2} values")

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        symbol = self.symbol(node) if isinstance(node.ctx, ast.Load) else None
        if self.for_board and symbol and symbol in POINTER_CASTS:
            raise self.module.error(node, f"{symbol.name} can only be called, in viper code")
        return node if isinstance(node, ast.Name) else self.generic_visit(node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        return self.visit_Name(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if self.in_viper and (integer(node) or 0) not in _SMALL_INTS:
            raise self.module.error(
                node,
                f"{integer(node):#x} needs over 31 bits, so viper would make it an object",
            )
        return node

    def _visit_branch(self, node: ast.If | ast.While | ast.IfExp) -> ast.AST:
        self.conditions.add(node.test)
        return self.generic_visit(node)

    visit_If = visit_While = visit_IfExp = _visit_branch

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        if node in self.conditions:
            self.conditions.update(node.values)
        return self.generic_visit(node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        if isinstance(node.op, ast.Not):
            self.conditions.add(node.operand)
        self.generic_visit(node)
        result: ast.expr = node
        if not self.in_viper:
            return node
        # Viper has `not` only as a jump. Its own `-` and `~` work in place, which would change a
        # local that lives in a register.
        if isinstance(node.op, ast.Not) and node not in self.conditions:
            result = ast.IfExp(node.operand, ast.Constant(False), ast.Constant(True))
        elif isinstance(node.op, ast.USub):
            result = ast.BinOp(ast.Constant(0), ast.Sub(), node.operand)
        elif isinstance(node.op, ast.Invert):
            result = ast.BinOp(node.operand, ast.BitXor(), ast.Constant(-1))
        return ast.copy_location(result, node)

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        """Viper makes a truth value before it jumps. A test against zero can do without."""
        self.generic_visit(node)
        if not (self.in_viper and node in self.conditions and len(node.ops) == 1):
            return node
        value, test, other = node.left, node.ops[0], integer(node.comparators[0])
        if other == 0 and isinstance(test, ast.Lt | ast.GtE):
            value = ast.BinOp(value, ast.RShift(), ast.Constant(31))
        elif other is None or not isinstance(test, ast.Eq | ast.NotEq):
            return node
        elif other:
            value = ast.BinOp(value, ast.Sub(), ast.Constant(other))
        if isinstance(test, ast.Eq | ast.GtE):
            value = ast.UnaryOp(ast.Not(), value)
        return ast.copy_location(value, node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        """Viper compiles every operation as written, so tidy the offsets that pasting leaves."""
        self.generic_visit(node)
        if not self.in_viper:
            return node
        match node:
            case ast.BinOp(ast.BinOp(base, ast.Add(), ast.Constant(int(first))), ast.Add()):
                second = integer(node.right)
                if second is not None and first + second in _SMALL_INTS:
                    node.left, node.right = base, ast.Constant(first + second)
        if integer(node.right) == 0 and isinstance(node.op, _ZERO_IS_NEUTRAL):
            return node.left
        if integer(node.left) == 0 and isinstance(node.op, ast.Add):
            return node.right
        return node
