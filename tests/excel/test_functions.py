"""Calls as Excel makes them: the generated VBA, then xlwings' real `call_udf`."""

import datetime
import io
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest
from pyopenvba.interpreter._values import MISSING

from tests.cases import assert_same, check, each_case
from tests.excel.pywin32_stand_ins import OMITTED, com_range, to_com
from tests.excel.vba_machine import VbaMachine
from xlrel import __version__
from xlrel.cells.values import CellError
from xlrel.functions.registry import call, functions
from xlrel.hosts.excel.com import ERROR_BASE, ERROR_NUMBERS, from_com
from xlrel.hosts.excel.udfs import MAX_HELP, parameters

each_function = pytest.mark.parametrize("function", functions().values(), ids=lambda function: function.name)


def call_udf(xlwings, name, *arguments):
    return xlwings.udfs.call_udf("udf_registry", name, arguments)


@each_case()
def test_reference_case(machine, case):
    check(case, machine.call(case["call"], *case["args"]))


@each_function
def test_example_with_range_objects(xlwings, function):
    result = call_udf(xlwings, function.name, *map(com_range, function.example.arguments))
    assert_same(result, function.example.result, rel=1e-5)


@each_function
def test_parameters_are_ones_that_vba_takes(function):
    for language in ("fr", "en"):
        listed = parameters(function, language)
        names = [parameter.name.lower() for parameter in listed]
        assert len({*names, function.name.lower()}) == len(names) + 1
        assert all(name.isascii() and name.isidentifier() for name in names)
        assert all(0 < len(parameter.help) <= MAX_HELP for parameter in listed)
        optional = [parameter.optional for parameter in listed]
        assert optional == sorted(optional)
        assert not (any(optional) and listed[-1].repeated)


def test_errors_are_real_cell_errors(machine):
    assert machine.call("SERIE", 0.9, 1.2) == CellError("#NUM!")
    assert machine.call("SERIE", 0.9, "high") == CellError("#VALUE!")


@pytest.mark.parametrize("code", ERROR_NUMBERS)
def test_an_error_cell_is_never_a_blank(machine, xlwings, code):
    cells = [[0.9, CellError(code), None]]
    assert machine.call("SERIE", cells) == CellError("#VALUE!")
    assert f"the error {code}" in machine.call("XLREL_DIAG", "SERIE", cells)
    assert call_udf(xlwings, "SERIE", com_range(cells)) == [["#VALUE!"]]
    assert call_udf(xlwings, "REDONDANCE_PASSIVE", 1.0, 2.0, 1.0, 0.0, 1.0, to_com(CellError(code))) == [
        ["#VALUE!"]
    ]


def test_an_error_of_a_later_excel_is_still_an_error():
    assert isinstance(from_com(ERROR_BASE + 2051), CellError)
    assert from_com(float(ERROR_BASE + 2042)) == ERROR_BASE + 2042


def test_dates_currency_and_one_row_arrays():
    noon = datetime.datetime(1900, 3, 1, 12, tzinfo=datetime.UTC)
    assert from_com((noon, Decimal("0.25"), 3, True)) == [[61.5, 0.25, 3.0, True]]


def test_any_number_of_arguments(machine):
    assert machine.call("SERIE", *[0.999] * 200) == pytest.approx(0.999**200, rel=1e-12)
    assert machine.call("SERIE", 0.5, MISSING, [[0.5, None]]) == 0.25
    assert machine.call("XLREL_VERSION") == __version__


def test_optional_arguments(machine, xlwings):
    arguments = (1.0, 2.0, 1e-3, 0.0, 100.0)
    expected = call("REDONDANCE_PASSIVE", *arguments)
    assert machine.call("REDONDANCE_PASSIVE", *arguments) == expected
    assert call_udf(xlwings, "REDONDANCE_PASSIVE", *arguments, OMITTED) == [[expected]]
    assert machine.call("REDONDANCE_PASSIVE", *arguments, 0.1) < expected


@pytest.mark.parametrize("times", [[[10.0, 20.0]], [[10.0], [20.0]], [[1.0, None], [3.0, 4.0]]])
def test_a_range_of_times_spills_in_its_shape(machine, times):
    expected = call("REDONDANCE_ACTIVE", 1, 2, 0.01, times)
    assert machine.call("REDONDANCE_ACTIVE", 1, 2, 0.01, times) == expected


def test_ranges_keep_their_digits_and_their_areas(machine):
    machine.excel.sheet(1).set_value("A1", 0.123456789)
    machine.excel.sheet(1).set_value("A3", 0.5)
    machine.excel.add_module('Sub Dress()\nRange("A1").NumberFormat = "$0.00"\nEnd Sub', name="Dressing")
    machine.excel.run("Dress")
    assert machine.call("SERIE", machine.range("A1:A3")) == pytest.approx(0.123456789 / 2, rel=1e-14)
    assert machine.call("SERIE", machine.range("A1,A3")) == CellError("#VALUE!")


def test_without_python_cells_show_an_error_and_the_diagnosis_says_why(addin_modules):
    machine = VbaMachine(addin_modules["XlrelFunctions"], None)
    assert machine.call("SERIE", 0.9) == CellError("#N/A")
    assert machine.call("XLREL_DIAG", "SERIE", 0.9) == "Python process exited"


def test_descriptions_have_the_form_that_xlwings_records(xlwings):
    @xlwings.udfs.xlfunc
    def model(first, second=None): ...

    ours = xlwings.udfs.get_udf_module("udf_registry", None).REDONDANCE_PASSIVE.__xlfunc__
    assert ours.keys() == model.__xlfunc__.keys()
    assert ours["ret"].keys() == model.__xlfunc__["ret"].keys()
    assert [ours["args"][i].keys() for i in (0, -1)] == [item.keys() for item in model.__xlfunc__["args"]]


def test_import_functions_writes_our_wrappers_and_the_help(xlwings):
    imported = []
    workbook = mock.MagicMock(Name="book.xlsm")
    workbook.Application.Version = "16.0"
    workbook.VBProject.VBComponents.Import = lambda path: imported.append(Path(path).read_text("ascii"))
    xlwings.udfs.import_udfs("udf_registry", workbook)

    # The interpreter cannot read the comment on xlwings' #Const line, which our wrappers do not use.
    source = "\n".join(line for line in imported[0].splitlines() if not line.startswith("#Const"))
    machine = VbaMachine(source, xlwings.com_server.XLPython())
    assert machine.call("SERIE", 0.5, 0.5) == 0.25
    assert machine.call("SERIE", 2) == CellError("#NUM!")
    described = {found.args[0]: found.kwargs for found in workbook.Application.MacroOptions.call_args_list}
    assert described.keys() == {f"'book.xlsm'!{name}" for name in functions()}
    assert len(described["'book.xlsm'!KOFN"]["ArgumentDescriptions"]) == 3


def test_other_modules_keep_the_wrappers_of_xlwings(xlwings):
    module = xlwings.udfs.get_udf_module("udf_registry", None)
    output = io.StringIO()
    xlwings.udfs.generate_vba_wrapper("renamed", module, output, SimpleNamespace(Name="book.xlsm"))
    assert output.getvalue().count('XLPy.CallUDF("renamed"') == 2 * len(functions())
    assert "Function SERIE(ParamArray r())" in output.getvalue()
