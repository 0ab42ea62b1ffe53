"""A counterexample as plain data and text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flowsegg.display import PRINTERS

Named = tuple[tuple[str, tuple[str, ...]], ...]


@dataclass(frozen=True, repr=False)
class Counterexample:
    """Values on which the sides of a claim differ, and on which its assumptions hold.

    Every number and polynomial is exact text, such as `-2/3*x^2*y + 1`. Fields are polynomials in
    `coordinates`, families in `time` too, and `bilinear` maps in `second_coordinates` too. A linear
    field is also among the `matrices`, by rows. `root` is a name and an irreducible polynomial: the
    name stands for the root `near` a decimal, or for any if that is None. The sides are series in
    `variables`; `lhs` and `rhs` are their Taylor coefficients of the monomial with exponents
    `powers`, in `component`, counted from 1.

    >>> from flowsegg import linear_funs, prove
    >>> A, B = linear_funs("A B")
    >>> print(prove(A * B, B * A).counterexample)
    A = [[0, 0], [1, 0]], B = [[1, 0], [0, 0]]
    u = (1, 0)
    component 2: 1 on the left, 0 on the right
    """

    coordinates: tuple[str, ...]
    time: str
    fields: Named
    families: Named
    points: Named
    scalars: tuple[tuple[str, str], ...]
    root: tuple[str, str] | None
    variables: tuple[str, ...]
    powers: tuple[int, ...]
    component: int
    lhs: str
    rhs: str
    # The names of the assumptions that share none with the claim. They have a model too.
    unrelated: tuple[str, ...] = ()
    matrices: tuple[tuple[str, tuple[tuple[str, ...], ...]], ...] = ()
    bilinear: Named = ()
    second_coordinates: tuple[str, ...] = ()
    near: str | None = None

    def __repr__(self) -> str:
        return "\n".join(self.lines()).replace("$", "")

    def _repr_latex_(self) -> str:
        return PRINTERS["counterexample"](self)

    def lines(self) -> list[str]:
        """The text, with each formula between two $."""
        space = ", ".join(self.coordinates)
        matrices = {name: _matrix(rows) for name, rows in self.matrices}
        maps = [
            f"{name} = {matrices[name]}" if name in matrices else f"{name}({space}) = {_tuple(v)}"
            for name, v in self.fields
        ]
        for name, value in self.families:
            arguments = self.time if name in matrices else f"{self.time}, {space}"
            maps.append(f"{name}({arguments}) = {matrices.get(name) or _tuple(value)}")
        pair = f"{_tuple(self.coordinates)}, {_tuple(self.second_coordinates)}"
        maps += [f"{name}({pair}) = {_tuple(value)}" for name, value in self.bilinear]
        values = [f"{name} = {_tuple(value)}" for name, value in self.points]
        values += [f"{name} = {value}" for name, value in self.scalars]
        maps, values = [[f"${each}$" for each in formulas] for formulas in (maps, values)]
        places = [f"component {self.component}"] if len(self.coordinates) > 1 else []
        if any(self.powers):
            places.append(f"coefficient of ${monomial_text(self.variables, self.powers)}$")
        else:
            values += [f"${name} = 0$" for name in self.variables]
        if self.root:
            which = f" and ${self.root[0]} ≈ {self.near}$" if self.near else ""
            values.append(f"where ${self.root[1]} = 0${which}")
        outcome = f"${self.lhs}$ on the left, ${self.rhs}$ on the right"
        outcome = f"{', '.join(places) or 'value'}: {outcome}"
        aside = f"(the assumptions on {', '.join(self.unrelated)} can be met separately)"
        lines = ", ".join(maps), ", ".join(values), outcome, aside if self.unrelated else ""
        return [line for line in lines if line]

    def as_json(self) -> dict[str, Any]:
        """The same data, as dictionaries, lists, strings and integers."""
        return {
            "dimension": len(self.coordinates),
            "coordinates": list(self.coordinates),
            "time": self.time,
            "fields": {name: list(value) for name, value in self.fields},
            "families": {name: list(value) for name, value in self.families},
            "matrices": {name: [list(row) for row in rows] for name, rows in self.matrices},
            "bilinear": {name: list(value) for name, value in self.bilinear},
            "second_coordinates": list(self.second_coordinates),
            "points": {name: list(value) for name, value in self.points},
            "scalars": dict(self.scalars),
            "root": self.root and {"name": self.root[0], "polynomial": self.root[1]},
            "near": self.near,
            "coefficient": dict(zip(self.variables, self.powers, strict=True)),
            "component": self.component,
            "lhs": self.lhs,
            "rhs": self.rhs,
            "unrelated": list(self.unrelated),
        }


def _tuple(components: Sequence[str]) -> str:
    return components[0] if len(components) == 1 else f"({', '.join(components)})"


def _matrix(rows: Sequence[Sequence[str]]) -> str:
    inner = "], [".join([", ".join(row) for row in rows])
    return f"[[{inner}]]"


def monomial_text(names: Sequence[str], powers: Sequence[int]) -> str:
    pairs = zip(names, powers, strict=False)
    return "*".join([name if n == 1 else f"{name}^{n}" for name, n in pairs if n])
