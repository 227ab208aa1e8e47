"""The fewest candidate links that make a ring perfect.

A ring is perfect when no set of channels and relays is a bottleneck. There are too many such sets to list,
so the search finds the fewest links that relieve those met so far, then routes the failure sets to accept
that choice or meet more. Every smaller choice has by then been ruled out, so the answer is a true minimum.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xlrel.errors import LimitError
from xlrel.models.rings.bottlenecks import Trials, members
from xlrel.models.rings.survival import Survival
from xlrel.models.rings.wiring import Link

MAX_CANDIDATES = 600

# Bottlenecks weighed in about the time that it takes to import scipy's solver, which then takes over.
_PATIENCE = 100_000


class _GivenUp(Exception):
    pass


class _Need(NamedTuple):
    """A bottleneck needs `least` or more of the candidates `links`, which are `choices` in number."""

    choices: int
    links: int
    least: int


class _BranchAndBound:
    def __init__(self, trials: Trials) -> None:
        self._trials = trials
        self._weighed = 0

    def complete(self, chosen: int, allowed: int, budget: int) -> int | None:
        """`chosen` and at most `budget` of the `allowed` links, such that the ring is perfect."""
        while True:
            needs = self._needs(chosen, allowed)
            if not needs:
                if self._trials.is_perfect_with(chosen):
                    return chosen
                continue
            if any(need.least > need.choices for need in needs) or _links_needed(needs) > budget:
                return None
            link = needs[0].links & -needs[0].links
            allowed ^= link
            if (found := self.complete(chosen | link, allowed, budget - 1)) is not None:
                return found

    def _needs(self, chosen: int, allowed: int) -> list[_Need]:
        """Those of the bottlenecks that are left, the one with fewest choices first."""
        self._weighed += len(self._trials.bottlenecks)
        if self._weighed > _PATIENCE:
            raise _GivenUp
        needs = []
        for bottleneck in self._trials.bottlenecks.values():
            if least := bottleneck.links_needed(chosen, allowed):
                links = bottleneck.useful & allowed
                needs.append(_Need(links.bit_count(), links, least))
        return sorted(needs)


def _links_needed(needs: list[_Need]) -> int:
    """Bottlenecks that have no candidate in common each need their own links."""
    total = counted = 0
    for need in needs:
        if not need.links & counted:
            total += need.least
            counted |= need.links
    return max(total, *(need.least for need in needs))


def fewest_links(survival: Survival, names: Sequence[str], candidates: Sequence[Link]) -> list[int] | None:
    """The indexes of the candidates to add, or None if all together are not enough.

    `names` are the wiring's, followed by the new relays that the candidates bring.
    """
    if len(candidates) > MAX_CANDIDATES:
        raise LimitError(f"found {len(candidates):,} candidate links; the limit is {MAX_CANDIDATES}")
    wiring = replace(survival.wiring, names=tuple(names))
    # A ring that survives every loss of n - k units survives the smaller ones.
    largest = survival.blocking[np.bitwise_count(survival.blocking) == wiring.spares]
    trials = Trials(wiring, candidates, largest)
    everything = (1 << len(candidates)) - 1
    if not trials.is_perfect_with(everything):
        return None
    search, budget = _BranchAndBound(trials), 0
    try:
        while (chosen := search.complete(0, everything, budget)) is None:
            budget += 1
    except _GivenUp:
        from xlrel.models.rings.integer_program import fewest_by_integer_program

        chosen = fewest_by_integer_program(trials)
    return list(members(chosen))
