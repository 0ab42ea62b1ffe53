"""The value of a term in floating point, on fields in ℂ that need not be holomorphic.

It follows the definitions of the terms, and shares no rule with the calculus. Derivatives are taken
by dual numbers whose ε is real, flows by the classical Runge-Kutta method, integrals by Gauss's
rule, and implicit equations by iteration. A complex time is reached along the straight line.
"""

import cmath
from functools import cache, partial
from itertools import count

from numpy.polynomial.legendre import leggauss

from flowsegg import terms as T
from flowsegg.terms.weights import monomials

_tags = count()


class Dual:
    """value + ε·slope, where ε² = 0. Both may hold the ε of a lower `tag`."""

    __slots__ = ("slope", "tag", "value")

    def __init__(self, tag, value, slope):
        self.tag, self.value, self.slope = tag, value, slope

    def __add__(self, other):
        if type(other) is not Dual or other.tag < self.tag:
            return Dual(self.tag, self.value + other, self.slope)
        if other.tag > self.tag:
            return other + self
        return Dual(self.tag, self.value + other.value, self.slope + other.slope)

    def __mul__(self, other):
        if type(other) is not Dual or other.tag < self.tag:
            return Dual(self.tag, self.value * other, self.slope * other)
        if other.tag > self.tag:
            return other * self
        slope = self.value * other.slope + self.slope * other.value
        return Dual(self.tag, self.value * other.value, slope)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other):
        return self + other * -1

    def __rsub__(self, other):
        return self * -1 + other

    def conjugate(self):
        return Dual(self.tag, self.value.conjugate(), self.slope.conjugate())


def derivative(function, x, *directions):
    """d/dε function(x + ε·v) at ε = 0, for each direction v in turn."""
    if not directions:
        return function(x)
    tag = next(_tags)
    moved = derivative(function, x + Dual(tag, 0, directions[0]), *directions[1:])
    return moved.slope if type(moved) is Dual and moved.tag == tag else 0


class TooCostly(Exception):
    pass


@cache
def _gauss(nodes):
    return [(float(c + 1) / 2, float(b) / 2) for c, b in zip(*leggauss(nodes), strict=True)]


