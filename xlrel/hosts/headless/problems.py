"""What went wrong in a recalculation, cell by cell."""

from __future__ import annotations

from typing import NamedTuple

from xlrel.formats.formulas.areas import Area

# The formula has no new value, and its cell keeps the one that it had in the file.
NOT_EVALUATED_KINDS = frozenset({"unsupported", "circular", "link", "dependent", "internal"})
_LABELS = {True: "doubtful:", False: "warning:"}


class Problem(NamedTuple):
    """`kind` is `error` for an error value, with its `code`; `ambiguous` for a value that may well not be
    the one meant; one of `NOT_EVALUATED_KINDS`; or a warning's.

    `culprit` is the input at fault. `cell` is None for a problem of the whole workbook.
    """

    cell: Area | None
    kind: str
    cause: str
    code: str | None = None
    culprit: Area | None = None
    # The problem only follows from another cell's.
    inherited: bool = False

    @property
    def is_error(self) -> bool:
        return self.kind in ("error", "ambiguous") or self.kind in NOT_EVALUATED_KINDS

    def __str__(self) -> str:
        label = self.code or (
            "not evaluated:" if self.kind in NOT_EVALUATED_KINDS else _LABELS[self.is_error]
        )
        place = f"{self.cell}: " if self.cell else ""
        see = f" (see {self.culprit})" if self.culprit else ""
        return " ".join(f"{place}{label} {self.cause}{see}".splitlines())

    def as_json(self) -> dict[str, str | None]:
        return {
            "cell": str(self.cell) if self.cell else None,
            "kind": self.kind,
            "code": self.code,
            "cause": self.cause,
            "culprit": str(self.culprit) if self.culprit else None,
        }
