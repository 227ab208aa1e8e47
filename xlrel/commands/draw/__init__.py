"""`xlrel draw`: a picture of the tree, diagram, ring or chain in a range."""

from __future__ import annotations

import argparse
from pathlib import Path

from xlrel.errors import JobError, XlrelError
from xlrel.formats.drawings import graphviz
from xlrel.language import LANGUAGES

KINDS = ("system", "chain", "ring")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"found {text!r}, expected a whole number of 1 or more")
    return int(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("book", metavar="BOOK", type=Path)
    parser.add_argument(
        "ref", metavar="REF", help="a defined name or Sheet!A1:C9: the model, or a cell whose formula uses it"
    )
    parser.add_argument("-o", "--output", metavar="PICTURE", type=Path, required=True, help=".svg or .png")
    parser.add_argument("--title", default="", help="a title for the caption")
    parser.add_argument("--lang", choices=LANGUAGES, help="of the caption; by default that of the headers")
    parser.add_argument("--kind", choices=KINDS, help="what REF holds, where its header cannot tell")
    systems = parser.add_argument_group("trees and diagrams")
    systems.add_argument("--components", metavar="REF", help="the table of components")
    systems.add_argument("--time", metavar="T", help="a number, inf, or the REF of a time")
    systems.add_argument(
        "--table", metavar="REF", action="append", help="triggers, switches or common causes; may be repeated"
    )
    systems.add_argument("--no-probabilities", action="store_true", help="draw the structure alone")
    systems.add_argument("--top", metavar="GATE", help="draw the tree under this gate")
    systems.add_argument("--depth", metavar="N", type=_count, help="develop N levels of gates")
    chains = parser.add_argument_group("chains")
    chains.add_argument("--init", metavar="REF", help="the initial state or probabilities")
    chains.add_argument("--up", metavar="REF", help="the up states")
    marks = parser.add_argument_group("rings").add_mutually_exclusive_group()
    marks.add_argument("--blocking", metavar="N", type=_count, help="mark the N-th set of ANNEAU_COUPES")
    marks.add_argument("--lost", metavar="UNITS", help='mark these units as lost: "A11, A12"')


def run(options: argparse.Namespace) -> int:
    from xlrel import recalc
    from xlrel.commands.draw import chains, rings, systems
    from xlrel.commands.draw.subject import find_subject
    from xlrel.formats.atomic import write_atomically

    format = options.output.suffix.lower().removeprefix(".")
    if format not in graphviz.FORMATS:
        raise JobError(f"{options.output}: the picture's name must end in .svg or .png")
    graphviz.program()
    subject = find_subject(recalc(options.book), options)
    draw = {"system": systems.draw, "chain": chains.draw, "ring": rings.draw}[subject.kind]
    try:
        picture = draw(subject, options)
    except XlrelError as error:
        raise JobError(f"{subject.place_of(error)}: {error.cause}") from None
    picture.title = options.title
    write_atomically(options.output, picture.render(format))
    print(f"{options.output}: {subject.summary()}")
    return 0
