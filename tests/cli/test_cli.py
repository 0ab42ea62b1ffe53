"""The `flowsegg` command, run as a user runs it."""

import json
import os
import pty
import shutil
import signal
import subprocess
import threading
import time
from functools import partial

import pytest
from support import CASES, COMMAND, ENDLESS, flowsegg

from flowsegg import load, parse
from flowsegg.cli.terminal import in_order

TRUE, FALSE = "E(A,t,u,A(u)) == A(E(A,t,u))", "A(u + v) == A(u) + A(v)"


def rows(output):
    return [json.loads(line) for line in output.splitlines()]


def test_verdicts_and_exit_status(run):
    status, output, errors = run("prove", "-e", TRUE)
    assert (status, errors) == (0, "")
    assert " ".join(output.split()) == (
        "claim proved smallest form: A(E(A, t, u)) laws: fundamental identity"
    )
    status, output, _ = run("prove", "--json", "-e", "-A(u) == A(u)")
    (row,) = rows(output)
    assert (status, row["verdict"], row["residual"]) == (1, "refuted", "-2A(u)")
    assert row["counterexample"]["lhs"] != row["counterexample"]["rhs"]


def test_a_refute_statement_is_in_order_when_it_is_refuted(run, tmp_path):
    path = tmp_path / "claims.flow"
    text = f"time t\nspace u v\nfield A\nprove yes: {TRUE}\nrefute no: {FALSE}\n"
    path.write_text(text + "order u + t*A(u) == E(A, t, u)\n")
    status, output, _ = run("prove", path)
    assert status == 0 and output.endswith("\n1 proved, 1 refuted as expected\n")
    assert [row.get("expected") for row in rows(run("prove", "--json", path)[1])] == [
        None,
        "refuted",
    ]
    path.write_text(text + f"refute true: {TRUE}\n")
    status, output, _ = run("prove", path)
    assert status == 1 and "true  proved but expected to be refuted" in output


def test_standard_input_and_an_ascii_terminal():
    text = "time τ\nspace u\nfield A\nprove größe: E(A, τ, u) == E(-A, -τ, u)\n"
    done = flowsegg("prove", "-", input=text, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith(r"gr\xf6\xdfe  proved")


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_output_in_a_narrow_encoding_parses_back(encoding):
    texts = ["E(A, τ, u)", "integral(E(A, s, B(E(A, t - s, u))), s, 0, t)"]
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    done = flowsegg("simplify", "-e", texts[0], "-e", texts[1], env=environment)
    assert (done.returncode, done.stderr) == (0, "")
    lines = [line.split(maxsplit=1)[1] for line in done.stdout.splitlines()]
    assert lines[0] == r"E(A, \tau, u)"
    assert list(map(parse, lines)) == list(map(parse, texts))


def test_work_does_not_run_far_ahead_of_a_slow_reader():
    started, names = [], list("abcdefgh")
    for at, result in enumerate(in_order(lambda name: started.append(name) or name, names, names)):
        time.sleep(0.02)
        assert (result, len(started) <= at + 2) == (names[at], True)


def test_one_slow_item_does_not_hold_up_the_other_jobs():
    last_is_done, names = threading.Event(), list("abcdefgh")

    def work(name):
        if name == "h":
            last_is_done.set()
        return name != "a" or last_is_done.wait(20)

    assert all(in_order(work, names, names, jobs=2))


def test_the_memory_limit_can_be_set(run):
    status, output, _ = run("prove", "--json", "--memory", 1, "-e", ENDLESS)
    assert (status, rows(output)[0]["reason"]) == (1, "the memory limit was reached (memory 1 MB)")


def test_output_is_the_same_on_every_run_and_with_any_number_of_jobs(tmp_path):
    files = [CASES / f"{name}.flow" for name in ("flow_laws", "assume_linear")]
    outputs = set()
    for seed, jobs in (("1", 1), ("77", 2)):
        environment, folder = os.environ | {"PYTHONHASHSEED": seed}, tmp_path / seed
        done = flowsegg(
            "prove", *files, "--explain", "--jobs", jobs, "--certificates", folder, env=environment
        )
        outputs.add((done.stdout, *[path.read_bytes() for path in sorted(folder.iterdir())]))
    assert len(outputs) == 1
    assert outputs.pop()[0].endswith("21 proved, 5 refuted as expected\n")


def test_bad_input_is_located(run, tmp_path):
    path = tmp_path / "strang.flow"
    path.write_text("time t\nspace u\nfield A\nprove p: E(A, u, t) == u\n")
    status, output, errors = run("prove", path)
    assert (status, output) == (2, "")
    assert errors.splitlines() == [
        f"{path}:4:15: error: the second argument of E is a time, but u is a point",
        "    prove p: E(A, u, t) == u",
        "                  ^",
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "COMMAND"),
        (["prove"], "name a .flow file"),
        (["prove", "missing.flow"], "no such file"),
        (["prove", CASES / "simplify.flow"], "no claims"),
        (["prove", "-e", TRUE, "--timeout", "nan"], "above 0"),
        (["prove", "-e", TRUE, "--jobs", "0"], "above 0"),
        (["prove", "-e", TRUE, "--graph", "no/such/folder.dot"], "does not exist"),
        (["prove", "--graph", CASES / "strang.flow", "-e", TRUE], "name of the picture"),
        (["prove", "-e", TRUE, "--certificates", CASES / "strang.flow"], "cannot be made"),
        (["prove", "-e", f"p: {TRUE}", "-e", f"p: {TRUE}", "--certificates", CASES], "would share"),
        (["prove", "-e", f"../p: {TRUE}", "--certificates", CASES], "error"),
        (["check", CASES / "strang.flow"], "not JSON"),
        (["prove", "-e", f"{'p' * 300}: {TRUE}", "--certificates", CASES], "too long"),
        (["simplify", "-e", "u + O(t^2)"], "only an expression"),
        (["scheme", "A"], "FIELD:WEIGHT"),
    ],
)
def test_bad_usage(run, arguments, cause):
    status, output, errors = run(*arguments)
    assert (status, output) == (2, "")
    assert cause in errors


