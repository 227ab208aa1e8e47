"""Each translation against xlrel, after its inputs are changed in a LibreOffice without the add-in."""

import random
from itertools import chain

import pytest

from tests.cases import as_grid, load
from tests.sharing import random_inputs
from tests.sharing.books import ORDINARY, functions_used, shared_copy, write_calls, xlrel_value
from tests.sharing.random_inputs import MAKERS
from xlrel.cells.values import CellError
from xlrel.functions.registry import functions
from xlrel.sharing.translations import translations

ROUNDS = 5
# Spreadsheets flush the smallest numbers to 0.
SMALLEST = 1e-250

each_maker = pytest.mark.parametrize("index", range(len(MAKERS)), ids=[function for function, _ in MAKERS])


def first_arguments(index):
    return MAKERS[index][1](random.Random(index))


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    path = tmp_path_factory.mktemp("bench") / "calls.xlsx"
    placed = write_calls(path, [(function, first_arguments(i)) for i, (function, _) in enumerate(MAKERS)])
    return placed, *shared_copy(path)


@pytest.fixture(scope="module")
def opened(bench, plain_office):
    with plain_office.open(bench[1]) as book:
        yield book


def shown(book, placed, arguments):
    today = (cell for area in placed.arguments for cell in chain(*as_grid(book[str(area)])))
    for (reference, cell), old in zip(placed.inputs(arguments).items(), list(today), strict=True):
        if cell != old:
            book[reference] = cell
    return list(chain(*as_grid(book[str(placed.result)])))


def assert_follows(found, function, arguments):
    for cell, wanted in zip(found, chain(*as_grid(xlrel_value(function, arguments))), strict=True):
        if isinstance(wanted, str):
            assert (cell or "") == wanted, arguments
        else:
            assert cell == pytest.approx(wanted, rel=1e-7, abs=SMALLEST), arguments


def test_every_translation_is_tried_and_stays_live(bench):
    _, copy, frozen = bench
    assert {function for function, _ in MAKERS} == translations().keys() <= functions().keys()
    assert frozen == {}
    assert functions_used(copy) <= ORDINARY


@pytest.mark.libreoffice
@each_maker
def test_random_inputs(bench, opened, index):
    (function, make), rng = MAKERS[index], random.Random(-index)
    for _ in range(ROUNDS):
        arguments = make(rng)
        assert_follows(shown(opened, bench[0][index], arguments), function, arguments)


@pytest.mark.libreoffice
@each_maker
def test_a_spoilt_cell_gives_an_error_or_the_value_of_xlrel(bench, opened, index):
    """Where xlrel refuses, no number may remain. Where it answers, no other number may show."""
    (function, _), placed, refused = MAKERS[index], bench[0][index], 0
    arguments = [as_grid(value) for value in first_arguments(index)]
    shown(opened, placed, arguments)
    for area, grid in zip(placed.arguments, arguments, strict=True):
        cells = [(row, column) for row in range(area.height) for column in range(area.width)]
        for row, column in random.Random(index).sample(cells, min(len(cells), 5 if area.height == 1 else 2)):
            reference = str(area.of_cell(area.sheet, area.top + row, area.left + column))
            before = grid[row][column]
            for spoilt in ("abc", -1.0, 1.5, None, 5000.0):
                opened[reference] = grid[row][column] = spoilt
                found = list(chain(*as_grid(opened[str(placed.result)])))
                values = [each[0][0] if len(each) == len(each[0]) == 1 else each for each in arguments]
                if isinstance(xlrel_value(function, values), CellError):
                    refused += 1
                    assert {type(cell) for cell in found if cell} == {CellError}, (values, found)
                    assert 0 not in found
                elif not isinstance(found[0], CellError):
                    assert_follows(found, function, values)
            opened[reference] = grid[row][column] = before
    assert refused


