"""LibreOffice as a batch program, in a private profile: the user's own is neither read nor changed."""

from __future__ import annotations

import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from xlrel.errors import JobError
from xlrel.formats.atomic import write_atomically
from xlrel.hosts.libreoffice import extension, suite

# What --convert-to takes for each suffix.
FORMATS = {
    ".xlsx": "xlsx:Calc MS Excel 2007 XML",
    ".xlsm": "xlsm:Calc MS Excel 2007 VBA XML",
    ".xls": "xls:MS Excel 97",
    ".ods": "ods:calc8",
    ".pdf": "pdf:calc_pdf_Export",
}
# LibreOffice takes any other file for text, and would make a sheet of its bytes.
_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def setting(path: str, name: str, value: str) -> str:
    """One setting of a profile. `path` goes on from /org.openoffice."""
    return f'<item oor:path="/org.openoffice.{path}"><prop oor:name="{name}"><value>{value}</value></prop></item>'


_ALWAYS, _NEVER = "0", "1"
RECALCULATE_ON_LOAD = [
    setting("Office.Calc/Formula/Load", name, _ALWAYS) for name in ("OOXMLRecalcMode", "ODFRecalcMode")
]
# A batch runs no macro of the workbook's, and fetches nothing that it links to.
_SETTINGS = [
    setting("Office.Common/Security/Scripting", "DisableMacrosExecution", "true"),
    setting("Office.Calc/Content/Update", "Link", _NEVER),
]


@dataclass(frozen=True)
class Profile:
    """A user profile in `folder`, with extensions of its own in place of the machine's."""

    suite: suite.Suite
    folder: Path

    def command(self, *arguments: str | Path) -> list[str | Path]:
        places = {
            "UserInstallation": "profile",
            "UNO_SHARED_PACKAGES": "shared",
            "BUNDLED_EXTENSIONS": "bundled",
        }
        private = [f"-env:{name}={(self.folder / place).as_uri()}" for name, place in places.items()]
        return [self.suite.soffice, *private, "--headless", "--norestore", *arguments]

    def prepare(self, files: Mapping[str, str], settings: Sequence[str]) -> None:
        """Lay out the settings and an extension's files, which LibreOffice registers as it starts."""
        contents = {f"bundled/xlrel/{name}": text for name, text in files.items()}
        contents["profile/user/registrymodifications.xcu"] = (
            f'<oor:items xmlns:oor="http://openoffice.org/2001/registry">{"".join(settings)}</oor:items>'
        )
        for name, text in contents.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_text(text, "utf-8")

    def convert(self, source: Path, target: Path, timeout: float | None = None) -> None:
        """Open `source`, recalculate it and write `target`, in the format of its suffix."""
        convert(self.command(), source, target, timeout)


@contextmanager
def private_profile(*, addin: bool = True) -> Iterator[Profile]:
    """A profile in which every workbook is recalculated on loading. Later conversions in it are quicker."""
    found = suite.find()
    found.require_whole()
    with tempfile.TemporaryDirectory(prefix="xlrel-", ignore_cleanup_errors=True) as folder:
        profile = Profile(found, Path(folder).resolve())
        if addin:
            profile.prepare(extension.files(sys.executable, recalculate_all=True), _SETTINGS)
        else:
            profile.prepare({}, _SETTINGS + RECALCULATE_ON_LOAD)
        yield profile


def _check(source: Path, target: Path) -> None:
    if target.suffix.lower() not in FORMATS:
        raise JobError(f"{target}: LibreOffice is asked to write only {', '.join(FORMATS)}")
    try:
        with source.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise JobError(f"{source}: {error.strerror}") from None
    if start not in _SIGNATURES:
        raise JobError(f"{source}: not an .xlsx, .xlsm, .ods or .xls workbook")


def convert(
    soffice: Sequence[str | Path],
    source: Path,
    target: Path,
    timeout: float | None = None,
    variables: Mapping[str, str] | None = None,
) -> None:
    """Convert with this soffice command. `target` is replaced whole or not at all, and may be `source`."""
    _check(source, target)
    suffix = target.suffix.lower()
    # LibreOffice works on a copy: it would leave a lock beside the book, and misreads some names.
    with tempfile.TemporaryDirectory(prefix="xlrel-", ignore_cleanup_errors=True) as folder:
        book, made = Path(folder, source.name), Path(folder, "made")
        shutil.copyfile(source, book)
        command = [*soffice, "--convert-to", FORMATS[suffix], "--outdir", made, book]
        finished = suite.run(command, variables, timeout)
        result = next(made.glob(f"*{suffix}"), None)
        if result is None:
            raise JobError(
                f"{source}: LibreOffice could not convert it, so it may be damaged or encrypted "
                f"({suite.complaint(finished)})"
            )
        write_atomically(target, result.read_bytes())


def recalculate(source: Path, target: Path, *, addin: bool = True, timeout: float | None = None) -> None:
    """Recalculate a workbook with real LibreOffice and write it in the format of `target`'s suffix."""
    _check(source, target)
    with private_profile(addin=addin) as profile:
        profile.convert(source, target, timeout)
