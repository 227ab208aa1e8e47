"""The tree of a formula. Each node knows the slice of the text that it stands for."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from xlrel.cells.values import Cell

# How hosts mark a function or a variable that older programs do not know.
_MARKERS = re.compile(r"(?:_xl(?:fn|ws|udf|l|pm)\.)+", re.IGNORECASE)


def unmarked(name: str) -> str:
    match = _MARKERS.match(name)
    return name[match.end() :] if match else name


@dataclass(slots=True)
class Node:
    start: int
    end: int

    def children(self) -> tuple[Node, ...]:
        return ()


@dataclass(slots=True)
class Constant(Node):
    value: Cell


@dataclass(slots=True)
class ArrayConstant(Node):
    rows: list[list[Cell]]


@dataclass(slots=True)
class Skipped(Node):
    """The argument left out of `F(1,,3)`."""


@dataclass(slots=True)
class Reference(Node):
    """`address` is as written, `$` included. `sheet` is `First:Last` in a 3-D reference."""

    book: str | None
    sheet: str | None
    address: str


@dataclass(slots=True)
class Name(Node):
    book: str | None
    sheet: str | None
    name: str


@dataclass(slots=True)
class TableReference(Node):
    """`Table[[#Headers],[First]:[Last]]`. `rows` holds the `#` words in lower case."""

    book: str | None
    table: str | None
    rows: tuple[str, ...]
    columns: tuple[str, ...]


@dataclass(slots=True)
class Call(Node):
    """`name` is in capitals, without `_xlfn.` and the like; `prefix` is what stood before `!`, with it."""

    prefix: str
    name: str
    arguments: tuple[Node, ...]

    def children(self) -> tuple[Node, ...]:
        return self.arguments


@dataclass(slots=True)
class Unary(Node):
    """`-`, `+` or `@` before the operand; `%` or `#` after it; `(` for brackets around it."""

    operator: str
    operand: Node

    def children(self) -> tuple[Node, ...]:
        return (self.operand,)


@dataclass(slots=True)
class Operation(Node):
    """Operands joined from left to right by operators of one rank. `,` is a union, a space an intersection.

    A long sum is one node, so that the depth of the tree does not grow with it.
    """

    operators: tuple[str, ...]
    operands: tuple[Node, ...]

    def children(self) -> tuple[Node, ...]:
        return self.operands


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it, in the order of the text."""
    waiting = [node]
    while waiting:
        node = waiting.pop()
        yield node
        waiting.extend(reversed(node.children()))
