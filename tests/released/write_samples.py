"""Record what a release writes and offers. With that release on the path:

python write_samples.py FOLDER
"""

import inspect
import json
import pickle
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import flowsegg as fe

SOURCE = """\
time t s
space u v
scalar a
field A B
family S
let H = A + B
let P(t, u) = E(B, t, E(A, t, u))
prove identity: E(A, t, u, A(u)) == A(E(A, t, u))
prove order: P(t, u) == E(H, t, u) + O(t^2)
prove no_order: P(t, u) == E(H, t, u) + O(t^3)
prove fields: [A, B] == -[B, A]
prove operators: exp(t, D(A))*D(A) == D(A)*exp(t, D(A))
simplify bracket: A(u, B(u)) - B(u, A(u)) using P
assume [A, B] == 0
prove commuting: P(t, u) == E(A, t, E(B, t, u))
prove far: E(A, 2, E(B, 2, u)) == E(B, 2, E(A, 2, u))
assume a^2 == 2
assume for u v: B(u, v) == B(v)
prove linear: a^2*B(u, v) == 2B(v)
"""
TERMS = [
    "u",
    "t",
    "a",
    "A",
    "S",
    "a*t^2/3 - s",
    "2A(u, v, v) - t*E(A + B, t, u, v)/3",
    "S(1, t, u, v)",
    "[A, [A, B]] - a*B",
    "E(u -> A(B(u)), t, v)",
    "integral(s*E(A, t - s, u), s, 0, t)",
    "t_derivative(E(A, t, u), t, 2)",
    "differential(A(B(u)), u, v)",
    "substitute(A(u), u, B(v))",
    "apply(exp(t, D(A))*D(B) - 2*[D(A), D(B)] + lie_id, A(u), u)",
    "P(t, u)",
    "H(u)",
    "x_zero",
    "op_zero",
    "lie_zero",
]
COMMANDS = [
    ["prove", "--explain", "source.flow"],
    ["prove", "-e", "A(u) == 0", "--timeout", "1e-9"],
    ["simplify", "--cost", "flow_order", "source.flow"],
    ["forms", "--limit", "1", "-e", "E(A, t, u, A(u))"],
    ["check", "certificates/linear.json"],
    ["scheme", "--tol", "1e-9", "A:1/2", "B:1", "A:1/2"],
]
# What 0.2.0 added.
SECOND_SOURCE = """\
time t s r
space u v
scalar z I
field A B
linear L K
bilinear m
family F
let R(t, v) = E(B, t, v, A(v)) - A(E(B, t, v))
let Back(t, u) = u + t*A(Back(t, u))
prove constants: E(B, t, E(A, t, u)) - E(A + B, t, u) == t^2/2*[B, A](u) + O(t^3)
prove uniqueness: R(t, v) == integral(E(B, t - s, E(B, s, v), [B, A](E(B, s, v))), s, 0, t)
prove cites: 2R(t, u) == 2integral(E(B, t - s, E(B, s, u), [B, A](E(B, s, u))), s, 0, t)
prove recurrence: exp(t*L) == 1 + t*L*phi(1, t*L)
prove implicit: Back(t, u - t*A(u)) == u
prove chapman: E(F, t, r, E(F, r, s, u)) == E(F, t, s, u)
prove far: E(A, sqrt(2), E(A, 1, u)) == E(A, 1 + sqrt(2), u)
prove no_matrices: L*K == K*L
prove no_symmetry: m(u, v) == m(v, u)
prove no_root: sqrt(2)*R(t, u) == R(t, u)
prove no_midpoint: E(F(t), t, u) == E(F, t, 0, u) + O(t^3)
simplify resolvent: u + t*L*inverse(1 - t*L)*u
assume I^2 == -1
prove holomorphic: A(u, I*v) == I*A(u, v)
prove no_unit: I*A(u) == A(u)
assume for u v: B(u, v) == B(v)
prove linear: E(B, t, u + v) == E(B, t, u) + E(B, t, v)
"""
SECOND_COMMANDS = [
    ["prove", "--jobs", "1", "source.flow"],
    ["simplify", "-e", "E(A, 1, E(A, 1, u))"],
    ["forms", "--limit", "1", "-e", "E(A, 1, E(A, 1, u))"],
    ["check", "certificates/far.json"],
    ["scheme", "--analysis", "A:1/2", "B:1", "A:1/2"],
]


