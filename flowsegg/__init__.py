"""Prove identities between flows of nonlinear evolution equations."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Once this is loaded, old pickles find their modules.
import flowsegg.api.released  # noqa: F401
from flowsegg.display import PRINTERS as _PRINTERS

# Each is loaded at its first use.
_PRINTERS.update(
    text=lambda term: import_module("flowsegg.language.printing").representation(term),
    brief=lambda term: import_module("flowsegg.language.printing").abridged(term, 60),
    notebook=lambda term: import_module("flowsegg.language.printing.tex").notebook(term),
    prose=lambda words: import_module("flowsegg.language.printing.letters").browser_text(words),
    counterexample=lambda found: import_module(
        "flowsegg.explanation.output.report"
    ).counterexample_notebook(found),
)

__version__ = "0.2.0"


def load_ipython_extension(shell: Any) -> None:
    """`%load_ext flowsegg` gives a notebook the `%%flow` cell."""
    from flowsegg.plugins.cell import FlowCell

    shell.register_magic_function(FlowCell(shell.user_ns), "cell", "flow")


__all__ = [
    "DEF2FE",
    "FE2DEF",
    "D",
    "E",
    "EGraph",
    "Expr",
    "Field",
    "InputError",
    "LimitWarning",
    "Method",
    "O",
    "Point",
    "PointVariable",
    "ProvisoWarning",
    "Result",
    "RoundingWarning",
    "RungeKutta",
    "Splitting",
    "Time",
    "TimeVariable",
    "Verdict",
    "add_factorized",
    "apply",
    "assert_equal",
    "bch",
    "bilinear_funs",
    "butcher_tree",
    "check_certificate",
    "coefficient",
    "commutator",
    "define",
    "differential",
    "elementary_differentials",
    "equivalent_forms",
    "evaluate",
    "exp",
    "expand",
    "expand_lie_commutators",
    "expand_lie_derivatives",
    "funs",
    "integral",
    "inverse",
    "latex",
    "lie_id",
    "lie_zero",
    "linear_funs",
    "load",
    "merge_lie_derivatives",
    "modified_equation",
    "modifying_integrator",
    "nonautonomous_funs",
    "normalize",
    "normalize_lie_products",
    "op_zero",
    "parse",
    "phi",
    "prove",
    "prove_all",
    "reduce_order",
    "resolve_vector_field_expressions",
    "scalars",
    "series",
    "simplify",
    "solve_for",
    "substitute",
    "t_derivative",
    "t_vars",
    "t_zero",
    "to_sympy",
    "work_limits",
    "x_vars",
    "x_zero",
]

if TYPE_CHECKING:
    from flowsegg.algebra.notation import (
        D,
        E,
        O,
        bilinear_funs,
        exp,
        funs,
        integral,
        inverse,
        linear_funs,
        nonautonomous_funs,
        phi,
        scalars,
        t_vars,
        x_vars,
    )
    from flowsegg.algebra.toolbox import butcher_tree
    from flowsegg.api.eager import (
        DEF2FE,
        FE2DEF,
        add_factorized,
        apply,
        bch,
        coefficient,
        commutator,
        define,
        differential,
        elementary_differentials,
        evaluate,
        expand,
        expand_lie_commutators,
        expand_lie_derivatives,
        merge_lie_derivatives,
        normalize,
        normalize_lie_products,
        reduce_order,
        resolve_vector_field_expressions,
        substitute,
        t_derivative,
        to_sympy,
    )
    from flowsegg.api.egraph import EGraph
    from flowsegg.api.exploring import equivalent_forms, simplify
    from flowsegg.api.proving import assert_equal, prove, prove_all
    from flowsegg.api.results import Result, Verdict
    from flowsegg.api.series import series
    from flowsegg.api.solving import solve_for
    from flowsegg.api.watching import work_limits
    from flowsegg.errors import InputError, LimitWarning, ProvisoWarning, RoundingWarning
    from flowsegg.language.certificates import check_certificate
    from flowsegg.language.printing.tex import latex
    from flowsegg.language.reading import load, parse
    from flowsegg.methods import Method, RungeKutta, Splitting
    from flowsegg.methods.modified import modified_equation, modifying_integrator
    from flowsegg.terms import (
        Expr,
        Field,
        Point,
        PointVariable,
        Time,
        TimeVariable,
        lie_id,
        lie_zero,
        op_zero,
        t_zero,
        x_zero,
    )
else:
    _HOMES = (
        "errors",
        "terms",
        "algebra.notation.names",
        # It has the public form of many functions of `algebra`, so it comes before them.
        "api.eager",
        "api.watching",
        "algebra.notation",
        "algebra.toolbox",
        "algebra.lie",
        "language.printing.tex",
        "language.reading",
        "language.certificates",
        "api.results",
        "api.proving",
        "api.exploring",
        "api.series",
        "api.solving",
        "methods",
        "methods.modified",
        "api.egraph",
    )

    # On first use, so that the command and its worker can load their parts side by side.
    def __getattr__(name: str) -> Any:
        for home in _HOMES if name in __all__ else ():
            if name in (members := vars(import_module(f"flowsegg.{home}"))):
                return globals().setdefault(name, members[name])
        raise AttributeError(f"module 'flowsegg' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
