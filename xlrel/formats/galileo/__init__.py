"""Dynamic fault trees in the Galileo format (`.dft`)."""

from xlrel.formats.galileo.syntax import parse
from xlrel.formats.galileo.tables import Translation
from xlrel.formats.imported import ImportedModel


def read_galileo(text: str, name: str) -> ImportedModel:
    """The tables of the tree in `text`, or a `JobError` that names the line."""
    return Translation(*parse(text)).model(name)
