"""Plain Monte Carlo: many histories side by side, each drawing one event at a time."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlrel import progress
from xlrel.models.automata import statistics
from xlrel.models.automata.statistics import Estimate
from xlrel.models.dynamic.policies import Rows
from xlrel.models.dynamic.process import Flags
from xlrel.models.dynamic.rules import Indexes, Outcomes, Rules
from xlrel.models.measures import Floats

_PILOT_RUNS = 10_000
_FEWEST_PILOT_FAILURES = 10
# Histories that last longer than this many events on average are better cut into cycles.
_LONGEST_HISTORY = 1_000
_RUNS_AT_ONCE = 2**13


@dataclass
class _Draws(Outcomes):
    """Takes one outcome of each draw, at random."""

    random: np.random.Generator

    def branch(self, row: int, columns: Indexes, chances: Floats) -> Indexes:
        self.states[row, columns] = _chosen(chances.T.cumsum(axis=0), self.random)
        return columns[:0]


class _Ends(NamedTuple):
    down: Flags
    clock: Floats
    down_time: Floats


def plain_estimate(rules: Rules, measure: str, t: float, runs: int, seed: int) -> Estimate | None:
    """None where plain histories would not do. A pilot decides, and its own draws are not counted."""
    if measure == "MTTF":
        t = math.inf
    elif measure not in ("R", "Q", "A", "U", "UMOY") or not 0 < t < math.inf:
        return None
    until_failure = measure in ("R", "Q", "MTTF")
    pilot = _pilot(rules, t, until_failure, min(runs, _PILOT_RUNS))
    if (
        pilot is None
        or np.count_nonzero(pilot.down_time if measure == "UMOY" else pilot.down) < _FEWEST_PILOT_FAILURES
    ):
        return None
    ends = _histories(rules, t, until_failure, runs, np.random.default_rng([seed, 1]), 10 * _LONGEST_HISTORY)
    if ends is None:
        return None
    if measure == "MTTF":
        return statistics.mean(ends.clock, float(ends.clock.max())) if ends.clock.any() else None
    if measure == "UMOY":
        return statistics.mean(ends.down_time / t, float(ends.down_time.max()) / t or 1.0).as_probability()
    return statistics.proportion(int(np.count_nonzero(ends.down == (measure in ("Q", "U")))), runs)


def draw_starts(
    rules: Rules, runs: int, random: np.random.Generator, evenness: float = 0.0
) -> tuple[Rows, Floats]:
    """States at time 0 and their weights, when each unit's state is drawn evenly a share of the time."""
    states, weights = np.repeat(rules.at_rest, runs, axis=1), np.ones(runs)
    for unit, chances in zip(rules.units, rules.initial_chances, strict=True):
        possible = chances > 0
        leaning = (1 - evenness) * chances / chances.sum() + evenness * possible / possible.sum()
        states[unit.state] = drawn = random.choice(len(chances), runs, p=leaning)
        weights *= chances[drawn] / leaning[drawn]
    draws = _Draws(states, weights, np.arange(runs), random)
    rules.merge(draws, rules.settle(draws))
    return draws.states, weights


def _pilot(rules: Rules, t: float, until_failure: bool, runs: int) -> _Ends | None:
    """A few histories first, so that those that are too long are given up quickly."""
    random = np.random.default_rng(0)
    if _histories(rules, t, until_failure, 32, random, _LONGEST_HISTORY) is None:
        return None
    return _histories(rules, t, until_failure, runs, random, 3 * _LONGEST_HISTORY)


def _histories(
    rules: Rules, t: float, until_failure: bool, runs: int, random: np.random.Generator, longest: int
) -> _Ends | None:
    """None if they average more than `longest` events, or if one would last for ever."""
    ends = _Ends(np.zeros(runs, bool), np.zeros(runs), np.zeros(runs))
    clocks = _Clocks(rules)
    for first in range(0, runs, _RUNS_AT_ONCE):
        live = np.arange(first, min(first + _RUNS_AT_ONCE, runs))
        states, _ = draw_starts(rules, len(live), random)
        # However few histories are left, a pass has a cost.
        budget, least_cost = longest * len(live), len(live) // 20
        while len(live):
            ends.down[live] = down = ~rules.is_up(states)
            stopped, left = down & until_failure, t - ends.clock[live]
            rates = clocks.running_sums(states)
            with np.errstate(divide="ignore", over="ignore"):
                stay = np.where(
                    stopped, 0, np.minimum(random.standard_exponential(len(live)) / rates[-1], left)
                )
            budget -= max(len(live), least_cost)
            if budget < 0 or np.isinf(stay).any():
                return None
            ends.clock[live] += stay
            ends.down_time[live] += stay * down
            going = np.flatnonzero((stay < left) & ~stopped)
            live, states = live[going], states.take(going, axis=1)
            clocks.fire(states, _chosen(rates, random)[going], random)
            rules.settle(_Draws(states, stay[going], going, random))
        progress.report("Simulating", min(first + _RUNS_AT_ONCE, runs), runs)
    return ends


class _Clocks:
    """An event is drawn in two steps: the unit that moves, then where to."""

    def __init__(self, rules: Rules) -> None:
        self.units = rules.units
        modes, size = (max(unit.process.rates.shape[axis] for unit in self.units) for axis in (0, 1))
        rates = np.zeros((len(self.units), modes, size, size))
        for table, unit in zip(rates, self.units, strict=True):
            table[tuple(map(slice, unit.process.rates.shape))] = unit.process.rates
        self.moves = rates.cumsum(axis=3)
        self.exits = self.moves[..., -1].reshape(len(self.units), -1)
        self.state_rows, self.mode_rows = np.transpose([(unit.state, unit.mode) for unit in self.units])

    def running_sums(self, states: Rows) -> Floats:
        """Row u is the rate at which the units up to u move."""
        sums = np.empty((len(self.units), states.shape[1]))
        size = np.int16(self.moves.shape[2])
        for number, unit in enumerate(self.units):
            self.exits[number].take(
                states[unit.mode] * size + states[unit.state], out=sums[number], mode="wrap"
            )
            if number:
                sums[number] += sums[number - 1]
        return sums

    def fire(self, states: Rows, units: Indexes, random: np.random.Generator) -> None:
        columns, rows = np.arange(len(units)), self.state_rows[units]
        moves = self.moves[units, states[self.mode_rows[units], columns], states[rows, columns]]
        states[rows, columns] = _chosen(moves.T, random)


def _chosen(running_sums: Floats, random: np.random.Generator) -> Indexes:
    """For each column, a row drawn in proportion to what it adds to the sum."""
    passed = running_sums <= random.random(running_sums.shape[1]) * running_sums[-1]
    return passed.sum(axis=0, dtype=np.int16).astype(np.intp)
