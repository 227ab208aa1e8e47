"""Keeping `uno` within reach of LibreOffice's Python when a virtual environment is active.

A Linux distribution's LibreOffice embeds the system's Python, which takes the first `python3` on PATH
for its own. If that one is a virtual environment's, `uno` is not found, and LibreOffice aborts with
std::bad_alloc as soon as it loads any Python extension.
"""

from __future__ import annotations

import contextlib
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from xlrel.hosts.libreoffice.suite import SYSTEM_PYTHON, Suite

_MODULES = ("uno.py", "unohelper.py")
_PATH_FILE = "xlrel-libreoffice.pth"
_WHERE = (
    "import importlib.util as u, sys; print('python%d.%d' % sys.version_info[:2], u.find_spec('uno').origin)"
)


def _system_uno(office: Suite) -> tuple[str, Path] | None:
    """The system Python's name and its folder that holds `uno`, if LibreOffice depends on them."""
    own = office.soffice.with_name(_MODULES[0])
    if sys.platform != "linux" or (own.exists() and not own.is_symlink()) or not SYSTEM_PYTHON.exists():
        return None
    answer = subprocess.run([SYSTEM_PYTHON, "-I", "-c", _WHERE], capture_output=True, text=True)
    name, _, module = answer.stdout.strip().partition(" ")
    return (name, Path(module).parent) if module else None


def _links(office: Suite, folder: Path) -> Iterator[tuple[Path, Path]]:
    return ((office.soffice.with_name(module), folder / module) for module in _MODULES)


def _path_file(python: str) -> Path:
    return Path(sys.prefix, "lib", python, "site-packages", _PATH_FILE)


def provide(office: Suite, shared: bool) -> list[str]:
    """Root can serve every environment; a user, the one that xlrel is in. Gives what the user must know."""
    if (found := _system_uno(office)) is None:
        return []
    python, folder = found
    with contextlib.suppress(OSError):
        if shared:
            for link, module in _links(office, folder):
                if not link.is_symlink():
                    link.symlink_to(module)
            return []
        if not SYSTEM_PYTHON.is_relative_to(sys.prefix):
            _path_file(python).parent.mkdir(parents=True, exist_ok=True)
            # The condition keeps the system's packages out of the environment's own programs.
            line = f"import sys; {str(office.soffice.parent)!a} in sys.path and sys.path.append({str(folder)!a})\n"
            _path_file(python).write_text(line)
            return ["Do not start LibreOffice from a shell in which another Python environment is active."]
    return ["Do not start LibreOffice from a shell in which a Python environment is active."]


def withdraw(office: Suite, shared: bool) -> None:
    if (found := _system_uno(office)) is None:
        return
    python, folder = found
    with contextlib.suppress(OSError):
        if not shared:
            _path_file(python).unlink()
            return
        for link, module in _links(office, folder):
            if link.is_symlink() and link.readlink() == module:
                link.unlink()
