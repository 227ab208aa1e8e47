"""The reliability of a ring: its wiring is analysed once, and each set of rates only fills a small chain."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from xlrel.models.markov import Chain
from xlrel.models.rings.sequences import Sequences
from xlrel.models.rings.supplies import Item, LumpedRing
from xlrel.models.rings.survival import Survival
from xlrel.models.rings.wiring import Supply, Wiring

# Up to here a dense matrix is small, and spares the import of scipy.
_MOST_DENSE_STATES = 400
_LUMPINGS_KEPT = 2


class Ring:
    def __init__(self, wiring: Wiring) -> None:
        self.survival = Survival(wiring)
        self.wiring = wiring
        self._lumped = lru_cache(_LUMPINGS_KEPT)(partial(LumpedRing, self.survival))

    @cached_property
    def _sequences(self) -> Sequences:
        return Sequences(self.survival)

    def chain(self, on: float, off: float, supplies: Sequence[Supply] = ()) -> Chain:
        """The ring's life, when a unit fails at rate `on` while it runs and `off` while it waits."""
        if supplies:
            return self._chain_with_supplies(on, off, supplies)
        return _from_first_to_last(self._sequences.rates(on, off))

    def _chain_with_supplies(self, on: float, off: float, supplies: Sequence[Supply]) -> Chain:
        kinds: dict[tuple[float, float], int] = {}
        items = [Item(bit, 0) for bit in self.wiring.unit_bits.values()]
        items += [Item(s.units, kinds.setdefault((s.on, s.off), len(kinds) + 1)) for s in supplies]
        lumped = self._lumped(tuple(items))
        values = np.array([(on, off), *kinds]).ravel()[lumped.rates]
        size = lumped.size
        places = (size - 1 - lumped.sources, size - 1 - lumped.targets)
        if size > _MOST_DENSE_STATES:
            from scipy.sparse import csr_array

            return _from_first_to_last(csr_array((values, places), shape=(size, size)))
        rates = np.zeros((size, size))
        np.add.at(rates, places, values)
        return _from_first_to_last(rates)


def _from_first_to_last(rates: Any) -> Chain:
    """The chain that starts in its first state and is down in its last."""
    states = np.arange(rates.shape[0])
    return Chain(rates, (states == 0).astype(float), states != states[-1])
