"""The templates by name. Each is a module of this package with `build(language) -> Book`."""

from __future__ import annotations

import importlib
from pathlib import Path
from typing import NamedTuple

from xlrel.errors import JobError
from xlrel.language import LANGUAGES


class Template(NamedTuple):
    summary: str
    languages: tuple[str, ...] = LANGUAGES


TEMPLATES = {
    "tp8_anneaux": Template("redundancy rings: a worked exercise with every answer live", ("fr",)),
    "budget": Template("a satellite's reliability budget, with targets, margins and failure modes"),
    "redondances": Template("active, standby and voting redundancy compared"),
    "disponibilite": Template("a repairable Markov chain with every measure"),
    "diagrammes": Template("block diagrams, networks and success expressions"),
    "arbre": Template("fault trees, cut sets and importance"),
    "base_de_donnees": Template("a very large automata network, its bounds and its simulation"),
    "commutation": Template("standby policies and a switch controller that can freeze"),
}


def file_name(template: str, language: str) -> str:
    return f"{template}.xlsx" if language == LANGUAGES[0] else f"{template}_{language}.xlsx"


def write(template: str, language: str, path: Path) -> None:
    """Build the template and save it with its values cached."""
    if language not in TEMPLATES[template].languages:
        raise JobError(f"the template {template} exists in French only")
    importlib.import_module(f"{__package__}.{template}").build(language).save(path)
