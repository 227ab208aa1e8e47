"""The registry as functions that xlwings can call."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from xlrel.cells.values import Result
from xlrel.errors import XlrelError
from xlrel.functions.declaration import Function
from xlrel.functions.registry import functions
from xlrel.hosts.excel.com import from_com
from xlrel.language import user_language

CATEGORY = "xlrel"
MAX_HELP = 255

# Words of VBA that would make natural argument names, and the local variable of the wrappers.
_RESERVED = frozenset(
    {"array", "case", "date", "end", "event", "input", "lock", "loop", "name", "next", "open", "option"}
    | {"others", "scale", "select", "set", "step", "stop", "string", "time", "to", "type"}
)


class Parameter(NamedTuple):
    name: str
    help: str
    optional: bool = False
    repeated: bool = False


def parameters(function: Function, language: str) -> list[Parameter]:
    """The arguments as VBA allows them: optional ones last, and none beside a repeated one."""
    arguments = function.arguments
    first_optional = next(
        (index for index, argument in enumerate(arguments) if argument.optional or argument.repeated),
        len(arguments),
    )
    listed = [
        Parameter(_vba_name(argument.name), argument.help.say(language), optional=index >= first_optional)
        for index, argument in enumerate(arguments)
    ]
    if not (arguments and arguments[-1].repeated):
        return listed
    rest = listed[first_optional:]
    help = rest[0].help if len(rest) == 1 else " ".join(f"{item.name}: {item.help}" for item in rest)
    if len(help) > MAX_HELP:
        help = help[: MAX_HELP - 1] + "…"
    return [*listed[:first_optional], Parameter("_".join(item.name for item in rest), help, repeated=True)]


def _vba_name(name: str) -> str:
    return f"{name}_" if name.lower() in _RESERVED else name


def udfs() -> dict[str, Callable[..., Result]]:
    language = user_language()
    return {name: _udf(function, language) for name, function in functions().items()}


def _udf(function: Function, language: str) -> Callable[..., Result]:
    def udf(*raw: Any) -> Result:
        try:
            return function.call([from_com(value) for value in raw])
        except XlrelError as error:
            # Python cannot return a cell error through COM; the wrapper makes one of this code.
            return error.code

    udf.__name__ = udf.__qualname__ = function.name
    udf.__doc__ = function.help.say(language)
    udf.__dict__["__xlfunc__"] = _description(function, language)
    return udf


def _description(function: Function, language: str) -> dict[str, Any]:
    """What `xlwings.func` would record. It reads a Python signature, in which `lambda` cannot be a name."""
    arguments: list[dict[str, Any]] = [
        {
            "name": parameter.name,
            "pos": position,
            "vba": None,
            "doc": parameter.help,
            "vararg": parameter.repeated,
            # xlwings' own conversion turns errors into blanks, and #SPILL! into a number.
            "options": {"convert": "raw"},
            **({"optional": None} if parameter.optional else {}),
        }
        for position, parameter in enumerate(parameters(function, language))
    ]
    return {
        "name": function.name,
        "sub": False,
        "args": arguments,
        "argmap": {argument["name"]: argument for argument in arguments},
        "ret": {"doc": function.help.say(language), "options": {}},
        "category": CATEGORY,
        "call_in_wizard": True,
        "volatile": False,
        "async_mode": None,
    }
