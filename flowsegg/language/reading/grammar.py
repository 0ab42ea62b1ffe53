"""The grammar of expressions, from tokens to a tree.

    expression = postfix "->" expression | sum
    sum        = signs product {("+" | "-") signs product}
    product    = power {("*" | "/") signs power}      a number may touch the next factor instead
    power      = postfix ["^" signs power]
    postfix    = primary {"(" list ")"}
    primary    = name | number | "(" list ")" | "[" list "]"
    list       = {expression ","} (expression | "·")

It is parsed by recursive descent, which starts sooner and runs faster than a generated parser.
"""

from collections.abc import Sequence

from flowsegg.language.reading.errors import SourceError
from flowsegg.language.reading.tokens import Tokens
from flowsegg.limits import MAX_NESTING

_CLOSING = {"(": ")", "[": "]"}
_OPERAND_STARTS = ("name", "number", "(", "[")
_SEMICOLON = (
    "`;` only joins the definitions of one `let`; each statement has a line of its own, and "
    "arguments are separated by commas"
)


class Tree:
    """A piece of an expression, over the tokens from `start` up to `end`."""

    __slots__ = ("children", "end", "kind", "start")

    def __init__(self, kind: str, start: int, end: int, children: Sequence["Tree"] = ()) -> None:
        self.kind, self.start, self.end, self.children = kind, start, end, children


class Parser:
    """A cursor over the tokens of one statement."""

    def __init__(self, tokens: Tokens, max_nesting: int = MAX_NESTING) -> None:
        self.tokens = tokens
        self.kinds = tokens.kinds
        self.at = 0
        # Whether the last error came of the text ending too soon.
        self.ran_out = False
        self._max_nesting = max_nesting
        self._nesting = 0

    @property
    def kind(self) -> str:
        return self.kinds[self.at]

    def accept(self, kind: str) -> bool:
        if self.kinds[self.at] != kind:
            return False
        self.at += 1
        return True

    def accept_keyword(self, keyword: str) -> bool:
        return self.tokens.words[self.at].lower() == keyword and self.accept("name")

    def error(self, cause: str, at: int | None = None) -> SourceError:
        self.ran_out = self.kind == "end"
        return self.tokens.error(cause, self.at if at is None else at)

    def missing(self, what: str) -> SourceError:
        if self.kind != "end":
            return self.error(f"{what} is missing before {self.tokens.shown(self.at)}")
        after = f" after {self.tokens.shown(self.at - 1)}" if self.at else ""
        return self.error(f"{what} is missing{after}")

    def name(self, what: str = "a name") -> Tree:
        if not self.accept("name"):
            raise self.missing(what)
        return Tree("name", self.at - 1, self.at)

    def finish(self) -> None:
        if self.kind != "end":
            raise self.unexpected()

    def unexpected(self) -> SourceError:
        """The error for a token that cannot follow a whole expression."""
        shown = self.tokens.shown(self.at)
        if self.kind in _OPERAND_STARTS:
            return self.missing("an operator such as * or +")
        if self.kind in _CLOSING.values():
            return self.error(f"this {shown} closes no bracket")
        if self.kind == ",":
            return self.error("this comma is outside all brackets; a decimal is written as 0.5")
        if self.kind == "==":
            return self.error(f"an expression cannot go on with {shown}; no equation belongs here")
        if self.kind == ";":
            return self.error(_SEMICOLON)
        if self.kind == ":":
            return self.error("a colon follows a statement's name, made of letters, digits and _")
        return self.error(f"{shown} does not belong here")

    def expression(self) -> Tree:
        start, kinds = self.at, self.kinds
        summands = []
        while True:
            sign = self.at
            is_negative = self._signs()
            summand = self._product()
            summands.append(Tree("negative", sign, self.at, [summand]) if is_negative else summand)
            if kinds[self.at] != "+" and kinds[self.at] != "-":
                break
        tree = summands[0] if len(summands) == 1 else Tree("sum", start, self.at, summands)
        if kinds[self.at] != "->":
            return tree
        self._descend()
        body = self.expression()
        self._nesting -= 1
        return Tree("arrow", start, self.at, [tree, body])

    def _signs(self) -> bool:
        is_negative = False
        while (kind := self.kinds[self.at]) == "-" or kind == "+":
            is_negative ^= kind == "-"
            self.at += 1
        return is_negative

    def _product(self) -> Tree:
        start, kinds = self.at, self.kinds
        factors = [self._power()]
        while True:
            kind = kinds[self.at]
            if kind == "*" or kind == "/":
                self.at += 1
                factor = self._signed_power()
                if kind == "/":
                    factor = Tree("divisor", factor.start, factor.end, [factor])
                factors.append(factor)
            elif (
                kinds[self.at - 1] == "number"
                and kind in ("name", "(", "[")
                and self.tokens.touches(self.at)
            ):
                factors.append(self._power())
            else:
                return factors[0] if len(factors) == 1 else Tree("product", start, self.at, factors)

    def _signed_power(self) -> Tree:
        start = self.at
        is_negative = self._signs()
        power = self._power()
        return Tree("negative", start, self.at, [power]) if is_negative else power

    def _power(self) -> Tree:
        start, kinds, nesting = self.at, self.kinds, self._nesting
        tree = self._primary()
        while kinds[self.at] == "(" and kinds[self.at - 1] != "number":
            arguments = self._list()
            tree = Tree("call", start, self.at, [tree, *arguments])
            if kinds[self.at] == "(":
                self._nesting += 1
        if kinds[self.at] == "^":
            self._descend()
            exponent = self._signed_power()
            tree = Tree("power", start, self.at, [tree, exponent])
        self._nesting = nesting
        return tree

    def _primary(self) -> Tree:
        start = self.at
        kind = self.kinds[start]
        if kind == "name" or kind == "number":
            self.at += 1
            return Tree(kind, start, self.at)
        if kind not in _CLOSING:
            raise self.missing("an expression")
        items = self._list()
        if kind == "[":
            if len(items) != 2:
                raise self.error("a commutator has two members, as in [A, [B, C]]", start)
            return Tree("bracket", start, self.at, items)
        return items[0] if len(items) == 1 else Tree("tuple", start, self.at, items)

    def _list(self) -> list[Tree]:
        opening = self.at
        closing = _CLOSING[self.kinds[opening]]
        self._descend()
        items: list[Tree] = []
        while not items or self.accept(","):
            if self.tokens.words[self.at] == "·" and self.kinds[self.at + 1] == ")":
                self.at += 1
                items.append(Tree("slot", self.at - 1, self.at))
            else:
                items.append(self.expression())
        if not self.accept(closing):
            raise self._unclosed(opening)
        self._nesting -= 1
        return items

    def _unclosed(self, opening: int) -> SourceError:
        shown = self.tokens.shown(opening)
        if self.kind in _OPERAND_STARTS:
            return self.missing("a comma, or an operator such as * or +,")
        if self.kind in _CLOSING.values():
            return self.error(f"this {self.tokens.shown(self.at)} does not match the open {shown}")
        return self.error(f"this {shown} is never closed", opening)

    def _descend(self) -> None:
        """Step over a token that opens a level."""
        self._nesting += 1
        if self._nesting > self._max_nesting:
            limit = f"the limit is {self._max_nesting} levels"
            raise self.error(f"the expression is nested too deeply ({limit})")
        self.at += 1
