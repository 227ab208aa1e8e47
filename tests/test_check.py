import json

import openpyxl
import pytest

import xlrel
from xlrel.cli import main

COMPONENTS = [["Nom", "Lambda"], ["A", 1e-5], ["B", 2e-5], ["C", 3e-5]]
DIAGRAM = [["De", "Vers"], ["S", "A"], ["A", "T"]]
SUPPLIED = [["De", "Vers"], ["K", "a"], [], ["Unité", "Alimentation", "Lambda on", "Lambda off"]]
CHAIN = [["De", "Vers", "Taux"], ["ok", "ko", 1e-5], ["neuf", "ok", 1e-3]]


@pytest.fixture
def check(tmp_path, capsys):
    def run(rows, *formulas, cached=True, flags=()):
        book = openpyxl.Workbook()
        book.active.title = "S"
        for row in rows:
            book.active.append(row)
        for number, formula in enumerate(formulas, 1):
            book.active.cell(number, 8, formula)
        path = tmp_path / "book.xlsx"
        book.save(path)
        if cached:
            xlrel.recalc(path, output=path)
        status = main(["check", str(path), "--json", *flags])
        findings = json.loads(capsys.readouterr().out)["findings"]
        return status, [(finding["kind"], finding["culprit"]) for finding in findings]

    return run


@pytest.mark.parametrize(
    ("rows", "formula", "finding"),
    [
        ([[800]], "=REDONDANCE_ACTIVE(1,2,A1,1000)", ("rate-unit", "S!A1")),
        ([*COMPONENTS[:2], ["B", 500]], '=SYSTEME_R("A+B",A1:B3,1000)', ("rate-unit", "S!A3:B3")),
        ([["-", 300], [None, "-"]], "=MARKOV_R(A1:B2,{1,0},{1,0},1000)", ("rate-unit", "S!A1:B2")),
        ([[8e-7, 1]], "=BUDGET_LIGNE(A1:E1,15)", ("rate-unit", "S!A1")),
        ([[15]], "=REDONDANCE_PASSIVE(8,12,8E-7,8E-8,A1)", ("time-unit", "S!A1")),
        ([[800, 1]], "=BUDGET_LIGNE(A1:E1,131400)", ("time-unit", None)),
        (CHAIN, '=MARKOV_R(A1:C3,"ok",{"ok","neuf"},1000)', ("unreachable", "S!A1:C3")),
        (COMPONENTS, '=SYSTEME_R("A+B",A1:B4,1000)', ("unused", "S!A4:B4")),
        (COMPONENTS, '=SYSTEME_R("A+B",A1:B3,1000)', ("short-range", "S!A4:B4")),
        ([[0.9], [0.8], [0.7]], "=SERIE(A1:A2)", ("short-range", "S!A3")),
        ([[f"=EXP(-B{n})", n] for n in (1, 2, 3)], "=SERIE(A1:A2)", ("short-range", "S!A3")),
        ([[0.9], [0.8], ["0,7"]], "=SERIE(A1:A2)", ("short-range", "S!A3")),
        ([[0.9], [0.8], ["=KOFN(2,3,0.9)"]], "=SERIE(A1:A2)", ("short-range", "S!A3")),
        ([[0.9], [0.8], [0.7]], "=SERIE(A2:A3)", ("short-range", "S!A1")),
        ([[0.9, 0.8, 0.7]], "=SERIE(A1:B1)", ("short-range", "S!C1")),
        ([["De", "Vers"], ["K", "a"], ["K", 2]], "=ANNEAU_PARFAIT(A1:B2)", ("short-range", "S!A3:B3")),
        ([*DIAGRAM, ["A", "B"]], "=COUPES_NB(A1:B4)", ("off-path", "S!B4")),
        ([*DIAGRAM, ["B", "A"]], "=COUPES_NB(A1:B4)", ("off-path", "S!A4")),
        ([["Nom", "Fit"], ["A", 5e-7]], '=SYSTEME_R("A",A1:B2,1E5)', ("rate-unit", "S!B2")),
        ([[800, 1, None, 8e-8]], "=BUDGET_LIGNE(A1:E1,15)", ("rate-unit", "S!D1")),
        ([*SUPPLIED, ["a", "x", 500, 50]], "=ANNEAU_R(A1:B2,1E-7,0,1E5,A4:D5)", ("rate-unit", "S!A5:D5")),
        ([*CHAIN[:2], ["ko", "hs", 500]], '=MARKOV_R(A1:C3,"ok",{"ok","ko"},1000)', ("rate-unit", "S!A1:C3")),
        ([[1]], '=MAINTENANCE_TAUX("Active 1/2",1E-6,A1)', ("time-unit", "S!A1")),
    ],
)
def test_likely_slips_are_warnings(check, rows, formula, finding):
    assert check(rows, formula) == (0, [finding])
    assert check(rows, formula, flags=["--strict"])[0] == 1


