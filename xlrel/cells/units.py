"""The values of a set of units: one for all of them, or one each."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from xlrel.cells.numbers import each
from xlrel.cells.values import Value, as_grid, is_nothing
from xlrel.errors import InputError


class PerUnit(NamedTuple):
    values: list[float]
    # Only a lone cell stands for all: one value among blanks is more likely a table half filled in.
    for_all: bool
    # Which cells of the range hold nothing.
    blanks: tuple[bool, ...] = ()

    def for_units(self, count: int, argument: str) -> list[float]:
        """The values as given, once they are known to fit `count` units."""
        if not self.for_all and len(self.values) != count:
            cause = f"found {len(self.values)} values, expected one cell for all units or {count} values"
            raise InputError(cause, argument=argument)
        return self.values

    def refuse_shift(self, other: PerUnit, argument: str) -> None:
        """Side by side, two ranges with blanks in different places would pair the values of different units."""
        if len(self.blanks) == len(other.blanks) and self.blanks != other.blanks:
            cell = next(index for index, blank in enumerate(self.blanks) if blank != other.blanks[index]) + 1
            raise InputError(
                f"cell {cell} is blank in only one of two ranges that go together", argument=argument
            )

    def spread(self, count: int, argument: str) -> list[float]:
        return self.for_units(count, argument) * (count if self.for_all else 1)


def per_unit(read: Callable[[Value], float]) -> Callable[[Value], PerUnit]:
    def read_units(value: Value) -> PerUnit:
        grid = as_grid(value)
        if len(grid) == len(grid[0]) == 1:
            return PerUnit([read(value)], True)
        return PerUnit(some(read)(value), False, tuple(is_nothing(cell) for row in grid for cell in row))

    return read_units


def some(read: Callable[[Value], float]) -> Callable[[Value], list[float]]:
    """A reader of a range that must hold at least one value."""

    def read_some(value: Value) -> list[float]:
        found = each(read)(value)
        if not found:
            raise InputError("found only blanks, expected one or more numbers")
        return found

    return read_some
