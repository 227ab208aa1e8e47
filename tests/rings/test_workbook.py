"""The ring sheets of tp8_anneaux."""

import math

import pytest

import xlrel
from tests.rings.wirings import band, paired
from xlrel.functions.registry import call
from xlrel.functions.rings import CANNOT_BE_PERFECT
from xlrel.templates.catalogue import write


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    path = tmp_path_factory.mktemp("rings") / "tp8_anneaux.xlsx"
    write("tp8_anneaux", "fr", path)
    return path


def close(expected):
    return pytest.approx(expected, rel=1e-11, abs=0)


def test_every_question_has_its_answer(book):
    result = xlrel.recalc(book)
    assert (result["r_3_6_chaud"], result["r_3_6_froid"]) == close((0.9965660946496598, 0.9984148372464983))
    assert (result["r_anneau_chaud"], result["r_anneau_froid"]) == close((0.9799965219148, 0.9869815966332))
    assert result["nb_coupes"] == len({cell for (cell,) in result["coupes_12_16"] if cell}) == 28
    assert [result[f"parfait_{ring}"] for ring in ("3_6", "12_16", "ameliore")] == ["non", "non", "oui"]
    added = {(start, end) for start, end, _ in result["liens_ajoutes"] if start}
    assert result["nb_liens_ajoutes"] == 4 and added == {(end, start) for start, end in added}
    assert result["r_anneau_ameliore"] == close(0.989898670380)
    for needed, total in ((8, 12), (12, 16)):
        wiring = band(needed, total)
        expected = call("ANNEAU_R", wiring, 3e-7, 3e-8, 131400, paired(wiring, 5e-7, 5e-8))
        assert result[f"r_alims_{needed}_{total}"] == close(expected)


def test_the_answers_follow_the_inputs(book):
    result = xlrel.recalc(book, inputs={"duree_ans": 7, "fit_ampli": 900, "fit_carte": 2000})
    r = math.exp(-2e-6 * 7 * 8760)
    assert result["r_3_6_chaud"] == close(call("KOFN", 3, 6, r) - 3 * (r * (1 - r)) ** 3)
    assert result["r_anneau_chaud"] == close(result["r_chaud_exact"])
    assert result["r_anneau_ameliore"] == close(result["r_passive_12_16"])


def cell(area, row, column):
    return str(area.of_cell(area.sheet, area.top + row, area.left + column))


def test_the_lists_follow_the_wiring(book):
    area = xlrel.recalc(book).area
    link = {cell(area("cablage_3_6"), 10, column): name for column, name in enumerate(["K1", "M4"])}
    cut = {cell(area("liens_candidats"), row, 2): 0 for row in range(1, 9)}
    result = xlrel.recalc(book, inputs=link | cut)
    assert not result.errors
    assert [text for (text,) in result["coupes_3_6"] if text] == ["M1, M5, M6", "M3, M4, M5"]
    assert (result["nb_liens_ajoutes"], result["parfait_ameliore"]) == (0, "non")
    assert CANNOT_BE_PERFECT in [value for _, _, value in result.cells()]


@pytest.mark.parametrize(("ring", "running"), [("8_12", 8), ("12_16", 12)])
def test_the_two_reasons_given_explain_the_gap_to_the_ten_state_model(book, ring, running):
    """Hot spares remove the first; mending the row "3 amplifiers lost" removes the second."""
    hot = xlrel.recalc(book, inputs={"ratio_off": 1})
    assert hot[f"r_alims_{ring}"] != close(hot[f"r_markov_{ring}_enonce"])
    matrix = hot.area(f"symboles_{ring}")
    row = {cell(matrix, 3, 4): f"{running - 2}*A", cell(matrix, 3, 7): "2*A+Aoff+CVoff+2*CV"}
    mended = xlrel.recalc(book, inputs={"ratio_off": 1, **row})
    assert mended[f"r_alims_{ring}"] == close(mended[f"r_markov_{ring}_enonce"])
