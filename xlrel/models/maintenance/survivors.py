"""Carry the states in which a system still works from one renewal to the next."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from xlrel.errors import LimitError
from xlrel.models.blocks import log_reliability
from xlrel.models.maintenance.calendar import MAX_RENEWALS, SAME_DATE, intervals
from xlrel.models.maintenance.process import Process
from xlrel.models.measures import Floats

MAX_LASTING_STATES = 512
MAX_OPERATIONS = 10**10

SMALLEST = 1e-290


@dataclass
class Survivors:
    """A row for each case. Weights are kept summing to 1 and their scale as a logarithm, so none underflows."""

    weights: Floats
    log_alive: Floats
    lost: Floats

    def after(self, weights: Floats, lost: Floats) -> Survivors:
        alive = weights.sum(axis=1)
        alive[alive < SMALLEST] = 0
        return Survivors(
            weights / np.where(alive > 0, alive, math.inf)[:, None],
            self.log_alive + log_reliability(alive, np.where(alive > 0, lost, 1.0)),
            self.lost + np.exp(self.log_alive) * lost,
        )


def _fresh(weights: Floats) -> Survivors:
    return Survivors(weights, np.zeros(len(weights)), np.zeros(len(weights)))


def at_start(process: Process) -> Survivors:
    return _fresh(np.ones((1, 1))).after(process.initial[None], np.array([process.failed_at_start]))


def _afford(process: Process, horizon: float, cases: int) -> None:
    renewals = sum(horizon / period for period in set(process.periods))
    if renewals > MAX_RENEWALS * (1 + SAME_DATE):
        raise LimitError(
            f"t spans {renewals:,.0f} renewals that do not repeat in a cycle; the limit is {MAX_RENEWALS:,}"
        )
    if renewals * cases * process.cost > MAX_OPERATIONS:
        raise LimitError(
            f"{renewals:,.0f} renewals of {len(process.initial):,} combinations of failures pass the "
            f"limit of {MAX_OPERATIONS:.0e} operations: choose periods with a shorter common multiple"
        )


def walk(
    process: Process, survivors: Survivors, ages: Floats, rates: list[Floats] | None = None
) -> list[Survivors]:
    """The survivors at each of the sorted `ages`, without their weights; `rates` gets their failure rates."""
    _afford(process, ages[-1], len(survivors.weights))
    found: list[Survivors] = []
    for start, duration, due in intervals(process.periods):
        while ages[len(found)] <= (start + duration) * (1 + SAME_DATE):
            elapsed = ages[len(found)] - start
            then = survivors.after(*process.survive(survivors.weights, start, elapsed))
            if rates is not None:
                rates.append(process.outflow(then.weights, start, elapsed))
            found.append(Survivors(then.weights[:, :0].copy(), then.log_alive, then.lost))
            if len(found) == len(ages):
                return found
        survivors = survivors.after(*process.survive(survivors.weights, start, duration))
        survivors.weights = process.renew(survivors.weights, due)
    raise AssertionError("renewals never end")


def from_lasting(process: Process) -> Survivors:
    lasting = process.lasting
    if len(lasting) > MAX_LASTING_STATES:
        raise LimitError(
            f"the units that are never renewed can be in {len(lasting):,} states while the system works; "
            f"the limit is {MAX_LASTING_STATES:,}"
        )
    weights = np.zeros((len(lasting), len(process.initial)))
    weights[np.arange(len(lasting)), lasting] = 1
    return _fresh(weights)


def one_cycle(process: Process, cycle: float, with_uptime: bool) -> tuple[Survivors, Floats]:
    survivors = from_lasting(process)
    _afford(process, cycle, len(survivors.weights))
    uptimes = np.zeros(len(survivors.weights))
    for start, duration, due in intervals(process.periods):
        if with_uptime:
            uptimes += np.exp(survivors.log_alive) * (survivors.weights @ process.uptime(start, duration))
        survivors = survivors.after(*process.survive(survivors.weights, start, duration))
        survivors.weights = process.renew(survivors.weights, due)
        if len(due) == len(set(process.periods)):
            break
    return survivors, uptimes
