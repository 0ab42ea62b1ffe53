"""Proving each equality that a proof shows, and checking it in the kernel."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

from flowsegg.errors import InputError, Stopped
from flowsegg.explanation.evidence import Evidence
from flowsegg.explanation.proof import Fact, Goal, Reason
from flowsegg.explanation.reasons import reasons_of
from flowsegg.kernel.laws import Rejected
from flowsegg.kernel.replay import replay
from flowsegg.kernel.steps import Expand, Steps
from flowsegg.language.provisos import sentences
from flowsegg.search.budget import Budget, Spent
from flowsegg.search.calculus import Calculus
from flowsegg.search.prover import Search
from flowsegg.search.theory import Theory
from flowsegg.terms import Claim, Point

# Work is counted in rows of the e-graph, so that the proof that is shown is the same on every run.
_ROWS_OF_A_STEP = 150_000
_ROWS_OF_A_GUESS = 15_000
_ROWS_IN_ALL = 600_000


class StepProver:
    """Answers the questions of one proof. No answer has a proviso that `proved` has not."""

    def __init__(self, budget: Budget, proved: Evidence | None = None) -> None:
        self._budget, self._proved = budget, proved

    def reasons(
        self, goal: Goal, facts: Sequence[Fact] = (), *, deep: bool = False, guess: bool = False
    ) -> tuple[Reason, ...] | None:
        """The laws and `facts` by which `goal` holds, if the kernel accepts a proof of it.

        `deep` allows integration and uniqueness; a `guess` gets less work.

        >>> from flowsegg import parse
        >>> StepProver(Budget()).reasons(Goal(parse("E(A, t, E(A, -t, u))"), parse("u")))
        ('group law',)
        """
        claim = Claim(goal.lhs, goal.rhs, tuple([f.statement for f in facts]), goal.order)
        with self._spending(_ROWS_OF_A_GUESS if guess else _ROWS_OF_A_STEP):
            if not goal.order and self._replays(claim, (Expand(),)):
                return ()
            if self._budget.rows_spent <= _ROWS_IN_ALL:
                search = Search(claim, self._budget, tried=True)
                steps = search.direct() or (search.deeper() if deep else None)
                if steps and self._replays(claim, steps):
                    return reasons_of(steps, {fact.statement: fact.cite for fact in facts})
        return None

    def normal_forms(self, terms: Sequence[Point]) -> list[Point]:
        """`terms` as sums of atoms that no law changes; none if that takes too long."""
        with self._spending(_ROWS_OF_A_STEP):
            if self._budget.rows_spent <= _ROWS_IN_ALL:
                return Theory((), Calculus(self._budget)).normal_forms(terms)
        return []

    def _replays(self, claim: Claim, steps: Steps) -> bool:
        try:
            needs = _provisos(claim, steps)
        except Rejected:
            return False
        return not needs or needs <= self._allowed

    @cached_property
    def _allowed(self) -> set[str]:
        proved = self._proved
        return _provisos(proved.claim, proved.steps) if proved and proved.provided else set()

    @contextmanager
    def _spending(self, rows: int) -> Iterator[None]:
        """Give up on one question at any limit but that of the time."""
        try:
            with self._budget.allowing(rows):
                yield
        except (Spent, Stopped, InputError):
            self._budget.check_time()


def _provisos(claim: Claim, steps: Steps) -> set[str]:
    """Those of a proof, in words, which are the same for two multiples of a field."""
    return {words for proviso in replay(claim, steps).provisos for words in sentences([proviso])}
