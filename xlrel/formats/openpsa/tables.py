"""From the definitions of an Open-PSA model to the tables of a workbook."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from xlrel.cells.components import COMMON_CAUSES, COMPONENTS
from xlrel.cells.gates import GATES, read_gates
from xlrel.cells.tables import read_table
from xlrel.cells.values import Grid, describe
from xlrel.errors import JobError, XlrelError
from xlrel.formats.imported import ImportedCell, ImportedModel, cell_names, table_of
from xlrel.formats.openpsa.definitions import REFERENCES, Definition, Definitions, group_part
from xlrel.formats.openpsa.document import Element
from xlrel.formats.openpsa.values import Values
from xlrel.language import Text

_AND, _OR, _NOT = Text("ET", "AND"), Text("OU", "OR"), Text("NON", "NOT")
_CONSTANTS = {True: Text("VRAI", "TRUE"), False: Text("FAUX", "FALSE")}
_NEGATIONS: dict[str, Text | str] = {"nand": _AND, "nor": _OR, "iff": "XOR"}
_MOST_NAMES_SHOWN = 10

_STATE_AT_T = Text(
    "Le système peut revenir en marche : le résultat est la probabilité que le sommet soit vrai à la date t.",
    "The system can come back up: the result is the probability that the top event holds at time t.",
)
_RENAMED = Text("Renommés pour tenir dans une table : {}.", "Renamed to fit in a table: {}.")
_LEFT_OUT = Text("Hors de l'arbre du sommet, non repris : {}.", "Left out, as the top does not use them: {}.")


@dataclass(eq=False)
class _Gate:
    """A gate of the table: a definition, or one step of its formula."""

    owner: Definition
    type: Text | str = ""
    inputs: tuple[Definition | _Gate, ...] = ()


class Translation:
    def __init__(self, definitions: Definitions, top: str | None) -> None:
        self.definitions = definitions
        self.values = Values(definitions)
        self.gates: list[_Gate] = []
        pending = self._starts(top)
        self.used = dict.fromkeys(pending)
        for definition in pending:
            if definition.kind != "basic-event":
                first = len(self.gates)
                self._add_gates(definition)
                for gate in self.gates[first:]:
                    for used in gate.inputs:
                        if isinstance(used, Definition) and used not in self.used:
                            self.used[used] = None
                            pending.append(used)

    def model(self, title: str) -> ImportedModel:
        groups = list(dict.fromkeys(event.group for event in self.used if event.group))
        events = [
            event
            for event in self.definitions.all
            if event.kind == "basic-event" and (event in self.used or event.group in groups)
        ]
        names = self._names([*self.used, *events, *groups])
        gates = self._gate_rows(names)
        laws = [{"name": names[event], **self._law(event), "label": event.element.label} for event in events]
        causes = [self._cause(group, events, names) for group in groups]
        parameters = self.values.parameters()
        ageing = any("q" not in law for law in laws)
        returns = any("mu" in law or "period" in law for law in laws) or (
            (ageing or self.values.uses_time) and any(gate.type in (_NOT, "XOR") for gate in self.gates)
        )
        renamed = [f"{old.name} → {names[old]}" for old in self.used if names[old] != old.name]
        unused = [d.name for d in self.definitions.all if d.kind in REFERENCES and d not in names]
        return ImportedModel(
            title,
            table_of(GATES, gates),
            table_of(COMPONENTS, laws),
            [table_of(COMMON_CAUSES, causes)] if causes else [],
            timed=ageing or self.values.uses_time,
            function="SYSTEME_U" if returns else "SYSTEME_Q",
            notes=[_STATE_AT_T] * returns + _listing(_RENAMED, renamed) + _listing(_LEFT_OUT, unused),
            parameters=parameters,
        )

    def _starts(self, name: str | None) -> list[Definition]:
        if name is not None:
            found = self.definitions.find("gate", name)
            if found is None or found.kind != "gate":
                raise JobError(f"the model has no gate named {describe(name)}")
            return [found]
        gates = [definition for definition in self.definitions.all if definition.kind == "gate"]
        if not gates:
            raise JobError(
                "the model has no <define-gate>; if another file holds the tree, give that file too"
            )
        used = {self.definitions.resolve(part, gate.scope) for gate in gates for part in _references(gate)}
        tops = [gate for gate in gates if gate not in used]
        if len(tops) > 1:
            listed = _shortened([describe(top.name) for top in tops])
            raise tops[1].element.refusal(f"the model has {len(tops)} tops, {listed}: choose one with --top")
        # Any gate that is not under the top is in or under a loop, which the table's reader will spell out.
        return list(dict.fromkeys([*tops, *gates]))

    def _new(self, owner: Definition, type: Text | str = "", *inputs: Definition | _Gate) -> _Gate:
        self.gates.append(_Gate(owner, type, inputs))
        return self.gates[-1]

    def _add_gates(self, owner: Definition) -> None:
        """The definition's own gate, then one for each nested formula."""
        own = self._new(owner)
        if owner.kind == "house-event":
            states = owner.element.operands(0, 1)
            if states and states[0].tag not in ("constant", "bool"):
                raise states[0].unsupported("a house event holds a <constant>")
            own.type = _CONSTANTS[bool(states) and states[0].truth()]
            return
        pending = [(own, owner.element.operands(1, 1)[0])]
        for gate, formula in pending:
            inputs: list[Definition | _Gate] = []
            for part in [formula] if formula.tag in REFERENCES else formula.parts:
                if part.tag in REFERENCES:
                    inputs.append(self.definitions.resolve(part, owner.scope))
                else:
                    inputs.append(nested := self._new(owner))
                    pending.append((nested, part))
            gate.type, inputs = self._connective(owner, formula, inputs)
            gate.inputs = tuple(inputs)

    def _connective(
        self, owner: Definition, formula: Element, inputs: list[Definition | _Gate]
    ) -> tuple[Text | str, list[Definition | _Gate]]:
        """A type of the table and its inputs, with more gates for the connectives that it lacks."""
        tag = formula.tag
        if tag in REFERENCES:
            return _OR, inputs
        if tag == "constant":
            formula.operands(0, 0)
            return _CONSTANTS[formula.truth()], []
        if tag in ("and", "or", "not", "xor"):
            formula.operands(2 if tag == "xor" else 1, 1 if tag == "not" else None)
            types: dict[str, Text | str] = {"and": _AND, "or": _OR, "not": _NOT, "xor": "XOR"}
            return types[tag], inputs
        if tag in _NEGATIONS:
            formula.operands(*((2, 2) if tag == "iff" else (1, None)))
            return _NOT, [self._new(owner, _NEGATIONS[tag], *inputs)]
        if tag == "imply":
            formula.operands(2, 2)
            return _OR, [self._new(owner, _NOT, inputs[0]), inputs[1]]
        if tag == "atleast":
            return f"{_count(formula, 'min', 1)}/{len(inputs)}", inputs
        if tag == "cardinality":
            return self._between(owner, _count(formula, "min", 0), _count(formula, "max", 0), inputs)
        raise formula.unsupported()

    def _between(
        self, owner: Definition, least: int, most: int, inputs: list[Definition | _Gate]
    ) -> tuple[Text | str, list[Definition | _Gate]]:
        def at_least(count: int) -> _Gate:
            return self._new(owner, f"{count}/{len(inputs)}", *inputs)

        bounds: list[Definition | _Gate] = [at_least(least)] if least else []
        if most < len(inputs):
            bounds.append(self._new(owner, _NOT, at_least(most + 1)))
        return _AND if bounds else _CONSTANTS[True], bounds

    def _names(self, definitions: list[Definition]) -> dict[Definition | _Gate, str]:
        """Gates and events keep their names where they can. A nested formula is named after its gate."""
        wanted: dict[Definition | _Gate, str] = {definition: definition.name for definition in definitions}
        steps: dict[Definition, int] = {}
        for gate in self.gates:
            steps[gate.owner] = step = steps.get(gate.owner, -1) + 1
            if step:
                wanted[gate] = f"{gate.owner.name}_{step}"
        # A space is tidied away, so padding tells apart those that want the very same name.
        keys: dict[str, Definition | _Gate] = {}
        for item, name in wanted.items():
            while name in keys:
                name += " "
            keys[name] = item
        return {keys[key]: name for key, name in cell_names(keys).items()}

    def _gate_rows(self, names: dict[Definition | _Gate, str]) -> list[dict[str, ImportedCell]]:
        rows: list[dict[str, ImportedCell]] = []
        plain: Grid = [[column.headers[0] for column in GATES.columns]]
        for gate in self.gates:
            name, inputs = (
                names.get(gate) or names[gate.owner],
                ", ".join(map(names.__getitem__, gate.inputs)),
            )
            label = None if gate in names else gate.owner.element.label
            rows.append({"gate": name, "type": gate.type, "inputs": inputs or None, "label": label})
            plain.append([name, gate.type.fr if isinstance(gate.type, Text) else gate.type, inputs])
        try:
            read_gates(read_table(plain, GATES))
        except XlrelError as error:
            raise self.gates[(error.row or 2) - 2].owner.element.refusal(error.cause) from None
        return rows

    def _law(self, event: Definition) -> dict[str, ImportedCell]:
        if event.group is not None:
            # Open-PSA shares out a group's probability, where a table of rates would share out the rate.
            distribution = group_part(event.group, "distribution").operands(1, 1)[0]
            return {"q": self.values.cell(distribution, event.scope)}
        if not event.element.parts:
            raise event.element.refusal(f"the basic-event {describe(event.name)} has no probability or law")
        return self.values.law(event.element.operands(1, 1)[0], event.scope)

    def _cause(
        self, group: Definition, events: list[Definition], names: dict[Definition | _Gate, str]
    ) -> dict[str, ImportedCell]:
        factor = group_part(group, "factor", "factors")
        factor = factor.operands(1, 1)[0] if factor.tag == "factors" else factor
        return {
            "group": names[group],
            "beta": self.values.cell(factor.operands(1, 1)[0], group.scope),
            "members": ", ".join(names[event] for event in events if event.group is group),
            "label": group.element.label,
        }


def _references(gate: Definition) -> Iterator[Element]:
    pending = gate.element.parts
    while pending:
        element = pending.pop()
        if element.tag in REFERENCES:
            yield element
        pending += element.parts


def _count(formula: Element, attribute: str, least: int) -> int:
    text, most = formula.get(attribute), len(formula.operands(1, None))
    if not (text.isascii() and text.isdigit() and len(text) < 10 and least <= int(text) <= most):
        raise formula.refusal(
            f"found {attribute}={describe(text)}, expected a whole number from {least} to {most}"
        )
    return int(text)


def _shortened(names: list[str]) -> str:
    more = f", ... ({len(names):,})" if len(names) > _MOST_NAMES_SHOWN else ""
    return ", ".join(names[:_MOST_NAMES_SHOWN]) + more


def _listing(note: Text, names: list[str]) -> list[Text]:
    return [Text(*(version.format(_shortened(names)) for version in note))] if names else []
