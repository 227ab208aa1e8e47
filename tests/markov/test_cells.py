"""Matrices, lists and vectors as people type them."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlrel.cells.values import CellError
from xlrel.errors import InputError, LimitError, RangeError, XlrelError
from xlrel.functions.registry import call

BARE = [["-", 0.002, None], [0.1, "-", 0.001], [None, 0.1, "-"]]
INIT, UP = [[1, 0, 0]], [[1, 1, 0]]
NAMES = ["ok", "dégradé", "panne"]
LIST = [
    ["De", "Vers", "Taux"],
    ["ok", "dégradé", 0.002],
    ["dégradé", "ok", 0.1],
    ["dégradé", "panne", 0.001],
    ["panne", "dégradé", 0.1],
]
MTTF = pytest.approx(51500, rel=1e-12)
PARAMETERS = [["L", 0.001], ["MTTR", 10], ["M", "1/MTTR"]]
SYMBOLIC = [["-", "2*L", None], ["M", "-", "L"], [None, "M", "-"]]


def labelled(top, left=None, corner=None, body=BARE):
    return [[corner, *top], *([label, *row] for label, row in zip(left or top, body, strict=True))]


def padded(grid, rows=2, columns=2):
    return [row + [None] * columns for row in grid] + [[None] * (len(grid[0]) + columns)] * rows


def column(*cells):
    return [[cell] for cell in cells]


def numbered_list(*numbers):
    renamed = dict(zip(NAMES, numbers, strict=True))
    return [[renamed.get(cell, cell) for cell in row] for row in LIST]


TP = labelled([1, 2, 3], ["Tout ok : 1", "Perte 1 Ampli : 2", "Perte mission : 3"], "MAT :")
LAYOUTS = {
    "bare": lambda body: body,
    "names": lambda body: labelled(NAMES, body=body),
    "names in another case": lambda body: labelled(NAMES, ["OK", "Degrade", "PANNE "], "De \\ Vers", body),
    "numbers": lambda body: labelled([1, 2, 3], body=body),
    "numbers from 0": lambda body: labelled([0, 1, 2], body=body),
    "numbers as text": lambda body: labelled(["1", "2", "3"], [1.0, 2.0, 3.0], "", body),
    "units that work": lambda body: labelled([2, 1, 0], body=body),
    "corner": lambda body: labelled([1, 2, 3], corner="MAT :", body=body),
    "dash in the corner": lambda body: labelled(NAMES, corner="-", body=body),
    "TP": lambda body: labelled(TP[0][1:], [row[0] for row in TP[1:]], "MAT :", body),
    "numbered columns": lambda body: labelled([1, 2, 3], NAMES, body=body),
    "top only": lambda body: [NAMES, *body],
    "left only": lambda body: [[label, *row] for label, row in zip(NAMES, body, strict=True)],
    "title": lambda body: [["Pompes", None, None, None], [None] * 4, *labelled(NAMES, body=body)],
    "range too long": lambda body: padded(labelled(NAMES, body=body), 3, 1),
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts_agree(layout):
    assert call("MARKOV_MTTF", layout(BARE), INIT, UP) == MTTF
    assert len(call("MARKOV_ETATS", layout(BARE))[0]) == 3


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_symbolic_matrix_keeps_its_layout_and_feeds_the_measures(layout):
    numeric = call("MARKOV_MATRICE", layout(SYMBOLIC), PARAMETERS)
    numbers = [[0, 0.002, 0], [0.1, 0, 0.001], [0, 0.1, 0]]
    assert numeric == [["" if cell is None else cell for cell in row] for row in layout(numbers)]
    through_cells = [[None if cell == "" else cell for cell in row] for row in numeric]
    assert call("MARKOV_MTTF", numeric, INIT, UP) == call("MARKOV_MTTF", through_cells, INIT, UP) == MTTF


@pytest.mark.parametrize(
    "matrix, init, up",
    [
        ([[-0.002, "2,E-03", ""], ["10 %", -0.101, 0.001], [0, 0.1, 0]], INIT, [[True, "VRAI", False]]),
        (BARE, column(1, None, "-"), column(1, 1, None)),
        (padded(BARE), [[1, 0, 0, None]], [[1, 1, 0, None, None]]),
        (TP, [["INIT :", 1, 0, 0]], [["ETATS :", 1, 1, 0]]),
        (TP, 1, [[1, 2]]),
        (TP, "tout ok", [["Tout ok : 1", "Perte 1 Ampli"]]),
        (labelled([0, 1, 2]), 0, [[0, 1]]),
        (labelled([1, 2, 3]), 1, [[1, 2]]),
        (labelled([1, 2, 3]), INIT, [[1, 2]]),
        (labelled([1, 2, 3], corner="-"), INIT, UP),
        (labelled(NAMES), "ok", UP),
        (labelled(NAMES), [["ok", 1]], "ok; dégradé"),
        (LIST, "OK", column("États de marche", "ok", None, "degrade")),
        (LIST, [["État", "Probabilité"], ["ok", "100 %"], [None, None], ["panne", 0]], "ok, dégradé"),
        (LIST, [["panne", "ok"], [0, 1]], [["ok", 1], ["dégradé", True], ["panne", 0]]),
        (LIST, [NAMES, [1, 0, 0]], [NAMES, [1, 1, 0]]),
        (numbered_list(0, 1, 2), 0, [[1, "0"]]),
        (numbered_list(2.0, 1.0, 0.0), [[2, 1]], column(2, 1)),
        ([*LIST[:1], ["ok", "dégradé", 0.001], ["ok", "dégradé", "0,001"], *LIST[2:]], "ok", [NAMES[:2]]),
        ([*LIST, ["ok", "ok", 0], ["panne", "panne", -0.1], ["ok", "panne", 0]], "ok", [NAMES[:2]]),
        (
            [["Pompes", None, None, None], ["Rate (fit)", "Comment", "To", "From"]]
            + [[rate * 1e9, "x", to, source] for source, to, rate in LIST[1:]],
            "ok",
            [NAMES[:2]],
        ),
    ],
)
def test_forms_agree(matrix, init, up):
    assert call("MARKOV_MTTF", matrix, init, up) == MTTF


def test_whole_rates_that_look_like_labels_are_rates_when_the_vectors_say_so():
    matrix = [[None, 1, 2], [1, None, 4], [2, 5, None]]
    assert call("MARKOV_MTTF", matrix, INIT, [[1, 0, 0]]) == pytest.approx(1 / 3)
    assert call("MARKOV_MTTF", matrix, [[1, 0]], [[1, 0]]) == pytest.approx(1 / 4)


@pytest.mark.parametrize(
    "matrix, init, up, kind, message",
    [
        ([["-", "abc"], [1, "-"]], [[1, 0]], [[1, 0]], InputError, 'row 1, column 2: found "abc"'),
        ([["-", 1], [CellError("#REF!"), "-"]], [[1, 0]], [[1, 0]], InputError, "row 2, column 1: .*#REF!"),
        ([[0.9, 0.1], [0, 1]], [[1, 0]], [[1, 0]], RangeError, "row 1, column 1: .*not probabilities"),
        ([[-0.2, 0.1], [0, 0]], [[1, 0]], [[1, 0]], RangeError, r"row 1, column 1: .*\(-0.1\)"),
        ([["-", 1e200], [0, 0]], [[1, 0]], [[1, 0]], LimitError, "at most 1e"),
        (BARE[:2], INIT, UP, InputError, "2 x 3 cells, expected a square matrix"),
        (labelled(NAMES)[:3], INIT, UP, InputError, "3 labels along the top and 2 down the left"),
        (labelled(NAMES, ["ok", "panne", "dégradé"]), INIT, UP, InputError, "row 3, column 1: .*same order"),
        (labelled([1, 2, 3], [1, 3, 2]), INIT, UP, InputError, "row 3, column 1: .*same order"),
        (labelled([1, 2, 3], [1, 2, 4], "MAT :"), INIT, UP, InputError, "row 4, column 1"),
        (labelled([1, 2, 3], ["a : 1", "b : 3", "c : 2"]), INIT, UP, InputError, "same order"),
        (labelled([1, 2, 3], ["a : 1", "b : 2", "c : 2"]), INIT, UP, InputError, "same order"),
        (labelled(["a", "b", "a"]), INIT, UP, InputError, "defined twice"),
        (labelled(["a", None, "c"], list("abc")), INIT, UP, InputError, "row 1, column 3"),
        (BARE, [[1, 0]], UP, InputError, "init: found 2 cells"),
        (BARE, INIT, [[1, 1, 0, 0]], InputError, "up: found 4 cells"),
        (labelled([1, 2, 3], corner="MAT :"), INIT, [[1, 1]], InputError, "up: found 2 cells"),
        (labelled([0, 1, 2]), INIT, [[1, 0]], InputError, "up: found 2 cells"),
        (BARE, INIT, [[1, 2, 0]], RangeError, "up, row 1, column 2"),
        (BARE, [[1.5, -0.5, 0]], UP, RangeError, "init, row 1, column 1"),
        (BARE, [["x", 1, 0]], UP, InputError, "init, row 1, column 1"),
        (BARE, INIT, [[None] * 3], InputError, "up: found only blanks"),
        (LIST, "okk", "ok", InputError, 'init: there is no state named "okk" .*"ok"'),
        (LIST, "ok", column("ok", "pane"), InputError, "up, row 2, column 1: there is no state"),
        (LIST, INIT, "ok", InputError, "init: .*name of a state"),
        (numbered_list(0, 1, 2), 0, UP, InputError, "found 1 twice"),
        (LIST, [["ok", 0.5], ["ok", 0.5]], "ok", InputError, "listed twice"),
        (LIST, [["ok", 0.5], ["panne", 0.4]], "ok", RangeError, "sum to 0.9"),
        ([*LIST, ["ok", "ok", 0.1]], "ok", "ok", InputError, "row 6, column 2: .*to itself"),
        ([*LIST, ["ok", "Panne", 0.1]], "ok", "ok", InputError, "row 6, column 2: .*differ only by case"),
        ([*LIST, ["ok", "panne", None]], "ok", "ok", InputError, "row 6, column 3"),
        ([*LIST, ["ok", "panne", -1.0]], "ok", "ok", RangeError, "row 6, column 3"),
        ([["De", "Vers", "Tau"], *LIST[1:]], "ok", "ok", InputError, 'looks like "Taux"'),
        (LIST[1:], "ok", "ok", InputError, r"De \| Vers \| Taux"),
        (LIST[:1], "ok", "ok", InputError, "no transition"),
    ],
)
def test_bad_input_is_named(matrix, init, up, kind, message):
    with pytest.raises(kind, match=message):
        call("MARKOV_R", matrix, init, up, 10)


@pytest.mark.parametrize(
    "symbolic, expected",
    [
        ("2*L", [[0.002]]),
        ([["L", None, "M"]], [[0.001, 0, 0.1]]),
        ([[None, "L"], ["L", None]], [[0, 0.001], [0.001, 0]]),
        ([["-L", "L"], ["M", "-M"]], [[-0.001, 0.001], [0.1, -0.1]]),
        (
            labelled(["L", "M"], corner="MAT :", body=[["-", "L"], ["M", "-"]]),
            [["MAT :", "L", "M"], ["L", 0, 0.001], ["M", 0.1, 0]],
        ),
        ([LIST[0], ["L", "M", "2*L"], [None] * 3], [LIST[0], ["L", "M", 0.002], [""] * 3]),
    ],
)
def test_symbolic_forms(symbolic, expected):
    assert call("MARKOV_MATRICE", symbolic, PARAMETERS) == expected


@pytest.mark.parametrize(
    "symbolic, message",
    [
        ([["-", "2*X"], ["M", "-"]], 'row 1, column 2: there is no parameter named "X"'),
        ([["-", "X"], ["X", "-"]], 'row 1, column 2: there is no parameter named "X"'),
        ([["-", "2*X", "X"], ["Y", "-", "L"], ["Y", "M", "-"]], "row 1, column 2: there is no parameter"),
        ([["-", "2*X", "X"], ["M", "-", "L"], ["2*M", "M", "-"]], "row 1, column 2: there is no parameter"),
        ([[None, "2*X", "L"], ["M", None, "L"], ["X", "M", None]], "row 1, column 2: there is no parameter"),
        ([["-", "X", "Y"], [1, "-", "L"], [2, "M", "-"]], "row 1, column 2: there is no parameter"),
        ([["-X", "X"], ["M", "-M"]], "row 1, column 1: there is no parameter"),
        ([["-", "L-M"], ["M", "-"]], "row 1, column 2: .*a rate of 0 or more"),
        ([["-", "L"], ["M/0", "-"]], "row 2, column 1: division by zero"),
        ([["-", CellError("#N/A")], ["M", "-"]], "row 1, column 2: .*#N/A"),
        ([["-", "__import__('os')"], ["M", "-"]], "row 1, column 2"),
        (labelled(["L", "M"], body=[[None, "L"], ["M", None]]), "may be labels or rates"),
    ],
)
def test_bad_symbolic_cell_is_named(symbolic, message):
    with pytest.raises(XlrelError, match=message):
        call("MARKOV_MATRICE", symbolic, PARAMETERS)


def test_state_probabilities_have_a_row_for_each_time():
    rows = call("MARKOV_P", [LIST[0], ["b", "a", 0.5]], "b", [[2, None, 0, "inf"]])
    assert rows == [pytest.approx([math.exp(-1), -math.expm1(-1)]), ["", ""], [1, 0], [0, 1]]
    assert call("MARKOV_ETATS", [LIST[0], ["b", "a", 0.5]]) == [["b", "a"]]


def test_too_many_probabilities_are_refused():
    matrix = [LIST[0], *([state, state + 1, 1.0] for state in range(100))]
    with pytest.raises(LimitError, match="argument t"):
        call("MARKOV_P", matrix, 0, [[1.0]] * 20_000)


cells = st.sampled_from(
    [None, "", "-", 0, 1, 2, 0.5, -1, True, "a", "b", "L", "1,000", "1e999", CellError("#N/A")]
)
grids = st.integers(1, 4).flatmap(
    lambda n: st.lists(st.lists(cells, min_size=n, max_size=n), min_size=1, max_size=4)
)


@settings(max_examples=200)
@given(grids | st.sampled_from([BARE, LIST, TP, numbered_list(0, 1, 2)]), cells | grids, cells | grids)
def test_any_input_gives_a_result_or_an_error_that_names_its_argument(matrix, first, second):
    for name, *arguments in [
        ("MARKOV_R", matrix, first, second, 1),
        ("MARKOV_R", matrix, 1, second, 1),
        ("MARKOV_MATRICE", matrix, PARAMETERS),
        ("MARKOV_AGREGE", matrix, first),
        ("MARKOV_BORNE", matrix, first),
        ("ORDRE_ST", first, second),
    ]:
        try:
            call(name, *arguments)
        except XlrelError as error:
            assert error.argument is not None


@pytest.mark.parametrize(
    "text", ["Taux (fit)", "Rates in FIT", "λ [1/an]", "Rate (per year)", "Taux (1e-6/h)"]
)
def test_unit_over_a_matrix_is_not_ignored(text):
    for matrix in (labelled(NAMES, corner=text), [[text, None, None, None], *labelled(NAMES)]):
        with pytest.raises(InputError, match="row 1, column 1: .* gives a unit"):
            call("MARKOV_MTTF", matrix, INIT, UP)
    assert call("MARKOV_MTTF", labelled(NAMES, corner="Taux (1/h)"), INIT, UP) == MTTF


def test_corner_that_reads_like_a_header_does_not_hide_the_cell_at_fault():
    with pytest.raises(InputError, match="row 2, column 3"):
        call("MARKOV_MTTF", labelled(NAMES, corner="Taux", body=[["-", "x", None], *BARE[1:]]), INIT, UP)


def test_margins_titles_and_comments_are_passed_over():
    notes = ["Commentaire", "neuf", None, "arrêt"]
    matrix = [[None, *row, note] for row, note in zip(labelled(NAMES), notes, strict=True)]
    init = [["Au départ", None, None], ["État", "Probabilité", "Note"], ["ok", 1, "neuf"], ["panne", 0, None]]
    up = padded([["ok", 1], ["dégradé", 1], ["panne", 0]])
    assert call("MARKOV_MTTF", matrix, init, up) == MTTF
    matrix[1][-1] = 0.5
    with pytest.raises(InputError):
        call("MARKOV_MTTF", matrix, init, up)


def test_state_named_by_a_number_in_two_spellings_is_refused():
    with pytest.raises(InputError, match='"01" and the number 1'):
        call("MARKOV_MTTF", [LIST[0], [0, 1, 0.002], ["01", 0, 0.1], [1, 2, 0.001]], 0, "0; 1")
    assert call("MARKOV_MTTF", numbered_list("00", "01", 11), "00", "00; 01") == MTTF


def test_caption_of_the_classes_is_no_class():
    matrix = labelled([1, 2, 3], body=[["-", 1, 1], [2, "-", None], [2, None, "-"]])
    assert call("MARKOV_AGREGE", matrix, [["Classe :", 1, 2, 2]]) == [[0, 2], [2, 0]]
