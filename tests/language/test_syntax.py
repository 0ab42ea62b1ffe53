"""The reader: what it builds, and what it says about faults."""

import pickle
from fractions import Fraction

import pytest

from flowsegg.algebra import notation as n
from flowsegg.errors import KindError
from flowsegg.language.reading import (
    Simplification,
    SourceError,
    parse,
    parse_assumption,
    parse_claim,
    parse_open,
    read,
)
from flowsegg.terms import (
    Action,
    Assumption,
    Claim,
    Differential,
    Substitution,
    TimeDerivative,
    x_zero,
)

t, s = n.t_vars("t s")
u, v = n.x_vars("u v")
a = n.scalars("a")
A, B, C = n.funs("A B C")
S = n.nonautonomous_funs("S")
HEADER = "time t s\nspace u v\nscalar a\nfield A B C\nfamily S\n"


@pytest.mark.parametrize(
    ("written", "term"),
    [
        ("-2t/3", -2 * t / 3),
        ("1/2t", t / 2),
        ("t^2A(u)", t**2 * A(u)),
        ("2t^2", 2 * t**2),
        ("-t^2", -(t**2)),
        ("2^3^2", 512),
        ("2^-2*u", u / 4),
        ("t - s - a", t - s - a),
        ("u/2/3", u / 6),
        ("u - -v", u + v),
        ("t*-u", -t * u),
        ("1//3*u", u / 3),
        ("0.1 + 1e-3 + .5 + 2.", Fraction(2601, 1000)),
        ("2E(A,t,u)", 2 * n.E(A, t, u)),
        ("2(u + v)", 2 * u + 2 * v),
        ("2[A,B](u)", 2 * n.commutator(A, B)(u)),
        ("u + 0 + t_zero + (t - t)", u),
        ("commutator(A, B, C, u)", n.commutator(A, n.commutator(B, C))(u)),
        ("[D(A), D(B)]", n.commutator(n.D(A), n.D(B))),
        ("exp(t, 2D(A))", n.exp(t, 2 * A)),
        ("[C, D](u) + D(u)", n.commutator(C, n.funs("D"))(u) + n.funs("D")(u)),
        ("(z -> A(z) + 2B(z))", A + 2 * B),
        ("integral(E(A, z, u), z, 0, t)", n.integral(n.E(A, s, u), s, 0, t)),
        ("substitute(t^2*A, t, 2s)", 4 * s**2 * A),
        ("substitute(t + a, a, t)", 2 * t),
        ("t_derivative(t^3, t, 2)", 6 * t),
        ("t_derivative(exp(2t, A), t)", 2 * n.exp(2 * t, A) * n.D(A)),
        ("u - O(t^3) + O(t^2)", u + n.O(t**2)),
    ],
)
def test_expressions(written, term):
    assert parse(written, a, S) == term


def test_no_calculus_is_done():
    assert parse("differential(A(u), u, v)") is Differential(A(u), u, v)
    assert parse("t_derivative(u, t, 3)") is TimeDerivative(u, t, 3)
    assert parse("substitute(A(u), u, v)") is Substitution(A(u), (u,), (v,))
    assert parse("apply(D(A), u, u)") is Action(n.D(A), u, u)
    family = n.substitute(S(t, u), S, A(v), s, v, evaluate=False)
    assert parse("substitute(S(t, u), S, A(v), s, v)", S) is family


def test_an_inner_bound_name_hides_an_outer_one():
    inner = n.integral(n.E(A, t, u), t, 0, s)
    assert parse("integral(integral(E(A, z, u), z, 0, z), z, 0, 1)") is n.integral(inner, s, 0, 1)
    both = n.integral(n.integral(n.E(A, s - t, u), t, 0, s), s, 0, 1)
    assert parse("integral(integral(E(A, y - z, u), z, 0, y), y, 0, 1)") is both


def test_documents():
    document = read(
        HEADER
        + "let H = A + B\n"
        + "let R(t, v) = E(H, t, v)\n"
        + "prove first: u == u\n"
        + "assume for u, v: A(u, v) == A(v)\n"
        + "simplify R(t, u)\n  # a comment\n\n  using R, H\n"
        + "prove A == B + O(t)\n"
    )
    H = n.define("H", A + B)
    R = n.define("R", n.E(H, t, v), t, v)
    linear = (Assumption(A(u, v), A(v), (u, v)),)
    first, second, third = document
    assert first == Claim.of(u, u, name="first") == document["first"]
    assert second == Simplification("line-10", R(t, u), (R, H), linear)
    assert third == Claim.of(A, B + n.O(t), linear, "line-14")
    assert (document.claims, document.simplifications) == ([first, third], [second])
    assert document["R"] is R and "R" in document and list(document.names)[:2] == ["t", "s"]
    assert pickle.loads(pickle.dumps(document)) == document
    with pytest.raises(KeyError, match="did you mean first"):
        document["frist"]


