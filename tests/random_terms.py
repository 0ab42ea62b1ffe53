"""Random terms of every node class, for property tests and for fuzzing.

    terms = RandomTerms(random.Random(seed), depth=3)
    terms.point(), terms.field(), terms.operator(), terms.spoilt(terms.point())

`RandomTerms(…, also=EXTRAS)` draws linear, bilinear, implicit and time-dependent terms too, and
roots. With hypothesis, take the generator from `st.randoms(use_true_random=True)`. The names are
few, so that binders and substitutions often meet a name that is already in use.
"""

from fractions import Fraction

from flowsegg.algebra.notation import (
    D,
    E,
    apply,
    bilinear_funs,
    commutator,
    define,
    differential,
    exp,
    funs,
    integral,
    inverse,
    linear_funs,
    nonautonomous_funs,
    phi,
    scalars,
    substitute,
    t_derivative,
    t_vars,
    x_vars,
)
from flowsegg.terms import Field, Formula, Member, applied, lie_id
from flowsegg.terms.weights import power

TIMES = t_vars("t s")
POINTS = x_vars("u v w")
FIELDS = funs("A B C")
FAMILIES = nonautonomous_funs("S R")
SCALARS = scalars("a b")
MATRICES = linear_funs("L M")
TIMED_MATRIX = nonautonomous_funs("N", linear=True)
FORM = bilinear_funs("m")
SQRT2 = power(2, Fraction(1, 2))
# The last is 1 + √2, though its form does not show it.
ROOTS = SQRT2, power(2, Fraction(1, 3)), 1 / (1 - SQRT2), power(3 + 2 * SQRT2, Fraction(1, 2))

# What may appear besides variables, sums and applied fields.
FEATURES = frozenset(
    [
        "commutators",
        "constant_times",  # E(A, 1, u), which has no finite series in t
        "definitions",
        "derivatives",
        "families",
        "flows",
        "formulas",
        "integrals",
        "operators",
        "scalars",
        "substitutions",
        "timed_fields",  # weights in a field that depend on a time
    ]
)
# What appears only where it is asked for.
EXTRAS = frozenset(["bilinear", "implicit", "linear", "propagators", "roots"])


