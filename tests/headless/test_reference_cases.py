"""Every reference case and every function's example, through a real workbook."""

import pytest

import xlrel
from tests.cases import assert_same, check, each_case
from tests.headless import books
from xlrel.formats.formulas.areas import Area
from xlrel.formats.xlsx.reader import read_workbook
from xlrel.functions.registry import functions
from xlrel.hosts.headless.formula import evaluate


def call_in_workbook(path, name, arguments):
    """Each argument lies in cells of its own, and the result spills as Excel's would."""
    inputs, references, top = {}, [], 1
    for argument in arguments:
        rows = argument if isinstance(argument, list) else [[argument]]
        area = Area("Inputs", top, 1, top + len(rows) - 1, len(rows[0]))
        inputs[str(area)] = rows
        references.append(str(area))
        top = area.bottom + 2
    books.make(path, {"A1": f"{{={name}({','.join(references)})}}", "Inputs!A1": None})
    books.alter(path, '<c r="A1"', '<c r="A1" cm="1"')
    # Written and read back, so that the arguments and the result both go through the file.
    result = xlrel.recalc(path, path, inputs)
    saved = read_workbook(path).sheets[0]
    assert not result.warnings
    return saved.values(saved.formulas[1, 1].extent)


@each_case()
def test_reference_case(case, tmp_path):
    check(case, call_in_workbook(tmp_path / "case.xlsx", case["call"], case["args"]))


def literal(value):
    if isinstance(value, list):
        return (
            "{"
            + ";".join(",".join(literal("" if cell is None else cell) for cell in row) for row in value)
            + "}"
        )
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    return "" if value is None else repr(value)


@pytest.mark.parametrize("function", functions().values(), ids=lambda function: function.name)
def test_example_as_a_typed_formula(function):
    value, problems = evaluate(f"{function.name}({'; '.join(map(literal, function.example.arguments))})")
    assert not problems
    assert_same(value, function.example.result, rel=1e-5)
