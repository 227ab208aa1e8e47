"""The policy of a switch: one of the common ones by name, or a Moore machine written as a table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from xlrel.cells.dynamic.forms import MACHINES, Tables, rows_of
from xlrel.cells.dynamic.links import SwitchRow, listed
from xlrel.cells.expressions import parse
from xlrel.cells.names import Names, fold, name
from xlrel.cells.tables import Row
from xlrel.cells.values import Value, describe, single
from xlrel.errors import InputError, LimitError, located
from xlrel.models.dynamic.policies import Freezing, Machine, Policy, Standard, Standby
from xlrel.models.dynamic.process import Flags
from xlrel.models.dynamic.signals import at_least
from xlrel.models.expression import Expression, Name, Number

MAX_MACHINE_INPUTS = 12
MAX_MACHINE_STATES = 100

_NAMED = {
    **dict.fromkeys(["au plus tot", "plus tot", "earliest"], "earliest"),
    **dict.fromkeys(["au plus tard", "plus tard", "latest"], "latest"),
    **dict.fromkeys(["gachette", "trigger", "standard"], "trigger"),
}
_FROZEN = re.compile(r"[ ,(]+(fige|figee|frozen)\)?$")
_OTHERWISE = frozenset({"sinon", "else", "otherwise"})
_NONE = frozenset({"aucune", "aucun", "none"})
_UNSET = -1


@dataclass
class _MachineRows:
    """The rows of one machine, state by state. It starts in the state of its first row."""

    name: str
    states: Names = field(default_factory=lambda: Names("state"))
    rows: list[list[tuple[str, Row]]] = field(default_factory=list)


class Policies:
    def __init__(self, tables: Tables) -> None:
        self.names = Names("policy or machine")
        self.machines: list[_MachineRows] = []
        for argument, row in rows_of(tables, MACHINES):
            with located(argument):
                self._add(argument, row)

    def of(self, switch: SwitchRow) -> Policy:
        """The controller, if there is one, is the policy's last input."""
        with located(switch.argument), switch.row.at("policy"):
            index = self.names.find(switch.policy)
            named = _named_policy(switch, self.names) if index is None else None
            if switch.row.has("needed") and not isinstance(named, Standby):
                with switch.row.at("needed"):
                    raise InputError('"Requis" goes with "au plus tôt" and "au plus tard" only')
            if named is None and len(switch.inputs) > MAX_MACHINE_INPUTS:
                raise LimitError(
                    f"the switch has {len(switch.inputs)} inputs; the limit is {MAX_MACHINE_INPUTS} for a machine"
                )
        policy = named or _machine(self.machines[index or 0], switch)
        return policy if switch.controller is None else Freezing(policy)

    def _add(self, argument: str, row: Row) -> None:
        index = row.read("machine", lambda cell: self.names.mention(name(cell)))
        if index == len(self.machines):
            self.machines.append(_MachineRows(self.names.spellings[index]))
        machine = self.machines[index]
        state = row.read("state", lambda cell: machine.states.mention(name(cell)))
        if state == MAX_MACHINE_STATES:
            raise LimitError(f"a machine may have {MAX_MACHINE_STATES} states at most", row=row.number)
        if state == len(machine.rows):
            machine.rows.append([])
        machine.rows[state].append((argument, row))


def _named_policy(switch: SwitchRow, machines: Names) -> Policy:
    text, frozen = _FROZEN.subn("", fold(switch.policy))
    kind = _NAMED.get(text)
    if kind is None:
        known = "".join(f", {describe(spelling)}" for spelling in machines.spellings[:5])
        raise InputError(
            f'found {describe(switch.policy)}, expected "au plus tôt" (earliest), "au plus tard" (latest), '
            f'"gâchette" (trigger){known} or a machine of a table {MACHINES.header()}'
        )
    if frozen and switch.controller is None:
        raise InputError('a policy that freezes needs the component that fails, under "Contrôleur"')
    if kind == "trigger":
        if not listed(switch.row, "inputs"):
            raise InputError('a trigger needs "Entrées": what must fail for the outputs to be required')
        return Standard()
    if len(switch.inputs) != len(switch.outputs):
        raise InputError(
            f"found {len(switch.inputs)} inputs for {len(switch.outputs)} outputs: this policy reads one input "
            'for each output; a controller goes under "Contrôleur"'
        )
    return Standby(len(switch.outputs), switch.needed, returns=kind == "earliest")


def _machine(machine: _MachineRows, switch: SwitchRow) -> Machine:
    codes = np.arange(2 ** len(switch.inputs))
    failed = [(codes >> bit) & 1 == 1 for bit in range(len(switch.inputs))]
    states = range(len(machine.rows))
    result = Machine(
        np.array([_transitions(machine, state, switch, failed) for state in states], np.int8),
        np.array([_outputs(machine.rows[state], switch) for state in states]),
    )
    if endless := result.endless_run():
        cycle, code = endless
        argument, row = machine.rows[cycle[0]][0]
        path = ", ".join(describe(machine.states.spellings[state]) for state in [*cycle, cycle[0]])
        raise InputError(
            f"the machine {describe(machine.name)} never settles {_situation(switch, code)}: "
            f"it goes round {path}",
            argument=argument,
            row=row.number,
        )
    return result


