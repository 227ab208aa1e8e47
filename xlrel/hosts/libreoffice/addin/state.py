"""What the parts of the add-in share while LibreOffice runs."""

from __future__ import annotations

import json
from pathlib import Path

from . import SETTINGS_FILE
from .link import Link

_settings = json.loads(Path(__file__).with_name(SETTINGS_FILE).read_text("utf-8"))

FUNCTIONS = _settings["functions"]
# Whether a workbook that calls none of them is recalculated on loading too.
RECALCULATE_ALL = _settings["recalculate_all"]

link = Link(_settings["worker"])

# The files being read. Each is recalculated afterwards, so a call made meanwhile would be wasted.
importing = 0
# How many calls Calc has made.
calls = 0
