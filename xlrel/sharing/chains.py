"""Markov chains as ordinary formulas. Nothing here subtracts rates or probabilities that matter."""

from __future__ import annotations

from typing import NamedTuple

from xlrel.language import Text
from xlrel.sharing.translations import refuse_past
from xlrel.sharing.workings import Block, Workings

MAX_STATES = 20
# The fastest exit rate times t must stay below 2 to this power. Rounding errors grow with it, to 1e-8.
SQUARINGS = 24

# Terms of the series past the longest path of the chain. Squaring multiplies an error, so it starts at 1/19!.
_TERMS_TO_SQUARE, _TERMS_TO_USE_ONCE = 18, 12
_USUAL_DIGITS = 4


class Chain(NamedTuple):
    """`rates` is square with a zero diagonal, `initial` a row, `up` a column of 0 and 1."""

    work: Workings
    rates: Block
    initial: Block
    up: Block

    @property
    def size(self) -> int:
        return self.rates.height

    def unrepaired(self) -> Chain:
        """The same chain with no way out of a down state."""
        rates = self.work.array("rates out of up states", f"{self.rates}*{self.up}", self.size, self.size)
        return self._replace(rates=rates)

    def down(self) -> Block:
        return self.work.array("down states", f"1-{self.up}", self.size)

    def failure_rates(self) -> Block:
        """The rate from each up state to the down states."""
        return self.work.array("failure rates", f"MMULT({self.rates},{self.down()})*{self.up}", self.size)

    def probabilities(self, times: list[str]) -> Block:
        """The probability of each state, a row for each time."""
        pace, jumps = self._uniformised()
        return _exponential(self.work, self.initial, jumps, [f"{pace}*{t}" for t in times])

    def _weighted(self, probabilities: Block, weights: Block) -> list[str]:
        """At each time, the mean of a column of weights."""
        return self.work.array(
            "sum over the states", f"MMULT({probabilities},{weights})", probabilities.height
        ).flat()

    def reliability(self, times: list[str]) -> list[str]:
        return self.unrepaired().availability(times)

    def unreliability(self, times: list[str]) -> list[str]:
        return self.unrepaired().unavailability(times)

    def availability(self, times: list[str]) -> list[str]:
        """The complement while that is the small one, so that 1 minus the result is as good as xlrel's."""
        states = self.probabilities(times)
        pairs = zip(self._weighted(states, self.up), self._weighted(states, self.down()), strict=True)
        return [f"IF({down}<0.5,1-{down},{up})" for up, down in pairs]

    def unavailability(self, times: list[str]) -> list[str]:
        return [f"MIN(1,{down})" for down in self._weighted(self.probabilities(times), self.down())]

    def failure_rate(self, times: list[str]) -> list[str]:
        states = self.unrepaired().probabilities(times)
        pairs = zip(
            self._weighted(states, self.failure_rates()), self._weighted(states, self.up), strict=True
        )
        # Close to underflow, the two probabilities have lost their digits.
        return [f"IF({up}>1E-200,{flow}/{up},#N/A)" for flow, up in pairs]

    def mean_unavailability(self, times: list[str]) -> list[str]:
        """One more state, which gathers the time spent down and gives nothing back."""
        work, size, down = self.work, self.size, self.down()
        pace, jumps = self._uniformised()
        rows = [[*row, down.at(state)] for state, row in enumerate(jumps.cells())]
        counting = work.grid("jumps, and time spent down", [*rows, ["0"] * size + ["1"]])
        initial = work.row("start", [*self.initial.flat(), "0"])
        gathered = _exponential(work, initial, counting, [f"{pace}*{t}" for t in times])
        at_start = work.array("down at the start", f"MMULT({self.initial},{down})")
        return [f"IF({t}=0,{at_start},{gathered.at(row, size)}/({pace}*{t}))" for row, t in enumerate(times)]

    def mttf(self) -> str:
        """A down state leads to the end, and takes no time. The start is one more row."""
        down = self.down()
        rows = [
            [*row, down.at(state), self.up.at(state)]
            for state, row in enumerate(self.unrepaired().rates.cells())
        ]
        table = self.work.grid("rates, end, time", [*rows, [*self.initial.flat(), "0", "0"]])
        return _eliminated(self.work, table, rewards=1).at(0, 1)

    def cycle(self) -> tuple[str, str, str]:
        """Up time, down time and failures between two visits to the last state, up to a common factor."""
        down, failures = self.down(), self.failure_rates()
        rows = [
            [*row, self.up.at(state), down.at(state), failures.at(state)]
            for state, row in enumerate(self.rates.cells())
        ]
        last = _eliminated(self.work, self.work.grid("rates, up, down, failures", rows), rewards=3)
        return last.at(0, 1), last.at(0, 2), last.at(0, 3)

    def long_run_probabilities(self) -> list[str]:
        """The time in each state over such a cycle, as a share of the whole."""
        own_time = identity(self.work, self.size).cells()
        rows = [[*rates, *own] for rates, own in zip(self.rates.cells(), own_time, strict=True)]
        last = _eliminated(self.work, self.work.grid("rates, time in each state", rows), rewards=self.size)
        times = last.part(0, 1, 1, self.size)
        return [f"{cell}/SUM({times})" for cell in times.flat()]

    def _uniformised(self) -> tuple[str, Block]:
        """A pace, and the stochastic matrix of one jump at that pace."""
        work, size = self.work, self.size
        exits = work.column("exit rates", [f"SUM({self.rates.row(state)})" for state in range(size)])
        pace = work.cell("fastest exit rate", f"MAX({exits},1E-30)")
        formula = f"({self.rates}+{identity(work, size)}*({pace}-{exits}))/{pace}"
        return pace, work.array("one jump", formula, size, size)


