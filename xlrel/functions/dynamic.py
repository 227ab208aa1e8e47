"""Dynamic systems: their model for the `SYSTEME_` functions, their simulation and their sequences."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from xlrel.cells.numbers import whole
from xlrel.cells.times import time
from xlrel.cells.values import Result, Value, single
from xlrel.errors import InputError, RangeError
from xlrel.functions.cache import cached_by_content
from xlrel.functions.declaration import Argument, Example
from xlrel.functions.registry import declare
from xlrel.functions.sampling import HORIZON, RUNS, SEED, horizon, measure_reader
from xlrel.functions.system_arguments import COMPONENTS, MORE_TABLES, STRUCTURE
from xlrel.language import Text

if TYPE_CHECKING:
    from xlrel.cells.systems import SystemTables
    from xlrel.models.dynamic.circuit import Circuit
    from xlrel.models.dynamic.sequences.graph import Change
    from xlrel.models.dynamic.system import DynamicSystem

MAX_SEQUENCES = 1_000

_COUNT = Argument(
    "count",
    whole(1, MAX_SEQUENCES),
    Text("Nombre de séquences ; 10 par défaut.", "How many sequences; 10 if omitted."),
    optional=True,
    default=10,
)

_PAIR: Value = [["Porte", "Type", "Entrées"], ["Panne", "ET", "P1, P2"]]
_PUMPS: Value = [["Nom", "Lambda", "Mu", "Gamma"], ["P1", 0.001, 0.1, None], ["P2", 0.004, 0.05, 0.02]]
_TRIGGER: Value = [["Origine", "Cible"], ["P1", "P2"]]


def dynamic_model(tables: SystemTables, top: int | None = None) -> DynamicSystem:
    """The measures of the system, or of the node `top` of its structure."""
    from xlrel.models.dynamic.system import DynamicSystem

    circuit, own_top = _wired(tables)
    return DynamicSystem(circuit, own_top if top is None else top)


def _wired(tables: SystemTables) -> tuple[Circuit, int]:
    from xlrel.cells.dynamic.system import describe_system
    from xlrel.models.dynamic.wiring import wire

    system = describe_system(tables)
    return wire(system), system.top


@cached_by_content(8)
def _circuit(structure: Value, components: Value, *more: Value) -> tuple[Circuit, int]:
    from xlrel.cells.systems import read_system

    return _wired(read_system(structure, components, more))


def _before_tables(argument: Argument) -> Argument:
    """The other `SYSTEME_` functions take their tables right after `t`, so one may well land here."""

    def read(value: Value) -> int:
        if isinstance(value, list) and len(value) > 1:
            raise InputError(
                f"found a table, expected a number: leave {argument.name} empty before the tables (;;)"
            )
        return argument.read(value)

    return replace(argument, read=read)


@declare(
    "dynamic",
    "SYSTEME_SIM",
    Text(
        "Simule un système trop grand pour le calcul exact : estimation, puis intervalle à 95 %.",
        "Simulates a system too large to solve exactly: the estimate, then its 95 % interval.",
    ),
    [
        Argument(
            "measure",
            measure_reader(),
            Text(
                '"R", "Q", "A", "U", "UMOY", "TAUX", "MTTF", "FREQ", "MUT" ou "MDT".',
                '"R", "Q", "A", "U", "UMOY", "TAUX", "MTTF", "FREQ", "MUT" or "MDT".',
            ),
        ),
        STRUCTURE,
        COMPONENTS,
        HORIZON,
        _before_tables(RUNS),
        _before_tables(SEED),
        MORE_TABLES,
    ],
    Example(("Q", _PAIR, _PUMPS, 1000, 10_000, None, _TRIGGER), [[0.0553161, 0.0544221, 0.0562128]]),
    array=True,
)
def _simulation(
    measure: str,
    structure: Value,
    components: Value,
    t: float | None,
    runs: int,
    seed: int,
    more: list[Value],
) -> Result:
    from xlrel.models.dynamic.rules import Rules
    from xlrel.models.dynamic.sampling import simulate

    end = horizon(measure, t)
    return [[*simulate(Rules(*_circuit(structure, components, *more)), measure, end, runs, seed)]]


@declare(
    "dynamic",
    "SEQUENCES",
    Text(
        "Séquences de défaillance les plus probables sur [0, t], une par ligne : les événements dans l'ordre, "
        "la probabilité, la part de SYSTEME_Q.",
        "The most probable failure sequences on [0, t], one a row: the events in order, the probability, "
        "the share of SYSTEME_Q.",
    ),
    [
        STRUCTURE,
        COMPONENTS,
        Argument(
            "t",
            lambda value: time(single(value)),
            Text('Durée de la mission, ou "inf".', 'The mission time, or "inf".'),
        ),
        _before_tables(_COUNT),
        MORE_TABLES,
    ],
    Example(
        (_PAIR, _PUMPS, 1000, 2, _TRIGGER),
        [["P1 → P2", 0.0359696, 0.651203], ["P1 → P2 (γ)", 0.0192660, 0.348797]],
    ),
    array=True,
)
def _sequences(structure: Value, components: Value, t: float, count: int, more: list[Value]) -> Result:
    from xlrel.models.dynamic.sequences import likeliest

    sequences, total = likeliest(*_circuit(structure, components, *more), t, count)
    if not sequences:
        raise RangeError("there is no sequence: the system cannot fail by this time")
    return [
        [" → ".join(map(_spelt, changes)) or "(t=0)", probability, min(probability / total, 1.0)]
        for changes, probability in sequences
    ]


def _spelt(change: Change) -> str:
    """The same marks serve in French and in English."""
    marks = {"time": "" if change.failed or change.state else " (μ)", "demand": " (γ)", "start": " (t=0)"}
    return change.name + (f": {change.state}" if change.state else "") + marks[change.cause]
