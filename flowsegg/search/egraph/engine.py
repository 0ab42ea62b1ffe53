"""The one place that talks to egglog: loading rules and rows, running phases, reading tables."""

import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from typing import Any

from flowsegg.search.budget import Budget

# One step of each phase. A running step cannot be interrupted, so limits are checked between.
_STEPS = {
    "load": "(run load)",
    "laws": "(run laws)",
    "calculus": "(saturate (saturate zeros) (run fold)) (run calculus)",
    "unfold": "(saturate (saturate zeros) (run fold) (saturate zeros) (run unfold)) (run calculus)",
    "variation": "(run variation)",
    "linearity": "(run linearity)",
    "integration": "(saturate zeros) (run integration)",
}
_SMALL_ROWS = 20_000
# Zero comes first, so that its class keeps its number when others join it.
_START = "(Zero) (directions-row 0 (multiset-of)) (union (BindingsRow 0) (Unbound))"
# Clearing the tables takes half the time of `push` and `pop`. But it leaves the subsumed rows,
# and egglog keeps a report of every iteration, so now and then the e-graph is replaced.
_MOST_PULSES = 250
_MOST_LEFTOVERS = 4000


def _bindings() -> Any:
    """egglog's compiled core, without its Python front end, which takes far longer to import."""
    name = "egglog.bindings"
    package = None if name in sys.modules else find_spec("egglog")
    spec = package and PathFinder.find_spec(name, package.submodule_search_locations)
    if spec and spec.loader:
        sys.modules[name] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    return import_module(name)


bindings = _bindings()


def rules_directory() -> Path:
    package = Path(__file__).parents[2]
    # A wheel has the rules inside the package; a checkout has them beside it.
    return package / "rewrites" if (package / "rewrites").is_dir() else package.parent / "rewrites"


@contextmanager
def _as_file(data: bytes) -> Iterator[str]:
    """egglog loads rows from a file only. One in memory needs no disk, and is never left behind."""
    if hasattr(os, "memfd_create") and os.path.isdir("/proc/self/fd"):
        with open(os.memfd_create("rows"), "wb") as file:
            file.write(data)
            file.flush()
            yield f"/proc/self/fd/{file.fileno()}"
        return
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "rows.tsv")).write_bytes(data)
        yield str(path)


class EGraph:
    def __init__(self, rules: Path) -> None:
        self.laws_fired: set[str] = set()
        self._commands: dict[str, list[Any]] = {}
        self._sizes: dict[str, int] = {}
        self._rows = self._leftovers = self._pulses = 0
        self._has_rules = False
        self.raw = bindings.EGraph()
        paths = sorted(rules.glob("*.egg"), key=lambda p: (p.name != "language.egg", p.name))
        self._rules = [
            c for p in paths for c in self.raw.parse_program(p.read_text("utf-8"), p.name)
        ]

    def _run(self, program: str) -> Any:
        if program not in self._commands:
            self._commands[program] = self.raw.parse_program(program)
        return self.raw.run_program(*self._commands[program])

    def load_rules(self) -> None:
        if self._has_rules:
            return
        self._has_rules = True
        self.raw.run_program(*self._rules)
        rows = [
            f"({name} {' '.join(f'x{n}' for n in range(len(table.input_sorts)))})"
            for name, table in sorted(self.tables().items())
        ]
        self._run("".join(f"(rule ({row}) ((delete {row})) :ruleset clear)" for row in rows))

    @contextmanager
    def holding(self, rows: list[str], budget: Budget) -> Iterator[None]:
        """An e-graph of these rows alone, for the length of the block."""
        budget.check(len(rows))
        is_reusable = False
        try:
            self.load_rules()
            self._pulses += 1
            self._run(_START)
            with _as_file("".join(rows).encode("ascii")) as path:
                self.raw.run_program(bindings.Input(bindings.PanicSpan(), "row", path))
            self._rows = len(rows)
            self.saturate("load", budget)
            yield
            budget.rows_spent += self._rows
            if self._rows < _SMALL_ROWS and self._pulses < _MOST_PULSES:
                sizes = self._run("(run clear 1) (print-size)")[-1].sizes
                self._leftovers = sum([size for _, size in sizes])
                is_reusable = self._leftovers < _MOST_LEFTOVERS
        finally:
            if not is_reusable:
                self.raw, self._leftovers, self._pulses = bindings.EGraph(), 0, 0
                self._has_rules = False

    def saturate(self, phase: str, budget: Budget) -> bool:
        """Run a phase until nothing changes, and tell whether anything did."""
        changed = False
        while True:
            stride = 4 if self._rows < _SMALL_ROWS else 1
            step = _STEPS[phase]
            *runs, sizes = self._run(
                f"(run-schedule (repeat {stride} {step})) (run-schedule {step}) (print-size)"
                if stride > 1
                else f"(run-schedule {step}) (print-size)"
            )
            self._sizes = dict(sizes.sizes)
            self._rows = sum(self._sizes.values()) - self._leftovers
            budget.check(self._rows)
            for run in runs:
                report = run.report
                changed |= (updated := report.updated)
                self.laws_fired.update(
                    name.partition(": ")[0]
                    for name, matches in report.num_matches_per_rule.items()
                    if matches and not name.startswith("(")
                )
            if not updated:
                return changed

    def size_of(self, table: str) -> int:
        return self._sizes[table]

    def tables(self) -> dict[str, Any]:
        return dict(self.raw.freeze().functions)


_local = threading.local()


def shared_egraph() -> EGraph:
    """This thread's e-graph, with the rules loaded. egglog 13 ties an e-graph to its thread."""
    if not hasattr(_local, "egraph"):
        _local.egraph = EGraph(rules_directory())
    egraph: EGraph = _local.egraph
    return egraph
