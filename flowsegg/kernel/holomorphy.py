"""The maps that are taken at a complex time, which only a holomorphic map can be.

The other way to need holomorphy is that a complex weight leaves a direction. `Expansion` alone lets
that happen, and records the map when it does.
"""

from collections.abc import Iterable, Mapping, Set

from flowsegg.kernel.calculus.reality import is_complex
from flowsegg.terms import (
    Binder,
    Exponential,
    Expr,
    Flow,
    Member,
    Polynomial,
    Substitution,
    Symbol,
    Use,
    Value,
    subterms,
)
from flowsegg.terms.maps import nonlinear_maps, unknown_functions
from flowsegg.terms.pending import real_linear_maps


def at_complex_times(terms: Iterable[Value], scalars: Set[Expr]) -> set[Symbol]:
    """The nonlinear maps in `terms` with a time or a limit that holds one of these `scalars`.

    >>> from flowsegg import parse, scalars
    >>> at_complex_times([parse("E(A, z*t, E(z*B, t, u))", z := scalars("z"))], {z})
    {A}
    """
    found: set[Symbol] = set()

    def enter(term: Expr) -> bool:
        match term:
            case Use():
                found.update(at_complex_times([term.unfolded()], scalars))
                return False
            case Substitution(body, targets, values):
                given = dict(zip(targets, values, strict=True))
                inner = scalars | {name for name in targets if is_complex(given[name], scalars)}
                found.update(substituted_maps(at_complex_times([body], inner), given))
                found.update(at_complex_times(values, scalars))
                return False
            case Member(family, _, time):
                found.update([family] * is_complex(time, scalars))
            case Flow(_, time) | Exponential(time, _):
                found.update(nonlinear_maps([term] * is_complex(time, scalars)))
            case Binder() if any(is_complex(limit, scalars) for limit in term.limits):
                found.update(unknown_functions([term]))
        return not isinstance(term, Polynomial)

    subterms([term for term in terms if isinstance(term, Expr)], enter)
    return found


def substituted_maps(holomorphic: Iterable[Symbol], values: Mapping[Symbol, Value]) -> set[Symbol]:
    """What must be holomorphic in `values`, for these maps to be so.

    A linear field commutes with complex scalars, and so must a Jacobian that is put for one.
    """
    return {*unknown_functions([values.get(f, f) for f in holomorphic]), *real_linear_maps(values)}
