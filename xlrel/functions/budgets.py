"""Lines of a reliability budget, allocation of a target, and periodic maintenance."""

from __future__ import annotations

from typing import TYPE_CHECKING

from xlrel.cells.numbers import non_negative, positive, probability, rate
from xlrel.cells.redundancy import HOURS_PER_YEAR, BudgetLine, RedundancyType, budget_line, redundancy_type
from xlrel.cells.times import Times, times
from xlrel.cells.units import PerUnit, per_unit, some
from xlrel.cells.values import Result, Value, is_nothing
from xlrel.errors import LimitError, located
from xlrel.functions.declaration import Argument, Example, unread
from xlrel.functions.measures import MEASURES
from xlrel.functions.registry import declare
from xlrel.language import Text
from xlrel.models.blocks import Redundancy, RepeatedSets, allocate, exposure

if TYPE_CHECKING:
    from xlrel.models.maintenance import Maintained

_LINE = [
    Argument(
        "row",
        budget_line,
        Text(
            "Cinq cellules : taux ON (fit), nombre, type de redondance, taux OFF (fit), taux d'utilisation. "
            "Vides : 1, série, ON/10, 100 %.",
            "Five cells: ON rate (fit), number, redundancy type, OFF rate (fit), use ratio. "
            "Blanks mean 1, series, ON/10, 100 %.",
        ),
    ),
    Argument(
        "years",
        times,
        Text(
            "Durée en années de 8 760 h, ou plage de durées.",
            "A time in years of 8,760 h, or a range of them.",
        ),
    ),
]


def _sets(line: BudgetLine) -> RepeatedSets:
    needed, fitted, standby = line.redundancy
    waiting = line.waiting if standby else line.running
    return RepeatedSets(Redundancy(needed, fitted, line.running, waiting), line.sets)


@declare(
    "budgets",
    "BUDGET_LIGNE",
    Text(
        "Fiabilité d'une ligne d'un budget de fiabilité.", "Reliability of one line of a reliability budget."
    ),
    _LINE,
    Example(([[800, 1, "Passive 8/12", 80, 1]], 15), 0.998053),
    array=True,
)
def line_reliability(line: BudgetLine, years: Times) -> Result:
    return years.shaped(_sets(line).reliability(exposure(HOURS_PER_YEAR, years.values)))


@declare(
    "budgets",
    "BUDGET_LIGNE_Q",
    Text(
        "Probabilité de panne d'une ligne d'un budget de fiabilité.",
        "Failure probability of one line of a reliability budget.",
    ),
    _LINE,
    Example(([[800, 2, "Active 2/3", 80, 0.4]], 15), 0.0129070),
    array=True,
)
def line_unreliability(line: BudgetLine, years: Times) -> Result:
    return years.shaped(_sets(line).unreliability(exposure(HOURS_PER_YEAR, years.values)))


@declare(
    "budgets",
    "ALLOCATION",
    Text(
        "Répartit un objectif de fiabilité entre des blocs en série, au prorata de leurs poids.",
        "Shares a reliability target among blocks in series, in proportion to their weights.",
    ),
    [
        Argument(
            "target",
            probability,
            Text("Fiabilité visée pour l'ensemble.", "The reliability aimed at overall."),
        ),
        Argument(
            "weights",
            unread,
            Text(
                "Poids des blocs : plus il est fort, plus le bloc a droit à la panne.",
                "The blocks' weights: the heavier a block, the more unreliability it is allowed.",
            ),
        ),
    ],
    Example((0.9, [[1, 3]]), [[0.974004, 0.924021]]),
    array=True,
)
def allocation(target: float, weights: Value) -> Result:
    with located("weights"):
        shares = iter(allocate(target, some(non_negative)(weights)))
    if not isinstance(weights, list):
        return next(shares)
    return [["" if is_nothing(cell) else next(shares) for cell in row] for row in weights]


_MAINTAINED = [
    Argument(
        "type",
        redundancy_type,
        Text(
            'Type de redondance : "Série", "Active 2/3" ou "Passive 1/2" (secours froid).',
            'Redundancy type: "Series", "Active 2/3" or "Passive 1/2" (cold spares).',
        ),
    ),
    Argument(
        "rates",
        per_unit(rate),
        Text(
            "Un taux de défaillance commun, ou un par unité.",
            "One failure rate for all, or one for each unit.",
        ),
    ),
    Argument(
        "periods",
        per_unit(positive),
        Text(
            "Une période de remise à neuf commune, ou une par unité.",
            "One renewal period for all, or one each.",
        ),
    ),
]


def _maintained(kind: RedundancyType | None, rates: PerUnit, periods: PerUnit) -> Maintained:
    from xlrel.models.maintenance.sets import MAX_MAINTAINED_UNITS, maintained_set

    listed = max(len(rates.values), len(periods.values))
    needed, fitted, standby = kind or (listed, listed, False)
    if fitted > MAX_MAINTAINED_UNITS:
        raise LimitError(f"found {fitted:,} units; the limit is {MAX_MAINTAINED_UNITS}", argument="type")
    unit_rates, unit_periods = rates.spread(fitted, "rates"), periods.spread(fitted, "periods")
    periods.refuse_shift(rates, "periods")
    return maintained_set(needed, unit_rates, unit_periods, standby)


@declare(
    "budgets",
    "MAINTENANCE_TAUX",
    Text(
        "Taux de défaillance moyen exact d'un ensemble dont les unités sont remises à neuf périodiquement.",
        "Exact mean failure rate of a set whose units are renewed periodically.",
    ),
    _MAINTAINED,
    Example(("Active 1/2", [[1e-5, 2e-5]], [[100, 120]]), 2.19579e-8),
)
def maintenance_rate(kind: RedundancyType | None, rates: PerUnit, periods: PerUnit) -> float:
    with located("periods"):
        return _maintained(kind, rates, periods).mean_failure_rate()


@declare(
    "budgets",
    "MAINTENANCE_MTTF",
    Text(
        "Durée moyenne avant la première panne d'un ensemble dont les unités sont remises à neuf périodiquement.",
        "Mean time to first failure of a set whose units are renewed periodically.",
    ),
    _MAINTAINED,
    Example(("Active 2/3", [[1e-5, 2e-5, 3e-5]], 100), 9.12067e6),
)
def maintenance_mttf(kind: RedundancyType | None, rates: PerUnit, periods: PerUnit) -> Result:
    with located("periods"):
        model = _maintained(kind, rates, periods)
        model.needed_cycle()
    return MEASURES["MTTF"].of(model)
