"""pytest on a user's project that has `.flow` files."""

import subprocess
import sys

import pytest

CLAIMS = """time t
space u
field A B
prove start: E(A, 0, u) == u
refute order_two: E(B, t, E(A, t, u)) == E(A + B, t, u) + O(t^3)
simplify A(u) + A(u)
prove misprint: [A, B](u)
# A comment within.
    == A(u, B(u)) + B(u, A(u))
# A comment below.
refute E(A, 0, u) == u
prove long_times: E(A, 2, E(A, -2, u)) == u
"""


@pytest.fixture
def run(tmp_path):
    def call(files, *arguments):
        for name, text in files.items():
            (tmp_path / name).write_text(text, "utf-8")
        command = [sys.executable, "-m", "pytest", "-p", "flowsegg.plugins.pytest_plugin"]
        done = subprocess.run(
            [*command, *arguments], cwd=tmp_path, capture_output=True, encoding="utf-8"
        )
        return done.returncode, done.stdout

    return call


def test_each_claim_is_a_test(run):
    status, output = run({"test_scheme.flow": CLAIMS, "other.flow": "not read"}, "-rA")
    assert status == 1 and "2 failed, 3 passed" in output
    assert "PASSED test_scheme.flow::order_two" in output
    assert (
        "test_scheme.flow:7: refuted, but expected to be proved\n"
        "    prove misprint: [A, B](u)\n"
        "        == A(u, B(u)) + B(u, A(u))\n\n"
        "    lhs - rhs:      -2B(u, A(u))\n"
        "    counterexample: A(x) = 1, B(x) = x\n"
    ) in output
    assert "test_scheme.flow:11: proved, but expected to be refuted" in output
    assert "flow:12: ProvisoWarning: long_times holds provided the flow of A exists" in output
    assert "Traceback" not in output and ".py:" not in output


def test_a_file_that_cannot_be_read_is_a_collection_error(run):
    status, output = run({"named.flow": "space u\nprove A(u) == u\n"}, "named.flow")
    assert status == 2 and "named.flow:2:7: error: unknown name A" in output
    assert ".py:" not in output


def test_the_options(run):
    files = {"pytest.ini": "[pytest]\nflow_files = *.flow\nflow_timeout = 1e-9", "a.flow": CLAIMS}
    status, output = run(files, "-k", "start")
    assert status == 1 and "a.flow:4: unknown" in output and "1 failed, 4 deselected" in output
    status, output = run({}, "-o", "flow_timeout=soon")
    assert status == 2 and "flow_timeout and flow_memory are numbers above 0" in output


def test_other_projects_load_nothing_heavy(run):
    test = """import sys
def test():
    assert "flowsegg.plugins.pytest_plugin" in sys.modules
    assert not {"egglog", "flint", "flowsegg.terms"} & sys.modules.keys()
"""
    assert run({"test_modules.py": test})[0] == 0
