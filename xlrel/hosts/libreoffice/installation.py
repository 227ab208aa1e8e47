"""Adding the extension to LibreOffice and removing it. Nothing else of a profile is touched."""

from __future__ import annotations

import os
import re
import stat
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from xlrel import __version__
from xlrel.errors import JobError
from xlrel.hosts.libreoffice import embedded, extension, suite
from xlrel.hosts.libreoffice.addin.link import Link, WorkerError

_RESTART = "If LibreOffice is open, close all its windows and start it again."


class Installed(NamedTuple):
    version: str
    python: str
    enabled: bool
    shared: bool


def is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def _unopkg(office: suite.Suite, *arguments: str | Path, shared: bool) -> str:
    finished = suite.run([office.unopkg, *arguments, *(["--shared"] if shared else [])])
    if finished.returncode:
        raise JobError(
            f"unopkg {arguments[0]} failed; close LibreOffice and try again: {suite.complaint(finished)}"
        )
    # On Windows some versions print UTF-16.
    return finished.stdout.replace("\0", "")


def _listed(office: suite.Suite, shared: bool) -> Installed | None:
    for entry in re.split(r"^Identifier: ", _unopkg(office, "list", shared=shared), flags=re.MULTILINE):
        identifier, _, details = entry.partition("\n")
        if identifier.strip() == extension.IDENTIFIER:
            version, python, registered = (
                match[1].strip() if (match := re.search(f"{label} (.*)", details)) else ""
                for label in ("Version:", extension.PYTHON_LABEL, "is registered:")
            )
            return Installed(version, python, registered != "no", shared)
    return None


def installed(office: suite.Suite) -> Installed | None:
    """The extension that this user's LibreOffice loads: their own, or else the one for all users."""
    # unopkg refuses to manage root's own extensions.
    return (None if is_root() else _listed(office, shared=False)) or _listed(office, shared=True)


def worker_version(python: str) -> str | None:
    """The xlrel that answers from this Python when it is started as the add-in starts it."""
    link = Link(extension.worker_command(python))
    try:
        return link.version()
    except WorkerError:
        return None
    finally:
        link.close()


def closed_to_others() -> Path | None:
    """A folder that keeps other users from running this xlrel."""
    for path in (Path(sys.executable), Path(sys.executable).resolve(), Path(__file__).resolve()):
        for folder in reversed(path.parents):
            if not folder.stat().st_mode & stat.S_IXOTH:
                return folder
    return None


def install() -> list[str]:
    office = suite.find()
    office.require_whole()
    if worker_version(sys.executable) is None:
        raise JobError(
            f"LibreOffice could not start xlrel: install it with `{sys.executable} -m pip install`"
        )
    shared = is_root()
    with tempfile.TemporaryDirectory(prefix="xlrel-") as folder:
        package = Path(folder, "xlrel.oxt")
        extension.write(package, extension.files())
        _unopkg(office, "add", "--force", package, shared=shared)
    lines = [
        f"xlrel {__version__} is installed in {office.version()} for {'all users' if shared else 'you'}."
    ]
    if shared and (closed := closed_to_others()):
        lines.append(f"Other users will get #N/A while they cannot enter {closed}: install xlrel outside it.")
    return [*lines, *embedded.provide(office, shared), _RESTART]


def uninstall() -> list[str]:
    office = suite.find()
    found = installed(office)
    if found is None:
        return [f"xlrel was not installed in {office.version()}."]
    if found.shared and not is_root():
        raise JobError("xlrel is installed for all users: run `xlrel uninstall libreoffice` as root")
    _unopkg(office, "remove", extension.IDENTIFIER, shared=found.shared)
    embedded.withdraw(office, found.shared)
    lines = [f"xlrel is removed from {office.version()}."]
    if not found.shared and _listed(office, shared=True):
        lines.append("A copy installed for all users remains; root can remove it.")
    return [*lines, _RESTART]
