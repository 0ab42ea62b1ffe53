"""The one place that talks to egglog: loading rules and rows, running phases, reading tables."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any, Literal

import flowsegg

_FOLD = "(saturate zeros) (run fold)"
# One step of each phase. A running step cannot be interrupted, so limits are checked
# between, and only the rules that make no new work may saturate inside one.
_STEPS = {
    "calculus": f"(repeat 5 {_FOLD}) (saturate zeros) (run calculus)",
    "unfold": f"(repeat 4 {_FOLD} (saturate zeros) (run unfold)) (saturate zeros) (run calculus)",
    "variation": "(run variation)",
    "linearity": "(saturate at-atoms) (run linearity)",
    "integration": "(saturate zeros) (run integration)",
}
# The tables that the rulesets `retire` and `forget` act on; rewrites/language.egg explains them.
_UNEVALUATED = ("Derive", "Substitute", "Act")
_WORK_IN_PROGRESS = (
    *("DeriveHead", "DeriveDirections", "Advance", "Variation", "Partition", "Block", "Split"),
    *("SubstituteHead", "SubstituteDirections", "Open"),
)
_OF_ONE_ROUND = (
    *("subject", "normal", "opposite", "multiple", "leading", "varying", "linear", "follows"),
    *("antiderivative", "new-variable", "rectangle", "triangle", "around", "solves", "candidate"),
    *("first-derivative", "adjacent", "joined", "inverse", "shown", "shown-head", "row"),
)
_SMALL_ROWS = 20_000
_HAS_MEMORY_FILES = hasattr(os, "memfd_create") and os.path.isdir("/proc/self/fd")
# Three ways to empty the e-graph, each more thorough and costly than the one before. Clearing the
# tables leaves the subsumed rows and the multisets, which slow every rebuild. `pop` leaves the
# report that egglog keeps of every iteration, and after a large e-graph much of its memory. A new
# e-graph has to load the rules.
_MOST_CLEARINGS = 40
_MOST_LEFTOVERS = 1500
_MOST_USES = 400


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


class Engine:
    """An egglog e-graph with the rules in it. It is emptied between uses, which is quicker."""

    def __init__(self, rules: str) -> None:
        #: The laws of the named rules that have matched since it was emptied.
        self.laws_fired: set[str] = set()
        self.rows = 0
        #: Whose rows it holds.
        self.user: object = None
        self.raw = bindings.EGraph()
        self._commands: dict[str, list[Any]] = {}
        self._sizes: dict[str, int] = {}
        self._leftovers = self._uses = 0
        self._has_rules = self._is_running = False
        self._rules = b""
        names = [name for name in os.listdir(rules) if name.endswith(".egg")]
        for name in sorted(names, key=lambda name: (name != "language.egg", name)):
            with open(os.path.join(rules, name), "rb") as file:
                self._rules += file.read() + b"\n"

    def run(self, program: str) -> Any:
        if program not in self._commands:
            self._commands[program] = self.raw.parse_program(program)
        # A panic in egglog leaves this set, and the e-graph is then replaced.
        self._is_running = True
        outputs = self.raw.run_program(*self._commands[program])
        self._is_running = False
        return outputs

    def load_rules(self) -> None:
        if self._has_rules:
            return
        self._has_rules = True
        self._include(self._rules)
        rules = []
        for name, table in sorted(self.raw.freeze().functions.items()):
            row = f"({name} {' '.join(f'x{n}' for n in range(len(table.input_sorts)))})"
            ruleset = "retire" if name in _WORK_IN_PROGRESS else "clear"
            ruleset = "forget" if name in _OF_ONE_ROUND else ruleset
            rules.append(f"(rule ({row}) ((delete {row})) :ruleset {ruleset})")
            if name in _UNEVALUATED:
                rules.append(f"(rule ({row}) ((subsume {row})) :ruleset retire)")
        self._include("".join(rules).encode())
        self.run("(push)")

    def _include(self, program: bytes) -> None:
        # `parse_program` would make a Python object of every node, and take as long again.
        with _as_file(program) as path:
            self.raw.run_program(bindings.Include(bindings.PanicSpan(), path))

    def empty(self, thoroughly: bool = False) -> None:
        """Unless `thoroughly`, subsumed rows may stay behind, where nothing leads to them."""
        self.laws_fired.clear()
        if self._is_running or self.rows >= _SMALL_ROWS or self._uses >= _MOST_USES:
            self.raw, self._leftovers, self._uses = bindings.EGraph(), 0, 0
            self._has_rules = self._is_running = False
        elif self.rows or (thoroughly and self._leftovers):
            self._uses += 1
            self._leftovers = _MOST_LEFTOVERS
            if self._uses % _MOST_CLEARINGS and not thoroughly:
                sizes = self.run("(run clear 1) (run retire 1) (run forget 1) (print-size)")[-1]
                self._leftovers = sum([size for _, size in sizes.sizes])
            if self._leftovers >= _MOST_LEFTOVERS:
                self.run("(pop) (push)")
                self._leftovers = 0
        self.rows = 0

    def load(self, rows: list[str], check: Callable[[int], None]) -> None:
        """Turn these rows into nodes, unions and facts. `check` is told the size as it grows."""
        self.load_rules()
        check(self.rows + len(rows))
        is_first, self.rows = not self.rows, self.rows + len(rows)
        with _as_file("".join(rows).encode("ascii")) as path:
            self.raw.run_program(bindings.Input(bindings.PanicSpan(), "row", path))
        self._step(f"{'(run start)' * is_first} (saturate gather) (run load)", check)

    def saturate(self, phase: str, check: Callable[[int], None]) -> bool:
        """Run a phase until nothing changes, and tell whether anything did."""
        changed = False
        while self._step(_STEPS[phase], check):
            changed = True
        return changed

    def apply_laws(self, check: Callable[[int], None]) -> bool:
        """One step of the laws, all on the e-graph as it was. Tells whether any fired."""
        return self._step("(saturate matching) (run laws)", check) and bool(self._sizes["By"])

    def _step(self, schedule: str, check: Callable[[int], None]) -> bool:
        report = self.run(f"(run-schedule {schedule})")[0].report
        if report.updated:
            self.laws_fired.update(
                name.partition(": ")[0]
                for name, matches in report.num_matches_per_rule.items()
                if matches and not name.startswith("(")
            )
            self._sizes = dict(self.run("(print-size)")[0].sizes)
            self.rows = sum(self._sizes.values()) - self._leftovers
            check(self.rows)
        return bool(report.updated)


_local = threading.local()


def shared_engine(purpose: Literal["claim", "guesses"]) -> Engine:
    """One of this thread's two. egglog 13 ties an e-graph to its thread."""
    if not hasattr(_local, purpose):
        setattr(_local, purpose, Engine(rules_directory()))
    engine: Engine = getattr(_local, purpose)
    return engine
