"""Runs the generated VBA in pyOpenVBA's interpreter, with xlwings' real COM server object behind `XLPy`."""

from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter._objects import VBAObject, method
from pyopenvba.interpreter._values import EMPTY, MISSING, VBAArray, VBAErrorValue, error

from tests.excel.pywin32_stand_ins import OMITTED
from xlrel.cells.values import CellError
from xlrel.hosts.excel.com import ERROR_BASE, ERROR_NUMBERS

_CODES = {number: code for code, number in ERROR_NUMBERS.items()}
_CONNECTION = """
Public server
Public Sub Connect(given)
    Set server = given
End Sub
Public Function RangeAt(address)
    Set RangeAt = Range(address)
End Function
Public Function XLPy()
    Set XLPy = server
End Function
"""


def _nested(array, convert):
    spans = [range(lower, upper + 1) for lower, upper in array.bounds]
    if len(spans) == 1:
        return tuple(convert(array.get([i])) for i in spans[0])
    return tuple(tuple(convert(array.get([i, j])) for j in spans[1]) for i in spans[0])


def _to_python(variant):
    if isinstance(variant, VBAArray):
        return _nested(variant, _to_python)
    if isinstance(variant, VBAErrorValue):
        return ERROR_BASE + variant.number
    return None if variant is EMPTY else OMITTED if variant is MISSING else variant


def to_variant(value):
    if isinstance(value, CellError):
        return VBAErrorValue(ERROR_NUMBERS[value.code])
    if not isinstance(value, list):
        return EMPTY if value is None else float(value) if type(value) is int else value
    if not isinstance(value[0], list):
        return VBAArray([(0, len(value) - 1)], items=list(map(to_variant, value)))
    by_column = [to_variant(cell) for column in zip(*value, strict=True) for cell in column]
    return VBAArray([(1, len(value)), (1, len(value[0]))], items=by_column)


def _shown(variant):
    """What the cells would show."""
    if isinstance(variant, VBAArray):
        rows = _nested(variant, _shown)
        return [list(row) for row in (rows if variant.dimensions == 2 else [rows])]
    return CellError(_CODES[variant.number]) if isinstance(variant, VBAErrorValue) else variant


class _Server(VBAObject):
    def __init__(self, real):
        self.real = real

    @method
    def CallUDF(self, script, name, arguments):
        if self.real is None:
            raise error(1000, "Python process exited")
        return to_variant(self.real.CallUDF(script, name, _to_python(arguments)))


class VbaMachine:
    def __init__(self, source, real_server):
        self.excel = ExcelApplication()
        self.excel.add_workbook()
        self.excel.add_module(_CONNECTION, name="Connection")
        self.excel.add_module(source, name="Wrappers")
        self.excel.run("Connect", _Server(real_server))

    def call(self, name, *values):
        """Call a wrapper on cell values, `MISSING` or Range objects."""
        return _shown(self.excel.interpreter.run(name, [to_variant(value) for value in values]))

    def range(self, address):
        return self.excel.interpreter.run("RangeAt", [address])
