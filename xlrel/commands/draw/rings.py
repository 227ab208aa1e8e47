"""From a wiring's cells to its picture."""

from __future__ import annotations

import argparse

from xlrel.cells.gates import name_list
from xlrel.cells.names import Names
from xlrel.cells.rings import read_wiring
from xlrel.commands.draw.subject import Subject
from xlrel.errors import JobError, XlrelError
from xlrel.formats.drawings.graphviz import Picture
from xlrel.formats.drawings.rings import ring_picture
from xlrel.functions.rings import analysed


def draw(subject: Subject, options: argparse.Namespace) -> Picture:
    wiring = read_wiring(subject.model.value)
    units = Names("unit", (wiring.names[unit] for unit in wiring.units))
    lost = _blocking_set(subject, options.blocking) if options.blocking else []
    try:
        marked = sum(
            1 << unit for unit in set(map(units.index, name_list(options.lost) if options.lost else lost))
        )
    except XlrelError as error:
        raise JobError(f"--lost: {error.cause}") from None
    if marked:
        subject.remarks.append("lost: " + ", ".join(wiring.unit_names(marked)))
    return ring_picture(wiring, marked, subject.language)


def _blocking_set(subject: Subject, number: int) -> list[str]:
    sets = analysed(subject.model.value).survival.blocking_names
    if number > len(sets):
        found = f"has {len(sets)} minimal blocking sets" if sets else "is perfect: it has no blocking set"
        raise JobError(f"--blocking {number}: the ring {found}")
    return sets[number - 1]