def test_certificates_are_written_and_checked(run, tmp_path):
    assert run("prove", CASES / "assume_equilibrium.flow", "--certificates", tmp_path)[0] == 0
    written = sorted(tmp_path.iterdir())
    assert [path.name for path in written] == [
        "bracket.json",
        "fixed_point.json",
        "flow_is_still.json",
    ]
    status, output, _ = run("check", *written)
    assert status == 0
    assert "assume A(u) == 0\n    prove fixed_point: E(A, t, u) == u" in output
    written[1].write_text(written[1].read_text("utf-8").replace("== u", "== 2u"), "utf-8")
    status, output, _ = run("check", "--json", *written)
    assert (status, [row["verdict"] for row in rows(output)]) == (
        1,
        ["checked", "rejected", "checked"],
    )


def test_a_timeout_is_reported_with_progress_and_the_next_claim_runs(run):
    status, output, errors = run("prove", "--json", "--timeout", 2.5, "-e", ENDLESS, "-e", TRUE)
    late, following = rows(output)
    assert (status, late["verdict"], following["verdict"]) == (1, "unknown", "proved")
    assert "time limit" in late["reason"]
    assert "working on claim-1 (1 of 2)" in errors


def test_ctrl_c_ends_the_run_without_a_traceback():
    command = [*COMMAND, "prove", "--timeout", "3000", "-e", TRUE, "-e", ENDLESS]
    # A shell's background job ignores Ctrl-C, and so would its children.
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, preexec_fn=heeding, **pipes) as process:
        assert b"proved" in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.communicate()[1].endswith(b"flowsegg: interrupted\n")
    assert process.returncode == 130


@pytest.mark.parametrize(("no_color", "is_coloured"), [("", True), ("1", False)])
def test_colour_only_on_a_terminal_that_wants_it(no_color, is_coloured):
    reader, writer = pty.openpty()
    environment = os.environ | {"NO_COLOR": no_color, "TERM": "xterm"}
    subprocess.run([*COMMAND, "prove", "-e", TRUE], stdout=writer, env=environment, check=True)
    assert (b"\x1b[32mproved" in os.read(reader, 4096)) == is_coloured
    os.close(reader)
    os.close(writer)


def test_simplify_and_forms(run):
    status, output, _ = run("simplify", "--json", "-e", "A(u, B(u)) - B(u, A(u))")
    assert (status, parse(rows(output)[0]["result"])) == (0, parse("[A, B](u)"))
    status, output, _ = run("forms", "--limit", 2, "-e", "E(A, t, u, A(u))")
    assert (status, output) == (0, "A(E(A, t, u))\nE(A, t, u, A(u))\n")


def test_a_result_too_long_to_print_is_cut(run, tmp_path):
    lets = "".join(f"let x{n + 1} = A(x{n}, x{n})\n" for n in range(30))
    (tmp_path / "a.flow").write_text(f"space x0\nfield A\n{lets}simplify x30\n")
    status, output, errors = run("simplify", tmp_path / "a.flow")
    assert (status, "…" in output) == (1, True)
    assert "too many to print" in errors


def test_deeply_nested_json_is_rejected(run, tmp_path):
    (tmp_path / "a.json").write_text("[" * 700 + "]" * 700)
    status, output, _ = run("check", tmp_path / "a.json")
    assert (status, "rejected" in output) == (1, True)


def test_scheme(run):
    status, output, _ = run("scheme", "A:1/2", "B:1", "A:1/2")
    assert status == 0
    assert output.startswith("order:         2\n")
    assert "error measure: 0.559\n" in output
    assert "the weights of B sum to 1/2" in run("scheme", "A:1", "B:1/2")[1]


def test_pictures(run, tmp_path, monkeypatch):
    assert run("prove", "-e", TRUE, "--graph", tmp_path / "a.dot")[0] == 0
    dot = (tmp_path / "a.dot").read_text("utf-8")
    assert "∂₂𝓔_A(t, u)·□" in dot
    if shutil.which("dot"):
        assert run("prove", "-e", TRUE, "--graph", tmp_path / "a.svg")[0] == 0
        assert "<svg" in (tmp_path / "a.svg").read_text("utf-8")
    monkeypatch.setenv("PATH", "")
    assert "Graphviz is not installed" in run("prove", "-e", TRUE, "--graph", tmp_path / "b.svg")[2]
    assert (tmp_path / "b.svg.dot").read_text("utf-8") == dot


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_with_amsmath_alone(run, tmp_path):
    files = [CASES / f"{name}.flow" for name in ("lie_trotter", "assume_equilibrium")]
    body = run("prove", "--latex", *files)[1]
    assert body.count(r"\paragraph") == sum(len(load(path).claims) for path in files)
    preamble = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    (tmp_path / "a.tex").write_text(preamble + body + r"\end{document}", "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "a.tex"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0
