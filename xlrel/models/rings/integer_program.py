"""The fewest links that relieve every bottleneck, as an integer program for HiGHS."""

from __future__ import annotations

import time

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from xlrel import progress
from xlrel.models.rings.bottlenecks import Bottleneck, Trials, members, too_hard

MAX_SOLVER_SECONDS = 10


class _Program:
    """The first variables say which candidates are chosen. Each row is a sum that must reach its floor."""

    def __init__(self, candidates: int) -> None:
        self._candidates = candidates
        self._ceilings = [1] * candidates
        self._whole = [True] * candidates
        self._rows: list[dict[int, int]] = []
        self._floors: list[int] = []

    def _variable(self, ceiling: int, *, whole: bool = False) -> int:
        self._ceilings.append(ceiling)
        self._whole.append(whole)
        return len(self._ceilings) - 1

    def _require(self, row: dict[int, int], floor: int) -> None:
        self._rows.append(row)
        self._floors.append(floor)

    def _any_of(self, links: int) -> int:
        if links.bit_count() == 1:
            return next(members(links))
        reached = self._variable(1)
        self._require(dict.fromkeys(members(links), 1) | {reached: -1}, 0)
        return reached

    def relieve(self, bottleneck: Bottleneck) -> None:
        excess, margin = bottleneck.excess, bottleneck.margin
        if excess <= max(margin, 0):
            return
        units = dict.fromkeys(map(self._any_of, bottleneck.to_units.values()), 1)
        if margin >= 0 or not bottleneck.to_relays:
            self._require(bottleneck.to_relays | units, excess - margin)
            return
        # The units carry `served` channels, and only once they are more than n - k.
        served, enough = self._variable(excess), self._variable(1, whole=True)
        self._require(bottleneck.to_relays | {served: 1}, excess)
        self._require(units | {served: -1, enough: margin}, 0)
        self._require({enough: excess, served: -1}, 0)

    def solve(self, seconds: float) -> int:
        entries = [(value, i, j) for i, row in enumerate(self._rows) for j, value in row.items()]
        values, rows, columns = np.array(entries, np.int32).reshape(-1, 3).T
        matrix = csr_array((values, (rows, columns)), shape=(len(self._rows), len(self._ceilings)))
        solution = milp(
            np.arange(len(self._ceilings)) < self._candidates,
            integrality=self._whole,
            bounds=Bounds(0, self._ceilings),
            constraints=LinearConstraint(matrix, lb=self._floors),
            options={"time_limit": seconds, "mip_rel_gap": 0},
        )
        if not solution.success:
            raise too_hard()
        return sum(1 << index for index in range(self._candidates) if solution.x[index] > 0.5)


def fewest_by_integer_program(trials: Trials) -> int:
    deadline = time.monotonic() + MAX_SOLVER_SECONDS
    while (seconds := deadline - time.monotonic()) > 0:
        program = _Program(len(trials.candidates))
        for bottleneck in trials.bottlenecks.values():
            program.relieve(bottleneck)
        chosen = program.solve(seconds)
        if trials.is_perfect_with(chosen):
            return chosen
        progress.report("bottlenecks of the ring", len(trials.bottlenecks))
    raise too_hard()
