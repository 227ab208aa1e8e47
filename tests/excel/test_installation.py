"""install, uninstall and doctor, on a stand-in for a Windows machine."""

import dataclasses
import shutil
import sys
from importlib import metadata
from types import SimpleNamespace

import pytest

from xlrel.errors import JobError
from xlrel.hosts import excel
from xlrel.hosts.excel import addin, doctor, installation, windows
from xlrel.hosts.findings import Status

SECURITY = r"Software\Microsoft\Office\16.0\Excel\Security"


@pytest.fixture
def computer(tmp_path, monkeypatch):
    setup = dataclasses.replace(addin.current_setup(), dll_folder=str(tmp_path))
    for name in setup.missing_dlls():
        (tmp_path / name).touch()
    registry = {(r"Excel.Application\CurVer", ""): "Excel.Application.16", (SECURITY, "AccessVBOM"): 1}
    computer = SimpleNamespace(setup=setup, registry=registry, folder=tmp_path)
    monkeypatch.setenv("APPDATA", str(tmp_path / "Roaming"))
    monkeypatch.setattr(windows, "system", lambda: "win32")
    monkeypatch.setattr(windows, "_registry_value", lambda hive, key, name: registry.get((key, name)))
    monkeypatch.setattr(doctor, "_SERVER_IMPORTS", "import sys")
    for module in (doctor, installation):
        monkeypatch.setattr(module, "current_setup", lambda: computer.setup)
    return computer


def only_finding(status):
    (finding,) = (finding for finding in excel.diagnose() if finding.status is status)
    return finding


def test_install_then_uninstall(computer):
    assert "not installed" in only_finding(Status.NOTE).message
    excel.install()
    path = computer.folder / "Roaming/Microsoft/Excel/XLSTART/xlrel.xlam"
    assert list(path.parent.parent.rglob("*")) == [path.parent, path]
    assert addin.read_setup(path).interpreter == sys.executable
    assert addin.read_setup(path).xlwings == metadata.version("xlwings")
    assert [finding.status for finding in excel.diagnose()] == [Status.OK]
    excel.uninstall()
    assert not path.exists()
    assert "not installed" in excel.uninstall()[0]


def test_an_open_excel_keeps_the_old_addin(computer, monkeypatch):
    excel.install()

    def locked(*paths):
        raise PermissionError

    monkeypatch.setattr(installation.os, "replace", locked)
    with pytest.raises(JobError, match="close Excel"):
        excel.install()
    assert addin.read_setup(installation.addin_path()) == computer.setup


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"interpreter": "/gone/pythonw.exe"}, "has moved"),
        ({"interpreter": __file__}, "another Python"),
        ({"xlwings": "0.37.0"}, "DLL of xlwings 0.37.0"),
        ({"dll_folder": "/gone"}, ".dll is not in"),
        ({"functions": "older"}, "another version of xlrel"),
    ],
)
def test_an_addin_built_for_another_setup(computer, change, cause):
    addin.build_addin(installation.addin_path(), dataclasses.replace(computer.setup, **change), "en")
    problem = only_finding(Status.PROBLEM)
    assert cause in problem.message
    assert "xlrel install excel" in problem.remedy


def test_missing_dlls_stop_the_installation(computer):
    (computer.folder / computer.setup.dll_name(64)).unlink()
    with pytest.raises(JobError, match="xlwings64.*pip install"):
        excel.install()


def test_a_damaged_addin(computer):
    excel.install()
    installation.addin_path().write_bytes(b"PK")
    assert "damaged" in only_finding(Status.PROBLEM).message


def test_a_server_that_cannot_start(computer, monkeypatch):
    excel.install()
    monkeypatch.setattr(doctor, "_SERVER_IMPORTS", "raise ImportError('DLL load failed')")
    assert "DLL load failed" in only_finding(Status.PROBLEM).message


def test_trust_settings(computer):
    excel.install()
    computer.registry[SECURITY.replace("Software", r"Software\Policies"), "AccessVBOM"] = 0
    computer.registry[SECURITY, "RequireAddinSig"] = 1
    assert "Trust access to the VBA project" in only_finding(Status.NOTE).remedy
    assert "signed" in only_finding(Status.PROBLEM).message


def test_xlwings_own_addin_of_another_version(computer):
    computer.setup = dataclasses.replace(computer.setup, xlwings="0.38.0")
    windows.startup_folder().mkdir(parents=True)
    theirs = metadata.distribution("xlwings").locate_file("xlwings/addin/xlwings.xlam")
    shutil.copy(theirs, windows.startup_folder())
    assert any("xlwings addin install" in finding.remedy for finding in excel.diagnose())


@pytest.mark.parametrize("system", ["darwin", "linux"])
def test_other_systems_are_told_what_to_use(monkeypatch, system):
    monkeypatch.setattr(windows, "system", lambda: system)
    assert ("macOS" in only_finding(Status.NOTE).message) == (system == "darwin")
    for action in (excel.install, excel.drive):
        with pytest.raises(JobError, match="Windows only.*xlrel share"):
            action()
