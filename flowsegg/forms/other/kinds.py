"""What makes two equal forms differ in kind, and not by a mere shuffling."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator

from flowsegg.forms.inputs import Named, as_spelt
from flowsegg.terms import (
    Action,
    Apply,
    Commutator,
    Exponential,
    Expr,
    Flow,
    Integral,
    OperatorCommutator,
    Sum,
    Use,
)


def kind_of(form: Expr) -> Hashable:
    """The features by which a reader tells forms apart."""
    parts = as_spelt(form)
    flows = [part for part in parts if isinstance(part, Apply) and isinstance(part.head, Flow)]
    return (
        frozenset([part.definition for part in parts if isinstance(part, Use)]),
        _nesting(parts, (Integral,)),
        _nesting(parts, (Action,)),
        # Which flow carries the source: that of the method, or the exact one.
        frozenset([field for part in parts if isinstance(part, Integral) for field in _tops(part)]),
        _nesting(parts, (Commutator, OperatorCommutator)),
        max([len(flow.directions) for flow in flows], default=0),
        len({flow.site for flow in flows}) + sum([type(part) is Exponential for part in parts]),
        isinstance(form, Sum) and len(form.summands) > 1,
    )


def _nesting(parts: list[Expr], classes: tuple[type, ...]) -> int:
    depths: dict[Expr, int] = {}
    for part in parts:
        below = max([depths.get(child, 0) for child in part.children], default=0)
        depths[part] = below + isinstance(part, classes)
    return max(depths.values(), default=0)


def _tops(integral: Integral) -> Iterator[Expr]:
    for term, _ in integral.body.terms:
        if isinstance(term, Apply) and isinstance(term.head, Flow) and term.directions:
            yield term.head.field


def letters_of(form: Expr) -> Hashable:
    """How often each name and each operation is written. A shuffling leaves that as it is."""
    counts: dict[Expr, Counter[object]] = {}
    for part in as_spelt(form):
        own: Iterable[object] = [part if not part.children else type(part)]
        if isinstance(part, Sum) or part.kind in ("weight", "time", "scalar"):
            own = () if isinstance(part, Sum) else part.free
        counts[part] = Counter(own)
        for child in part.children:
            counts[part].update([child] if isinstance(child, Named) else counts[child])
    return frozenset(counts.get(form, Counter([form])).items())
