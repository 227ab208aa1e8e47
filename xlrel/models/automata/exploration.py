"""The reachable states of any model that can list the moves of many states at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from xlrel import progress
from xlrel.errors import LimitError
from xlrel.models.automata.packing import Flags, Indexes, Packing, StateIndex, States
from xlrel.models.measures import Floats

if TYPE_CHECKING:
    from xlrel.models.markov import Chain

MAX_STATES = 2_000_000
MAX_TRANSITIONS = 60_000_000
# Each step away from the initial state costs a pass, however few states it finds.
MAX_DEPTH = 20_000

_VALUES_PER_BATCH = 200_000
_MERGED = -1
_SCOUT_FROM = 100_000


class TooLarge(LimitError):
    """A chain that cannot be stored."""


class TooDeep(TooLarge):
    """A chain with a state too many steps away."""


class Moves(NamedTuple):
    """State `source[i]` of a batch goes to `target[:, i]` at `rate[i]`, which is above 0."""

    source: Indexes
    rate: Floats
    target: States


Successors = Callable[[States], Iterable[Moves]]
Condition = Callable[[States], Flags]


@dataclass(frozen=True)
class StateSpace:
    """A chain and its states. A merged down state comes last and is not in `index`."""

    index: StateIndex
    rates: sparse.csr_array
    initial: Floats
    up: Flags

    def chain(self) -> Chain:
        from xlrel.models.markov import Chain

        return Chain(self.rates, self.initial, self.up)


def gather(moves: Iterable[Moves], states: States) -> Moves:
    """All the moves of a batch of `states` as one."""
    parts = [Moves(np.empty(0, np.intp), np.empty(0), states[:, :0]), *moves]
    return Moves(
        np.concatenate([part.source for part in parts]),
        np.concatenate([part.rate for part in parts]),
        np.concatenate([part.target for part in parts], axis=1),
    )


def sums(groups: Indexes, values: Floats, count: int) -> Floats:
    """The sum of the values in each of `count` groups."""
    return np.bincount(groups, values, count).astype(np.float64, copy=False)


def batch_size(packing: Packing) -> int:
    """How many states to expand at once. Moves grow with the variables, and so does each of them."""
    count = max(len(packing.sizes), 10)
    return max(16, min(_VALUES_PER_BATCH // count, 100 * _VALUES_PER_BATCH // count**2))


def explore(
    sizes: Sequence[int],
    initial: States,
    probabilities: Floats,
    successors: Successors,
    is_up: Condition,
    *,
    merge_down: bool = False,
    max_states: int = MAX_STATES,
    max_depth: int = MAX_DEPTH,
    advice: str = "",
) -> StateSpace:
    """Search breadth first from the columns of `initial`.

    Moves between the same two states add up, and a move from a state to itself is dropped. With
    `merge_down`, down states are neither stored nor expanded: one absorbing state stands for them all.
    `advice` ends the message of a model past a limit.
    """
    index = StateIndex(Packing(sizes))
    kept = is_up if merge_down else None
    starts = _number(index, np.asarray(initial, index.packing.dtype), kept)
    blocks, up = [], []
    done = transitions = depth = level_end = 0
    scouted = False
    while done < len(index):
        if done >= level_end:
            depth, level_end = depth + 1, len(index)
        states = index.states(slice(done, done + batch_size(index.packing)))
        moves = gather(successors(states), states)
        blocks.append(_rows(moves, _number(index, moves.target, kept), done, states.shape[1]))
        up.append(np.ones(states.shape[1], bool) if merge_down else is_up(states))
        done += states.shape[1]
        transitions += len(blocks[-1][1])
        too_many = len(index) > max_states
        if len(index) > _SCOUT_FROM and not scouted:
            scouted, too_many = (
                True,
                too_many or _outgrows(index.packing, states, successors, kept, max_states),
            )
        if too_many:
            raise TooLarge(f"the model has more than {max_states:,} {'up ' * merge_down}states{advice}")
        if transitions > MAX_TRANSITIONS:
            raise TooLarge(f"the model has more than {MAX_TRANSITIONS:,} transitions{advice}")
        if depth > max_depth:
            raise TooDeep(f"the model has states more than {max_depth:,} events away from the first{advice}")
        progress.report("Exploring states", done)
    count = len(index) + merge_down
    if merge_down:
        blocks.append((np.zeros(1, np.int32), np.empty(0, np.int32), np.empty(0)))
        up.append(np.zeros(1, bool))
    start = sums(starts % count, probabilities, count)
    return StateSpace(index, _matrix(blocks, count), start, np.concatenate(up))


def _outgrows(
    packing: Packing, states: States, successors: Successors, kept: Condition | None, limit: int
) -> bool:
    """Rush away from `states` for as long as most moves find a new state, to refuse a huge model early."""
    index, random = StateIndex(packing), np.random.default_rng(0)
    while len(index) <= limit:
        known = len(index)
        numbers = _number(index, gather(successors(states), states).target, kept)
        new = len(index) - known
        if new <= max(np.count_nonzero(numbers != _MERGED) / 10, batch_size(packing)):
            return False
        states = index.states(known + random.choice(new, batch_size(packing), replace=False))
    return True


def _number(index: StateIndex, states: States, kept: Condition | None) -> Indexes:
    keys = index.packing.pack(states)
    numbers = index.find(keys)
    new = np.flatnonzero(numbers < 0)
    if kept is not None and new.size:
        new = new[kept(states.take(new, axis=1))]
    numbers[new] = index.add(keys[:, new])
    return numbers


def _rows(moves: Moves, targets: Indexes, first: int, count: int) -> tuple[np.ndarray, np.ndarray, Floats]:
    """The length, the columns and the rates of each row of a batch."""
    real = np.flatnonzero(targets != moves.source + first)
    sources = moves.source[real]
    # Numpy sorts 16-bit integers by radix, in linear time.
    order = real[np.argsort(sources.astype(np.min_scalar_type(count)), kind="stable")]
    return np.bincount(sources, minlength=count), targets[order].astype(np.int32), moves.rate[order]


def _matrix(blocks: list[tuple[np.ndarray, np.ndarray, Floats]], count: int) -> sparse.csr_array:
    lengths, columns, rates = (np.concatenate(part) for part in zip(*blocks, strict=True))
    blocks.clear()
    columns[columns == _MERGED] = count - 1
    starts = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
    matrix = sparse.csr_array((rates, columns, starts), shape=(count, count))
    matrix.sum_duplicates()
    return matrix
