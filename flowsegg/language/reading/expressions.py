"""From the tree of an expression to its term. No calculus is done."""

from collections.abc import Callable, Iterable, Sequence
from typing import NoReturn, TypeVar

from flowsegg.algebra import notation
from flowsegg.errors import InputError, KindError
from flowsegg.language.printing.measure import size
from flowsegg.language.reading import advice
from flowsegg.language.reading.errors import brief
from flowsegg.language.reading.functions import FUNCTIONS, called
from flowsegg.language.reading.grammar import Tree
from flowsegg.language.reading.names import UNRESERVED
from flowsegg.language.reading.operations import Operations
from flowsegg.language.reading.tokens import WORD
from flowsegg.terms import (
    PENDING,
    Apply,
    Asymptotic,
    Definition,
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


class Builder(Operations):
    """Builds the terms of one statement, with its names, binders and calls."""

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
        """`x -> point`, or a field in time: `(t, u) -> point` or `t -> field`."""
        head, body = tree.children
        if head.kind == "tuple":
            if len(head.children) != 2:
                raise InputError("a time and a point are bound here, as in (t, u) -> A(u)")
            outer = self.scope.bound
            time = self._bound_variable(TimeVariable, head.children[0], body)
            point = self._bound_variable(PointVariable, head.children[1], body)
            value, self.scope.bound = self.term(body), outer
            return Definition("", (time, point), self._point(value, body))
        if head.kind == "name" and self._is_time(self.word(head)):
            time, field = self._binding(TimeVariable, head, body)
            if not isinstance(field, Field):
                raise self.error(f"a point variable is bound here, but {describe(time)}", head)
            return Definition("", (time,), field)
        point, value = self._binding(PointVariable, head, body)
        return Formula.assemble(point, self._point(value, body))

    def _is_time(self, name: str) -> bool:
        is_hidden = name in self.scope.bound or self.scope.may_hide(name, "point")
        return not is_hidden and isinstance(self.scope.find(name), TimeVariable)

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
        is_own = name not in FUNCTIONS or (name in UNRESERVED and self.scope.is_taken(name))
        if is_own and name != "D":
            callee = self._callee(head)
            return self._applied(callee, self._values(arguments, has_slot=True))
        function = FUNCTIONS[name]
        if is_own:
            # D of a field is still its Lie derivative, unless a `let` defines D otherwise.
            values = self._values(arguments, has_slot=True)
            is_of_field = len(values) == 1 and isinstance(values[0], Field)
            if isinstance(self.scope.find(name), Definition) or not is_of_field:
                return self._applied(self._callee(head), values)
            return function.build(self.arithmetic, values)
        function.check_count(name, len(arguments))
        if name == "integral":
            variable, body = self._binding(TimeVariable, arguments[1], arguments[0])
            values = [body, variable, *self._values(arguments[2:])]
        elif name == "substitute" and arguments[1].kind == "tuple" == arguments[2].kind:
            lists = [tuple(self._values(each.children)) for each in arguments[1:3]]
            values = [self.term(arguments[0]), *lists, *self._values(arguments[3:])]
        else:
            values = self._values(arguments, has_slot=name == "E")
        return function.build(self.arithmetic, values)

    def _callee(self, head: Tree) -> Callable[..., object] | Resolvent:
        """What is called. An inverse is the map itself here, and not a formula around it."""
        word = self.word(head)
        is_unknown = (
            head.kind == "name" and word in self.scope.unknowns and word not in self.scope.bound
        )
        callee = self._value(head) if is_unknown else self.term(head)
        if head.kind == "power" or (word == "inverse" and not self.scope.is_taken(word)):
            match callee:
                case Formula(x, Apply(Resolvent() as inverse) as value) if value.argument is x:
                    return inverse
        if callable(callee) or isinstance(callee, Resolvent):
            return callee
        raise KindError(advice.for_call(f"{describe(callee)}, and takes no arguments", callee, ()))

    def _applied(self, callee: Callable[..., object] | Resolvent, values: list[object]) -> object:
        if isinstance(callee, Resolvent):
            is_bare = len(values) == 1 and values[0] is ...
            return callee if is_bare else applied(callee, *expect_points(values, "inverse", 0))
        try:
            value = called(self.arithmetic, callee, values)
        except KindError as error:
            raise KindError(advice.for_call(str(error), callee, values), error.position) from None
        return value if isinstance(value, Point) else self._written_out(value)

    def _values(self, arguments: Sequence[Tree], has_slot: bool = False) -> list[object]:
        """The terms of arguments, with `...` for the dot of E(A, t, ·)."""
        return [... if has_slot and a.kind == "slot" else self.term(a) for a in arguments]
