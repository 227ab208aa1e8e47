"""Fault trees in the Open-PSA Model Exchange Format."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from xlrel.formats.imported import ImportedModel, read_text
from xlrel.formats.openpsa.definitions import Definitions
from xlrel.formats.openpsa.document import parse
from xlrel.formats.openpsa.tables import Translation


def read_openpsa(paths: Sequence[Path], top: str | None = None) -> ImportedModel:
    """The tables of the model in these files, or a `JobError` that names the file and the line."""
    definitions = Definitions([parse(read_text(path), str(path)) for path in paths])
    return Translation(definitions, top).model(paths[0].stem)
