"""Orders for the variables of one module. None is best everywhere, so the compiler tries several."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from xlrel.models.boolean.formula import Term

# Past this many steps, each pass of the weighted order places several variables.
_WEIGHING_STEPS = 2_000_000


class Module(NamedTuple):
    """Nodes 0 to `size` - 1 are variables, and the terms follow. The last term, or its negation, is `top`."""

    size: int
    terms: tuple[Term, ...]
    top: int

    def inputs(self) -> list[list[int]]:
        """The nodes that each node uses."""
        return [[] for _ in range(self.size)] + [[i >> 1 for i in term.inputs] for term in self.terms]


Ordering = Callable[[Module], list[int]]


def as_given(module: Module) -> list[int]:
    return list(range(module.size))


def largest_first(module: Module) -> list[int]:
    """Depth first, starting with the input that has most variables."""
    sizes = [support.bit_count() for support in _supports(module)]
    return _depth_first(module, lambda node: -sizes[node])


def variables_first(module: Module) -> list[int]:
    """Depth first, taking a gate's own variables before its gates: long chains of gates stay linear."""
    return _depth_first(module, lambda node: node >= module.size)


def by_weight(module: Module) -> list[int]:
    """Minato's dynamic weight assignment: a weight flows down from the top, and the heaviest variable is next.

    Here a gate passes more to the inputs that are begun and nearly finished, so that few stay open.
    """
    inputs, supports = module.inputs(), _supports(module)
    batch = 1 + module.size * sum(map(len, inputs)) // _WEIGHING_STEPS
    order: list[int] = []
    left, waiting = supports[-1], list(range(len(inputs)))
    while left:
        waiting = [node for node in waiting if supports[node] & left]
        shares = [0.0] * len(inputs)
        for node in waiting:
            unplaced = (supports[node] & left).bit_count()
            shares[node] = (1 + supports[node].bit_count() - unplaced) / unplaced**0.5
        weights = [0.0] * (len(inputs) - 1) + [1.0]
        variables = left.bit_count()
        for gate in reversed(waiting[variables:]):
            scale = weights[gate] / sum(map(shares.__getitem__, inputs[gate]))
            for node in inputs[gate]:
                weights[node] += scale * shares[node]
        for variable in sorted(waiting[:variables], key=weights.__getitem__, reverse=True)[:batch]:
            order.append(variable)
            left ^= 1 << variable
    return order


def _supports(module: Module) -> list[int]:
    """The variables under each node, as the bits of an integer."""
    supports = [1 << variable for variable in range(module.size)]
    for term in module.terms:
        support = 0
        for literal in term.inputs:
            support |= supports[literal >> 1]
        supports.append(support)
    return supports


def _depth_first(module: Module, key: Callable[[int], float]) -> list[int]:
    inputs = module.inputs()
    seen: dict[int, None] = {}
    pending = [len(inputs) - 1]
    while pending:
        node = pending.pop()
        if node not in seen:
            seen[node] = None
            pending += sorted(inputs[node], key=key)[::-1]
    return [node for node in seen if node < module.size]
