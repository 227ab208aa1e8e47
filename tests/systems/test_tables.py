"""The tables of a system as people keep them, and their errors."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.cases import assert_same
from tests.systems.models import BRIDGE, GATES, LINKS, column, tree
from xlrel.cells.values import CellError
from xlrel.errors import XlrelError
from xlrel.functions.registry import call

FIXED = column("Q", {"A": 0.1, "B": 0.2, "C": 0.3})
VOTE = 0.1 * 0.2 + 0.1 * 0.3 + 0.2 * 0.3 - 2 * 0.1 * 0.2 * 0.3
GROUPS = ["Groupe", "Beta", "Membres"]


def diagnosis(*arguments, function="SYSTEME_Q"):
    return call("XLREL_DIAG", function, *arguments)


@pytest.mark.parametrize(
    "structure",
    [
        "A.B + A.C + B*C",
        "KOFN(2, A, B, C)",
        "(A ET B) OU (C ET (A OU B))",
        [[None, None], ["kofn(2; a; b; c)", None]],
        tree(("Top", "2 sur 3", "A;B\nC")),
        tree(("Top", "2oo3", " a ,\u00a0B, C,")),
        tree(("Top", "OR", "V, H"), ("V", "2/3", "A, B, C"), ("H", False, None)),
        [
            ["Arbre du calculateur", None, None, None, None, None],
            [None] * 6,
            ["Comment", "TYPE", "gate", "Input 1", "Input 2", None],
            ["voter", "2 of 3", 1, "A", "B", 2],
            [None] * 6,
            [None, "ou", "2", "C", "-", None],
        ],
        [
            LINKS,
            *([n, "S", f"{n}{m}"] for n, m in ("AB", "AC", "BC")),
            *([m, f"{n}{m}", "T"] for n, m in ("AB", "AC", "BC")),
        ],
    ],
)
def test_ways_to_write_two_of_three(structure):
    assert_same(call("SYSTEME_Q", structure, FIXED), VOTE, 1e-14)


def test_names_keep_their_spaces_hyphens_and_dots():
    names = ["Pompe 1", "V-2", "1.2", "=B1"]
    structure = tree(("Perte du débit", "ET", ", ".join(names)))
    assert call("COUPES_MIN", structure) == [[", ".join(sorted(names))]]
    assert (
        call("SYSTEME_Q", structure, column("Q", dict.fromkeys(["pompe  1", "V-2", 1.2, "=B1"], 0.5)))
        == 1 / 16
    )


def test_a_diagram_cell_may_list_several_blocks():
    diagram = [["From", "To"], ["S", "A; B"], ["A, B", "C"], ["C", "T"]]
    assert call("COUPES_MIN", diagram) == [["C"], ["A, B"]]


@pytest.mark.parametrize(
    "table",
    [
        [["Nom", "λ (fit)", "MTTR (h)"], ["A", "1 000", 10]],
        [["Bloc", "Nom", "Fit", "MTTR"], ["Alimentation", "A", 1000, 10]],
        [["Name", "Fit", "Mu", "Lambda off", "Gamma"], ["A", 1000, "0,1", 1e-7, 0.5]],
        [
            ["Composant", "Fournisseur", "MTTF", "Lambda (1/h)", "µ"],
            ["a", "X", 1e6, "1,E-06", "10 %"],
            ["Z", "", "", "", ""],
        ],
    ],
)
def test_ways_to_write_a_repaired_component(table):
    assert_same(call("SYSTEME_U", "A", table), 1e-6 / (1e-6 + 0.1), 1e-14)


def test_headers_follow_the_language_of_the_components():
    table = [["Name", "R"], ["A", 0.75]]
    assert call("IMPORTANCE", "A", table)[0][:3] == ["Name", "Birnbaum", "Criticality"]
    assert call("TABLE_VERITE", "A", table) == [["A", "System", "Probability"], [0, 0, 0.25], [1, 1, 0.75]]


@pytest.mark.parametrize(
    ("structure", "message"),
    [
        (
            tree(("Top", "OU", "G, A"), ("G", "ET", "H, B"), ("H", "OU", "G")),
            "row 3: the gates form a loop: G -> H -> G",
        ),
        (tree(("Top", "OU", "A, G"), ("G", "ET", "B, Z")), 'row 3, column 3: "Z" has no data'),
        (tree(("Top", "OU", "A B")), "parted by commas"),
        (
            tree(("Top", "OU", "A, G"), ("G", "OU", "B"), ("G", "OU", "C")),
            'row 4, column 1: the gate "G" is defined twice',
        ),
        (tree(("Top", "OU", "A"), ("A", "OU", "B")), 'row 3, column 1: "A" is defined twice: as a gate'),
        (
            tree(("Top", "OU", "A"), ("G", "OU", "B")),
            'row 3: the tree has 2 tops, expected one gate that no other uses: "Top" (row 2), "G"',
        ),
        (tree(("Top", 46083, "A, B, C")), "row 2, column 2: found 46083: the spreadsheet probably turned"),
        (tree(("Top", 2 / 3, "A, B, C")), "into a date or a fraction"),
        (tree(("Top", "02/03/2026", "A, B, C")), "into a date"),
        (tree(("Top", "02-mars", "A, B, C")), "into a date"),
        (tree(("Top", "2/3", "A, B")), "takes 3 inputs, found 2"),
        (tree(("Top", "4/3", "A, B, C")), "expected a vote from 1/3 to 3/3"),
        (tree(("Top", "1oo2", "A, B")), "write 1/2 or 2/2"),
        (tree(("Top", "NON", "A, B")), "takes one input, found 2"),
        (tree(("Top", "ET", None)), "found 0"),
        (tree(("Top", "ET", 1.2)), "became the number 1.2"),
        (tree(("Top", "ET", "A"), (None, None, "B")), 'row 3, column 1: "Porte" is blank'),
        (tree(("Top", "ET", CellError("#REF!"))), "row 2, column 3: found the error #REF!"),
        (tree(("Top", "NAND", "A, B")), "expected ET, OU"),
        ([["De", "Vers"], ["S", "A"], ["B", "T"]], 'no path leads from "S" to "T"'),
        ([["De", "Vers"], ["S", "A"], ["A", "B"]], 'no terminal "T"'),
        ([["De", "Vers"], ["E", "A"], ["A", "E"], ["E", "S"]], "row 3: the diagram runs from"),
        ([["Composant", "De", "Vers"], ["A", "S", "T"]], "found components beside De | Vers"),
        ("A - B", '"-" has no meaning'),
        ("KOFN(A; B; C)", "KOFN takes first the number"),
        ("A*a", "differ only by case"),
    ],
)
def test_errors_of_the_structure(structure, message):
    found = diagnosis(structure, FIXED)
    assert found.startswith("argument structure") and message in found


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([["Nom", "Q"], ["A", 0.1], ["A", 0.2]], 'row 3, column 1: the component "A" is defined twice'),
        ([["Nom", "Q"], ["A", None]], 'row 2: "A" has no data'),
        ([["Nom", "Q"], ["A", 1.5]], "row 2, column 2: found 1.5"),
        ([["Nom", "Lamda"], ["A", 1]], 'looks like "Lambda"'),
        ([["Nom", "Lambda (1/an)"], ["A", 1]], "is not accepted"),
        ([["Nom", "Q", "Lambda"], ["A", 0.1, 1]], "expected one law"),
        ([["Nom", "Q", "R"], ["A", 0.1, 0.8]], "add up to 0.9"),
        ([["Nom", "Fit", "MTTF"], ["A", 100, 1e6]], "different rates"),
        ([["Nom", "Lambda", "Beta"], ["A", 1, 0.1]], "common cause"),
        ([["Nom", "Beta", "Eta", "MTTR"], ["A", 2, 9, 1]], "needs a constant failure rate"),
        ([["Nom", "Lambda", "MTTR", "Période"], ["A", 1, 1, 9]], "either repaired"),
        ([["Nom", "Q", "Période"], ["A", 0.1, 9]], "needs a failure rate"),
        ([["Nom", "Gamma"], ["A", 0.1]], "never waits"),
    ],
)
def test_errors_of_the_components(table, message):
    found = diagnosis("A", table, 1)
    assert found.startswith("argument components") and message in found


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["G", 0.1, "A, Z"]], 'row 2, column 3: there is no component named "Z"'),
        ([["G", 0.1, "A, C"]], "different data"),
        ([["G", 0.1, "A"]], "two members or more"),
        ([["G", 0.1, "A, B"], ["H", 0.1, "A, B"]], 'row 3, column 3: "A" is already in the group "G"'),
        ([["G", 0.1, "A"], ["G", 0.2, "B"]], "already has a beta"),
        ([["C", 0.1, "A, B"]], "as a group and as a component"),
    ],
)
def test_errors_of_common_causes(rows, message):
    found = diagnosis("A + B", column("Q", {"A": 0.1, "B": 0.1, "C": 0.2}), None, None, [GROUPS, *rows])
    assert found.startswith("argument tables 2") and message in found


def test_time_is_needed_only_by_the_components_in_use():
    table = [["Nom", "Q", "Lambda"], ["A", 0.1, None], ["B", None, 1e-3]]
    assert call("SYSTEME_Q", "A", table) == 0.1
    assert diagnosis("A*B", table) == 'argument t: it is missing or blank, and "B" depends on time'
    assert "leave t empty" in diagnosis("A", table, [GROUPS, ["G", 0.1, "A, B"]])


@pytest.mark.parametrize("function", ["IMPORTANCE", "SYSTEME_BORNES", "TEMPS_COURTS", "TABLE_VERITE"])
def test_static_analyses_refuse_dynamic_models(function):
    rates, t = column("Lambda", {"A": 1, "B": 2}), [] if function == "TEMPS_COURTS" else [1]
    assert 'row 2, column 1: "Top" is a PAND gate' in diagnosis(
        tree(("Top", "PAND", "A, B")), rates, *t, function=function
    )
    triggers = [["Origine", "Cible"], ["A", "B"]]
    assert "static models only" in diagnosis("A + B", rates, *t, triggers, function=function)


@pytest.mark.parametrize("function", ["COUPES_MIN", "COUPES_NB", "LIENS_MIN", "TABLE_VERITE"])
def test_sets_refuse_dynamic_gates(function):
    assert "static models only" in diagnosis(tree(("Top", "SPARE", "A, B")), function=function)


_NAMES = ["A", "B", "C", "D", "F", "a", "S", "T", "E", "G", "A, B", "A;B;G", "B, C", ",", "-", ""]
_TYPES = ["ET", "OU", "NON", "XOR", "2/3", "1/2", "0/0", "VRAI", "2/" + "9" * 30]
_NUMBERS = [0, 0.0, 1, 0.5, 2, 1e-320, 1e-9, 1e9, 1e308, -1, "0,5"]
_ODD = st.one_of(st.sampled_from([None, True, CellError("#N/A")]), st.text(max_size=4), st.floats())
_VALID = {
    "structure": [
        BRIDGE,
        tree(("Top", "2/3", "A, G, C"), ("G", "ET", "B, D")),
        [["De", "Vers"], ["S", "A"], ["A", "T"]],
    ],
    "components": [
        [["Nom", *headers], *([name, *values] for name in "ABCDF")]
        for headers, values in [
            (["Q", "R"], [0.5, None]),
            (["Lambda", "MTTR"], [1e-3, None]),
            (["Fit", "Mu"], [1e3, 1]),
            (["MTTF", "Période"], [1e3, 10]),
            (["Beta", "Eta"], [2, 10]),
        ]
    ],
    "groups": [[GROUPS, ["G1", 0.1, "A, B"]]],
}


@st.composite
def spoilt(draw, kind):
    table = [list(row) for row in draw(st.sampled_from(_VALID[kind]))]
    for _ in range(draw(st.sampled_from([0, 0, 1, 1, 3]))):
        row = draw(st.sampled_from(table[::-1]))
        words = _NUMBERS if kind == "components" else [*_NAMES, *_TYPES, *_NUMBERS, *GATES]
        row[-1 - draw(st.integers(0, len(row) - 1))] = draw(st.sampled_from(words) | _ODD)
    return table


@pytest.mark.filterwarnings("error")
@settings(max_examples=200)
@given(
    spoilt("structure") | st.text("ABC*+.()KOFN;2 ", max_size=12),
    spoilt("components"),
    st.none() | spoilt("groups"),
    st.sampled_from([0, 1e-300, 25, 1e300, "inf"]),
)
def test_any_table_gives_a_result_or_a_named_error(structure, components, groups, t):
    calls = [("COUPES_MIN", structure), ("TEMPS_COURTS", structure, components, groups)]
    calls += [
        (name, structure, components, t, groups) for name in ("SYSTEME_U", "SYSTEME_UMOY", "IMPORTANCE")
    ]
    for name, *arguments in calls:
        try:
            result = call(name, *arguments)
        except XlrelError as error:
            assert error.cause and error.code in ("#VALUE!", "#NUM!")
        else:
            assert 0 <= result <= 1 if name.startswith("SYSTEME") else result


@pytest.mark.parametrize(
    ("usual", "other"),
    [
        ("MTTR", "Temps de réparation (h)"),
        ("MTTR", "MDT"),
        ("MTTR", "Repair time"),
        ("Période", "Intervalle de test"),
        ("Période", "Périodicité (h)"),
        ("Période", "Proof test interval"),
    ],
)
def test_a_repair_or_a_test_under_another_header_is_not_taken_for_a_comment(usual, other):
    def unavailability(header):
        return call("SYSTEME_U", "A", [["Nom", "Lambda", header], ["A", 1e-3, 30]], 1000)

    assert unavailability(other) == unavailability(usual) < 0.05


def test_a_time_given_to_a_measure_that_takes_none():
    assert "take no t" in diagnosis("A", FIXED, 1000, function="SYSTEME_MTTF")
