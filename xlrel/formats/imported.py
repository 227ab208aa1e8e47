"""A model from another tool, as the tables of a workbook, and what the readers of such files share."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from xlrel.cells.names import fold, name
from xlrel.cells.tables import TableForm
from xlrel.cells.values import is_nothing
from xlrel.errors import JobError
from xlrel.language import Text

MAX_MODEL_BYTES = 50_000_000
DEFAULT_TIME = 8760.0

# Defined names of the workbook.
RESULT = "q_sommet"
MISSION_TIME = "duree"

LABEL = Text("Libellé", "Label")

# UTF-32 comes first: its little-endian mark starts like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([A-Za-z0-9._-]+)")
_UNSAFE = re.compile(r"[,;\x00-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class Computed:
    """A cell that follows the model's parameters. In `formula`, `{0}` is the cell of the first one."""

    formula: str


# A str is always kept as text.
ImportedCell = str | float | int | Text | Computed | None
ImportedTable = list[list[ImportedCell]]


@dataclass
class ImportedModel:
    """Each table starts with its header row. `parameters` are names, values and labels, without one.

    The result is `function(gates; components; t; more…)`, with no `t` unless the model is `timed`.
    `time` is the mission time, if the file gives one.
    """

    name: str
    gates: ImportedTable
    components: ImportedTable
    more: list[ImportedTable] = field(default_factory=list)
    time: float | None = None
    timed: bool = True
    function: str = "SYSTEME_Q"
    notes: list[Text] = field(default_factory=list)
    parameters: ImportedTable = field(default_factory=list)


def table_of(form: TableForm, rows: Sequence[Mapping[str, ImportedCell]]) -> ImportedTable:
    """A header and these rows, in the columns of `form` that any of them fills, and then their "label"."""
    titles = {column.key: Text(*column.headers[:2]) for column in form.columns} | {"label": LABEL}
    filled = {key for row in rows for key, cell in row.items() if cell is not None}
    filled |= {column.key for column in form.columns if column.required}
    keys = [key for key in titles if key in filled]
    return [[titles[key] for key in keys], *([row.get(key) for key in keys] for row in rows)]


def read_text(path: Path) -> str:
    """The file's text, whatever its usual encoding and line ends."""
    with open(path, "rb") as file:
        data = file.read(MAX_MODEL_BYTES + 1)
    if len(data) > MAX_MODEL_BYTES:
        raise JobError(f"{path}: the file is larger than the limit of {MAX_MODEL_BYTES // 10**6} MB")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except (UnicodeError, LookupError):
        raise JobError(f"{path}: the file cannot be read as {encoding} text") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    # Editors change a file's encoding and leave its declaration, so valid UTF-8 is trusted first.
    declared = _DECLARED.match(data)
    stated = declared[1].decode().lower() if declared else "utf-8"
    if not stated.startswith(("utf", "iso-8859-1", "latin", "us-ascii")) or stated == "iso-8859-15":
        return "utf-8" if _decodes(data, "utf-8") else stated
    return next(encoding for encoding in ("utf-8", "cp1252", "latin-1") if _decodes(data, encoding))


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def cell_names(names: Iterable[str]) -> dict[str, str]:
    """A name for each that a table can hold: no separator in it, and no twin by case or accents."""
    tidied = {}
    for original in names:
        cleaned = _UNSAFE.sub("_", original)
        tidied[original] = "_" if is_nothing(cleaned) else name(cleaned)
    reserved = set(map(fold, tidied.values()))
    taken: set[str] = set()
    chosen = {}
    for original in sorted(tidied, key=lambda original: tidied[original] != original):
        candidate, copy = tidied[original], 1
        while fold(candidate) in taken or (copy > 1 and fold(candidate) in reserved):
            copy += 1
            candidate = f"{tidied[original]}_{copy}"
        taken.add(fold(candidate))
        chosen[original] = candidate
    return {original: chosen[original] for original in tidied}
