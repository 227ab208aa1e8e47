"""The add-in file, read back by olevba and parsed by a VBA interpreter."""

import re
import zipfile

import pytest
from pyopenvba.apps.excel import ExcelApplication

from tests.excel.conftest import SETUP
from xlrel.functions.registry import functions
from xlrel.hosts.excel.addin import modules, read_setup
from xlrel.hosts.excel.wrappers import literal


def evaluated(expression):
    excel = ExcelApplication()
    excel.add_module(f"Function Text()\nText = {expression}\nEnd Function", name="Literal")
    return excel.run("Text")


def test_the_file_is_an_addin_with_the_generated_code(addin, addin_modules):
    with zipfile.ZipFile(addin) as package:
        assert b"application/vnd.ms-excel.addin.macroEnabled.main+xml" in package.read("[Content_Types].xml")
    for name, source in modules(SETUP, "fr").items():
        assert addin_modules[name].replace("\r\n", "\n").endswith(source)
    assert "XlrelDescribe" in addin_modules["ThisWorkbook"]
    assert read_setup(addin) == SETUP


def test_every_module_parses_within_the_limits_of_vba(addin_modules):
    excel = ExcelApplication()
    for name, source in addin_modules.items():
        excel.add_module(source, name=name)
        assert source.isascii()
        assert max(map(len, source.splitlines())) <= 1023
    public = re.findall(r"^Public Function (\w+)", addin_modules["XlrelFunctions"], re.MULTILINE)
    assert public == list(functions())


def test_the_addin_names_its_python_and_its_dll(addin_modules):
    connection = addin_modules["XlrelConnection"]
    assert 'Lib "xlwings64-0.37.8.dll"' in connection
    assert 'Lib "xlwings32-0.37.8.dll"' in connection
    command = evaluated(re.search(r"commandLine = (.*)", connection)[1])
    assert command == f"""\"{SETUP.interpreter}" -E -P -c "import xlwings; xlwings.serve('$(CLSID)')\""""


def test_the_wizard_gets_help_for_each_argument(addin_modules):
    recorder = """
Public seen As String
Sub Record(Macro, Description, Category, Optional ArgumentDescriptions)
    seen = seen & Macro & "|" & Description
    If Not IsMissing(ArgumentDescriptions) Then seen = seen & "|" & Join(ArgumentDescriptions, "|")
    seen = seen & vbLf
End Sub"""
    excel = ExcelApplication()
    excel.add_module(recorder, name="Recorder")
    excel.add_module(addin_modules["XlrelHelp"].replace("Application.MacroOptions", "Record"), name="Help")
    excel.run("XlrelDescribe")
    lines = excel.evaluate("seen").splitlines()
    kofn = functions()["KOFN"]
    assert len(lines) == len(functions())
    assert "|".join(["KOFN", kofn.help.fr, *(argument.help.fr for argument in kofn.arguments)]) in lines


@pytest.mark.parametrize("text", ["", 'a "quoted" λ ≤ 1', "two\nlines", "é" * 255, '"' * 255])
def test_text_stays_text(text):
    assert evaluated(literal(text)) == text
    assert max(map(len, literal(text).splitlines())) < 1000
