"""The choice of a method for results at positive finite times."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from xlrel.errors import LimitError
from xlrel.models.markov import long_run
from xlrel.models.markov.dense import DenseTransient
from xlrel.models.markov.graph import Indexes, Rates, closed_classes, exit_rates, is_dense, to_dense
from xlrel.models.markov.implicit import GROWTH, Start, Stepper
from xlrel.models.markov.resolvents import Resolvents
from xlrel.models.markov.steps import Regime, Steps
from xlrel.models.markov.truncation import Truncation
from xlrel.models.markov.uniformization import MAX_STEPS, Walk
from xlrel.models.markov.work import GaveUp, Work
from xlrel.models.measures import Floats

MAX_SQUARED_STATES = 3_000
# In the units of `Work`.
MAX_WORK = 2e11
MAX_LONG_STEP_WORK = 1.5e11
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


def most_steps(steps: Steps) -> float:
    return min(MAX_WORK / steps.cost, MAX_STEPS)


def settling_budget(steps: Steps) -> float:
    return max(SETTLING_WORK / steps.cost, LEAST_SETTLING_STEPS)


def settle(walk: Walk) -> Regime | None:
    """Walk for a while, and go on for as long as the forecast says that settling is within reach."""
    regime = walk.settled(settling_budget(walk.steps))
    while regime is None:
        forecast = 1.3 * walk.steps_to_settle()
        if not len(walk.seen) < forecast <= most_steps(walk.steps) / 4:
            return None
        regime = walk.settled(min(forecast, 2 * len(walk.seen)))
    return regime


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


class _Question(Protocol):
    """What is asked, put to each method. Answers have a row for each time. Below `least` one may be 0."""

    @property
    def least(self) -> float: ...

    def by_squaring(self, chain: DenseTransient, states: Indexes, times: Floats) -> Floats: ...

    def by_walk(self, walk: Walk, times: Floats, budget: float) -> Floats | None: ...

    def by_long_steps(self, walk: Walk, solvers: Resolvents, first: float, times: Floats) -> Floats: ...


@dataclass(frozen=True)
class _Rewards:
    rewards: Floats
    wanted: list[int]
    averaged: bool
    least: float

    def by_squaring(self, chain: DenseTransient, states: Indexes, times: Floats) -> Floats:
        rewards = np.zeros((len(self.wanted), len(chain.initial)))
        rewards[:, : len(states)] = self.rewards[self.wanted][:, states]
        if self.averaged:
            return np.transpose([chain.averages(reward, times) for reward in rewards])
        return chain.distributions(times) @ rewards.T

    def by_walk(self, walk: Walk, times: Floats, budget: float) -> Floats | None:
        return walk.expected(self.wanted, times, budget, self.averaged)

    def by_long_steps(self, walk: Walk, solvers: Resolvents, first: float, times: Floats) -> Floats:
        rewards, absorbing = self.rewards[self.wanted], walk.steps.absorbing
        droppable = len(absorbing) and not (self.averaged or rewards[:, absorbing].any())
        stepper = Stepper(solvers.solver, rewards.__matmul__, self.averaged, absorbing if droppable else None)
        means = _sure(walk.expected(self.wanted, np.array([first]), MAX_STEPS, averaged=True))[0]
        # What the walk last saw tells the order of the results, unless it has hardly reached their states.
        guess = float(walk.seen[-1][self.wanted].min())
        start = Start(first, _distribution(walk, first), means * first)
        return stepper.expected(start, times, self.least, guess if 1e-40 < guess < 1e-8 else 1e-8)


@dataclass(frozen=True)
class _Distributions:
    size: int
    least: float = LEAST_STATE_PROBABILITY

    def by_squaring(self, chain: DenseTransient, states: Indexes, times: Floats) -> Floats:
        results = np.zeros((len(times), self.size))
        results[:, states] = chain.distributions(times)[:, : len(states)]
        return results

    def by_walk(self, walk: Walk, times: Floats, budget: float) -> Floats | None:
        return walk.distributions(times, budget)

    def by_long_steps(self, walk: Walk, solvers: Resolvents, first: float, times: Floats) -> Floats:
        start = Start(first, _distribution(walk, first), np.zeros(self.size))
        return Stepper(solvers.solver, np.copy).expected(start, times, self.least, self.least)


def _sure(results: Floats | None) -> Floats:
    if results is None:
        raise GaveUp
    return results


def _distribution(walk: Walk, t: float) -> Floats:
    return _sure(walk.distributions(np.array([t]), MAX_STEPS))[0]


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
        return self._answer(_Rewards(self.rewards, wanted, averaged, least), times)

    def distributions(self, times: Floats) -> Floats:
        return self._answer(_Distributions(self.size), times)

    def _answer(self, question: _Question, times: Floats) -> Floats:
        if not is_dense(self.rates):
            with suppress(GaveUp):
                return self._sparse(question, times)
            if self.size > MAX_SQUARED_STATES:
                raise too_stiff(self.size)
        return question.by_squaring(self.dense, np.arange(self.size), times)

    def _sparse(self, question: _Question, times: Floats) -> Floats:
        """Methods that are cheap but may fail come first, with a share of what a sure one would cost."""
        steps, t = self.walk.steps, float(times.max())
        squaring = _squaring_cost(self.size, steps.needed(t)) if self.size <= MAX_SQUARED_STATES else math.inf
        walking = steps.needed(t) * steps.cost if steps.needed(t) <= most_steps(steps) else math.inf
        sure = min(squaring, walking)
        if sure > _QUICK_WORK:
            with suppress(GaveUp):
                quick = max(_QUICK_WORK / 4 / steps.cost, _QUICK_STEPS)
                return _sure(question.by_walk(self.walk, times, min(sure / steps.cost, quick)))
            with suppress(GaveUp):
                return self._truncated(question, times)
            with suppress(GaveUp):
                return self._long_steps(question, times, Work(min(sure / 2, MAX_LONG_STEP_WORK)))
        budget = squaring / steps.cost if squaring < walking else step_budget(self.walk, t)
        return _sure(question.by_walk(self.walk, times, budget))

    def _truncated(self, question: _Question, times: Floats) -> Floats:
        solve = partial(question.by_squaring, times=times)
        for size in _TRUNCATED_SIZES:
            if 2 * size < self.size:
                with suppress(GaveUp):
                    return _sure(self._truncation.results(size, times, solve, question.least))
        raise GaveUp

    def _long_steps(self, question: _Question, times: Floats, work: Work) -> Floats:
        walk, steps, t = self.walk, self.walk.steps, float(times.max())
        if work.left < _LEAST_LONG_STEP_SWEEPS * steps.cost:
            raise GaveUp
        solvers = Resolvents(self.rates, self.initial, 1 / t, work)
        first = min(max(solvers.step_cost / steps.cost / 6, 100) / steps.rate, t / 2)
        least_cost = (math.log(t / first, GROWTH) + 1) * solvers.step_cost
        if 2 * least_cost > work.left:
            raise GaveUp
        if (forecast := 1.3 * walk.steps_to_settle()) * steps.cost < least_cost:
            with suppress(GaveUp):
                return _sure(question.by_walk(walk, times, forecast))
        results = _sure(question.by_walk(walk, np.minimum(times, first), MAX_STEPS))
        results[times > first] = question.by_long_steps(walk, solvers, first, times[times > first])
        return results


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
