"""About how many failures a state is from being down, read from the up condition. It only steers."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np

from xlrel.models.automata.packing import States
from xlrel.models.automata.terms import Term, Values
from xlrel.models.expression import COMPARISONS
from xlrel.models.measures import Floats

_OPPOSITES = {"=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}


def distance_to_false(condition: Term, states: States) -> Floats:
    found = _Distances(states).to(condition, False)
    return np.nan_to_num(np.broadcast_to(found, states.shape[1]), nan=1.0)


class _Distances:
    def __init__(self, states: States) -> None:
        self.values = Values(states)
        self.known: dict[tuple[Term, bool], Any] = {}

    def to(self, term: Term, truth: bool) -> Any:
        if (term, truth) not in self.known:
            self.known[term, truth] = self._find(term, truth)
        return self.known[term, truth]

    def _find(self, term: Term, truth: bool) -> Any:
        if term.operator == "not":
            return self.to(term.operands[0], not truth)
        if term.operator in ("and", "or", "*"):
            needs_all = (term.operator != "or") == truth
            parts = [self.to(operand, truth) for operand in term.operands if operand.variables]
            return reduce(np.add if needs_all else np.minimum, parts or [1.0])
        if term.operator == "kofn" and term.operands[0].operator == "constant":
            needed, votes = int(np.ceil(term.operands[0].value)), term.operands[1:]
            costs = np.sort(np.broadcast_arrays(*(self.to(vote, truth) for vote in votes)), axis=0)
            return costs[: max(0, needed if truth else len(votes) - needed + 1)].sum(axis=0)
        if term.operator not in COMPARISONS:
            return 1.0 * ((self.values(term) != 0) != truth)
        left, right = map(self.values, term.operands)
        wanted = term.operator if truth else _OPPOSITES[term.operator]
        gap = abs(left - right) / _unit(term.operands[0] if term.operands[0].variables else term.operands[1])
        steps = np.floor(gap) + 1 if wanted in ("<", ">", "<>") else np.ceil(gap)
        return np.where(COMPARISONS[wanted](left, right), 0.0, steps)


def _unit(term: Term) -> float:
    """What one failure takes from a weighted sum such as 50*a + 100*b: its largest weight."""
    parts = term.operands if term.operator == "+" else (term,)
    products = [part for part in parts if part.operator == "*"]
    return max((f.size for p in products for f in p.operands if f.operator == "constant"), default=1.0) or 1.0
