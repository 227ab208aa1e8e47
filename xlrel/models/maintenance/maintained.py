"""The measures of a maintained system, from one pass over the cycle of its renewals."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from xlrel.errors import LimitError, RangeError
from xlrel.models.maintenance.calendar import MAX_RENEWALS, SAME_DATE, common_cycle
from xlrel.models.maintenance.process import Process
from xlrel.models.maintenance.survivors import SMALLEST, Survivors, at_start, from_lasting, one_cycle, walk
from xlrel.models.measures import Floats


class Maintained:
    """Exact for any periods. Failure is summed where it happens, never taken as 1 minus survival."""

    def __init__(self, process: Process) -> None:
        self.process = process
        self.cycle = common_cycle(process.periods) if process.repeats else None

    def reliability(self, times: Floats) -> Floats:
        return self._at(times)[0]

    def unreliability(self, times: Floats) -> Floats:
        return np.minimum(self._at(times)[1], 1.0)

    def failure_rate(self, times: Floats) -> Floats:
        """At the date of a renewal, the rate just before it."""
        if np.isinf(times).any():
            raise RangeError(
                "under periodic maintenance the failure rate has no long-run value; 1/MTTF is its mean"
            )
        rates = self._at(times, with_rate=True)[2]
        if np.isnan(rates).any():
            raise RangeError("the system has all but surely failed by then, so it has no failure rate")
        return rates

    def mean_failure_rate(self) -> float:
        """-ln R(L) / L over the first cycle."""
        cycle = self.needed_cycle()
        log_alive = walk(self.process, at_start(self.process), np.array([cycle]))[0].log_alive[0]
        if math.isinf(log_alive):
            raise RangeError(
                "the system all but surely fails between two renewals: check the units of the rates"
            )
        return -log_alive / cycle

    def mttf(self) -> float:
        _, uptimes = one_cycle(self.process, self.needed_cycle(), with_uptime=True)
        return self._until_failure(uptimes, if_stuck=math.inf)

    def needed_cycle(self) -> float:
        if not self.process.repeats:
            raise RangeError("a mean time under periodic maintenance needs a period for every Weibull unit")
        if self.cycle is None:
            raise LimitError(
                f"the periods have no common multiple within {MAX_RENEWALS:,} renewals: "
                "round them to multiples of one step"
            )
        return self.cycle

    @cached_property
    def _cycle_end(self) -> Survivors:
        return one_cycle(self.process, self.needed_cycle(), with_uptime=False)[0]

    @cached_property
    def _transfer(self) -> tuple[Floats, Floats]:
        """The moves between lasting states over a cycle, and the chance of leaving each, failure included."""
        end = self._cycle_end
        moves = np.triu(end.weights[:, self.process.lasting] * np.exp(end.log_alive)[:, None], k=1)
        return moves, np.minimum(end.lost + moves.sum(axis=1), 1.0)

    def _until_failure(self, per_cycle: Floats, if_stuck: float) -> float:
        """The expected sum of `per_cycle` over all cycles, by back substitution on positive terms."""
        moves, leaving = self._transfer
        totals = np.zeros(len(leaving))
        for state in reversed(range(len(leaving))):
            reached = moves[state] > 0
            onward = per_cycle[state] + moves[state, reached] @ totals[reached]
            totals[state] = onward / leaving[state] if leaving[state] > 0 else if_stuck
        start = self.process.initial[self.process.lasting]
        return float(start[start > 0] @ totals[start > 0])

    def _after_cycles(self, counts: Floats) -> tuple[Floats, Floats, Floats]:
        """For each count of cycles: the weights of the lasting states, the log of their scale, and what is lost.

        Powers come by squaring. The matrix is triangular, so its diagonal is reset to the exact power each time.
        """
        moves, leaving = self._transfer
        end = self._cycle_end
        with np.errstate(divide="ignore"):
            own = end.log_alive + np.log(np.diag(end.weights[:, self.process.lasting]))
            log_staying = np.where(leaving < 0.5, np.log1p(-leaving), own)
        weights = np.tile(self.process.initial[self.process.lasting], (len(counts), 1))
        lost = np.full(len(counts), self.process.failed_at_start)
        if len(leaving) == 1:
            # One lasting state, as when every unit is renewed: a closed form that cannot underflow.
            log_alive = np.where(counts > 0, log_staying[0], 0.0) * counts
            return weights, log_alive, lost - weights[:, 0] * np.expm1(log_alive)
        losing, remaining = end.lost, counts.copy()
        while remaining.any():
            power = moves + np.diag(np.exp(log_staying))
            odd = remaining % 2 == 1
            lost[odd] += weights[odd] @ losing
            weights[odd] = weights[odd] @ power
            losing, moves = losing + power @ losing, np.triu(power @ power, k=1)
            log_staying, remaining = 2 * log_staying, remaining // 2
        return weights, np.zeros(len(counts)), lost

    def _at(self, times: Floats, with_rate: bool = False) -> Floats:
        """Rows of reliability, unreliability and failure rate."""
        results = np.zeros((3, len(times)))
        finite = np.isfinite(times)
        if not len(self.process.lasting):
            results[1:] = [[1.0], [math.nan]]
            return results
        if finite.any():
            results[:, finite] = self._at_finite(times[finite], with_rate)
        if not finite.all():
            self.needed_cycle()
            never = self._until_failure(np.zeros(len(self.process.lasting)), if_stuck=1.0)
            fails = self.process.failed_at_start + self._until_failure(self._cycle_end.lost, if_stuck=0.0)
            results[:2, ~finite] = [[never], [fails]]
        return results

    def _at_finite(self, times: Floats, with_rate: bool) -> Floats:
        if self.cycle is None or times.max() <= self.cycle:
            starts, within = at_start(self.process), times
            weights, log_scale, lost = np.ones((len(times), 1)), np.zeros(len(times)), np.zeros(len(times))
        else:
            counts = np.maximum(np.ceil(times / self.cycle * (1 - SAME_DATE)) - 1, 0)
            starts, within = from_lasting(self.process), np.clip(times - counts * self.cycle, 0, self.cycle)
            weights, log_scale, lost = self._after_cycles(counts)
        ages, which = np.unique(within, return_inverse=True)
        rates: list[Floats] = []
        found = walk(self.process, starts, ages, rates if with_rate else None)
        alive = weights * np.exp([survivors.log_alive for survivors in found])[which]
        lost_since = (weights * np.array([survivors.lost for survivors in found])[which]).sum(axis=1)
        total = alive.sum(axis=1)
        flow = (alive * np.array(rates)[which]).sum(axis=1) if with_rate else total
        rate = flow / np.where(total > SMALLEST, total, math.nan)
        return np.array([np.exp(log_scale) * total, lost + np.exp(log_scale) * lost_since, rate])