class Model:
    """Random values for all names. Fields hold conj(z), unless they are in `holomorphic`.

    The errors fall as `steps` grows. After `most_calls` values of fields it raises `TooCostly`.
    """

    def __init__(self, random, holomorphic=(), steps=1, most_calls=20_000):
        self._random, self._holomorphic = random, set(holomorphic)
        self._steps, self._calls_left = steps, most_calls * steps**2

    def values(self, terms):
        """Those of points, or of fields or Lie operators at one point."""
        names = sorted(T.free_in(terms), key=lambda name: (name.name, name.kind))
        scope = {name: self._drawn(name) for name in names}
        x, g = self._number(), self._polynomial("operator")
        return [
            self.point(term, scope)
            if isinstance(term, T.Point)
            else self.map(term, scope)(x)
            if isinstance(term, T.Field)
            else self._acting(term, g, scope)(x)
            for term in terms
        ]

    def _number(self):
        return cmath.rect(self._random.uniform(0.4, 0.7), self._random.uniform(0, 7))

    def _polynomial(self, name):
        a, b, c, d, e = [self._number() for _ in range(5)]

        def function(z):
            self._calls_left -= 1
            if self._calls_left < 0:
                raise TooCostly
            w = z if name in self._holomorphic else z.conjugate()
            return a + b * z + w * (c + z * (d + e * z))

        return function

    def _drawn(self, name):
        if isinstance(name, T.TimeVariable):
            return self._random.uniform(0.03, 0.08)
        if isinstance(name, T.ScalarVariable):
            return 1j if name.name == "I" else self._random.uniform(0.5, 1)
        if isinstance(name, T.Point):
            return self._number()
        if isinstance(name, T.LinearSymbol):
            return partial(lambda c, z: c * z, self._number())
        if isinstance(name, T.LinearFamily):
            return partial(lambda f, time, z: f(time) * z, self._polynomial(name.name))
        if isinstance(name, T.Bilinear):
            return partial(lambda c, v, w: c * v * w, self._number())
        f, g = self._polynomial(name.name), self._polynomial(name.name)
        return (lambda time, z: f(z) + g(time) * f(z + time)) if name.kind == "family" else f

    def weight(self, weight, scope):
        total = 0
        for monomial, c in monomials(weight).items():
            product = float(c)
            for name, n in monomial:
                for _ in range(n):
                    product = product * (complex(name) if type(name) is T.Root else scope[name])
            total = total + product
        return total

    def point(self, term, scope, done=None):
        done = {} if done is None else done
        if term not in done:
            done[term] = self._point(term, scope, partial(self.point, scope=scope, done=done))
        return done[term]

    def _function(self, body, variable, scope):
        return lambda x: self.point(body, {**scope, variable: x})

    def _point(self, term, scope, value):
        match term:
            case T.PointVariable():
                return scope[term]
            case T.Sum():
                return sum([self.weight(w, scope) * value(part) for part, w in term.terms])
            case T.Apply(T.Bilinear() as form, _, _):
                return scope[form](*[value(part) for part in T.bilinear_arguments(term)])
            case T.Apply(head, base, directions):
                points = [value(part) for part in (base, *directions)]
                return derivative(self.map(head, scope), *points)
            case T.Integral(variable, body, lower, upper):
                f, start = self._function(body, variable, scope), self.weight(lower, scope)
                length = self.weight(upper, scope) - start
                return length * sum([b * f(start + c * length) for c, b in _gauss(2 + self._steps)])
            case T.Differential(body, variable, direction):
                f = self._function(body, variable, scope)
                return derivative(f, scope[variable], value(direction))
            case T.TimeDerivative(body, variable, order):
                f = self._function(body, variable, scope)
                return derivative(f, scope[variable], *[1] * order)
            case T.Substitution(body, targets, values):
                given = [self._value(each, scope, value) for each in values]
                return self.point(body, {**scope, **dict(zip(targets, given, strict=True))})
            case T.Action(operator, body, variable):
                g = self._function(body, variable, scope)
                return self._acting(operator, g, scope)(scope[variable])
        return value(term.unfolded())

    def _value(self, given, scope, value):
        match given:
            case T.Point():
                return value(given)
            case T.Family() | T.Bilinear():
                return scope[given]
            case T.Definition(_, (t, u), body):
                return lambda time, x: self.point(body, {**scope, t: time, u: x})
        return self.map(given, scope) if isinstance(given, T.Field) else self.weight(given, scope)

    def map(self, head, scope):
        match head:
            case T.FieldSymbol():
                return scope[head]
            case T.NamedField(_, field):
                return self.map(field, scope)
            case T.FieldSum():
                parts = [(self.map(f, scope), self.weight(w, scope)) for f, w in head.terms]
                return lambda x: sum([w * f(x) for f, w in parts])
            case T.Commutator(left, right):
                f, g = self.map(left, scope), self.map(right, scope)
                return lambda x: derivative(f, x, g(x)) - derivative(g, x, f(x))
            case T.Formula(variable, body):
                return self._function(body, variable, scope)
            case T.Member(family, order, time):
                S, moment = scope[family], self.weight(time, scope)
                return lambda x: derivative(lambda s: S(s, x), moment, *[1] * order)
            case T.Flow(field, time):
                f = self.map(field, scope)
                return partial(self._flow, lambda _, x: f(x), 0, self.weight(time, scope))
            case T.Propagator(variable, field, time, start):
                ends = self.weight(start, scope), self.weight(time, scope)
                at = lambda s, x: self.map(field, {**scope, variable: s})(x)  # noqa: E731
                return partial(self._flow, at, *ends)
        return partial(self._solution, self.map(head.field, scope))

    def _flow(self, f, s, end, y):
        h = (end - s) * (1 / self._steps)
        for _ in range(self._steps):
            a = h * f(s, y)
            b = h * f(s + 0.5 * h, y + 0.5 * a)
            c = h * f(s + 0.5 * h, y + 0.5 * b)
            d = h * f(s + h, y + c)
            s, y = s + h, y + (a + 2 * (b + c) + d) * (1 / 6)
        return y

    def _solution(self, f, x):
        y = x
        for _ in range(2 + 4 * self._steps):
            y = x + f(y)
        return y

    def _acting(self, operator, g, scope):
        match operator:
            case T.LieDerivative(field):
                f = self.map(field, scope)
                return lambda x: derivative(g, x, f(x))
            case T.Exponential(time, field):
                flow = self.map(T.Flow(field, time), scope)
                return lambda x: g(flow(x))
            case T.Product(factors):
                for factor in reversed(factors):
                    g = self._acting(factor, g, scope)
                return g
            case T.OperatorCommutator(left, right):
                f, h = [partial(self._acting, side, scope=scope) for side in (left, right)]
                return lambda x: f(h(g))(x) - h(f(g))(x)
        parts = [(self._acting(p, g, scope), self.weight(w, scope)) for p, w in operator.terms]
        return lambda x: sum([w * f(x) for f, w in parts])
