"""`xlrel doctor --excel`, with the headless engine standing in for Excel behind COM's names."""

from types import SimpleNamespace

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

from tests.excel.pywin32_stand_ins import to_com
from xlrel import recalc
from xlrel.errors import JobError
from xlrel.hosts import excel
from xlrel.hosts.excel import installation, windows
from xlrel.hosts.findings import Status


class Book:
    def __init__(self, path):
        self.path, self.input, self.cells, self.result = path, SimpleNamespace(), {}, None

    def Names(self, name):
        assert name == "duree_ans"
        return SimpleNamespace(RefersToRange=self.input)

    def Worksheets(self, sheet):
        def cells(address):
            if sheet == 1:
                return self.cells.setdefault(address, SimpleNamespace())
            return SimpleNamespace(Value2=to_com(self.result.value(f"'{sheet}'!{address}")))

        return SimpleNamespace(Range=cells)


class Excel:
    Version = "16.0"

    def __init__(self, folder):
        self.new, self.opened, self.running = Book(folder / "new.xlsx"), [], True
        self.Workbooks = SimpleNamespace(Add=lambda: self.new, Open=self.open)

    def open(self, path):
        self.opened.append(Book(path))
        return self.opened[-1]

    def Calculate(self):
        typed = openpyxl.Workbook()
        for address, cell in self.new.cells.items():
            formula = ArrayFormula(address, cell.FormulaArray) if ":" in address else cell.Formula
            typed.active[address.partition(":")[0]] = formula
        typed.save(self.new.path)
        result = recalc(self.new.path)
        for address, cell in self.new.cells.items():
            cell.Value2 = to_com(result.value(address))

    def CalculateFull(self):
        book = self.opened[-1]
        book.result = recalc(book.path, inputs={"duree_ans": book.input.Value2})

    def Quit(self):
        self.running = False


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    started = Excel(tmp_path)
    monkeypatch.setattr(windows, "system", lambda: "win32")
    monkeypatch.setattr(windows, "startup_folder", lambda: tmp_path)
    monkeypatch.setattr(windows, "start_excel", lambda: started)
    installation.addin_path().touch()
    return started


def problems():
    return [finding.message for finding in excel.drive() if finding.status is Status.PROBLEM]


def test_an_excel_that_works(stand_in):
    findings = excel.drive()
    assert {finding.status for finding in findings} == {Status.OK}
    assert "numbers agree" in findings[-1].message
    assert stand_in.opened[0].path == str(installation.addin_path())
    assert not stand_in.running


def test_values_left_in_the_file_do_not_pass(stand_in):
    stand_in.CalculateFull = lambda: setattr(stand_in.opened[-1], "result", recalc(stand_in.opened[-1].path))
    (problem,) = problems()
    assert "numbers differ" in problem


def test_an_error_shown_as_text_does_not_pass(stand_in):
    def calculate():
        Excel.Calculate(stand_in)
        for cell in stand_in.new.cells.values():
            cell.Value2 = "#NUM!" if getattr(cell, "Formula", "") == "=SERIE(2)" else cell.Value2

    stand_in.Calculate = calculate
    (problem,) = problems()
    assert "real cell error" in problem


def test_a_com_failure_is_a_finding_and_excel_is_closed(stand_in):
    del stand_in.Workbooks
    (problem,) = problems()
    assert "could not be driven" in problem
    assert not stand_in.running


def test_the_addin_must_be_installed(stand_in):
    installation.addin_path().unlink()
    with pytest.raises(JobError, match="xlrel install excel"):
        excel.drive()
