"""Random terms that hold I against what the calculus makes of them. `make fuzz` runs this.

Both are evaluated numerically, on fields that are not holomorphic unless a proviso names them.

python tests/fuzz_complex.py COUNT [FIRST_SEED] [--jobs N]
"""

import argparse
import random
import re
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from math import factorial
from multiprocessing import get_context

from numerical_values import Model, TooCostly
from random_provisos import IS_IMAGINARY, unit
from random_terms import EXTRAS, FAMILIES, MATRICES, POINTS, TIMES, RandomTerms

import flowsegg
from flowsegg import E, O, ProvisoWarning, define, exp, parse, prove
from flowsegg.algebra.notation import apply, commutator, differential, substitute, t_derivative
from flowsegg.kernel.calculus.expansion import expanded
from flowsegg.kernel.calculus.series import taylor
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import Expand
from flowsegg.language.provisos import sentences
from flowsegg.terms import Claim, Formula, PointVariable, subterms

(t, _), (u, *_) = TIMES, POINTS
_MOST_SUBTERMS = 600


class ComplexTerms(RandomTerms):
    """A share of their parts has a complex factor. If it is small, so is the list of provisos."""

    def __init__(self, random, depth):
        also, self._share = random.choice([(), EXTRAS]), random.choice([0.05, 0.1, 0.25])
        super().__init__(random, depth=depth, without=["constant_times"], also=also)

    def _turned(self, term):
        return (
            self.random.choice([unit, unit, 1 + unit]) * term
            if self.random.random() < self._share
            else term
        )

    def constant(self):
        return self._turned(self._turned(super().constant()))

    def field(self, depth=None):
        if depth == 0 and self.random.random() < 0.25:
            return self._turned(self.random.choice(MATRICES))
        return self._turned(super().field(depth))

    def running_field(self, depth):
        field = super().running_field(depth)
        return define(self._name(), self._turned(field(t, u)), t, u) if field in FAMILIES else field

    def matrix(self, depth=None):
        if self.random.random() < 0.25:
            # A Jacobian is linear over the reals only.
            x = PointVariable("x")
            return self._turned(Formula.assemble(x, self.field(0)(self.variable(), x)))
        return self._turned(super().matrix(depth))

    def point(self, depth=None):
        return self._turned(super().point(depth))


def _taylor_polynomial(term, order):
    """By its definition, with nothing worked out."""
    derivatives = [t_derivative(term, t, n, evaluate=False) for n in range(order)]
    at_zero = [substitute(each, t, 0, evaluate=False) for each in derivatives]
    return sum(t**n * each / factorial(n) for n, each in enumerate(at_zero))


def _provisos(lhs, rhs):
    """What `prove` reports, where expanding both sides is the whole proof."""
    return sentences(replay(Claim.of(lhs, rhs, [IS_IMAGINARY]), (Expand(),)).provisos)


