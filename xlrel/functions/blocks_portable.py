"""The block functions as ordinary formulas, for `xlrel share`."""

from __future__ import annotations

from functools import partial

from xlrel.cells.numbers import number
from xlrel.cells.values import is_nothing
from xlrel.language import Text
from xlrel.models.blocks import MAX_UNITS
from xlrel.sharing import chains
from xlrel.sharing.operands import NON_NEGATIVE, NOTHING, PROBABILITY, Operand, is_plain, read_now, whole
from xlrel.sharing.redundancy import MAX_SPARES, Standby
from xlrel.sharing.spelling import literal
from xlrel.sharing.translations import Formulas, NotPortable, refuse_past, translates
from xlrel.sharing.workings import Block, Workings

MAX_VOTERS = 10_000
MAX_DIFFERENT_UNITS = 200
# Sums over the spares have room for this many, or for twice today's number.
LEAST_ROOM_FOR_SPARES = 20

_UNITS = whole(1, MAX_UNITS)


def _checked_ranges(work: Workings, operands: tuple[Operand, ...]) -> list[str]:
    """The probabilities as ranges that hold no text but blanks. A range may grow or shrink later."""
    ranges, cells = [], []
    for operand in operands:
        if operand.is_single or not all(is_plain(cell) for row in operand.values for cell in row):
            cells += [operand.checked(place, PROBABILITY, NOTHING) for place in operand.places()]
            continue
        valid = operand.checked_range(PROBABILITY.holds.format(operand.text), "0")
        work.require(work.array(f"{operand.name} is valid", f"SUM({valid})"))
        ranges.append(operand.text)
    if cells:
        checked = work.column("probabilities", cells)
        work.require(checked)
        ranges.append(str(checked))
    if not ranges:
        raise NotPortable("aucun argument", "no argument")
    return ranges


@translates("SERIE", "R_SERIE", "PARALLELE_Q")
def all_of(work: Workings, *operands: Operand) -> Formulas:
    ranges = ",".join(_checked_ranges(work, operands))
    return [[f"IF(COUNT({ranges})=0,#VALUE!,PRODUCT({ranges}))"]]


@translates("PARALLELE", "SERIE_Q")
def any_of(work: Workings, *operands: Operand) -> Formulas:
    """Below 1e-5, two terms of Poincaré's sum are good to 2e-11; above, so is 1 minus the product."""
    each = _checked_ranges(work, operands)
    none = work.array("none occurs", "*".join(f"PRODUCT(IF(ISNUMBER({r}),1-{r},1))" for r in each))
    ranges = ",".join(each)
    small = f"SUM({ranges})-(SUM({ranges})^2-SUMSQ({ranges}))/2"
    return [[f"IF(COUNT({ranges})=0,#VALUE!,IF(SUM({ranges})<1E-5,{small},1-{none}))"]]


def _k_of_n(work: Workings, k: Operand, n: Operand, p: Operand, *, failed: bool) -> Formulas:
    needed, fitted, given = k.number(whole(0, MAX_UNITS)), n.number(_UNITS), p.some(PROBABILITY)
    least = f"({fitted}-{needed}+1)" if failed else needed
    if p.is_single:
        work.check("BETADIST is trusted", f"{fitted}<={MAX_VOTERS}")
        tail = f"IF(OR({given}=0,{given}=1),{given},BETADIST({given},{least},{fitted}-{least}+1))"
    else:
        refuse_past(given.height, MAX_DIFFERENT_UNITS, Text("unités différentes", "different units"))
        work.check("a probability for each unit", f"COUNT({given})={fitted}", "#VALUE!")
        counts = _count_distribution(work, p.each(given))
        tail = f"MIN(1,SUMPRODUCT(({_integers(work, given.height)}>={least})*{counts}))"
    return [[f"IF({least}<=0,1,IF({least}>{fitted},0,{tail}))"]]


def _count_distribution(work: Workings, probabilities: list[str]) -> Block:
    """P(0), P(1) … events, adding one event a row. Only products are added, so tails keep their digits."""
    counts = ["1"]
    for count, p in enumerate(probabilities, 1):
        steps = zip([*counts, "0"], ["0", *counts], strict=True)
        row = work.row(f"counts among {count}", [f"{same}*(1-{p})+{fewer}*{p}" for same, fewer in steps])
        counts = row.flat()
    return row


def _integers(work: Workings, last: int) -> Block:
    return work.constants(f"0 to {last}", [[float(value) for value in range(last + 1)]])


translates("KOFN")(partial(_k_of_n, failed=False))
translates("KOFN_Q")(partial(_k_of_n, failed=True))


def _standby(work: Workings, m: Operand, n: Operand, on: Operand, off: Operand) -> Standby:
    return Standby.of(
        work, m.number(_UNITS), n.number(_UNITS), on.number(NON_NEGATIVE), off.number(NON_NEGATIVE)
    )


