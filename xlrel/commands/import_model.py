"""`xlrel import`: an Open-PSA or Galileo model as a live workbook."""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from xlrel.cells.numbers import non_negative
from xlrel.commands.display import printable, showing_progress, spelt
from xlrel.errors import JobError, XlrelError
from xlrel.formats.imported import DEFAULT_TIME, RESULT, ImportedModel, read_text
from xlrel.language import LANGUAGES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "models", nargs="+", type=Path, metavar="MODEL", help="Open-PSA XML files, or one Galileo .dft file"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="BOOK", help="the .xlsx to write")
    parser.add_argument("--time", metavar="T", help=f"the mission time (default: {DEFAULT_TIME:g})")
    parser.add_argument("--top", metavar="GATE", help="the top gate, when an Open-PSA model has several")
    parser.add_argument(
        "--lang", choices=LANGUAGES, default=LANGUAGES[0], help="the workbook's language (default: fr)"
    )
    parser.add_argument("--force", action="store_true", help="replace BOOK if it exists")


def run(options: argparse.Namespace) -> int:
    from xlrel.formats.imported_book import imported_book

    path = options.output
    if path.suffix.lower() != ".xlsx" or not path.parent.is_dir():
        raise JobError(f"{path}: expected a file name that ends in .xlsx, in a folder that exists")
    if path.exists() and not options.force:
        raise JobError(f"{path} exists: choose another name with -o, or replace it with --force")
    try:
        model = _read(options.models, options.top)
    except JobError as error:
        raise JobError(printable(str(error))) from None
    if options.time is not None:
        model = replace(model, time=_time(options.time))
    book, notes = imported_book(model, options.lang)
    with showing_progress():
        result = book.save(path)
    for line in [*(note.en for note in notes), *map(str, result.errors)]:
        print(f"xlrel: {printable(line)}", file=sys.stderr)
    print(f"{path}: {RESULT} = {spelt(result.value(RESULT))}")
    return 1 if result.errors else 0


def _time(text: str) -> float:
    try:
        return non_negative(text)
    except XlrelError as error:
        raise JobError(f"--time: {error}") from None


def _read(paths: list[Path], top: str | None) -> ImportedModel:
    galileo = [path for path in paths if _is_galileo(path)]
    if not galileo:
        from xlrel.formats.openpsa import read_openpsa

        return read_openpsa(paths, top)
    if len(paths) > 1 or top is not None:
        raise JobError(f"{galileo[0]}: a Galileo model is one file, and names its own top")
    from xlrel.formats.galileo import read_galileo

    text = read_text(paths[0])
    try:
        return read_galileo(text, paths[0].stem)
    except JobError as error:
        raise JobError(f"{paths[0]}{', ' if str(error).startswith('line') else ': '}{error}") from None


def _is_galileo(path: Path) -> bool:
    """By its extension, or else by not being XML."""
    suffix = path.suffix.lower()
    return suffix == ".dft" or (suffix != ".xml" and not read_text(path).lstrip().startswith("<"))
