"""Make the copy: recalculate, rewrite, evaluate the rewritten formulas, and freeze what does not agree."""

from __future__ import annotations

from itertools import count
from pathlib import Path
from typing import NamedTuple

from xlrel.errors import JobError
from xlrel.hosts.headless.calculator import Calculator, rare_collections
from xlrel.hosts.headless.job import load
from xlrel.hosts.headless.problems import Problem
from xlrel.hosts.headless.recalculation import Recalculation, check_suffix
from xlrel.language import Text
from xlrel.sharing.checking import unfaithful
from xlrel.sharing.dependents import dependents
from xlrel.sharing.report import Report
from xlrel.sharing.rewriting import CallKey, Rewriter, Rewritten
from xlrel.sharing.sites import calls_in_rules, find_sites
from xlrel.sharing.workings import Workings
from xlrel.sharing.writing import free_name, mark_dependents, rewritten_copy, with_package

REPORT_SHEET, HELPER_SHEET = "xlrel", "xlrel_calc"

# A call that is fed by an unfaithful one is checked again once that is frozen, up to this many times.
_SPARING_ROUNDS = 4
_ASKED = Text("demandé par --values", "asked for with --values")


class Shared(NamedTuple):
    """`problems` are those of the original's recalculation. `report` is the name of the sheet that lists all."""

    rewritten: list[Rewritten]
    problems: list[Problem]
    report: str


def share(book: Path, output: Path, *, values: bool = False, language: str = "en") -> Shared:
    """Write a copy of `book` that needs no xlrel. With `values`, every call is frozen."""
    if output.exists() and book.exists() and output.samefile(book):
        raise JobError(f"{output}: the copy must not replace the original")
    check_suffix(book, output)
    with rare_collections():
        original = _without_dead_links(load(book)).run()
        helper, report = free_name(original.book, HELPER_SHEET), free_name(original.book, REPORT_SHEET)
        copy, rewritten = _faithful_copy(original, helper, values, language)
        finished = with_package(copy.book, copy.package())
        users = dependents(original, [each.site.home for each in rewritten if not each.is_live])
        mark_dependents(finished, map(original.extent, users))
        Report(copy, helper, rewritten, users, language).add_to(finished, report)
    finished.package.save(output)
    return Shared(rewritten, [*original.problems, *calls_in_rules(original.book)], report)


def _without_dead_links(calculator: Calculator) -> Calculator:
    """A link to the add-in would make the reader's Excel ask for it."""
    return load(calculator.book.package, repair=True) if calculator.book.links else calculator


def _faithful_copy(
    original: Recalculation, helper: str, values: bool, language: str
) -> tuple[Recalculation, list[Rewritten]]:
    sites = find_sites(original)
    refused: dict[CallKey, Text] = {}
    rounds = count(1)
    # Each round that finds a fault freezes one more call at least, so this ends.
    while True:
        work = Workings(helper)
        rewriter = Rewriter(original, work, refused, watching=not values)
        rewritten = [rewriter.rewrite(site, _ASKED if values else None) for site in sites]
        package = rewritten_copy(original, rewritten, work, language)
        copy = load(package).run()
        faults = unfaithful(original, copy, helper, rewritten, sparing=next(rounds) <= _SPARING_ROUNDS)
        if not faults:
            return copy, rewritten
        refused |= faults
