"""`make bench`: time and peak memory of each workload, beside a yardstick from the same run."""

import json
import random
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from flowsegg import expand, load

HERE = Path(__file__).parent
CASES = HERE.parent / "cases"
FLOWSEGG = ("-m", "flowsegg")
REPEATS = 3


@dataclass
class Run:
    seconds: float
    lines: list
    # The memory of the process and its workers together, with the lines printed by then.
    samples: list

    @property
    def megabytes(self):
        return max(size for _, size in self.samples)

    @property
    def rows(self):
        return [json.loads(line) for line in self.lines]


def timed(*arguments):
    lines, samples, finished = [], [(0, 0)], threading.Event()
    started = time.perf_counter()
    with psutil.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:

        def watch():
            while not finished.wait(0.1):
                with suppress(psutil.Error):
                    family = [process, *process.children()]
                    samples.append((len(lines), sum(p.memory_info().rss for p in family) / 2**20))

        threading.Thread(target=watch).start()
        for line in process.stdout:
            lines.append(line)
        process.wait()
        finished.set()
    return Run(time.perf_counter() - started, lines, samples)


def best(*commands, repeats=REPEATS):
    """The quickest run of each command. They take turns, so that all meet the same load."""
    rounds = [[timed(*command) for command in commands] for _ in range(repeats)]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True)]


def proving(path):
    return (*FLOWSEGG, "prove", "--json", path)


def show(workload, run, yardstick, name, note=""):
    for row in run.rows if run.lines[0].startswith(b"{") else []:
        wanted = "refuted" if row["name"].startswith("no_") else "proved"
        assert row.get("verdict", wanted) == wanted, row
    ratio = f"{run.seconds / yardstick.seconds:.2f} × {name}"
    print(
        f"{workload:<44}{run.seconds:>7.2f} s{run.megabytes:>6.0f} MB   {ratio:<22}{note}",
        flush=True,
    )


def whole_files():
    importing, proof = best(("-c", "import egglog"), proving(CASES / "lie_trotter.flow"), repeats=7)
    show("lie_trotter.flow", proof, importing, "import egglog", "target 2.5")
    commands = (
        (HERE / "trees.py", 16),
        (HERE / "differentials.py", 16),
        proving(CASES / "heavy.flow"),
    )
    trees, loop, heavy = best(*commands)
    assert loop.lines == trees.lines
    show("bare trees to order 16", trees, trees, "trees")
    show("elementary differentials to order 16", loop, trees, "trees", "target 3, 1 GB")
    show("heavy.flow", heavy, trees, "trees", "target 5, 1 GB")
    for name in ("integrals", "strang", "orders", "assume_commuting"):
        show(f"{name}.flow", timed(*proving(CASES / f"{name}.flow")), trees, "trees")
    show(
        "simplify.flow",
        timed(*FLOWSEGG, "simplify", "--json", CASES / "simplify.flow"),
        trees,
        "trees",
    )
    return trees


def strang_defects(scratch, trees):
    header = (CASES / "heavy.flow").read_text("utf-8").partition("\nprove")[0]
    # The idle substitution hides that both sides are the same derivative.
    for label, rhs in (("", "{}"), (", in full", "substitute({}, s, s)")):
        for order in range(2, 6):
            sides = [f"t_derivative({name}(t, u), t, {order})" for name in ("S1", "R")]
            scratch.write_text(
                f"{header}\nprove p: {sides[0]} == {rhs.format(sides[1])}\n", "utf-8"
            )
            terms = len(expand(load(scratch)["p"].lhs).terms)
            (run,) = best(proving(scratch))
            note = f"{terms} terms, {1000 * run.seconds / terms:.2f} ms each"
            show(f"Strang's defect, {order} derivatives{label}", run, trees, "trees", note)


def many_claims(scratch, trees):
    claim = (
        "prove p{0}: E(A, {0}t, u, A(u), v) + E(A, {0}t, u, A(u, v))"
        " == differential(A(E(A, {0}t, u)), u, v)\n"
    )
    scratch.write_text("time t\nspace u v\nfield A\n" + "".join(map(claim.format, range(1, 1001))))
    run = timed(*proving(scratch))
    seconds = [row["seconds"] for row in run.rows]
    slowdown = statistics.median(seconds[-200:]) / statistics.median(seconds[:200])
    growth = run.megabytes / max(size for done, size in run.samples if done <= 200)
    show(
        "1,000 small claims",
        run,
        trees,
        "trees",
        f"last/first 200: time {slowdown:.2f}, memory {growth:.2f}",
    )


def long_sums(scratch):
    runs = []
    for count in (2000, 20000):
        order = random.Random(count).sample(range(1, count + 1), count)
        directions = " + ".join(f"B({n}v)" for n in range(1, count + 1))
        terms = " + ".join(f"A(u, B({n}v))" for n in order)
        scratch.write_text(f"space u v\nfield A B\nprove p: A(u, {directions}) == {terms}\n")
        runs += best(proving(scratch))
    show("a shuffled sum of 20,000 terms", runs[1], runs[0], "2,000 terms", "target 15, 2 GB")


if __name__ == "__main__":
    trees = whole_files()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, "claims.flow")
        strang_defects(scratch, trees)
        many_claims(scratch, trees)
        long_sums(scratch)