@pytest.mark.parametrize(
    ("rows", "formulas"),
    [
        ([[0.9], [0.8], ["=SERIE(A1:A2)"]], []),
        ([[0.9], [0.8], ["=AVERAGE(A1:A2)"]], ["=SERIE(A1:A2)"]),
        ([[0.9], [0.8], [0.7], [0.6]], ["=SERIE(A1:A2)", "=SERIE(A3:A4)"]),
        ([*COMPONENTS, ["Source : FIDES"]], ['=SYSTEME_R("A+B",A1:B4,1000)', '=SYSTEME_R("C",A1:B4,1000)']),
        (COMPONENTS, ['=SYSTEME_R("A+B",A1:B9,1000)', '=SYSTEME_R("C",A1:B4,1000)']),
        ([[0.9, 0.1], [0.8, 0.2], ["=EXP(-SUM(B1:B2))"]], ["=SERIE(A1:A2)"]),
        ([[0.9, 0.8, "=A1*B1"]], ["=SERIE(A1:B1)"]),
        ([*DIAGRAM, ["S", "B"], ["B", "A"], ["B", "T"]], ["=COUPES_NB(A1:B6)"]),
        ([["=RAND()"]], ["=SERIE(A1)"]),
        ([[1e-2]], ["=REDONDANCE_ACTIVE(1,2,A1,15)"]),
    ],
)
def test_sound_workbooks_raise_no_alarm(check, rows, formulas):
    assert check(rows, *formulas) == (0, [])


def test_an_error_fails_and_names_its_input(check):
    assert check([[0.9], ["tbd"]], "=SERIE(A1:A2)") == (1, [("error", "S!A2")])


def test_missing_cached_values_are_one_warning(check):
    assert check([[0.9]], "=SERIE(A1)", "=2*A1", cached=False) == (0, [("uncached", None)])


def test_a_stale_value_fails(check, tmp_path, capsys):
    check([[0.875]], "=SERIE(A1,0.5)")
    path = tmp_path / "book.xlsx"
    package = xlrel.recalc(path).package()
    part = "xl/worksheets/sheet1.xml"
    package.set_xml(part, package.xml(part).replace("0.875", "0.75"))
    package.save(path)
    before = path.read_bytes()
    assert main(["check", str(path)]) == 1
    assert "S!H1: stale: the file stores 0.4375 but the formula gives 0.375" in capsys.readouterr().out
    assert path.read_bytes() == before


def degraded_chain(meant, typed):
    return [["De", "Vers", "Taux"], ["ok", meant, 1e-4], ["ok", typed, 1e-5], [meant, "ok", 0.1]]


@pytest.mark.parametrize(
    ("meant", "typed", "is_slip"),
    [
        ("Dégradé", "Dégrdé", True),
        ("Dégradé", "Dégardé", True),
        ("Dégradé", "Dégradés", True),
        ("Degraded 1", "Degrated 1", True),
        ("Panne A", "Panne_A", True),
        ("Panne A", "Panne B", False),
        ("PanneA", "PanneAB", False),
        ("Panne 1", "Panne 12", False),
        ("Panne1", "Panne", False),
        ("ABC", "ABCD", False),
        ("okko", "koko", False),
        ("1-11", "11-1", False),
        ("Dégradé", "Panne", False),
    ],
)
def test_a_dead_end_named_like_another_state(check, meant, typed, is_slip):
    found = check(degraded_chain(meant, typed), f'=MARKOV_R(A1:C4,"ok",{{"ok","{meant}"}},1000)')
    assert found == (0, [("misspelt", "S!A1:C4")] * is_slip)


@pytest.mark.parametrize(
    ("header", "cell", "is_slip"),
    [
        ("Quantité", 4, True),
        ("Qty.", "2", True),
        ("Nombre d'unités", 0, True),
        ("Redondance", "Active 2/3", True),
        ("Quantité", 1, False),
        ("Redondance", "Série", False),
        ("Quantité (note)", 4, False),
        ("Country", "FR", False),
    ],
)
def test_a_column_of_quantities_among_components(check, header, cell, is_slip):
    rows = [["Nom", "Lambda", header], ["A", 1e-5], ["B", 2e-5, cell]]
    assert check(rows, '=SYSTEME_R("A*B",A1:C3,1000)') == (0, [("ignored", "S!C3")] * is_slip)
