"""The functions of `algebra` as users get them: with progress, limits, and their provisos.

A derivative is linear over the reals only. The chain rule leaves i where it stands, but multiplying
out and the laws of flows move it. For those, the kernel expands the difference of the argument and
the result, and records the maps that i leaves on the way.
"""

import functools
import warnings
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

from flowsegg.algebra import concrete, lie, notation, toolbox
from flowsegg.algebra.deferred import DeferredDerivative
from flowsegg.api.watching import watched
from flowsegg.errors import ProvisoWarning
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import Expansion
from flowsegg.kernel.calculus.series import taylor
from flowsegg.kernel.holomorphy import at_complex_times
from flowsegg.limits import deep
from flowsegg.terms import (
    HAS_I,
    IMAGINARY_UNIT,
    Claim,
    Flow,
    Linear,
    Order,
    ScalarVariable,
    Symbol,
    subterms,
)
from flowsegg.terms.maps import nonlinear_maps, unknown_functions

F = TypeVar("F", bound=Callable[..., Any])

_I = frozenset([ScalarVariable("I"), IMAGINARY_UNIT])


def _holds_i(term: object) -> bool:
    # A look at a deferred derivative would build it.
    term = term.source if isinstance(term, DeferredDerivative) else term
    return isinstance(term, Linear) and bool(term.flags & HAS_I)


def maps_that_i_left(before: Linear, after: Linear, order: Order | None = None) -> set[Symbol]:
    """The maps that must be holomorphic for the calculus to show these equal, or to that `order`.

    Among those of Lie operators may be a new name, for the function that they act on.
    """
    if not _holds_i(before):
        return set()
    left, right = Claim.of(before, after).sides()
    goal, expansion = left - right, Expansion(_I)
    maps = at_complex_times([goal], _I)
    if maps.issuperset(unknown_functions([goal])):
        return maps
    if taylor(goal, *order, expansion) if order else expansion.of_any(goal):
        # So a law of flows was used, which takes the factor of a field for a time.
        flows = [part for part in subterms([evaluated(goal)]) if isinstance(part, Flow)]
        maps.update(nonlinear_maps([flow for flow in flows if flow.flags & HAS_I]))
    return maps | expansion.holomorphic


def warn_of_holomorphy(maps: set[Symbol], terms: Iterable[object], stacklevel: int) -> None:
    if not maps:
        return
    from flowsegg.language.provisos import listed

    known = unknown_functions(terms)
    names = sorted([name.name for name in maps if name in known])
    names += ["what the operator acts on"] * any(name not in known for name in maps)
    verb = "are" if len(names) > 1 else "is"
    message = f"this result holds provided that {listed(names)} {verb} holomorphic"
    warnings.warn(message, ProvisoWarning, stacklevel=stacklevel + 1)


def _public(function: F, *, moves_weights: bool = False, evaluates: bool = True) -> F:
    """With `moves_weights`, `function` returns another form of its first argument."""

    @deep
    @functools.wraps(function)
    def call(*arguments: object, **keywords: object) -> object:
        def work() -> tuple[Any, set[Symbol]]:
            result = function(*arguments, **keywords)
            if not keywords.get("evaluate", evaluates) or not any(map(_holds_i, [*terms, result])):
                return result, set()
            if moves_weights:
                return result, maps_that_i_left(terms[0], result)
            return result, at_complex_times([*terms, result], _I)

        terms = [each for each in (*arguments, *keywords.values()) if isinstance(each, Linear)]
        result, maps = watched(function.__name__, work)
        warn_of_holomorphy(maps, [*terms, result], stacklevel=3)
        return result

    # Pickle finds a function by this.
    call.__module__ = "flowsegg"
    return cast(F, call)


apply = _public(notation.apply)
bch = _public(lie.bch)
commutator = _public(notation.commutator)
define = _public(notation.define, evaluates=False)
differential = _public(notation.differential)
substitute = _public(notation.substitute)
t_derivative = _public(notation.t_derivative)
add_factorized = _public(toolbox.add_factorized)
coefficient = _public(toolbox.coefficient)
elementary_differentials = _public(toolbox.elementary_differentials)
evaluate = _public(toolbox.evaluate)
expand_lie_commutators = _public(toolbox.expand_lie_commutators)
resolve_vector_field_expressions = _public(toolbox.resolve_vector_field_expressions)
to_sympy = _public(concrete.to_sympy)

DEF2FE = _public(toolbox.DEF2FE, moves_weights=True)
FE2DEF = _public(toolbox.FE2DEF, moves_weights=True)
expand = _public(toolbox.expand, moves_weights=True)
expand_lie_derivatives = _public(toolbox.expand_lie_derivatives, moves_weights=True)
merge_lie_derivatives = _public(toolbox.merge_lie_derivatives, moves_weights=True)
normalize = _public(lie.normalize, moves_weights=True)
normalize_lie_products = _public(toolbox.normalize_lie_products, moves_weights=True)
reduce_order = _public(toolbox.reduce_order, moves_weights=True)