def _transitions(machine: _MachineRows, state: int, switch: SwitchRow, failed: list[Flags]) -> np.ndarray:
    """The next state for each value of the inputs, which the rows must cover without contradiction."""
    following = np.full(len(failed[0]), _UNSET)
    decided_in = np.zeros(len(following), int)
    rows = sorted(machine.rows[state], key=lambda entry: _is_otherwise(entry[1]))
    rest: Flags | None = None
    for argument, row in rows:
        with located(argument):
            target = row.read("to", lambda cell: machine.states.index(name(cell)))
            if _is_otherwise(row):
                holds = rest = following == _UNSET if rest is None else rest
            else:
                holds = row.read("condition", lambda cell: _holds(_condition(cell), switch, failed))
            clashes = np.flatnonzero(holds & (following != _UNSET) & (following != target))
            if len(clashes):
                with row.at("condition"):
                    raise InputError(
                        f"this row and row {decided_in[clashes[0]]} lead to different states "
                        f"{_situation(switch, clashes[0])}"
                    )
        following[holds], decided_in[holds] = target, row.number
    if _UNSET in following:
        argument, row = machine.rows[state][0]
        raise InputError(
            f"the state {describe(machine.states.spellings[state])} of the machine {describe(machine.name)} has "
            f'no transition {_situation(switch, int(np.argmin(following)))}: add one, or a row "sinon" (else)',
            argument=argument,
            row=row.number,
        )
    return following


def _is_otherwise(row: Row) -> bool:
    cell = row.cell("condition")
    return isinstance(cell, str) and fold(cell) in _OTHERWISE


def _condition(value: Value) -> Expression:
    cell = single(value)
    if isinstance(cell, bool):
        return Number(float(cell))
    return parse(name(cell, "a condition such as E1 ET NON E2"), boolean=True)


def _holds(condition: Expression, switch: SwitchRow, failed: list[Flags]) -> Flags:
    width = len(failed[0])
    if isinstance(condition, Number):
        return np.full(width, bool(condition.value))
    if isinstance(condition, Name):
        return failed[_position(condition.name, switch.inputs, "input", "EI", switch)]
    if condition.operator not in ("not", "and", "*", "or", "+"):
        raise InputError("a condition is made of inputs, ET, OU, NON and brackets")
    operands = [_holds(operand, switch, failed) for operand in condition.operands]
    if condition.operator == "not":
        return ~operands[0]
    return at_least(1 if condition.operator in ("or", "+") else len(operands), operands, width)


def _outputs(rows: list[tuple[str, Row]], switch: SwitchRow) -> list[bool]:
    """Which outputs a state requires. One row must say so, and any other that does must agree."""
    found: set[int] | None = None
    for argument, row in rows:
        with located(argument), row.at("outputs"):
            if names := listed(row, "outputs"):
                names = () if len(names) == 1 and fold(names[0]) in _NONE else names
                here = {_position(spelling, switch.outputs, "output", "SO", switch) for spelling in names}
                if found is not None and here != found:
                    raise InputError("an earlier row gives this state other outputs")
                found = here
    if found is None:
        argument, row = rows[0]
        with located(argument), row.at("outputs"):
            raise InputError(
                'found a blank, expected the outputs that this state requires, or "aucune" (none)'
            )
    return [position in found for position in range(len(switch.outputs))]


def _position(spelling: str, names: Sequence[str], kind: str, letters: str, switch: SwitchRow) -> int:
    """An input or an output, by its own name or by its rank, as in E2 or S1."""
    by_name = Names(kind, dict.fromkeys(names)).find(spelling)
    choices = set() if by_name is None else {names.index(list(dict.fromkeys(names))[by_name])}
    ranked = re.fullmatch(f"[{letters}]([1-9][0-9]?)", spelling.upper())
    if ranked and int(ranked[1]) <= len(names):
        choices.add(int(ranked[1]) - 1)
    if len(choices) > 1:
        raise InputError(
            f"{describe(spelling)} is the name of one {kind} of the switch {describe(switch.name)} and the rank "
            "of another: rename it"
        )
    if not choices:
        raise InputError(
            f"{describe(spelling)} is no {kind} of the switch {describe(switch.name)}, expected one of "
            f"{', '.join(names)}, or {letters[0]}1 to {letters[0]}{len(names)}"
        )
    return choices.pop()


def _situation(switch: SwitchRow, code: int) -> str:
    failed = [spelling for bit, spelling in enumerate(switch.inputs) if code >> bit & 1]
    if not failed:
        return "when no input is failed"
    others = "" if len(failed) == len(switch.inputs) else " and no other input"
    return f"when {' and '.join(failed)} {'is' if len(failed) == 1 else 'are'} failed{others}"
