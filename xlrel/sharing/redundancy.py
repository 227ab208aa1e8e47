"""m units out of n with waiting spares, as ordinary formulas. Every argument here is a cell or a number."""

from __future__ import annotations

from typing import NamedTuple

from xlrel.sharing.spelling import one_minus_exp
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

    def tails(self, spares: str, times: list[str]) -> tuple[list[str], list[str]]:
        """At each time, a cell with Q, and a formula for R alone, to be used once Q is past a half.

        The spares used up by t are negative binomial, so both are incomplete beta functions, each of the
        probability that still has its digits. Where the Poisson law is right to 1e-9, it is used instead:
        that covers cold spares, and keeps huge parameters from BETADIST.
        """
        running, waiting = self.running, self.waiting
        constants = [
            f"{spares}+1",
            f"IF({waiting}=0,0,{running}/{waiting})",
            f"IF({running}=0,0,{running}+{spares}*{waiting}/2)",
            f"IF({spares}*{waiting}*{running}=0,1E+300,1E-4/SQRT({spares})/{waiting}-({spares}+1)/{running})",
        ]
        label = "failures that stop it, ratio of rates, Poisson rate, time up to which Poisson holds"
        fatal, ratio, rate, cold_until = self.work.row(label, constants).flat()
        failures, survivals = [], []
        for t in times:
            waited = f"{waiting}*{t}"
            # Where exp underflows, so does R, unless spares fail faster than the running units.
            late = f"IF({waited}<700,BETADIST(EXP(-{waited}),{ratio},{fatal}),IF({ratio}<1,#N/A,0))"
            warm = f"IF({waited}<15,BETADIST({one_minus_exp(waited)},{fatal},{ratio}),1-{late})"
            cold = f"GAMMADIST({rate}*{t},{fatal},1,TRUE)"
            failures.append(f"IF({rate}*{t}=0,0,IF({t}<{cold_until},{cold},{warm}))")
            survivals.append(f"IF({t}<{cold_until},POISSON({spares},{rate}*{t},TRUE),{late})")
        return self.work.column("Q", failures).flat(), survivals

    def failed(self, spares: str, times: list[str]) -> list[str]:
        return self.tails(spares, times)[0]

    def surviving(self, spares: str, times: list[str]) -> list[str]:
        return [f"IF({q}<0.5,1-{q},{r})" for q, r in zip(*self.tails(spares, times), strict=True)]
