"""The `%%flow` cell of IPython and Jupyter."""

from typing import Any

from flowsegg.api.exploring import simplify
from flowsegg.api.proving import prove_all
from flowsegg.api.results import Result
from flowsegg.api.solving import solve_for
from flowsegg.display import Listing
from flowsegg.errors import InputError, KindError
from flowsegg.language.reading import Ansatz, OrderQuestion, Simplification, read
from flowsegg.limits import DEFAULT_TIMEOUT
from flowsegg.methods import Method
from flowsegg.terms import Claim, Expr


class FlowCell:
    """Answers the statements of a cell. Its names stay known, to later cells and to Python.

    %%flow [--explain] [--timeout SECONDS]
    """

    def __init__(self, variables: dict[str, Any]) -> None:
        self._variables = variables
        # A name stays known here even if Python gives it another value, such as an array.
        self._names: dict[str, Expr] = {}

    def __call__(self, line: str, cell: str) -> Listing[object] | None:
        from IPython.core.error import UsageError
        from IPython.core.magic_arguments import MagicArgumentParser
        from IPython.display import display

        parser = MagicArgumentParser("%%flow")
        parser.add_argument("--explain", action="store_true")
        parser.add_argument("--timeout", type=float, default=DEFAULT_TIMEOUT)
        options = parser.parse_args(line.split())
        try:
            answers = self._answers(cell, options.timeout)
        except (InputError, KindError) as error:
            raise UsageError(str(error)) from None
        if not options.explain:
            return answers or None
        for answer in answers:
            display(answer)
            if isinstance(answer, Result) and answer:
                display(answer.explain(timeout=options.timeout))
        return None

    def _answers(self, cell: str, timeout: float) -> Listing[object]:
        terms = {k: v for k, v in self._variables.items() if isinstance(v, Expr) and k[:1] != "_"}
        # Line 1 is that of the %%flow.
        document = read("\n" + cell, "<cell>", known=self._names | terms)
        self._names |= document.names
        self._variables |= document.names
        results = iter(prove_all(document, timeout=timeout))
        return Listing(
            next(results) if isinstance(each, Claim) else _answer(each, timeout)
            for each in document
        )


def _answer(statement: Simplification | Ansatz | OrderQuestion, timeout: float) -> object:
    if isinstance(statement, Simplification):
        return simplify(statement, timeout=timeout)
    if isinstance(statement, Ansatz):
        return solve_for(statement, timeout=timeout)
    method = Method(statement.claim.sides()[0], statement.time, statement.point, statement.field)
    order = method.order(assume=statement.claim.assumptions)
    return _Order(order) if isinstance(order, int) else order


class _Order(int):
    def _repr_latex_(self) -> str:
        return rf"$\text{{order {self}}}$"
