"""The add-in file: the wrappers, and a connection to one Python through xlwings' DLL."""

from __future__ import annotations

import hashlib
import json
import sys
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path

from xlrel.errors import JobError
from xlrel.hosts.excel.wrappers import descriptions, literal, wrappers

# The DLL fills in $(CLSID). -E and -P keep PYTHONPATH and the workbook's folder out of the imports.
_SERVER_ARGUMENTS = """-E -P -c "import xlwings; xlwings.serve('$(CLSID)')\""""
_RECORD = "' Built for: "
_CONNECTION_MODULE = "XlrelConnection"

_CONNECTION = """\
Option Explicit
Option Private Module
{record}

Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal path As LongPtr) As LongPtr
#If Win64 Then
Private Const DLL_NAME As String = "{dll64}"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "{dll64}" {signature}
#Else
Private Const DLL_NAME As String = "{dll32}"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "{dll32}" {signature}
#End If
Private loaded As Boolean

Public Function XLPy()
    Dim path As String, commandLine As String, server
    If Not loaded Then
        path = {folder} & "\\" & DLL_NAME
        loaded = LoadLibraryW(StrPtr(path)) <> 0
        If Not loaded Then Err.Raise 1000, Description:="cannot load " & path & ": run xlrel doctor"
    End If
    commandLine = {command}
    If XLPyDLLActivateAuto(server, commandLine, 1) <> 0 Then Err.Raise 1000, Description:=server
    Set XLPy = server
End Function
"""
_ACTIVATE_SIGNATURE = "(ByRef result As Variant, ByVal config As String, ByVal mode As Long) As Long"

_ON_OPEN = """\
Option Explicit

Private Sub Workbook_Open()
    ' Excel takes no help from a hidden workbook. The functions work without it, so errors are passed over.
    On Error Resume Next
    Application.ScreenUpdating = False
    ThisWorkbook.IsAddin = False
    XlrelDescribe
    ThisWorkbook.IsAddin = True
    ThisWorkbook.Saved = True
    Application.ScreenUpdating = True
End Sub
"""


@dataclass(frozen=True)
class Setup:
    """What an add-in is tied to. `functions` is a digest of the wrappers."""

    interpreter: str
    dll_folder: str
    xlwings: str
    functions: str

    def dll_name(self, bits: int) -> str:
        return f"xlwings{bits}-{self.xlwings}.dll"

    def missing_dlls(self) -> list[str]:
        names = map(self.dll_name, (32, 64))
        return [name for name in names if not Path(self.dll_folder, name).is_file()]


def current_setup() -> Setup:
    try:
        version = metadata.version("xlwings")
    except metadata.PackageNotFoundError:
        raise JobError("xlwings is not installed: run pip install --force-reinstall xlrel") from None
    python = Path(sys.executable)
    windowless = python.with_name("pythonw.exe")
    # pip puts the DLLs at the root of the environment, or of the user's site.
    recorded = (file for file in metadata.files("xlwings") or () if file.name == f"xlwings64-{version}.dll")
    folder = next((Path(str(file.locate())).resolve().parent for file in recorded), Path(sys.prefix))
    digest = hashlib.sha256(wrappers().encode()).hexdigest()[:16]
    return Setup(str(windowless if windowless.exists() else python), str(folder), version, digest)


def modules(setup: Setup, language: str) -> dict[str, str]:
    """The source of each standard module."""
    connection = _CONNECTION.format(
        record=_RECORD + json.dumps(asdict(setup)),
        dll32=setup.dll_name(32),
        dll64=setup.dll_name(64),
        signature=_ACTIVATE_SIGNATURE,
        folder=literal(setup.dll_folder),
        command=literal(f'"{setup.interpreter}" {_SERVER_ARGUMENTS}'),
    )
    return {
        _CONNECTION_MODULE: connection,
        "XlrelFunctions": "Option Explicit\n\n" + wrappers(),
        "XlrelHelp": "Option Explicit\nOption Private Module\n\n" + descriptions(language),
    }


def build_addin(path: Path, setup: Setup, language: str) -> None:
    """Write the `.xlam` itself, which needs neither Excel nor access to its VBA projects."""
    from pyopenvba import ExcelFile

    with ExcelFile.create_new(path) as addin:
        project = addin.vba_project()
        for name, source in modules(setup, language).items():
            project.add_module(name, source.replace("\n", "\r\n"))
        project.delete_module("Module1")
        addin.set_module("ThisWorkbook", _ON_OPEN.replace("\n", "\r\n"))
        addin.save()


def read_modules(path: Path) -> dict[str, str]:
    """The VBA of any add-in; nothing when it cannot be read."""
    from pyopenvba import ExcelFile

    try:
        with ExcelFile(path) as addin:
            return addin.vba_modules()
    except Exception:  # a damaged file fails in zipfile, in the container or in the decompression
        return {}


def read_setup(path: Path) -> Setup | None:
    """What the add-in at `path` was built for, or None when it is not one of ours."""
    for line in read_modules(path).get(_CONNECTION_MODULE, "").splitlines():
        if line.startswith(_RECORD):
            try:
                return Setup(**json.loads(line.removeprefix(_RECORD)))
            except (ValueError, TypeError):
                return None
    return None
