"""The VBA functions that cells call, and their help for Excel's function wizard."""

from __future__ import annotations

import re
import sys
from typing import Any, TextIO

from xlrel.functions.declaration import Function
from xlrel.functions.registry import functions
from xlrel.hosts.excel.udfs import CATEGORY, Parameter, parameters

UDF_MODULE = "udf_registry"

# VBA refuses a line of more than 1,023 characters.
_LINE_LENGTH = 900
_PLAIN_OR_ONE_OTHER = re.compile(r"([ -~]{1,200})|(.)", re.DOTALL)

_CALL = f"""\
Private Function XlrelCall(ByVal functionName As String, ByVal first, ByVal others, ByVal explains As Boolean)
    Dim values, result, i As Long, count As Long
    On Error GoTo unreachable
    count = UBound(first) + 1
    values = Array()
    If count + UBound(others) >= 0 Then ReDim values(0 To count + UBound(others))
    For i = 0 To UBound(first)
        values(i) = XlrelValue(first(i))
    Next i
    For i = 0 To UBound(others)
        values(count + i) = XlrelValue(others(i))
    Next i
    result = XLPy.CallUDF("{UDF_MODULE}", functionName, values)
    If VarType(result) = vbString Then
        If result = "#VALUE!" Then
            result = CVErr(xlErrValue)
        ElseIf result = "#NUM!" Then
            result = CVErr(xlErrNum)
        End If
    End If
    XlrelCall = result
    Exit Function
unreachable:
    If explains Then
        XlrelCall = Err.Description
    Else
        XlrelCall = CVErr(xlErrNA)
    End If
End Function

Private Function XlrelValue(Optional ByVal argument)
    If IsMissing(argument) Then
        XlrelValue = Empty
    ElseIf Not IsObject(argument) Then
        XlrelValue = argument
    ElseIf argument.Areas.Count > 1 Then
        ' Excel would give the first area alone.
        XlrelValue = CVErr(xlErrRef)
    Else
        ' Value would round a cell in a currency format to four decimals.
        XlrelValue = argument.Value2
    End If
End Function
"""


def literal(text: str) -> str:
    """`text` as a VBA expression in ASCII, since modules are stored in a Windows code page."""
    lines: list[list[str]] = [[]]
    for plain, other in _PLAIN_OR_ONE_OTHER.findall(text):
        if plain:
            piece = '"' + plain.replace('"', '""') + '"'
        else:
            piece = " & ".join(f"ChrW({unit})" for unit in memoryview(other.encode("utf-16-le")).cast("H"))
        if len(" & ".join([*lines[-1], piece])) > _LINE_LENGTH:
            lines.append([])
        lines[-1].append(piece)
    return " & _\n        ".join(" & ".join(line) for line in lines) or '""'


def wrappers() -> str:
    """A public function for each of the registry. They need `XLPy`, the connection to Python."""
    return "\n".join([*map(_wrapper, functions().values()), _CALL])


def _declared(parameter: Parameter) -> str:
    if parameter.repeated:
        return f"ParamArray {parameter.name}()"
    return f"Optional {parameter.name}" if parameter.optional else parameter.name


def _wrapper(function: Function) -> str:
    listed = parameters(function, "en")
    first = ", ".join(parameter.name for parameter in listed if not parameter.repeated)
    lines = [f"Public Function {function.name}({', '.join(map(_declared, listed))})"]
    others = "Array()"
    if listed and listed[-1].repeated:
        # A ParamArray cannot be passed on, but a copy can.
        lines += ["    Dim others", f"    others = {listed[-1].name}"]
        others = "others"
    call = f'XlrelCall("{function.name}", Array({first}), {others}, {function.sees_errors})'
    return "\n".join([*lines, f"    {function.name} = {call}", "End Function", ""])


def descriptions(language: str) -> str:
    """`XlrelDescribe`, which fills the function wizard. It is split up, as VBA limits a procedure's size."""
    calls = "".join(f"    Describe_{name}\n" for name in functions())
    described = (_description(function, language) for function in functions().values())
    return "\n".join([f"Public Sub XlrelDescribe()\n{calls}End Sub\n", *described])


def _description(function: Function, language: str) -> str:
    listed = parameters(function, language)
    lines = [f"Private Sub Describe_{function.name}()", "    Dim summary As String"]
    options = f'Macro:="{function.name}", Description:=summary, Category:="{CATEGORY}"'
    if listed:
        lines.append(f"    Dim help(1 To {len(listed)}) As String")
        lines += [f"    help({number}) = {literal(item.help)}" for number, item in enumerate(listed, 1)]
        options += ", ArgumentDescriptions:=help"
    lines.append(f"    summary = {literal(function.help.say(language))}")
    return "\n".join([*lines, f"    Application.MacroOptions {options}", "End Sub", ""])


def serve_import_functions(module_name: str) -> None:
    """Make xlwings' "Import Functions" write our wrappers for this module.

    Its own show an error as text, which SUM or PRODUCT would then pass over.
    """
    xlwings_udfs: Any = sys.modules.get("xlwings.udfs")
    if xlwings_udfs is None:
        return
    usual = xlwings_udfs.generate_vba_wrapper

    def generate(name: str, module: Any, output: TextIO, workbook: Any) -> None:
        if name == module_name:
            output.write(wrappers())
        else:
            usual(name, module, output, workbook)

    xlwings_udfs.generate_vba_wrapper = generate
