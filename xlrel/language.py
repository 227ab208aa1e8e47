"""Text that users read in French or in English."""

from __future__ import annotations

from typing import NamedTuple

LANGUAGES = ("fr", "en")


class Text(NamedTuple):
    fr: str
    en: str

    def say(self, language: str) -> str:
        return self.fr if language.lower().startswith("fr") else self.en
