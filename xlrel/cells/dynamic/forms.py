"""The headers by which the tables of a dynamic system are known."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from xlrel.cells.headers import RATE_UNITS, Column
from xlrel.cells.tables import Row, Table, TableForm

# Tables, each with the label of its argument.
Tables = Sequence[tuple[str, Table]]

_PROCESS = Column("process", ("Processus", "Process"), True)
_STATE = Column("state", ("État", "State"), True)
_FROM = Column("from", ("De", "From"), True)
_TO = Column("to", ("Vers", "To"), True)
_MODES = Column("modes", ("Mode", "Mode", "Modes"))
_OUTPUT_HEADERS = ("Sorties", "Outputs", "Sortie", "Output")
_CONTROLLER_HEADERS = ("Contrôleur", "Controller", "Automate", "Figé par", "Frozen by")

TRIGGERS = TableForm(
    "triggers",
    (
        Column("origin", ("Origine", "Origin", "Origines", "Origins"), True),
        Column("target", ("Cible", "Target", "Cibles", "Targets"), True, repeated=True),
    ),
)
SWITCHES = TableForm(
    "switches",
    (
        Column("switch", ("Commutateur", "Switch"), True),
        Column("policy", ("Politique", "Policy", "Machine"), True),
        Column("outputs", _OUTPUT_HEADERS, True, repeated=True),
        Column("inputs", ("Entrées", "Inputs", "Entrée", "Input"), repeated=True),
        Column("controller", _CONTROLLER_HEADERS),
        Column("needed", ("Requis", "Needed", "Required", "Nombre", "Number")),
    ),
)
MACHINES = TableForm(
    "Moore machines",
    (
        Column("machine", ("Machine", "Machine"), True),
        _STATE,
        Column("outputs", _OUTPUT_HEADERS, True),
        Column("condition", ("Si", "If", "Condition"), True),
        _TO,
    ),
)
PROCESS_STATES = TableForm(
    "states of processes",
    (
        _PROCESS,
        _STATE,
        Column("failed", ("Panne", "Failed", "En panne", "Défaillant"), True),
        Column("initial", ("Initial", "Initial")),
        _MODES,
    ),
)
PROCESS_RATES = TableForm(
    "rates of processes",
    (_PROCESS, _FROM, _TO, Column("rate", ("Taux", "Rate"), True, units=RATE_UNITS), _MODES),
)
PROCESS_SWITCHING = TableForm(
    "switching of processes",
    (
        _PROCESS,
        Column("old", ("Ancien mode", "Old mode"), True),
        Column("new", ("Nouveau mode", "New mode"), True),
        _FROM,
        _TO,
        Column("probability", ("Probabilité", "Probability"), True),
    ),
)
ARC_MODES = TableForm(
    "modes of arcs",
    (
        Column("gate", ("Porte", "Gate"), True),
        Column("inputs", ("Entrée", "Input", "Entrées", "Inputs"), True),
        Column("mode", ("Mode", "Mode"), True),
    ),
)

FORMS = (TRIGGERS, SWITCHES, MACHINES, PROCESS_STATES, PROCESS_RATES, PROCESS_SWITCHING, ARC_MODES)


def rows_of(tables: Tables, form: TableForm) -> Iterator[tuple[str, Row]]:
    """The rows of all the tables of one form, each with its argument's label."""
    return ((label, row) for label, table in tables if table.form is form for row in table)
