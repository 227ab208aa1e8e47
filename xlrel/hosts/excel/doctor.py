"""The usual reasons why the functions fail in Excel, found without starting it."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

from xlrel.errors import JobError
from xlrel.hosts.excel import windows
from xlrel.hosts.excel.addin import Setup, current_setup, read_modules, read_setup
from xlrel.hosts.excel.installation import ELSEWHERE, REINSTALL_XLWINGS, addin_path
from xlrel.hosts.findings import Finding, Status

_REINSTALL = "close Excel and run: xlrel install excel"
_TRUST_CENTER = "in Excel, File > Options > Trust Center > Trust Center Settings"
_SERVER_IMPORTS = "import xlwings.com_server, udf_registry"
_START_SECONDS = 60
_XLWINGS_VERSION = re.compile(r'XLWINGS_VERSION As String = "([^"]*)"')

# Registry subkey and value, what it means when set, and where to untick it.
_BLOCKING_SETTINGS = (
    ("", "DisableAllAddins", "all add-ins are disabled", "Add-ins"),
    ("", "RequireAddinSig", "add-ins must be signed, and this one is not", "Add-ins"),
    ("Trusted Locations", "AllLocationsDisabled", "trusted locations are disabled", "Trusted Locations"),
)


def diagnose() -> list[Finding]:
    if windows.system() == "darwin":
        return [Finding(Status.NOTE, "Excel on macOS cannot call Python functions", ELSEWHERE)]
    if windows.system() != "win32":
        return [Finding(Status.NOTE, "Excel can call xlrel on Windows only")]
    if windows.excel_version() is None:
        return [Finding(Status.NOTE, "Excel is not installed")]
    try:
        current = current_setup()
    except JobError as error:
        return [Finding(Status.PROBLEM, str(error))]
    return [*_addin(current), *_xlwings_addin(current), *_trust()]


def _addin(current: Setup) -> Iterator[Finding]:
    path = addin_path()
    if not path.exists():
        yield Finding(Status.NOTE, "the Excel add-in is not installed", "run: xlrel install excel")
        return
    built = read_setup(path)
    if built is None:
        yield Finding(Status.PROBLEM, f"{path} is damaged", _REINSTALL)
        return
    problem = _mismatch(built, current) or _server_failure(built)
    yield problem or Finding(Status.OK, f"{path} uses {built.interpreter} and xlwings {built.xlwings}")


def _mismatch(built: Setup, current: Setup) -> Finding | None:
    remedy = _REINSTALL
    if not Path(built.interpreter).exists():
        message = f"the add-in's Python has moved or is gone: {built.interpreter}"
    elif Path(built.interpreter) != Path(current.interpreter):
        message = f"the add-in uses another Python than this xlrel: {built.interpreter}"
    elif built.xlwings != current.xlwings:
        message = f"the add-in needs the DLL of xlwings {built.xlwings}, but {current.xlwings} is installed"
    elif missing := built.missing_dlls():
        message = f"{missing[0]} is not in {built.dll_folder}"
        remedy = f"{REINSTALL_XLWINGS.format(version=built.xlwings)}; then {_REINSTALL}"
    elif built.functions != current.functions:
        message = "the add-in lists the functions of another version of xlrel"
    else:
        return None
    return Finding(Status.PROBLEM, message, remedy)


def _server_failure(built: Setup) -> Finding | None:
    """Import what the COM server imports, in the Python and with the options that Excel uses."""
    command = [built.interpreter, "-E", "-P", "-c", _SERVER_IMPORTS]
    try:
        done = subprocess.run(command, capture_output=True, errors="replace", timeout=_START_SECONDS)
        if done.returncode == 0:
            return None
        cause = (done.stderr.strip() or f"exit code {done.returncode}").splitlines()[-1]
    except (OSError, subprocess.TimeoutExpired) as error:
        cause = str(error)
    return Finding(
        Status.PROBLEM,
        f"the COM server cannot start: {cause}",
        "run: pip install --force-reinstall pywin32 xlrel",
    )


def _xlwings_addin(current: Setup) -> Iterator[Finding]:
    source = "\n".join(read_modules(windows.startup_folder() / "xlwings.xlam").values())
    found = _XLWINGS_VERSION.search(source)
    if found and found[1] != current.xlwings:
        yield Finding(
            Status.NOTE,
            f"xlwings' own add-in needs the DLL of version {found[1]}, but {current.xlwings} is installed",
            'to use its "Import Functions", close Excel and run: xlwings addin install',
        )


def _trust() -> Iterator[Finding]:
    status = Status.PROBLEM if addin_path().exists() else Status.NOTE
    for subkey, name, meaning, page in _BLOCKING_SETTINGS:
        if windows.security_setting(name, subkey):
            remedy = f"untick it {_TRUST_CENTER} > {page}, or ask your administrator"
            yield Finding(status, f"in Excel, {meaning}", remedy)
    if not windows.security_setting("AccessVBOM"):
        yield Finding(
            Status.NOTE,
            'access to the VBA project is off: xlwings\' "Import Functions" needs it, the add-in does not',
            f'{_TRUST_CENTER} > Macro Settings, tick "Trust access to the VBA project object model"',
        )
