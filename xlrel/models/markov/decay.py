"""The long-run failure rate: the Perron root of the slowest class of up states, by Noda's iteration.

Inverse iteration encloses the root between the least and the greatest of some ratios (Collatz and
Wielandt). Shifting by the lower bound gives another chain, which is again eliminated without subtraction.
"""

from __future__ import annotations

import numpy as np

from xlrel.models.markov.elimination import Elimination
from xlrel.models.markov.graph import Indexes, Rates, classes, from_transitions, transitions
from xlrel.models.markov.long_run import MAX_MEAN_TIME
from xlrel.models.markov.work import GaveUp, Work
from xlrel.models.measures import Floats

_TOLERANCE = 1e-12
_MOST_SHIFTS = 60
_MOST_WORK = 3e10
_STEPS_PER_SHIFT = 30
# A shift by the whole bound could leave a chain with no way out.
_SHIFT = 1 - 1e-4
_FAINT = 1e-100


def decay_rate(rates: Rates, exits: Floats) -> float:
    """The rate at which the probability of not having left ends up falling; 0 if it underflows."""
    size = len(exits)
    labels = classes(rates)
    sources, targets, values = transitions(rates)
    inner = labels[sources] == labels[targets]
    exits = exits + np.bincount(sources[~inner], values[~inner], size)
    sources, targets, values = sources[inner], targets[inner], values[inner]
    shifts = np.zeros(labels.max() + 1)
    work = Work(_MOST_WORK)
    for _ in range(_MOST_SHIFTS):
        with np.errstate(all="ignore"):
            solver = Elimination(from_transitions(sources, targets, values, size), exits)
        work.spend(solver.setup_cost + _STEPS_PER_SHIFT * solver.cost)
        vector = np.ones(size)
        for _ in range(_STEPS_PER_SHIFT):
            with np.errstate(all="ignore"):
                image = solver.accrued(vector)
            if not image.max() < MAX_MEAN_TIME:
                if shifts.any():
                    raise GaveUp
                return 0.0
            ratios = vector / image
            least, greatest = -_greatest(labels, -ratios), _greatest(labels, ratios)
            lower, upper = (shifts + least).min(), (shifts + greatest).min()
            if upper - lower <= _TOLERANCE * lower:
                return float(lower + upper) / 2
            vector = image / _greatest(labels, image)[labels]
            if vector.min() < _FAINT:
                break
        shift = np.where(shifts + least > 2 * upper, 0, _SHIFT * least)
        values = values * (vector[targets] / vector[sources])
        exits = ratios - shift[labels]
        shifts += shift
    raise GaveUp


def _greatest(labels: Indexes, values: Floats) -> Floats:
    result = np.full(labels.max() + 1, -np.inf)
    np.maximum.at(result, labels, values)
    return result
