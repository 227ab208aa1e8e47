"""The function reference, for the terminal and for docs/functions.md, written from the registry."""

from __future__ import annotations

from collections.abc import Iterator

from xlrel.cells.values import Value
from xlrel.functions.declaration import Function
from xlrel.functions.registry import FAMILIES, family
from xlrel.language import Text

_EXAMPLE = Text("Exemple", "Example")
_INTRODUCTION = """\
# Function reference

Generated from the registry by `xlrel functions --markdown`. `xlrel functions NAME` shows one function, and
`--lang fr` gives the French help. [Rules for every function](rules.md) apply throughout.

`[x]` is optional and `x…` may be repeated. In the examples `{1,2;3,4}` stands for a range of two rows, and results
are rounded to six digits. Each example runs as it stands in `xlrel eval`.
"""


def literal(value: Value, digits: int = 15) -> str:
    """The value as a formula spells it."""
    if isinstance(value, list):
        rows = (",".join('""' if cell is None else literal(cell, digits) for cell in row) for row in value)
        return "{" + ";".join(rows) + "}"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return f"{value:.{digits}G}"
    return "" if value is None else '"' + str(value).replace('"', '""') + '"'


def example_formula(function: Function) -> str:
    return f"={function.name}({'; '.join(map(literal, function.example.arguments))})"


def _example_lines(function: Function) -> list[str]:
    result: Value = function.example.result  # type: ignore[assignment]
    return [example_formula(function), f"→ {literal(result, digits=6)}"]


def overview(language: str) -> Iterator[str]:
    for name, title in FAMILIES.items():
        yield title.say(language)
        for function in family(name).values():
            yield f"  {function.name:25}{function.help.say(language)}"
        yield ""


def details(function: Function, language: str) -> Iterator[str]:
    yield from (function.signature(), "", function.help.say(language), "")
    for argument in function.arguments:
        yield f"  {argument.name:12} {argument.help.say(language)}"
    yield from ("", _EXAMPLE.say(language))
    yield from (f"  {text}" for text in _example_lines(function))


def markdown(language: str) -> Iterator[str]:
    yield _INTRODUCTION
    for name, title in FAMILIES.items():
        links = (f"[{function}](#{function.lower()})" for function in family(name))
        yield f"- **{title.say(language)}:** {', '.join(links)}"
    for name, title in FAMILIES.items():
        yield from ("", f"## {title.say(language)}")
        for function in family(name).values():
            yield from ("", f"### {function.name}", "", f"`{function.signature()}`", "")
            yield from (function.help.say(language), "")
            if function.arguments:
                yield from (
                    f"- `{argument.name}`: {argument.help.say(language)}" for argument in function.arguments
                )
                yield ""
            yield from ("```", *_example_lines(function), "```")
