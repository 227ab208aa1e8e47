"""Text that users read in French or in English."""

from __future__ import annotations

import locale
from typing import NamedTuple

LANGUAGES = ("fr", "en")


class Text(NamedTuple):
    fr: str
    en: str

    def say(self, language: str) -> str:
        return self.fr if language.lower().startswith("fr") else self.en


def user_language() -> str:
    """French where the user's locale is, and English elsewhere."""
    return "fr" if (locale.getlocale()[0] or "").lower().startswith("fr") else "en"
