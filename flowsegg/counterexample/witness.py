"""A counterexample as plain data and text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from flowsegg.counterexample.model import Difference, Model
from flowsegg.counterexample.problem import Problem
from flowsegg.terms import Number, Symbol

_Named = tuple[tuple[str, tuple[str, ...]], ...]


@dataclass(frozen=True)
class Counterexample:
    """Values on which the sides of a claim differ, and on which its assumptions hold.

    Every number and polynomial is exact text, such as `-2/3*x^2*y + 1`. Fields are polynomials in
    `coordinates`, and families in `time` too. `root` is a name and an irreducible polynomial: the
    name stands for any of its roots. The sides are series in `variables`; `lhs` and `rhs` are their
    Taylor coefficients of the monomial with exponents `powers`, in `component`, counted from 1.
    """

    coordinates: tuple[str, ...]
    time: str
    fields: _Named
    families: _Named
    points: _Named
    scalars: tuple[tuple[str, str], ...]
    root: tuple[str, str] | None
    variables: tuple[str, ...]
    powers: tuple[int, ...]
    component: int
    lhs: str
    rhs: str
    # The names of the assumptions that share none with the claim. They have a model too.
    unrelated: tuple[str, ...] = ()

    def __str__(self) -> str:
        space = ", ".join(self.coordinates)
        maps = [f"{name}({space}) = {_tuple(value)}" for name, value in self.fields]
        maps += [f"{name}({self.time}, {space}) = {_tuple(value)}" for name, value in self.families]
        values = [f"{name} = {_tuple(value)}" for name, value in self.points]
        values += [f"{name} = {value}" for name, value in self.scalars]
        if self.root:
            values.append(f"where {self.root[1]} = 0")
        places = [f"component {self.component}"] if len(self.coordinates) > 1 else []
        if any(self.powers):
            places.append(f"coefficient of {_monomial(self.variables, self.powers)}")
        else:
            values += [f"{name} = 0" for name in self.variables]
        outcome = f"{', '.join(places) or 'value'}: {self.lhs} on the left, {self.rhs} on the right"
        aside = f"(the assumptions on {', '.join(self.unrelated)} can be met separately)"
        lines = ", ".join(maps), ", ".join(values), outcome, aside if self.unrelated else ""
        return "\n".join([line for line in lines if line])

    def as_json(self) -> dict[str, Any]:
        """The same data, as dictionaries, lists, strings and integers."""
        return {
            "dimension": len(self.coordinates),
            "coordinates": list(self.coordinates),
            "time": self.time,
            "fields": {name: list(value) for name, value in self.fields},
            "families": {name: list(value) for name, value in self.families},
            "points": {name: list(value) for name, value in self.points},
            "scalars": dict(self.scalars),
            "root": self.root and {"name": self.root[0], "polynomial": self.root[1]},
            "coefficient": dict(zip(self.variables, self.powers, strict=True)),
            "component": self.component,
            "lhs": self.lhs,
            "rhs": self.rhs,
            "unrelated": list(self.unrelated),
        }


def described(problem: Problem, model: Model, difference: Difference) -> Counterexample:
    taken = {symbol.name for symbol in problem.symbols}

    def unused(name: str) -> str:
        return unused(name + "_") if name in taken else name

    letters = "xyz" if model.dimension <= 3 and taken.isdisjoint("xyz") else ""
    coordinates = [letters[i] if letters else unused(f"x{i + 1}") for i in range(model.dimension)]
    time, root, epsilon = unused("τ"), unused("θ"), unused("ε")
    series = [s for s in problem.symbols if s in model.formal or s is problem.order_variable]

    def value(symbol: Symbol) -> tuple[str, ...]:
        table, names = model.values[symbol], [root, *coordinates, time]
        texts = [
            _polynomial(
                names, [((e.root, *e.powers), c) for e, c in table.items() if e.component == i]
            )
            for i in range(model.components(symbol))
        ]
        return tuple([_scaled(epsilon, text) if symbol in model.scaled else text for text in texts])

    def of_kind(*kinds: str) -> _Named:
        return tuple(
            [(s.name, value(s)) for s in problem.symbols if s.kind in kinds and s not in series]
        )

    def in_root(terms: Iterable[tuple[int, Number]]) -> str:
        return _polynomial([root], [((n,), c) for n, c in terms if c])

    powers = {epsilon: difference.epsilon} if model.scaled else {}
    powers |= {symbol.name: difference.powers.get(symbol, 0) for symbol in series}
    return Counterexample(
        coordinates=tuple(coordinates),
        time=time,
        fields=of_kind("field"),
        families=of_kind("family"),
        points=of_kind("point"),
        scalars=tuple([(name, text) for name, (text,) in of_kind("scalar", "time")]),
        root=(root, in_root(enumerate(model.minimal))) if model.minimal else None,
        variables=tuple(powers),
        powers=tuple(powers.values()),
        component=difference.component + 1,
        lhs=in_root(difference.lhs.items()),
        rhs=in_root(difference.rhs.items()),
    )


def _tuple(components: Sequence[str]) -> str:
    return components[0] if len(components) == 1 else f"({', '.join(components)})"


def _scaled(epsilon: str, text: str) -> str:
    if text in ("0", "1"):
        return epsilon if text == "1" else text
    return f"{epsilon}*({text})" if " " in text or "-" in text else f"{epsilon}*{text}"


def _monomial(names: Sequence[str], powers: Sequence[int]) -> str:
    pairs = zip(names, powers, strict=False)
    return "*".join([name if n == 1 else f"{name}^{n}" for name, n in pairs if n])


def _polynomial(names: Sequence[str], terms: list[tuple[tuple[int, ...], Number]]) -> str:
    # FLINT writes the numbers, because Python refuses to write very long ones.
    from flint import fmpq

    text = ""
    for powers, c in sorted(terms, key=lambda term: (sum(term[0]), term[0]), reverse=True):
        number, monomial = str(fmpq(abs(c.numerator), c.denominator)), _monomial(names, powers)
        term = number if not monomial else monomial if number == "1" else f"{number}*{monomial}"
        text += (" - " if c < 0 else " + ") + term if text else "-" * (c < 0) + term
    return text or "0"
