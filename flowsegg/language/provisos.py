"""The provisos of a theorem, as sentences."""

from collections.abc import Iterable, Sequence

from flowsegg.algebra.lie.folding import readable
from flowsegg.algebra.multiples import primitive
from flowsegg.kernel.calculus.expansion import Expansion, written_out
from flowsegg.kernel.theorem import Proviso
from flowsegg.language.printing import abridged
from flowsegg.language.printing.written import in_time
from flowsegg.limits import deep
from flowsegg.terms import (
    Evolution,
    Expr,
    Field,
    Formula,
    Map,
    PointVariable,
    ScalarVariable,
    Symbol,
    TimeVariable,
    free_in,
    plug,
)
from flowsegg.terms.binders import unused_names

_LONGEST = 200


@deep
def sentences(provisos: Iterable[Proviso]) -> tuple[str, ...]:
    """One sentence for each kind of proviso, the same on every run."""
    names: dict[str, set[str]] = {}
    for kind, subject in provisos:
        names.setdefault(kind, set()).add(_written(_shown(subject)))
    forms = {
        "complete": ("the flow of {} exists for all times", "the flows of {} exist for all times"),
        "solvable": (
            "the equation {} always has exactly one solution, and a smooth one",
            "the equations {} each always have exactly one solution, and a smooth one",
        ),
        "holomorphic": ("{} is holomorphic", "{} are holomorphic"),
    }
    return tuple(
        form[len(names[kind]) > 1].format(listed(sorted(names[kind], key=lambda n: (len(n), n))))
        for kind, form in forms.items()
        if kind in names
    )


def _written(subject: Expr) -> str:
    if isinstance(subject, Evolution) and not subject.is_autonomous:
        field = in_time(subject)
        # Without a name it is shown as a flow, since its frozen fields have flows too.
        return abridged(subject, _LONGEST) if isinstance(field, Formula) else field.name
    if not isinstance(subject, Map) or not isinstance(subject.implicit_field, Field):
        return abridged(subject, _LONGEST)
    taken = {name.name for name in subject.free}
    x, y = [PointVariable(next(unused_names(stem, taken))) for stem in "xy"]
    return f"{y} = {abridged(x + written_out(subject.implicit_field, y, ()), _LONGEST)}"


def _shown(subject: Expr) -> Expr:
    if isinstance(subject, Field):
        # All multiples of a field have the same flows.
        field = Expansion().field(subject)
        subject = readable(field) if isinstance(field, Formula) else field
        factor, bare = primitive(subject)
        # A scalar may be complex, and then gives another flow.
        subject = subject if ScalarVariable in map(type, free_in([factor])) else bare
    taken = {name.name for name in subject.free}
    letters = {"time": "τσρθ", "point": "wyzx"}
    values: dict[Symbol, Symbol] = {}
    for name in sorted(subject.free, key=lambda name: name.name):
        if name.name[0] == "%":
            stems = letters["time" if isinstance(name, TimeVariable) else "point"]
            values[name] = type(name)(next(unused_names(stems, taken)))
            taken.add(values[name].name)
    return plug(subject, values)


def listed(items: Sequence[str]) -> str:
    """a, b and c."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
