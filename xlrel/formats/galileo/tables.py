"""From the elements of a Galileo file to the tables of a workbook."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from xlrel.cells.components import COMPONENTS
from xlrel.cells.dynamic.forms import PROCESS_RATES, PROCESS_STATES, TRIGGERS
from xlrel.cells.gates import GATES
from xlrel.cells.values import describe
from xlrel.formats.galileo.syntax import SPARES, Element, refusal
from xlrel.formats.imported import ImportedCell, ImportedModel, cell_names, table_of
from xlrel.language import Text
from xlrel.models.dynamic.graphs import is_loop, reached, strong_components

_MOST_NAMES_SHOWN = 10
_AND, _OR = Text("ET", "AND"), Text("OU", "OR")
_TYPES: dict[str, ImportedCell] = {
    **{"and": _AND, "seq": _AND, "or": _OR, "pand": "PAND", "fdep": "FDEP"},
    **dict.fromkeys(SPARES, "SPARE"),
}
_LEFT_OUT = Text(
    "Sans effet sur le sommet, non repris : {}.", "Left out, as they do not bear on the top: {}."
)
_NO_DORMANCY = Text(
    "Secours sans dorm= : pris froids sous une porte csp, chauds ailleurs : {}.",
    "Spares without dorm= are taken as cold under a csp gate, and as hot elsewhere: {}.",
)
_OWN_DORMANCY = Text(
    "Leur dorm= contredit le type csp ou hsp de leur porte ; dorm= l'emporte : {}.",
    "Their dorm= contradicts the type csp or hsp of their gate, and dorm= prevails: {}.",
)


class Translation:
    def __init__(self, top: str, elements: dict[str, Element]) -> None:
        self.elements = {name: self._without_dummies(gate, elements) for name, gate in elements.items()}
        self.top = top
        self.notes: list[Text] = []
        if elements[top].kind == "fdep":
            raise refusal(elements[top].line, "the top is a dependency, which has no output")
        self._refuse_loops()
        self._drop_unused()
        self.gate_types = self._spare_gates_above()
        self.sequences = self._sequences()

    def model(self, name: str) -> ImportedModel:
        if not self.elements[self.top].kind:
            self._add(Element(self._fresh("Top"), 0, "or", (self.top,)))
        for element in list(self.elements.values()):
            self._rewrite(element)
        names = cell_names(self.elements)
        gates = [element for element in self.elements.values() if element.kind]
        events = [element for element in self.elements.values() if not element.kind]
        dormancy = self._dormancies(events)
        staged = [event for event in events if event.numbers.get("phases", 1) > 1]
        more = [
            table_of(TRIGGERS, [{"origin": names[a], "target": names[b]} for a, b in self.sequences]),
            table_of(PROCESS_STATES, [row for event in staged for row in _stages(names[event.name], event)]),
            table_of(
                PROCESS_RATES,
                [
                    row
                    for event in staged
                    for row in _wear(names[event.name], event, dormancy.get(event.name))
                ],
            ),
        ]
        return ImportedModel(
            name,
            table_of(GATES, [_gate(gate, names) for gate in gates]),
            table_of(
                COMPONENTS, [_event(names[event.name], event, dormancy.get(event.name)) for event in events]
            ),
            [table for table in more if len(table) > 1],
            notes=self.notes,
        )

    @staticmethod
    def _without_dummies(gate: Element, elements: dict[str, Element]) -> Element:
        """Some tools hang a dependency under an OR, where it never fails."""
        real = tuple(name for name in gate.inputs if elements[name].kind != "fdep")
        if real != gate.inputs and not (real and gate.kind == "or"):
            raise refusal(
                gate.line, f"an input of {describe(gate.name)} is a dependency, which has no output"
            )
        return replace(gate, inputs=real)

    def _graph(self) -> tuple[list[str], list[list[int]]]:
        number = {name: index for index, name in enumerate(self.elements)}
        return list(number), [[number[name] for name in gate.inputs] for gate in self.elements.values()]

    def _refuse_loops(self) -> None:
        names, inputs = self._graph()
        for group in strong_components(range(len(names)), inputs.__getitem__):
            if is_loop(group, inputs.__getitem__):
                listed = _listed(names[index] for index in reversed(group))
                raise refusal(self.elements[names[group[-1]]].line, f"these gates form a loop: {listed}")

    def _drop_unused(self) -> None:
        """Keep what is under the top, with the dependencies, sequences and rival spare gates that act on it."""
        names, inputs = self._graph()
        gates = list(self.elements.values())
        needs = [
            listed[:1] if gate.kind == "fdep" else list(listed)
            for gate, listed in zip(gates, inputs, strict=True)
        ]
        for index, gate in enumerate(gates):
            for other in inputs[index][1:] if gate.kind in ("fdep", "seq", *SPARES) else ():
                needs[other].append(index)
        kept = {names[index] for index in reached([names.index(self.top)], needs.__getitem__)}
        self._note(_LEFT_OUT, [name for name in names if name not in kept])
        self.elements = {
            gate.name: replace(gate, inputs=tuple(name for name in gate.inputs if name in kept))
            for gate in gates
            if gate.name in kept
        }
        used = {self.top, *(name for gate in self.elements.values() for name in gate.inputs)}
        for gate in self.elements.values():
            if gate.kind in SPARES and gate.name not in used:
                raise refusal(gate.line, f"{describe(gate.name)} shares a spare, but is not under the top")

    def _spare_gates_above(self) -> dict[str, set[str]]:
        """For each element that may have to wait, the types of the spare gates that make it."""
        names, inputs = self._graph()
        types = defaultdict(set)
        for kind in SPARES:
            gates = (index for index, name in enumerate(names) if self.elements[name].kind == kind)
            for index in reached((spare for gate in gates for spare in inputs[gate][1:]), inputs.__getitem__):
                types[names[index]].add(kind)
        return dict(types)

    def _sequences(self) -> list[tuple[str, str]]:
        """A sequence of events is a chain of triggers: each starts to age when the one before has failed."""
        gates = list(self.elements.values())
        forced = {name for gate in gates if gate.kind == "fdep" for name in gate.inputs[1:]}
        used = {self.top, *(name for gate in gates for name in gate.inputs)}
        pairs = []
        for gate in (gate for gate in gates if gate.kind == "seq"):
            for before, name in zip(gate.inputs, gate.inputs[1:], strict=False):
                if not self.elements[name].numbers.get("lambda") or name in forced or name in self.gate_types:
                    raise refusal(
                        gate.line,
                        f"{describe(name)} follows in a seq, which is supported only for an event with lambda= "
                        "that is neither a spare nor a dependent",
                    )
                pairs.append((before, name))
            if gate.name not in used:
                del self.elements[gate.name]
        return pairs

    def _rewrite(self, gate: Element) -> None:
        """A POR and a PDEP, from the gates that tables have."""
        if gate.kind == "por":
            # Its first input is first when it fails no later than the OR of them all.
            first = self._add(Element(self._fresh(f"{gate.name}_or"), gate.line, "or", gate.inputs))
            self._add(replace(gate, kind="pand", inputs=(gate.inputs[0], first)))
        elif gate.kind == "fdep" and gate.numbers.get("prob", 1) < 1:
            draw = self._add(Element(self._fresh(f"{gate.name}_p"), gate.line, numbers=gate.numbers))
            both = self._add(
                Element(self._fresh(f"{gate.name}_and"), gate.line, "and", (gate.inputs[0], draw))
            )
            self._add(replace(gate, inputs=(both, *gate.inputs[1:])))

    def _dormancies(self, events: list[Element]) -> dict[str, float]:
        """The share of its rate at which each event that can wait fails meanwhile."""
        dormancy = {name: 0.0 for _, name in self.sequences}
        assumed, overruled = [], []
        for event in (event for event in events if event.name in self.gate_types):
            types, given = self.gate_types[event.name], event.numbers.get("dorm")
            if event.numbers.get("prob") and given not in (None, 1):
                raise refusal(event.line, f"{describe(event.name)} is a spare with prob=, so dorm= must be 1")
            implied = 0.0 if "csp" in types else 1.0
            dormancy[event.name] = implied if given is None else given
            if given is None and event.numbers.get("lambda"):
                assumed.append(event.name)
            elif types <= {"csp", "hsp"} and dormancy[event.name] != implied and event.numbers.get("lambda"):
                overruled.append(event.name)
        self._note(_NO_DORMANCY, assumed)
        self._note(_OWN_DORMANCY, overruled)
        return dormancy

    def _add(self, element: Element) -> str:
        self.elements[element.name] = element
        return element.name

    def _fresh(self, name: str) -> str:
        while name in self.elements:
            name += "_"
        return name

    def _note(self, text: Text, names: Sequence[str]) -> None:
        if names:
            self.notes.append(Text(*(version.format(_listed(names)) for version in text)))


def _listed(names: Iterable[str]) -> str:
    shown = [describe(name) for name in cell_names(names).values()]
    return ", ".join(shown[:_MOST_NAMES_SHOWN]) + ", ..." * (len(shown) > _MOST_NAMES_SHOWN)


Cells = dict[str, ImportedCell]


def _gate(gate: Element, names: dict[str, str]) -> Cells:
    kind = f"{gate.numbers['least']}/{len(gate.inputs)}" if gate.kind == "vote" else _TYPES[gate.kind]
    if len(gate.inputs) == 1 and gate.kind not in SPARES:
        kind = _OR
    return {"gate": names[gate.name], "type": kind, "inputs": ", ".join(names[name] for name in gate.inputs)}


def _event(name: str, event: Element, dormancy: float | None) -> Cells:
    numbers = event.numbers
    if numbers.get("phases", 1) > 1:
        return {"name": name, "process": name}
    if numbers.get("prob") or "lambda" not in numbers:
        return {"name": name, "q": numbers["prob"]}
    off = None if dormancy is None else dormancy * numbers["lambda"]
    return {"name": name, "lambda": numbers["lambda"], "mu": numbers.get("repair") or None, "off": off}


def _stages(name: str, event: Element) -> list[Cells]:
    last = int(event.numbers["phases"])
    return [{"process": name, "state": stage, "failed": int(stage == last)} for stage in range(last + 1)]


def _wear(name: str, event: Element, dormancy: float | None) -> list[Cells]:
    """An Erlang law: the event fails after `phases` stages, each of rate lambda."""
    last, rate = int(event.numbers["phases"]), event.numbers.get("lambda", 0.0)
    rates = {None: rate} if dormancy is None else {1: rate, 0: dormancy * rate}
    rows: list[Cells] = [
        {"process": name, "from": stage, "to": stage + 1, "rate": value, "modes": mode}
        for mode, value in rates.items()
        for stage in range(last)
    ]
    if event.numbers.get("repair"):
        rows.append({"process": name, "from": last, "to": 0, "rate": event.numbers["repair"]})
    return rows
