"""What is to be drawn: the range, and the other tables that the workbook's own formulas use with it."""

from __future__ import annotations

import argparse
from dataclasses import dataclass, field
from itertools import chain, count
from typing import TYPE_CHECKING, NamedTuple, cast

from xlrel.cells.headers import Column, recognise
from xlrel.cells.names import fold
from xlrel.cells.numbers import parse_number
from xlrel.cells.values import Cell, Value, as_grid, is_absent, is_nothing, placed
from xlrel.errors import JobError, XlrelError
from xlrel.formats.formulas.areas import Area
from xlrel.functions.registry import functions

if TYPE_CHECKING:
    from xlrel.hosts.headless.engine.addin import Call
    from xlrel.hosts.headless.recalculation import Recalculation

# The name of one of a function's arguments says what kind of model it takes.
_KINDS = {"structure": "system", "matrix": "chain", "symbolic": "chain", "wiring": "ring"}
_MODELS = {"system": "structure", "chain": "matrix", "ring": "wiring"}
_OWN_OPTIONS = {
    "system": ("components", "time", "table", "no_probabilities", "top", "depth"),
    "chain": ("init", "up"),
    "ring": ("blocking", "lost"),
}
_ENGLISH_HEADERS = frozenset({"from", "gate", "component", "name", "origin"})
_FROM = Column("from", ("De", "From"))
# The headers that tell a table's kind. Without one, De | Vers is a diagram or a ring.
_TELLING = (
    Column("system", ("Porte", "Gate", "Noeud 1", "Node 1")),
    Column("chain", ("Taux", "Rate")),
    Column("ring", ("Capacité", "Capacity")),
)


class Given(NamedTuple):
    value: Value
    area: Area | None = None


@dataclass
class Subject:
    """`arguments` are labelled as in error messages: structure, components, t, tables 1, and so on."""

    kind: str
    model: Given
    call: Call | None = None
    language: str = "fr"
    arguments: dict[str, Given] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def value(self, label: str) -> Value:
        given = self.arguments.get(label)
        return None if given is None or is_absent(given.value) else given.value

    def more_tables(self) -> list[Value]:
        return [given.value for label, given in self.arguments.items() if label.startswith("tables ")]

    def place_of(self, error: XlrelError) -> str:
        """The cell at fault, or as near to it as is known."""
        area = self.arguments.get(error.argument or "", self.model).area
        if area is None:
            return str(error).removesuffix(f": {error.cause}") if error.argument else _MODELS[self.kind]
        if error.row is not None:
            area = area._replace(top=area.top + error.row - 1, bottom=area.top + error.row - 1)
        if error.column is not None:
            area = area._replace(left=area.left + error.column - 1, right=area.left + error.column - 1)
        return str(area)

    def summary(self) -> str:
        words = f"the {self.kind}" + (f" in {self.model.area}" if self.model.area else "")
        if self.call is not None:
            words += f", as {self.call.function} uses it in {self.call.cell}"
        return "; ".join([words, *self.remarks])


def find_subject(result: Recalculation, options: argparse.Namespace) -> Subject:
    model = _given(result, options.ref)
    calls = [call for call in result.calls if _kind_of(call) and options.kind in (None, _kind_of(call))]
    using = [call for call in calls if _uses(call, model)]
    if not using and (using := [call for call in calls if model.area and call.cell.intersection(model.area)]):
        call = max(using, key=_worth)
        model, using = _model_of(call), [call]
    if is_absent(model.value):
        raise JobError(f"{options.ref}: the range is empty")
    subject = Subject(options.kind or _guess_kind(model, using), model)
    if using:
        subject.call = max(using, key=_worth)
        subject.arguments = _labelled(subject.call)
    if "symbolic" in subject.arguments:
        _follow_matrix(subject, calls)
    else:
        subject.arguments[_MODELS[subject.kind]] = model
    _apply_options(subject, result, options)
    texts = (cell for given in subject.arguments.values() for cell in _filled(given.value))
    english = any(isinstance(text, str) and fold(text) in _ENGLISH_HEADERS for text in texts)
    subject.language = options.lang or ("en" if english else "fr")
    return subject


