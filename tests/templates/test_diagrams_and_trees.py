"""The templates diagrammes and arbre against the textbook formulas, with their own inputs and with others."""

import math
import random

import pytest

import xlrel
from xlrel.language import LANGUAGES
from xlrel.templates.catalogue import write


@pytest.fixture(scope="module", params=LANGUAGES)
def folder(request, tmp_path_factory):
    path = tmp_path_factory.mktemp(request.param)
    for template in ("diagrammes", "arbre"):
        write(template, request.param, path / f"{template}.xlsx")
    return path


@pytest.fixture(params=["as shipped", "other values"])
def solve(request, folder):
    """Gives the recalculated book, and the value beside each name in the table of components `key`."""

    def solve(template, key):
        book = folder / f"{template}.xlsx"
        result = xlrel.recalc(book)
        if request.param == "other values":
            area, draw = result.area(f"composants_{key}"), random.Random(key)
            rows = enumerate(result[area][1:], area.top + 1)
            cells = {str(area.of_cell(area.sheet, n, 2)): row[1] * draw.random() for n, row in rows if row[0]}
            result = xlrel.recalc(book, inputs=cells)
        assert not result.problems
        return result, [row[1] for row in result[f"composants_{key}"][1:] if row[0]]

    return solve


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


def listed(result, name):
    return [text for (text,) in result[name] if text]


def survivals(rates, time):
    return [math.exp(-rate * time) for rate in rates]


def test_workstations_and_server(solve):
    result, (f, a, b) = solve("diagrammes", "serveur")
    server, first, second = survivals((f, a, b), result["duree_serveur"])
    expected = (1 - (1 - first) * (1 - second)) * server
    assert [result["r_serveur"], result["r_formule_serveur"], result["courbe_serveur"][-1][0]] == close(
        [expected] * 3
    )
    assert result["mttf_serveur"] == close(1 / (f + a) + 1 / (f + b) - 1 / (f + a + b))


def test_bridge(solve):
    result, (r1, r2, r3, r4, r5) = solve("diagrammes", "pont")
    expected = (
        r1 * r2 + r1 * (1 - r2) * (r4 * r5 + r3 * (1 - r4) * r5) + (1 - r1) * r4 * (r5 + (1 - r5) * r2 * r3)
    )
    assert [result[f"r_{way}pont"] for way in ("", "formule_", "table_")] == close([expected] * 3)
    assert listed(result, "coupes_pont") == ["C1, C4", "C2, C5", "C1, C3, C5", "C2, C3, C4"]
    header, *rows = result["verite_pont"]
    assert len({tuple(row[:5]) for row in rows}) == 32
    for row in rows:
        c1, c2, c3, c4, c5 = (row[header.index(f"C{n}")] for n in range(1, 6))
        assert row[5] == bool(c1 * c2 + c4 * c5 + c1 * c3 * c5 + c4 * c3 * c2)


def test_five_blocks(solve):
    result, rates = solve("diagrammes", "blocs")
    r1, r2, r3, r4, r5 = survivals(rates, result["duree_blocs"])
    expected = r2 * (r4 + r5 - r4 * r5) + (1 - r2) * (1 - (1 - r1 * r4) * (1 - r3 * r5))
    assert [result["r_blocs"], result["r_expression_blocs"]] == close([expected] * 2)
    assert listed(result, "liens_blocs") == ["C1, C4", "C2, C4", "C2, C5", "C3, C5"]
    assert listed(result, "coupes_blocs") == ["C4, C5", "C1, C2, C3", "C1, C2, C5", "C2, C3, C4"]
    assert (result["ordre_blocs"], result["coefficient_blocs"]) == close((2, rates[3] * rates[4]))


def test_alternate_routing(solve):
    result, rates = solve("arbre", "routage")
    ab, ac, cb, ad, db, ae, eb, cd, ce, ed = survivals(rates, result["duree_routage"])
    expected = (1 - (1 - ab) * (1 - ac * cb) * (1 - ad * db) * (1 - ae * eb)) * (1 - (1 - cd) * (1 - ce * ed))
    assert [result["r_routage"], result["r_formule_routage"]] == close([expected] * 2)
    assert result["q_routage"] == close(1 - expected)
    assert result["nb_coupes_routage"] == len(listed(result, "coupes_routage")) == 2**3 + 2


def test_processors_and_memories(solve):
    result, (p1, lm1, p2, lm2, gm) = solve("arbre", "processeurs")
    without_gm = (1 - (1 - p1) * (1 - lm1)) * (1 - (1 - p2) * (1 - lm2))
    expected = (1 - gm) * p1 * p2 + gm * without_gm
    assert [result["q_processeurs"], result["q_formule_processeurs"]] == close([expected] * 2)
    assert result["q_faux_processeurs"] < expected
    assert result["q_min_processeurs"] < expected < result["q_max_processeurs"]
    assert listed(result, "coupes_processeurs") == ["P1, P2", "GM, LM1, LM2", "GM, LM1, P2", "GM, LM2, P1"]
    birnbaum = {row[0]: row[1] for row in result["importance_processeurs"]}
    assert birnbaum["GM"] == close(without_gm - p1 * p2)
