"""What is wrong with xlrel in this user's LibreOffice. It ends by making LibreOffice compute."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from xlrel import __version__
from xlrel.errors import JobError
from xlrel.hosts.findings import Finding, Status
from xlrel.hosts.libreoffice import batch, extension, installation, suite

_INSTALL = "run `xlrel install libreoffice`"
# A bare name, and a blank that must not count as 0.
_TRIAL_FORMULA = "=SERIE(A1,A2,0.5)"


def diagnose() -> list[Finding]:
    """The findings up to the first problem, since the later ones would only follow from it."""
    findings = []
    try:
        for finding in _examine():
            findings.append(finding)
            if finding.status is Status.PROBLEM:
                break
    except suite.NotInstalled as error:
        findings.append(Finding(Status.NOTE, str(error)))
    except JobError as error:
        findings.append(Finding(Status.PROBLEM, str(error)))
    return findings


def _examine() -> Iterator[Finding]:
    office = suite.find()
    office.require_whole()
    yield Finding(Status.OK, f"{office.version()} is at {office.soffice}")
    found = installation.installed(office)
    if found is None:
        yield Finding(Status.PROBLEM, "the add-in is not installed in LibreOffice", _INSTALL)
        return
    yield from _extension(found)
    yield _trial(office)


def _extension(found: installation.Installed) -> Iterator[Finding]:
    if not found.enabled:
        yield Finding(Status.PROBLEM, "the add-in is disabled", "enable it in Tools > Extensions")
    answering = installation.worker_version(found.python)
    if answering is None:
        yield Finding(Status.PROBLEM, f"the add-in cannot start xlrel from {found.python}", _INSTALL)
    if found.version != extension.version():
        message = f"the add-in ({found.version}) is out of date: this xlrel's is {extension.version()}"
        yield Finding(Status.PROBLEM, message, _INSTALL)
    if answering != __version__:
        message = f"the add-in computes with xlrel {answering} in {found.python}, not with {__version__}"
        yield Finding(Status.PROBLEM, message, _INSTALL)
    yield Finding(
        Status.OK, f"the add-in is up to date, installed for {'all users' if found.shared else 'you'}"
    )
    if Path(found.python).parent != Path(sys.executable).parent:
        yield Finding(Status.NOTE, f"the add-in computes with another copy of xlrel, in {found.python}")
    elif found.shared and installation.is_root() and (closed := installation.closed_to_others()):
        yield Finding(Status.NOTE, f"other users cannot enter {closed}", "for them, install xlrel outside it")


def _trial(office: suite.Suite) -> Finding:
    import openpyxl

    with tempfile.TemporaryDirectory(prefix="xlrel-") as folder:
        path = Path(folder, "trial.xlsx")
        book = openpyxl.Workbook()
        book.active["A1"], book.active["B1"] = 0.5, _TRIAL_FORMULA
        book.save(path)
        try:
            # With the user's own PATH, which decides whether LibreOffice finds its Python modules.
            own_path = {"PATH": os.pathsep.join(os.get_exec_path())}
            batch.convert([office.soffice, "--headless"], path, path, suite.COMMAND_SECONDS, own_path)
        except JobError as error:
            if "bad_alloc" not in str(error):
                raise
            message = "LibreOffice aborts because a Python environment on PATH hides its `uno` module"
            return Finding(Status.PROBLEM, message, f"start it from another shell, or as root {_INSTALL}")
        formula, value = (
            openpyxl.load_workbook(path, data_only=cached).active["B1"].value for cached in (False, True)
        )
    if (formula, value) == (_TRIAL_FORMULA, 0.25):
        return Finding(Status.OK, "LibreOffice computes a trial workbook and saves it with bare names")
    return Finding(
        Status.PROBLEM,
        f"LibreOffice gave {value} for {_TRIAL_FORMULA} and saved it as {formula}; expected 0.25",
        f"close every LibreOffice window; if that is not enough, {_INSTALL}",
    )
