"""The error analysis of a splitting scheme, written as a `.flow` file."""

import textwrap
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import count
from math import inf

from flowsegg.algebra.lie.basis import normal_form
from flowsegg.algebra.routes import carried, from_the_way
from flowsegg.language.printing.files import source
from flowsegg.language.printing.layout import PIPED_WIDTH, wrapped
from flowsegg.language.printing.plain import Text
from flowsegg.limits import deep
from flowsegg.methods.errors.bounds import bound_as_text, error_bound, obstacle_to_a_bound
from flowsegg.methods.errors.defects import Defect, polynomial_of
from flowsegg.methods.errors.representation import require_exact_weights
from flowsegg.methods.steps import Composition
from flowsegg.terms import (
    Asymptotic,
    Claim,
    Definition,
    Field,
    FieldSum,
    Flow,
    Integral,
    NamedField,
    Point,
    PointSum,
    PointVariable,
    Symbol,
    TimeDerivative,
    TimeVariable,
    Weight,
    applied,
    free_in,
    plug,
    x_zero,
)
from flowsegg.terms.coefficients import rate

# A point that depends on the step size and on another point, and its derivatives in that.
_Map = Callable[..., Point]
_MOST_INTEGRALS_IN_A_CLAIM = 2


@deep
def analysis(scheme: Composition) -> str:
    """The text of a file that states the scheme's defect, leading error, error representation
    and estimator, in stages that `flowsegg prove` proves. The error bound is a comment in it.
    """
    require_exact_weights(scheme, "an analysis")
    return _Analysis(scheme).text()


