"""Writing one normal form as a cheap sum of candidate terms, by column generation.

Each candidate is a column: its normal form, as a vector over atoms. `tableau` chooses few cheap
columns that span the target, and `proposals` makes new ones near those.
"""

from collections.abc import Callable, Iterator, Sequence

from flowsegg.algebra.elimination import Echelon, Row
from flowsegg.forms.finder.normal_forms import NormalForms
from flowsegg.forms.finder.proposals import Proposals
from flowsegg.forms.finder.tableau import Tableau, Vector, residue
from flowsegg.terms import Flow, Point, PointSum, subterms

_CANDIDATES = 80
_MOST_CANDIDATES = 600
_BATCH = 150
# A term is not worth multiplying out if it is this many times longer than the target.
_OVERSIZE = 8
_SMALL_TARGET = 12
# In entries of the tableau.
_SOLVING = 150_000
_ENTRIES_PER_TERM = 100


class Pool:
    """The candidates. New ones come first from the best sum so far, then from what is near it."""

    def __init__(
        self,
        target: Point,
        forms: NormalForms,
        proposals: Proposals,
        prices: Callable[[list[Point]], list[float]],
    ) -> None:
        self._target, self._forms, self._proposals, self._prices = target, forms, proposals, prices
        self._effort = forms.effort
        self._terms: list[Point] = []
        self._numbers: dict[Point, int] = {}
        self._values: dict[int, Point] = {}
        # For each term that has not been explored, how likely it is to lead somewhere.
        self._promise: dict[int, float] = {}
        self._work, self._limit = 0, forms.work + 2 * forms.effort.work
        self.tableau = Tableau(self._vector(target, 1))
        self._own = len(self._terms)
        weights = [weight * sign for sign in (1, -1) for _, weight in target.terms if weight != 1]
        times = [flow.time for flow in subterms([target]) if isinstance(flow, Flow)]
        self._weights = list(dict.fromkeys(weights + times))

    def _is_spent(self) -> bool:
        return self._work > self._effort.terms or self._forms.work > self._limit

    def _number(self, term: Point, promise: float) -> int:
        if term not in self._numbers:
            self._numbers[term] = len(self._terms)
            self._promise[len(self._terms)] = promise
            self._terms.append(term)
        number = self._numbers[term]
        if self._promise.get(number, promise) < promise:
            self._promise[number] = promise
        return number

    def _vector(self, form: Point, promise: float) -> Vector:
        return {self._number(atom, promise): residue(weight) for atom, weight in form.terms}

    def _add(self, terms: Sequence[Point]) -> None:
        new = [term for term in dict.fromkeys(terms) if term not in self._numbers]
        for start in range(0, len(new), _BATCH):
            if self._is_spent():
                break
            most = _OVERSIZE * (self._own + _SMALL_TARGET)
            batch = self._forms.affordable(new[start : start + _BATCH], most, self._effort.terms)
            for term, form in zip(batch, self._forms.of_each(batch), strict=True):
                self._work += len(form.terms)
                if form and term not in self._numbers:
                    shared = [self._numbers.get(a, self._own) < self._own for a, _ in form.terms]
                    promise = (sum(shared) + 0.25) / (len(shared) + 0.5)
                    vector = self._vector(form, 0.8 * promise)
                    if term not in self._numbers:
                        number = self._number(term, promise)
                        self._values[number] = form
                        self.tableau.add(number, vector)
        self.tableau.prices = self._prices(self._terms)

    def _candidates(self) -> list[Point]:
        support = self.tableau.support
        order = sorted(self._promise, key=lambda n: (n not in support, -self._promise[n], n))
        room = min(_CANDIDATES + 4 * len(support), _MOST_CANDIDATES)
        found: dict[Point, None] = {}
        for number in order:
            if len(found) >= room or self._is_spent():
                break
            self._forms.budget.check()
            del self._promise[number]
            near = self._proposals.near(self._terms[number], self._weights)
            found.update({term: None for term in near if term not in self._numbers})
        return list(found)

    def grow(self, starts: Sequence[Sequence[Point]]) -> Iterator[None]:
        """Search, from lists of terms that may each span the target. Pauses at each gain."""
        tableau, idle = self.tableau, 0
        self._add([term for start in starts for term in start])
        for start in starts:
            tableau.try_basis([self._numbers[t] for t in start if t in self._numbers], _SOLVING)
        for _ in range(self._effort.rounds):
            if not self._promise or idle == self._effort.patience or self._is_spent():
                return
            before, spent = tableau.cost, tableau.work
            if candidates := self._candidates():
                self._add(candidates)
            tableau.try_basis([], 2 * _SOLVING)
            by_price = sorted(range(len(self._terms)), key=tableau.prices.__getitem__)
            tableau.try_basis(by_price, _SOLVING)
            tableau.wander(min(3 * len(self._values), self._effort.kicks), _SOLVING)
            self._forms.work += (tableau.work - spent) // _ENTRIES_PER_TERM
            idle = 0 if tableau.cost < before - 0.01 else idle + 1
            if not idle:
                yield

    def combination(self, support: frozenset[int]) -> Point:
        """The target in these terms, with exact weights. What they miss stays as it is."""
        numbers = self._numbers
        echelon = Echelon[Point, Point](lambda atom: (numbers[atom] not in support, numbers[atom]))
        for number in sorted(support & self._values.keys()):
            echelon.insert(Row(dict(self._values[number].terms), {self._terms[number]: -1}))
        rest = Row[Point, Point](dict(self._target.terms))
        echelon.reduce(rest)
        return PointSum.of([*rest.entries.items(), *rest.sources.items()])
