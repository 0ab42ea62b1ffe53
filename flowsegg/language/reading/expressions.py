"""From the tree of an expression to its term. No calculus is done."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NoReturn, TypeVar

from flowsegg.algebra import notation
from flowsegg.errors import InputError, KindError
from flowsegg.language.printing.measure import size
from flowsegg.language.reading import advice, matrices, operations
from flowsegg.language.reading.arithmetic import Arithmetic
from flowsegg.language.reading.errors import REFUSALS, SourceError, brief
from flowsegg.language.reading.functions import FUNCTIONS, called
from flowsegg.language.reading.grammar import Tree
from flowsegg.language.reading.names import UNRESERVED, Scope
from flowsegg.language.reading.tokens import WORD, Tokens
from flowsegg.terms import (
    PENDING,
    Asymptotic,
    Definition,
    Expr,
    Field,
    Formula,
    Linear,
    Point,
    PointVariable,
    Polynomial,
    Resolvent,
    Symbol,
    TimeVariable,
    Weight,
    applied,
    describe,
    free_in,
    fresh,
    x_zero,
)
from flowsegg.terms.kinds import expect_points
from flowsegg.terms.weights import is_weight, plain

V = TypeVar("V", TimeVariable, PointVariable)

_NAMES_PER_UNIT_OF_WORK = 8
_TOKENS_PER_UNIT_OF_WORK = 64


class Builder:
    """Builds the terms of one statement. A refusal becomes an error at the piece at fault."""

    def __init__(self, tokens: Tokens, scope: Scope, arithmetic: Arithmetic) -> None:
        self.tokens, self.scope, self.arithmetic = tokens, scope, arithmetic
        self._sizes: dict[Expr, int] = {}
        # How the text spells the variables that it binds, for messages.
        self._typed: dict[str, str] = {}
        arithmetic.allow(len(tokens.kinds))

    def error(self, cause: str, tree: Tree) -> SourceError:
        cause = re.sub("%[tu][0-9]+", lambda found: self._typed.get(found[0], found[0]), cause)
        return self.tokens.error(cause, tree.start)

    def located(self, error: Exception, tree: Tree, arguments: Sequence[Tree] = ()) -> SourceError:
        if isinstance(error, SourceError):
            return error
        position = getattr(error, "position", None)
        if position is not None and position < len(arguments):
            tree = arguments[position]
        return self.error(str(error), tree)

    def word(self, tree: Tree) -> str:
        return self.tokens.words[tree.start]

    def closed(self, tree: Tree, bound: Iterable[Symbol] = ()) -> object:
        """The term of a whole expression, in which no name that starts with % is left free."""
        term = self.anything(tree)
        if self.scope.met_percent_name:
            parts = [term.value, term.variable] if isinstance(term, Asymptotic) else [term]
            free = {symbol.name for symbol in free_in(parts).difference(bound)}
            for at in range(tree.start, tree.end):
                if (name := self.tokens.words[at])[0] == "%" and name in free:
                    raise self.tokens.error(f"{brief(name)} is a name for certificates only", at)
        return term

    def anything(self, tree: Tree) -> object:
        """The term of a tree, which may end in O(…)."""
        try:
            return _BUILDERS[tree.kind](self, tree)
        except REFUSALS as error:
            arguments = tree.children[1:] if tree.kind == "call" else tree.children
            raise self.located(error, tree, arguments) from None

    def term(self, tree: Tree) -> object:
        return self.exact(self.anything(tree), tree)

    def exact(self, term: object, tree: Tree) -> object:
        if type(term) is Asymptotic:
            raise self.error("O(…) can only be added to a side of a claim", tree)
        return term

    def _name(self, tree: Tree) -> object:
        value = self._value(tree)
        if isinstance(value, Symbol):
            return value
        if isinstance(value, notation.Unknown) and value.parameters:
            raise value.misused()
        if isinstance(value, Definition | notation.Unknown) and not value.parameters:
            return value()
        return value if isinstance(value, Point | Field) else self._written_out(value)

    def _value(self, name: Tree) -> object:
        at, tokens, word = name.start, self.tokens, self.word(name)
        is_suffix = at and tokens.kinds[at - 1] == "number" and tokens.touches(at)
        # 0.5d0 is a product if d0 is a name, as it always was.
        if is_suffix and not self.scope.is_taken(word):
            rest = tokens.source.text[tokens.offsets[at] : tokens.offsets[at] + 40]
            if cause := advice.for_suffix(tokens.words[at - 1], rest):
                raise tokens.error(cause, at - 1)
        return self.scope.value(word)

    def _written_out(self, value: object) -> object:
        """Pay for a term that stands in full where the text has only its name."""
        if isinstance(value, Linear | Polynomial):
            self.arithmetic.spend(size(value, self._sizes) // _NAMES_PER_UNIT_OF_WORK)
        return plain(value) if isinstance(value, Polynomial) else value

    def _number(self, tree: Tree) -> Weight:
        word = self.word(tree)
        if not word.isdigit() and (e := max(word.find("e"), word.find("E"))) > 0:
            found = WORD.match(self.tokens.source.text, self.tokens.offsets[tree.start] + e)
            if found and self.scope.find(name := found[0]) is not None:
                raise InputError(
                    f"{brief(word)} is ambiguous, since {brief(name)} is a name: write * before "
                    "the name, or the number with a power of 10"
                )
        return self.arithmetic.number(word)

    def _bracket(self, tree: Tree) -> object:
        return FUNCTIONS["commutator"].build(self.arithmetic, self._values(tree.children))

    def _tuple(self, tree: Tree) -> NoReturn:
        raise InputError("a list in ( ) needs the name of a field or a function before it")

    def _slot(self, tree: Tree) -> NoReturn:
        raise InputError("a point is missing here")

    def _arrow(self, tree: Tree) -> Field | Definition:
        head, body = tree.children
        if head.kind == "tuple" or (head.kind == "name" and self._is_time(self.word(head))):
            return self._in_time(head, body)
        variable, value = self._binding(PointVariable, head, body)
        return Formula.assemble(variable, self._point(value, body))

    def _is_time(self, name: str) -> bool:
        is_hidden = name in self.scope.bound or self.scope.may_hide(name, "point")
        return not is_hidden and isinstance(self.scope.find(name), TimeVariable)

    def _in_time(self, head: Tree, body: Tree) -> Definition:
        """`(t, u) -> point`, or `t -> field`."""
        outer = self.scope.bound
        if head.kind != "tuple":
            time, field = self._binding(TimeVariable, head, body)
            if not isinstance(field, Field):
                raise self.error(f"a point variable is bound here, but {describe(time)}", head)
            return Definition("", (time,), field)
        if len(head.children) != 2:
            raise InputError("a time and a point are bound here, as in (t, u) -> A(u)")
        time = self._bound_variable(TimeVariable, head.children[0], body)
        point = self._bound_variable(PointVariable, head.children[1], body)
        value = self._point(self.term(body), body)
        self.scope.bound = outer
        return Definition("", (time, point), value)

    def _point(self, value: object, tree: Tree) -> Point:
        if is_weight(value) and not value:
            return x_zero
        if not isinstance(value, Point):
            raise self.error(f"a point follows ->, but {describe(value)}", tree)
        return value

    def _binding(self, cls: type[V], head: Tree, body: Tree) -> tuple[V, object]:
        """The variable that `head` names, which need not be declared, and the term of `body`."""
        outer = self.scope.bound
        variable = self._bound_variable(cls, head, body)
        value = self.term(body)
        self.scope.bound = outer
        if isinstance(value, Point) and not value.flags & PENDING:
            # The binder will rename its variable, unless it has the standard name.
            standard = fresh(cls, value.free - {variable})
            if variable is not standard:
                self.arithmetic.rehearse(value, {variable: standard})
        return variable, value

    def _bound_variable(self, cls: type[V], head: Tree, body: Tree) -> V:
        name, scope = self.word(head), self.scope
        if head.kind == "name" and name not in notation.RESERVED:
            known = scope.find(name)
            is_hidden = not isinstance(known, cls) and scope.may_hide(name, cls.kind)
            if known is None or is_hidden or name in scope.bound:
                self.arithmetic.spend((body.end - body.start) // _TOKENS_PER_UNIT_OF_WORK)
                others = set(self.tokens.words[body.start : body.end]) - {name}
                variable = fresh(cls, free_in(map(scope.find, others)))
                self._typed[variable.name] = brief(name)
                scope.bound = {**scope.bound, name: variable}
                return variable
        given = self.term(head)
        if not isinstance(given, cls):
            raise self.error(f"a {cls.kind} variable is bound here, but {describe(given)}", head)
        return given

    def _call(self, tree: Tree) -> object:
        head, *arguments = tree.children
        name = self.word(head) if head.kind == "name" else ""
        if name == "D":
            return self._lie_derivative_or_call(head, arguments)
        if name not in FUNCTIONS or (name in UNRESERVED and self.scope.is_taken(name)):
            return self._applied(self._callee(head), arguments)
        function = FUNCTIONS[name]
        function.check_count(name, len(arguments))
        if name == "integral":
            variable, body = self._binding(TimeVariable, arguments[1], arguments[0])
            values = [body, variable, *self._values(arguments[2:])]
        elif name == "substitute" and arguments[1].kind == "tuple" == arguments[2].kind:
            lists = [tuple([self.term(item) for item in a.children]) for a in arguments[1:3]]
            values = [self.term(arguments[0]), *lists, *self._values(arguments[3:])]
        else:
            values = self._values(arguments, has_slot=name == "E")
        return function.build(self.arithmetic, values)

    def _callee(self, head: Tree) -> object:
        """What is called. An inverse is the map itself here, and not a formula around it."""
        try:
            if head.kind == "name" and self.scope.is_unknown(self.word(head)):
                return self._value(head)
            if head.kind == "power":
                return operations.power_or_inverse(self, head)
            if head.kind == "call" and len(head.children) == 2:
                name, argument = head.children
                is_builtin = name.kind == "name" and not self.scope.is_taken("inverse")
                if is_builtin and self.word(name) == "inverse":
                    return matrices.resolvent(self.arithmetic, self.term(argument))
        except REFUSALS as error:
            raise self.located(error, head) from None
        return self.term(head)

    def _lie_derivative_or_call(self, head: Tree, arguments: list[Tree]) -> object:
        """D of a field is its Lie derivative, unless a `let` defines D otherwise."""
        own = self.scope.find("D")
        values = self._values(arguments, has_slot=own is not None)
        is_of_field = len(values) == 1 and isinstance(values[0], Field)
        if self.scope.is_taken("D") and (isinstance(own, Definition) or not is_of_field):
            return self._written_out_call(self._callee(head), values)
        FUNCTIONS["D"].check_count("D", len(values))
        return FUNCTIONS["D"].build(self.arithmetic, values)

    def _applied(self, callee: object, arguments: list[Tree]) -> object:
        if isinstance(callee, Resolvent):
            points = self._values(arguments, has_slot=True)
            is_bare = len(points) == 1 and points[0] is ...
            return callee if is_bare else applied(callee, *expect_points(points, "inverse", 0))
        if not callable(callee):
            hint = advice.for_call(callee, ())
            raise KindError(f"{describe(callee)}, and takes no arguments{hint and '; '}{hint}")
        values = self._values(arguments, has_slot=True)
        try:
            return self._written_out_call(callee, values)
        except KindError as error:
            hint = advice.for_call(callee, values)
            raise KindError(f"{error}{hint and '; '}{hint}", error.position) from None

    def _written_out_call(self, callee: object, values: list[object]) -> object:
        value = called(self.arithmetic, callee, values)
        return value if isinstance(value, Point) else self._written_out(value)

    def _values(self, arguments: Sequence[Tree], has_slot: bool = False) -> list[object]:
        """The terms of arguments, with `...` for the dot of E(A, t, ·)."""
        return [... if has_slot and a.kind == "slot" else self.term(a) for a in arguments]


_BUILDERS: dict[str, Callable[[Builder, Tree], object]] = {
    "name": Builder._name,
    "number": Builder._number,
    "sum": operations.total,
    "negative": operations.total,
    "product": operations.total,
    "divisor": operations.divisor,
    "power": operations.power,
    "bracket": Builder._bracket,
    "tuple": Builder._tuple,
    "slot": Builder._slot,
    "arrow": Builder._arrow,
    "call": Builder._call,
}
