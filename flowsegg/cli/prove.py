"""`flowsegg prove`."""

from __future__ import annotations

from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePath
from typing import TYPE_CHECKING

from flowsegg.api.results import Result, Verdict
from flowsegg.api.sequence import ClaimSequence
from flowsegg.api.workers.pool import run
from flowsegg.cli import files, inputs
from flowsegg.cli.options import Commands, path_to_write, positive
from flowsegg.cli.terminal import caution, coloured, column_width, in_order, print_json
from flowsegg.errors import InputError, Stopped
from flowsegg.language.printing.layout import PIPED_WIDTH, filled, page_width, wrapped
from flowsegg.limits import deep

# What only an option needs is loaded there: a short proof takes less time than those imports.
if TYPE_CHECKING:
    from flowsegg.explanation.evidence import Evidence
    from flowsegg.explanation.output.appendix import Appendix
    from flowsegg.explanation.proof import Part
    from flowsegg.search.egraph.snapshot import Snapshot
    from flowsegg.solving.answers import Repair


def add_commands(commands: Commands) -> None:
    command = commands.add(
        "prove", prove, "decide each `prove` and `refute` statement", text="one claim"
    )
    command.add_argument("--explain", action="store_true", help="show each proof, step by step")
    command.add_argument("--latex", action="store_true", help="print the proofs as LaTeX")
    command.add_argument(
        "--repair", action="store_true", help="find the misprint that makes a refuted claim false"
    )
    command.add_argument(
        "--certificates", type=path_to_write, metavar="DIR", help="write DIR/<name>.json"
    )
    command.add_argument(
        "--graph",
        type=path_to_write,
        metavar="FILE",
        help="draw the e-graph: .dot, .svg, .png or .pdf; or write it whole, as .json",
    )
    command.add_argument(
        "-j", "--jobs", type=positive(int), default=1, metavar="N", help="use N processes"
    )


@dataclass
class _Answer:
    """A result, and what the options ask for besides."""

    result: Result
    proof: list[Part] | None = None
    certificate: str | None = None
    repairs: list[Repair] | None = None
    # With what it does not show of the proof.
    egraph: tuple[Snapshot, str] | None = None
    failures: list[str] = field(default_factory=list)


def _answer(options: Namespace, sequence: ClaimSequence, at: int) -> _Answer:
    result = sequence.result(at)
    answer = _Answer(result)

    @contextmanager
    def making(extra: str) -> Iterator[None]:
        try:
            yield
        except (Stopped, InputError) as error:
            answer.failures.append(f"{result.name} has no {extra}: {error}")

    if options.certificates and result:
        with making("certificate"):
            answer.certificate = run(files.certificate, options.limits, result)
    if (options.latex or options.explain) and result:
        with making("explanation"):
            answer.proof = sequence.citing(at, result)._proof(options.limits)
    if options.repair and _is_misprinted(result):
        from flowsegg.api.solving import repairs

        answer.repairs, cause = repairs(result, options.limits, lambda: sequence.earlier(at))
        answer.failures += [f"{result.name}: {cause}"] * bool(cause)
    if options.graph:
        with making("picture"):
            answer.egraph = sequence.citing(at, result)._egraph(options.limits)
    return answer


def _is_misprinted(result: Result) -> bool:
    return result.verdict is Verdict.REFUTED and not result.is_expected


def prove(options: Namespace) -> bool:
    if options.latex and options.json:
        raise InputError("--latex and --json both want standard output; choose one")
    if options.latex and options.repair:
        raise InputError("repairs have no place in an appendix; choose --latex or --repair")
    paths, sequence = inputs.claims(options)
    names = [claim.name for claim in sequence.claims]
    if options.graph:
        files.check_picture_path(options.graph, options.files)
    folder = options.certificates and files.Certificates(options.certificates, names, options.files)
    width, appendix = column_width(names), _appendix() if options.latex else None
    counts: Counter[str] = Counter()
    egraphs, is_complete, hint = [], True, ""
    answers = in_order(partial(_answer, options, sequence), range(len(names)), names, options.jobs)
    for at, answer in enumerate(answers):
        result, starts_file = answer.result, not sequence.above(at)
        counts[result.verdict + result._remark] += 1
        is_complete &= result.is_expected
        if _is_misprinted(result) and not options.repair:
            hint = "`--repair` looks for the misprint in a refuted claim.\n"
        if folder:
            folder.update(result.name, answer.certificate)
        if answer.egraph is not None:
            egraphs.append((result.name, *answer.egraph))
        if options.json:
            print_json(result.as_json() | {"file": paths[at]} | _extras_as_json(answer))
        elif appendix is not None:
            if starts_file:
                appendix.start_file(PurePath(paths[at] or "").stem.strip("<>-"))
            print(_as_latex(answer, appendix), flush=True)
        else:
            if len(options.files) > 1 and starts_file:
                print(wrapped(f"{paths[at]}:", page_width()))
            print(_as_text(answer, width), flush=True)
        for failure in answer.failures:
            caution(failure)
            is_complete = False
    if len(names) > 1 and not options.json and not options.latex:
        tally = ", ".join(f"{counts[outcome]} {outcome}" for outcome in sorted(counts))
        print("\n" + hint + filled(tally, page_width()))
    if egraphs:
        is_complete &= files.write_egraphs(options.graph, egraphs, options.timeout)
    return is_complete


@deep
def _explanation(evidence: Evidence, proof: list[Part], columns: int, indent: int) -> str:
    from flowsegg.explanation.output.terminal import as_text, with_conditions

    return as_text(with_conditions(evidence, proof), columns, indent, evidence.claim.avoided)


def _extras_as_json(answer: _Answer) -> dict[str, object]:
    if answer.repairs is not None:
        return {"repairs": [repair.as_json() for repair in answer.repairs]}
    if answer.proof is None:
        return {}
    return {"explanation": _explanation(answer.result._evidence(), answer.proof, PIPED_WIDTH, 0)}


def _appendix() -> Appendix:
    from flowsegg.explanation.output.appendix import Appendix

    return Appendix()


@deep
def _as_latex(answer: _Answer, appendix: Appendix) -> str:
    from flowsegg.explanation.reasons import in_one_step

    result = answer.result
    if not result:
        return appendix.unproved(result.claim, result.verdict, result._details())
    evidence = result._evidence()
    return appendix.proved(evidence, answer.proof or [in_one_step(evidence)])


@deep
def _as_text(answer: _Answer, width: int) -> str:
    result, columns = answer.result, page_width()
    heading = wrapped(f"{result.name:<{min(width, columns // 2)}}  {result.verdict}", columns)
    # The colour says whether all is well.
    like = "proved" if result.is_expected else "refuted" if result else result.verdict
    lines = [heading.removesuffix(result.verdict) + coloured(result.verdict, like) + result._remark]
    if answer.repairs is not None:
        none = "    no change of one number, sign or bracket was found to repair it"
        repairs = [*map(str, answer.repairs)] or [none]
        return "\n".join([*lines, *result._report(columns, 4), *repairs])
    if answer.proof is None:
        return "\n".join(lines + result._report(columns, 4))
    # The proof names its laws and assumptions itself.
    report = replace(result, laws=(), assumptions=())._report(columns, 4)
    proof = _explanation(replace(result._evidence(), provided=()), answer.proof, columns, 4)
    return "\n".join([*lines, *report, "", proof, ""])
