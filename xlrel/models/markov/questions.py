"""What may be asked at finite times, and how each method answers it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol

import numpy as np

from xlrel.models.markov.dense import DenseTransient
from xlrel.models.markov.graph import (
    Flags,
    Indexes,
)
from xlrel.models.markov.implicit import Start, Stepper
from xlrel.models.markov.resolvents import Resolvents
from xlrel.models.markov.steps import Product
from xlrel.models.markov.uniformization import MAX_STEPS, Walk
from xlrel.models.markov.work import GaveUp
from xlrel.models.measures import Floats

if TYPE_CHECKING:
    from xlrel.models.markov.transient import Transient

_COMMON = 1e-2


class Question(Protocol):
    """What is asked, put to each method. Answers have a row for each time. Below `least` one may be 0."""

    @property
    def least(self) -> float: ...

    def by_squaring(self, chain: DenseTransient, states: Indexes, times: Floats) -> Floats: ...

    def smallest(self, distribution: Floats) -> float: ...

    def on_part(self, part: Transient, kept: Flags, times: Floats) -> Floats: ...

    def by_walk(self, walk: Walk, times: Floats, budget: float) -> Floats | None: ...

    def by_long_steps(self, walk: Walk, solvers: Resolvents, first: float, times: Floats) -> Floats: ...


@dataclass(frozen=True)
class Rewards:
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

    def smallest(self, distribution: Floats) -> float:
        return float((self.rewards[self.wanted] @ distribution).min())

    def on_part(self, part: Transient, kept: Flags, times: Floats) -> Floats:
        if not part.rewards[self.wanted].any():
            return np.zeros((len(times), len(self.wanted)))
        return part.expected(self.wanted, times, self.averaged, self.least)

    def by_walk(self, walk: Walk, times: Floats, budget: float) -> Floats | None:
        return walk.expected(self.wanted, times, budget, self.averaged)

    def by_long_steps(self, walk: Walk, solvers: Resolvents, first: float, times: Floats) -> Floats:
        rewards, absorbing = self.rewards[self.wanted], walk.steps.absorbing
        droppable = len(absorbing) and not (self.averaged or rewards[:, absorbing].any())
        dropped = absorbing if droppable else None
        stepper = replace(
            _stepper(walk, solvers, rewards.__matmul__), averaged=self.averaged, dropped=dropped
        )
        means = required(walk.expected(self.wanted, np.array([first]), MAX_STEPS, averaged=True))[0]
        # What the walk last saw tells the order of the results, unless it has hardly reached their states.
        guess = float(walk.seen[-1][self.wanted].min())
        start = Start(first, _distribution(walk, first), means * first)
        guess = guess if 1e-40 < guess < 1e-8 else 1e-8
        if (
            dropped is None
            and solvers.stays is not None
            and self.smallest(solvers.stays) > _COMMON * times.max()
        ):
            # So do the means up to about the first time, where they are large.
            leak = 1 / float(times.min())
            usual = leak * self.smallest(solvers.solver(leak).occupancy(walk.initial))
            guess = usual / 3 if usual > _COMMON else guess
        return stepper.expected(start, times, self.least, guess)


@dataclass(frozen=True)
class Distributions:
    size: int
    least: float

    def by_squaring(self, chain: DenseTransient, states: Indexes, times: Floats) -> Floats:
        results = np.zeros((len(times), self.size))
        results[:, states] = chain.distributions(times)[:, : len(states)]
        return results

    def smallest(self, distribution: Floats) -> float:
        return 0.0

    def on_part(self, part: Transient, kept: Flags, times: Floats) -> Floats:
        results = np.zeros((len(times), self.size))
        results[:, kept] = part.distributions(times)
        return results

    def by_walk(self, walk: Walk, times: Floats, budget: float) -> Floats | None:
        return walk.distributions(times, budget)

    def by_long_steps(self, walk: Walk, solvers: Resolvents, first: float, times: Floats) -> Floats:
        start = Start(first, _distribution(walk, first), np.zeros(self.size))
        stepper = _stepper(walk, solvers, np.copy)
        return stepper.expected(start, times, self.least, self.least)


def _stepper(walk: Walk, solvers: Resolvents, observe: Product) -> Stepper:
    return Stepper(solvers.solver, observe, shortest=step_worth(walk, solvers), foresee=solvers.foresee)


def step_worth(walk: Walk, solvers: Resolvents) -> float:
    """The time that the walk covers for the cost of one long step."""
    return solvers.step_cost / walk.steps.cost / walk.steps.rate


def required(results: Floats | None) -> Floats:
    if results is None:
        raise GaveUp
    return results


def _distribution(walk: Walk, t: float) -> Floats:
    return required(walk.distributions(np.array([t]), MAX_STEPS))[0]
