import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xlrel.cells.headers import RATE_UNITS, TIME_UNITS, Column
from xlrel.cells.names import name
from xlrel.cells.numbers import positive, rate
from xlrel.cells.tables import TableForm, read_table
from xlrel.cells.values import CellError
from xlrel.errors import InputError, XlrelError

FORM = TableForm(
    "components",
    (
        Column("name", ("Nom", "Name", "Composant"), required=True),
        Column("rate", ("Lambda",), units=RATE_UNITS),
        Column("off", ("Lambda off",), units=RATE_UNITS),
        Column("period", ("Période", "Period"), units=TIME_UNITS),
        Column("uses", ("Entrées", "Entrée"), repeated=True),
    ),
)


def read(grid):
    return [
        (row.read("name", name), row.read("rate", rate), row.read("period", positive, None))
        for row in read_table(grid, FORM)
    ]


@pytest.mark.parametrize(
    "grid",
    [
        [["Nom", "Lambda", "Période"], ["1", 5e-7, 24]],
        [["PERIODE (h)", " λ ", "name :"], ["24", "5,E-07", 1.0]],
        [["Nom", "λ (fit)", "Period [hours]"], [1, 500, 24]],
        [["Nom", "Lambda en FIT", "Période\u00a0h"], [1, 500, 24]],
        [["Nom", "Lambda (h⁻¹)", "Période"], [1, 5e-7, 24]],
        [
            ["Composant", None, None],
            [None] * 3,
            ["Nom", "Lambda (1/h)", "Période"],
            ["-", "", None],
            [1, 5e-7, 24],
        ],
        [
            ["Nom", "Date", "Lambda", "Lambda (source)", "Période", "Nom du fournisseur"],
            [1, 46000, 5e-7, "FIDES", 24, "X"],
            [None, "revu", None, None, None, None],
        ],
    ],
)
def test_tables_as_people_keep_them(grid):
    assert read(grid) == [("1", pytest.approx(5e-7, rel=1e-15, abs=0), 24)]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        (["Nom", "Lamda"], 'row 1, column 2: the header "Lamda" looks like "Lambda"'),
        (["Nom", "Lambda", "Perdiode (h)"], 'column 3: .* looks like "Période"'),
        (["Nom", "Lambda", "Lambda en veille"], "column 3: .* looks like"),
        (["Nom", "Lambda", "Période de test"], "column 3: .* looks like"),
        (["Nom", "Lambda (1/an)"], r"column 2: the unit \(1/an\)"),
        (["Nom", "Lambda", "Période (mois)"], r"the unit \(mois\)"),
        (["Nom", "Lambda", "λ (fit)"], "a second"),
        (["Nom", "Lambda", CellError("#REF!")], "#REF!"),
        (["Nome", "Lambda"], "column 1: .* looks like"),
        (["Repère", "Lambda"], 'no "Nom" column'),
        (["A", 1], "no header row"),
    ],
)
def test_a_header_that_would_lose_data_is_refused(header, message):
    with pytest.raises(InputError, match=message):
        read([header, [1] * len(header)])


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ([["Nom", "Lambda", "Unité"], ["A", 500, "FIT"]], "row 2, column 3: .* gives a unit"),
        ([["Nom", "Lambda", "Période", None], ["A", 1e-6, 6, "mois"]], "row 2, column 4: .* gives a unit"),
        ([[None, "(1/an)"], ["Nom", "Lambda"], ["A", 0.1]], "row 1, column 2: .* gives a unit"),
        ([["Taux en fit", None], ["Nom", "Lambda"], ["A", 500]], "row 1, column 1: .* gives a unit"),
        ([[None, None, "Période"], ["Nom", "Lambda", None], ["A", 1, 24]], "row 1, column 3: .* above"),
        ([["Nom", "Lambda", "Pér."], ["A", 1, 24]], 'column 3: .* looks like "Période"'),
        ([["Nom", "Lambda", "Période/mois"], ["A", 1, 24]], 'column 3: .* looks like "Période"'),
        ([["Nom", "Lambda", "Période (h), source REX"], ["A", 1, 24]], 'column 3: .* looks like "Période"'),
        ([["Nom", "Lambda"], ["A", 1], ["Nom", "Lambda (fit)"], ["B", 1]], "row 3: .* second header"),
    ],
)
def test_what_would_change_the_result_is_never_passed_over(grid, message):
    with pytest.raises(InputError, match=message):
        read(grid)


@pytest.mark.parametrize(
    "grid",
    [
        [["Taux en fit", None, None], ["Nom", "λ (fit)", "Unité"], ["A", 1000, "fit"]],
        [["Nom", "Lambda/h", None, "Unité", "Période (note)"], ["A", 1e-6, "Y", "Tranche 2", 24]],
        [["Nom", "Lambda"], ["Name", "λ"], ["A", 1e-6]],
    ],
)
def test_harmless_neighbours_are_passed_over(grid):
    assert read(grid) == [("A", pytest.approx(1e-6), None)]


def test_errors_name_the_cell_within_the_range():
    title, header = ["Titre", None], ["Nom", "Lambda"]
    with pytest.raises(InputError, match='row 4, column 2: found "tbd"'):
        read([title, header, ["A", 1], ["B", "tbd"]])
    with pytest.raises(InputError, match="row 4, column 1: .*merged"):
        read([title, header, ["A", 1], [None, 2]])


def test_a_repeated_column_takes_numbered_and_bare_neighbours():
    grid = [["Nom", "Entrée 1", "Entrée 2", None, "Note", None], ["G", "A", None, "B", "x", "y"]]
    assert [row.read_all("uses", name) for row in read_table(grid, FORM)] == [["A", "B"]]


CELLS = st.sampled_from(
    ["Nom", "Lambda", "λ (fit)", "Période", "-", None, 1, -1.5, True, CellError("#N/A")]
) | st.text(max_size=9)


@settings(max_examples=400)
@given(
    st.integers(1, 4).flatmap(
        lambda n: st.lists(st.lists(CELLS, min_size=n, max_size=n), min_size=1, max_size=4)
    )
)
def test_any_range_gives_rows_or_a_named_error(grid):
    try:
        assert all(row[1] >= 0 for row in read(grid))
    except XlrelError as error:
        assert error.cause
