"""`prove`, `assert_equal` and `prove_all`."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext

from flowsegg.api.arguments import Assumptions, Side, claim_of, limits_of
from flowsegg.api.findings import SHOWN_CHARACTERS
from flowsegg.api.progress import progress
from flowsegg.api.results import Result
from flowsegg.api.sequence import ClaimSequence
from flowsegg.display import Listing
from flowsegg.errors import InputError, KindError
from flowsegg.language.printing import abridged
from flowsegg.language.printing.naming import check_names
from flowsegg.language.reading import Document
from flowsegg.limits import DEFAULT_MEMORY, DEFAULT_TIMEOUT, deep
from flowsegg.terms import Claim, describe


def prove(
    lhs: Side | Claim,
    rhs: Side | None = None,
    assume: Assumptions = (),
    timeout: float | None = DEFAULT_TIMEOUT,
    *,
    lemmas: Iterable[Result] | Result = (),
    memory: float | None = DEFAULT_MEMORY,
) -> Result:
    """Decide whether `lhs == rhs`. One argument alone is a whole claim, loaded or as text.

    Each assumption is a pair `(lhs, rhs)`, a triple `(lhs, rhs, variables)` that holds for all
    values of those variables, or the text of an `assume` statement. `lemmas` are proved results
    that the proof may use; the claim gains the assumptions that they rest on. Past `timeout`
    seconds or `memory` megabytes the verdict is `unknown`; None is no limit.

    >>> from flowsegg import E, funs, t_vars, x_vars
    >>> A, t, u = funs("A"), t_vars("t"), x_vars("u")
    >>> prove(E(A, t, u, A(u)), A(E(A, t, u))).verdict == "proved"
    True
    """
    known = lemmas_of(lemmas)
    claim = _resting_on(known, claim_of(lhs, rhs, assume))
    with progress("the claim"):
        return ClaimSequence([[claim]], limits_of(timeout, memory), known).citing(0)


def assert_equal(
    lhs: Side | Claim,
    rhs: Side | None = None,
    assume: Assumptions = (),
    timeout: float | None = DEFAULT_TIMEOUT,
    *,
    lemmas: Iterable[Result] | Result = (),
    memory: float | None = DEFAULT_MEMORY,
) -> None:
    """Raise an AssertionError that shows what is left of lhs − rhs, unless it is proved 0.

    The arguments are those of `prove`.

    >>> assert_equal("E(A, t, E(A, -t, u))", "u")
    >>> assert_equal("A(2u)", "2A(u)")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: A(2u) == 2A(u) is refuted...
    """
    __tracebackhide__ = True
    result = prove(lhs, rhs, assume, timeout, lemmas=lemmas, memory=memory)
    if not result:
        raise AssertionError(f"{abridged(result.claim, SHOWN_CHARACTERS)} is {result}")


def prove_all(
    claims: Document | Iterable[Claim | str | tuple[Side, Side]],
    executor: Executor | None = None,
    *,
    assume: Assumptions = (),
    timeout: float | None = DEFAULT_TIMEOUT,
    lemmas: Iterable[Result] | Result = (),
    memory: float | None = DEFAULT_MEMORY,
) -> list[Result]:
    """The results of many claims, in their order. The keywords are `prove`'s, for each claim.

    `claims` is a loaded file, in which each claim may use the proved ones above it, or else holds
    independent claims: loaded ones, texts and `(lhs, rhs)` pairs. With an `executor` the claims
    are its tasks, and the results are the same. A task whose worker dies is `unknown`.

    >>> [str(result.verdict) for result in prove_all(["E(A, 0, u) == u", ("A(u)", "u")])]
    ['proved', 'refuted']
    """
    limits, known = limits_of(timeout, memory), lemmas_of(lemmas)
    assume = list(assume) if isinstance(assume, Iterator) else assume
    if isinstance(claims, str) or not isinstance(claims, Iterable):
        raise KindError(f"prove_all takes a list of claims, but {describe(claims)}", 0)
    if executor is not None and not hasattr(executor, "submit"):
        raise KindError(f"executor is a concurrent.futures.Executor, but {describe(executor)}", 1)
    tasks = []
    for each in claims.claims if isinstance(claims, Document) else claims:
        lhs, rhs = each if isinstance(each, tuple | list) and len(each) == 2 else (each, None)
        tasks.append(_resting_on(known, claim_of(lhs, rhs, assume)))
    groups = [tasks] if isinstance(claims, Document) else [[claim] for claim in tasks]
    opened: AbstractContextManager[ClaimSequence]
    if executor is None:
        opened = nullcontext(ClaimSequence(groups, limits, known))
    else:
        from flowsegg.api.executors import SubmittedSequence

        opened = SubmittedSequence(groups, limits, known).submitted_to(executor)
    results = Listing[Result]()
    with progress("the claims") as stage, opened as sequence:
        for at in range(len(tasks)):
            results.append(sequence.citing(at))
            stage(f"{at + 1} of {len(tasks)} decided")
    return results


def lemmas_of(lemmas: object) -> list[Result]:
    if lemmas is None:
        return []
    found = []
    for lemma in lemmas if isinstance(lemmas, Iterable) and type(lemmas) is not str else [lemmas]:
        if not isinstance(lemma, Result):
            raise KindError(f"a lemma is a result of prove, but {describe(lemma)}")
        if not lemma:
            raise InputError(
                f"only a proved claim can be a lemma, but "
                f"{abridged(lemma.claim, SHOWN_CHARACTERS)} is {lemma.verdict}"
            )
        found.append(lemma)
    return found


@deep
def _resting_on(lemmas: list[Result], claim: Claim) -> Claim:
    used = dict.fromkeys(each for lemma in lemmas for each in lemma.assumptions)
    if gained := tuple(each for each in used if each not in claim.assumptions):
        claim = claim.assuming(gained)
        check_names(claim)
    return claim
