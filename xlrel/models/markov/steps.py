"""The discrete chain of uniformisation, and the proof that its distribution has settled for good."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from xlrel.models.markov.graph import Flags, Indexes, Rates, exit_rates
from xlrel.models.measures import Floats

Product = Callable[[Floats], Floats]

TOLERANCE = 1e-10
# A probability that no result can feel, and far enough from underflow to have all its digits.
NEGLIGIBLE = 1e-290
MERE_ROUNDING = 1e-14

_ROUNDING = 2e-16
# Every state keeps a chance of staying, or the steps of a periodic chain would never settle.
_SLACK = 1.0625
# What a step costs in Python, in multiplications.
_OVERHEAD = 8_000


@dataclass(frozen=True)
class Steps:
    """`advance` moves a distribution by one step. Steps come at `rate`, and take `cost` multiplications."""

    advance: Product
    rate: float
    absorbing: Indexes
    cost: int

    @staticmethod
    def of_matrix(rates: Rates) -> Steps:
        from scipy.sparse import diags_array

        exits = exit_rates(rates)
        rate = _SLACK * float(exits.max()) or 1.0
        matrix = (rates + diags_array(rate - exits, format="csr")).T.tocsr()
        matrix.data /= rate
        cost = matrix.nnz + 2 * len(exits) + _OVERHEAD
        return Steps(matrix.__matmul__, rate, np.flatnonzero(exits == 0), cost)

    @staticmethod
    def of_operator(inflow: Product, exits: Floats) -> Steps:
        rate = _SLACK * float(exits.max()) or 1.0
        staying = 1 - exits / rate

        def advance(vector: Floats) -> Floats:
            return inflow(vector) / rate + staying * vector

        cost = 4 * len(exits) * len(exits).bit_length() + 10 * _OVERHEAD
        return Steps(advance, rate, np.flatnonzero(exits == 0), cost)

    def needed(self, t: float, deviations: float = 8) -> float:
        """How many steps reach the time `t`, with a margin of so many standard deviations."""
        jumps = self.rate * float(t)
        return jumps + deviations * math.sqrt(jumps) + deviations**2 / 3


@dataclass(frozen=True)
class Regime:
    """The live states, of total `mass`, keep the shape `live` and lose the share `loss` at each step.

    What they lose spreads as `landing` over the absorbing states, which already hold `absorbed`.
    """

    mass: float
    loss: float
    absorbed: Floats
    live: Floats
    landing: Floats

    def seen_through(self, observe: Product) -> Regime:
        absorbed, live, landing = map(observe, (self.absorbed, self.live, self.landing))
        return replace(self, absorbed=absorbed, live=live, landing=landing)

    def after(self, steps: Floats) -> tuple[Floats, Floats]:
        """The live mass and what is absorbed, a row for each number of further steps."""
        exponent = steps * math.log1p(-self.loss)
        lost = -self.mass * np.expm1(exponent)
        return self.mass * np.exp(exponent), self.absorbed + np.outer(lost, self.landing)


def apparent_regime(steps: Steps, vector: Floats) -> tuple[Regime, float]:
    """The regime that would start at `vector`, and the spread of the factors by which live states move."""
    live = vector.copy()
    live[steps.absorbing] = 0
    absorbed, mass, landing = vector - live, float(live.sum()), np.zeros_like(live)
    if mass < NEGLIGIBLE:
        return Regime(0.0, 0.0, absorbed, landing, landing), 0.0
    live /= mass
    moved = steps.advance(live)
    landing[steps.absorbing] = moved[steps.absorbing]
    moved[steps.absorbing] = 0
    counted = np.maximum(live, moved) * mass > NEGLIGIBLE
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        factors = moved[counted] / live[counted]
        spread = factors.max() / factors.min() - 1 if counted.any() else math.inf
    loss = float(landing.sum())
    return Regime(mass, loss, absorbed, live, landing / (loss or 1)), spread + _ROUNDING


def is_lasting(steps: Steps, regime: Regime, spread: float, most_steps: int) -> bool:
    """Whether the regime is proved to hold for ever, within the tolerance.

    Slow change proves nothing alone. The shape may drift by `spread` a step, but only for as long as
    the chain remembers its past, and it forgets at each visit to its likeliest state. If a share s of
    every state's mass has been there in the last k steps, that memory lasts k / s steps at most.
    """
    if not regime.mass:
        return True
    # A spread that is mere rounding will never fall, so it is given all the tolerance there is.
    shape, memory = regime.live, (1e-9 if spread < MERE_ROUNDING else TOLERANCE) / (2 * spread)
    counted: Flags = shape * regime.mass > NEGLIGIBLE
    root = int(shape.argmax())
    marked = np.zeros_like(shape)
    for step in range(1, int(min(most_steps, memory)) + 1):
        marked[root] = shape[root]
        if step % 4 == 1 and step <= memory * (marked[counted] / shape[counted]).min():
            return True
        marked = steps.advance(marked)
        marked /= 1 - regime.loss
        marked[steps.absorbing] = 0
    return False