@pytest.mark.libreoffice
@pytest.mark.parametrize(
    "kind",
    [
        *("Tiède 1/2", "Active", "Active 3/2", "Active 0/2", "Active 1/2/3", "Active 1 2/30", "Active 2,5/3"),
        *("a* 1/2", "Active 1?2", "|Active 1/2", "Active 12", "Active 1/2 Passive", "Active -1/2", 46_055.0),
    ],
)
def test_an_unknown_redundancy_type_is_an_error(bench, opened, kind):
    placed = next(each for each in bench[0] if each.function == "BUDGET_LIGNE")
    arguments = [[[800, 1, kind, 80, 1]], [[1], [2], [3]]]
    assert isinstance(xlrel_value("BUDGET_LIGNE", arguments), CellError)
    assert all(isinstance(cell, CellError) for cell in shown(opened, placed, arguments))


@pytest.mark.libreoffice
def test_twenty_states_from_tiny_probabilities_to_the_stiffest_allowed(tmp_path, plain_office):
    def arguments(repair, t):
        matrix = [[None] * 20 for _ in range(20)]
        for state in range(19):
            matrix[state][state + 1], matrix[state + 1][state] = 0.3, repair
        return [matrix, [[1] + [0] * 19], [[1] * 19 + [0]], t]

    (placed,) = write_calls(tmp_path / "long.xlsx", [("MARKOV_Q", arguments(0.7, 1))])
    copy, frozen = shared_copy(tmp_path / "long.xlsx")
    assert not frozen
    with plain_office.open(copy) as book:
        for repair, t in [(0, 1e-3), (0, 3.2), (0.7, 1.6e7), (9.7, 1.67e6)]:
            assert_follows(shown(book, placed, arguments(repair, t)), "MARKOV_Q", arguments(repair, t))
        assert shown(book, placed, arguments(9.7, 1.68e6)) == [CellError("#N/A")]


def test_a_chain_of_21_states_is_frozen(tmp_path):
    write_calls(tmp_path / "long.xlsx", [("MARKOV_R", random_inputs.chain(random.Random(0), 21))])
    assert list(shared_copy(tmp_path / "long.xlsx")[1].values()) == ["more than 20 states"]


def test_the_reference_cases_with_a_result_stay_live(tmp_path):
    cases = [case for case in load("core", "budgets") if case["call"] in translations()]
    cases = [case for case in cases if case["expect"] != "error"]
    placed = write_calls(tmp_path / "cases.xlsx", [(case["call"], case["args"]) for case in cases])
    frozen = shared_copy(tmp_path / "cases.xlsx")[1]
    first_cells = (each.result.address.partition(":")[0] for each in placed)
    assert [case["name"] for case, cell in zip(cases, first_cells, strict=True) if cell in frozen] == [
        "two end states: the long run depends on the start"
    ]


@pytest.mark.libreoffice
@pytest.mark.parametrize(
    ("function", "inside", "outside"),
    [
        ("KOFN_Q", [9_900, 10_000, 0.004], [9_900, 10_001, 0.004]),
        ("REDONDANCE_ACTIVE", [999_000, 1_000_000, 1e-6, 1_100], [1, 1_002, 1e-6, 1]),
        ("REDONDANCE_PASSIVE_Q", [1, 1_001, 1e-6, 1e-3, 15_001], [1, 2, 1e-6, 1.1e-3, 1]),
        ("REDONDANCE_PASSIVE_Q", [1, 1_001, 1e-6, 1e-3, 3_000], [1, 2, 1e-6, 1e-4, 1e7]),
        ("REDONDANCE_PASSIVE", [1, 1_001, 1, 4e-9, 1_100], [1, 1_002, 1, 0, 1]),
        ("REDONDANCE_PASSIVE_Q", [1, 1_001, 1, 1e-9, 800], [1, 1_002, 1, 0, 1]),
        ("REDONDANCE_PASSIVE_MTTF", [1, 21, 1, 0.1], [1, 22, 1, 0.1]),
    ],
)
def test_the_stated_limits(tmp_path, plain_office, function, inside, outside):
    (placed,) = write_calls(tmp_path / "book.xlsx", [(function, [1, 2, 0.5, 0.5, 1][: len(inside)])])
    with plain_office.open(shared_copy(tmp_path / "book.xlsx")[0]) as book:
        assert_follows(shown(book, placed, inside), function, inside)
        assert shown(book, placed, outside) == [CellError("#N/A")]
