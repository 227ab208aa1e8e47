"""The one grammar of expressions, parsed by precedence climbing. Nothing is ever passed to `eval`."""

from __future__ import annotations

from functools import lru_cache

from xlrel.cells.numbers import number, parse_number
from xlrel.cells.tokens import FUNCTIONS, LOGIC, Token, tokenize
from xlrel.cells.values import Value, describe, is_nothing, single, tidy
from xlrel.errors import InputError, LimitError
from xlrel.models.expression import COMPARISONS, Expression, Name, Number, Operation

MAX_LENGTH = 32_767
MAX_DEPTH = 100

_OR, _AND, _NOT, _COMPARE, _ADD, _MULTIPLY, _SIGN, _POWER = range(1, 9)
_PRECEDENCE = {
    **{"or": _OR, "and": _AND, "+": _ADD, "-": _ADD, "*": _MULTIPLY, "/": _MULTIPLY, "^": _POWER},
    **dict.fromkeys(COMPARISONS, _COMPARE),
}
_FLAT = frozenset({"or", "and", "+", "*"})
_CONSTANTS = {"VRAI": 1.0, "TRUE": 1.0, "FAUX": 0.0, "FALSE": 0.0}


def expression(value: Value) -> Expression:
    """A cell that holds a number, a boolean or the text of an expression."""
    cell = single(value)
    if isinstance(cell, bool):
        return Number(float(cell))
    if not isinstance(cell, str) or is_nothing(cell):
        return Number(number(cell, "a number or an expression"))
    constant = parse_number(cell)
    return parse(cell) if constant is None else Number(constant)


@lru_cache(maxsize=1024)
def parse(text: str, *, boolean: bool = False) -> Expression:
    """Parse `text`. In a `boolean` expression `.` is `*`, `NON` binds tightest and numbers are names."""
    if len(text) > MAX_LENGTH:
        raise LimitError(f"the expression has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    return _Parser(tidy(text), boolean).whole()


class _Parser:
    def __init__(self, text: str, boolean: bool) -> None:
        self.text = text
        self.boolean = boolean
        self.tokens = tokenize(text, boolean=boolean)
        self.index = 0
        self.depth = 0

    @property
    def token(self) -> Token:
        return self.tokens[self.index]

    def whole(self) -> Expression:
        tree = self.climb(_OR)
        if self.token.kind != "end":
            raise self.refuse("an operator such as * or +")
        level = [tree]
        for _ in range(MAX_DEPTH + 1):
            level = [operand for node in level if isinstance(node, Operation) for operand in node.operands]
        if level:
            raise self.too_deep()
        return tree

    def climb(self, least: int) -> Expression:
        """The longest expression whose operators all bind at least as tightly as `least`."""
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.too_deep()
        pending, operands = "", [self.operand(least)]
        while _PRECEDENCE.get(symbol := self.infix(), 0) >= least:
            if symbol == pending == "^":
                raise self.ambiguous("(a^b)^c or a^(b^c)")
            if symbol in COMPARISONS and pending in COMPARISONS:
                raise self.ambiguous("a<b ET b<c")
            self.index += 1
            right = self.climb(_PRECEDENCE[symbol] + 1)
            if symbol == "-":
                symbol, right = "+", Operation("neg", (right,))
            if pending and not (symbol == pending and symbol in _FLAT):
                operands = [Operation(pending, tuple(operands))]
            pending = symbol
            operands.append(right)
        self.depth -= 1
        return Operation(pending, tuple(operands)) if pending else operands[0]

    def infix(self) -> str:
        if self.token.kind == "name":
            return LOGIC.get(self.token.text.upper(), "")
        return self.token.text if self.token.kind == "symbol" else ""

    def operand(self, least: int) -> Expression:
        token = self.token
        if token.kind == "end" or (token.kind == "symbol" and token.text not in ("(", "+", "-")):
            raise self.refuse("a number or a name")
        self.index += 1
        if token.kind == "number":
            return Number(token.value)
        if token.kind == "name":
            return self.word(token.text, least)
        if token.text == "(":
            inner = self.climb(_OR)
            self.expect(")")
            return inner
        signed = self.climb(_POWER + 1)
        if self.infix() == "^" and token.text == "-":
            # Spreadsheets read -2^2 as 4 and textbooks as -4.
            raise self.ambiguous("-(a^b) or (-a)^b")
        return Operation("neg", (signed,)) if token.text == "-" else signed

    def word(self, text: str, least: int) -> Expression:
        word = text.upper()
        if LOGIC.get(word) == "not":
            tight = self.boolean or self.token.text == "("
            return Operation("not", (self.climb(_POWER + 1 if tight else max(_NOT, least)),))
        if self.token.text == "(":
            function = FUNCTIONS.get(word) or LOGIC.get(word)
            if function is None:
                raise InputError(
                    f'there is no function "{text}" in {describe(self.text)}; '
                    "the functions are MIN, MAX, SI, ET, OU, NON and KOFN"
                )
            return self.call(text, function)
        if word in LOGIC:
            self.index -= 1
            raise self.refuse("a number or a name")
        return Number(_CONSTANTS[word]) if word in _CONSTANTS else Name(text)

    def call(self, text: str, function: str) -> Expression:
        self.expect("(")
        operands = [self.climb(_OR)]
        while self.token.text == ";":
            self.index += 1
            operands.append(self.climb(_OR))
        self.expect(")")
        if len(operands) < 2 or (function == "if" and len(operands) != 3):
            count = "three" if function == "if" else "two or more"
            raise InputError(
                f"{text} takes {count} arguments, found {len(operands)} in {describe(self.text)}"
            )
        return Operation(function, tuple(operands))

    def expect(self, symbol: str) -> None:
        if self.token.text != symbol:
            raise self.refuse(f'"{symbol}"')
        self.index += 1

    def refuse(self, expected: str) -> InputError:
        token = self.token
        found = (
            "the end" if token.kind == "end" else f"{describe(token.text)} at character {token.position + 1}"
        )
        return InputError(f"found {found} of {describe(self.text)}, expected {expected}")

    def ambiguous(self, choices: str) -> InputError:
        return InputError(f"{describe(self.text)} can be read in two ways: write {choices}")

    def too_deep(self) -> LimitError:
        return LimitError(f"{describe(self.text)} is nested more than {MAX_DEPTH} deep")
