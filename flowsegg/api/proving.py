"""`prove`, `assert_equal` and `prove_all`."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from flowsegg.api.arguments import claim_of, limits_of
from flowsegg.api.results import SHOWN_CHARACTERS, Result, Verdict
from flowsegg.api.workers.pool import run
from flowsegg.api.workers.serve import Caller
from flowsegg.errors import KindError, Stopped
from flowsegg.language.printing import abridged
from flowsegg.language.reading import Document
from flowsegg.limits import DEFAULT_TIMEOUT, Limits
from flowsegg.terms import Claim, describe

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future


def prove(lhs: Any, rhs: Any = None, assume: Any = (), timeout: float = DEFAULT_TIMEOUT) -> Result:
    """Decide whether `lhs == rhs`. One argument alone is a whole claim, loaded or as text.

    Each assumption is a pair `(lhs, rhs)`, a triple `(lhs, rhs, variables)` that holds for all
    values of those variables, or the text of an `assume` statement.

    >>> from flowsegg import E, funs, t_vars, x_vars
    >>> A, t, u = funs("A"), t_vars("t"), x_vars("u")
    >>> prove(E(A, t, u, A(u)), A(E(A, t, u))).verdict == "proved"
    True
    """
    return decided(claim_of(lhs, rhs, assume), limits_of(timeout))


def decided(claim: Claim, limits: Limits) -> Result:
    started = time.monotonic()
    so_far = [Result(claim, Verdict.UNKNOWN)]
    try:
        result = run(_decide, limits, claim, on_tell=so_far.append)
    except Stopped as stop:
        result = replace(so_far[-1], reason=str(stop))
    return replace(result, claim=claim, seconds=time.monotonic() - started)


def _decide(caller: Caller, claim: Claim) -> Result:
    """The result, with a blank for the claim, which the caller has and which may be large."""
    from flowsegg.api.jobs.deciding import Decision
    from flowsegg.search.budget import Budget

    def blank(result: Result) -> Result:
        return replace(result, claim=Claim.of(0, 0))

    return blank(Decision(claim, Budget(caller.seconds), lambda r: caller.tell(blank(r))).result())


def assert_equal(
    lhs: Any, rhs: Any = None, assume: Any = (), timeout: float = DEFAULT_TIMEOUT
) -> None:
    """Raise an AssertionError that shows what is left of lhs − rhs, unless it is proved 0."""
    __tracebackhide__ = True
    result = prove(lhs, rhs, assume=assume, timeout=timeout)
    if not result:
        raise AssertionError(f"{abridged(result.claim, SHOWN_CHARACTERS)} is {result}")


def prove_all(
    claims: Iterable[Any],
    executor: Executor | None = None,
    *,
    assume: Any = (),
    timeout: float = DEFAULT_TIMEOUT,
) -> list[Result]:
    """The results of many claims, in their order. `timeout` bounds each.

    `claims` is a loaded file, or holds loaded claims, texts and `(lhs, rhs)` pairs. With an
    `executor`, each claim is one task. A task whose worker dies is `unknown`.
    """
    limits = limits_of(timeout)
    assume = list(assume) if isinstance(assume, Iterator) else assume
    if isinstance(claims, str) or not isinstance(claims, Iterable):
        raise KindError(f"prove_all takes a list of claims, but {describe(claims)}", 0)
    if executor is not None and not hasattr(executor, "submit"):
        raise KindError(f"executor is a concurrent.futures.Executor, but {describe(executor)}", 1)
    tasks = []
    for each in claims.claims if isinstance(claims, Document) else claims:
        lhs, rhs = each if isinstance(each, tuple | list) and len(each) == 2 else (each, None)
        tasks.append(claim_of(lhs, rhs, assume))
    if executor is None:
        return [decided(claim, limits) for claim in tasks]
    return _gathered(tasks, limits, executor)


def _gathered(claims: list[Claim], limits: Limits, executor: Executor) -> list[Result]:
    from concurrent.futures import BrokenExecutor, CancelledError

    futures: list[Future[Result]] = []
    results: list[Result] = []
    is_broken = False
    try:
        with suppress(BrokenExecutor):
            for claim in claims:
                futures.append(executor.submit(decided, claim, limits))
        for claim, future in zip(claims, futures, strict=False):
            try:
                results.append(future.result())
            except (Exception, CancelledError) as error:
                # A process pool fails all its tasks when one process dies. The first was
                # running then; the others are decided here.
                if is_broken and isinstance(error, BrokenExecutor):
                    results.append(decided(claim, limits))
                    continue
                is_broken |= isinstance(error, BrokenExecutor)
                reason = f"the executor's worker died or failed ({type(error).__name__}: {error})"
                results.append(Result(claim, Verdict.UNKNOWN, reason=reason))
    finally:
        for future in futures[len(results) :]:
            future.cancel()
    return results + [decided(claim, limits) for claim in claims[len(futures) :]]
