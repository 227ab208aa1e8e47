"""`xlrel functions`: read the function reference."""

from __future__ import annotations

import argparse
import difflib

from xlrel.cells.names import fold
from xlrel.errors import JobError
from xlrel.functions import reference
from xlrel.functions.registry import functions
from xlrel.language import LANGUAGES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="one function; leave it out to list them all")
    parser.add_argument(
        "--lang", choices=LANGUAGES, default="en", help="the language of the help (default: en)"
    )
    parser.add_argument("--markdown", action="store_true", help="write the whole reference page")


def run(options: argparse.Namespace) -> int:
    if options.markdown:
        lines = reference.markdown(options.lang)
    elif options.name is None:
        lines = reference.overview(options.lang)
    else:
        name = fold(options.name).removeprefix("=").partition("(")[0].upper()
        if name not in functions():
            close = difflib.get_close_matches(name, functions())
            hint = f"the closest are {', '.join(close)}" if close else "`xlrel functions` lists them"
            raise JobError(f'there is no function "{options.name}"; {hint}')
        lines = reference.details(functions()[name], options.lang)
    print("\n".join(lines))
    return 0
