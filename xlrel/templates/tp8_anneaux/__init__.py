"""The exercise "TP SdF N° 8, Anneaux de redondance", with every answer live."""

from __future__ import annotations

from xlrel.templates.kit import Book
from xlrel.templates.tp8_anneaux import blocks, markov, rings, summary


def build(language: str) -> Book:
    book = Book(language, "Anneaux de redondance : fiabilité d'une charge utile")
    front = summary.add_inputs(book)
    blocks.add_budgets(book)
    blocks.add_hot_ring(book)
    markov.add_sheet(book, 8, 12)
    markov.add_sheet(book, 12, 16)
    rings.add_sheets(book)
    summary.add_results(front, summary.add_curves(book))
    return book
