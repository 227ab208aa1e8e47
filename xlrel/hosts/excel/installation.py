"""Put the add-in in Excel's start-up folder, and take it out."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path

from xlrel.errors import JobError
from xlrel.hosts.excel import windows
from xlrel.hosts.excel.addin import build_addin, current_setup
from xlrel.language import user_language

ELSEWHERE = (
    "use LibreOffice (xlrel install libreoffice), "
    "or make a copy that needs nothing installed (xlrel share BOOK -o COPY)"
)
REINSTALL_XLWINGS = "run pip install --force-reinstall --only-binary xlwings xlwings=={version}"


def addin_path() -> Path:
    return windows.startup_folder() / "xlrel.xlam"


def require_windows() -> None:
    if windows.system() != "win32":
        raise JobError(f"Excel can call Python functions on Windows only: {ELSEWHERE}")


def install() -> list[str]:
    require_windows()
    setup = current_setup()
    if missing := setup.missing_dlls():
        remedy = REINSTALL_XLWINGS.format(version=setup.xlwings)
        raise JobError(f"{missing[0]} is not in {setup.dll_folder}: {remedy}")
    path = addin_path()
    path.parent.mkdir(parents=True, exist_ok=True)
    # Built next door, because Excel opens whatever is left in its start-up folder.
    with tempfile.TemporaryDirectory(dir=path.parent.parent) as folder:
        built = Path(folder, path.name)
        build_addin(built, setup, user_language())
        try:
            os.replace(built, path)
        except PermissionError:
            raise _in_use(path) from None
    return [
        f"Installed {path}, tied to {setup.interpreter} and xlwings {setup.xlwings}.",
        "Restart Excel. To try the functions in it, run: xlrel doctor --excel",
    ]


def uninstall() -> list[str]:
    path = addin_path()
    if windows.system() != "win32" or not path.exists():
        return ["The Excel add-in is not installed."]
    try:
        path.unlink()
    except PermissionError:
        raise _in_use(path) from None
    return [f"Removed {path}."]


def _in_use(path: Path) -> JobError:
    return JobError(f"{path} is in use: close Excel and try again")
