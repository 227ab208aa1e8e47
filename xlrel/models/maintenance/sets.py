"""A maintained active, voting or standby set, by the smallest exact model that fits it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from xlrel.models.blocks import Redundancy, Voting
from xlrel.models.maintenance.independent import IndependentUnits, Unit
from xlrel.models.maintenance.maintained import Maintained
from xlrel.models.maintenance.process import Process, RenewedTogether

MAX_MAINTAINED_UNITS = 200


def maintained_set(
    needed: int, rates: Sequence[float], periods: Sequence[float], standby: bool
) -> Maintained:
    """`needed` of the units must work. Units that wait in `standby` are cold."""
    return Maintained(_process(needed, rates, periods, standby))


def _process(needed: int, rates: Sequence[float], periods: Sequence[float], standby: bool) -> Process:
    spares = len(rates) - needed
    together = len(set(periods)) == 1
    kinds = list(zip(rates, periods, strict=True))
    if standby and spares:
        if together and len(set(rates)) == 1:
            return RenewedTogether(Redundancy(needed, len(rates), rates[0], 0.0), periods[0])
        from xlrel.models.maintenance.standby import ColdStandby

        # Only neighbours in the order of use are interchangeable.
        return ColdStandby(needed, [Unit(*kind, count=len(list(run))) for kind, run in groupby(kinds)])
    if together:
        return RenewedTogether(Voting(needed, tuple(rates)), periods[0])
    units = [Unit(*kind, count=count) for kind, count in Counter(kinds).items()]
    return IndependentUnits(units, lambda failed: failed.sum(axis=1) <= spares)
