"""An expression of xlrel's grammar as a formula."""

from __future__ import annotations

from collections.abc import Callable

from xlrel.models.expression import COMPARISONS, Expression, Name, Number
from xlrel.sharing.spelling import literal


def as_formula(tree: Expression, cell_of: Callable[[str], str]) -> str:
    """Every operation is bracketed, and truth is 1 or 0: Excel ranks TRUE above any number."""
    if isinstance(tree, Number):
        return literal(tree.value)
    if isinstance(tree, Name):
        return cell_of(tree.name)
    operands = [as_formula(operand, cell_of) for operand in tree.operands]
    match tree.operator:
        case "neg":
            return f"(-{operands[0]})"
        case "if" | "min" | "max":
            return f"{tree.operator.upper()}({','.join(operands)})"
        case "and" | "or" | "not":
            return f"IF({tree.operator.upper()}({','.join(operands)}),1,0)"
        case "kofn":
            return f"IF({'+'.join(f'IF({vote},1,0)' for vote in operands[1:])}>={operands[0]},1,0)"
        case symbol if symbol in COMPARISONS:
            return f"IF({symbol.join(operands)},1,0)"
        case symbol:
            return f"({symbol.join(operands)})"