def _possible_spares(standby: Standby, m: Operand, n: Operand) -> Block:
    today = (read_now(number, n.values) or 0) - (read_now(number, m.values) or 0)
    room = int(min(max(LEAST_ROOM_FOR_SPARES, 2 * today), MAX_SPARES))
    standby.work.check("there is room for the spares", f"{standby.spares}<={room}")
    return _integers(standby.work, room)


def _passive(
    work: Workings,
    m: Operand,
    n: Operand,
    on: Operand,
    off: Operand,
    t: Operand,
    gamma: Operand,
    *,
    failed: bool,
) -> Formulas:
    standby, given = _standby(work, m, n, on, off), t.some(NON_NEGATIVE)
    tails = standby.failed if failed else standby.surviving
    if gamma.omitted:
        return t.shaped(given, tails(standby.spares, t.each(given)))
    # Spares that would fail on demand might as well be absent: a binomial mixture.
    s, refusal = standby.spares, gamma.number(PROBABILITY, "0")
    usable = _possible_spares(standby, m, n).flat()
    weights = work.row(
        "chance that so many spares start",
        [f"IF({u}>{s},0,{_duds(f'{s}-{u}', s, refusal, exactly=True)})" for u in usable],
    )
    columns = [tails(count, t.each(given)) for count in usable]
    each = work.grid("with so many spares", [list(row) for row in zip(*columns, strict=True)])
    return t.shaped(given, [f"MIN(1,SUMPRODUCT({weights},{each.row(row)}))" for row in range(each.height)])


def _duds(count: str, spares: str, gamma: str, *, exactly: bool) -> str:
    """The chance that `count` spares, or at most that many, refuse to start."""
    none = f"IF({count}=0,1,0)" if exactly else "1"
    return f"IF({gamma}*{spares}=0,{none},BINOMDIST({count},{spares},{gamma},{literal(not exactly)}))"


def _passive_mttf(
    work: Workings, m: Operand, n: Operand, on: Operand, off: Operand, gamma: Operand
) -> Formulas:
    standby = _standby(work, m, n, on, off)
    s, waiting = standby.spares, _possible_spares(standby, m, n)
    reached = f"({waiting}<={s})"
    if not gamma.omitted:
        refusal = gamma.number(PROBABILITY, "0")
        chances = [f"IF({u}>{s},0,{_duds(f'{s}-{u}', s, refusal, exactly=False)})" for u in waiting.flat()]
        reached = str(work.row("chance that at least so many spares start", chances))
    stays = f"SUMPRODUCT({reached}/({standby.running}+{waiting}*{standby.waiting}))"
    return [[f"IF({standby.running}=0,#NUM!,{stays})"]]


def _active(work: Workings, m: Operand, n: Operand, rate: Operand, t: Operand, *, failed: bool) -> Formulas:
    return _passive(work, m, n, rate, rate, t, Operand.of_value(work, "gamma", None), failed=failed)


@translates("REDONDANCE_ACTIVE_MTTF")
def active_mttf(work: Workings, m: Operand, n: Operand, rate: Operand) -> Formulas:
    return _passive_mttf(work, m, n, rate, rate, Operand.of_value(work, "gamma", None))


def _cold_standby(work: Workings, rates: Operand, t: Operand, *, failed: bool) -> Formulas:
    """A chain with a state for each unit. Blanks among the rates must stay blank."""
    filled = [(row, column) for row, column in rates.places() if not is_nothing(rates.values[row][column])]
    if not filled:
        raise NotPortable("aucun taux", "no rate")
    size = len(filled) + 1
    chains.refuse_large(size)
    rates.pin(set(filled))
    unit = rates.keep([rates.checked(place, NON_NEGATIVE, "#N/A") for place in filled])
    matrix = [[unit.at(row) if column == row + 1 else "0" for column in range(size)] for row in range(size)]
    chain = chains.Chain(
        work,
        work.grid("rates between states", matrix),
        work.constants("start", [[float(state == 0) for state in range(size)]]),
        work.constants("up states", [[float(state < size - 1)] for state in range(size)]),
    )
    given = t.some(NON_NEGATIVE)
    return t.shaped(given, (chain.unreliability if failed else chain.reliability)(t.each(given)))


@translates("SECOURS_MTTF")
def cold_standby_mttf(work: Workings, rates: Operand) -> Formulas:
    given = rates.some(NON_NEGATIVE)
    lives = work.column(
        "mean lives", [f'IF({rate}="",0,IF({rate}=0,#NUM!,1/{rate}))' for rate in given.flat()]
    )
    return [[f"SUM({lives})"]]


translates("REDONDANCE_PASSIVE_MTTF")(_passive_mttf)

for _name, _translation in (
    ("REDONDANCE_ACTIVE", _active),
    ("REDONDANCE_PASSIVE", _passive),
    ("SECOURS", _cold_standby),
):
    translates(_name)(partial(_translation, failed=False))
    translates(f"{_name}_Q")(partial(_translation, failed=True))
