"""The Function Wizard, and the life of the worker."""

import os
import signal

import pytest

from tests.libreoffice import driver, workbooks
from xlrel.cells.values import CellError
from xlrel.functions.registry import functions
from xlrel.hosts.libreoffice.batch import setting

pytestmark = pytest.mark.libreoffice

# Calc takes French for its language once it believes that the translation is installed.
FRENCH = [
    '<item oor:path="/org.openoffice.Setup/Office/InstalledLocales"><node oor:name="fr" oor:op="replace"/></item>',
    setting("Setup/L10N", "ooSetupSystemLocale", "fr-FR"),
    setting("Office.Linguistic/General", "UILocale", "fr"),
]


def assert_wizard_speaks(office, language):
    listed = office.wizard()
    for name, function in functions().items():
        assert listed[name]["help"] == function.help.say(language)
        assert listed[name]["arguments"] == [
            [item.name, item.help.say(language)] for item in function.arguments
        ]


def test_wizard_in_english(office):
    assert_wizard_speaks(office, "en")


def test_in_french(libreoffice, tmp_path):
    path = workbooks.write(tmp_path / "book.xlsx", {"A1": 0.9, "B1": "=SERIE(A1,A2,0.5)"})
    with driver.started(tmp_path / "office", settings=FRENCH) as office, office.open(path) as book:
        assert_wizard_speaks(office, "fr")
        book.type("B2", "=SERIE(A1;A2;0,25)")
        assert book["B1:B2"] == [[0.45], [0.225]]
        book.save()
    assert workbooks.formula(path, "B2") == "=SERIE(A1,A2,0.25)"


def test_a_killed_worker_is_restarted(office, tmp_path):
    with office.open(workbooks.write(tmp_path / "book.xlsx", {"A1": 0.9, "B1": "=SERIE(A1,0.5)"})) as book:
        (first,) = office.workers()
        os.kill(first, signal.SIGKILL)
        book["A1"] = 0.5
        assert book["B1"] == 0.25
        (second,) = office.workers()
        assert second != first


def test_without_its_python_no_old_value_is_shown(office, tmp_path):
    cells = {"A1": "=SERIE(0.5)", "A2": '=XLREL_DIAG("SERIE",0.5)'}
    with office.open(workbooks.write(tmp_path / "book.xlsx", cells)) as book:
        path = book.export(tmp_path / "computed.xlsx")
    with driver.started(tmp_path / "office", python="/moved/python") as broken, broken.open(path) as book:
        assert book["A1"] == CellError("#N/A")
        assert book["A2"] == "xlrel does not start from /moved/python: run `xlrel doctor`"
        book.save()
    assert workbooks.formula(path, "A1") == cells["A1"]
