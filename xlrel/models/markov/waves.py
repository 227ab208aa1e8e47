"""A distribution that travels down a long chain is a wave. Short steps follow a narrow one best."""

from __future__ import annotations

from xlrel.models.markov.graph import Rates
from xlrel.models.markov.resolvents import Resolvents
from xlrel.models.markov.uniformization import Walk
from xlrel.models.markov.work import GaveUp
from xlrel.models.measures import Floats

MAX_WAVE_WORK = 6e10

_STEPS_PER_STATE = 8
# The share of the probability that one long step can move.
_MOVED_IN_A_LONG_STEP = 0.05
_FEW_TURNS = 3
_LONG_STAY = 1e-3


class Circling(GaveUp):
    """The wave will not stop, so only a method that is sure to reach t is worth its cost."""


def _is_circling(rates: Rates, stays: Floats) -> bool:
    """Whether the net flow goes round and round, with no short cut or long stay to blur its phase."""
    flows = rates.multiply(stays[:, None]).tocsr()
    # A reversible chain has no net flow, but it shows its rounding.
    turns = (flows - (1 + 1e-6) * flows.T).maximum(0).sum(axis=1)
    shares = stays / stays.sum()
    on_one_track = shares[turns > 0.7 * turns.max()].sum() > 0.99
    return bool(turns.max() > _FEW_TURNS and on_one_track and shares.max() < _LONG_STAY)


def follow(walk: Walk, t: float, solvers: Resolvents) -> None:
    """Walk until a wave has stopped, or has spread enough for long steps to be the cheaper."""
    if not walk.travelling:
        return
    if solvers.stays is not None and _is_circling(solvers.rates, solvers.stays):
        raise Circling
    steps = walk.steps
    most = min(steps.needed(t), _STEPS_PER_STATE * len(walk.vector), MAX_WAVE_WORK / steps.cost)
    while walk.travelling and walk.regime is None:
        moved = abs(steps.advance(walk.vector) - walk.vector).sum() / 2
        is_slow = moved * solvers.step_cost / steps.cost < _MOVED_IN_A_LONG_STEP
        walk.settled(min(1.15 * len(walk.seen), most))
        # A wave also slows down as it stops.
        if walk.travelling and (is_slow or len(walk.seen) >= most):
            return
    # Its tail is still on the way.
    walk.settled(min(1.5 * len(walk.seen), most))
