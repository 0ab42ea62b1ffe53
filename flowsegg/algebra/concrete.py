"""Terms on a concrete equation, as SymPy expressions. SymPy is loaded on first use."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias, cast

from flowsegg.algebra.notation.calculus import expect_term
from flowsegg.errors import InputError, KindError
from flowsegg.kernel.calculus.evaluation import evaluated
from flowsegg.kernel.calculus.expansion import written_out
from flowsegg.limits import deep
from flowsegg.terms import (
    Apply,
    Bilinear,
    Commutator,
    Expr,
    Field,
    FieldSymbol,
    Formula,
    Integral,
    LinearFamily,
    LinearSymbol,
    Member,
    Point,
    PointVariable,
    Root,
    ScalarVariable,
    Sum,
    Symbol,
    Time,
    Weight,
    WeightVariable,
    applied,
    bilinear_arguments,
    describe,
    free_in,
    fresh,
)
from flowsegg.terms.base import brief
from flowsegg.terms.kinds import wrong_kind
from flowsegg.terms.weights import Indeterminate, monomials

# A SymPy expression or matrix.
Value: TypeAlias = Any
# An equation at a point whose coordinates are new complex symbols, and those by the given ones.
_Generic: TypeAlias = "tuple[_Equation, dict[Value, Value]]"


@deep
def to_sympy(expr: Point | Field | Time, values: Mapping[Any, object]) -> Value:
    """`expr`, which has no flow, on a concrete equation, multiplied out.

    `values` maps each point to a SymPy expression or matrix, and each field to a Python function
    of one such, or to a matrix. A family or a bilinear map takes a function of two arguments, and
    a matrix M(t) one of the time. A time or a scalar without a value is real, and becomes the
    symbol of its name. The scalar I without a value is the imaginary unit, as it is in schemes.
    Symbols must commute.

    Derivatives are real-linear: F'(u)·v is d/dε F(u + εv) at ε = 0, for real ε. So a field may
    differentiate and conjugate its argument.

    A field is taken at the point in `values`. If there is none, the result is a Python function,
    or a matrix where all the fields are matrices.

    >>> import sympy
    >>> from flowsegg import commutator, funs, x_vars
    >>> (A, B), u, x = funs("A B"), x_vars("u"), sympy.Symbol("x", real=True)
    >>> fisher = {A: lambda w: w.diff(x, 2), B: lambda w: w * (1 - w), u: sympy.Function("u")(x)}
    >>> to_sympy(commutator(A, B)(u), fisher)
    -2*Derivative(u(x), x)**2
    """
    # Any scalar may be given a complex value.
    term: Point | Field | Weight = evaluated(expect_term(expr, "to_sympy"), real=False)
    equation = _Equation(_sympy(), _by_symbol(values, free_in([term])), term)
    if not isinstance(term, Field):
        return equation.result(term)
    at = fresh(PointVariable, term.free)

    def function(value: object) -> Value:
        return equation.where(at, equation.point(at, value)).result(applied(term, at))

    points = [p for p in equation.values if isinstance(p, PointVariable) and p not in term.free]
    if len(points) > 1:
        raise InputError(
            f"{brief(term)} is a field, and there are values for {points[0]} and {points[1]}: "
            "apply it to one of them"
        )
    if points:
        return equation.result(applied(term, points[0]))
    maps = [equation.values[name] for name in term.free if not isinstance(name, WeightVariable)]
    if maps and all(isinstance(value, equation.sympy.MatrixBase) for value in maps):
        return function(equation.sympy.eye(maps[0].rows))
    return function


def polynomials(weights: Sequence[Weight]) -> list[Value]:
    """The same for many long weights, in symbols with the names of their scalars."""
    names, sympy = free_in(weights) - {ScalarVariable("I")}, _sympy()
    return [*map(_Equation(sympy, {x: sympy.Symbol(x.name) for x in names}, None).weight, weights)]


def _sympy() -> Any:
    try:
        import sympy
    except ImportError as error:
        raise ImportError(
            "to_sympy needs SymPy, which is not installed: pip install 'flowsegg[sympy]'"
        ) from error
    return sympy


def _by_symbol(values: object, names: frozenset[Expr]) -> dict[Expr, object]:
    """`values`, whose keys may be the texts of `names`, with a value for all that needs one."""
    if not isinstance(values, Mapping):
        raise wrong_kind("to_sympy", 1, "dict from names to values", values)
    spelt = {name.name: name for name in names if isinstance(name, Symbol)}
    found: dict[Expr, object] = {}
    for key, value in values.items():
        if isinstance(key, Symbol):
            found[key] = value
        elif not isinstance(key, str):
            raise KindError(f"the keys of values are declared names, but {describe(key)}", 1)
        elif key in spelt:
            found[spelt[key]] = value
    needed = [v for _, v in sorted(spelt.items()) if not isinstance(v, WeightVariable)]
    if missing := [f"the {name.kind} {name}" for name in needed if name not in found]:
        raise InputError(f"to_sympy has no value for {' or '.join(missing)}")
    return found


class _Equation:
    """The values of the names, and with them those of evaluated terms."""

    def __init__(self, sympy: Any, values: Mapping[Expr, object], whole: object) -> None:
        self.sympy, self._whole = sympy, whole
        self.values: dict[Expr, Value] = {n: self._checked(n, v) for n, v in values.items()}
        self._unknowns: dict[Indeterminate, Value] = {}
        self._done: dict[Point, Value] = {}
        self._generic: dict[PointVariable, _Generic | None] = {}

    def _checked(self, name: Expr, value: object) -> Value:
        if isinstance(name, Point | WeightVariable):
            return self.point(name, value)
        if isinstance(name, Field) and isinstance(value, self.sympy.MatrixBase):
            return value
        is_expression = isinstance(value, self.sympy.Expr) and not isinstance(
            value, self.sympy.Lambda
        )
        if is_expression or not callable(value):
            raise KindError(
                f"the value of the {name.kind} {name} is a Python function, such as "
                f"lambda w: w**2, but {describe(value)}",
                1,
            )
        return value

    def point(self, owner: Expr, value: object) -> Value:
        """What a user gave or returned for `owner`, as an expression or a matrix."""
        found = self._sympified(owner, value)
        entries = found if isinstance(found, self.sympy.MatrixBase) else [found]
        # SymPy differentiates (X + εV)² as if X and V commuted.
        if any(entry.is_commutative is False for entry in entries):
            raise KindError(
                f"to_sympy takes no symbols that do not commute, but {owner} gives {found}: use a "
                "matrix with entries, such as MatrixSymbol('X', 2, 2).as_explicit()",
                1,
            )
        return found

    def _sympified(self, owner: Expr, value: object) -> Value:
        sympy = self.sympy
        try:
            if isinstance(value, list | tuple | sympy.MatrixBase):
                return sympy.ImmutableMatrix(value)
            if isinstance(found := sympy.sympify(value, strict=True), sympy.Expr):
                return found
        except (TypeError, ValueError):
            pass
        raise KindError(f"{owner} must give a SymPy expression or matrix, but {describe(value)}", 1)

    def _shown(self, part: Expr) -> str:
        """`part` for a message, or the whole term if `part` is inside a binder."""
        return brief(self._whole if any(name.name[0] == "%" for name in part.free) else part)

    def where(self, name: Expr, value: Value) -> _Equation:
        other = _Equation(self.sympy, {}, self._whole)
        other.values, other._unknowns = {**self.values, name: value}, self._unknowns
        return other

    def result(self, term: Point | Weight) -> Value:
        value = self.of(term) if isinstance(term, Point) else self._tidy(self.weight(term))
        value = value.xreplace({d: self.sympy.Symbol(d.name) for d in self._unknowns.values()})
        return self.sympy.Matrix(value) if isinstance(value, self.sympy.MatrixBase) else value

    def weight(self, weight: Weight) -> Value:
        total = self.sympy.S.Zero
        for monomial, c in monomials(weight).items():
            powers = [self._variable(variable) ** n for variable, n in monomial]
            total += self.sympy.Mul(self.sympy.Rational(c.numerator, c.denominator), *powers)
        return total

    def _variable(self, variable: Indeterminate) -> Value:
        if isinstance(variable, Root):
            return self.sympy.sympify(variable)
        if variable in self.values:
            return self.values[variable]
        if variable is ScalarVariable("I"):
            return self.sympy.I
        return self._unknowns.setdefault(variable, self.sympy.Dummy(variable.name, real=True))

    def of(self, term: Point) -> Value:
        if term not in self._done:
            self._done[term] = self._tidy(self._value(term))
        return self._done[term]

    def _value(self, term: Point) -> Value:
        match term:
            case PointVariable():
                return self.values[term]
            case Sum():
                return self._sum(term, [self.weight(w) * self.of(part) for part, w in term.terms])
            case Integral(variable, body, lower, upper):
                s = self.sympy.Dummy("s", real=True)
                integrand = self.where(variable, s).of(body)
                return self._integral(integrand, (s, self.weight(lower), self.weight(upper)))
            case Apply(Bilinear() as head, _, _):
                return self._call(head, *[self.of(point) for point in bilinear_arguments(term)])
            case Apply(LinearSymbol() as head, _, (direction,)):
                return self._call(head, self.of(direction))
            case Apply(Member(LinearFamily() as family, order, time), _, (direction,)):
                s = self.sympy.Dummy("s", real=True)
                matrix = self._call(family, s).diff((s, order)).subs(s, self.weight(time))
                return matrix * self.of(direction)
            case Apply(head, _, (direction,)) if head.implicit_field and head.is_linear:
                return self._solved(cast(Field, head.implicit_field), self.of(direction))
            case Apply(Commutator() as head, PointVariable() as x, ()) if self._is_ordinary(x):
                return self._bracket(head, x)
            case Apply(head, base, directions):
                if isinstance(head, Field) and not isinstance(head, FieldSymbol | Formula):
                    return self.of(written_out(head, base, directions, real=False))
                if (function := self._function(head)) is not None:
                    return self._derivative(function, base, directions)
        raise InputError(
            f"to_sympy takes a term without flows or implicit maps, but it holds "
            f"{self._shown(term)}: take its series first"
        )

    def _is_ordinary(self, x: PointVariable) -> bool:
        """Whether `x` is given by its coordinates, and each field is a plain function of those.

        One that differentiates, integrates or shifts its argument is not. That shows when the
        argument is an unknown function of all the symbols.
        """
        if x not in self._generic:
            self._generic[x], sympy, point = None, self.sympy, self.values[x]
            entries = list(point) if isinstance(point, sympy.MatrixBase) else [point]
            names = [n for n in free_in([self._whole]) if not isinstance(n, Point | WeightVariable)]
            if not all(isinstance(name, FieldSymbol) for name in names) or not all(
                entry.is_Symbol and entries.count(entry) == 1 for entry in entries
            ):
                return False
            generic = {entry: sympy.Dummy(entry.name) for entry in entries}
            values = [self._call(name, point.xreplace(generic)) for name in names]
            symbols = {*entries, *[s for value in values for s in value.free_symbols]}
            unknown = {entry: sympy.Function(f"%{z}")(*symbols) for entry, z in generic.items()}
            plain = {unknown[entry]: z for entry, z in generic.items()}
            probed = [self._call(name, point.xreplace(unknown)).xreplace(plain) for name in names]
            shapes = {getattr(value, "shape", ()) for value in (point, *values)}
            if probed == values and len(shapes) == 1:
                self._generic[x] = self.where(x, point.xreplace(generic)), generic
        return self._generic[x] is not None

    def _bracket(self, field: Commutator, x: PointVariable) -> Value:
        """A commutator from the values of its two fields, which is far less than all its trees."""
        general, generic = cast("_Generic", self._generic[x])
        if general is not self:
            general._generic[x] = general, generic
            return general.of(applied(field, x)).xreplace({z: q for q, z in generic.items()})
        step = self.sympy.Dummy("ε", real=True)

        def derivative(value: Value, direction: Value) -> Value:
            entries = direction if isinstance(direction, self.sympy.MatrixBase) else [direction]
            pairs = [(z, v) for z, v in zip(generic.values(), entries, strict=True) if v != 0]
            total = sum([value.diff(z) * v for z, v in pairs], 0 * value)
            if not total.has(self.sympy.Derivative):
                return total
            # It holds a conjugate, or the like.
            moved = {z: z + step * v for z, v in pairs}
            return value.xreplace(moved).diff(step).xreplace({step: self.sympy.S.Zero})

        f, g = [self.of(applied(part, x)) for part in field.parts]
        return derivative(f, g) - derivative(g, f)

    def _solved(self, field: Field, value: Value) -> Value:
        """The y with y = value + field(y), where the linear field acts as a matrix."""
        sympy, at = self.sympy, fresh(PointVariable, field.free)

        def image(x: Value) -> Value:
            return x - self.where(at, x).of(applied(field, at))

        if isinstance(value, sympy.MatrixBase):
            units = sympy.eye(value.rows).as_immutable()
            matrix = sympy.Matrix.hstack(*[image(units[:, n]) for n in range(value.rows)])
            solution = matrix.LUsolve(value).applyfunc(sympy.cancel).as_immutable()
        else:
            solution = value / image(sympy.S.One)
        if any(map(sympy.simplify, sympy.Matrix([image(solution) - value]))):
            raise InputError(
                f"to_sympy inverts matrices only, and {self._shown(field)} is none: "
                "take the series first"
            )
        return solution

    def _function(self, head: Expr) -> Callable[[Value], Value] | None:
        match head:
            case FieldSymbol():
                return lambda x: self._call(head, x)
            case Formula(variable, body):
                return lambda x: self.where(variable, x).of(body)
            case Member(family, order, time):
                s, moment = self.sympy.Dummy("s", real=True), self.weight(time)
                return lambda x: self._call(family, s, x).diff((s, order)).subs(s, moment)
        return None

    def _call(self, name: Expr, *arguments: Value) -> Value:
        given = self.values[name]
        try:
            value = given(*arguments) if callable(given) else given * arguments[0]
        except Exception as error:
            error.add_note(f"to_sympy was applying the {name.kind} {name}")
            raise
        value = self.point(name, value)
        if value == 0 and isinstance(name, Field):
            return 0 * arguments[0]
        return self._smooth(value)

    def _derivative(
        self, function: Callable[[Value], Value], base: Point, directions: Sequence[Point]
    ) -> Value:
        steps = {direction: self.sympy.Dummy("ε", real=True) for direction in directions}
        moved = [step * self.of(direction) for direction, step in steps.items()]
        value = function(self._sum(base, [self.of(base), *moved]))
        for direction, step in steps.items():
            value = value.diff((step, directions.count(direction))).subs(step, 0)
        return value

    def _sum(self, term: Point, parts: list[Value]) -> Value:
        if not parts:
            points = [value for name, value in self.values.items() if isinstance(name, Point)]
            return 0 * points[0] if points else self.sympy.S.Zero
        shapes = {getattr(part, "shape", ()) for part in parts if part != 0}
        if len(shapes) > 1:
            sizes = sorted("×".join(map(str, shape)) or "scalar" for shape in shapes)
            raise InputError(
                f"values of different shapes meet at {self._shown(term)}: {', '.join(sizes)}"
            )
        parts = [part for part in parts if part != 0]
        return sum(parts[1:], parts[0]) if any(shapes) else self.sympy.Add(*parts)

    def _integral(self, integrand: Value, limits: tuple[Value, Value, Value]) -> Value:
        if isinstance(integrand, self.sympy.MatrixBase):
            return integrand.applyfunc(lambda entry: self._integral(entry, limits))
        whole = self.sympy.Integral(integrand, limits)
        # SymPy may take very long over any other.
        return whole.doit(deep=False) if integrand.is_polynomial(limits[0]) else whole

    def _smooth(self, value: Value) -> Value:
        """`value` in terms of z and its conjugate, in which like terms can cancel."""
        sympy, bar = self.sympy, self.sympy.conjugate
        rules = {
            sympy.Abs: lambda z: sympy.sqrt(z * bar(z)),
            sympy.re: lambda z: (z + bar(z)) / 2,
            sympy.im: lambda z: (z - bar(z)) / (2 * sympy.I),
        }
        return value.replace(
            lambda part: part.func in rules, lambda part: rules[part.func](part.args[0])
        )

    def _tidy(self, value: Value) -> Value:
        """`value` with its derivatives carried out, and multiplied out."""
        sympy = self.sympy

        def carried_out(part: Value) -> Value:
            if isinstance(part, sympy.Derivative) and isinstance(part.expr, sympy.conjugate):
                # The variables of an equation are real, also where they are not declared so.
                return sympy.conjugate(part.expr.args[0].diff(*part.variable_count))
            return part.doit(deep=False)

        return value.replace(
            lambda part: isinstance(part, sympy.Derivative | sympy.Subs), carried_out
        ).expand()
