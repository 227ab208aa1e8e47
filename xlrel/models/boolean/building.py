"""The binary decision diagram of one module."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from functools import cache, reduce
from typing import Any

import numpy as np

from xlrel import progress
from xlrel.models.boolean import manager as managers
from xlrel.models.boolean.formula import Term
from xlrel.models.boolean.manager import Nodes, export, new_manager, too_many_nodes
from xlrel.models.boolean.ordering import (
    Module,
    Ordering,
    as_given,
    by_weight,
    largest_first,
    variables_first,
)
from xlrel.models.boolean.tree import Kind

# A quick order is enough for a module whose diagram is not much larger than its formula.
_FIRST_BUDGET_A_TERM = 100
_MEDIUM_BUDGET, _LARGE_BUDGET = 600_000, 5_000_000
_FOR_TREES = (variables_first, by_weight, largest_first)


def build(module: Module, ordered: bool) -> tuple[list[int], Nodes]:
    """The module's variables from first to last, and its diagram.

    Orders are tried with a growing budget of nodes, so that a bad one costs little. The one that went
    furthest gets the whole limit.
    """
    if len(module.terms) == 1 and module.terms[0].kind is Kind.AND:
        return as_given(module), _chain(module)
    quick, best, other = (as_given, as_given, by_weight) if ordered else _FOR_TREES
    order_by = cache(lambda ordering: ordering(module))
    reached: dict[Ordering, int] = {}

    def attempts() -> Iterator[tuple[Ordering, int]]:
        yield quick, _FIRST_BUDGET_A_TERM * (module.size + len(module.terms))
        yield best, _MEDIUM_BUDGET
        yield from ((ordering, _LARGE_BUDGET) for ordering in ((best, other) if ordered else (other, best)))
        yield max(best, other, key=reached.__getitem__), managers.MAX_NODES

    for ordering, budget in attempts():
        nodes, reached[ordering] = _Builder(module, order_by(ordering), min(budget, managers.MAX_NODES)).run()
        if nodes is not None:
            return order_by(ordering), nodes
    raise too_many_nodes()


def _chain(module: Module) -> Nodes:
    """A plain series or parallel needs no manager."""
    level = np.arange(module.size - 1, -1, -1, dtype=np.int32)
    negated = np.array(sorted(module.terms[0].inputs, reverse=True)) % 2 == 1
    settled = module.top & 1
    onward = np.arange(1, module.size + 1, dtype=np.int32)
    onward[0] = 1 - settled
    high, low = np.where(negated, settled, onward), np.where(negated, onward, settled)
    return Nodes(level, high, low, (module.size + 1,))


class _Builder:
    """Negating a diagram copies it, so each term is built with the sign in which it is used."""

    def __init__(self, module: Module, order: list[int], budget: int) -> None:
        self.module = module
        self.budget = budget
        # oxidd collects garbage in the background only when nearly full, so attempts are repeatable.
        self.manager = new_manager(module.size, budget + min(budget, managers.MAX_NODES // 4))
        self.built: dict[int, Any] = {}
        for level, variable in enumerate(order):
            self.built[2 * variable] = self.manager.var(level)
            self.built[2 * variable + 1] = self.manager.not_var(level)

    def run(self) -> tuple[Nodes | None, int]:
        """The diagram, or None when the budget is spent; and how many terms were built."""
        steps, done = self._steps(), 0
        last_use = {used: literal for literal in steps for used in self._operands(literal)}
        try:
            for literal in steps:
                operands = self._operands(literal)
                self.built[literal] = self._apply(literal, [self.built[used] for used in operands])
                for used in operands:
                    if last_use[used] == literal:
                        self.built.pop(used, None)
                done += 1
                if done < len(steps) and not self._has_room():
                    return None, done
                if self.budget > _MEDIUM_BUDGET:
                    progress.report("decision diagram", done, len(steps))
        except MemoryError:
            return None, done
        return export(self.manager, [self.built[self.module.top]]), done

    def _has_room(self) -> bool:
        if self.manager.approx_num_inner_nodes() <= self.budget:
            return True
        if self.budget < managers.MAX_NODES:
            return False
        self.manager.gc()
        return self.manager.num_inner_nodes() < self.budget * 3 // 4

    def _term(self, literal: int) -> Term:
        return self.module.terms[(literal >> 1) - self.module.size]

    def _operands(self, literal: int) -> list[int]:
        term = self._term(literal)
        if term.kind is Kind.XOR:
            return [term.inputs[0] ^ (literal & 1), *term.inputs[1:]]
        return [used ^ (literal & 1) for used in term.inputs]

    def _steps(self) -> list[int]:
        needed = {self.module.top}
        for literal in range(self.module.top | 1, 2 * self.module.size - 1, -1):
            if literal in needed:
                needed.update(self._operands(literal))
        return sorted(literal for literal in needed if literal >= 2 * self.module.size)

    def _apply(self, literal: int, operands: list[Any]) -> Any:
        # From the last level up, each operand is laid on top of the others rather than under them.
        operands.sort(key=lambda function: -(function.node_level() or 0))
        term, negated = self._term(literal), literal & 1
        if term.kind is Kind.AND:
            return reduce(operator.or_ if negated else operator.and_, operands)
        if term.kind is Kind.XOR:
            return reduce(operator.xor, operands)
        return self._vote(operands, len(operands) - term.least + 1 if negated else term.least)

    def _vote(self, voters: list[Any], least: int) -> Any:
        at_least = [self.manager.true()] + [self.manager.false()] * least
        for seen, voter in enumerate(voters, 1):
            for count in range(min(seen, least), max(0, least - (len(voters) - seen) - 1), -1):
                at_least[count] = voter.ite(at_least[count - 1], at_least[count])
        return at_least[least]
