"""Finding LibreOffice on this machine, and running its programs."""

from __future__ import annotations

import contextlib
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from xlrel.errors import JobError

VARIABLE = "XLREL_SOFFICE"
SYSTEM_PYTHON = Path("/usr/bin/python3")
# For a command that computes nothing.
COMMAND_SECONDS = 120.0
# These would send LibreOffice's own Python to the user's.
_PYTHON_VARIABLES = ("PYTHONHOME", "PYTHONPATH")


class NotInstalled(JobError):
    """There is no LibreOffice to use."""


@dataclass(frozen=True)
class Suite:
    soffice: Path

    @property
    def unopkg(self) -> Path:
        return self.soffice.with_name("unopkg" + self.soffice.suffix)

    def missing_parts(self) -> list[str]:
        """The Debian and Ubuntu packages that are needed and absent. Elsewhere LibreOffice comes whole."""
        program = self.soffice.parent
        if not (program / "soffice.bin").exists() or sys.platform != "linux":
            return []
        parts = {"libreoffice-calc": "libsclo.so", "python3-uno": "pythonloader.py"}
        return [package for package, file in parts.items() if not (program / file).exists()]

    def require_whole(self) -> None:
        if missing := self.missing_parts():
            raise JobError(f"LibreOffice lacks a part that xlrel needs: apt install {' '.join(missing)}")

    def version(self) -> str:
        return " ".join(run([self.soffice, "--version"]).stdout.split()[:2])


def _candidates() -> Iterator[Path]:
    for command in ("soffice", "libreoffice"):
        if found := shutil.which(command):
            yield Path(found)
    if sys.platform == "win32":
        for variable in ("PROGRAMFILES", "PROGRAMFILES(X86)"):
            if folder := os.environ.get(variable):
                yield Path(folder, "LibreOffice", "program", "soffice.exe")
    elif sys.platform == "darwin":
        for applications in (Path("/Applications"), Path.home() / "Applications"):
            yield applications / "LibreOffice.app/Contents/MacOS/soffice"
    else:
        yield from sorted(Path("/opt").glob("libreoffice*/program/soffice"), reverse=True)


def _suite(path: Path) -> Suite | None:
    soffice = path.resolve()
    if soffice.suffix.lower() == ".exe":
        # Only the console version waits for the work to end, and prints.
        soffice = soffice.with_suffix(".com")
    suite = Suite(soffice)
    # A launcher, such as Snap's, has no unopkg beside it.
    return suite if soffice.is_file() and suite.unopkg.is_file() else None


def find() -> Suite:
    """The LibreOffice that XLREL_SOFFICE names, or else the usual one."""
    if chosen := os.environ.get(VARIABLE):
        suite = _suite(Path(shutil.which(chosen) or chosen))
        if suite is None:
            raise JobError(f"{VARIABLE} is {chosen}, which is not the soffice program of a LibreOffice")
        return suite
    for candidate in _candidates():
        if suite := _suite(candidate):
            return suite
    raise NotInstalled(
        f"LibreOffice was not found: install it (not as a Snap or Flatpak), or set {VARIABLE} to its soffice"
    )


def environment(extra: Mapping[str, str] | None = None) -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if name not in _PYTHON_VARIABLES}
    if sys.platform == "linux":
        # Its embedded Python must not take a virtual environment for its own: see embedded.py.
        kept["PATH"] = os.pathsep.join([str(SYSTEM_PYTHON.parent), *os.get_exec_path()])
    return {**kept, **(extra or {})}


def stop(process: subprocess.Popen) -> None:
    """End a program that was started in its own session, with all that it started."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/T", "/F", "/PID", str(process.pid)], capture_output=True)
    else:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def run(
    command: Sequence[str | Path],
    variables: Mapping[str, str] | None = None,
    timeout: float | None = COMMAND_SECONDS,
) -> subprocess.CompletedProcess[str]:
    """Run one of LibreOffice's programs to its end. Nothing of it outlives a timeout or an interrupt."""
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=environment(variables),
        start_new_session=True,
        text=True,
        errors="replace",
    ) as process:
        try:
            output, errors = process.communicate(timeout=timeout)
        except BaseException as error:
            stop(process)
            if isinstance(error, subprocess.TimeoutExpired):
                raise JobError(f"{Path(command[0]).name} did not finish in {timeout:g} s") from None
            raise
    return subprocess.CompletedProcess(command, process.returncode, output, errors)


def complaint(finished: subprocess.CompletedProcess[str]) -> str:
    """What a program said of its failure, on one line."""
    lines = (finished.stderr + "\n" + finished.stdout).splitlines()
    said = " ".join(line.strip() for line in lines if line.strip() and "java" not in line.lower())
    return said or f"exit status {finished.returncode}"
