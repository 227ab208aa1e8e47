"""Tables that are valid, but that do not say what their author most likely meant."""

from __future__ import annotations

import re
from collections.abc import Iterator

from xlrel.cells.components import read_components
from xlrel.cells.names import fold
from xlrel.cells.values import describe, is_nothing
from xlrel.hosts.headless.problems import Problem
from xlrel.review.inputs import Inputs

_WORD = re.compile(r"[A-ZÀ-Þ]?[a-zß-ÿœ]+|[^\W_]")
# With fewer different letters a word is a code, such as "okko", and its neighbours are other states.
_FEWEST_LETTERS = 4
_LONGEST_NAME = 80
_STRUCTURE_HEADER = re.compile(
    r"(quantite|quantity|qte|qty|nombre|nbre|nb|count|(type de )?redondance|redundancy)\b"
    r"(?!.*\b(notes?|comments?|commentaires?)\b)"
)
_SINGLE_UNIT = frozenset({"1", "1.0", "serie", "series", "aucune", "non", "none", "no"})


def misspelt_states(inputs: Inputs) -> Iterator[Problem]:
    """A slip under `Vers` makes a state with no way out. One under `De` makes an unreachable state."""
    if inputs.chain is None:
        return
    graph, _ = inputs.chain
    with_exit = set(graph.sources.tolist())
    dead_ends = set(graph.targets.tolist()) - with_exit
    if not graph.is_list or not dead_ends:
        return
    suspects = {form: state for state in sorted(dead_ends) for form in _near_forms(graph.names[state])}
    meant = {
        suspects[form]: state
        for state in sorted(with_exit)
        for form in _near_forms(graph.names[state])
        if form in suspects
    }
    for typed, state in sorted(meant.items()):
        cause = (
            f"the state {describe(graph.names[typed])} has no way out, "
            f"and may be a slip for {describe(graph.names[state])}"
        )
        yield inputs.slip("misspelt", cause, "matrix")


def _near_forms(spelling: str) -> Iterator[str]:
    """Two names share a form when they differ by separators, or by one keystroke in a word.

    Digits and capitals are never dropped: "Panne A" and "Panne B" are two states.
    """
    if len(spelling) > _LONGEST_NAME:
        return
    words = [fold(word) for word in _WORD.findall(spelling)]
    if any(len(set(word)) >= _FEWEST_LETTERS for word in words):
        yield "".join(words)
    for place, word in enumerate(words):
        if len(set(word)) >= _FEWEST_LETTERS:
            before, after = "".join(words[:place]), "".join(words[place + 1 :])
            yield from (before + word[:cut] + word[cut + 1 :] + after for cut in range(len(word)))


def ignored_quantities(inputs: Inputs) -> Iterator[Problem]:
    """A parts list counts its units in a column, which a table of components takes for a comment."""
    if "components" not in inputs:
        return
    table = read_components(inputs["components"]).table
    for index, header in enumerate(table.header):
        if not (isinstance(header, str) and _STRUCTURE_HEADER.match(fold(header))):
            continue
        for row in table:
            if not is_nothing(cell := row.cells[index]) and fold(str(cell)) not in _SINGLE_UNIT:
                cause = (
                    f"the column {describe(header)} is not read: a row is one unit, so name each unit "
                    'in the structure, or add the word "note" to the header'
                )
                yield inputs.slip("ignored", cause, "components", row.number, index + 1)
                break
