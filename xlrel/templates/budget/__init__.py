"""A satellite's reliability budget."""

from __future__ import annotations

from xlrel.language import Text
from xlrel.templates.budget import lines, summary, working
from xlrel.templates.kit import Book


def build(language: str) -> Book:
    book = Book(language, Text("Budget de fiabilité d'un satellite", "Reliability budget of a satellite"))
    front = summary.add_inputs(book)
    lines.add_budget(book)
    lines.add_failure_modes(book)
    summary.add_results(front, working.add_sheet(book))
    return book
