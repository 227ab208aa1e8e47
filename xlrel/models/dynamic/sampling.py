"""A dynamic system as a process for the rare-event simulator."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from xlrel.models.automata.process import Process
from xlrel.models.dynamic.circuit import Node, Op
from xlrel.models.dynamic.policies import Rows
from xlrel.models.dynamic.rules import Outcomes, Rules
from xlrel.models.measures import Floats

# With more ways to start than this, they are drawn and not listed.
_MOST_STARTS_LISTED = 2**12
_DRAWS_AT_ONCE = 2**11
_LIKELY_STARTS = 64


def process_of(rules: Rules) -> Process:
    at_rest = rules.at_rest()
    chances = [rules.initial_chances(unit, at_rest) for unit in rules.units]
    draw = None
    if math.prod(int(np.count_nonzero(row)) for row in chances) <= _MOST_STARTS_LISTED:
        start = rules.start()
        states, weights = start.states, start.chance
    else:
        draw = partial(_draw_starts, rules, chances)
        states, weights = draw(_LIKELY_STARTS, np.random.default_rng(0))
        weights = weights / weights.sum()
    distance = partial(_distance, rules)
    return Process(rules.layout.sizes, states, weights, rules.successors, rules.is_up, distance, draw)


def _draw_starts(
    rules: Rules, chances: list[Floats], runs: int, random: np.random.Generator
) -> tuple[Rows, Floats]:
    """Of m uncertain units, each is drawn evenly one time in m: rare starts show, and no weight exceeds 4."""
    evenness = 1 / max(2, sum(np.count_nonzero(row) > 1 for row in chances))
    states, weights = np.repeat(rules.at_rest(), runs, axis=1), np.ones(runs)
    for unit, row in zip(rules.units, chances, strict=True):
        leaning = (1 - evenness) * row / row.sum() + evenness * (row > 0) / np.count_nonzero(row)
        states[unit.state] = drawn = random.choice(len(row), runs, p=leaning)
        weights *= row[drawn] / leaning[drawn]
    for first in range(0, runs, _DRAWS_AT_ONCE):
        part = states[:, first : first + _DRAWS_AT_ONCE]
        outcomes = Outcomes.certain(part.copy())
        rules.merge(outcomes, rules.settle(outcomes))
        # Of the outcomes of one start, the first to ring among exponential clocks has the right law.
        order = np.lexsort(
            (random.standard_exponential(len(outcomes.chance)) / outcomes.chance, outcomes.origin)
        )
        part[:] = outcomes.states[:, order[np.diff(outcomes.origin[order], prepend=-1) > 0]]
    return states, weights


def _distance(rules: Rules, states: Rows) -> Floats:
    """Roughly how many more failures the top needs. It only steers the simulation."""
    signals, width = rules.signals, states.shape[1]
    values = signals.evaluate(states.copy())
    far = np.full(width, float(len(rules.units)))
    distances: dict[int, Floats] = {}
    for index in (index for group in signals.groups for index in group):
        node = signals.nodes[index]
        inputs, least = _needed(node, signals.nodes)
        if node.op in (Op.UNIT, Op.NOT):
            distance = np.ones(width)
        elif 0 < least <= len(inputs):
            parts = np.array([distances.get(other, far) for other in inputs])
            distance = (parts if least == len(inputs) else np.sort(parts, axis=0)[:least]).sum(axis=0)
        else:
            distance = far
        # An output that is idle may be called at any time, so it is no step towards failure.
        distances[index] = far if node.op is Op.IDLE else np.where(values[index], 0, distance.clip(1, far))
    return distances[rules.layout.top] * rules.is_up(states)


def _needed(node: Node, nodes: tuple[Node, ...]) -> tuple[tuple[int, ...], int]:
    """The signals of which so many must fail."""
    if node.op is Op.EXHAUSTED:
        units = nodes[node.inputs[0]].gates[node.number]
        return units, len(units)
    return node.inputs, {Op.VOTE: node.number, Op.PAND: len(node.inputs)}.get(node.op, 0)
