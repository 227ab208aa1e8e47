"""The state that a model keeps coming back to, and its plain histories as seen from there."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlrel import progress
from xlrel.errors import LimitError
from xlrel.models.automata.packing import Indexes, States
from xlrel.models.automata.process import Process
from xlrel.models.automata.walker import STOP, Walker, natural, uniform
from xlrel.models.measures import Floats

MAX_STEPS = 100_000

_PILOT_WALKS = 16
_PILOT_STEPS = 200
_HISTORY_EVENTS = 4_000_000
_FEWEST_HISTORIES = 100
_PROBE_STEPS = 5_000


class Stay(NamedTuple):
    """Each of `walks` is in the state `numbers` from `start` to `end`."""

    walks: Indexes
    numbers: Indexes
    start: Floats
    end: Floats


def too_long() -> LimitError:
    return LimitError(
        f"a simulated history has more than {MAX_STEPS:,} events: "
        "take a shorter time, or simulate the MTTF or the long run"
    )


def draw_starts(process: Process, runs: int, random: np.random.Generator) -> tuple[States, Floats]:
    if process.draw_initial is not None:
        return process.draw_initial(runs, random)
    chosen = random.choice(len(process.probabilities), runs, p=process.probabilities)
    return process.initial[:, chosen], np.ones(runs)


def _stays(
    walker: Walker, starts: States, horizon: float, until_failure: bool, random: np.random.Generator
) -> Iterator[Stay]:
    numbers = walker.known.number(starts)
    walks, clock = np.arange(len(numbers)), np.zeros(len(numbers))
    going = walker.known.up[numbers] | (not until_failure)
    while going.any():
        walks, numbers, clock = walks[going], numbers[going], clock[going]
        if walker.home is not None:
            numbers = walker.lighten(numbers)
        step = walker.step(numbers, random.random(len(walks)))
        with np.errstate(divide="ignore"):
            end = np.minimum(clock + random.standard_exponential(len(walks)) / step.exit, horizon)
        yield Stay(walks, numbers, clock, end)
        numbers, clock = step.target, end
        going = (end < horizon) & (numbers != STOP)
        if until_failure:
            going &= walker.known.up[numbers]


class Pilot:
    """A few plain histories, always the same. What they suggest changes speed and width, never validity.

    `likeliest` is where they spend most time, and `home` is that state if they do go there again.
    """

    def __init__(self, process: Process, horizon: float = math.inf, *, until_failure: bool = False) -> None:
        random, walker = np.random.default_rng(0), Walker(process)
        starts = process.initial[
            :, random.choice(len(process.probabilities), _PILOT_WALKS, p=process.probabilities)
        ]
        histories = _stays(walker, starts, horizon, until_failure, random)
        stays = [stay for _, stay in zip(range(_PILOT_STEPS), histories, strict=False)]
        self.likeliest: States = starts[:, :1]
        self.home: States | None = None
        self.events = float(len(stays))
        if not stays:
            return
        walks, numbers, start, end = (np.concatenate(part) for part in zip(*stays, strict=True))
        # Each history counts alike, however long it lasts, and a first stay has no say in the long run.
        lengths = np.minimum(end - start, 1e300) * ((start > 0) | (horizon < math.inf) | np.isinf(end))
        shares = lengths / np.maximum(np.bincount(walks, lengths), 1e-300)[walks]
        best = np.bincount(numbers, shares).argmax()
        self.likeliest = walker.known.index.states(np.array([best]))
        if len(set(walks[(numbers == best) & (start > 0) & np.isfinite(end)])) >= _PILOT_WALKS / 4:
            self.home = self.likeliest
        if len(stays) == _PILOT_STEPS:
            self.events *= horizon / np.median(stays[-1].end)

    def histories(self, runs: int) -> int:
        """How many plain histories of this length are worth their cost."""
        return min(runs, max(_FEWEST_HISTORIES, int(_HISTORY_EVENTS / (self.events + 1))))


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
        for steps, stay in enumerate(_stays(walker, starts, horizon, until_failure, random)):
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
        """1 where the history is at home at that time, else 0."""
        last = self._last_stay(walks, times)
        return 1.0 * ((times >= 0) & (times - self._start[last] < self._length[last]))

    def until(self, walks: Indexes, times: Floats) -> Floats:
        last = self._last_stay(walks, times)
        return self._before[last] + np.clip(times - self._start[last], 0, self._length[last])

    def _last_stay(self, walks: Indexes, times: Floats) -> Indexes:
        return self._keys.searchsorted(walks + 1j * times.clip(0), "right") - 1


def finds_way_back(process: Process, home: States, *, until_failure: bool) -> bool:
    """Look for a rare trap: walks that take all events alike go far astray, and plain ones must return."""
    random, wanderer = np.random.default_rng(0), Walker(process, uniform)
    astray = _stays(wanderer, np.repeat(home, _PILOT_WALKS, axis=1), math.inf, until_failure, random)
    ends = np.zeros(_PILOT_WALKS, np.intp)
    for _, stay in zip(range(_PILOT_STEPS), astray, strict=False):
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
