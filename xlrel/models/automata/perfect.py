"""Perfect samples of the long run, by Propp and Wilson's coupling from the past.

Each run has one random number for every step before time 0, which it uses again whenever it starts
further back. Once every possible past leads to the same state at time 0, that state has exactly the
long-run distribution. No monotonicity is assumed: either all states are followed, or a proved envelope.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from xlrel import progress
from xlrel.errors import LimitError, RangeError
from xlrel.models.automata import effort
from xlrel.models.automata.exact import NetworkModel
from xlrel.models.automata.exploration import StateSpace, TooLarge, explore
from xlrel.models.automata.home import Pilot
from xlrel.models.automata.levels import Levels
from xlrel.models.automata.network import Network
from xlrel.models.automata.packing import Flags, Indexes, Keys, States, distinct, scramble
from xlrel.models.automata.process import Edges, Known, Process
from xlrel.models.automata.statistics import Estimate, proportion
from xlrel.models.automata.structure import NoStructure
from xlrel.models.automata.symmetry import Symmetry
from xlrel.models.automata.walker import Choices, Walker
from xlrel.models.markov.graph import closed_classes
from xlrel.models.measures import Floats

MAX_COUPLED_STATES = 5_000
MAX_PAST = 2**16

# The envelope is preferred when it is proved to empty within this many steps, on average.
_QUICK_ENVELOPE = 1_000
_COSTING_RUNS = 8
_SHARED_STEPS = 256
_COPIES_AT_ONCE = 200_000
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def unavailability(model: NetworkModel, runs: int | None, seed: int) -> Estimate:
    coupling = _coupling(model)
    runs = coupling.affordable(runs)
    down = done = 0
    for up in coupling.samples(runs, seed):
        down, done = down + int((~up).sum()), done + len(up)
        progress.report("Sampling", done, runs)
    return proportion(down, runs)


def _coupling(model: NetworkModel) -> Coupling:
    network, process = model.network, model.process
    home, levels = Pilot(process).likeliest, None
    try:
        levels = Levels(network, home)
        if levels.return_times[-1] * levels.total < _QUICK_ENVELOPE:
            return Envelope(network, levels, home)
        obstacle = "its repairs cannot be shown to be much quicker than its failures"
    except NoStructure as error:
        obstacle = error.cause
    arguments = process.sizes, process.initial, process.probabilities, process.successors, process.is_up
    try:
        return AllStates(model.symmetry, explore(*arguments, max_states=MAX_COUPLED_STATES))
    except TooLarge as error:
        if levels is not None and levels.return_times[-1] * levels.total < MAX_PAST / 8:
            return Envelope(network, levels, home)
        raise LimitError(f'no perfect sample: {error.cause}, and {obstacle}; simulate "U" instead') from None


class Coupling(ABC):
    """`batch` runs are handled at once."""

    batch = 20_000
    work = 0
    work_limit = math.inf

    @abstractmethod
    def sample(self, streams: Keys) -> Flags:
        """Whether the sample drawn from each stream of random numbers is up."""

    def affordable(self, asked: int | None) -> int:
        self.work_limit = _COSTING_RUNS * effort.MAX_WORK / min(asked or math.inf, effort.FEWEST_RUNS)
        self.sample(scramble(np.arange(_COSTING_RUNS, dtype=np.uint64)))
        self.work_limit = 2 * effort.MAX_WORK
        return effort.affordable(asked, self.work / _COSTING_RUNS)

    def samples(self, runs: int, seed: int) -> Iterator[Flags]:
        """No run is ever dropped, since that would bias the others: one that does not end is an error."""
        random = np.random.default_rng(seed)
        for done in range(0, runs, self.batch):
            yield self.sample(random.integers(0, 2**64, min(self.batch, runs - done), np.uint64))

    def pasts(self) -> Iterator[int]:
        past = 16
        while past <= MAX_PAST and self.work <= self.work_limit:
            yield past
            past *= 2
        raise LimitError(
            f"the model has not forgotten its past after {past // 2:,} steps, "
            'as happens when its rates are far apart: simulate "U" instead'
        )

    def uniforms(self, streams: Keys, step: Indexes | int) -> Floats:
        """The same numbers whenever asked: SplitMix64, which can jump to any place of its stream."""
        self.work += len(streams)
        words = scramble(streams + np.atleast_1d(step).astype(np.uint64) * _GOLDEN)
        return (words >> np.uint64(11)) * 2.0**-53


class Envelope(Coupling):
    """Follow only a level that no state can be above. When it is 0, every past has led home.

    A random number picks a move among those of a state laid out by change of level, falls first and the
    highest rises last. So a low number makes every state fall, and only a high one can make any rise.
    """

    def __init__(self, network: Network, levels: Levels, home: States) -> None:
        self.levels = levels
        self.home = home
        self.pace = 1.01 * levels.total or 1.0
        process = Process(network.sizes, home, np.ones(1), network.successors, network.is_up)
        self.walker = Walker(process, self._by_change_of_level, home)
        # The margins are far above the rounding of the walker's thresholds.
        falls = levels.falling / self.pace - 1e-8
        rises = np.where(levels.rising > 0, 1 - levels.rising / self.pace - 1e-8, 1.0)
        self.cuts = np.unique(np.concatenate([[0.0], falls, rises.ravel()]).clip(0, 1))
        moved = np.arange(levels.top + 1) - (self.cuts[:, None] < falls)
        for thresholds in rises:
            moved += self.cuts[:, None] >= thresholds
        self.next_level = np.maximum.accumulate(moved, axis=1).clip(0, levels.top)

    def sample(self, streams: Keys) -> Flags:
        return self.walker.process.is_up(self.states(streams))

    def states(self, streams: Keys) -> States:
        last_home = self._last_known_home(streams)
        numbers = self.walker.known.number(np.repeat(self.home, len(streams), axis=1))
        for step in range(last_home.max(), 0, -1):
            numbers, moving = self.walker.lighten(numbers), np.flatnonzero(last_home >= step)
            numbers[moving] = self.walker.step(numbers[moving], self.uniforms(streams[moving], step)).target
        return self.walker.known.index.states(numbers)

    def _last_known_home(self, streams: Keys) -> Indexes:
        """For each run, a number of steps before time 0 at which every past is at home."""
        found, pending = np.full(len(streams), -1), np.arange(len(streams))
        for past in self.pasts():
            level, own = np.full(len(pending), self.levels.top), streams[pending]
            for step in range(past, 0, -1):
                level = self.next_level[self.cuts.searchsorted(self.uniforms(own, step), "right") - 1, level]
                found[pending[level == 0]] = step - 1
            pending = np.flatnonzero(found < 0)
            if not pending.size:
                break
        return found

    def _by_change_of_level(self, known: Known, numbers: Indexes, edges: Edges) -> Choices:
        own = self.levels.of(known.index.states(numbers))
        changes = self.levels.of(known.index.states(edges.target)) - own[edges.source]
        idle: tuple[np.ndarray, ...] = (
            np.arange(len(numbers)),
            numbers,
            self.pace - np.bincount(edges.source, edges.rate, len(numbers)),
        )
        order = np.argsort(np.concatenate([changes, np.zeros(len(numbers))]), kind="stable")
        source, target, rate = (np.append(*pair)[order] for pair in zip(edges, idle, strict=True))
        return Choices(source, target, rate, rate, rate)


class AllStates(Coupling):
    """Follow a copy of the chain from every recurrent state. Copies that meet go on as one.

    Each event has a share of the random numbers as wide as its highest rate, so copies take the same
    event, which brings them together quickly. Far enough in the past, each state has its own number at
    every fourth step, so that no two copies can stay apart for ever.
    """

    def __init__(self, symmetry: Symmetry, space: StateSpace) -> None:
        labels = closed_classes(space.rates)
        if labels.max() > 0:
            raise RangeError("perfect sampling needs one long run, and this model can end up in several")
        kept = np.flatnonzero(labels == 0)
        self.up = space.up[kept]
        moves = list(symmetry.network.successors(space.index.states(kept)))
        # The last event never happens: it keeps the steps from being periodic.
        self.rates = np.zeros((len(moves) + 1, len(kept)))
        self.targets = np.zeros(self.rates.shape, np.intp)
        for event, (source, rate, target) in enumerate(moves):
            symmetry.sort(target)
            self.rates[event, source] = rate
            self.targets[event, source] = kept.searchsorted(
                space.index.find(space.index.packing.pack(target))
            )
        self.starts = np.append(0.0, np.cumsum(self.rates[:-1].max(axis=1)))
        self.pace = 1.05 * self.starts[-1]
        self.batch = max(1, min(self.batch, _COPIES_AT_ONCE // len(kept)))

    def sample(self, streams: Keys) -> Flags:
        size = len(self.up)
        found, pending = np.zeros(len(streams), np.intp), np.arange(len(streams))
        for past in self.pasts():
            runs, states = np.repeat(pending, size), np.tile(np.arange(size), len(pending))
            for step in range(past, 0, -1):
                states = self._move(streams, runs, states, step)
                if step % 4 == 1:
                    runs, states = np.divmod(distinct(runs * size + states), size)
            found[runs] = states
            pending = np.flatnonzero(np.bincount(runs) > 1)
            if not pending.size:
                break
        return self.up[found]

    def _move(self, streams: Keys, runs: Indexes, states: Indexes, step: int) -> Indexes:
        size = len(self.up)
        if step > _SHARED_STEPS and step % 4 == 0:
            numbers, owners = self.uniforms(streams[runs], step * size + states), np.arange(len(runs))
        else:
            numbers, owners = self.uniforms(streams, step * size), runs
        events = self.starts.searchsorted(numbers * self.pace, "right") - 1
        cells = (events * size)[owners] + states
        happens = (numbers * self.pace - self.starts[events])[owners] < self.rates.take(cells)
        self.work += len(runs) // 4
        return np.where(happens, self.targets.take(cells), states)
