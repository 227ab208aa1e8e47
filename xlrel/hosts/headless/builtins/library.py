"""The functions that formualizer computes for us. This is the only module that knows it.

It is given checked values, never the user's own cells: its gaps are in references and conversions.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from xlrel.formats.formulas.areas import Area
from xlrel.formats.formulas.rewriting import quote_text
from xlrel.hosts.headless.builtins.declaration import builtin
from xlrel.hosts.headless.engine import faults
from xlrel.hosts.headless.engine.faults import Fault, Unsupported

Argument = float | bool | str | list[float]

_CODES = {"Div": faults.DIVISION, "Na": faults.NOT_AVAILABLE, "Num": faults.NUMBER, "Value": faults.VALUE}
# The scratch workbook remembers every formula that it has parsed, so it is replaced now and then.
_CALLS_PER_WORKBOOK = 2_000
# A formula's length is limited, so a longer list goes into cells, and the workbook is not used again.
_LONGEST_LITERAL = 1_000

_scratch = threading.local()


def _workbook() -> Any:
    _scratch.calls = getattr(_scratch, "calls", -1) + 1
    if _scratch.calls % _CALLS_PER_WORKBOOK == 0:
        import formualizer

        config = formualizer.EvaluationConfig()
        config.enable_parallel = False
        _scratch.book = formualizer.Workbook(
            config=formualizer.WorkbookConfig(
                mode=formualizer.WorkbookMode.Ephemeral, eval_config=config, enable_changelog=False
            )
        )
        _scratch.book.set_temporal_egress("serial")
        _scratch.book.add_sheet("S")
    return _scratch.book


def _spelt(book: Any, column: int, argument: Any) -> str:
    if isinstance(argument, tuple) and len(argument) <= _LONGEST_LITERAL:
        return "{" + ";".join(map(repr, argument)) + "}"
    if isinstance(argument, tuple):
        _scratch.calls = -1
        book.set_values_batch("S", 1, column, [[number] for number in argument])
        return Area("S", 1, column, len(argument), column).address
    return quote_text(argument) if isinstance(argument, str) else repr(argument).upper()


def call(name: str, *arguments: Argument) -> Any:
    """The single value of `name` for these arguments. A list is a column of numbers."""
    return _computed(name, *(tuple(each) if isinstance(each, list) else each for each in arguments))


@lru_cache(maxsize=16, typed=True)
def _computed(name: str, *arguments: Any) -> Any:
    book = _workbook()
    try:
        words = [_spelt(book, column, argument) for column, argument in enumerate(arguments, 2)]
        book.set_formula("S", 1, 1, f"={name}({','.join(words)})")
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
