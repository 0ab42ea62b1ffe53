"""What a worker finds out about a claim, and how that shows itself."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache
from typing import TYPE_CHECKING, Any

from flowsegg.errors import InputError
from flowsegg.kernel.steps import Steps
from flowsegg.language.printing import abridged
from flowsegg.language.printing.written import as_matrix
from flowsegg.limits import deep
from flowsegg.terms import Assumption, Asymptotic, Claim, Linear, Point

# Each is loaded where it is used: a worker that only decides claims should not wait for them.
if TYPE_CHECKING:
    from flowsegg.counterexample import Counterexample
    from flowsegg.explanation.evidence import Evidence
    from flowsegg.explanation.output.report import Detail
    from flowsegg.search.lemmas import Earlier

SHOWN_CHARACTERS = 300
_JSON_CHARACTERS = 100_000


class Verdict(StrEnum):
    """Each compares equal to its text.

    >>> Verdict.PROVED == "proved"
    True
    """

    PROVED = "proved"
    REFUTED = "refuted"
    UNKNOWN = "unknown"


@dataclass(frozen=True, repr=False)
class Finding:
    """A verdict with its evidence. A user gets it as a `Result`, which can start further work."""

    claim: Claim
    verdict: Verdict
    seconds: float = field(default=0.0, compare=False)
    #: Why the verdict is `unknown`.
    reason: str = ""
    #: For `proved`: the smaller side, worked out, with no definition in it.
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
    #: For `proved`: what the proof takes for granted besides the assumptions, as sentences.
    provided: tuple[str, ...] = ()
    #: For `proved`: the smallest form found that equals both sides, in the user's definitions.
    smallest: Linear | None = None
    #: Otherwise: `residual` in the user's definitions.
    named_residual: Linear | None = None
    #: A remark on the verdict, such as that what is left is of rounding size.
    note: str = ""
    #: For `proved`: "saturation" if the rules and the linear solver brought the sides into one
    #: class of one e-graph. Otherwise what else it took: "pulses", "series", or a tactic.
    closed_by: str = field(default="", compare=False, kw_only=True)
    # The proved results that `explain` may cite, in their order.
    _earlier: tuple[Finding, ...] = field(default=(), compare=False)
    #: For `refuted`, where the residual is long: the first term of its Taylor series in a time.
    leading_term: Linear | None = None

    @property
    def name(self) -> str:
        return self.claim.name

    @property
    def is_expected(self) -> bool:
        """Whether the claim is proved or, if a `refute` statement made it, refuted."""
        return self.verdict == self.claim.expected

    @property
    def _remark(self) -> str:
        """What follows the verdict on a `refute` statement."""
        if self.claim.expected == Verdict.PROVED:
            return ""
        return " as expected" if self.is_expected else " but expected to be refuted"

    def __bool__(self) -> bool:
        return self.verdict is Verdict.PROVED

    def _shown(self, term: Linear | None) -> Linear | None:
        if term is None:
            return None
        return as_matrix(as_matrix(term, self.claim.lhs), self.claim.rhs)

    def _report(self, width: int, indent: int) -> list[str]:
        from flowsegg.explanation.output.report import report_text

        return report_text(self._details(), width, indent, self.claim.avoided)

    def _details(self) -> list[Detail]:
        from flowsegg.explanation.output.report import Detail, Written

        order = self.claim.order
        smallest = self.form if self.smallest is None else self._shown(self.smallest)
        left = self.residual if self.named_residual is None else self._shown(self.named_residual)
        lines = [
            *[("provided", proviso) for proviso in self.provided],
            (
                "smallest form",
                Asymptotic(smallest, *order) if order and smallest is not None else smallest,
            ),
            ("laws", ", ".join(self.laws)),
            *[("assuming", assumption) for assumption in self.assumptions],
            ("reason", self.reason),
            ("leading term" if order else "lhs - rhs", Written(self._excerpt) or left)
            if self.leading_term is None
            else ("leading term", self._shown(self.leading_term)),
            ("note", self.note),
            ("counterexample", self.counterexample),
        ]
        return [Detail(label, value) for label, value in lines if value is not None and value != ""]

    def as_json(self) -> dict[str, Any]:
        """What `flowsegg prove --json` prints."""

        # `smallest` is often `form` itself, and may be long.
        @cache
        def written(term: Linear | Assumption | None) -> str | None:
            return None if term is None else abridged(term, _JSON_CHARACTERS, self.claim.avoided)

        row = {
            "name": self.name,
            "verdict": self.verdict,
            "expected": None if self.claim.expected == Verdict.PROVED else self.claim.expected,
            "seconds": round(self.seconds, 4),
            "provided": self.provided or None,
            "smallest": written(self._shown(self.smallest)),
            "form": written(self.form),
            "closed_by": self.closed_by or None,
            "laws": self.laws if self else None,
            "assumptions": [written(a) for a in self.assumptions] if self else None,
            "reason": self.reason or None,
            "residual": self._excerpt or written(self.residual),
            "named_residual": written(self._shown(self.named_residual)),
            "leading_term": written(self._shown(self.leading_term)),
            "note": self.note or None,
            "counterexample": self.counterexample and self.counterexample.as_json(),
        }
        return {key: value for key, value in row.items() if value is not None}

    def __repr__(self) -> str:
        from flowsegg.language.printing.layout import page_width

        return "\n".join([self.verdict + self._remark, *self._report(page_width(), 2)])

    def _repr_latex_(self) -> str:
        from flowsegg.explanation.output.report import report_notebook

        return report_notebook(self.verdict + self._remark, self.claim, self._details())

    def _evidence(self) -> Evidence:
        from flowsegg.explanation.evidence import Evidence

        return Evidence(self.claim, self.assumptions, self.provided, self._steps)

    def _as_lemma(self) -> Earlier:
        from flowsegg.search.lemmas import Earlier

        return Earlier(self.claim, self._steps, self.assumptions)

    @deep
    def certificate(self) -> dict[str, Any]:
        """The proof as data for `json.dump`, which `flowsegg check` replays."""
        from flowsegg.language.certificates import certificate_of, theorem_of

        if not self:
            raise InputError(f"only a proved claim has a certificate; this one is {self.verdict}")
        certificate = certificate_of(self.claim, self._steps)
        # Python can build terms that are past the reader's limits.
        theorem_of(certificate)
        return certificate