def test_definitions_of_every_kind():
    document = read(
        HEADER
        + "let p(a) = a^2 + 1\nlet K(A, a) = a*[A, B]\nlet L = D(A)^2\nlet T = S\nlet Z(u) = 0\n"
        + "let H = t*A\nlet D(t) = t*u\n"
    )
    assert parse("K(C, p(t))", document) is (t**2 + 1) * n.commutator(C, B)
    assert parse("L*L", document) is n.D(A) ** 4
    assert parse("T(t, u)", document) is S(t, u)
    assert parse("Z", document) is n.define("Z", x_zero, u)
    assert parse("D(s)", document) is n.define("D", t * u, t)(s)
    assert parse("t_derivative(D(H), t)", document["H"]) is n.D(A)


def test_names_come_from_objects():
    X = n.define("X", S(a, u))
    assert parse("a*X + S(t, u)", [(A(X),)]) is a * X + S(t, u)
    assert parse("t", n.x_vars("t")).kind == "point"
    assert parse_claim("mine: a*u == u", a) == Claim.of(a * u, u, name="mine")
    assert parse_assumption("a^2 = -1", a) == Assumption(a**2, -1)
    with pytest.raises(SourceError, match="two different things"):
        parse("a", a, n.x_vars("a"))
    with pytest.raises(KindError, match="names come from"):
        parse("u", "u")
    with pytest.raises(SourceError, match="unknown name t"):
        parse_open("E(A, t, u)", {"A": A, "u": u})


def test_refute_order_and_solve():
    document = read(
        "time t\nspace u\nscalar a b\nfield A\nfamily F\nlet S(t, u) = u + a*t*A(u)\n"
        "refute false: A(u) == u\n"
        "order euler: S(t, u) == E(2A, t, u)\n"
        "order frozen: E(F(0), t, u) == E(F, t, 0, u)\n"
        "solve weights: S(t, u) == b*E(A, t, u) + O(t^2) for a, b"
    )
    t, u, a, b, A, F, S = (document[name] for name in "tuabAFS")
    false, euler, frozen, weights = document
    assert document.claims == [false] and false.expected == "refuted"
    assert (euler.claim.lhs, euler.time, euler.point, euler.field) == (S(t, u), t, u, 2 * A)
    assert frozen.field is F
    assert (weights.unknowns, weights.claim.order) == ((a, b), (t, 2))


def test_the_newer_keywords_are_names_too():
    document = read(
        "space u\nscalar\n  order solve\nfield\n  refute\n"
        "prove order:\n  order*refute(u) ==\n  solve*\n  refute(u)"
    )
    assert str(document.claims[0]) == "order*refute(u) == solve*refute(u)"


