"""`make compare`: the time of each workload, as a ratio to that of an earlier commit.

    python compare.py COMMIT [NAME…]

These are the workloads that the first release can run, and the textbook claims where the commit
has them. Only those whose names hold one of the NAMEs are run.
"""

import compileall
import io
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import claims
from measuring import timed

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
# The two take turns for about this long, and at least this often.
SECONDS = 30
FEWEST_ROUNDS = 9


def workloads(folder):
    def command(verb, path):
        return ("-m", "flowsegg", verb, "--json", path)

    def proving(name, text):
        path = folder / f"{name}.flow"
        path.write_text(text, "utf-8")
        return name, command("prove", path)

    for name in ("lie_trotter", "heavy", "integrals", "strang", "orders", "assume_commuting"):
        yield name, command("prove", folder / "tests" / "cases" / f"{name}.flow")
    yield "simplify", command("simplify", folder / "tests" / "cases" / "simplify.flow")
    if textbook := sorted((folder / "tests" / "cases" / "textbook").glob("*.flow")):
        yield "textbook", ("-m", "flowsegg", "prove", "--json", *textbook)
    yield "differentials", (HERE / "differentials.py", 16)
    for in_full in (False, True):
        for order in range(2, 6):
            name = f"defect_{order}{'_in_full' * in_full}"
            yield proving(name, claims.strang_defect(order, in_full))
    yield proving("small_claims", claims.small_claims(1000))
    for count in (2000, 20000):
        yield proving(f"sum_{count}", claims.shuffled_sum(count))


def compare(name, command, earlier):
    rounds = []
    while len(rounds) < FEWEST_ROUNDS or sum(a.seconds + b.seconds for a, b in rounds) < SECONDS:
        rounds.append([timed(*command, checkout=checkout) for checkout in (earlier, ROOT)])
    sides = list(zip(*rounds, strict=True))
    before, now = [statistics.median(run.seconds for run in runs) for runs in sides]
    ratio = statistics.median(new.seconds / old.seconds for old, new in rounds)
    memory = [max(run.megabytes for run in runs) for runs in sides]
    print(
        f"{name:<20}{before:>7.2f} s {now:>7.2f} s {ratio:>6.2f} ×"
        f"{memory[0]:>7.0f} MB{memory[1]:>6.0f} MB{len(rounds):>5} rounds",
        flush=True,
    )


def main(commit, *words):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        return archive.returncode
    with tempfile.TemporaryDirectory() as name:
        earlier = Path(name)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(earlier, filter="data")
        for checkout in (earlier, ROOT):
            compileall.compile_dir(checkout / "flowsegg", quiet=1)
        print(f"{'':<20}{commit:>9} {'now':>9}")
        for workload, command in workloads(earlier):
            if not words or any(word in workload for word in words):
                compare(workload, command, earlier)
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
