"""Budget lines and allocation as ordinary formulas, for `xlrel share`."""

from __future__ import annotations

from functools import partial

from xlrel.cells import redundancy
from xlrel.cells.headers import FIT
from xlrel.cells.values import Value, single
from xlrel.formats.formulas.areas import Place
from xlrel.models.blocks import MAX_UNITS
from xlrel.sharing.operands import NON_NEGATIVE, PROBABILITY, Domain, Operand, whole
from xlrel.sharing.redundancy import Standby
from xlrel.sharing.spelling import is_one_of, literal, minus_log_complement, one_minus_exp
from xlrel.sharing.translations import Formulas, NotPortable, translates
from xlrel.sharing.workings import Workings

_SEPARATORS = ("/", "parmi", "sur", "out of", "-out-of-", "of", "-of-", "oo")
_PLAIN_LETTERS = {"\u00a0": " ", "\u202f": " ", "é": "e", "\u2013": "-", "\u2014": "-", "|": "?"}
_FILLERS = dict.fromkeys(("redondance", "redundancy", "(", ")", ",", ":"), " ")


def _use_ratio(cell: Value) -> float:
    """xlrel's own reading: with an ON rate of 1 fit and an OFF rate of 0, the running rate is the ratio."""
    return redundancy.budget_line([[1.0, None, None, 0.0, single(cell)]]).running / FIT


_USE_RATIO = Domain(_use_ratio, "AND({0}>=0,{0}<=100)", "IF({0}<=1,{0},{0}/100)")


def _substituted(text: str, changes: dict[str, str]) -> str:
    for old, new in changes.items():
        text = f"SUBSTITUTE({text},{literal(old)},{literal(new)})"
    return text


def _redundancy_type(work: Workings, cell: str) -> tuple[str, str, str]:
    """m, n, and whether the spares wait: the grammar of `cells.redundancy`, in text functions."""
    typed = work.cell("type", f"TRIM({_substituted(f'LOWER({cell})', _PLAIN_LETTERS)})")
    text = work.cell(
        "with a series as 1/1", f'IF({is_one_of(typed, {"", "-", *redundancy.SERIES_WORDS})},"1/1",{typed})'
    )
    mask = work.cell("its digits as 0", _substituted(text, dict.fromkeys("123456789", "0")))
    digits = f'LEN({mask})-LEN(SUBSTITUTE({mask},"0",""))'
    ends = [f'FIND("0",{mask})', f'FIND("|",SUBSTITUTE({mask},"0","|",{digits}))', digits]
    first, last, count = work.row("first digit, last digit, digits", ends).flat()
    around = _substituted(f'LEFT({text},{first}-1)&" "&MID({text},{last}+1,LEN({text}))', _FILLERS)
    pieces = [
        f"MID({text},{first},{last}-{first}+1)",
        f'TRIM(SUBSTITUTE(MID({mask},{first},{last}-{first}+1),"0",""))',
        f"TRIM({around})",
    ]
    counts, separator, words = work.row("counts, separator, words", pieces).flat()
    sides = [
        f"TRIM(LEFT({counts},FIND({separator},{counts})-1))",
        f"TRIM(MID({counts},FIND({separator},{counts})+LEN({separator}),LEN({counts})))",
    ]
    m, n = work.row("m and n as text", sides).flat()
    known = is_one_of(words, redundancy.ACTIVE_WORDS | redundancy.STANDBY_WORDS)
    readable = f"AND({known},{is_one_of(separator, _SEPARATORS)},LEN({m})+LEN({n})={count})"
    parsed = work.row(
        "m, n, standby",
        [
            f"IF({readable},IF(VALUE({m})>=1,VALUE({m}),#NUM!),#VALUE!)",
            f"IF(VALUE({n})<={MAX_UNITS},VALUE({n}),#NUM!)",
            is_one_of(words, redundancy.STANDBY_WORDS),
        ],
    )
    return parsed.at(0, 0), parsed.at(0, 1), parsed.at(0, 2)


def _line(work: Workings, row: Operand, years: Operand, *, failed: bool) -> Formulas:
    places = row.places()
    if len(places) != 5:
        raise NotPortable("la ligne doit avoir cinq cellules", "the row must have five cells")
    sets, standby = _sets(work, row, places)
    given = years.some(NON_NEGATIVE)
    hours = [f"{each}*{literal(redundancy.HOURS_PER_YEAR)}" for each in years.each(given)]
    tails = zip(*standby.tails(standby.spares, work.column("hours", hours).flat()), strict=True)
    if not failed:
        return years.shaped(given, [f"EXP({sets}*LN(MAX(IF({q}<0.5,1-{q},{r}),1E-307)))" for q, r in tails])
    hazards = [f"{sets}*IF({q}<0.5,{minus_log_complement(q)},-LN(MAX({r},1E-307)))" for q, r in tails]
    return years.shaped(given, list(map(one_minus_exp, work.column("-ln R", hazards).flat())))


def _sets(work: Workings, row: Operand, places: list[Place]) -> tuple[str, Standby]:
    on = row.keep([row.checked(places[0], NON_NEGATIVE)]).at()
    others = [
        row.checked(places[1], whole(0, MAX_UNITS), "1"),
        row.checked(places[3], NON_NEGATIVE, f"{on}*{literal(redundancy.DEFAULT_OFF_RATIO)}"),
        row.checked(places[4], _USE_RATIO, "1"),
    ]
    sets, off, use = row.keep(others).flat()
    needed, fitted, waits = _redundancy_type(work, row.at(*places[2]))
    fit = literal(FIT)
    running = work.cell("rate of a running unit", f"({use}*{on}+(1-{use})*{off})*{fit}")
    waiting = work.cell("rate of a spare", f"IF({waits},{off}*{fit},{running})")
    return sets, Standby.of(work, needed, fitted, running, waiting)


translates("BUDGET_LIGNE")(partial(_line, failed=False))
translates("BUDGET_LIGNE_Q")(partial(_line, failed=True))


@translates("ALLOCATION")
def allocation(work: Workings, target: Operand, weights: Operand) -> Formulas:
    aim, given = target.number(PROBABILITY), weights.some(NON_NEGATIVE)
    total = work.cell("total weight", f"IF(SUM({given})>0,SUM({given}),#NUM!)")
    work.require(total)
    return weights.shaped(given, [f"IF({weight}=0,1,{aim}^({weight}/{total}))" for weight in given.flat()])