class _Analysis:
    def __init__(self, scheme: Composition) -> None:
        self._scheme, self._defect = scheme, Defect.smaller(scheme)
        given = free_in([*scheme.parts, *[part for step in scheme.steps for part in step]])
        self._taken = {name.name for name in given - {scheme.size} if isinstance(name, Symbol)}
        self._lines: list[str] = []
        self.t, self.tau, self.sigma = [TimeVariable(self._name(stem)) for stem in "tτσ"]
        self.u, self.v = [PointVariable(self._name(stem)) for stem in "uv"]
        self.H = NamedField(self._name("H"), self._defect.field)
        # The point after each number of steps.
        self._stages: list[_Map] = [lambda _, point: point]

    def text(self) -> str:
        t, u, order = self.t, self.u, self._scheme.order
        self._lines.append(f"let {self.H.name} = {self._written(self.H.value)}")
        self._section("The scheme, with a name for the point after each step, and its local error.")
        steps = self._defect.steps_at(t)
        for at, (field, weight) in enumerate(steps, 1):
            point = applied(Flow(field, weight * t), self._stages[-1](t, u))
            self._stages.append(self._let("S" if at == len(steps) else f"Y{at}", point, t, u))
        end = self._stages[-1](t, u)
        error = self._let("L", end - applied(Flow(self.H, t), u), t, u)
        self._section("The defect: by how much the scheme fails to solve the equation.")
        defect = self._let("S1", TimeDerivative(end, t, 1) - applied(self.H, end), t, u)
        if isinstance(order, int):
            self._representation(error, defect)
            self._asymptotics(error, defect, order)
        else:
            self._prove("defect", defect(t, u), x_zero)
            self._prove("exact", error(t, u), x_zero)
        return "\n".join([*self._heading(), *self._lines, ""])

    def _heading(self) -> list[str]:
        order, u = self._scheme.order, self.u
        verdict = "is exact" if order == inf else f"has order {order}"
        equation = f"{u}' = {self._written(PointSum.of([(f(u), 1) for f in self._scheme.parts]))}"
        # A term with every name in it, whose file begins with their declarations.
        steps = self._defect.steps_at(self.tau + self.sigma)
        flows = [Flow(field, weight) for field, weight in [*steps, (self._defect.field, self.t)]]
        names = source(Claim.of(PointSum.of([(applied(flow, u), 1) for flow in flows]), self.v))
        declarations = names.splitlines()[:-1]
        times = " ".join(map(str, (self.t, self.tau, self.sigma)))
        return [
            *_comment(f"The local error of a splitting scheme for {equation}. It {verdict}."),
            f"time {times}",
            *[line for line in declarations if not line.startswith("time ")],
            "",
        ]

    def _representation(self, error: _Map, defect: _Map) -> None:
        t, tau, u, scheme = self.t, self.tau, self.u, self._stages[-1]
        exact = Flow(self.H, t - tau)
        start = applied(exact, u) if self._defect.is_adjoint else u

        def integrated(vector: Point) -> Point:
            return Integral.assemble(tau, carried(exact, scheme(tau, u), vector), 0, t)

        self._remark(f"The flow of {self.H.name} carries each bit of it to the end of the step.")
        self._prove("local_error", error(t, u), integrated(defect(tau, u)))
        if self._defect.is_adjoint:
            self._remark(f"With {self.H.name} at the start, this scheme gets smaller constants.")
            end, whole = scheme(t, u), scheme(t, u, applied(self.H, u))
            defect = self._let("T1", TimeDerivative(end, t, 1) - whole, t, u)
            other = Integral.assemble(tau, defect(tau, start), 0, t)
            self._prove("local_error_from_the_start", error(t, u), other)
        remainders, integrals = self._remainders()
        self._section("The defect is the sum of the remainders, each carried by the later flows.")
        self._prove("defect", defect(t, u), self._sum(remainders, t, u))
        self._section("The error representation: the fields act only in flows and commutators.")
        total = self._sum(
            integrals, tau, start, "G" * (len(integrals) > _MOST_INTEGRALS_IN_A_CLAIM)
        )
        whole = Integral.assemble(tau, total, 0, t) if start is not u else integrated(total)
        self._prove("error_representation", error(t, u), whole)
        if not obstacle_to_a_bound(self._scheme):
            bound = bound_as_text(error_bound(self._scheme), self._defect.order, t.name)
            self._remark("So where no Jacobian of these flows has a norm above 1, with suprema:")
            self._lines.append(wrapped(bound, PIPED_WIDTH, f"#   |{error(t, u)}| <= ", "#     "))

    def _remainders(self) -> tuple[dict[int, _Map], dict[int, _Map]]:
        """For each step that has a remainder: its name, and its form in commutators."""
        t, v, defect = self.t, self.v, self._defect
        self._section(
            "Taylor's formula. The derivative of the scheme is the sum of the steps' fields, each "
            "carried along by the later flows. After each step, the sum so far is a polynomial in "
            "commutators, up to a remainder. By the order conditions the last polynomial is "
            f"{0 if defect.is_adjoint else self.H.name}."
        )
        first, last = (-applied(self.H, v), x_zero) if defect.is_adjoint else (x_zero, self.H(v))
        remainders: dict[int, _Map] = {}
        integrals: dict[int, _Map] = {}
        before = _map(first, t, v)
        for at, (field, weight) in enumerate(defect.steps_at(t)):
            after = _map(last, t, v)
            if at < len(defect.steps) - 1:
                value = _at(defect.sum_after(at + 1, t), v)
                after = self._let(f"P{at + 1}", value, t, v) if value else _map(value, t, v)
            flow = Flow(field, weight * t)
            if integral := self._in_commutators(at):
                rest = (
                    _rate(flow, t, v) + carried(flow, v, before(t, v)) - after(t, applied(flow, v))
                )
                remainders[at], integrals[at] = self._let(f"R{at + 1}", rest, t, v), integral
                self._prove(f"remainder_{at + 1}", remainders[at](t, v), integral(t, v))
                self._lines.append("")
            before = after
        return remainders, integrals

    def _in_commutators(self, at: int) -> _Map | None:
        t, sigma, v = self.t, self.sigma, self.v
        own = [r for r in self._defect.remainders if r.at == at + (not r.is_on_the_way)]
        if not own:
            return None
        terms = [(r.is_on_the_way, r.bracket, polynomial_of(r.kernel, t, sigma)) for r in own]
        on_the_way = FieldSum.of([(bracket, c) for moves, bracket, c in terms if moves])
        at_the_end = FieldSum.of([(bracket, c) for moves, bracket, c in terms if not moves])
        kernel = self._let(f"K{at + 1}", _at(on_the_way, v), t, sigma, v) if on_the_way else None

        def integral(time: Weight, point: Point) -> Point:
            field, weight = self._defect.steps_at(time)[at]
            flow = Flow(field, weight * time)
            last = _at(plug(at_the_end, {t: time}), applied(flow, point))
            if kernel is None:
                return last
            vector = from_the_way(flow, point, weight * sigma, partial(kernel, time, sigma))
            return Integral.assemble(sigma, vector, 0, time) + last

        return integral

    def _sum(
        self, remainders: dict[int, _Map], time: Weight, start: Point, stem: str = ""
    ) -> Point:
        """The remainders, carried to the end by Horner's rule. A `stem` names the partial sums."""
        total = x_zero if self._defect.steps else -applied(self.H, start)
        t, u = (self.t, self.u) if stem else (time, start)
        for at, (field, weight) in enumerate(self._defect.steps_at(t)):
            point = self._stages[at](t, u)
            total = carried(Flow(field, weight * t), point, total)
            total += remainders[at](t, point) if at in remainders else x_zero
            if stem and total:
                total = (name := self._let(f"{stem}{at + 1}", total, self.t, self.u))(t, u)
        return name(time, start) if stem else total

    def _asymptotics(self, error: _Map, defect: _Map, order: int) -> None:
        t, u = self.t, self.u
        lowest = [
            (bracket, c * Fraction(1, (j + 1) * (order + 1)))
            for _, is_on_the_way, bracket, kernel in self._defect.remainders
            for (i, j), c in kernel.items()
            if i + j + is_on_the_way == order
        ]
        leading = _at(normal_form(FieldSum.of(lowest)), u) * t ** (order + 1)
        self._section("The leading error.")
        self._prove("leading_error", error(t, u), Asymptotic(leading, t, order + 2))
        self._section(
            f"The estimator. The defect is nearly a multiple of {t**order}, whose integral is "
            f"{t / (order + 1)} times its last value. So the estimator is asymptotically correct."
        )
        if order:
            self._prove("defect_order", defect(t, u), Asymptotic(x_zero, t, order))
        estimator = self._let("Q", defect(t, u) * (t / (order + 1)), t, u)
        self._prove("estimator", estimator(t, u), Asymptotic(error(t, u), t, order + 2))

    def _name(self, stem: str) -> str:
        """`stem`, or a name like it if the scheme has that one."""
        names = (f"{stem}_{n - 1}" if n else stem for n in count())
        self._taken.add(name := next(name for name in names if name not in self._taken))
        return name

    def _let(self, stem: str, body: Point, *parameters: Symbol) -> Definition:
        definition = Definition(self._name(stem), parameters, body)
        head = f"let {definition.name}({', '.join(map(str, parameters))}) ="
        self._statement(head, self._written(body))
        return definition

    def _prove(self, name: str, lhs: Point, rhs: Point | Asymptotic) -> None:
        self._statement(f"prove {name}:", self._written(Claim.of(lhs, rhs)))

    def _statement(self, head: str, formula: str) -> None:
        fits = len(head) + len(formula) < PIPED_WIDTH
        indented = [head, wrapped(formula, PIPED_WIDTH, "    ")]
        self._lines += [f"{head} {formula}"] if fits else indented

    def _written(self, term: Point | Field | Claim) -> str:
        return Text(term, taken=self._taken).whole()

    def _section(self, prose: str) -> None:
        self._remark(f"---- {prose}")

    def _remark(self, prose: str) -> None:
        self._lines += [""] * bool(self._lines[-1]) + _comment(prose)


def _comment(prose: str) -> list[str]:
    return textwrap.wrap(prose, PIPED_WIDTH, initial_indent="# ", subsequent_indent="# ")


def _at(field: Field, point: Point) -> Point:
    return PointSum.of([(applied(part, point), weight) for part, weight in field.terms])


def _map(value: Point, t: TimeVariable, v: PointVariable) -> _Map:
    return lambda time, point: plug(value, {t: time, v: point})


def _rate(flow: Flow, t: TimeVariable, point: Point) -> Point:
    """The derivative in `t` of a step from a fixed point."""
    if t in flow.field.free:
        return TimeDerivative(applied(flow, point), t, 1)
    return applied(flow.field, applied(flow, point)) * rate(flow.time, t)