def _given(result: Recalculation, ref: str) -> Given:
    area = result.area(ref)
    return Given(result.value(area), area)


def _filled(value: Value) -> list[Cell]:
    return [cell for _, _, cell in placed(value) if not is_nothing(cell)]


def _kind_of(call: Call) -> str | None:
    return next((_KINDS[label] for label in _labelled(call) if label in _KINDS), None)


def _model_of(call: Call) -> Given:
    return next(given for label, given in _labelled(call).items() if label in _KINDS)


def _uses(call: Call, model: Given) -> bool:
    """The call's range may be longer than the table, or shorter than REF, by blank cells."""
    value, source = _model_of(call)
    overlaps = source is not None and model.area is not None and source.intersection(model.area) is not None
    return overlaps and _filled(value) == _filled(model.value)


def _labelled(call: Call) -> dict[str, Given]:
    labels = chain.from_iterable(
        (f"{argument.name} {number}" for number in count(1)) if argument.repeated else [argument.name]
        for argument in functions()[call.function].arguments
    )
    return dict(zip(labels, map(Given, call.arguments, call.sources), strict=False))


def _worth(call: Call) -> tuple[bool, ...]:
    """Among the calls on one range, the first that tells most."""
    given = {label: _filled(given.value) for label, given in _labelled(call).items()}
    told = bool(given.get("components") or given.get("up"))
    return told, call.error is None, len(given.get("t", ())) == 1, "t" in given, "measure" not in given


def _follow_matrix(subject: Subject, calls: list[Call]) -> None:
    """A symbolic matrix takes its states from a call on the numbers that MARKOV_MATRICE makes of it."""
    assert subject.call is not None
    if subject.call.error is not None:
        raise JobError(f"{subject.place_of(subject.call.error)}: {subject.call.error.cause}")
    numbers = cast(Value, subject.call.result)
    subject.arguments["matrix"] = Given(numbers, subject.arguments["symbolic"].area)
    if using := [call for call in calls if _filled(call.arguments[0]) == _filled(numbers)]:
        subject.call = max(using, key=_worth)
        subject.arguments = _labelled(subject.call) | subject.arguments


def _guess_kind(model: Given, calls: list[Call]) -> str:
    if calls:
        return _kind_of(max(calls, key=_worth)) or ""
    cells = _filled(model.value)
    for row in as_grid(model.value):
        found = (recognise(cell, (_FROM, *_TELLING)) for cell in row if isinstance(cell, str))
        keys = [match[0].key for match in found if match]
        if telling := [key for key in keys if key != _FROM.key]:
            return telling[0]
        if keys:
            names = {fold(cell) for cell in cells if isinstance(cell, str)}
            return "system" if "s" in names and names & {"e", "t"} else "ring"
    return "system" if len(cells) == 1 else "chain"


def _apply_options(subject: Subject, result: Recalculation, options: argparse.Namespace) -> None:
    for kind, names in _OWN_OPTIONS.items():
        for name in names:
            if kind != subject.kind and getattr(options, name):
                raise JobError(
                    f"--{name.replace('_', '-')} is for a {kind}, and {options.ref} is a {subject.kind}"
                )
    arguments = subject.arguments
    for label in ("components", "init", "up"):
        if ref := getattr(options, label):
            arguments[label] = _given(result, ref)
    if options.time:
        is_literal = fold(options.time) == "inf" or parse_number(options.time) is not None
        arguments["t"] = Given(options.time) if is_literal else _given(result, options.time)
    if options.table:
        for label in [label for label in arguments if label.startswith("tables ")]:
            del arguments[label]
        arguments |= {f"tables {number}": _given(result, ref) for number, ref in enumerate(options.table, 1)}
