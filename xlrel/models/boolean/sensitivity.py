"""How much each event matters to the top, from one pass up the diagram and one pass down."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from xlrel.models.boolean.diagram import DOWN, FIRST_EVENT, UP, Diagram
from xlrel.models.boolean.pairs import Lookup, Pairs, Rows
from xlrel.models.measures import Floats

# A difference this much smaller than its terms has lost four digits, and is worked out another way.
_CANCELLED = 1e-4


def birnbaum(diagram: Diagram, values: Floats, weights: Floats | None = None) -> Floats:
    """Q(event failed) - Q(event working), as [event, case]. `values` are the diagram's probabilities.

    It is the sum, over the nodes that test the event, of the chance of reaching the node times the gap
    between its two branches. Where that gap is lost in rounding, both branches are followed together
    until they part, which takes what they share out of the subtraction. With `weights`, only the
    weighted sum over the events need be accurate.
    """
    reach = _reach(diagram, values)
    gaps, scales = _gaps(values, diagram.high, diagram.low)
    local, noise = _by_variable(diagram, reach * gaps), _CANCELLED * _by_variable(diagram, reach * scales)
    doubtful = np.abs(local) < noise
    if weights is not None and doubtful.any():
        total, most = (by_event(diagram, part) * weights for part in (local, np.abs(local) + noise))
        doubtful &= np.abs(total.sum(axis=0)) < most.sum(axis=0) / 2
    if doubtful.any():
        cases = np.flatnonzero(doubtful.any(axis=0))
        lost = doubtful[diagram.variable] & (np.abs(gaps) < _CANCELLED * scales) & (reach > 0)
        nodes = np.flatnonzero(lost.any(axis=1))
        gaps[np.ix_(nodes, cases)] = _exact_gaps(diagram, values[:, :, cases], nodes)
        local = _by_variable(diagram, reach * gaps)
    return by_event(diagram, local)


def critical(diagram: Diagram, values: NDArray) -> tuple[NDArray, NDArray]:
    """The chance that each event's failure would stop the system, and that it would restart it.

    Only a tree with NON or XOR has the second. Nothing is subtracted.
    """

    def is_settled(first: Rows, second: Rows) -> NDArray[np.bool_]:
        return (first == second) | (np.minimum(first, second) < FIRST_EVENT)

    def settled(part: NDArray) -> Lookup:
        # Where one of the two is a constant, they are independent.
        return lambda first, second: part[first] * part[second][:, ::-1] * (first != second)[:, None, None]

    apart = _follow(diagram, values, np.arange(len(diagram.high)), is_settled, settled)
    local = _by_variable(diagram, _reach(diagram, values)[:, None] * apart)
    start = np.zeros(local.shape[1:], dtype=local.dtype)
    start[DOWN] = 1
    both = _downward(diagram, local, start, lambda part, own: own * part[DOWN] + own[:, ::-1] * part[UP])
    return both[:, DOWN], both[:, UP]


def _reach(diagram: Diagram, values: NDArray) -> NDArray:
    """The chance of coming to each node from the top of its own module."""
    cases = values.shape[2]
    reach = np.zeros((diagram.size, cases), dtype=values.dtype)
    reach[diagram.roots] = 1
    flat, columns = reach.reshape(-1), np.arange(cases)
    for layer in reversed(diagram.layers):
        here, tests = reach[diagram.first_node :][layer], values.take(diagram.test[layer], axis=0)
        for side, rows in ((DOWN, diagram.high[layer]), (UP, diagram.low[layer])):
            targets = rows.astype(np.intp)[:, None] * cases + columns
            np.add.at(flat, targets.ravel(), (here * tests[:, side]).ravel())
    return reach[diagram.first_node :]


def _gaps(values: Floats, first: Rows, second: Rows) -> tuple[Floats, Floats]:
    """P(first) - P(second) from the side where both are smaller, and the size of the terms."""
    one, other = values.take(first, axis=0), values.take(second, axis=0)
    sizes = one + other
    gaps = np.where(sizes[:, DOWN] <= sizes[:, UP], one[:, DOWN] - other[:, DOWN], other[:, UP] - one[:, UP])
    return gaps, np.minimum(sizes[:, DOWN], sizes[:, UP])


def _exact_gaps(diagram: Diagram, values: Floats, nodes: Rows) -> Floats:
    def is_settled(first: Rows, second: Rows) -> NDArray[np.bool_]:
        gaps, scales = _gaps(values, first, second)
        return (first == second) | (np.abs(gaps) >= _CANCELLED * scales).all(axis=1)

    return _follow(diagram, values, nodes, is_settled, lambda part: lambda *pair: _gaps(part, *pair)[0])


def _follow(
    diagram: Diagram,
    values: NDArray,
    nodes: Rows,
    is_settled: Callable[[Rows, Rows], NDArray[np.bool_]],
    settled: Callable[[NDArray], Lookup],
) -> NDArray:
    """The mean of `settled` over the pairs that the two branches of each node lead to."""
    high, low = diagram.high[nodes], diagram.low[nodes]
    pairs = Pairs(diagram, high, low, [(1, 1), (0, 0)], is_settled)

    def solve(part: NDArray) -> NDArray:
        def step(variable: int, below: list[NDArray], _: Lookup) -> NDArray:
            down, up = part[diagram.source[variable]]
            return down * below[0] + up * below[1]

        return pairs.solve(settled(part), step)(high, low)

    return np.concatenate([solve(values[..., batch]) for batch in pairs.batches(values.shape[2])], axis=-1)


def _by_variable(diagram: Diagram, terms: NDArray) -> NDArray:
    sums = np.zeros((len(diagram.source), *terms.shape[1:]), dtype=terms.dtype)
    starts = np.flatnonzero(np.diff(diagram.variable, prepend=-1))
    if len(starts):
        sums[diagram.variable[starts]] = np.add.reduceat(terms, starts, axis=0, dtype=terms.dtype)
    return sums


def by_event(diagram: Diagram, local: Floats) -> Floats:
    """The chain rule, from each module's effect on the top to its variables'."""
    return _downward(diagram, local, np.ones(local.shape[1:]), np.multiply)


def _downward(
    diagram: Diagram, local: NDArray, of_top: NDArray, compose: Callable[[NDArray, NDArray], NDArray]
) -> NDArray:
    of_parts = {0: of_top}
    of_events = np.zeros((diagram.event_count, *local.shape[1:]), dtype=local.dtype)
    for index, (part, first) in enumerate(zip(diagram.parts, diagram.first_variable, strict=False)):
        effects = compose(of_parts.pop(index), local[first : first + len(part.sources)])
        for source, effect in zip(part.sources, effects, strict=True):
            if source < 0:
                of_parts[~source] = effect
            else:
                of_events[source] = effect
    return of_events
