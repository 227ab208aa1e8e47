"""The rules that a description must keep before it means anything. Each error names its row."""

from __future__ import annotations

from xlrel.errors import LimitError
from xlrel.models.boolean.tree import Gate, Kind
from xlrel.models.dynamic.description import Description

MAX_NODES = 20_000
MAX_UNITS_PER_SPARE_GATE = 100


def check(system: Description) -> None:
    if len(system.nodes) > MAX_NODES:
        raise LimitError(
            f"the model has {len(system.nodes):,} gates and components; "
            f"the limit is {MAX_NODES:,} for a dynamic model"
        )
    _check_dynamic_gates(system)
    _check_outputs(system)
    _check_triggers(system)


def _check_dynamic_gates(system: Description) -> None:
    owners: dict[int, int] = {}
    for node, gate in enumerate(system.nodes):
        if not isinstance(gate, Gate):
            continue
        place = system.place(node)
        for other in gate.inputs:
            used = system.nodes[other]
            if isinstance(used, Gate) and used.kind is Kind.FDEP:
                raise place.error(f"{system.quoted(other)} is an FDEP, which has no output for a gate to use")
        if gate.kind is not Kind.SPARE:
            continue
        if len(gate.inputs) > MAX_UNITS_PER_SPARE_GATE:
            cause = f"a SPARE gate has {len(gate.inputs)} units; the limit is {MAX_UNITS_PER_SPARE_GATE}"
            raise place.error(cause, LimitError)
        if len(set(gate.inputs)) < len(gate.inputs):
            raise place.error(f"the SPARE gate {system.quoted(node)} has the same unit twice")
        main = gate.inputs[0]
        if owners.setdefault(main, node) != node:
            raise place.error(
                f"{system.quoted(main)} is the main unit of both {system.quoted(owners[main])} and "
                f"{system.quoted(node)}: gates may share spares, but each needs its own main unit"
            )


def _check_outputs(system: Description) -> None:
    drivers: dict[int, str] = {}
    for switch in system.switches:
        for output in switch.outputs:
            if output in drivers:
                raise switch.place.error(
                    f'{system.quoted(output)} is already an output of the switch "{drivers[output]}": '
                    "a gate or component obeys one switch, once"
                )
            drivers[output] = switch.name


def _check_triggers(system: Description) -> None:
    """Refuse triggers that wait for one another: with cold units the system would seem never to fail."""
    waiting = list(system.triggers)
    while waiting:
        failing = _able_to_fail(system, {trigger.target for trigger in waiting})
        remaining = [trigger for trigger in waiting if not failing[trigger.origin]]
        if len(remaining) == len(waiting):
            origin, target, place = remaining[0]
            raise place.error(
                f"{system.quoted(target)} waits for {system.quoted(origin)} to fail, which needs something "
                "that is itself kept waiting: the triggers form a loop"
            )
        waiting = remaining


def _able_to_fail(system: Description, held: set[int]) -> list[bool]:
    """Which nodes could fail through units that run, while the nodes `held` wait."""
    count = len(system.nodes)
    started: list[bool | None] = [None] * count
    runs = [False] * count
    for node in reversed(range(count)):
        runs[node] = node not in held and started[node] is not False
        gate = system.nodes[node]
        if isinstance(gate, Gate) and gate.kind is not Kind.FDEP:
            for other in gate.inputs:
                started[other] = bool(started[other]) or runs[node]
    failing = runs
    for node, gate in enumerate(system.nodes):
        if isinstance(gate, Gate):
            needed = {Kind.OR: 1, Kind.VOTE: gate.least, Kind.NOT: 0, Kind.XOR: 0}
            least = min(needed.get(gate.kind, count), len(gate.inputs))
            failing[node] = sum(failing[other] for other in gate.inputs) >= least
    return failing
