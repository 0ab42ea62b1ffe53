"""What `prove` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from flowsegg.api.jobs.drawing import picture
from flowsegg.api.workers.pool import run
from flowsegg.errors import InputError
from flowsegg.explanation.derivation import definitions, derivation
from flowsegg.explanation.pictures import as_networkx
from flowsegg.explanation.pruning import pruned
from flowsegg.explanation.rendering import as_latex, as_text
from flowsegg.kernel.steps import Steps
from flowsegg.language.certificates import certificate_of, check_certificate
from flowsegg.language.printing import abridged, latex_text
from flowsegg.language.printing.tex import notebook
from flowsegg.limits import DEFAULT_TIMEOUT, deep
from flowsegg.terms import Assumption, Claim, Point

if TYPE_CHECKING:
    from flowsegg.counterexample import Counterexample

SHOWN_CHARACTERS = 300
_JSON_CHARACTERS = 100_000


class Verdict(StrEnum):
    """Each compares equal to its text."""

    PROVED = "proved"
    REFUTED = "refuted"
    UNKNOWN = "unknown"


@dataclass(frozen=True, repr=False)
class Result:
    """The verdict on a claim, and the evidence for it. It is true only if the claim is proved."""

    claim: Claim
    verdict: Verdict
    seconds: float = field(default=0.0, compare=False)
    #: Why the verdict is `unknown`.
    reason: str = ""
    #: For `proved`: the smallest form that the e-graph found for both sides.
    form: Point | None = None
    #: For `proved`: the laws and the assumptions that the proof uses.
    laws: tuple[str, ...] = ()
    assumptions: tuple[Assumption, ...] = ()
    #: Otherwise: what is left of lhs − rhs; of a claim with O(…), its leading term.
    residual: Point | None = None
    counterexample: Counterexample | None = None
    _steps: Steps = field(default=(), compare=False)
    # The start of a residual that is too large to hand over.
    _excerpt: str = ""

    @property
    def name(self) -> str:
        return self.claim.name

    def __bool__(self) -> bool:
        return self.verdict is Verdict.PROVED

    def _details(self) -> list[tuple[str, Any]]:
        """The labelled lines of a report; each value is a term or a string."""
        order = self.claim.order
        lines = [
            ("common series" if order else "common form", self.form),
            ("laws", ", ".join(self.laws)),
            *[("assuming", assumption) for assumption in self.assumptions],
            ("reason", self.reason),
            ("leading term" if order else "lhs - rhs", self._excerpt or self.residual),
            ("counterexample", str(self.counterexample or "")),
        ]
        return [(label, value) for label, value in lines if value is not None and value != ""]

    def _report(self) -> list[str]:
        return [
            f"{'' if at else label + ':':<16}{line}"
            for label, value in self._details()
            for at, line in enumerate(
                (value if isinstance(value, str) else abridged(value, SHOWN_CHARACTERS)).split("\n")
            )
        ]

    def as_json(self) -> dict[str, Any]:
        """What `flowsegg prove --json` prints."""

        def written(term: Any) -> str | None:
            return None if term is None else abridged(term, _JSON_CHARACTERS)

        row = {
            "name": self.name,
            "verdict": self.verdict,
            "seconds": round(self.seconds, 4),
            "form": written(self.form),
            "laws": self.laws if self else None,
            "assumptions": [written(a) for a in self.assumptions] if self else None,
            "reason": self.reason or None,
            "residual": self._excerpt or written(self.residual),
            "counterexample": self.counterexample and self.counterexample.as_json(),
        }
        return {key: value for key, value in row.items() if value is not None}

    def __repr__(self) -> str:
        return "\n  ".join([self.verdict, *self._report()])

    def _repr_latex_(self) -> str:
        rows = [rf"&\textbf{{{self.verdict}}}\colon\quad {notebook(self.claim)[1:-1]}"]
        for label, value in self._details():
            is_text = isinstance(value, str)
            lines = [rf"\text{{{latex_text(row)}}}" for row in value.split("\n")] if is_text else []
            shown = r"\\ &\quad ".join(lines) or notebook(value)[1:-1]
            rows.append(rf"&\text{{{label}: }}{shown}")
        return "$\\begin{aligned}" + r"\\ ".join(rows) + "\\end{aligned}$"

    @deep
    def explain(self, *, latex: bool = False) -> str:
        """The proof as a chain of equalities, each with its law; for other verdicts, the report.

        With `latex`, it is a paragraph for an appendix, which needs amsmath alone.
        """
        if self:
            told = derivation(self.claim, pruned(self.claim, self._steps))
        else:
            told = [(f"The verdict is: {self.verdict}.",)]
            told += [(f"{label}: ", value) for label, value in self._details()]
        if latex:
            return as_latex(self.name, self.claim, definitions(self.claim) + told)
        return as_text(told)

    @deep
    def certificate(self) -> dict[str, Any]:
        """The proof as data for `json.dump`, which `flowsegg check` replays."""
        if not self:
            raise InputError(f"only a proved claim has a certificate; this one is {self.verdict}")
        certificate = certificate_of(self.claim, pruned(self.claim, self._steps))
        # Python can build terms that are past the reader's limits.
        check_certificate(certificate)
        return certificate

    def graph(self) -> Any:
        """The e-graph around the goal, as a networkx DiGraph of e-classes and e-nodes."""
        return as_networkx(run(picture, DEFAULT_TIMEOUT, self.claim, bool(self)))
