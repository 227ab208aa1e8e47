import warnings

import pytest

from tests.excel.pywin32_stand_ins import windows_xlwings
from tests.excel.vba_machine import VbaMachine
from xlrel.hosts.excel.addin import Setup, build_addin

SETUP = Setup(r"C:\Users\Zoé & Łuc\env\Scripts\pythonw.exe", r"C:\Users\Zoé & Łuc\env", "0.37.8", "digest")


@pytest.fixture(scope="package")
def xlwings():
    with windows_xlwings() as loaded:
        yield loaded


@pytest.fixture(scope="package")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "xlrel.xlam"
    build_addin(path, SETUP, "fr")
    return path


@pytest.fixture(scope="package")
def addin_modules(addin):
    """The add-in's VBA as olevba reads it, which shares no code with the writer."""
    with warnings.catch_warnings(action="ignore"):
        from oletools.olevba import VBA_Parser

    parser = VBA_Parser(str(addin))
    try:
        return {name.partition(".")[0]: code for _, _, name, code in parser.extract_macros()}
    finally:
        parser.close()


@pytest.fixture(scope="package")
def machine(addin_modules, xlwings):
    return VbaMachine(addin_modules["XlrelFunctions"], xlwings.com_server.XLPython())
