"""The functions that formualizer computes for us. This is the only module that knows it.

It is given checked values and never a reference, since that is where its answers were found wanting.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

from xlrel.formats.formulas.rewriting import quote_text
from xlrel.hosts.headless.builtins.declaration import builtin
from xlrel.hosts.headless.engine import faults
from xlrel.hosts.headless.engine.faults import Fault, Unsupported

Argument = float | bool | str | list[float]

_CODES = {"Div": faults.DIVISION, "Na": faults.NOT_AVAILABLE, "Num": faults.NUMBER, "Value": faults.VALUE}
# The scratch workbook remembers every formula that it has parsed, so it is replaced now and then.
_CALLS_PER_WORKBOOK = 2_000

_scratch = threading.local()


def _workbook() -> Any:
    _scratch.calls = getattr(_scratch, "calls", -1) + 1
    if _scratch.calls % _CALLS_PER_WORKBOOK == 0:
        import formualizer

        config = formualizer.EvaluationConfig()
        config.enable_parallel = False
        _scratch.book = formualizer.Workbook(config=formualizer.WorkbookConfig(eval_config=config))
        _scratch.book.set_temporal_egress("serial")
        _scratch.book.add_sheet("S")
    return _scratch.book


def _literal(argument: Argument) -> str:
    if isinstance(argument, list):
        return "{" + ";".join(map(repr, argument)) + "}"
    return quote_text(argument) if isinstance(argument, str) else repr(argument).upper()


def call(name: str, *arguments: Argument) -> Any:
    """The single value of `name` for these arguments. A list is a column of numbers."""
    book = _workbook()
    try:
        book.set_formula("S", 1, 1, f"={name}({','.join(map(_literal, arguments))})")
        result = book.evaluate_cell("S", 1, 1)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust arrives as a BaseException.
        _scratch.calls = -1
        raise Unsupported(f"{name} could not be computed: {error}") from None
    if isinstance(result, dict) and result.get("kind") in _CODES:
        raise Fault(_CODES[result["kind"]], "there is no result for these arguments")
    if not isinstance(result, float | int | str):
        raise Unsupported(f"{name} could not be computed for these arguments")
    return result


def _caller(name: str) -> Callable[..., Any]:
    return lambda *arguments: call(name, *arguments)


def delegate(names: str, signature: str, least: int | None = None) -> None:
    """Declare functions of single values that the library computes as they are."""
    for name in names.split():
        builtin(name, signature, least)(_caller(name))
