"""From the arguments of a call, as written in its cell, to operands on the helper sheet."""

from __future__ import annotations

from collections.abc import Mapping

from xlrel.cells.values import Grid, as_grid
from xlrel.formats.formulas import syntax
from xlrel.formats.formulas.areas import Area
from xlrel.functions.registry import functions
from xlrel.hosts.headless.recalculation import Recalculation
from xlrel.sharing.operands import Operand
from xlrel.sharing.references import absolute, anchored, area_of, relocated
from xlrel.sharing.sites import Call, Site
from xlrel.sharing.translations import NotPortable
from xlrel.sharing.workings import Block, Workings


class Arguments:
    """`inner` holds the results of the site's calls that are already on the helper sheet."""

    def __init__(self, result: Recalculation, work: Workings, site: Site, inner: Mapping[int, Block]) -> None:
        self.result, self.work, self.site, self.inner = result, work, site, inner

    def of(self, call: Call) -> list[Operand]:
        """An operand for each argument that is written, and an omitted one for each that is not."""
        declared = functions()[call.function].arguments
        names = [argument.name for argument in declared if not argument.repeated]
        given = list(zip(call.node.arguments, call.arguments, strict=True))
        if declared and declared[-1].repeated:
            names += [f"{declared[-1].name} {number}" for number in range(1, len(given) - len(names) + 1)]
        if len(given) > len(names):
            raise NotPortable("trop d'arguments", "too many arguments")
        written = zip(names, given, strict=False)
        operands = [self._operand(name, node, as_grid(value)) for name, (node, value) in written]
        return operands + [Operand.of_value(self.work, name, None) for name in names[len(given) :]]

    def _operand(self, name: str, node: syntax.Node, values: Grid) -> Operand:
        work, site = self.work, self.site
        node = self._unwrapped(node)
        if isinstance(node, syntax.Constant | syntax.Skipped):
            return Operand.of_value(work, name, values[0][0])
        if isinstance(node, syntax.ArrayConstant):
            operand = Operand.of_block(work, name, work.constants(name, values), values)
            operand.constant = True
            return operand
        if isinstance(node, syntax.Call) and node.start in self.inner:
            return self._nested(name, self.inner[node.start], values)
        calls = {start: str(block) for start, block in self.inner.items()}
        text = relocated(self.result.book, site.home, site.text, node, calls)
        area = area_of(self.result.book, site.home, node)
        if area is None and not isinstance(node, syntax.TableReference):
            return self._expression(name, node, text, values)
        return self._range(name, node, text, area, values)

    def _unwrapped(self, node: syntax.Node) -> syntax.Node:
        """Without brackets, nor the plus of `+A1`: it leaves a blank a blank, which arithmetic would make 0."""
        if not isinstance(node, syntax.Unary) or node.operator not in ("(", "+"):
            return node
        inner = self._unwrapped(node.operand)
        return inner if node.operator == "(" or self._is_plain_arithmetic(inner) else node

    def _nested(self, name: str, block: Block, values: Grid) -> Operand:
        if (block.height, block.width) != (len(values), len(values[0])):
            # xlrel gave a single error where the translation gives a range of them.
            values = [[values[0][0]] * block.width] * block.height
        return Operand.of_block(self.work, name, block, values)

    def _range(self, name: str, node: syntax.Node, text: str, area: Area | None, values: Grid) -> Operand:
        if area and area.height == area.width == 1:
            return Operand(self.work, name, text, lambda row, column: text, values)
        # By its address, so that a range has the same steps whether or not a call spells it by a name.
        whole = absolute(area) if area else text
        if isinstance(node, syntax.Name):
            sizes = [f"ROWS({each})*COLUMNS({each})" for each in (f"{text} {whole}", text, whole)]
            self.work.check(
                f"{text} names the same cells", f"AND({sizes[0]}={sizes[1]},{sizes[0]}={sizes[2]})"
            )

        def at(row: int, column: int) -> str:
            # A reference to the cell itself would follow it if it were cut out of the range.
            return self._copied(name, whole, values).at(row, column)

        return Operand(self.work, name, whole, at, values, resizable=True)

    def _copied(self, name: str, text: str, values: Grid) -> Block:
        """The same values on the helper sheet. There a blank would become 0, so it is made empty text."""
        return self.work.array(name, f'IF(ISBLANK({text}),"",{text})', len(values), len(values[0]))

    def _expression(self, name: str, node: syntax.Node, text: str, values: Grid) -> Operand:
        """Computed once, on the helper sheet."""
        work, site, book = self.work, self.site, self.result.book
        height, width = len(values), len(values[0])
        if isinstance(node, syntax.Operation | syntax.Unary) and self._is_plain_arithmetic(node):
            return Operand.of_block(work, name, work.grid(name, [[text]]), values)
        if as_grid(self.result.evaluate(anchored(book, site.home, site.text, node), site.sheet)) != values:
            raise NotPortable(
                f"{name} change de valeur hors de sa cellule", f"{name} has another value outside its cell"
            )
        # ROWS refuses a plain number in LibreOffice, so the cells are counted by adding 1 for each.
        count = f"SUM(IF(ISBLANK({text}),1,1))"
        size = f"AND(ROWS({text})={height},COLUMNS({text})={width})" if height * width > 1 else f"{count}=1"
        work.require(work.array(f"{name} keeps its size", f"IF({size},0,#N/A)"))
        return Operand.of_block(work, name, self._copied(name, text, values), values)

    def _is_plain_arithmetic(self, tree: syntax.Node) -> bool:
        for node in syntax.walk(tree):
            if isinstance(node, syntax.Reference | syntax.Name | syntax.TableReference):
                area = area_of(self.result.book, self.site.home, node)
                if area is None or area.height * area.width > 1:
                    return False
            elif isinstance(node, syntax.Call | syntax.ArrayConstant) or _is_range_operator(node):
                return False
        return True


def _is_range_operator(node: syntax.Node) -> bool:
    if isinstance(node, syntax.Unary):
        return node.operator == "#"
    return isinstance(node, syntax.Operation) and node.operators[0] in (":", " ", ",")
