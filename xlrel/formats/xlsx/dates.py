"""Dates as workbooks hold them: a count of days."""

from __future__ import annotations

from datetime import datetime, time, timedelta

# Day 0 as LibreOffice has it. Excel agrees from 1 March 1900 on: it counts a 29 February before that.
EPOCH = datetime(1899, 12, 30)
DAYS_TO_1904 = 1462

_DAY = timedelta(days=1)


def serial(moment: datetime, from_1904: bool = False) -> float:
    return (moment.replace(tzinfo=None) - EPOCH) / _DAY - (DAYS_TO_1904 if from_1904 else 0)


def serial_of_iso(text: str, from_1904: bool = False) -> float:
    """The number for an ISO 8601 date, time, or both. Anything else is a `ValueError`."""
    if ":" in text[:4]:
        return serial(datetime.combine(EPOCH, time.fromisoformat(text)))
    return serial(datetime.fromisoformat(text), from_1904)
