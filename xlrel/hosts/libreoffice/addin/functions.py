"""The Calc add-in: a method for each worksheet function, and the help of the Function Wizard."""

from __future__ import annotations

import struct
from collections.abc import Callable
from typing import Any

import unohelper
from com.sun.star.lang import Locale, XServiceName
from com.sun.star.sheet import LocalizedName, XAddIn, XCompatibilityNames
from org.xlrel import XFunctions

from . import SERVICE, books, state
from .link import WorkerError

# Calc reads a NaN that carries one of its error numbers as that error.
_ERRORS = {
    code: struct.unpack("<d", struct.pack("<Q", 0x7FF8000000000000 | number))[0]
    for code, number in {"#NUM!": 503, "#VALUE!": 519, "#N/A": 32767}.items()
}
_BLANK_OR_ZERO = "a blank cell cannot be told from 0 in a formula that is protected: unprotect its sheet"


def _answer(name: str, arguments: tuple[Any, ...]) -> tuple[str | None, Any]:
    state.calls += 1
    if state.importing:
        return "#N/A", "the workbook is still loading"
    if 0.0 in arguments:
        zeros = {(name, position) for position, value in enumerate(arguments) if value == 0.0}
        books.note_zeros(zeros)
        if books.doubts(zeros):
            return "#VALUE!", _BLANK_OR_ZERO
    try:
        return state.link.call(name, arguments)
    except WorkerError as error:
        return "#N/A", str(error)


def _cell(value: Any) -> float | str:
    # Calc has no booleans, and would leave one in an array blank.
    return value if isinstance(value, str) else float(value)


def _method(name: str, function: dict[str, Any]) -> Callable[..., Any]:
    repeated, array, explains = function["repeated"], function["array"], function["explains"]

    def method(_: object, *arguments: Any) -> Any:
        if repeated:
            arguments = arguments[:-1] + tuple(arguments[-1] or ())
        code, result = _answer(name, arguments)
        if code is not None and not explains:
            result = _ERRORS[code]
        if not array:
            return _cell(result)
        rows = result if isinstance(result, list) else [[result]]
        return tuple(tuple(map(_cell, row)) for row in rows)

    return method


class Functions(unohelper.Base, XFunctions, XAddIn, XServiceName, XCompatibilityNames):
    def __init__(self) -> None:
        self._locale = Locale("en", "US", "")

    def getServiceName(self) -> str:
        return SERVICE

    def setLocale(self, locale: Any) -> None:
        self._locale = locale

    def getLocale(self) -> Any:
        return self._locale

    def getProgrammaticFuntionName(self, name: str) -> str:  # misspelt in the interface
        return name

    def getDisplayFunctionName(self, name: str) -> str:
        return name

    def getFunctionDescription(self, name: str) -> str:
        return self._say(state.FUNCTIONS[name]["help"])

    def getDisplayArgumentName(self, name: str, position: int) -> str:
        return state.FUNCTIONS[name]["arguments"][position]["name"]

    def getArgumentDescription(self, name: str, position: int) -> str:
        return self._say(state.FUNCTIONS[name]["arguments"][position]["help"])

    def getProgrammaticCategoryName(self, name: str) -> str:
        return "Add-In"

    def getDisplayCategoryName(self, name: str) -> str:
        return "Add-In"

    def getCompatibilityNames(self, name: str) -> tuple[Any, ...]:
        return (LocalizedName(Locale("en", "US", ""), name),)

    def _say(self, text: dict[str, str]) -> str:
        return text.get(self._locale.Language, text["en"])


for _name, _function in state.FUNCTIONS.items():
    setattr(Functions, _name, _method(_name, _function))