def _warned(name, *arguments):
    """What a public function returns, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ProvisoWarning)
        result = getattr(flowsegg, name)(*arguments)
    return result, [str(warning.message) for warning in caught]


# Each trial gives a term, what is said to equal it, and the provisos that came with that.


def kernel_expansion(terms):
    term, roll = terms.point(), terms.random.randrange(3)
    if roll == 1:
        term = differential(term, terms._name_in(term, POINTS), terms.point(0), evaluate=False)
    elif roll == 2:
        term = t_derivative(term, terms._name_in(term, TIMES), evaluate=False)
    if unit not in term.free:
        return term, term, ()
    return term, expanded(term), _provisos(term, expanded(term))


def kernel_series(terms):
    term, order = terms.point(), terms.random.randint(2, 3)
    polynomial = taylor(term, t, order)
    return _taylor_polynomial(term, order), polynomial, _provisos(term, polynomial + O(t**order))


def whole_proof(terms):
    term = terms.point()
    result = prove(term, other := _warned("reduce_order", term)[0], [IS_IMAGINARY], timeout=10)
    assert "bug" not in result.reason, result.reason
    return term, other if result else term, result.provided


def series(terms):
    term, order = terms.random.choice([terms.point, terms.field])(), terms.random.randint(2, 3)
    return _taylor_polynomial(term, order), *_warned("series", term, t, order)


def products(terms):
    """Python and the reader may move weights as they build a product or an exponential."""
    F, G, x, c = terms.matrix(1), terms.matrix(1), terms.point(1), terms.constant()
    meant, text, built = terms.random.choice(
        [
            (F(G(x)), f"({F})*({G})*({x})", F * G * x),
            (F(G(x)), f"(({F})*({G}))({x})", F * (G * x)),
            (F(F(x)), f"({F})^2*({x})", F**2 * x),
            (E(c * F, t, x), f"exp(t*({c})*({F}))*({x})", exp(t * c * F) * x),
        ]
    )
    return meant, terms.random.choice([built, parse(text, F, G, x, c)]), []


def _worked_out(function, *makers):
    """A function that can also leave its work undone."""

    def trial(terms):
        arguments = [make(terms) if callable(make) else make for make in makers]
        return function(*arguments, evaluate=False), *_warned(function.__name__, *arguments)

    trial.__name__ = function.__name__
    return trial


def same_value(name, make):
    def trial(terms):
        return (term := make(terms)), *_warned(name, term)

    trial.__name__ = name
    return trial


def _with_a_flow(terms):
    """A side of the fundamental identity, which a random term seldom holds."""
    F, x, time = terms.field(1), terms.point(1), terms.time()
    G, along = terms.constant() * F, [terms.point(0)] * terms.random.randrange(2)
    end, moved = E(G, time, x), [E(G, time, x, v) for v in along]
    return terms.random.choice([F(end, *moved), E(G, time, x, F(x, *along))])


def of_a_scheme(terms):
    """The modified equation of a scheme gives that scheme back."""
    F, G, inner = (
        terms.field(0),
        terms.field(1),
        terms.random.choice([E, lambda F, t, u: u + t * F(u)]),
    )
    step = E(G, terms.constant() * t, inner(F, t, u)) if u not in G.free else u
    field, provisos = _warned("modified_equation", step, t, u, 2)
    return _taylor_polynomial(step, 3), _taylor_polynomial(E(field, t, u), 3), provisos


def _acted(terms):
    return apply(terms.operator(), terms.point(1), u, evaluate=False)


def substitution(terms):
    body = terms.point()
    value = terms._value(name := terms.random.choice(terms._names(body)), 1)
    return substitute(body, name, value, evaluate=False), *_warned("substitute", body, name, value)


_point, _field = ComplexTerms.point, ComplexTerms.field
_LIE = ["expand", "expand_lie_derivatives", "merge_lie_derivatives", "normalize_lie_products"]
TRIALS = [
    *[kernel_expansion] * 16,
    *[kernel_series] * 2,
    whole_proof,
    products,
    of_a_scheme,
    *[series] * 2,
    substitution,
    _worked_out(t_derivative, _point, t),
    _worked_out(t_derivative, _field, t),
    _worked_out(differential, _point, u, lambda terms: terms.point(1)),
    _worked_out(commutator, _field, lambda terms: terms.field(1), u),
    _worked_out(apply, ComplexTerms.operator, lambda terms: terms.point(1), u),
    *[same_value(name, _point) for name in ("expand", "evaluate", "reduce_order")],
    same_value("resolve_vector_field_expressions", _point),
    *[same_value(name, _field) for name in ("expand", "normalize")],
    *[same_value(name, _with_a_flow) for name in ("FE2DEF", "DEF2FE", "reduce_order")],
    *[same_value(name, _acted) for name in (*_LIE[1:], "expand_lie_commutators")],
    *[same_value(name, ComplexTerms.operator) for name in (*_LIE, "add_factorized")],
]


def holomorphic_in(provisos):
    """The words of the sentences on holomorphy, among which are the names that they list."""
    return {word for p in provisos if "holomorphic" in p for word in re.findall(r"\w+", p)}


def differ(seed, term, result, holomorphic):
    """Whether the values stay apart as the steps get smaller. None if that does not show."""
    gaps = []
    for steps in (1, 2, 4):
        left, right = Model(random.Random(seed), holomorphic, steps).values([term, result])
        if not abs(left) + abs(right) < 1e4:
            return None
        gaps.append(left - right)
        if abs(gaps[-1]) < 1e-9 or abs(gaps[-1]) < abs(gaps[0]) / 100:
            return False
    return True if abs(gaps[2] - gaps[1]) < abs(gaps[2]) / 10 else None


def outcome(seed):
    """The trials take turns. Terms without I, and those too large to evaluate, are drawn anew."""
    source, trial = random.Random(seed), TRIALS[seed % len(TRIALS)]
    while True:
        term, result, provisos = trial(ComplexTerms(source, source.choice([1, 2, 2])))
        if unit not in term.free or len(subterms([result])) > _MOST_SUBTERMS:
            continue
        try:
            is_wrong = differ(seed, term, result, names := holomorphic_in(provisos))
        except TooCostly:
            continue
        if is_wrong:
            return f"FAULT in {trial.__name__}: {term} is not {result}, given {provisos}"
        if is_wrong is not None:
            return "equal under a proviso" if names else "equal"


def _outcome(seed):
    try:
        return outcome(seed)[:600]
    except Exception as error:
        return f"FAULT by an error: {type(error).__name__}: {error}"[:600]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", type=int)
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("--jobs", type=int, help="how many processes; by default one for each core")
    options = parser.parse_args()
    seeds, outcomes = range(options.first_seed, options.first_seed + options.count), Counter()
    with ProcessPoolExecutor(options.jobs, mp_context=get_context("spawn")) as processes:
        for seed, found in zip(seeds, processes.map(_outcome, seeds, chunksize=10), strict=True):
            outcomes[found.partition(":")[0]] += 1
            if "FAULT" in found:
                print(f"seed {seed}: {found}", flush=True)
    print(", ".join(f"{number} {found}" for found, number in outcomes.most_common()))
    return any("FAULT" in found for found in outcomes)


if __name__ == "__main__":
    sys.exit(main())
