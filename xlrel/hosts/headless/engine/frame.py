"""The evaluation of one formula: where it stands, and how it turns a range into values."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum
from typing import TYPE_CHECKING, Any

from xlrel.formats.formulas.areas import Area
from xlrel.hosts.headless.engine.arrays import Array, Atom
from xlrel.hosts.headless.engine.coercion import not_a_number
from xlrel.hosts.headless.engine.faults import BY_ZERO, NOT_FOUND, VALUE, Fault, remark
from xlrel.hosts.headless.engine.grid import Job, Operand, Range

if TYPE_CHECKING:
    from xlrel.hosts.headless.engine.scope import Scope


class Mode(Enum):
    """What becomes of a range where one value is expected."""

    SINGLE = "the cell in the formula's own row or column is taken"
    DOUBTFUL = "the same, with a warning: in an xlrel function, or alone in a sum, it is seldom meant"
    ARRAY = "the operation is applied to every cell"


class Frame:
    """`leaves` are the numbers, texts and references of the formula, which its compiled form leaves open."""

    __slots__ = ("calls", "job", "leaves", "names", "names_entered", "scope", "variables")

    def __init__(self, scope: Scope, job: Job) -> None:
        self.scope = scope
        self.job = job
        self.leaves: list[Operand] = []
        self.calls: list[Any] = []
        self.variables: dict[str, Operand] = {}
        self.names: dict[object, Operand] = {}
        self.names_entered: tuple[str, ...] = ()

    def aside(self, *name: str) -> Frame:
        """A frame for other text that the formula evaluates, such as that of the defined `name`."""
        inner = Frame(self.scope, self.job)
        inner.calls, inner.names, inner.names_entered = self.calls, self.names, self.names_entered + name
        return inner


Step = Callable[[Frame], Any]


def values_of(operand: Any, frame: Frame, mode: Mode) -> Atom | Array:
    kind = type(operand)
    if kind is Range:
        if operand.top == operand.bottom and operand.left == operand.right:
            return operand.first()
        if mode is Mode.ARRAY:
            return operand.rows()
        cell = intersected(operand, frame.job)
        if mode is Mode.DOUBTFUL and isinstance(cell, Range):
            cause = f"only one cell of {operand.area} is used, because the formula is not an array formula"
            remark("intersection", cause)
        return cell.first() if isinstance(cell, Range) else cell
    return Fault(VALUE, "found several ranges, expected one value") if kind is tuple else operand


def intersected(cells: Range, job: Job) -> Range | Fault:
    """Implicit intersection: the cell of the range that is level with the formula."""
    row = cells.top if cells.top == cells.bottom else job.row
    column = cells.left if cells.left == cells.right else job.column
    if cells.top <= row <= cells.bottom and cells.left <= column <= cells.right:
        return Range(cells.sheet, row, column, row, column)
    cause = f"found the range {cells.area} where one value is expected, and none of its cells is in line"
    return Fault(VALUE, f"{cause} with the formula: an array formula may be meant")


def source_of(operand: object) -> Area | None:
    return operand.area if isinstance(operand, Range) else None


def blame(fault: Fault, operands: list[Any]) -> None:
    """Name the input cell behind a new fault: such as the text that is no number, or the zero divisor."""
    if fault.origin or fault.culprit:
        return
    for operand in operands:
        if isinstance(operand, Range) and operand.is_cell:
            value = operand.sheet.get(operand.top, operand.left)
            if isinstance(value, str) and fault.cause.endswith(not_a_number(value)):
                fault.culprit = operand.area
                return
    if fault.cause == BY_ZERO:
        fault.culprit = source_of(operands[-1])
    elif len(operands) == 1 or fault.cause.endswith(NOT_FOUND):
        fault.culprit = source_of(operands[0])
