"""The choice of a method for results at positive finite times."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from xlrel.errors import LimitError
from xlrel.models.markov import long_run, waves
from xlrel.models.markov.dense import DenseTransient
from xlrel.models.markov.graph import (
    Rates,
    among,
    closed_classes,
    exit_rates,
    is_dense,
    to_dense,
)
from xlrel.models.markov.implicit import GROWTH, TooShort
from xlrel.models.markov.questions import Distributions, Question, Rewards, required, step_worth
from xlrel.models.markov.resolvents import Resolvents
from xlrel.models.markov.steps import TOLERANCE, Regime, Steps
from xlrel.models.markov.truncation import Truncation, visited_states, vouched
from xlrel.models.markov.uniformization import MAX_STEPS, Walk
from xlrel.models.markov.work import GaveUp, Work
from xlrel.models.measures import Floats

MAX_SQUARED_STATES = 3_000
# In the units of `Work`.
MAX_WORK = 2e11
MAX_LONG_STEP_WORK = 1e11
# What is spent on a chain that may settle, when t itself is out of reach.
SETTLING_WORK = 4e9
LEAST_SETTLING_STEPS = 1_000
# Below these, the result of a large stiff chain either has its nine digits or is given as 0.
LEAST_PROBABILITY = 1e-60
LEAST_STATE_PROBABILITY = 1e-30

_QUICK_WORK = 1e9
_QUICK_STEPS = 500
_TRUNCATED_SIZES = (150, 600)
_LEAST_LONG_STEP_SWEEPS = 2_000
# How far below its mean over the horizon a result may be, and still be found on the visited states.
_MARGIN = 1e-4
_MOST_KEPT = 0.6
# Of the steps already taken, the share whose time they are about enough for.
_WALKED_SHARE = 0.6


def most_steps(steps: Steps) -> float:
    return min(MAX_WORK / steps.cost, MAX_STEPS)


def settling_budget(steps: Steps) -> float:
    return max(SETTLING_WORK / steps.cost, LEAST_SETTLING_STEPS)


def settle(walk: Walk) -> Regime | None:
    """Walk for a while, and go on for as long as the forecast says that settling is within reach."""
    walk.settled(settling_budget(walk.steps))
    return _settle_within(walk, most_steps(walk.steps) / 4)


def _settle_within(walk: Walk, steps: float) -> Regime | None:
    while walk.regime is None and len(walk.seen) < (forecast := 1.3 * walk.steps_to_settle()) <= steps:
        walk.settled(min(forecast, 2 * len(walk.seen)))
    return walk.regime


def step_budget(walk: Walk, t: float) -> float:
    """All the steps allowed if they reach `t`. Otherwise only settling can, and that is tried now."""
    if walk.steps.needed(t) <= most_steps(walk.steps):
        return most_steps(walk.steps)
    settle(walk)
    return 0


def too_stiff(size: int) -> LimitError:
    return LimitError(
        f"this chain of {size:,} states is too large for its spread of rates: nine digits cannot be "
        "guaranteed so far ahead. Ask for a shorter time, or merge states"
    )


class Transient:
    """Expected rewards of a stored chain. `rewards` has a row for each, of values from 0 to 1."""

    def __init__(self, rates: Rates, initial: Floats, rewards: Floats) -> None:
        self.rates = rates
        self.initial = initial
        self.rewards = rewards
        self.size = len(initial)
        self._truncation = Truncation(rates, initial)

    @cached_property
    def dense(self) -> DenseTransient:
        return DenseTransient(to_dense(self.rates), self.initial)

    @cached_property
    def walk(self) -> Walk:
        return Walk(
            Steps.of_matrix(self.rates), self.initial, self.rewards.__matmul__, partial(_confirm, self.rates)
        )

    def expected(
        self, wanted: list[int], times: Floats, averaged: bool = False, least: float = LEAST_PROBABILITY
    ) -> Floats:
        """A row for each time and a column for each `wanted` reward: its value then, or its mean so far."""
        return self._answer(Rewards(self.rewards, wanted, averaged, least), times)

    def distributions(self, times: Floats) -> Floats:
        return self._answer(Distributions(self.size, LEAST_STATE_PROBABILITY), times)

    def is_dear(self, t: float) -> bool:
        """Whether the steps up to `t` would cost more than a study of the chain."""
        if is_dense(self.rates):
            return False
        return self.walk.steps.needed(t) > max(_QUICK_WORK / self.walk.steps.cost, 10 * _QUICK_STEPS)

    def _answer(self, question: Question, times: Floats) -> Floats:
        if not is_dense(self.rates):
            with suppress(GaveUp):
                return self._sparse(question, times)
            if self.size > MAX_SQUARED_STATES:
                raise too_stiff(self.size)
        return question.by_squaring(self.dense, np.arange(self.size), times)

    def _sparse(self, question: Question, times: Floats) -> Floats:
        """Methods that are cheap but may fail come first, with a share of what a sure one would cost."""
        steps, t = self.walk.steps, float(times.max())
        squaring = _squaring_cost(self.size, steps.needed(t)) if self.size <= MAX_SQUARED_STATES else math.inf
        walking = steps.needed(t) * steps.cost if steps.needed(t) <= most_steps(steps) else math.inf
        sure = min(squaring, walking)
        if sure > _QUICK_WORK:
            with suppress(GaveUp):
                quick = max(_QUICK_WORK / 4 / steps.cost, _QUICK_STEPS)
                return required(question.by_walk(self.walk, times, min(sure / steps.cost, quick)))
            with suppress(GaveUp):
                return self._truncated(question, times)
            try:
                return self._long_steps(question, times, Work(min(sure / 2, MAX_LONG_STEP_WORK)))
            except GaveUp as failure:
                if isinstance(failure, waves.Circling) and math.isinf(sure):
                    raise
        budget = squaring / steps.cost if squaring < walking else step_budget(self.walk, t)
        return required(question.by_walk(self.walk, times, budget))

    def _truncated(self, question: Question, times: Floats) -> Floats:
        solve = partial(question.by_squaring, times=times)
        for size in _TRUNCATED_SIZES:
            if 2 * size < self.size:
                with suppress(GaveUp):
                    return required(self._truncation.results(size, times, solve, question.least))
        raise GaveUp

    def _on_visited_states(self, question: Question, times: Floats, solvers: Resolvents) -> Floats:
        """Without its other states the chain runs the same, until it would have entered one of them."""
        t = float(times.max())
        if solvers.stays is None or not question.least:
            raise GaveUp
        risk = TOLERANCE * max(_MARGIN * question.smallest(solvers.stays / t), question.least / 2)
        kept, lost = visited_states(self.rates, self.initial, solvers.stays, risk)
        if kept.mean() > _MOST_KEPT:
            raise GaveUp
        part = Transient(among(self.rates, kept), self.initial[kept], self.rewards[:, kept])
        try:
            found = question.on_part(part, kept, times)
        except LimitError:
            raise too_stiff(self.size) from None
        results, sure = vouched(found, lost, question.least)
        if not sure[times.argmax()]:
            raise GaveUp
        if not sure.all():
            results[~sure] = self._answer(question, times[~sure])
        return results

    def _long_steps(self, question: Question, times: Floats, work: Work) -> Floats:
        walk, steps, t = self.walk, self.walk.steps, float(times.max())
        if work.left < _LEAST_LONG_STEP_SWEEPS * steps.cost:
            raise GaveUp
        solvers = Resolvents(self.rates, self.initial, 1 / t, work)
        with suppress(GaveUp):
            return self._on_visited_states(question, times, solvers)
        first = min(max(step_worth(walk, solvers) / 6, 100 / steps.rate), t / 2)
        least_cost = (math.log(t / first, GROWTH) + 1) * solvers.step_cost
        if 2 * least_cost <= work.left:
            _settle_within(walk, min(least_cost / steps.cost, MAX_STEPS))
        while True:
            waves.follow(walk, t, solvers)
            first = max(first, _WALKED_SHARE * len(walk.seen) / steps.rate)
            if walk.regime is not None or first >= t:
                return required(question.by_walk(walk, times, MAX_STEPS))
            if 2 * least_cost > work.left:
                raise GaveUp
            results = required(question.by_walk(walk, np.minimum(times, first), MAX_STEPS))
            try:
                results[times > first] = question.by_long_steps(walk, solvers, first, times[times > first])
                return results
            except TooShort as short:
                # A little of the probability still travels as a wave.
                work.spend((2 * short.time - first) * steps.rate * steps.cost)
                first = 2 * short.time


def _confirm(rates: Rates, regime: Regime) -> bool:
    """A shape lasts if it is the long-run distribution, or if the times spent from it have that shape too."""
    try:
        if regime.loss:
            shape = long_run.occupancy_within(rates, exit_rates(rates) > 0, regime.live)
        else:
            shape = long_run.limit_distribution(rates, regime.live, closed_classes(rates))
    except LimitError:
        return False
    return np.allclose(regime.live, shape / shape.sum(), rtol=2e-11 if regime.loss else 2e-10, atol=1e-200)


def _squaring_cost(size: int, jumps: float) -> float:
    return size**3 * (15 + min(math.log2(size + jumps), 2_000)) / 25