def refuse_large(states: int) -> None:
    refuse_past(states, MAX_STATES, Text("états", "states"))


def identity(work: Workings, size: int) -> Block:
    return work.constants(
        "identity", [[float(row == column) for column in range(size)] for row in range(size)]
    )


def _series(start: Block, jumps: Block, mean: str, extra_terms: int) -> str:
    """start x exp(mean x (jumps - I)) for a mean up to 1, by Horner's rule. No term is negative."""
    formula = f"{start}+0*{mean}"
    for order in range(jumps.height - 1 + extra_terms, 0, -1):
        formula = f"{start}+MMULT({formula},{jumps})*({mean}/{order})"
    return f"EXP(-{mean})*({formula})"


def _powers(work: Workings, jumps: Block) -> list[str]:
    """The transition matrices for a mean of 1, 2, 4 … jumps. Only every other one takes up cells."""
    size, powers = jumps.height, []
    formula = _series(identity(work, size), jumps, "1", _TERMS_TO_SQUARE)
    for digit in range(0, SQUARINGS, 2):
        power = work.array(f"transitions in 2^{digit} jumps", formula, size, size)
        square = f"MMULT({power},{power})"
        powers += [str(power), square]
        formula = f"MMULT({square},{square})"
    return powers


def _exponential(work: Workings, initial: Block, jumps: Block, means: list[str]) -> Block:
    """The series for the fraction of each mean number of jumps, then a power for each digit 1 of the rest."""
    count, size = len(means), jumps.height
    mean = work.column("mean number of jumps", [f"IF({x}<2^{SQUARINGS},{x},#N/A)" for x in means])
    work.require(mean)
    whole = work.array("its whole part", f"INT({mean})", count)
    fraction = work.array("its fraction", f"{mean}-{whole}", count)
    state = work.array(
        "after the fraction", _series(initial, jumps, str(fraction), _TERMS_TO_USE_ONCE), count, size
    )
    powers, unmoved = _powers(work, jumps), identity(work, size)

    def advanced(row: int, digits: int) -> str:
        formula = str(state.row(row))
        for digit, power in enumerate(powers[:digits]):
            formula = f"MMULT({formula},IF(MOD({whole.at(row)},{2 << digit})<{1 << digit},{unmoved},{power}))"
        return formula

    # Most chains need few digits, and are spared the other products.
    rows = [
        f"IF({whole.at(row)}<{1 << _USUAL_DIGITS},{advanced(row, _USUAL_DIGITS)},{advanced(row, SQUARINGS)})"
        for row in range(count)
    ]
    return work.arrays("probability of each state", rows, size)


def _eliminated(work: Workings, table: Block, rewards: int) -> Block:
    """Remove all rows but the last, by the GTH method: a state's exit rate is a sum, never a difference.

    A row holds the rates to each state, then `rewards` numbers. A state with no way on gives an error.
    """
    while table.height > 1:
        height, width = table.height - 1, table.width - 1
        exit_rate = f"SUM({table.part(0, 1, 1, width - rewards)})"
        through = f"{table.part(1, 0, height, 1)}*({table.part(0, 1, 1, width)}/{exit_rate})"
        formula = f"IF({exit_rate}>0,{table.part(1, 1, height, width)}+{through},#N/A)"
        table = work.array("one state fewer", formula, height, width)
    return table
