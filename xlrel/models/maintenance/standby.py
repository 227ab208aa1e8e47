"""Cold standby with any periods. The units that run are the first working ones, in the order given."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from xlrel.errors import LimitError
from xlrel.models.maintenance.independent import Unit
from xlrel.models.maintenance.process import UptimeSeries, integral
from xlrel.models.markov import transition_matrix
from xlrel.models.measures import Floats

MAX_STANDBY_STATES = 256

State = tuple[int, ...]


class ColdStandby:
    """The state is the number failed of each `Unit`. The last column of the chain is the failed system."""

    failed_at_start = 0.0
    repeats = True

    def __init__(self, needed: int, units: Sequence[Unit]) -> None:
        self.needed = needed
        self.units = list(units)
        self.periods: Sequence[float] = [unit.period for unit in units]
        self.spares = sum(unit.count for unit in units) - needed
        self.numbers = self._reachable()
        size = len(self.numbers)
        self.rates = np.zeros((size + 1, size + 1))
        for state, number in self.numbers.items():
            for target, rate in self._failures(state):
                self.rates[number, self.numbers.get(target, size)] += rate
        self.initial = np.eye(1, size)[0]
        self.lasting = np.zeros(1, dtype=np.intp)
        self.cost = size**2
        self._step = lru_cache(maxsize=256)(lambda duration: transition_matrix(self.rates, duration)[:-1])
        leaving = self.rates[:-1].sum(axis=1)
        fastest = float(leaving.max())
        moves = (self.rates[:-1, :-1] + np.diag(fastest - leaving)) / (fastest or 1.0)
        self._series = UptimeSeries(np.ones(size), fastest, moves.dot)
        self._uptime = lru_cache(maxsize=4096)(self._integrate)
        self._renewal = lru_cache(maxsize=256)(self._renewal_matrix)

    def survive(self, weights: Floats, start: float, duration: float) -> tuple[Floats, Floats]:
        later = weights @ self._step(duration)
        return later[:, :-1], later[:, -1]

    def renew(self, weights: Floats, due: frozenset[float]) -> Floats:
        return weights @ self._renewal(due)

    def outflow(self, weights: Floats, start: float, duration: float) -> Floats:
        return weights @ self.rates[:-1, -1]

    def uptime(self, start: float, duration: float) -> Floats:
        summed = self._series.within(duration)
        return self._uptime(duration) if summed is None else summed

    def _integrate(self, duration: float) -> Floats:
        return integral(lambda time: transition_matrix(self.rates, time)[:-1, :-1].sum(axis=1), duration)

    def _renewal_matrix(self, due: frozenset[float]) -> Floats:
        targets = [self.numbers[self._renewed(state, due)] for state in self.numbers]
        return np.eye(len(targets))[targets]

    def _renewed(self, state: State, due: frozenset[float]) -> State:
        return tuple(
            0 if unit.period in due else failed for unit, failed in zip(self.units, state, strict=True)
        )

    def _failures(self, state: State) -> Iterator[tuple[State, float]]:
        wanted = self.needed
        for index, (unit, failed) in enumerate(zip(self.units, state, strict=True)):
            running = min(wanted, unit.count - failed)
            wanted -= running
            if running:
                yield (*state[:index], failed + 1, *state[index + 1 :]), running * unit.rate

    def _reachable(self) -> dict[State, int]:
        states = [(0,) * len(self.units)]
        numbers = {states[0]: 0}
        for state in states:
            renewals = (self._renewed(state, frozenset([period])) for period in set(self.periods))
            for target in (*(target for target, _ in self._failures(state)), *renewals):
                if target not in numbers and sum(target) <= self.spares:
                    numbers[target] = len(states)
                    states.append(target)
            if len(states) > MAX_STANDBY_STATES:
                raise LimitError(
                    f"these different standby units can be in more than {MAX_STANDBY_STATES} working states, "
                    "which is the limit"
                )
        return numbers
