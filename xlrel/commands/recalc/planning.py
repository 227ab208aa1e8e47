"""From the words of the command line to a task for each workbook."""

from __future__ import annotations

import argparse
import glob
import math
import re
from pathlib import Path

from xlrel.cells.numbers import parse_number
from xlrel.cells.values import Cell
from xlrel.commands.recalc.tasks import Task
from xlrel.errors import JobError, XlrelError

MAX_SWEEP_POINTS = 100_000

_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_ASSIGNMENT = re.compile(r"((?:'(?:[^']|'')+'!)?[^=]+)=(.*)", re.DOTALL)
_TRUTHS = {"true": True, "vrai": True, "false": False, "faux": False}


def plan(options: argparse.Namespace) -> tuple[list[Task], bool]:
    """The tasks, and whether the command is for several books, even if a folder holds only one."""
    if "" in (*options.books, options.output):
        # As a path it would mean this folder, and a script's unset variable would overwrite the books in it.
        raise JobError("the name of a book or of the output is empty")
    books = list(dict.fromkeys(book for word in options.books for book in _books(word)))
    several = books != [Path(options.books[0])]
    inputs = {ref: _value(ref, text) for ref, text in map(_assignment, options.set)}
    sweeps = {ref: _values(ref, text) for ref, text in map(_assignment, options.sweep)}
    _check_sweeps(options, sweeps)
    if options.repair and not (options.output or options.in_place):
        raise JobError("--repair changes the workbook, so it needs -o OUT or --in-place")
    outputs = books if options.in_place else _outputs(books, options.output, several)
    common = inputs, options.get, sweeps, options.repair, options.engine, options.json
    return [Task(book, output, *common) for book, output in zip(books, outputs, strict=True)], several


def _books(word: str) -> list[Path]:
    path = Path(word)
    if not path.is_dir():
        # The Windows shell leaves `*.xlsx` to the program.
        matches = sorted(glob.glob(word)) if "*" in word and not path.exists() else []
        return [Path(match) for match in matches] or [path]
    # Office suites keep their locks in hidden files, and in files whose names start with `~$`.
    found = (each for each in path.iterdir() if not each.name.startswith(("~$", ".")) and not each.is_dir())
    books = sorted(each for each in found if each.suffix.lower() in _WORKBOOK_SUFFIXES)
    if not books:
        raise JobError(f"{path}: the folder holds no workbook")
    return books


def _outputs(books: list[Path], output: str | None, several: bool) -> list[Path] | list[None]:
    if output is None:
        return [None] * len(books)
    folder = Path(output)
    if not (several or folder.is_dir() or output.endswith(("/", "\\"))):
        return [folder]
    if not folder.is_dir() and (folder.exists() or folder.suffix.lower() in _WORKBOOK_SUFFIXES):
        raise JobError(f"{output}: for several books, -o names a folder")
    taken: dict[str, Path] = {}
    for book in books:
        if (other := taken.setdefault(book.name.lower(), book)) != book:
            raise JobError(f"{other} and {book} would both be written to {folder / book.name}")
    folder.mkdir(parents=True, exist_ok=True)
    return [folder / book.name for book in books]


def _assignment(text: str) -> tuple[str, str]:
    match = _ASSIGNMENT.fullmatch(text)
    if match is None:
        raise JobError(f"found {text}, expected REF=VALUE")
    return match[1].strip(), match[2]


def _value(ref: str, text: str) -> Cell:
    """A number, a boolean, a blank or text, but never a formula. A leading apostrophe forces text."""
    if text.startswith("'"):
        return text[1:]
    try:
        number = parse_number(text)
    except XlrelError as error:
        raise JobError(f"cannot set {ref}: {error}") from None
    return number if number is not None else _TRUTHS.get(text.strip().lower(), text or None)


def _values(ref: str, text: str) -> list[Cell]:
    """With `;` between the values, commas are left for decimals."""
    words = [word.strip() for word in text.split(";" if ";" in text else ",")]
    if not all(words):
        raise JobError(f"cannot sweep {ref}: one of its values is empty")
    return [_value(ref, word) for word in words]


def _check_sweeps(options: argparse.Namespace, sweeps: dict[str, list[Cell]]) -> None:
    if not sweeps:
        return
    if len(sweeps) < len(options.sweep) or any(_assignment(each)[0] in sweeps for each in options.set):
        raise JobError("an input of --sweep is set twice")
    if not options.get:
        raise JobError("--sweep needs --get, to say which results to tabulate")
    if options.output or options.in_place:
        raise JobError("--sweep prints a table and writes no workbook: leave out -o and --in-place")
    if math.prod(map(len, sweeps.values())) > MAX_SWEEP_POINTS:
        raise JobError(f"the sweep has more than the limit of {MAX_SWEEP_POINTS:,} points")
