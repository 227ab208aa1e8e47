"""The first failure of a system that has periodically tested units beside its repairs or dynamic parts."""

from __future__ import annotations

from dataclasses import dataclass, replace

from xlrel.errors import RangeError
from xlrel.models.boolean.components import Component
from xlrel.models.boolean.laws import law_of
from xlrel.models.boolean.periodic import MaintainedSystem
from xlrel.models.boolean.static import StaticModel
from xlrel.models.dynamic.circuit import Circuit, Node, Op
from xlrel.models.dynamic.graphs import reached
from xlrel.models.dynamic.splitting import in_series, split
from xlrel.models.measures import Floats, Measures


@dataclass(frozen=True)
class InSeries:
    """Two independent parts, of which the first to fail stops the system."""

    tested: MaintainedSystem
    rest: Measures

    def reliability(self, times: Floats) -> Floats:
        return self.tested.reliability(times) * self.rest.reliability(times)

    def unreliability(self, times: Floats) -> Floats:
        first = self.tested.unreliability(times)
        return first + (1 - first) * self.rest.unreliability(times)

    def failure_rate(self, times: Floats) -> Floats:
        return self.tested.failure_rate(times) + self.rest.failure_rate(times)

    def mttf(self) -> float:
        raise RangeError(
            'the MTTF is not computed when components with a "Période" are in series with a Markov chain; '
            "_R, _Q and _TAUX are"
        )


def tested_part(circuit: Circuit, top: int) -> tuple[MaintainedSystem, Circuit, int | None] | None:
    """The parts in series that the maintenance model takes, and a signal for the others, if there are any.

    None when no unit is tested, or when one is tied to something that needs a chain.
    """
    if not any(component.period for component in _components(circuit, top)):
        return None
    circuit, parts = in_series(circuit, top)
    taken = tuple(part for part in parts if _needs_no_chain(circuit, part))
    others = tuple(part for part in parts if part not in taken)
    first = len(circuit.nodes)
    circuit = Circuit((*circuit.nodes, Node(Op.VOTE, taken, 1), Node(Op.VOTE, others, 1)))
    if any(component.period for component in _components(circuit, first + 1)):
        return None
    parted, tree, leaves = split(circuit, first, first_failure=False)
    units = [parted.nodes[leaf].unit for leaf in leaves]
    if None in units:
        return None
    model = StaticModel(tree, [law_of(replace(unit.component, repair_rate=0.0)) for unit in units if unit])
    return (MaintainedSystem(model), circuit, first + 1 if others else None) if model.is_monotone else None


def _components(circuit: Circuit, top: int) -> list[Component]:
    units = (circuit.nodes[node].unit for node in reached([top], circuit.influences))
    return [unit.component for unit in units if unit is not None]


def _needs_no_chain(circuit: Circuit, part: int) -> bool:
    """A unit that is a part by itself stops the system before its repair can count."""
    if not all(circuit.nodes[node].is_static for node in reached([part], circuit.influences)):
        return False
    is_unit = circuit.nodes[part].op is Op.UNIT
    return is_unit or not any(component.repair_rate for component in _components(circuit, part))
