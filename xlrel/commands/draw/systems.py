"""From a system's tables to its fault tree or diagram."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterable, Sequence
from typing import cast

from xlrel.cells.components import COMMON_CAUSES
from xlrel.cells.dynamic.links import Links, read_links
from xlrel.cells.names import Names, fold
from xlrel.cells.structures import Structure, read_structure
from xlrel.cells.systems import SystemTables, read_system, sort_tables
from xlrel.cells.times import times
from xlrel.cells.values import Value, as_grid
from xlrel.commands.draw.subject import Subject
from xlrel.errors import InputError, JobError, RangeError, located
from xlrel.formats.drawings.expressions import expression_picture
from xlrel.formats.drawings.graphs import diagram_picture, network_picture
from xlrel.formats.drawings.graphviz import MAX_NODES, Picture, refuse_too_many
from xlrel.formats.drawings.labels import GREY, NAVY, Label, Line, figure
from xlrel.formats.drawings.trees import Switch, TreeDrawing
from xlrel.functions.registry import call
from xlrel.functions.systems import gate_probabilities
from xlrel.language import Text
from xlrel.models.boolean.tree import FaultTree, Kind

_DESCRIPTION_HEADERS = ("libelle", "description", "label")

_AT_ANY_TIME = Text("P : probabilité d'être en panne.", "P: probability of being failed.")
_AT_TIME = Text("P : probabilité d'être en panne à t = {}.", "P: probability of being failed at t = {}.")
_LONG_RUN = Text(
    "P : probabilité d'être en panne, en régime asymptotique.",
    "P: probability of being failed, in the long run.",
)
_UNRELIABILITY = Text(
    "Probabilité d'au moins une panne du système jusque-là : Q = {}.",
    "Probability of at least one system failure by then: Q = {}.",
)
_WHOLE = Text("Système : P = {}.", "System: P = {}.")
_COMMON_CAUSE = Text("Cause commune {} (β = {}) : {}.", "Common cause {} (β = {}): {}.")
_TRIGGER = Text("Gâchette : {} → {}.", "Trigger: {} → {}.")
_SWITCH = Text("Commutateur {} ({}) : {}.", "Switch {} ({}): {}.")


class _Labels:
    """The name, description and probability of each node."""

    def __init__(self, subject: Subject, structure: Structure) -> None:
        self._subject, self._structure = subject, structure
        self.tables: SystemTables | None = None
        self.probabilities: dict[str, float] = {}
        self.whole: float | None = None
        self.legend: list[str] = []
        self._descriptions: dict[str, str] = {}
        if structure.form == "tree":
            described = _descriptions(subject.model.value, (gate.row for gate in structure.gates))
            self._descriptions = {gate.name: described.get(gate.row, "") for gate in structure.gates}
        if (components := subject.value("components")) is not None:
            self.tables = read_system(subject.model.value, components, subject.more_tables())
            described = _descriptions(components, (row.number for row in self.tables.components.table))
            for name in structure.events:
                component = self.tables.components.find(name)
                self._descriptions[name] = described.get(component.row, "") if component else ""

    def __call__(self, name: str) -> Label:
        probability = f"P = {figure(self.probabilities[name])}" if name in self.probabilities else ""
        description = Line(self._descriptions.get(name, ""), 9, GREY)
        return Label(Line(name, bold=True), description, Line(probability, 9, NAVY), columns=18)

    def compute(self, nodes: Sequence[int], top: int | None) -> None:
        """`top` is None when only a part of the system is drawn."""
        subject, structure = self._subject, self._structure
        if self.tables is None:
            subject.remarks.append("no probabilities: name the components with --components")
            return
        time = _time(subject)
        try:
            found = gate_probabilities(self.tables, time, nodes if top is None else {*nodes, top})
        except RangeError as error:
            error.cause += "; --no-probabilities draws the structure alone"
            raise
        except InputError as error:
            if error.argument != "t":
                raise
            subject.remarks.append("no probabilities: give a time with --time")
            return
        names = FaultTree(structure.events, structure.gates, 0).name
        self.probabilities = {names(node): q for node, q in found.items() if names(node)}
        words = _AT_ANY_TIME if time is None else _LONG_RUN if math.isinf(time) else _AT_TIME
        self.legend = [words.say(subject.language).format(f"{time or 0:.10g}")]
        if top is not None:
            self.whole = found[top]
            self._add_unreliability(time, found[top])

    def _add_unreliability(self, time: float | None, at_top: float) -> None:
        """With repairs, the workbook's Q is not the top's P, and a report must not let one pass for the other."""
        subject = self._subject
        if subject.call and subject.call.function in ("SYSTEME_R", "SYSTEME_Q") and not subject.call.error:
            tables = subject.model.value, subject.value("components")
            unreliability = figure(cast(float, call("SYSTEME_Q", *tables, time, *subject.more_tables())))
            if unreliability != figure(at_top):
                self.legend.append(_UNRELIABILITY.say(subject.language).format(unreliability))


def _descriptions(value: Value, rows: Iterable[int | None]) -> dict[int | None, str]:
    """By row, the texts of the description column of a table whose data stand in `rows`."""
    grid = as_grid(value)
    for header in reversed(grid[: min(filter(None, rows), default=1) - 1]):
        for column, cell in enumerate(header):
            if isinstance(cell, str) and fold(cell) in _DESCRIPTION_HEADERS:
                texts = ((number, row[column]) for number, row in enumerate(grid, 1))
                return {number: text for number, text in texts if isinstance(text, str)}
    return {}


def _time(subject: Subject) -> float | None:
    """The latest time of a range. Without one, an availability is that of the long run."""
    if (given := subject.value("t")) is not None:
        with located("t"):
            return float(times(given).values.max())
    function = subject.call.function if subject.call else ""
    return math.inf if function.endswith(("_A", "_U", "_FREQ", "_MUT", "_MDT")) else None


def draw(subject: Subject, options: argparse.Namespace) -> Picture:
    structure = read_structure(subject.model.value)
    labels = _Labels(subject, structure)
    links = read_links(
        [entry for entry in sort_tables(subject.more_tables()) if entry[1].form is not COMMON_CAUSES]
    )
    draw_form = _tree if structure.form == "tree" else _diagram
    picture = draw_form(structure, labels, links, options, subject.language)
    groups = labels.tables.common_causes if labels.tables else ()
    template = _COMMON_CAUSE.say(subject.language)
    common = [template.format(group.name, figure(group.beta), ", ".join(group.members)) for group in groups]
    picture.legend = [*labels.legend, *picture.legend, *common]
    return picture


def _tree(
    structure: Structure, labels: _Labels, links: Links, options: argparse.Namespace, language: str
) -> Picture:
    watched = {node for name in links.watched() if (node := structure.find(name)) is not None}
    top = structure.tree_without(watched).top
    tree, names = _with_loose_events(structure, links, top)
    if options.top:
        if (chosen := names.find(options.top)) is None:
            raise JobError(f"--top: the tree has no gate named {options.top}")
        tops = [chosen]
    else:
        used = {node for gate in tree.gates for node in gate.inputs}
        tops = [tree.top, *(node for node in range(len(tree)) if node not in used and node != tree.top)]
    drawing = TreeDrawing(tree, tops, options.depth)
    if not options.no_probabilities:
        failing = (
            node for node in drawing.nodes if tree.is_event(node) or tree.gate(node).kind is not Kind.FDEP
        )
        known = [node for node in map(structure.find, map(tree.name, failing)) if node is not None]
        labels.compute(known, None if options.top else top)
    triggers = [(names.index(row.origin), names.index(row.target)) for row in links.triggers]
    switches = [
        Switch(
            row.name,
            row.policy,
            tuple(map(names.index, row.inputs)),
            tuple(map(names.index, row.outputs)),
            None if row.controller is None else names.index(row.controller),
            row.needed,
        )
        for row in links.switches
    ]
    return drawing.picture(lambda node: labels(tree.name(node)), language, triggers, switches)


def _with_loose_events(structure: Structure, links: Links, top: int) -> tuple[FaultTree, Names]:
    """The tree, with the components that triggers and switches name but no gate uses."""
    named = [*links.watched(), *(row.target for row in links.triggers)]
    named += [name for row in links.switches for name in row.outputs]
    loose = Names("component")
    for name in named:
        if structure.find(name) is None and loose.find(name) is None:
            loose.define(name)

    def moved(node: int) -> int:
        return node if node < len(structure.events) else node + len(loose)

    gates = tuple(gate._replace(inputs=tuple(map(moved, gate.inputs))) for gate in structure.gates)
    tree = FaultTree((*structure.events, *loose.spellings), gates, moved(top))
    return tree, Names("gate or event", map(tree.name, range(len(tree))))


def _diagram(
    structure: Structure, labels: _Labels, links: Links, options: argparse.Namespace, language: str
) -> Picture:
    if options.top or options.depth:
        raise JobError("--top and --depth are for a fault tree")
    tree = structure.tree
    refuse_too_many(len(tree.events), "blocks", MAX_NODES)
    if not options.no_probabilities:
        labels.compute(range(len(tree.events)), tree.top)
    if structure.terminals is None:
        picture = expression_picture(tree, lambda node: labels(tree.name(node)), language)
    else:
        draw_graph = network_picture if structure.form == "network" else diagram_picture
        picture = draw_graph(structure.edges, structure.terminals, labels)
    if labels.whole is not None:
        picture.legend.insert(0, _WHOLE.say(language).format(figure(labels.whole)))
    picture.legend += [_TRIGGER.say(language).format(row.origin, row.target) for row in links.triggers]
    picture.legend += [
        _SWITCH.say(language).format(row.name, row.policy, ", ".join(row.outputs)) for row in links.switches
    ]
    return picture
