"""The arguments of one call by their declared names, with the cells that they came from."""

from __future__ import annotations

from functools import cached_property

from xlrel.cells.chains import StateGraph, read_chain
from xlrel.cells.values import Value
from xlrel.formats.formulas.areas import Area
from xlrel.functions.registry import lookup
from xlrel.hosts.headless.engine.addin import Call
from xlrel.hosts.headless.problems import Problem
from xlrel.models.measures import Floats


class Inputs:
    def __init__(self, call: Call) -> None:
        self.call = call
        self.sources = call.sources
        self._values = call.arguments
        self._positions = {
            argument.name: index for index, argument in enumerate(lookup(call.function).arguments)
        }

    def __contains__(self, name: str) -> bool:
        return self._positions.get(name, len(self._values)) < len(self._values)

    def __getitem__(self, name: str) -> Value:
        return self._values[self._positions[name]] if name in self else None

    @cached_property
    def chain(self) -> tuple[StateGraph, Floats] | None:
        """The rates and the initial distribution, if the call takes them."""
        if "matrix" not in self or "init" not in self:
            return None
        return read_chain(self["matrix"], self["init"])[:2]

    def rest(self, name: str) -> list[Value]:
        """The values of a repeated argument."""
        return self._values[self._positions[name] :] if name in self else []

    def source(self, name: str) -> Area | None:
        return self.sources[self._positions[name]] if name in self else None

    def probability_sources(self) -> list[Area]:
        """The ranges that list the probabilities of blocks."""
        starts = [self._positions[name] for name in ("r", "q") if name in self]
        return [area for start in starts for area in self.sources[start:] if area]

    def slip(
        self, kind: str, cause: str, name: str, row: int | None = None, column: int | None = None
    ) -> Problem:
        """A warning about the argument `name`, or one of its rows or cells."""
        area = self.source(name)
        if area and row:
            area = area._replace(top=area.top + row - 1, bottom=area.top + row - 1)
        if area and column:
            area = area._replace(left=area.left + column - 1, right=area.left + column - 1)
        return Problem(self.call.cell, kind, cause, culprit=area)
