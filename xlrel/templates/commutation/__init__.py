"""Standby policies, a controller that can freeze, and components with several modes."""

from xlrel.language import Text
from xlrel.templates.commutation import modes, pumps, two_units
from xlrel.templates.kit import Book


def build(language: str) -> Book:
    book = Book(language, Text("Commutation des redondances passives", "Switching of standby redundancies"))
    for part in (two_units, pumps, modes):
        part.add_sheet(book)
    return book