def methods(document):
    A, B, t, z = (document[name] for name in "ABtz")
    gauss = [["1/4", "1/4 - sqrt(3)/6"], ["1/4 + sqrt(3)/6", "1/4"]]
    return {
        "rounded": fe.Splitting(
            [(A, 0.1931833275), (B, 0.5), (A, 0.613633345), (B, 0.5), (A, "0.1931833275")]
        ),
        "complex": fe.Splitting(
            [(A, 0.25 + 0.25j), (B, "1/2 + I/2"), (A, 0.5), (B, 0.5 - 0.5j), (A, "0.25-0.25j")]
        ),
        "corrected": fe.Splitting([(A, 1), (B + t / 2 * fe.commutator(A, B), 1)]),
        "gauss": fe.RungeKutta(gauss, ["1/2", 0.5], A),
        "additive": fe.RungeKutta([[[0]], [[1]]], [[1], [1]], [A, B]),
        "unknown": fe.RungeKutta([[0, 0], [z, 0]], [0, 1], A),
    }


def parameters(function):
    """Each as its name, its kind, and whether it may be left out."""
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, p.default is not p.empty] for p in found]


def printed(folder, *arguments):
    command = [sys.executable, "-m", "flowsegg", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8").stdout


def keys(value, prefix=""):
    """Those of a row, and of the counterexample in it."""
    inner = keys(value["counterexample"], "counterexample.") if "counterexample" in value else set()
    return {prefix + key for key in value} | inner


def interface(folder, objects, commands):
    functions = {n: f for n in fe.__all__ if inspect.isfunction(f := getattr(fe, n))}
    functions |= {n: getattr(fe, n) for n in ("Splitting", "RungeKutta") if n in fe.__all__}
    members = {}
    for label, value in objects.items():
        members[label] = [name for name in dir(value) if name[0] != "_"]
        for name in members[label]:
            if label != "term" and inspect.ismethod(method := getattr(value, name)):
                functions[f"{label}.{name}"] = method
    members["term"] = ["terms"]
    return {
        "names": fe.__all__,
        "members": members,
        "parameters": {name: parameters(function) for name, function in functions.items()},
        "flags": {
            name: sorted(set(re.findall(r"(?<![\w-])--?[a-z]+", printed(folder, name, "--help"))))
            for name, *_ in commands
        },
        "keys": [
            [command, sorted(set().union(*map(keys, map(json.loads, rows.splitlines()))))]
            for command in commands
            for rows in [printed(folder, *command, "--json")]
        ],
    }


def write(folder):
    (folder / "source.flow").write_text(SOURCE, "utf-8")
    printed(folder, "prove", "source.flow", "--certificates", "certificates")
    document = fe.load(folder / "source.flow")
    terms = {text: fe.parse(text, *document.names.values()) for text in TERMS}
    A, B, a, t, u = (document[name] for name in "ABatu")
    results = fe.prove_all(document)
    scheme = fe.Splitting([(A, Fraction(1, 2)), (B, 1), (A, 0.5)])
    samples = {
        "terms": terms,
        "document": document,
        "results": results,
        "not_real": fe.prove(u, 0, [(a**2, -1), (t * u, a * u)]),
        "scheme": scheme,
        "conditions": fe.Splitting([(A, a), (B, 1)]).order_conditions(1),
        "others": [u + fe.O(t**2), fe.t_zero, fe.Verdict.PROVED],
    }
    objects = {"result": results[0], "scheme": scheme, "document": document, "term": u}
    store(folder, samples, objects | {"counterexample": results[2].counterexample}, COMMANDS)


def write_second(folder):
    (folder / "source.flow").write_text(SECOND_SOURCE, "utf-8")
    printed(folder, "prove", "source.flow", "--certificates", "certificates")
    document = fe.load(folder / "source.flow")
    results, made = fe.prove_all(document), methods(document)
    conditions = [made["unknown"].order_conditions(2), made["corrected"].order_conditions(3)]
    samples = {
        "document": document,
        "results": (results, [result.as_json() for result in results]),
        "methods": (made, {name: method.order() for name, method in made.items()}),
        "conditions": conditions,
        "explanation": results[4].explain(),
    }
    objects = {
        "result": results[0],
        "counterexample": results[7].counterexample,
        "scheme": made["rounded"],
        "tableau": made["gauss"],
        "conditions": conditions[0],
        "document": document,
        "term": document["u"],
    }
    store(folder, samples, objects, SECOND_COMMANDS)


def store(folder, samples, objects, commands):
    for name, sample in samples.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(sample))
    text = json.dumps(interface(folder, objects, commands), indent=1)
    # Innermost lists on one line each.
    text = re.sub(r"\[[^\[\]{}]*\]", lambda match: json.dumps(json.loads(match[0])), text)
    (folder / "interface.json").write_text(text + "\n", "utf-8")


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(exist_ok=True)
    (write_second if "RungeKutta" in fe.__all__ else write)(Path(sys.argv[1]))
