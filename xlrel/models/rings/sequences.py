"""A ring of like units as a chain of n - k + 2 states, by counting its failure sequences.

After j failures, k units run and n - k - j wait, whichever have failed. The time to the next failure thus
says nothing of which they are, and the chain needs only the chance that the next one stops the ring. That
is a ratio of two polynomials in the rates with positive coefficients, so nothing cancels.
"""

from __future__ import annotations

import numpy as np

from xlrel.models.measures import Floats
from xlrel.models.rings.survival import Survival, find


class Sequences:
    """`survived[j][a]` counts the orders of j + 1 failures, a of them of running units, that the ring
    survives; `fatal[j][a]` counts those whose last failure stops it."""

    def __init__(self, survival: Survival) -> None:
        self.channels, self.spares = len(survival.wiring.channels), survival.wiring.spares
        self.survived = np.zeros((self.spares, self.spares + 1))
        self.fatal = np.zeros_like(self.survived)
        sizes = np.bitwise_count(survival.survived)
        # orders[set, a]: in how many orders the set is lost with a failures of running units.
        orders = np.ones((1, 1))
        for size in range(self.spares):
            orders = self._extend(survival, sizes, size, orders)

    def _extend(self, survival: Survival, sizes: np.ndarray, size: int, orders: Floats) -> Floats:
        lost, running = survival.survived[sizes == size], survival.running[sizes == size]
        larger = survival.survived[sizes == size + 1]
        # The largest sets lead nowhere, so their orders are not needed one by one.
        is_last = size + 1 == self.spares
        extended = np.zeros((0 if is_last else len(larger), size + 2))
        harmless = np.zeros(len(lost))
        for bit in map(np.uint64, survival.wiring.unit_bits.values()):
            places, survives = find(larger, lost | bit)
            runs = survives & (running & bit != 0)
            harmless += runs
            if not is_last:
                waits = survives & ~runs
                extended[places[runs], 1:] += orders[runs]
                extended[places[waits], :-1] += orders[waits]
        self.fatal[size, 1 : size + 2] = (self.channels - harmless) @ orders
        self.survived[size, 1 : size + 2] = harmless @ orders
        self.survived[size, : size + 1] += (self.spares - size) * orders.sum(axis=0)
        return extended

    def rates(self, on: float, off: float) -> Floats:
        """The rates between the states "j units lost"; the last state is the ring's failure."""
        spares = self.spares
        rates = np.zeros((spares + 2, spares + 2))
        rates[spares, -1] = self.channels * on
        scale = max(on, off) or 1.0
        for size in range(spares):
            running = np.arange(size + 2)
            weights = (on / scale) ** running * (off / scale) ** running[::-1]
            survived = self.survived[size, : size + 2] @ weights
            fatal = self.fatal[size, : size + 2] @ weights
            if total := survived + fatal:
                leaving = self.channels * on + (spares - size) * off
                rates[size, size + 1] = leaving * (survived / total)
                rates[size, -1] = leaving * (fatal / total)
        return rates
