"""The names in one piece of output: those that are taken, and those of bound variables."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property

from flowsegg.language.printing.written import UNIT
from flowsegg.terms import (
    PENDING,
    Assumption,
    Asymptotic,
    Bilinear,
    Binder,
    Claim,
    Definition,
    Expr,
    Family,
    FieldSymbol,
    LinearSymbol,
    NamedField,
    PointVariable,
    Root,
    ScalarVariable,
    Symbol,
    TimeVariable,
    subterms,
)
from flowsegg.terms.binders import unused_names

# The statements that declare names.
DECLARATIONS: dict[str, type[Symbol]] = {
    "time": TimeVariable,
    "space": PointVariable,
    "scalar": ScalarVariable,
    "field": FieldSymbol,
    "linear": LinearSymbol,
    "bilinear": Bilinear,
    "family": Family,
}
# The letters for bound variables. After them come τ1, σ1, … and x1, y1, …
BOUND_LETTERS = {"time": "τσρθ", "point": "xyz"}
# Built in, unless the text gives them a meaning of its own.
UNRESERVED = frozenset(["D", "inverse", "phi", "sqrt"])


def clashing(names: Mapping[str, Expr]) -> frozenset[str]:
    """Those of a file's names that a printer could also use, in a sense that the file denies."""

    def clashes(name: str, term: Expr) -> bool:
        for kind, letters in BOUND_LETTERS.items():
            if re.fullmatch(f"[{letters}][0-9]*", name):
                return not (isinstance(term, Symbol) and (term.name, term.kind) == (name, kind))
        # The e is that of 1e-9.
        return name in UNRESERVED or name == "e"

    return frozenset([name for name, term in names.items() if clashes(name, term)])


def roots(obj: object) -> list[Expr]:
    """The terms that are written for `obj`."""
    match obj:
        case Claim():
            return [obj.lhs, obj.rhs, *(obj.order[:1] if obj.order else ())]
        case Assumption():
            return [obj.lhs, obj.rhs, *obj.bound]
        case Asymptotic():
            return [*roots(obj.value), obj.variable]
    return [obj] if isinstance(obj, Expr) else []


class Naming:
    """Bound variables and built-in words avoid the names `taken`, by default those of `obj`."""

    # Whether each node is written as it is held, and not as the field would write it.
    literal = False

    def __init__(self, obj: object, taken: set[str] | None) -> None:
        self._roots, self._taken = roots(obj), taken
        # What counts as taken by default, though `obj` does not spell it.
        self.avoided = obj.avoided if isinstance(obj, Claim) else frozenset[str]()
        self._scope: list[tuple[Symbol, str]] = []
        # What has been written in full in the present scope, and how many subterms that showed.
        self._done: dict[object, tuple[str, int]] = {}

    def name(self, name: str) -> str:
        return name

    @cached_property
    def taken(self) -> set[str]:
        if self._taken is not None:
            return self._taken
        named = Symbol | NamedField | Definition | Root
        own = {term.name for term in subterms(self._roots) if isinstance(term, named)}
        return own | self.avoided

    def is_free(self, name: str) -> bool:
        """Whether `name` is known to mean nothing yet."""
        return not (self.literal and self._taken is None) and name not in self.taken

    def symbol(self, symbol: Symbol) -> str:
        for bound, name in reversed(self._scope):
            if bound is symbol:
                return self.name(name)
        return self.name(symbol.name)

    def is_unit(self, term: object) -> bool:
        """Whether `term` is the identity, or the point that a matrix is written without."""
        if type(term) is not PointVariable:
            return term is UNIT
        return next((not name for bound, name in reversed(self._scope) if bound is term), False)

    @contextmanager
    def inside(self, binder: Binder) -> Iterator[str]:
        """The name of a bound variable, for as long as its scope is being written."""
        variable, is_pending = binder.variable, binder.body.flags & PENDING
        if variable.name[0] != "%" or (self.literal and (is_pending or self._taken is None)):
            yield self.name(variable.name)
            return
        nearby = {name for _, name in self._scope}
        if is_pending and isinstance(variable, TimeVariable):
            # An unevaluated body keeps the name that it is read with, and `parse` knows τ.
            nearby.add("τ")
        name = next(filter(self.is_free, unused_names(BOUND_LETTERS[variable.kind], nearby)))
        with self.called(variable, name):
            yield self.name(name)

    @contextmanager
    def called(self, variable: Symbol, name: str) -> Iterator[None]:
        """A scope in which `variable` has this name. A point without a name is left out."""
        outer, self._done = self._done, {}
        self._scope.append((variable, name))
        yield
        self._scope.pop()
        self._done = outer
