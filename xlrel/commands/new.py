"""`xlrel new`: start a workbook from a template."""

from __future__ import annotations

import argparse
from pathlib import Path

from xlrel.errors import JobError
from xlrel.language import LANGUAGES
from xlrel.templates import catalogue


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("template", nargs="?", metavar="TEMPLATE", help="leave it out to list the templates")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT", help="a file or a folder (default: TEMPLATE.xlsx)"
    )
    parser.add_argument(
        "--lang", choices=LANGUAGES, default=LANGUAGES[0], help="the workbook's language (default: fr)"
    )
    parser.add_argument("--force", action="store_true", help="replace OUT if it exists")


def run(options: argparse.Namespace) -> int:
    if options.template is None:
        for name, template in catalogue.TEMPLATES.items():
            print(f"{name:17}{', '.join(template.languages):8}{template.summary}")
        return 0
    name = options.template.removesuffix(".xlsx")
    if name not in catalogue.TEMPLATES:
        raise JobError(f'there is no template "{name}"; the templates are {", ".join(catalogue.TEMPLATES)}')
    path = options.output or Path()
    if path.is_dir():
        path /= f"{name}.xlsx"
    if path.suffix.lower() != ".xlsx":
        raise JobError(f"{path}: expected a folder that exists, or a file name that ends in .xlsx")
    if path.exists() and not options.force:
        raise JobError(f"{path} exists: choose another name with -o, or replace it with --force")
    catalogue.write(name, options.lang, path)
    print(path)
    return 0
