"""From the tree of a formula to a function of the frame that gives its value."""

from __future__ import annotations

from difflib import get_close_matches
from typing import Any

from xlrel.cells.values import Cell, CellError
from xlrel.formats.formulas import syntax
from xlrel.formats.formulas.rewriting import bare_name
from xlrel.functions.registry import functions
from xlrel.hosts.headless import builtins
from xlrel.hosts.headless.engine.addin import AddIn
from xlrel.hosts.headless.engine.arrays import Atom, broadcast
from xlrel.hosts.headless.engine.faults import REFERENCE, Fault, Unsupported
from xlrel.hosts.headless.engine.frame import Frame, Mode, Step, blame, values_of
from xlrel.hosts.headless.engine.operators import ON_VALUES, combine_references

NEEDS_OFFICE = "is not available without an office suite"

_POSTFIX_FUNCTIONS = {"@": "SINGLE", "#": "ANCHORARRAY"}


def _atom(cell: Cell) -> Atom:
    if not isinstance(cell, CellError):
        return float(cell) if type(cell) is int else cell
    if cell.code == REFERENCE:
        return Fault(REFERENCE, "the formula refers to cells that were deleted")
    return Fault(cell.code, "the formula holds this error")


class Compiler:
    """`slots` gives, by their slice of the text, the leaves that are read from the frame."""

    def __init__(self, tree: syntax.Node, slots: dict[tuple[int, int], int], addin: AddIn) -> None:
        self.slots = slots
        self.addin = addin
        self.calls = [id(node) for node in syntax.walk(tree) if isinstance(node, syntax.Call)]

    def compile(self, node: syntax.Node, mode: Mode) -> Step:
        match node:
            case syntax.Constant() | syntax.Reference() if (node.start, node.end) in self.slots:
                slot = self.slots[node.start, node.end]
                return lambda frame: frame.leaves[slot]
            case syntax.Constant(value=value):
                return lambda frame: _atom(value)
            case syntax.ArrayConstant(rows=rows):
                return lambda frame: [[_atom(cell) for cell in row] for row in rows]
            case syntax.Reference(book=book, sheet=sheet, address=address):
                return lambda frame: frame.scope.reference(frame.job.sheet, book, sheet, address)
            case syntax.Name():
                return _name(node)
            case syntax.TableReference():
                return lambda frame: frame.scope.table(frame.job, node)
            case syntax.Unary():
                return self._unary(node, mode)
            case syntax.Operation():
                steps = [self.compile(operand, mode) for operand in node.operands]
                if node.operators[0] in ON_VALUES:
                    return _operation(node.operators, steps, mode)
                return _reference_operation(node.operators[0], steps)
            case syntax.Call():
                return self._call(node, mode)
        return lambda frame: None

    def _unary(self, node: syntax.Unary, mode: Mode) -> Step:
        if node.operator in _POSTFIX_FUNCTIONS:
            name = _POSTFIX_FUNCTIONS[node.operator]
            return self._call(syntax.Call(node.start, node.end, "", name, (node.operand,)), mode)
        operand = self.compile(node.operand, mode)
        if node.operator == "-":
            return _operation(("-",), [lambda frame: 0.0, operand], mode)
        if node.operator == "%":
            return _operation(("/",), [operand, lambda frame: 100.0], mode)
        return operand

    def _call(self, node: syntax.Call, mode: Mode) -> Step:
        if not node.prefix and (builtin := builtins.find(node.name)):
            return builtin(self.compile, node.arguments, mode)
        name = bare_name(node.name, functions())
        if name is None:
            return _unknown_function(node)
        inner = mode if mode is Mode.ARRAY else Mode.DOUBTFUL
        steps = [self.compile(argument, inner) for argument in node.arguments]
        function, index, call = functions()[name], self.calls.index(id(node)), self.addin.call
        return lambda frame: call(frame, function, index, [step(frame) for step in steps])


def _unknown_function(node: syntax.Call) -> Step:
    cause = f"the function {node.prefix}{node.name} {NEEDS_OFFICE}"
    if close := get_close_matches(node.name, functions(), n=1, cutoff=0.8):
        cause = f"there is no function {node.name}: did you mean {close[0]}?"

    # LibreOffice may know the function, but would not follow a link either.
    link = next(filter(None, (getattr(each, "book", None) for each in syntax.walk(node))), None)

    def refuse(frame: Frame) -> None:
        raise frame.scope.link(link) if link else Unsupported(cause)

    return refuse


def _name(node: syntax.Name) -> Step:
    variable = node.name.lower() if node.sheet is None else ""

    def look_up(frame: Frame) -> Any:
        if node.book is not None:
            raise frame.scope.link(node.book)
        if variable in frame.variables:
            return frame.variables[variable]
        return frame.scope.name(frame, node.sheet, node.name)

    return look_up


def _operation(operators: tuple[str, ...], steps: list[Step], mode: Mode) -> Step:
    first = steps[0]
    rest = [(ON_VALUES[operator], step) for operator, step in zip(operators, steps[1:], strict=True)]

    def operate(frame: Frame) -> Any:
        start = first(frame)
        left = start if type(start) is float else values_of(start, frame, mode)
        for apply, step in rest:
            operand = step(frame)
            right = operand if type(operand) is float else values_of(operand, frame, mode)
            if isinstance(left, list) or isinstance(right, list):
                left = broadcast(apply, (left, right))
                continue
            result = apply(left, right)
            if type(result) is Fault and result is not left and result is not right:
                blame(result, [start, operand])
            left = result
        return left

    return operate


def _reference_operation(operator: str, steps: list[Step]) -> Step:
    def operate(frame: Frame) -> Any:
        result = steps[0](frame)
        for step in steps[1:]:
            result = combine_references(operator, result, step(frame))
        return result

    return operate
