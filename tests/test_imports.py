"""Imports point one way, and the independent parts stay independent."""

import ast
import re
import subprocess
import sys

import networkx
from support import ROOT

BASE = ("terms", "limits", "errors", "display")


def import_graph():
    graph = networkx.DiGraph()
    for path in (ROOT / "flowsegg").rglob("*.py"):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("flowsegg."):
                for alias in node.names:
                    inner = f"{node.module}.{alias.name}"
                    is_module = (ROOT / f"{inner.replace('.', '/')}.py").exists()
                    graph.add_edge(name, inner if is_module else node.module)
    return graph


def part(module):
    return module.split(".")[1]


def test_there_is_no_cycle():
    assert list(networkx.simple_cycles(import_graph())) == []


def test_packages_import_in_the_order_of_the_manual():
    table = (ROOT / "docs" / "prover.md").read_text("utf-8").partition("| In `flowsegg/`")[2]
    order = re.findall(r"`(\w+)/?`", "".join(re.findall(r"^\| (`.*?) \|", table, re.M)))
    edges = [(a, b) for a, b in import_graph().edges if a not in ("flowsegg", "flowsegg.__main__")]
    assert [(a, b) for a, b in edges if order.index(part(a)) < order.index(part(b))] == []


def test_the_evaluator_shares_no_rule_with_the_prover():
    reached = networkx.descendants(import_graph(), "flowsegg.counterexample")
    assert {part(module) for module in reached} <= {"counterexample", *BASE}


def test_the_kernel_imports_only_the_terms():
    graph = import_graph()
    reached = {part(b) for a, b in graph.edges if a.startswith("flowsegg.kernel")}
    assert reached <= {"kernel", *BASE}


def test_the_calculus_and_the_checker_load_neither_egglog_nor_the_search():
    program = """
import json, sys
from flowsegg import *
reduce_order(expand(parse("t_derivative(E(A, t, u, A(u)), t)")))
check_certificate(json.load(open(sys.argv[1], encoding="utf-8")))
print([m for m in sys.modules if m.startswith(("egglog", "flowsegg.search", "networkx", "sympy"))])
"""
    certificate = ROOT / "tests" / "certificates" / "format_1" / "flows_commute.json"
    assert subprocess.check_output([sys.executable, "-c", program, certificate]).strip() == b"[]"
