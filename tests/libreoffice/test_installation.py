"""install, doctor and uninstall as users run them, each with a scratch home and scratch shared extensions."""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import xlrel
from tests.libreoffice import workbooks
from xlrel.cli import main
from xlrel.hosts.libreoffice import installation, suite

pwd = pytest.importorskip("pwd", reason="these tests use Unix accounts")
pytestmark = pytest.mark.libreoffice

MACRO = "Function Mine()\n  Mine = 42\nEnd Function\n"
ORDINARY = pwd.getpwnam("nobody") if installation.is_root() else None


class Machine:
    """A copy of xlrel in a virtual environment that every user can reach, and that is first on PATH."""

    def __init__(self, office, folder):
        self.office, self.folder = office, folder
        folder.chmod(0o755)
        python = suite.SYSTEM_PYTHON if installation.closed_to_others() else sys.executable
        subprocess.run([python, "-m", "venv", "--without-pip", folder / "venv"], check=True)
        (self.packages,) = folder.glob("venv/lib/python*/site-packages")
        for name in ("xlrel", "numpy", "openpyxl", "et_xmlfile"):
            source = Path(importlib.util.find_spec(name).origin).parent
            for tree in filter(Path.exists, (source, source.with_name(f"{name}.libs"))):
                shutil.copytree(tree, self.packages / tree.name, ignore=shutil.ignore_patterns("tests"))
        (folder / "shared/cache").mkdir(parents=True)
        workbooks.write(folder / "book.xlsx", {"A1": 0.9, "B1": "=SERIE(A1,A2,0.5)", "B2": "=Mine()"})

    def account(self, name, user):
        home = self.folder / name
        home.mkdir()
        if user:
            os.chown(home, user.pw_uid, user.pw_gid)
        return Account(self, home, user)


class Account:
    def __init__(self, machine, home, user):
        self.machine, self.home = machine, home
        self.identity = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []} if user else {}

    def run(self, *command):
        variables = {
            "HOME": str(self.home),
            "PATH": f"{self.machine.folder}/venv/bin:/usr/bin:/bin",
            "UNO_SHARED_PACKAGES": (self.machine.folder / "shared").as_uri(),
            suite.VARIABLE: str(self.machine.office.soffice),
        }
        options = {"capture_output": True, "text": True, "timeout": 120, **self.identity}
        done = subprocess.run(command, env=variables, cwd=self.home, **options)
        return done.returncode, done.stdout + done.stderr

    def xlrel(self, *arguments, status=0):
        code, output = self.run("python", "-m", "xlrel", *arguments, "libreoffice")
        assert code == status, output
        return output

    def convert(self, *options):
        """The saved formula, its value, and the value of the user's own function."""
        path = self.home / "book.xlsx"
        path.unlink(missing_ok=True)
        book = self.machine.folder / "book.xlsx"
        code, output = self.run(
            self.machine.office.soffice, *options, "--headless", "--convert-to", "xlsx", book
        )
        assert code == 0, output
        return workbooks.formula(path, "B1"), workbooks.cached(path, "B1"), workbooks.cached(path, "B2")

    def macros(self):
        return {path: path.read_bytes() for path in self.home.glob("**/user/basic/**/*") if path.is_file()}


@pytest.fixture
def machine(libreoffice):
    with tempfile.TemporaryDirectory(prefix="xlrel-test-") as folder:
        yield Machine(libreoffice, Path(folder))


@pytest.fixture
def user(machine):
    if ORDINARY:
        os.chown(machine.packages, ORDINARY.pw_uid, ORDINARY.pw_gid)
    return machine.account("user", ORDINARY)


@pytest.fixture
def root(machine):
    if not installation.is_root():
        pytest.skip("installing for all users needs root")
    # Root's install makes two links beside soffice: leave those as they were found.
    links = [machine.office.soffice.with_name(name) for name in ("uno.py", "unohelper.py")]
    before = {link: link.readlink() for link in links if link.is_symlink()}
    yield machine.account("root", None)
    for link in filter(Path.is_symlink, links):
        link.unlink()
    for link, target in before.items():
        link.symlink_to(target)


def test_as_an_ordinary_user(user):
    assert user.convert()[1] == "#NAME?"
    (module,) = user.home.glob("**/user/basic/Standard/Module1.xba")
    module.write_text(module.read_text().replace("</script:module>", f"\n{MACRO}</script:module>"))
    macros = user.macros()
    assert "not installed" in user.xlrel("doctor", status=1)

    assert "for you" in user.xlrel("install")
    assert user.convert() == ("=SERIE(A1,A2,0.5)", 0.45, 42)

    version_file = user.machine.packages / "xlrel/__init__.py"
    version_file.write_text(version_file.read_text().replace(xlrel.__version__, "99.0.0"))
    assert "out of date" in user.xlrel("doctor", status=1)
    user.xlrel("install")
    assert "computes a trial workbook" in user.xlrel("doctor")

    assert "removed" in user.xlrel("uninstall")
    assert user.convert()[1:] == ("#NAME?", 42)
    assert user.macros() == macros
    assert not list(user.machine.packages.glob("*.pth"))


def test_as_root_for_every_user_and_profile(root, user):
    live = ("=SERIE(A1,A2,0.5)", 0.45)
    assert "for all users" in root.xlrel("install")
    assert "computes a trial workbook" in root.xlrel("doctor")
    assert root.convert(f"-env:UserInstallation={(root.home / 'fresh').as_uri()}")[:2] == live
    assert user.convert()[:2] == live
    assert "as root" in user.xlrel("uninstall", status=2)

    moved = root.machine.folder / "moved"
    (root.machine.folder / "venv").rename(moved)
    code, output = root.run(moved / "bin/python", "-m", "xlrel", "doctor", "libreoffice")
    assert code == 1 and "cannot start xlrel" in output
    moved.rename(root.machine.folder / "venv")

    assert "removed" in root.xlrel("uninstall")
    assert "was not installed" in root.xlrel("uninstall")


def test_a_wrong_choice_of_soffice_is_named(monkeypatch, capsys):
    monkeypatch.setenv(suite.VARIABLE, sys.executable)
    assert main(["install", "libreoffice"]) == 2
    assert f"{suite.VARIABLE} is {sys.executable}" in capsys.readouterr().err
    assert main(["doctor", "libreoffice"]) == 1
