"""Rewrite each site: its calls move to the helper sheet, or become their values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from xlrel.cells.values import Value
from xlrel.errors import XlrelError
from xlrel.formats.formulas import syntax
from xlrel.formats.formulas.areas import Area
from xlrel.formats.formulas.rewriting import replace
from xlrel.hosts.headless.recalculation import Recalculation
from xlrel.language import Text
from xlrel.sharing.arguments import Arguments
from xlrel.sharing.references import absolute, position_tests
from xlrel.sharing.sites import Call, Site, refusal
from xlrel.sharing.spelling import literal
from xlrel.sharing.translations import NotPortable, translations
from xlrel.sharing.workings import Block, Workings, within_limits

# A call: its site, and where it starts in the text.
CallKey = tuple[Site, int]


@dataclass
class Outcome:
    """What became of one call. A frozen one has a `reason`, and may have a cell that watches its inputs.

    `inputs` are the formulas of a live call's arguments, with the values that they should have.
    """

    call: Call
    block: Block | None = None
    reason: Text | None = None
    watch: Block | None = None
    inputs: list[tuple[str, Value]] = field(default_factory=list)


@dataclass
class Rewritten:
    """`text` is the new formula, or None when plain values replace it. `shown` are the outermost calls."""

    site: Site
    text: str | None
    outcomes: list[Outcome]
    shown: list[Outcome]

    @property
    def is_live(self) -> bool:
        return all(outcome.reason is None for outcome in self.outcomes)

    @property
    def is_frozen(self) -> bool:
        return all(outcome.reason is not None for outcome in self.shown)


class Rewriter:
    """`refused` are calls that must be frozen, and why. With `watching`, frozen calls watch their inputs."""

    def __init__(
        self, result: Recalculation, work: Workings, refused: Mapping[CallKey, Text], *, watching: bool
    ) -> None:
        self.result, self.work, self.refused, self.watching = result, work, refused, watching

    def rewrite(self, site: Site, reason: Text | None = None) -> Rewritten:
        inner: dict[int, Block] = {}
        outcomes = []
        outermost = _outermost(site)
        # A call's arguments start after it, so this order does them first.
        for start, call in sorted(site.calls.items(), reverse=True):
            arguments = Arguments(self.result, self.work, site, inner)
            outcome = self._outcome(call, arguments, reason or self.refused.get((site, start)))
            if outcome.block is None and start not in outermost and self.watching:
                outcome.block = self._frozen_block(site, call)
            if outcome.block is not None:
                inner[start] = outcome.block
            outcomes.append(outcome)
        outcomes.reverse()
        shown = [outcome for outcome in outcomes if outcome.call.node.start in outermost]
        try:
            return Rewritten(site, self._text(site, shown), outcomes, shown)
        except NotPortable as limit:
            if reason is not None:
                raise refusal(self.result, site, str(limit)) from None
            return self.rewrite(site, limit.reason)

    def _outcome(self, call: Call, arguments: Arguments, reason: Text | None) -> Outcome:
        heading = f"{arguments.site} {call.function}"
        if reason is None:
            try:
                with self.work.call(heading):
                    return self._translated(call, arguments)
            except NotPortable as failure:
                reason = failure.reason
        return Outcome(
            call, reason=reason, watch=self._watch(call, arguments, heading) if self.watching else None
        )

    def _translated(self, call: Call, arguments: Arguments) -> Outcome:
        translate = translations().get(call.function)
        if translate is None:
            raise NotPortable(
                f"{call.function} n'a pas d'équivalent en formules",
                f"{call.function} has no equivalent in formulas",
            )
        operands = arguments.of(call)
        try:
            block = self.work.result(translate(self.work, *operands))
        except XlrelError as error:
            raise NotPortable(f"entrées refusées ({error})", f"its inputs are refused ({error})") from None
        inputs = [(operand.text, operand.value) for operand in operands if not operand.constant]
        return Outcome(call, block, inputs=inputs)

    def _watch(self, call: Call, arguments: Arguments, heading: str) -> Block | None:
        """A cell that is TRUE as long as the inputs are those that gave the frozen value."""
        try:
            with self.work.call(heading):
                tests = [operand.same_as_today() for operand in arguments.of(call) if not operand.constant]
                return self.work.result([[f"AND({','.join(tests) or 'TRUE'})"]])
        except NotPortable:
            return None

    def _frozen_block(self, site: Site, call: Call) -> Block:
        try:
            with self.work.call(f"{site} {call.function}"):
                return self.work.constants("frozen value", call.result)
        except NotPortable as limit:
            raise refusal(self.result, site, f"the copy would need {limit}") from None

    def _text(self, site: Site, shown: list[Outcome]) -> str | None:
        alone = site.tree is shown[0].call.node and isinstance(site.home, Area)
        # Values in place of a spilled formula would break the references to its spill.
        if alone and shown[0].reason is not None and not site.formula.spills:
            return None
        first_only = alone and site.formula.extent is None
        changes = [
            (outcome.call.node.start, outcome.call.node.end, self._stand_in(site, outcome, first_only))
            for outcome in shown
        ]
        return within_limits(replace(site.text, changes))

    def _stand_in(self, site: Site, outcome: Outcome, first_only: bool) -> str:
        call, work = outcome.call, self.work
        if outcome.block is None:
            if len(call.result) == len(call.result[0]) == 1 and not isinstance(call.result[0][0], str):
                return literal(call.result[0][0])
            return absolute(self._frozen_block(site, call).area(work.sheet))
        block = outcome.block.part(0, 0, 1, 1) if first_only else outcome.block
        reference = absolute(block.area(work.sheet))
        # Copied or sorted to another row, a bare reference would go on showing this row's result.
        tests = position_tests(self.result.book, site.home, site.text, call.node)
        if not tests:
            return reference
        with work.call(f"{site} {call.function}"):
            places = work.row("where its inputs are", [elsewhere for _, elsewhere in tests])
        cells = (absolute(places.part(0, column, 1, 1).area(work.sheet)) for column in range(len(tests)))
        same = ",".join(f"{here}={cell}" for (here, _), cell in zip(tests, cells, strict=True))
        return f"IF(AND({same}),{reference},#N/A)"


def _outermost(site: Site) -> set[int]:
    """Where the calls start that stand in no other xlrel call."""
    starts, waiting = set(), [site.tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, syntax.Call) and node.start in site.calls:
            starts.add(node.start)
        else:
            waiting.extend(node.children())
    return starts