class RandomTerms:
    """Terms nested up to `depth`, with up to `directions` directions and `summands` summands."""

    def __init__(self, random, *, depth=3, directions=2, summands=2, without=(), also=()):
        if not (FEATURES.issuperset(without) and EXTRAS.issuperset(also)):
            raise ValueError(f"the features are {sorted(FEATURES)}, and also {sorted(EXTRAS)}")
        self.random, self.depth = random, depth
        self.directions, self.summands = directions, summands
        self.features = FEATURES.difference(without).union(also)
        self._definitions = 0

    def _pick(self, *options):
        """Call one of the (weight, feature, maker) options whose feature is on."""
        usable = [option for option in options if option[1] is None or option[1] in self.features]
        return self.random.choices(usable, [option[0] for option in usable])[0][2]()

    def _lower(self, depth):
        """A depth for a second operand. It is mostly small, or terms would be huge."""
        return min(self.random.randrange(depth + 1), self.random.randrange(depth + 1))

    def variable(self):
        return self.random.choice(POINTS)

    def number(self):
        return self.random.choice([1, 1, -1, 2, -2, 3, Fraction(1, 2), Fraction(-2, 3)])

    def constant(self):
        return self._pick(
            (3, None, self.number),
            (1, "scalars", lambda: self.number() * self.random.choice(SCALARS)),
            (1, "roots", lambda: self.number() * self.random.choice(ROOTS)),
        )

    def time(self):
        def variable():
            return self.random.choice(TIMES)

        return self._pick(
            (8, None, variable),
            (3, None, lambda: self.constant() * variable()),
            (3, None, lambda: variable() + self.number() * variable()),
            (1, None, lambda: variable() * variable()),
            (1, None, lambda: 0),
            (1, "constant_times", lambda: self.constant() + self.random.randrange(2) * variable()),
        )

    def small_time(self):
        """A time that is 0 where the time variables are."""
        return self.random.choice([1, 1, self.constant()]) * self.random.choice(TIMES)

    def weight(self):
        return self._pick(
            (4, None, self.constant),
            (2, None, self.time),
            (1, None, lambda: self.constant() + self.time()),
        )

    def field(self, depth=None):
        depth = self.depth if depth is None else depth
        if depth <= 0:
            return self.random.choice(FIELDS)
        below = depth - 1

        def other():
            return self.field(self._lower(below))

        return self._pick(
            (5, None, lambda: self.field(0)),
            (2, None, lambda: self.field(below) + self.constant() * other()),
            (1, "timed_fields", lambda: self.field(below) + self.weight() * other()),
            (2, "commutators", lambda: commutator(self.field(below), other())),
            (1, "formulas", lambda: Formula.assemble(self.variable(), self.point(below))),
            (1, "definitions", lambda: define(self._name(), self.field(below))),
            (3, "linear", lambda: self.matrix(below)),
            (1, "propagators", lambda: self.random.choice(FAMILIES)(self.time())),
        )

    def matrix(self, depth=None):
        """A linear field."""
        depth = self.depth if depth is None else depth
        if depth <= 0:
            return self.random.choice(MATRICES)
        inner, other = self.matrix(depth - 1), self.matrix(self._lower(depth - 1))
        return self._pick(
            (2, None, lambda: inner),
            (3, None, lambda: inner * other),
            (2, None, lambda: inner + self.weight() * other),
            (1, None, lambda: inner + self.weight()),
            (1, "commutators", lambda: commutator(inner, other)),
            (2, "flows", lambda: exp(self.time() * inner)),
            (1, "integrals", lambda: phi(self.random.randint(1, 2), self.time() * inner)),
            (2, "implicit", lambda: inverse(1 - self.small_time() * inner)),
            (2, "propagators", lambda: TIMED_MATRIX(self.random.choice([0, 0, 1]), self.time())),
            (1, "propagators", lambda: E(TIMED_MATRIX, self.time(), self.time())),
        )

    def implicit(self, field):
        """A step Y(t, u) of the θ-method for `field`, and its θ."""
        t, u = t_vars("h"), x_vars("z")
        theta = self.random.choice([1, 1, Fraction(1, 2), self.constant()])

        def equation(Y):
            return u + t * field(theta * Y(t, u) + (1 - theta) * u)

        return define(self._name(), equation, t, u), theta

    def running_field(self, depth):
        """A field that depends on time: a family, or a definition."""
        if depth <= 0 or self.random.random() < 0.6:
            return self.random.choice(FAMILIES)
        t, u = t_vars("h"), x_vars("z")
        return define(self._name(), self.field(depth)(u) + t * self.field(0)(u), t, u)

    def operator(self, depth=None):
        depth = self.depth if depth is None else depth
        below = max(depth - 1, 0)
        atoms = [
            (4, None, lambda: D(self.field(below))),
            (3, "flows", lambda: exp(self.time(), self.field(below))),
            (0.3, None, lambda: lie_id),
        ]
        if depth <= 0:
            return self._pick(*atoms)

        def other():
            return self.operator(self._lower(below))

        return self._pick(
            *atoms,
            (4, None, lambda: self.operator(below) * other()),
            (4, None, lambda: self.operator(below) + self.weight() * other()),
            (2, "commutators", lambda: commutator(self.operator(below), other())),
        )

    def point(self, depth=None):
        depth = self.depth if depth is None else depth
        if depth <= 0:
            return self.variable()
        below, choice = depth - 1, self.random.choice

        def inner():
            return self.point(below)

        def other():
            return self.point(self._lower(below))

        def head():
            return self.field(self._lower(below) + 1)

        def arguments():
            points = [inner(), *self._directions(below)]
            return self.random.sample(points, len(points))

        def total():
            count = self.random.randrange(1, max(self.summands, 2))
            return inner() + sum(self.weight() * other() for _ in range(count))

        def member():
            base, *directions = arguments()
            at = Member(choice(FAMILIES), choice([0, 0, 1, 2]), self.time())
            return applied(at, base, directions)

        def propagated():
            return E(self.running_field(self._lower(below)), self.time(), self.time(), *arguments())

        def derivative_in_space():
            body = inner()
            return differential(body, self._name_in(body, POINTS), other(), evaluate=False)

        def derivative_in_time():
            body = inner()
            variable = self._name_in(body, TIMES)
            return t_derivative(body, variable, choice([1, 1, 1, 2]), evaluate=False)

        def integrated():
            body = inner()
            return integral(body, self._name_in(body, TIMES), choice([0, self.time()]), self.time())

        def acted_on():
            body, operator = inner(), self.operator(self._lower(below) + 1)
            return apply(operator, body, self._name_in(body, POINTS), evaluate=False)

        options = [
            (5, None, lambda: head()(*arguments())),
            (5, "flows", lambda: E(head(), self.time(), *arguments())),
            (3, None, total),
            (2, "families", member),
            (4, "linear", lambda: self.matrix(self._lower(below) + 1) * inner()),
            (3, "bilinear", lambda: FORM(*self.random.sample([inner(), other()], 2))),
            (3, "implicit", lambda: self.implicit(head())[0](self.time(), *arguments())),
            (3, "propagators", propagated),
        ]
        # These do nothing of interest to a bare variable.
        if below:
            options += [
                (2, "derivatives", derivative_in_space),
                (2, "derivatives", derivative_in_time),
                (4, "substitutions", lambda: self._substitution(inner(), self._lower(below))),
                (3, "definitions", lambda: self._use(inner(), self._lower(below))),
                (2, "integrals", integrated),
                (3, "operators", acted_on),
            ]
        return self._pick(*options)

    def spoilt(self, term):
        """`term` plus a small term that is not zero, so the two are certainly unequal."""
        choice = self.random.choice
        field = choice(FIELDS)
        if self.random.random() < 0.3:
            field = commutator(*self.random.sample(FIELDS, 2))
        weight = self.number() * choice([1, 1, TIMES[0], TIMES[0] ** 3, TIMES[0] - TIMES[1]])
        if isinstance(term, Field):
            return term + weight * field
        return term + weight * field(choice(POINTS), *self._directions(0))

    def _directions(self, depth):
        count = self._lower(self.directions)
        return [self.point(self._lower(depth)) for _ in range(count)]

    def _name(self):
        self._definitions += 1
        return f"F{self._definitions}"

    def _name_in(self, body, names):
        return self.random.choice([name for name in names if name in body.free] or names)

    def _names(self, body):
        groups = POINTS, TIMES, FIELDS, FAMILIES, SCALARS, MATRICES
        return [name for group in groups for name in group if name in body.free] or [POINTS[0]]

    def _value(self, name, depth):
        if name in FAMILIES:
            return self.random.choice(FAMILIES)
        if name in SCALARS:
            return self.constant()
        if name in MATRICES:
            return self.matrix(depth + 1)
        if name in TIMES:
            return self.time()
        return self.field(depth + 1) if name in FIELDS else self.point(depth)

    def _substitution(self, body, depth):
        name = self.random.choice(self._names(body))
        if name in FAMILIES and self.random.random() < 0.7:
            variables = self.random.choice(TIMES), self.variable()
        elif name in FIELDS and "formulas" in self.features and self.random.random() < 0.4:
            variables = (self.variable(),)
        else:
            return substitute(body, name, self._value(name, depth), evaluate=False)
        return substitute(body, name, self.point(depth + 1), *variables, evaluate=False)

    def _use(self, body, depth):
        names = self._names(body)
        parameters = self.random.sample(names, self.random.randint(0, min(len(names), 3)))
        parameters.sort(key=lambda name: name in POINTS)
        definition = define(self._name(), body, *parameters)
        if not parameters:
            return definition
        directions = self._directions(depth) if parameters[-1] in POINTS else []
        return definition(*[self._value(name, depth) for name in parameters], *directions)
