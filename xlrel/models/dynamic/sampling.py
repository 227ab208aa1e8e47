"""Simulation of a dynamic system: plain histories where failures show in them, else importance sampling.

Importance sampling weighs every move of every state that it meets, which a large system makes slow.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from xlrel.models.automata import simulation
from xlrel.models.automata.process import Process
from xlrel.models.automata.statistics import Estimate
from xlrel.models.dynamic.circuit import Node, Op
from xlrel.models.dynamic.histories import draw_starts, plain_estimate
from xlrel.models.dynamic.policies import Rows
from xlrel.models.dynamic.rules import Rules
from xlrel.models.measures import Floats

# Up to this many components, importance sampling is quick, and its interval is the narrower.
_SMALL_SYSTEM = 12
# With more ways to start than this, they are drawn and not listed.
_MOST_STARTS_LISTED = 2**12
_LIKELY_STARTS = 64


def simulate(rules: Rules, measure: str, t: float, runs: int, seed: int) -> Estimate:
    plain = plain_estimate(rules, measure, t, runs, seed) if len(rules.units) > _SMALL_SYSTEM else None
    return plain or simulation.simulate(_process(rules), measure, t, runs, seed)


def _process(rules: Rules) -> Process:
    choices = [int(np.count_nonzero(chances)) for chances in rules.initial_chances]
    draw = None
    if math.prod(choices) <= _MOST_STARTS_LISTED:
        start = rules.start()
        states, weights = start.states, start.chance
    else:
        # Of m uncertain units, each is drawn evenly one time in m: rare starts show, and no weight exceeds 4.
        draw = partial(draw_starts, rules, evenness=1 / max(2, sum(count > 1 for count in choices)))
        states, weights = draw(_LIKELY_STARTS, np.random.default_rng(0))
        weights = weights / weights.sum()
    distance = partial(_distance, rules)
    return Process(rules.layout.sizes, states, weights, rules.successors, rules.is_up, distance, draw)


def _distance(rules: Rules, states: Rows) -> Floats:
    """Roughly how many more failures the top needs. It only steers the simulation."""
    signals = rules.signals
    values = signals.evaluate(states.copy())
    far = np.full(states.shape[1], len(rules.units), np.int16)
    distances: dict[int, np.ndarray] = {}
    for index in (index for group in signals.groups for index in group):
        node = signals.nodes[index]
        inputs, least = _needed(node, signals.nodes)
        if node.op in (Op.UNIT, Op.NOT):
            distances[index] = (~values[index]).astype(np.int16)
        elif 0 < least <= len(inputs):
            nearest = _sum_of_smallest(least, [distances.get(other, far) for other in inputs])
            distances[index] = np.minimum(np.maximum(nearest, 1), far).astype(np.int16) * ~values[index]
    return 1.0 * distances.get(rules.layout.top, far) * rules.is_up(states)


def _needed(node: Node, nodes: tuple[Node, ...]) -> tuple[tuple[int, ...], int]:
    """The signals of which so many must fail. An idle output may be called at any time, and needs none."""
    if node.op is Op.EXHAUSTED:
        units = nodes[node.inputs[0]].gates[node.number]
        return units, len(units)
    return node.inputs, {Op.VOTE: node.number, Op.PAND: len(node.inputs)}.get(node.op, 0)


def _sum_of_smallest(count: int, rows: list[np.ndarray]) -> np.ndarray:
    kept = rows[:count]
    for row in rows[count:]:
        for place, held in enumerate(kept):
            kept[place], row = np.minimum(held, row), np.maximum(held, row)
    return np.array(kept).sum(axis=0, dtype=np.int32)
