"""The tables of triggers, switches, machines and processes: as people keep them, and when they are wrong."""

import copy
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlrel.cells.values import CellError
from xlrel.errors import XlrelError
from xlrel.functions.registry import call

Q_LATEST_FREEZING = 0.0808835323533295

MODEL = {
    "structure": [["Porte", "Type", "Entrées"], ["Top", "ET", "P1, P2"]],
    "components": [
        ["Nom", "Lambda", "Mu", "Processus"],
        ["P1", 1e-3, 0.1, None],
        ["P2", None, None, "Pompe"],
        ["K", 1e-4, None, None],
        ["Autre", 1, None, None],
    ],
    "tables 1": [
        ["Commutateur", "Politique", "Entrées", "Sorties", "Contrôleur", "Requis"],
        ["S", "M", None, "P1, P2", "K", None],
    ],
    "tables 2": [
        ["Machine", "État", "Sorties", "Si", "Vers"],
        ["M", "Un", "P1", "P1 ET NON P2", "Deux"],
        ["M", "Un", None, "sinon", "Un"],
        ["M", "Deux", "S2", "E2 ET NON E1", "Un"],
        ["M", "Deux", "P2", "E1 OU NON E2", "Deux"],
    ],
    # Each mode has its own states, as in the formal definition.
    "tables 3": [
        ["Processus", "État", "Panne", "Mode", "Initial"],
        ["Pompe", "arrêt", 0, 0, None],
        ["Pompe", "marche", "non", 1, None],
        ["Pompe", "HS", "oui", None, None],
    ],
    "tables 4": [
        ["Processus", "Mode", "De", "Vers", "Taux"],
        ["Pompe", 1, "marche", "HS", 4e-3],
        ["Pompe", None, "HS", "marche", 0.05],
        ["Pompe", None, "HS", "arrêt", 0.05],
    ],
    "tables 5": [
        ["Processus", "Ancien mode", "Nouveau mode", "De", "Vers", "Probabilité"],
        ["Pompe", 0, 1, "arrêt", "marche", "reste"],
        ["Pompe", 0, 1, "arrêt", "HS", 0],
        ["Pompe", 1, 0, "marche", "arrêt", 1],
    ],
    "tables 6": [["Porte", "Entrée", "Mode"], ["Top", "P2", 1]],
    "tables 7": [["Origine", "Cible"], [None, None]],
}


def unreliability(*changes):
    model = copy.deepcopy(MODEL)
    for argument, row, column, cell in changes:
        model[argument][row - 1][column - 1] = cell
    structure, components, *more = model.values()
    return call("SYSTEME_Q", structure, components, 1000, *more)


def test_a_machine_and_a_process_written_out_match_the_named_policy():
    assert unreliability() == pytest.approx(Q_LATEST_FREEZING, rel=1e-9)


@pytest.mark.parametrize(
    "policy", ["au plus tard", "Au  plus\u00a0TARD", "latest", "latest, frozen", "au plus tard figé"]
)
def test_tables_as_people_keep_them(policy):
    switches = [
        ["Switches of the plant", None, None, None, None, None],
        [None] * 6,
        ["Comment", "CONTROLLER", "Outputs", None, "policy ", "Switch"],
        ["see drawing", " k", "p1", "P2 ", policy, 1],
        [None] * 6,
    ]
    rates = [
        [*MODEL["tables 4"][0][:4], "Taux (fit)"],
        *([*r[:4], f"{r[4] * 1e9:.0f},0"] for r in MODEL["tables 4"][1:]),
    ]
    more = [MODEL["tables 5"], switches, rates, MODEL["tables 3"]]
    found = call("SYSTEME_Q", MODEL["structure"], MODEL["components"], 1000, *more)
    assert found == pytest.approx(Q_LATEST_FREEZING, rel=1e-9)


