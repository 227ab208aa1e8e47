"""Reference cases again, with their tables as people keep them. Every host must give the clean result."""

import re


def titled(table):
    blank = [None] * len(table[0])
    return [["Étude de fiabilité, indice B", *blank[1:]], blank, *table]


def with_empty_rows(table):
    blank = [None] * len(table[0])
    return [*table[:2], blank, *table[2:], blank, ["-"] * len(blank), blank]


def with_comments(table):
    return [[*table[0], "Commentaire"], *([*row, "à revoir"] for row in table[1:])]


def with_columns_reversed(table):
    return [row[::-1] for row in table]


def shouted(table):
    plain = str.maketrans("éè", "ee")
    return [[f" {header.translate(plain).upper()}\u00a0" for header in table[0]], *table[1:]]


def as_french_text(table):
    def typed(cell):
        if isinstance(cell, str):
            return f"\u00a0{cell} "
        return None if cell is None else f"{cell:.16E}".replace(".", ",")

    return [table[0], *([typed(cell) for cell in row] for row in table[1:])]


def with_units(table):
    units = {"Lambda": ("λ (fit)", 1e9), "MTTR": ("MTTR (h)", 1), "Mu": ("Mu (1/h)", 1)}
    headers, factors = zip(*(units.get(header, (header, 1)) for header in table[0]), strict=True)
    rows = [[cell and cell * factor for cell, factor in zip(row, factors, strict=True)] for row in table[1:]]
    return [list(headers), *rows]


def with_numbers_as_names(table):
    def numbered(cell):
        return int(cell[1:]) if isinstance(cell, str) and re.fullmatch(r"C\d", cell) else cell

    return [[numbered(cell) for cell in row] for row in table]


def _header(old, new):
    return lambda table: [[new if header == old else header for header in table[0]], *table[1:]]


_HABITS = [
    titled,
    with_empty_rows,
    with_comments,
    with_columns_reversed,
    shouted,
    as_french_text,
    with_units,
    with_numbers_as_names,
]
_REFUSED = {"misspelt": _header("Lambda", "Lamda"), "per-year": _header("Lambda", "Lambda (1/an)")}
_CHOSEN = {
    ("MARKOV_U", "a list of transitions"),
    ("SYSTEME_U", "five blocks, repaired"),
    ("SYSTEME_Q", "network with a bridge"),
    ("SYSTEME_Q", "functional dependency"),
    ("ANNEAU_R", "ring 3 of 6, cold spares"),
    ("AUTOMATES_Q", "database with 1 disk cluster(s)"),
}
_FIRST_HEADERS = ("De", "Nom", "Porte", "Composant")


def untidy_cases(cases):
    changes = {habit.__name__: habit for habit in _HABITS} | _REFUSED
    for case in cases:
        if (case["call"], case["name"]) not in _CHOSEN:
            continue
        for label, change in changes.items():
            args = [
                change(value) if isinstance(value, list) and value[0][0] in _FIRST_HEADERS else value
                for value in case["args"]
            ]
            if args != case["args"]:
                expect = "error" if label in _REFUSED else case["expect"]
                yield {**case, "args": args, "expect": expect, "id": f"{case['id']}-{label}"}
