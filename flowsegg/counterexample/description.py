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

    def value(symbol: Symbol) -> tuple[str, ...]:
        table = model.values[symbol]
        names = [root, *coordinates, *(seconds if isinstance(symbol, Bilinear) else [time])]
        texts = [
            _polynomial(
                names, [((e.root, *e.powers), c) for e, c in table.items() if e.component == i]
            )
            for i in range(model.components(symbol))
        ]
        return tuple([_scaled(epsilon, text) if symbol in model.scaled else text for text in texts])

    def of_kind(*kinds: str) -> Named:
        return tuple(
            [(s.name, value(s)) for s in problem.symbols if s.kind in kinds and s not in series]
        )

    def in_root(terms: Iterable[tuple[int, Number]]) -> str:
        return _polynomial([root], [((n,), c) for n, c in terms if c])

    def matrix(symbol: Symbol) -> tuple[tuple[str, ...], ...]:
        def at(row: int, column: int) -> str:
            table = model.values[symbol].items()
            entries = [(e, c) for e, c in table if e.component == row and e.powers[column]]
            terms = [((e.root, *e.powers[model.dimension :]), c) for e, c in entries]
            text = _polynomial([root, time], terms)
            return _scaled(epsilon, text) if symbol in model.scaled else text

        axes = range(model.dimension)
        return tuple([tuple([at(row, column) for column in axes]) for row in axes])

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
        matrices=tuple(
            [
                (s.name, matrix(s))
                for s in problem.symbols
                if isinstance(s, LinearSymbol | LinearFamily)
            ]
        ),
        bilinear=of_kind("bilinear map"),
        second_coordinates=tuple(seconds),
        near=numbers.approximately(choices[0])
        if has_root and len(choices) < numbers.degree
        else None,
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
