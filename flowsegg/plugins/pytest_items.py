"""A `.flow` file and its claims, as pytest's collector and tests."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from flowsegg.api.arguments import limits_of
from flowsegg.api.results import Result
from flowsegg.api.sequence import ClaimSequence
from flowsegg.errors import ProvisoWarning
from flowsegg.language.printing.layout import PIPED_WIDTH
from flowsegg.language.reading import SourceError, read
from flowsegg.language.reading.decoding import contents


class FlowFile(pytest.File):
    def collect(self) -> Iterator["FlowClaim"]:
        try:
            timeout, memory = map(self.config.getini, ["flow_timeout", "flow_memory"])
            limits = limits_of(float(timeout), float(memory))
        except ValueError as error:
            cause = f"flow_timeout and flow_memory are numbers above 0: {error}"
            raise self.CollectError(cause) from None
        try:
            claims = read(contents(self.path), self.nodeid).claims
        except SourceError as error:
            raise self.CollectError(str(error)) from None
        self.sequence = ClaimSequence([claims], limits)
        for at, claim in enumerate(claims):
            yield FlowClaim.from_parent(self, name=claim.name, at=at)


class FlowClaim(pytest.Item):
    """It passes if a `prove` statement is proved, or a `refute` statement refuted."""

    parent: FlowFile
    #: Once it has run, for the hooks of a `conftest.py`.
    result: Result

    def __init__(self, *, at: int, **node: Any) -> None:
        super().__init__(**node)
        origin = self.parent.sequence.claims[at].origin
        assert origin
        self._at, (self._line, self._text) = at, origin.statement

    def runtest(self) -> None:
        self.result = result = self.parent.sequence.result(self._at)
        if not result.is_expected:
            verdict = f"{result.verdict}, but expected to be {result.claim.expected}"
            lines = [f"{self.parent.nodeid}:{self._line}: {verdict}"]
            lines += [
                f"    {line}" for line in self._text.split("\n") if line.partition("#")[0].strip()
            ]
            pytest.fail("\n".join([*lines, "", *result._report(PIPED_WIDTH, 4)]), pytrace=False)
        for proviso in result.provided:
            caution = f"{self.name} holds provided {proviso}"
            warnings.warn_explicit(caution, ProvisoWarning, str(self.path), self._line)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, self._line - 1, self.name
