"""The state that a model keeps coming back to, and its plain histories as seen from there."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from xlrel import progress
from xlrel.errors import LimitError, RangeError
from xlrel.models.automata.packing import Flags, Indexes, States
from xlrel.models.automata.process import Process
from xlrel.models.automata.walker import STOP, Walker, natural, uniform
from xlrel.models.measures import Floats

MAX_STEPS = 100_000

_PILOT_WALKS = 16
_PILOT_STEPS = 200
_PILOT_ROUNDS = 25
_PILOT_STATES = 30_000
_HISTORY_WORK = 6_000_000
_FEWEST_HISTORIES = 100
_PROBE_STEPS = 5_000


class Stay(NamedTuple):
    """Each of `walks` is in the state `numbers` from `start` to `end`, and then `fails` or not."""

    walks: Indexes
    numbers: Indexes
    start: Floats
    end: Floats
    up: Flags
    fails: Flags


def too_long() -> LimitError:
    return LimitError(
        f"a simulated history has more than {MAX_STEPS:,} events: "
        "take a shorter time, or simulate the MTTF or the long run"
    )


def stuck() -> RangeError:
    return RangeError("the long run cannot be simulated: the system may stay in one state for ever")


def draw_starts(process: Process, runs: int, random: np.random.Generator) -> tuple[States, Floats]:
    if process.draw_initial is not None:
        return process.draw_initial(runs, random)
    chosen = random.choice(len(process.probabilities), runs, p=process.probabilities)
    return process.initial[:, chosen], np.ones(runs)


def stays(
    walker: Walker,
    starts: States,
    horizon: float,
    until_failure: bool,
    random: np.random.Generator,
    until_home: bool = False,
    *,
    keep_numbers: bool = False,
) -> Iterator[Stay]:
    numbers = walker.known.number(starts)
    walks, clock = np.arange(len(numbers)), np.zeros(len(numbers))
    going = walker.known.up[numbers] | (not until_failure)
    while going.any():
        walks, numbers, clock = walks[going], numbers[going], clock[going]
        numbers = numbers if keep_numbers else walker.lighten(numbers)
        step = walker.step(numbers, random.random(len(walks)))
        with np.errstate(divide="ignore"):
            end = np.minimum(clock + random.standard_exponential(len(walks)) / step.exit, horizon)
        going, up = (end < horizon) & (step.target != STOP), walker.known.up[numbers]
        fails = going & up & ~walker.known.up[step.target]
        yield Stay(walks, numbers, clock, end, up, fails)
        numbers, clock = step.target, end
        going &= ~(fails & until_failure) & ~(walker.is_home(numbers) & until_home)


class Pilot:
    """A few plain histories, always the same. What they suggest changes speed and width, never validity.

    `likeliest` is where they spend most time, and `home` is that state if they do go there again.
    """

    def __init__(self, process: Process, horizon: float = math.inf, *, until_failure: bool = False) -> None:
        random, walker = np.random.default_rng(0), Walker(process)
        chosen = random.choice(len(process.probabilities), _PILOT_WALKS, p=process.probabilities)
        histories = stays(
            walker, process.initial[:, chosen], horizon, until_failure, random, keep_numbers=True
        )
        self.likeliest: States = process.initial[:, chosen[:1]]
        self.home: States | None = None
        self.often_fails = False
        self._work_per_history = 1.0
        for _ in range(_PILOT_ROUNDS):
            steps = list(islice(histories, _PILOT_STEPS))
            if not steps:
                break
            has_settled = self._look(steps, walker, horizon)
            if has_settled or horizon < math.inf or len(walker.known) > _PILOT_STATES:
                break

    def _look(self, steps: list[Stay], walker: Walker, horizon: float) -> bool:
        """Take in some steps, and say whether the histories have stopped drifting."""
        walks, numbers, start, end, _, fails = (np.concatenate(part) for part in zip(*steps, strict=True))
        # Each history counts alike, however long it lasts, and a first stay has no say in the long run.
        lengths = np.minimum(end - start, 1e300) * ((start > 0) | (horizon < math.inf) | np.isinf(end))
        shares = lengths / np.maximum(np.bincount(walks, lengths), 1e-300)[walks]
        best = np.bincount(numbers, shares).argmax()
        self.likeliest = walker.known.index.states(np.array([best]))
        entered = (numbers == best) & (start > 0) & np.isfinite(end)
        returning = np.count_nonzero(np.bincount(walks[numbers == best]) > 1)
        self.home = self.likeliest if returning >= _PILOT_WALKS / 4 else None
        self.often_fails = len(set(walks[fails])) >= _PILOT_WALKS / 8
        self._work_per_history = walker.work / _PILOT_WALKS
        if len(steps) < _PILOT_STEPS:
            return True
        self._work_per_history *= horizon / np.median(steps[-1].end) if horizon < math.inf else 1
        early, _, _, late = (set(part) - {-1} for part in np.array_split(np.where(entered, walks, -1), 4))
        return len(early & late) >= _PILOT_WALKS / 4

    def histories(self, runs: int) -> int:
        """How many plain histories of this length are worth their cost."""
        return min(runs, max(_FEWEST_HISTORIES, int(_HISTORY_WORK / self._work_per_history)))


class HomeTime:
    """When each of `count` plain histories is at home, a stay there from the very start aside."""

    def __init__(
        self,
        process: Process,
        home: States,
        count: int,
        horizon: float,
        until_failure: bool,
        random: np.random.Generator,
    ) -> None:
        walker = Walker(process, natural, home)
        starts, self.weights = draw_starts(process, count, random)
        # An empty stay at time 0 heads each history.
        found = [(np.arange(count), np.zeros(count), np.zeros(count))]
        for steps, stay in enumerate(stays(walker, starts, horizon, until_failure, random)):
            if steps > MAX_STEPS:
                raise too_long()
            there = np.flatnonzero(walker.is_home(stay.numbers) & (steps > 0))
            found.append((stay.walks[there], stay.start[there], stay.end[there]))
            if steps % 256 == 0:
                progress.report("Simulating histories", float(stay.end.min()), horizon)
        walks, start, end = (np.concatenate(part) for part in zip(*found, strict=True))
        order = np.argsort(walks, kind="stable")
        walks, self._start, self._length = walks[order], start[order], (end - start)[order]
        # Complex numbers sort by their real part and then by their imaginary part.
        self._keys = walks + 1j * self._start
        before = np.cumsum(self._length) - self._length
        self._before = before - before[np.searchsorted(walks, walks)]

    def at(self, walks: Indexes, times: Floats) -> Floats:
        """1 where the history is at home at that time, the horizon itself included, else 0."""
        last = self._last_stay(walks, times)
        return 1.0 * ((times >= 0) & (times - self._start[last] <= self._length[last]))

    def until(self, walks: Indexes, times: Floats) -> Floats:
        last = self._last_stay(walks, times)
        return self._before[last] + np.clip(times - self._start[last], 0, self._length[last])

    def _last_stay(self, walks: Indexes, times: Floats) -> Indexes:
        return self._keys.searchsorted(walks + 1j * times.clip(0), "right") - 1


def finds_way_back(process: Process, home: States, *, until_failure: bool) -> bool:
    """Look for a rare trap: walks that take all events alike go far astray, and plain ones must return."""
    random, wanderer = np.random.default_rng(0), Walker(process, uniform)
    astray = stays(
        wanderer, np.repeat(home, _PILOT_WALKS, axis=1), math.inf, until_failure, random, keep_numbers=True
    )
    ends = np.zeros(_PILOT_WALKS, np.intp)
    for stay in islice(astray, _PILOT_STEPS):
        ends[stay.walks] = stay.numbers
    walker = Walker(process, natural, home)
    numbers = walker.known.number(wanderer.known.index.states(ends))
    for _ in range(_PROBE_STEPS):
        numbers = numbers[~walker.is_home(numbers) & (walker.known.up[numbers] | (not until_failure))]
        if not numbers.size:
            return True
        numbers = walker.step(numbers, random.random(len(numbers))).target
        if (numbers == STOP).any():
            break
    return False