@pytest.mark.parametrize(
    ("changes", "argument", "row", "cause"),
    [
        ([("tables 2", 5, 4, "E1")], "tables 2", 4, "no transition when no input is failed"),
        ([("tables 2", 5, 4, "VRAI")], "tables 2", 5, "row 4 lead to different states when P2 is failed"),
        ([("tables 2", 4, 4, "E1"), ("tables 2", 5, 4, "else")], "tables 2", 2, "never settles when P1"),
        ([("tables 2", 2, 5, "Trois")], "tables 2", 2, 'no state named "Trois"'),
        ([("tables 2", 2, 4, "E3")], "tables 2", 2, '"E3" is no input'),
        ([("tables 2", 2, 4, "E1 > E2")], "tables 2", 2, "a condition is made of"),
        ([("tables 2", 2, 3, None)], "tables 2", 2, "outputs that this state requires"),
        ([("tables 2", 3, 3, "P2")], "tables 2", 3, "other outputs"),
        ([("tables 1", 2, 2, "au plus vite")], "tables 1", 2, 'expected "au plus tôt"'),
        ([("tables 1", 2, 2, "trigger")], "tables 1", 2, 'needs "Entrées"'),
        ([("tables 1", 2, 2, "latest frozen"), ("tables 1", 2, 5, None)], "tables 1", 2, "Contrôleur"),
        ([("tables 1", 2, 2, "latest"), ("tables 1", 2, 3, "P1")], "tables 1", 2, "1 inputs for 2 outputs"),
        ([("tables 1", 2, 2, "latest"), ("tables 1", 2, 4, "P1, P1")], "tables 1", 2, "already an output"),
        ([("tables 1", 2, 6, 3)], "tables 1", 2, "from 1 to 2"),
        ([("tables 1", 2, 6, 1)], "tables 1", 2, '"Requis" goes with'),
        ([("tables 1", 2, 5, "Z")], "tables 1", 2, 'no gate or component named "Z"'),
        ([("tables 1", 1, 5, "Controlleur")], "tables 1", 1, "looks like"),
        ([("tables 5", 4, 4, "HS")], "tables 5", 4, "switching never repairs"),
        ([("tables 5", 4, 6, 0.9)], "tables 5", 4, "add up to 0.9"),
        ([("tables 5", 4, 5, "marche")], "tables 5", 4, "not one of mode 0"),
        ([("tables 5", 4, 3, 1)], "tables 5", 4, "are the same"),
        ([("tables 5", 4, n, None) for n in range(1, 7)], "tables 3", 3, "say what it becomes"),
        ([("tables 4", 2, 2, 0)], "tables 4", 2, "not one of mode 0"),
        ([("tables 4", 2, 5, -1)], "tables 4", 2, "a rate of 0 or more"),
        ([("tables 4", 2, 1, "Vanne")], "tables 4", 2, 'no process named "Vanne"'),
        ([("tables 3", 4, 3, 0)], "tables 3", 2, "a working state and a failed one"),
        ([("tables 3", 2, 5, 0.5)], "tables 3", 2, "add up to 0.5"),
        ([("tables 3", 2, 5, 0)], "components", 3, "no initial state"),
        ([("tables 6", 2, 3, 2)], "components", 3, "can be in mode 2"),
        ([("tables 6", 2, 2, "K")], "tables 6", 2, "not an input"),
        ([("components", 3, 2, 1)], "components", 3, "leave its other data blank"),
        ([("tables 1", 2, n, None) for n in range(1, 7)], "tables 2", 2, "no switch follows"),
        ([("components", 4, 2, None)], "components", 4, '"K" has no data'),
        ([("tables 7", 2, 1, "P1"), ("tables 7", 2, 2, "P1")], "tables 7", 2, "form a loop"),
        ([("tables 7", 2, 1, "Top"), ("tables 7", 2, 2, "P2")], "tables 7", 2, "form a loop"),
        ([("tables 7", 2, 1, "P1"), ("tables 7", 2, 2, "Autre")], "tables 7", 2, "not part of the structure"),
        ([("tables 7", 2, 1, "P1, K"), ("tables 7", 2, 2, "P2")], "tables 7", 2, "found 2 origins"),
        ([("tables 7", 2, 1, "P1")], "tables 7", 2, "found a blank"),
    ],
)
def test_an_error_names_its_row(changes, argument, row, cause):
    with pytest.raises(XlrelError, match=cause) as caught:
        unreliability(*changes)
    assert (caught.value.argument, caught.value.row) == (argument, row)


def test_a_switch_that_undoes_its_own_input_never_settles():
    switch = [["Switch", "Policy", "Inputs", "Outputs"], ["S", "trigger", "Top", "A"]]
    with pytest.raises(XlrelError, match='"S" never settles') as caught:
        call(
            "SYSTEME_Q",
            [["Gate", "Type", "Inputs"], ["Top", "OR", "A"]],
            [["Name", "Q"], ["A", 0]],
            1,
            switch,
        )
    assert (caught.value.argument, caught.value.row) == ("tables 1", 2)


def test_a_switch_may_read_a_gate_that_it_drives():
    """Once the gate has failed, the machine calls the spare for good."""
    switch = [["Switch", "Policy", "Inputs", "Outputs"], ["S", "M", "Top", "B"]]
    machine = [
        ["Machine", "State", "Outputs", "If", "To"],
        ["M", "off", "none", "Top", "on"],
        ["M", "off", "none", "else", "off"],
        ["M", "on", "B", True, "on"],
    ]
    tree, units = (
        [["Gate", "Type", "Inputs"], ["Top", "AND", "A, B"]],
        [["Name", "Lambda"], ["A", 1], ["B", 2]],
    )
    assert call("SYSTEME_MTTF", tree, units, switch, machine) == pytest.approx(1.5, rel=1e-9)


@pytest.mark.parametrize(
    ("gates", "cause"),
    [
        ([["G1", "SPARE", "A, B"], ["G2", "SPARE", "A, C"]], "its own main unit"),
        ([["G1", "OU", "C"], ["G2", "SPARE", "A, B, B"]], "the same unit twice"),
    ],
)
def test_spare_gates_are_checked(gates, cause):
    tree = [["Porte", "Type", "Entrées"], ["Top", "ET", "G1, G2"], *gates]
    with pytest.raises(XlrelError, match=cause) as caught:
        call("SYSTEME_Q", tree, [["Nom", "Lambda"], ["A", 1], ["B", 1], ["C", 1]], 1)
    assert (caught.value.argument, caught.value.row) == ("structure", 4)


PLACES = [
    (argument, row, column)
    for argument, table in MODEL.items()
    for row, cells in enumerate(table, 1)
    for column in range(1, len(cells) + 1)
]
WORDS = [cell for table in MODEL.values() for row in table[1:] for cell in row]
WORDS += [
    "Top",
    "latest",
    "trigger",
    "SPARE",
    "PAND",
    "0, 1",
    "2",
    30,
    1e300,
    5e-324,
    True,
    CellError("#N/A"),
    ",",
]
CELLS = st.one_of(st.sampled_from(WORDS), st.sampled_from(WORDS), st.text(max_size=6), st.floats())


@settings(max_examples=400)
@given(st.lists(st.tuples(st.sampled_from(PLACES), CELLS), min_size=1, max_size=3))
def test_any_cells_give_a_probability_or_a_named_error(changes):
    try:
        result = unreliability(*((*place, cell) for place, cell in changes))
    except XlrelError as error:
        assert error.cause
    else:
        assert 0 <= result <= 1 and math.isfinite(result)
