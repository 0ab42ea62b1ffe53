"""Order conditions, and their export to SymPy."""

from collections.abc import Iterable
from typing import Any

from flowsegg.methods.steps import IMAGINARY
from flowsegg.terms import Field, Polynomial


class OrderConditions(list[Polynomial]):
    """Polynomials in the weights that must vanish. `words` has the Lyndon word of each."""

    def __init__(self, conditions: Iterable[tuple[tuple[Field, ...], Polynomial]]) -> None:
        pairs = list(conditions)
        super().__init__([condition for _, condition in pairs])
        self.words = [word for word, _ in pairs]

    def to_sympy(self) -> list[Any]:
        """The polynomials as SymPy expressions, in symbols with the scalars' names."""
        try:
            import sympy
        except ImportError:
            raise ImportError("this export needs SymPy: pip install 'flowsegg[sympy]'") from None

        def term(monomial: Any, c: Any) -> Any:
            powers = [
                (sympy.I if v is IMAGINARY else sympy.Symbol(v.name)) ** n for v, n in monomial
            ]
            return sympy.Mul(sympy.Rational(c.numerator, c.denominator), *powers)

        return [sympy.Add(*[term(*pair) for pair in p.coefficients.items()]) for p in self]