# Each fault is at the mark ‸.
FAULTS = [
    ("prove E(A, ‸u, t) == u", "the second argument of E is a time, but u is a point"),
    ("prove ‸E(A, t) == u", "E has too few arguments"),
    ("prove A‸(B(u) == u", "`(` is never closed"),
    ("prove A‸(B(u)\nprove u == u", "`(` is never closed"),
    ("prove A(u)‸) == u", "closes no bracket"),
    ("prove [A, B‸)(u) == u", "does not match"),
    ("prove ‸[A, B, C] == 0", "two members"),
    ("prove A(u)‸", "`==` is missing"),
    ("prove u == u ‸== u", "one `==`"),
    ("prove u ==‸", "an expression is missing after `==`"),
    ("prove A(u, ‸) == u", "an expression is missing before `)`"),
    ("prove t ‸A(u) == u", "an operator such as * or + is missing"),
    ("prove 2 ‸A(u) == u", "an operator such as * or + is missing"),
    ("prove A(u ‸v) == u", "a comma, or an operator"),
    ("prove name ‸A(u) == u", "a colon after the statement's name"),
    ("prove lie-trotter‸: u == u", "made of letters, digits and _"),
    ("prove 0‸,5*u == u", "0.5"),
    ("prove A(u)\n‸== u", "indent it"),
    ("prove u == u\n‸+ v", "indent it"),
    ("prove u == u +\n‸A(v)", "indent it"),
    ("time r\n  ‸space w", "remove the space before `space`"),
    ("prove u == u\n  ‸prove v == v", "remove the space before `prove`"),
    ("field F\n  ‸order m: u == E(A, t, u)", "remove the space before `order`"),
    ("order u == ‸A(u)", "the right side of `order` is the exact flow"),
    ("order u == ‸E(A, 2t, u)", "the right side of `order` is the exact flow"),
    ("order u == ‸E(A, t, u, v)", "the right side of `order` is the exact flow"),
    ("family F\norder u == ‸E(F, t, s, u)", "E(M, t, 0, u)"),
    ("order u == ‸E(A, t, u) + O(t^2)", "takes no O(…)"),
    ("‸solve Y(t, u) == u + t*A(Y(t, u))", "is defined with `let`"),
    ("solve t*u == u for ‸t", "finds declared scalars, but t is a time"),
    ("scalar x y\nsolve x*u == u for x ‸y", "does not hold the scalar y"),
    ("scalar x\nsolve x*u == u for‸", "a name is missing"),
    ("‸@t_vars r", "write `time`"),
    ("‸prvoe u == u", "did you mean `prove`?"),
    ("‸fields F G", "did you mean `field`?"),
    ("‸H = A + B", "a statement starts with one of"),
    ("prove ‸t_derivitive(u, t) == u", "did you mean t_derivative?"),
    ("prove ‸b(u) == u", "did you mean B?"),
    ("prove ‸tA(u) == u", "did you mean t*A?"),
    ("prove ‸А(u) == u", "CYRILLIC CAPITAL LETTER A"),
    ("prove ‸E == u", "built-in function"),
    ("prove A‸'(u) == u", "a derivative is written with its directions"),
    ("prove u ‸!= v", "written with =="),
    ("prove u + ‸A == u", "u is a point, but A is a field"),
    ("prove u + ‸1 == u", "1 is a number"),
    ("prove u == ‸A", "the sides must be of one kind"),
    ("prove ‸t == s", "a claim is about two points or two fields"),
    ("prove u*‸v == u", "no product"),
    ("prove u/‸t == u", "division is by a non-zero number only"),
    ("prove u/(‸1 - 1) == u", "division by zero"),
    ("prove t^‸0.5*u == u", "an exponent is a whole number"),
    ("prove ‸u^2 == u", "only weights, linear fields and Lie operators have powers"),
    ("prove ‸t(u) == u", "write * for a product"),
    ("prove u == t*‸O(t)", "O(…) can only be added"),
    ("prove u == A(‸u + O(t))", "O(…) can only be added"),
    ("prove u == ‸O(t) + O(s)", "one time variable only"),
    ("prove substitute(A(u), ‸A(u), v) == v", "replaces a declared name"),
    ("prove integral(u, ‸v, 0, t) == u", "a time variable is bound here, but v is a point"),
    ("prove integral(A(‸z), z, 0, t) == u", "but z is a time"),
    ("prove integral(u, z, 0, ‸z) == u", "unknown name z"),
    ("prove A(‸%u0) == u", "for certificates only"),
    ("prove A(u, ‸·) == u", "a point is missing"),
    ("field E1\nprove ‸2E1(u) == u", "ambiguous"),
    ("scalar e\nprove ‸2e-3*u == u", "ambiguous"),
    ("space ‸t", "t is already declared, on line 1"),
    ("let ‸A = B", "A is already declared, on line 4"),
    ("field ‸E", "E is a built-in name"),
    ("time‸", "a name is missing"),
    ("scalar b ‸= 1", "a name belongs here"),
    ("prove p: u == u\nsimplify ‸p: u", "already the name of a statement, on line 6"),
    ("let R(‸z) = u", "unknown name z"),
    ("let R(t, ‸t) = u", "given twice"),
    ("let R(t) ‸u", "`=` is missing"),
    ("let ‸R(t, u) = R(t, u)", "does not drop out"),
    ("let R(t, u) = u\nprove ‸R(t) == u", "cannot take 1 argument"),
    ("let R(t, u) = u\nprove ‸R + u == u", "lacks its arguments"),
    ("assume for u ‸A: u == u", "`for` takes declared points"),
    ("assume for u A‸(u) == u", "a name or `:`"),
    ("assume ‸linear: u == u", "an assumption has no name"),
    ("simplify u ‸== u", "no equation belongs here"),
    ("simplify u using ‸A", "names from `let`"),
    ("simplify u ‸usign A", "did you mean `using`"),
]


@pytest.mark.parametrize(("marked", "cause"), FAULTS)
def test_faults(marked, cause):
    before = (HEADER + marked).partition("‸")[0].split("\n")
    with pytest.raises(SourceError) as caught:
        read(HEADER + marked.replace("‸", "") + "\n", "f.flow")
    assert cause in caught.value.cause
    assert (caught.value.line, caught.value.column) == (len(before), len(before[-1]) + 1)


def error_of(text):
    with pytest.raises(SourceError) as caught:
        read(text, "strang.flow")
    return caught.value


def test_the_look_of_an_error():
    error = error_of(HEADER + "\nprove p: E(A, u, t) == u")
    assert str(error).splitlines() == [
        "strang.flow:7:15: error: the second argument of E is a time, but u is a point",
        "    prove p: E(A, u, t) == u",
        "                  ^",
    ]
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy), copy.line) == (SourceError, str(error), 7)
    assert "column 1" in error_of("  time t").cause


def test_long_lines_and_control_characters():
    _, line, caret = str(error_of(f"{HEADER}prove {'u + ' * 500}q{' + u' * 500} == u")).split("\n")
    assert len(line) < 120 and line[len(caret) - 1] == "q"
    message = str(error_of("time\tt \x1b[2J \u202e"))
    assert "U+001B" in message and message.replace("\n", "").isprintable()
