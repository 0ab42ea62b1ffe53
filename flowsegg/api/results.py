"""What `prove` returns."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

from flowsegg.api.arguments import limits_of
from flowsegg.api.findings import Finding
from flowsegg.api.findings import Verdict as Verdict  # Pickles look for it here.
from flowsegg.api.progress import progress
from flowsegg.api.workers.pool import run
from flowsegg.errors import LimitWarning
from flowsegg.language.printing.layout import page_width
from flowsegg.limits import DEFAULT_MEMORY, DEFAULT_TIMEOUT, Limits, deep

if TYPE_CHECKING:
    from flowsegg.explanation.proof import Part
    from flowsegg.search.egraph.snapshot import Snapshot
    from flowsegg.solving.answers import Repair


class _Explanation(str):
    """Text that a notebook shows as mathematics."""

    markdown: str

    def _repr_markdown_(self) -> str:
        return self.markdown

    def __repr__(self) -> str:
        return str(self)


class Result(Finding):
    """The verdict on a claim, and the evidence for it. It is true only if the claim is proved.

    >>> from flowsegg import prove
    >>> result = prove("E(A, 1, E(A, 1, u)) == E(A, 2, u)")
    >>> bool(result), result.smallest, result.provided
    (True, E(A, 2, u), ('the flow of A exists for all times',))
    """

    def _proof(self, limits: Limits) -> list[Part]:
        from flowsegg.api.jobs.explaining import proof_of

        return proof_of(self._evidence(), [other._evidence() for other in self._earlier], limits)

    @deep
    def explain(self, *, latex: bool = False, timeout: float = DEFAULT_TIMEOUT) -> str:
        """The proof in a few steps, each with its reason; for other verdicts, the report.

        A notebook typesets it. With `latex`, it is a paragraph for an appendix, which needs
        amsmath alone. The prover proves each step that is shown, within `timeout` seconds in all.

        >>> from flowsegg import prove
        >>> print(prove("E(A, t, E(A, -t, u)) == u").explain())
            E(A, t, E(A, -t, u))
          =   { group law }
            u
        """
        from flowsegg.explanation.output.appendix import Appendix
        from flowsegg.explanation.output.terminal import as_text, with_conditions
        from flowsegg.explanation.output.typesetting import as_markdown

        if not self:
            if latex:
                return Appendix().unproved(self.claim, self.verdict, self._details())
            report = self._report(page_width(), 0)
            explanation = _Explanation("\n".join([f"The verdict is: {self.verdict}.", *report]))
            explanation.markdown = f"${self._repr_latex_()}$"
            return explanation
        parts = self._proof(limits_of(timeout))
        if latex:
            return Appendix().proved(self._evidence(), parts)
        parts = with_conditions(self._evidence(), parts)
        explanation = _Explanation(as_text(parts, page_width(), 0, self.claim.avoided))
        explanation.markdown = as_markdown(parts)
        return explanation

    def repairs(
        self, timeout: float | None = DEFAULT_TIMEOUT, *, memory: float | None = DEFAULT_MEMORY
    ) -> list[Repair]:
        """For a refuted claim, the changes of one number, sign or bracket that make it true.

        Each is proved, and has its `line` and `column`, the `old` and the `new` text, and the
        repaired `claim`. At a limit, a `LimitWarning` comes with those that were found.

        >>> from flowsegg import prove
        >>> prove("t_derivative(E(A, 3t, u), t) == 2A(E(A, 3t, u))").repairs()[0]
        <text>:1:33: repair: write `3` for `2`
            t_derivative(E(A, 3t, u), t) == 2A(E(A, 3t, u))
                                            ^
        """
        from flowsegg.api.solving import repairs

        with progress("repairs"):
            found, caution = repairs(self, limits_of(timeout, memory), lambda: self._earlier)
        if caution:
            warnings.warn(caution, LimitWarning, stacklevel=2)
        return found

    def _egraph(self, limits: Limits) -> tuple[Snapshot, str]:
        from flowsegg.api.jobs.drawing import egraph_of

        earlier = [other._as_lemma() for other in self._earlier]
        return run(egraph_of, limits, self.claim, self.closed_by, earlier)

    @deep
    def graph(self) -> Any:
        """The classes of the claim's e-graph nearest to its sides, as a networkx DiGraph."""
        from flowsegg.explanation.drawing import picture_of
        from flowsegg.explanation.pictures import as_networkx

        graph, remark = self._egraph(Limits(DEFAULT_TIMEOUT))
        return as_networkx(picture_of(graph, remark=remark))
