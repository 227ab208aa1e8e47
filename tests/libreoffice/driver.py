"""A running soffice for tests and benchmarks: open a book, change cells, read values, save, print."""

import json
import os
import subprocess
import sys
import threading
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

from xlrel.cells.values import CellError
from xlrel.hosts.libreoffice import batch, extension, suite

ANSWER_SECONDS = 240


def _cell(value):
    return CellError(value["error"]) if isinstance(value, dict) else value


def _grid(rows):
    return [[_cell(value) for value in row] for row in rows]


class Book:
    """A reference is a defined name, `Sheet!A1:B2`, or `A1` on the first sheet."""

    def __init__(self, office, number):
        self._ask = lambda method, *arguments: office.ask(method, number, *arguments)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._ask("close")

    def __getitem__(self, reference):
        """A float, text, None for a blank or `CellError`; a list of rows for several cells."""
        grid = _grid(self._ask("read", reference))
        return grid[0][0] if len(grid) == len(grid[0]) == 1 else grid

    def __setitem__(self, reference, value):
        """A number, text, or None to clear the cell."""
        self._ask("write", reference, value)

    def sheets(self):
        """The values of each sheet by its name, as rows from A1."""
        return {name: _grid(rows) for name, rows in self._ask("read_all").items()}

    def errors(self):
        return [
            (name, row, column, value)
            for name, rows in self.sheets().items()
            for row, values in enumerate(rows, 1)
            for column, value in enumerate(values, 1)
            if isinstance(value, CellError)
        ]

    def formula(self, reference):
        """The formula as the user sees it."""
        return self._ask("formula", reference)

    def set_formula(self, reference, formula):
        """Set a formula as a macro does, with `;` between arguments."""
        self._ask("set_formula", reference, formula)

    def command(self, name, **arguments):
        """Run a command of the menus, such as Undo."""
        self._ask("command", name, arguments)

    def type(self, reference, text):
        """Go to a cell and enter text as the keyboard does."""
        self.command("GoToCell", ToPoint=reference)
        self.command("EnterString", StringName=text)

    def timed_change(self, reference, value):
        return self._ask("timed_change", reference, value)

    def is_modified(self):
        return self._ask("is_modified")

    def save(self):
        self._ask("save")

    def export(self, path, password=None):
        """Write a copy in the format of the suffix: .xlsx, .xlsm, .xls, .ods or .pdf."""
        name = batch.FORMATS[Path(path).suffix].partition(":")[2]
        self._ask("export", Path(path).resolve().as_uri(), name, password)
        return path


class Office:
    def __init__(self, soffice, bridge):
        self.soffice = soffice
        self._bridge = bridge

    def ask(self, *request):
        watchdog = threading.Timer(ANSWER_SECONDS, self._bridge.kill)
        watchdog.start()
        try:
            print(json.dumps(request), file=self._bridge.stdin, flush=True)
            line = self._bridge.stdout.readline()
        finally:
            watchdog.cancel()
        reply = json.loads(line) if line else {"failure": f"LibreOffice did not answer {request[0]}"}
        if "failure" in reply:
            raise RuntimeError(reply["failure"])
        return reply["result"]

    def open(self, path, **options):
        return Book(self, self.ask("open", Path(path).resolve().as_uri(), options))

    def wizard(self):
        return self.ask("wizard")

    def workers(self):
        """The process ids of this office's workers."""
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                is_ours = os.getsid(int(process.name)) == self.soffice.pid
                if is_ours and b"libreoffice.worker" in (process / "cmdline").read_bytes():
                    found.append(int(process.name))
        return found

    def new(self):
        return Book(self, self.ask("open", "private:factory/scalc", {}))


@contextmanager
def running(command, variables=None):
    """The office that this soffice command starts."""
    pipe = f"xlrel-{uuid.uuid4().hex}"
    environment = suite.environment(variables)
    # One version's `uno` cannot drive another. Debian's builds have no Python of their own.
    program = suite.find().soffice.parent
    python = program / "python" if (program / "python").exists() else suite.SYSTEM_PYTHON
    soffice = subprocess.Popen(
        [*command, f"--accept=pipe,name={pipe};urp;"], env=environment, start_new_session=True
    )
    try:
        with subprocess.Popen(
            [python, Path(__file__).with_name("bridge.py"), pipe],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**environment, "PYTHONPATH": str(program)},
            text=True,
        ) as bridge:
            try:
                yield Office(soffice, bridge)
            finally:
                bridge.kill()
    finally:
        suite.stop(soffice)
        for socket in Path("/tmp").glob(f"OSL_PIPE_*_{pipe}"):
            socket.unlink()


@contextmanager
def started(folder, *, addin=True, settings=(), python=sys.executable):
    """An office with a new profile in `folder`. With the add-in, its settings are those of a new user.

    Without it, every formula is recalculated on loading, so that no cached value passes for a result.
    """
    profile = batch.Profile(suite.find(), Path(folder).resolve())
    if addin:
        profile.prepare(extension.files(python), settings)
    else:
        profile.prepare({}, [*batch.RECALCULATE_ON_LOAD, *settings])
    # Its temporary files go with the profile, since it is not asked to tidy up.
    with running(profile.command(), {"TMPDIR": str(profile.folder)}) as office:
        yield office
