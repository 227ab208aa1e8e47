"""The reference cases, and the one comparison that every host's results go through."""

import json
from pathlib import Path

import pytest

from tests.untidy import untidy_cases
from xlrel.cells.values import CellError

REFERENCE = Path(__file__).parent / "reference"
CASE_FILES = ("core", "budgets", "systems", "rings", "large", "dynamic")

# The six results of the TP, by their names in its workbook.
TP_PRINTED = {
    "r_passive_8_12": 0.998052874018,
    "r_passive_12_16": 0.989898670380,
    "r_markov_8_12": 0.992109143395,
    "r_markov_12_16": 0.975284832224,
    "r_chaud_parfait": 0.983143930184,
    "r_chaud_tp": 0.981009842470,
}

# The ways in which hosts store a call in a file.
STORED_NAMES = [
    "SERIE",
    "serie",
    "_xludf.SERIE",
    "_xll.Serie",
    "[1]!SERIE",
    "[1]!_xludf.serie",
    "xlrel.xlam!SERIE",
    r"'C:\Users\l''ami\AppData\xlrel.xlam'!SERIE",
    r"'C:\Users\O''Brien (R&D)\AddIns\xlrel.xlam'!SERIE",
    "org.xlrel.Functions.SERIE",
    "ORG.XLREL.FUNCTIONS.SERIE",
]


def load(*files, slow=False):
    """The cases of these files, or of all. Each gains an `id`, and some come again with untidy tables."""
    cases = [
        {**case, "id": f"{file}-{number}-{case['call']}"}
        for file in files or CASE_FILES
        for number, case in enumerate(json.loads((REFERENCE / f"{file}.json").read_text("utf-8")), 1)
        if case.get("slow", False) == slow
    ]
    return [*cases, *untidy_cases(cases)]


def each_case(*files):
    return pytest.mark.parametrize("case", load(*files), ids=lambda case: case["id"])


def as_grid(value):
    return [list(row) for row in value] if isinstance(value, list | tuple) else [[value]]


def assert_same(result, expected, rel):
    """Compare cell by cell, relative only: 0 is no match for 1e-30."""
    result, expected = as_grid(result), as_grid(expected)
    assert [len(row) for row in result] == [len(row) for row in expected], result
    for found_row, expected_row in zip(result, expected, strict=True):
        for found, wanted in zip(found_row, expected_row, strict=True):
            if isinstance(wanted, str):
                assert found == wanted
            else:
                assert isinstance(found, int | float), found
                assert float(found) == pytest.approx(float(wanted), rel=rel, abs=0)


def check(case, result):
    """`result` is a value or a list of rows, with `CellError` for a cell error."""
    grid, expected = as_grid(result), case["expect"]
    if expected == "error":
        assert grid[0][0] in (CellError("#VALUE!"), CellError("#NUM!")), result
        return
    assert not any(isinstance(cell, CellError) for row in grid for cell in row), result
    if case.get("rows"):
        assert len(grid) == expected
    elif "encloses" in case:
        ((lower, upper),) = grid
        assert lower <= expected * (1 + case["rel"]) and expected * (1 - case["rel"]) <= upper
        assert upper <= lower * case["encloses"]
    elif "at" in case:
        assert_same(grid[case["at"][0] - 1][case["at"][1] - 1], expected, case["rel"])
    else:
        assert_same(grid, expected, case["rel"])
