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


def interface(folder, objects):
    functions = {n: f for n in fe.__all__ if inspect.isfunction(f := getattr(fe, n))}
    functions["Splitting"] = fe.Splitting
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
            for name, *_ in COMMANDS
        },
        "keys": [
            [command, sorted(set().union(*map(keys, map(json.loads, rows.splitlines()))))]
            for command in COMMANDS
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
    for name, sample in samples.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(sample))
    objects = {"result": results[0], "scheme": scheme, "document": document, "term": u}
    found = interface(folder, objects | {"counterexample": results[2].counterexample})
    text = json.dumps(found, indent=1)
    # Innermost lists on one line each.
    text = re.sub(r"\[[^\[\]{}]*\]", lambda match: json.dumps(json.loads(match[0])), text)
    (folder / "interface.json").write_text(text + "\n", "utf-8")


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir(exist_ok=True)
    write(Path(sys.argv[1]))
