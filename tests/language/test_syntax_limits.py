"""The reader's work is bounded, and no text makes it fail in any other way than by saying why."""

import os
import random
import re
from pathlib import Path

import pytest

from flowsegg.language.printing.files import source
from flowsegg.language.reading import SourceError, decode, parse, read
from flowsegg.limits import MAX_DIGITS, MAX_NESTING

HEADER = "time t s\nspace u v\nscalar a b c d\nfield A B\nlinear L M\n"
EXAMPLES = int(os.environ.get("FLOWSEGG_FUZZ", "600"))


def chain(first, step, length=60):
    """Definitions X0, X1, …, where # in `step` is the one before."""
    steps = [f"let X{k + 1}{step}".replace("#", f"X{k}") for k in range(length)]
    return "\n".join([f"let X0{first}", *steps])


STAGES = [f"K{k}" for k in range(12)]
ROOTS = " + ".join(f"sqrt({p})" for p in (2, 3, 5, 7, 11, 13, 17, 19))
REFUSED = {
    "calls": (f"simplify {'A(' * 501}u{')' * 501}", "nested too deeply"),
    "brackets": (f"simplify {'(' * 20_000}", "nested too deeply"),
    "arrows": (f"simplify {'u -> ' * 5000}u", "nested too deeply"),
    "repeated calls": (f"simplify A{'(u)' * 5000}", "nested too deeply"),
    "tall tower": (f"simplify {'1^' * 5000}1", "nested too deeply"),
    "long commutator": (f"simplify commutator({'A, ' * 5000}B)", "nested too deeply"),
    "deep lets": (chain(" = u", " = A(A(#))", 1000), "nested too deeply"),
    "doubling depth": (chain("(A) = [A, B]", "(A) = #(#(A))"), "nested too deeply"),
    "digits": (f"simplify {'9' * (MAX_DIGITS + 1)}", "digits"),
    "exponent notation": ("simplify 1e999999999", "digits"),
    "small number": ("simplify 1e-99999", "digits"),
    "long exponent": (f"simplify 1e{'9' * 5000}", "digits"),
    "tower": ("simplify 9^9^9^9", "exponent"),
    "powers of powers": ("simplify (9^1000)^1000", "digits"),
    "long product": (f"simplify {'9^999*' * 1000}u", "digits"),
    "many denominators": (
        "simplify " + " + ".join(f"u/(9^999 + {k})" for k in range(99)),
        "digits",
    ),
    "degree": ("simplify t^1000*t", "exponent"),
    "polynomial power": ("simplify (a + b + c + d + t)^1000", "work"),
    "squared numbers": (chain(" = 3", " = #*#"), "digits"),
    "squared polynomials": (chain(" = a + b + 1", " = #*#"), "work"),
    "composed polynomials": (chain("(a) = a^2 + b", "(a) = #(#(a))"), "work"),
    "scaled fields": (chain("(A) = 3A", "(A) = #(#(A))"), "digits"),
    "doubling operators": (chain(" = D(A)", " = commutator(#, #)"), "work"),
    "renamed polynomials": (
        "let p = (t + a + b)^30\nsimplify " + " + ".join(["integral(p*u, t, 0, s)"] * 1000),
        "work",
    ),
    "operator power": ("simplify (D(A)^1000)^1000", "limit"),
    "operator derivative": (f"simplify t_derivative({'exp(t, A)*D(B)*' * 9}D(A), t, 99)", "work"),
    "matrix power": ("simplify (L^1000)^1000", "nested too deeply"),
    "many matrix powers": ("simplify " + "+".join(["(L + M)^1000"] * 1000), "work"),
    "inverse of a power": ("simplify inverse(1 - (L + M)^50)", "work"),
    "inverse of brackets": (chain(" = L + M", " = [#, # + L]") + "\nsimplify X60^-1", "work"),
    "implicit power": ("let Y(t, u) = (L + M)^100*Y(t, u)", "work"),
    "implicit derivative": ("let Y(t) = t*A(Y(t)) + t_derivative(E(A, t, u), t, 100)", "work"),
    "dense system": (
        "let " + "; ".join(f"K{i} = A(t*({'+'.join(STAGES)}))" for i in range(len(STAGES))),
        "solving this system",
    ),
    "sum of roots": (f"simplify u/({ROOTS})", "work"),
    "power of roots": (f"simplify ({ROOTS})^(1999/2)", "work"),
    "long divisor": ("simplify u/(9^999 + 2^(1/128))", "work"),
    "high root": ("simplify 2^(1/1000000)", "index of a root"),
    "order": ("simplify t_derivative(u, t, 10^9)", "t_derivative is above the limit"),
    "directions": (f"simplify A(u{', v' * 101})", "order of a derivative"),
    "order of O": ("prove u == O(t^999)", "order of a derivative"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused(name):
    text, cause = REFUSED[name]
    with pytest.raises(SourceError) as caught:
        read(HEADER + text)
    assert cause in caught.value.cause
    assert len(str(caught.value)) < 500


def test_what_is_just_within_the_limits():
    assert parse(f"{'A(' * MAX_NESTING}u{')' * MAX_NESTING}").depth == MAX_NESTING
    assert parse("9" * MAX_DIGITS) == 10**MAX_DIGITS - 1
    assert parse(f"{'-' * 10_001}t") == parse("-t")
    assert len(parse("(r + s + t)^20").terms) == 231


def test_long_sums_are_not_nesting():
    names = [f"x{k}" for k in range(5000)]
    for kind, summand, length in ("space", "2A({})", 5000), ("scalar", "{}*u", 1):
        total = " + ".join(map(summand.format, names))
        (statement,) = read(f"{HEADER}{kind} {' '.join(names)}\nsimplify {total}")
        assert len(statement.expr.terms) == length
        assert len(statement.expr.free) == 5001


def test_many_claims():
    claims = [f"prove c{k}: E(A, (a + {k})^4, u) == {k}u\n" for k in range(1000)]
    assert len(read(HEADER + "".join(claims)).claims) == 1000


PIECES = [
    *"()[],:+-*/^=#.·%@'\n\t 0129tuvAESDOτ²\u0301\u200b\ufeff\0\r",
    *["==", "->", "**", "\n ", "1e9", "%t0", "%u0", "(t, u)", "O(t)", "D(A)", ", ·", "0", "1/2"],
    *["let", "for", "using", "assume", "x_zero", "op_zero", "lie_id", "lie_zero", "t_zero"],
    *["integral", "substitute", "t_derivative", "differential", "apply", "exp", "commutator"],
    *[";", "phi", "inverse", "sqrt", "linear", "^-1", "^(1/3)", "\\tau", "%at", "(·)"],
]


def mangled(text, rng):
    """The definitions of a file and one of its other statements, with a few slips."""
    statements = re.split(r"\n(?=\S)", re.sub("#.*", "", text))
    claims = [s for s in statements if s.startswith(("prove", "simplify"))]
    head = "\n".join(s for s in statements if s not in claims) + "\n"
    words = re.findall(r"\w+|\s+|.", head + rng.choice(claims))
    first = 0 if rng.random() < 0.25 else len(re.findall(r"\w+|\s+|.", head))
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(min(first, len(words) - 1), len(words))
        other, start = rng.choice(PIECES), rng.randrange(len(words))
        if rng.random() < 0.5:
            # A word for a word keeps the grammar, and so gets as far as the kinds.
            at = rng.choice([k for k, word in enumerate(words) if word.isalnum()][-25:])
            words[at] = rng.choice([other, rng.choice([w for w in words if w.isalnum()])])
        else:
            words[at : at + rng.choice([0, 1, 3])] = rng.choice([[], [other], words[start:][:5]])
    data = bytearray("".join(words).encode(rng.choice(["utf-8"] * 9 + ["utf-16"])))
    if rng.random() < 0.05:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data)


def test_mangled_files():
    paths = sorted(Path(__file__).parent.parent.glob("cases/**/*.flow"))
    texts = [path.read_text(encoding="utf-8") for path in paths]
    accepted = 0
    for seed in range(EXAMPLES):
        rng = random.Random(seed)
        data = mangled(rng.choice(texts), rng)
        try:
            document = read(decode(data, "mangled.flow"), "mangled.flow")
        except SourceError as error:
            assert str(error).startswith("mangled.flow:"), seed
            continue
        accepted += 1
        for claim in document.claims:
            (again,) = read(source(claim), checked=False).claims
            assert source(again) == source(claim), seed
    assert 0 < accepted < EXAMPLES
