"""Dates and times."""

from __future__ import annotations

import calendar
import math
from datetime import datetime, timedelta
from typing import Any

from xlrel.formats.xlsx.dates import DAYS_TO_1904, EPOCH, serial
from xlrel.hosts.headless.builtins import library
from xlrel.hosts.headless.builtins.collect import numbers
from xlrel.hosts.headless.builtins.declaration import builtin
from xlrel.hosts.headless.engine.coercion import FROM_1904, plain_number, to_date, to_number
from xlrel.hosts.headless.engine.faults import VALUE, hosts_differ, require

_MARCH_1900 = 61
_SECONDS_A_DAY = 86_400


def _checked(days: float) -> float:
    if days < _MARCH_1900:
        hosts_differ("Excel and LibreOffice disagree on dates before March 1900, and a blank cell is one")
    return days


def _day(days: float) -> datetime:
    return EPOCH + timedelta(days=math.floor(_checked(days)))


def moment(days: float, *, day_matters: bool = False, shown_seconds: int = 1) -> datetime:
    """To the nearest second. `shown_seconds` is the size of the smallest unit that will be shown."""
    if 0.001 < -days * _SECONDS_A_DAY % shown_seconds <= 0.5:
        hosts_differ("Excel rounds a time to the second, and LibreOffice may cut it")
    return EPOCH + timedelta(
        seconds=math.floor((_checked(days) if day_matters else days) * _SECONDS_A_DAY + 0.5)
    )


def _serial(when: datetime) -> float:
    _checked(serial(when))
    return serial(when, FROM_1904.get())


def _first_of_month(year: int, month: int) -> datetime:
    years, month = divmod(month - 1, 12)
    return datetime(year + years, month + 1, 1)


@builtin("DATE", "iii")
def _date(year: int, month: int, day: int) -> float:
    require(0 <= year <= 9999)
    if year < 1900:
        hosts_differ("Excel adds 1900 to a year below 1900, and LibreOffice reads it otherwise")
        year += 1900
    return _serial(_first_of_month(year, month) + timedelta(days=day - 1))


def _months_later(start: float, months: int, day: int | None) -> float:
    when = _day(start)
    first = _first_of_month(when.year, when.month + months)
    return _serial(first.replace(day=min(day or when.day, calendar.monthrange(first.year, first.month)[1])))


@builtin("TIME", "nnn")
def _time(hours: float, minutes: float, seconds: float) -> float:
    if hours % 1 or minutes % 1 or seconds % 1:
        hosts_differ("TIME drops fractions in Excel, and keeps them in LibreOffice")
    total = int(hours) * 3600 + int(minutes) * 60 + int(seconds)
    require(total >= 0)
    return total % _SECONDS_A_DAY / _SECONDS_A_DAY


def _spelt(text: str, mark: str) -> float:
    days = to_number(text)
    require(plain_number(text) is None and mark in text, "the text is not in the expected form", VALUE)
    return days


@builtin("WEEKDAY", "di?")
def _weekday(days: float, kind: int = 1) -> int:
    require(kind in (1, 2, 3) or 11 <= kind <= 17)
    from_monday = (math.floor(days) - 2) % 7
    return from_monday if kind == 3 else (from_monday - {1: 6, 2: 0}.get(kind, kind - 11)) % 7 + 1


@builtin("WEEKNUM", "di?")
def _week_number(days: float, kind: int = 1) -> int:
    when = _day(days)
    if kind == 21:
        return when.isocalendar().week
    require(kind != 3)
    new_year = serial(datetime(when.year, 1, 1))
    if when.month == 12 and when.day > 25:
        hosts_differ("LibreOffice may count the last days of December in week 1, and Excel does not")
    return (math.floor(days - new_year) + _weekday(new_year, kind) - 1) // 7 + 1


def _holidays(operand: Any) -> list[list[float]]:
    days = [] if operand is None else [_checked(to_date(day)) for day in numbers([operand])]
    return [days] if days else []


@builtin("WORKDAY", "dia")
def _working_day(start: float, count: int, holidays: Any = None) -> float:
    require(abs(count) < 3_000_000)
    days = library.call("WORKDAY", math.floor(_checked(start)), count, *_holidays(holidays))
    return days - (DAYS_TO_1904 if FROM_1904.get() else 0)


@builtin("NETWORKDAYS", "dda")
def _working_days(start: float, end: float, holidays: Any = None) -> float:
    return library.call("NETWORKDAYS", *_whole_days(start, end), *_holidays(holidays))


def _whole_days(*days: float) -> list[int]:
    return [math.floor(_checked(each)) for each in days]


builtin("YEARFRAC", "ddi")(
    lambda start, end, basis=0: library.call("YEARFRAC", *_whole_days(start, end), basis)
)
builtin("DAYS360", "ddb")(
    lambda start, end, euro=False: library.call("DAYS360", *_whole_days(start, end), euro)
)
builtin("YEAR", "d")(lambda days: _day(days).year)
builtin("MONTH", "d")(lambda days: _day(days).month)
builtin("DAY", "d")(lambda days: _day(days).day)
builtin("HOUR", "d")(lambda days: moment(days, shown_seconds=3600).hour)
builtin("MINUTE", "d")(lambda days: moment(days, shown_seconds=60).minute)
builtin("SECOND", "d")(lambda days: math.floor(days * _SECONDS_A_DAY + 0.5) % 60)
builtin("ISOWEEKNUM", "d")(lambda days: _week_number(days, 21))
builtin("EDATE", "di")(lambda start, months: _months_later(start, months, None))
builtin("EOMONTH", "di")(lambda start, months: _months_later(start, months, 31))
builtin("DATEVALUE", "t")(lambda text: math.floor(_spelt(text, "-")))
builtin("TIMEVALUE", "t")(lambda text: _spelt(text, ":") % 1)
builtin("NOW", "f")(lambda frame: frame.scope.volatile(_serial(datetime.now())))
builtin("TODAY", "f")(lambda frame: frame.scope.volatile(_serial(datetime.now()) // 1))


@builtin("DATEDIF", "ddt")
def _whole_periods(start: float, end: float, unit: str) -> float:
    if unit.upper() in ("YD", "MD"):
        hosts_differ(
            "hosts disagree on the days left over by DATEDIF, around the ends of months and leap years"
        )
    return library.call("DATEDIF", *_whole_days(start, end), unit)


@builtin("DAYS", "dd")
def _days_between(end: float, start: float) -> int:
    if end % 1 != start % 1:
        hosts_differ("DAYS drops the time of day in Excel, and keeps it in LibreOffice")
    return math.floor(end) - math.floor(start)
