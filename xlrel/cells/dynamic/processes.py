"""Switched Markov processes, from their tables of states, of rates and of switching."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from xlrel.cells.dynamic.forms import PROCESS_RATES, PROCESS_STATES, PROCESS_SWITCHING, Tables, rows_of
from xlrel.cells.gates import name_list
from xlrel.cells.names import Names, fold, name
from xlrel.cells.numbers import flag, probability, rate, whole
from xlrel.cells.tables import Row
from xlrel.cells.values import Value, describe, single
from xlrel.errors import InputError, LimitError, RangeError, located
from xlrel.models.dynamic.description import Place, SwitchedProcess
from xlrel.models.dynamic.process import RUNNING, WAITING, Process
from xlrel.models.dynamic.wiring import MAX_MODE
from xlrel.models.measures import Floats

MAX_PROCESS_STATES = 50

# Probabilities typed to ten digits add up to 1 within this.
_TOLERANCE = 1e-9
_ANSWERS = {"oui": True, "yes": True, "non": False, "no": False}
_REST = frozenset({"reste", "rest"})

Entry = tuple[str, Row]

mode = whole(0, MAX_MODE)


def read_processes(tables: Tables) -> tuple[Names, list[SwitchedProcess]]:
    names = Names("process")
    rows: dict[tuple[int, object], list[Entry]] = defaultdict(list)
    for form in (PROCESS_STATES, PROCESS_RATES, PROCESS_SWITCHING):
        for argument, row in rows_of(tables, form):
            with located(argument), row.at("process"):
                spelling = row.read("process", name)
                index = names.mention(spelling) if form is PROCESS_STATES else find_process(names, spelling)
            rows[index, form].append((argument, row))
    return names, [
        _Reader(spelling, rows[n, PROCESS_STATES], rows[n, PROCESS_RATES], rows[n, PROCESS_SWITCHING]).read()
        for n, spelling in enumerate(names.spellings)
    ]


def find_process(names: Names, spelling: str) -> int:
    try:
        return names.index(spelling)
    except InputError as error:
        raise InputError(f"{error.cause}: list its states in a table {PROCESS_STATES.header()}") from None


@contextmanager
def _at(entry: Entry, key: str | None = None) -> Iterator[Row]:
    with located(entry[0]), entry[1].at(key):
        yield entry[1]


def _modes(value: Value) -> list[int]:
    return [mode(part) for part in name_list(single(value))]


def _answer(value: Value) -> bool:
    cell = single(value)
    return _ANSWERS[fold(cell)] if isinstance(cell, str) and fold(cell) in _ANSWERS else flag(cell)


class _Reader:
    def __init__(
        self, spelling: str, states: list[Entry], rates: list[Entry], switching: list[Entry]
    ) -> None:
        self.name = spelling
        self.state_rows, self.rate_rows, self.switching_rows = states, rates, switching
        self.states = Names(f"state of {describe(spelling)}")
        self.named: set[int] = set()
        for entries, keys in ((states + rates, ["modes"]), (switching, ["old", "new"])):
            for entry in entries:
                with _at(entry) as row:
                    self.named.update(*(row.read(key, _modes) for key in keys if row.has(key)))
        self.modes = sorted(self.named | {WAITING, RUNNING})
        self.count = self.modes[-1] + 1
        self.failed = self._read_states()
        self.exists = np.zeros((self.count, len(self.failed)), bool)

    def read(self) -> SwitchedProcess:
        initial = self._read_initial()
        process = Process(
            tuple(self.states.spellings), self.failed, self._rates(), self._switching(), initial
        )
        argument, row = self.state_rows[0]
        modes = frozenset(self.modes) if self.named else None
        return SwitchedProcess(self.name, process, modes, Place(argument, row.number))

    def _read_states(self) -> np.ndarray:
        failed: list[bool] = []
        for entry in self.state_rows:
            with _at(entry, "failed") as row:
                state = row.read("state", lambda cell: self.states.mention(name(cell)))
                if state == MAX_PROCESS_STATES:
                    raise LimitError(f"a process may have {MAX_PROCESS_STATES} states at most")
                here = row.read("failed", _answer, False)
                failed += [here] * (state == len(failed))
                if failed[state] != here:
                    raise InputError("an earlier row says the opposite of this state")
        if all(failed) or not any(failed):
            with _at(self.state_rows[0], "failed"):
                raise InputError(f"the process {describe(self.name)} needs a working state and a failed one")
        return np.array(failed)

    def _read_initial(self) -> Floats:
        """The chances at time 0 in each mode. Where none is given, the mode's first state has them all."""
        initial = np.zeros(self.exists.shape)
        first: dict[int, int] = {}
        given: dict[int, Entry] = {}
        for entry in self.state_rows:
            with _at(entry, "state") as row:
                state = self.states.index(row.read("state", name))
                for number in row.read("modes", _modes, self.modes):
                    if self.exists[number, state]:
                        raise InputError(f"this state is listed twice for mode {number}")
                    self.exists[number, state] = True
                    first.setdefault(number, state)
                    if row.has("initial"):
                        initial[number, state], given[number] = row.read("initial", probability), entry
        for number, state in first.items():
            if number not in given:
                initial[number, state] = 1
            elif abs(total := initial[number].sum()) > 0 and abs(total - 1) > _TOLERANCE:
                with _at(given[number], "initial"):
                    raise RangeError(
                        f"the initial probabilities add up to {total:.12g} in mode {number}, not 1"
                    )
        return initial

    def _ends(self, row: Row) -> tuple[int, int]:
        start, end = (row.read(key, lambda cell: self.states.index(name(cell))) for key in ("from", "to"))
        return start, end

    def _require(self, state: int, number: int) -> None:
        if not self.exists[number, state]:
            raise InputError(
                f"the state {describe(self.states.spellings[state])} is not one of mode {number}"
            )

    def _rates(self) -> Floats:
        rates = np.zeros((self.count, len(self.failed), len(self.failed)))
        for entry in self.rate_rows:
            with _at(entry) as row:
                start, end = self._ends(row)
                if start == end:
                    raise InputError('"De" and "Vers" are the same state')
                shared = [number for number in self.modes if self.exists[number, [start, end]].all()]
                value = row.read("rate", rate)
                for number in row.read("modes", _modes, shared or self.modes):
                    self._require(start, number)
                    self._require(end, number)
                    rates[number, start, end] += value
        return rates

    def _switching(self) -> Floats:
        """A state without a row keeps its name in the new mode, which must then have it."""
        draws: dict[tuple[int, int, int], list[tuple[int, Entry]]] = defaultdict(list)
        for entry in self.switching_rows:
            with _at(entry) as row:
                start, end = self._ends(row)
                if self.failed[start] and not self.failed[end]:
                    raise InputError(
                        f"{describe(row.cell('from'))} is failed and {describe(row.cell('to'))} is not: "
                        "switching never repairs a component"
                    )
                olds, news = row.read("old", _modes), row.read("new", _modes)
                changes = [(old, new) for old in olds for new in news if old != new]
                if not changes:
                    raise InputError("the old mode and the new mode are the same")
                for old, new in changes:
                    self._require(start, old)
                    self._require(end, new)
                    draws[old, new, start].append((end, entry))
        switching = np.tile(np.eye(len(self.failed)), (self.count, self.count, 1, 1))
        for key, outcomes in draws.items():
            switching[key] = self._draw(outcomes)
        for old, new, state in np.argwhere(self.exists[:, None] & ~self.exists[None]).tolist():
            if new in self.modes and (old, new, state) not in draws:
                self._refuse_stranded(old, new, state)
        return switching

    def _draw(self, outcomes: list[tuple[int, Entry]]) -> Floats:
        chances = np.zeros(len(self.failed))
        rest = None
        for end, entry in outcomes:
            with _at(entry, "probability") as row:
                cell = row.cell("probability")
                if rest is None and isinstance(cell, str) and fold(cell) in _REST:
                    rest = end
                else:
                    chances[end] += row.read("probability", probability)
        total = math.fsum(chances)
        if total > 1 + _TOLERANCE or (rest is None and total < 1 - _TOLERANCE):
            with _at(outcomes[-1][1], "probability"):
                raise RangeError(
                    f"the probabilities from this state, for this change of mode, add up to {total:.12g}, "
                    'not 1; one of them may be "reste" (rest)'
                )
        if rest is not None:
            chances[rest] += max(0.0, 1 - total)
        return chances

    def _refuse_stranded(self, old: int, new: int, state: int) -> None:
        spelling = self.states.spellings[state]
        entry = next(entry for entry in self.state_rows if name(entry[1].cell("state")) == spelling)
        with _at(entry, "state"):
            raise InputError(
                f"the state {describe(spelling)} is not one of mode {new}: say what it becomes from mode {old} "
                f"to mode {new}, in a table {PROCESS_SWITCHING.header()}"
            )
