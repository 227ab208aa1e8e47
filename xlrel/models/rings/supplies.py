"""A ring whose units share supplies, as a Markov chain lumped exactly.

A state is the set of units out of use, whether they or their supply failed: the cause changes nothing to
come. Two states are merged when the same kinds of failure lead them to states already merged. That holds
for any values of the rates, so the lumped chain is kept when they change.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlrel import progress
from xlrel.errors import LimitError
from xlrel.models.rings.survival import Survival

MAX_LUMPED_STATES = 300_000

_STATES_AT_ONCE = 1 << 15
_FAILED = 0
_NO_MOVE = -1


class Item(NamedTuple):
    """Something that can fail, and the set of units lost with it. Items of one `kind` have equal rates."""

    units: int
    kind: int


class LumpedRing:
    """Move i leads from `sources[i]` to `targets[i]` at rate number `rates[i]`: twice the item's kind,
    plus 1 if it waits. State 0 is the ring's failure and the last state is the ring as new."""

    def __init__(self, survival: Survival, items: Sequence[Item]) -> None:
        self._rate_count = 2 * (max(item.kind for item in items) + 1)
        states: dict[bytes, int] = {}
        lumped = np.zeros(len(survival.survived), np.int32)
        sizes = np.bitwise_count(survival.survived)
        done = 0
        for size in reversed(range(survival.wiring.spares + 1)):
            level = np.flatnonzero(sizes == size)
            for start in range(0, len(level), _STATES_AT_ONCE):
                batch = level[start : start + _STATES_AT_ONCE]
                moves = self._moves(survival, items, lumped, batch, size == survival.wiring.spares)
                keys = moves.view(f"V{moves.itemsize * len(items)}").ravel().tolist()
                lumped[batch] = [states.setdefault(key, len(states) + 1) for key in keys]
                if len(states) > MAX_LUMPED_STATES:
                    raise LimitError(
                        f"with these supplies the ring has more than {MAX_LUMPED_STATES:,} distinct states, "
                        "which is the limit"
                    )
                done += len(batch)
                progress.report("states of the ring", done, len(lumped))
        self.size = len(states) + 1
        table = np.frombuffer(b"".join(states), np.int32).reshape(len(states), len(items))
        rows, columns = np.nonzero(table != _NO_MOVE)
        self.sources = (rows + 1).astype(np.int32)
        self.targets, self.rates = np.divmod(table[rows, columns], self._rate_count)

    def _moves(
        self,
        survival: Survival,
        items: Sequence[Item],
        lumped: NDArray[np.int32],
        batch: NDArray[np.intp],
        no_spare: bool,
    ) -> NDArray[np.int32]:
        """For each state, the sorted codes of its moves: where each leads, and at which rate."""
        lost, running = survival.survived[batch], survival.running[batch]
        moves = np.empty((len(items), len(batch)), np.int32)
        for index, item in enumerate(items):
            units = np.uint64(item.units)
            after = lost | units
            codes = 2 * item.kind + (running & units == 0)
            if not no_spare:
                places, survives = survival.find(after)
                codes += self._rate_count * np.where(survives, lumped[places], _FAILED)
            moves[index] = np.where(after == lost, _NO_MOVE, codes)
        by_state = np.ascontiguousarray(moves.T)
        by_state.sort(axis=1)
        return by_state
