"""The one place that talks to egglog: loading rules and rows, running phases, reading tables."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any

import flowsegg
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
_HAS_MEMORY_FILES = hasattr(os, "memfd_create") and os.path.isdir("/proc/self/fd")
# Three ways to empty the e-graph, each more thorough and costly than the one before. Clearing the
# tables leaves the subsumed rows and the multisets, which slow every rebuild. `pop` leaves the
# report that egglog keeps of every iteration, and after a large pulse much of its memory. A new
# e-graph has to load the rules.
_MOST_CLEARINGS = 40
_MOST_LEFTOVERS = 4000
_MOST_PULSES = 400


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


def rules_directory() -> str:
    package = flowsegg.__path__[0]
    # A wheel has the rules inside the package; a checkout has them beside it.
    inside, beside = [os.path.join(package, up, "rewrites") for up in (os.curdir, os.pardir)]
    return inside if os.path.isdir(inside) else beside


@contextmanager
def _as_file(data: bytes) -> Iterator[str]:
    """egglog loads rows from a file only. One in memory needs no disk, and is never left behind."""
    if _HAS_MEMORY_FILES:
        with open(os.memfd_create("rows"), "wb") as file:
            file.write(data)
            file.flush()
            yield f"/proc/self/fd/{file.fileno()}"
        return
    import tempfile

    with tempfile.TemporaryDirectory() as folder:
        with open(path := os.path.join(folder, "rows.tsv"), "wb") as file:
            file.write(data)
        yield path


class EGraph:
    def __init__(self, rules: str) -> None:
        self.laws_fired: set[str] = set()
        self._commands: dict[str, list[Any]] = {}
        self._sizes: dict[str, int] = {}
        self._rows = self._leftovers = self._pulses = 0
        self._has_rules = False
        self.raw = bindings.EGraph()
        self._rules = b""
        names = [name for name in os.listdir(rules) if name.endswith(".egg")]
        for name in sorted(names, key=lambda name: (name != "language.egg", name)):
            with open(os.path.join(rules, name), "rb") as file:
                self._rules += file.read() + b"\n"

    def _run(self, program: str) -> Any:
        if program not in self._commands:
            self._commands[program] = self.raw.parse_program(program)
        return self.raw.run_program(*self._commands[program])

    def load_rules(self) -> None:
        if self._has_rules:
            return
        self._has_rules = True
        self._include(self._rules)
        rows = [
            f"({name} {' '.join(f'x{n}' for n in range(len(table.input_sorts)))})"
            for name, table in sorted(self.tables().items())
        ]
        clearing = [f"(rule ({row}) ((delete {row})) :ruleset clear)" for row in rows]
        self._include("".join(clearing).encode())
        self._run("(push)")

    def _include(self, program: bytes) -> None:
        # `parse_program` would make a Python object of every node, and take as long again.
        with _as_file(program) as path:
            self.raw.run_program(bindings.Include(bindings.PanicSpan(), path))

    @contextmanager
    def holding(self, rows: list[str], budget: Budget) -> Iterator[None]:
        """An e-graph of these rows alone, for the length of the block."""
        budget.check(len(rows))
        is_reusable = False
        try:
            self.load_rules()
            self._pulses += 1
            with _as_file("".join(rows).encode("ascii")) as path:
                self.raw.run_program(bindings.Input(bindings.PanicSpan(), "row", path))
            self._run("(run start 1)")
            self._rows = len(rows)
            self.saturate("load", budget)
            yield
            budget.rows_spent += self._rows
            is_reusable = self._rows < _SMALL_ROWS and self._pulses < _MOST_PULSES
        finally:
            if is_reusable:
                self._empty()
            else:
                self.raw, self._leftovers, self._pulses = bindings.EGraph(), 0, 0
                self._has_rules = False

    def _empty(self) -> None:
        if self._pulses % _MOST_CLEARINGS:
            sizes = self._run("(run clear 1) (print-size)")[-1].sizes
            self._leftovers = sum([size for _, size in sizes])
            if self._leftovers < _MOST_LEFTOVERS:
                return
        self._run("(pop) (push)")
        self._leftovers = 0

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
