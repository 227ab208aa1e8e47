"""The reference cases and each function's own example, straight through the registry."""

import pytest

from tests.cases import assert_same, check, each_case
from xlrel.cells.values import CellError
from xlrel.errors import XlrelError
from xlrel.functions.registry import call, functions

each_function = pytest.mark.parametrize("function", functions().values(), ids=lambda function: function.name)


@each_case()
def test_reference_case(case):
    function = functions()[case["call"]]
    try:
        result = function.call(case["args"])
    except XlrelError as error:
        result = CellError(error.code)
    check(case, result)


@each_function
def test_example(function):
    result = call(function.name, *function.example.arguments)
    assert_same(result, function.example.result, rel=1e-5)
    assert function.array or not isinstance(result, list)


@each_function
def test_help_is_bilingual_and_fits_excel(function):
    for text in [function.help, *(argument.help for argument in function.arguments)]:
        assert text.fr != text.en
        assert all(0 < len(version) <= 255 for version in text)
