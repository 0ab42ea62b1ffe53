"""Writing a model down as a counterexample."""

from collections.abc import Iterable, Sequence

from flowsegg.counterexample.evaluation.evaluator import Difference
from flowsegg.counterexample.model import Model
from flowsegg.counterexample.problem import Problem
from flowsegg.counterexample.witness import Counterexample, Named, monomial_text
from flowsegg.terms import Bilinear, LinearFamily, LinearSymbol, Number, Symbol


def described(problem: Problem, model: Model, difference: Difference) -> Counterexample:
    """`model` in names that the claim does not use."""
    taken = {symbol.name for symbol in problem.symbols}

    def unused(name: str) -> str:
        return unused(name + "_") if name in taken else name

    letters = "xyz" if model.dimension <= 3 and taken.isdisjoint("xyz") else ""
    coordinates = [letters[i] if letters else unused(f"x{i + 1}") for i in range(model.dimension)]
    time, root, epsilon = unused("τ"), unused("θ"), unused("ε")
    has_bilinear = any(isinstance(symbol, Bilinear) for symbol in problem.symbols)
    seconds = [unused(name.upper()) for name in coordinates if has_bilinear]
    small = {*model.formal, problem.order_variable, *problem.small_times}
    series = [symbol for symbol in problem.symbols if symbol in small]
    numbers, choices = model.numbers, model.choices()
    entries = [entry for table in model.values.values() for entry in table]
    has_root = any([*difference.lhs, *difference.rhs, *[entry.root for entry in entries]])

    def written(symbol: Symbol, row: int, column: int | None = None) -> str:
        """One component of the value of `symbol`, or one entry of its matrix."""
        names = [*coordinates, *(seconds if isinstance(symbol, Bilinear) else [time])]
        first = 0 if column is None else model.dimension
        terms = [
            ((e.root, *e.powers[first:]), c)
            for e, c in model.values[symbol].items()
            if e.component == row and (column is None or e.powers[column])
        ]
        text = _polynomial([root, *names[first:]], terms)
        return _scaled(epsilon, text) if symbol in model.scaled else text

    def of_kind(*kinds: str) -> Named:
        names = [s for s in problem.symbols if s.kind in kinds and s not in series]
        rows = [tuple([written(s, row) for row in range(model.components(s))]) for s in names]
        return tuple(zip([s.name for s in names], rows, strict=True))

    def in_root(terms: Iterable[tuple[int, Number]]) -> str:
        return _polynomial([root], [((n,), c) for n, c in terms if c])

    def matrix(symbol: Symbol) -> tuple[tuple[str, ...], ...]:
        axes = range(model.dimension)
        return tuple([tuple([written(symbol, row, column) for column in axes]) for row in axes])

    matrices = [s for s in problem.symbols if isinstance(s, LinearSymbol | LinearFamily)]
    is_ambiguous = has_root and len(choices) < numbers.degree
    powers = {epsilon: difference.epsilon} if model.scaled else {}
    powers |= {symbol.name: difference.powers.get(symbol, 0) for symbol in series}
    return Counterexample(
        coordinates=tuple(coordinates),
        time=time,
        fields=of_kind("field"),
        families=of_kind("family"),
        points=of_kind("point"),
        scalars=tuple([(name, text) for name, (text,) in of_kind("scalar", "time")]),
        root=(root, in_root(enumerate(numbers.minimal))) if has_root else None,
        variables=tuple(powers),
        powers=tuple(powers.values()),
        component=difference.component + 1,
        lhs=in_root(difference.lhs.items()),
        rhs=in_root(difference.rhs.items()),
        matrices=tuple([(s.name, matrix(s)) for s in matrices]),
        bilinear=of_kind("bilinear map"),
        second_coordinates=tuple(seconds),
        near=numbers.approximately(choices[0]) if is_ambiguous else None,
    )


def _scaled(epsilon: str, text: str) -> str:
    if text in ("0", "1"):
        return epsilon if text == "1" else text
    return f"{epsilon}*({text})" if " " in text or "-" in text else f"{epsilon}*{text}"


def _polynomial(names: Sequence[str], terms: list[tuple[tuple[int, ...], Number]]) -> str:
    # FLINT writes the numbers, because Python refuses to write very long ones.
    from flint import fmpq

    text = ""
    for powers, c in sorted(terms, key=lambda term: (sum(term[0]), term[0]), reverse=True):
        number, monomial = str(fmpq(abs(c.numerator), c.denominator)), monomial_text(names, powers)
        term = number if not monomial else monomial if number == "1" else f"{number}*{monomial}"
        text += (" - " if c < 0 else " + ") + term if text else "-" * (c < 0) + term
    return text or "0"
