"""What is asked of the operating system, in one place so that tests can answer instead."""

from __future__ import annotations

import importlib
import os
import sys
from pathlib import Path
from typing import Any


def system() -> str:
    return sys.platform


def startup_folder() -> Path:
    """Excel opens and trusts the add-ins of this folder."""
    roaming = os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming"
    return Path(roaming, "Microsoft", "Excel", "XLSTART")


def _registry_value(hive: str, key: str, name: str) -> Any:
    winreg = importlib.import_module("winreg")
    try:
        with winreg.OpenKey(getattr(winreg, hive), key) as opened:
            return winreg.QueryValueEx(opened, name)[0]
    except OSError:
        return None


def excel_version() -> str | None:
    """The version under which Excel keeps its settings, or None when there is no Excel."""
    program = _registry_value("HKEY_CLASSES_ROOT", r"Excel.Application\CurVer", "")
    return f"{program.rpartition('.')[2]}.0" if program else None


def security_setting(name: str, subkey: str = "") -> Any:
    """A setting of Excel's Trust Center. The organisation's policy wins over the user's choice."""
    for root in (r"Software\Policies\Microsoft\Office", r"Software\Microsoft\Office"):
        key = rf"{root}\{excel_version()}\Excel\Security\{subkey}".rstrip("\\")
        value = _registry_value("HKEY_CURRENT_USER", key, name)
        if value is not None:
            return value
    return None


def start_excel() -> Any:
    """A hidden Excel of our own, apart from any that the user has open."""
    return importlib.import_module("win32com.client").DispatchEx("Excel.Application")
