"""m units out of n with waiting spares, as ordinary formulas. Every argument here is a cell or a number."""

from __future__ import annotations

from typing import NamedTuple

from xlrel.sharing.spelling import one_minus_exp
from xlrel.sharing.translations import Formulas
from xlrel.sharing.workings import Workings

MAX_SPARES = 1_000
# Of a spare's waiting rate to the total running rate. Past it, Q would be 1 minus a number close to 1.
MAX_WAITING_RATIO = 1_000


class Standby(NamedTuple):
    """`running` is the total rate of the running units, and `waiting` that of one spare."""

    work: Workings
    spares: str
    running: str
    waiting: str

    @classmethod
    def of(cls, work: Workings, needed: str, fitted: str, rate_on: str, rate_off: str) -> Standby:
        spares = f"IF({needed}>{fitted},#NUM!,IF({fitted}-{needed}>{MAX_SPARES},#N/A,{fitted}-{needed}))"
        running = f"{needed}*{rate_on}"
        if rate_off != rate_on:
            running = f"IF(AND({rate_on}>0,{rate_off}>{MAX_WAITING_RATIO}*{running}),#N/A,{running})"
        both = work.row("spares, running rate", [spares, running])
        work.require(both)
        return cls(work, both.at(0, 0), both.at(0, 1), rate_off)

    def failed(self, spares: list[str], times: list[str]) -> Formulas:
        """Q, with a row for each time and a column for each number of spares.

        The spares used up by t are negative binomial, so Q is an incomplete beta function. It takes
        whichever of a spare's two probabilities still has its digits.
        """

        def formula(s: str, t: str) -> str:
            waited = f"({self.waiting}*{t})"
            beta = f"BETADIST({one_minus_exp(waited)},{s}+1,{self.running}/{self.waiting})"
            warm = f"IF({waited}<15,{beta},1-{self._beta_reliability(s, t)})"
            cold = f"GAMMADIST({self._mean(s, t)},{s}+1,1,TRUE)"
            return f"IF({self.running}*{t}=0,0,IF({self._is_cold(s, t)},{cold},{warm}))"

        return self.work.grid("Q", [[formula(s, t) for s in spares] for t in times]).cells()

    def surviving(self, spares: list[str], times: list[str]) -> Formulas:
        """Formulas for R, likewise. Once it is below a half it is computed by itself."""

        def formula(s: str, t: str, q: str) -> str:
            cold = f"POISSON({s},{self._mean(s, t)},TRUE)"
            return f"IF({q}<0.5,1-{q},IF({self._is_cold(s, t)},{cold},{self._beta_reliability(s, t)}))"

        rows = zip(times, self.failed(spares, times), strict=True)
        return [[formula(s, t, q) for s, q in zip(spares, row, strict=True)] for t, row in rows]

    def _is_cold(self, s: str, t: str) -> str:
        # This bounds 24 times the relative error of the Poisson law, and keeps huge parameters from BETADIST.
        return f"{s}*({self.waiting}*({t}+({s}+1)/{self.running}))^2<1E-8"

    def _mean(self, s: str, t: str) -> str:
        return f"({self.running}+{s}*{self.waiting}/2)*{t}"

    def _beta_reliability(self, s: str, t: str) -> str:
        beta = f"BETADIST(EXP(-{self.waiting}*{t}),{self.running}/{self.waiting},{s}+1)"
        # Where exp underflows, so does R, unless spares fail faster than the running units.
        return f"IF({self.waiting}*{t}<700,{beta},IF({self.running}<{self.waiting},#N/A,0))"
