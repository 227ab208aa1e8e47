"""What `xlrel doctor` learns about a host."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple


class Status(Enum):
    OK = "ok"
    NOTE = "note"
    PROBLEM = "PROBLEM"


class Finding(NamedTuple):
    status: Status
    message: str
    remedy: str = ""
