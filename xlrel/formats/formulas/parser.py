"""From formula text to its tree, by precedence climbing."""

from __future__ import annotations

import math
import re

from xlrel.cells.values import Cell, CellError
from xlrel.formats.formulas import syntax
from xlrel.formats.formulas.areas import bounds
from xlrel.formats.formulas.syntax import Node
from xlrel.formats.formulas.tokens import FormulaError, Token, read_prefix, split_prefix, tokenise

# Excel nests 64 calls, and each may hold an operator or two.
MAX_NESTING = 200

_RANKS = {
    **dict.fromkeys(("=", "<>", "<", ">", "<=", ">="), 1),
    **{"&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5, "~": 7, " ": 8, ":": 9},
}
_PERCENT_RANK, _SIGN_RANK = 6, 7
_REFERRING = ("reference", "name", "table")
_TRUTHS = {"TRUE": True, "FALSE": False}
# An item between brackets, or a simple column's name without them, as in `Parts[[#This Row],Rate]`.
_TABLE_ITEM = re.compile(r"\[((?:'.|[^\[\]'])*)\]|([^\s,:\[](?:'.|[^,:\['])*)", re.DOTALL)


def parse(formula: str) -> Node:
    """The tree of a formula that is given without its leading `=`, or a `FormulaError`."""
    parser = _Parser(formula)
    tree = parser.expression()
    if parser.next.kind != "end":
        raise parser.unexpected(parser.next)
    return tree


def _significant(tokens: list[Token]) -> list[Token]:
    """Drop spaces, except between two references, where a space is their intersection."""
    kept: list[Token] = []
    for token, after in zip(tokens, [*tokens[1:], None], strict=False):
        if token.kind != "space":
            kept.append(token)
        elif kept and after:
            ends = kept[-1].kind in _REFERRING or kept[-1].text == ")"
            if ends and (after.kind in (*_REFERRING, "function") or after.text == "("):
                kept.append(Token("operator", " ", token.start))
    return kept


class _Parser:
    def __init__(self, formula: str) -> None:
        self.waiting = [Token("end", "", len(formula)), *reversed(_significant(tokenise(formula)))]
        self.depth = 0

    @property
    def next(self) -> Token:
        return self.waiting[-1]

    def unexpected(self, token: Token) -> FormulaError:
        if token.kind == "end":
            return FormulaError("the formula ends too soon")
        shown = token.text.strip() or "space"
        return FormulaError(f"unexpected {shown} at character {token.start + 1}")

    def take(self, text: str | None = None) -> Token:
        if self.next.kind == "end" or text not in (None, self.next.text):
            raise self.unexpected(self.next)
        return self.waiting.pop()

    def skip(self, text: str) -> bool:
        return self.next.text == text and bool(self.take())

    def expression(self, lowest: int = 1) -> Node:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise FormulaError(f"the formula is nested more than {MAX_NESTING} levels deep")
        depth, node = self.depth, self.operand()
        while True:
            operator = self.next.text
            if operator == "#" or (operator == "%" and lowest <= _PERCENT_RANK):
                self.depth += 1
                if self.depth > MAX_NESTING:
                    raise self.unexpected(self.next)
                node = syntax.Unary(node.start, self.take().end, operator, node)
            elif _RANKS.get(operator, 0) >= lowest:
                node = self.operation(node, _RANKS[operator])
            else:
                self.depth = depth - 1
                return node

    def operation(self, first: Node, rank: int) -> Node:
        operators, operands = [], [first]
        while _RANKS.get(self.next.text) == rank:
            # LibreOffice 7.4 saves a union with its own sign.
            operators.append(self.take().text.replace("~", ","))
            operands.append(self.expression(rank + 1))
        return syntax.Operation(first.start, operands[-1].end, tuple(operators), tuple(operands))

    def operand(self) -> Node:
        token = self.take()
        if token.text in ("-", "+", "@"):
            operand = self.expression(_SIGN_RANK)
            return syntax.Unary(token.start, operand.end, token.text, operand)
        if token.text == "(":
            return self.group(token)
        if token.text == "{":
            return self.array(token)
        if token.kind == "function":
            return self.call(token)
        if token.kind in _REFERRING and token.text.upper() not in _TRUTHS:
            return _reference(token)
        return syntax.Constant(token.start, token.end, self.constant(token))

    def constant(self, token: Token) -> Cell:
        if token.kind == "number" and math.isfinite(float(token.text)):
            return float(token.text)
        if token.kind == "text":
            return token.text[1:-1].replace('""', '"')
        if token.kind == "error":
            return CellError("#REF!" if "#REF!" in token.text else split_prefix(token.text)[1].upper())
        if token.text.upper() in _TRUTHS:
            return _TRUTHS[token.text.upper()]
        raise self.unexpected(token)

    def group(self, opening: Token) -> Node:
        parts = [self.expression()]
        while self.skip(","):
            parts.append(self.expression())
        inner = parts[0]
        if len(parts) > 1:
            inner = syntax.Operation(inner.start, parts[-1].end, (",",) * (len(parts) - 1), tuple(parts))
        return syntax.Unary(opening.start, self.take(")").end, "(", inner)

    def call(self, token: Token) -> Node:
        self.take("(")
        arguments: list[Node] = []
        while self.next.text != ")" or arguments:
            skipped = self.next.text in (",", ")")
            arguments.append(
                syntax.Skipped(self.next.start, self.next.start) if skipped else self.expression()
            )
            if not self.skip(","):
                break
        prefix, name = split_prefix(token.text)
        return syntax.Call(
            token.start, self.take(")").end, prefix, syntax.unmarked(name).upper(), (*arguments,)
        )

    def array(self, opening: Token) -> Node:
        rows: list[list[Cell]] = [[]]
        while True:
            sign = self.take().text if self.next.text in ("-", "+") else ""
            token = self.take()
            if sign and token.kind != "number":
                raise self.unexpected(token)
            rows[-1].append(self.constant(token._replace(text=sign + token.text)))
            if token.kind == "name" or not self.next.text.strip():
                self.skip(" ")
            if self.skip(";"):
                rows.append([])
            elif not self.skip(","):
                break
        end = self.take("}").end
        if len({len(row) for row in rows}) > 1:
            raise FormulaError("the rows of an array constant are not all of one length")
        return syntax.ArrayConstant(opening.start, end, rows)


def _reference(token: Token) -> Node:
    prefix, text = split_prefix(token.text)
    book, sheet = read_prefix(prefix)
    # `[0]!name` is how a file points at one of its own names.
    book = None if book == "0" else book
    if token.kind == "table":
        return _table_reference(token, book, text)
    if token.kind == "reference":
        try:
            bounds(text)
        except ValueError:
            pass  # Past the last row, such as `Q20240101`: a name.
        else:
            return syntax.Reference(token.start, token.end, book, sheet, text)
    return syntax.Name(token.start, token.end, book, sheet, syntax.unmarked(text))


def _table_reference(token: Token, book: str | None, text: str) -> Node:
    table, _, inside = text[:-1].partition("[")
    rows, columns = [], []
    if inside.startswith("@"):
        rows.append("#this row")
        inside = inside[1:]
    items = [bracketed or bare.rstrip() for bracketed, bare in _TABLE_ITEM.findall(inside)]
    for item in items if inside.lstrip().startswith("[") else [inside]:
        if item.startswith("#"):
            rows.append(item.strip().lower())
        elif item:
            columns.append(re.sub("'(.)", r"\1", item))
    return syntax.TableReference(token.start, token.end, book, table or None, tuple(rows), tuple(columns))
