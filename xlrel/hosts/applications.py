"""The office applications that xlrel is installed into."""

from __future__ import annotations

import importlib
from types import ModuleType

APPLICATIONS = {"libreoffice": "LibreOffice", "excel": "Excel"}


def host(application: str) -> ModuleType:
    """The package that gives this application's `install`, `uninstall` and `diagnose`."""
    return importlib.import_module(f"{__package__}.{application}")
