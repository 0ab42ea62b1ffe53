"""The grammar of the command line."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from flowsegg import __version__
from flowsegg.api.exploring import COST_NAMES, DEFAULT_FORMS
from flowsegg.limits import DEFAULT_TIMEOUT
from flowsegg.methods.splitting import DEFAULT_TOLERANCE


def parsed(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="flowsegg",
        description="Prove identities between flows of nonlinear evolution equations.",
        epilog="Exit status: 0 all proved, checked or simplified; 1 otherwise; 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"flowsegg {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, text: str = "") -> argparse.ArgumentParser:
        sub = subparsers.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.add_argument("--json", action="store_true", help="print one JSON object a line")
        if name != "scheme":
            sub.add_argument(
                "files", nargs="*" if text else "+", metavar="FILE", help="- is standard input"
            )
        sub.add_argument(
            "--timeout",
            type=_positive(float),
            default=DEFAULT_TIMEOUT,
            metavar="SECONDS",
            help="for each statement (default %(default)g)",
        )
        if text:
            sub.add_argument(
                "-e",
                dest="texts",
                action="append",
                default=[],
                metavar="TEXT",
                help=f"{text}, with times t s r τ, points u v w, and capital letters as fields",
            )
        return sub

    prove = command("prove", "decide each `prove` statement", "one claim")
    prove.add_argument("--explain", action="store_true", help="show each proof, step by step")
    prove.add_argument("--latex", action="store_true", help="print the proofs as LaTeX")
    prove.add_argument("--certificates", type=_path, metavar="DIR", help="write DIR/<name>.json")
    prove.add_argument(
        "--graph", type=_path, metavar="FILE", help="draw the e-graph: .dot, .svg, .png or .pdf"
    )
    prove.add_argument(
        "-j", "--jobs", type=_positive(int), default=1, metavar="N", help="use N processes"
    )
    simplify = command("simplify", "answer each `simplify` statement", "one expression")
    simplify.add_argument("--cost", choices=COST_NAMES, default="size", help="what to minimise")
    forms = command("forms", "list equal forms, smallest first", "one expression")
    forms.add_argument(
        "--limit", type=_positive(int), default=DEFAULT_FORMS, metavar="N", help="list at most N"
    )
    command("check", "replay certificates")
    scheme = command("scheme", "give a splitting scheme's order and leading error")
    scheme.add_argument("steps", nargs="+", metavar="FIELD:WEIGHT", help="in the order applied")
    scheme.add_argument(
        "--tol",
        type=_positive(float),
        default=DEFAULT_TOLERANCE,
        help="for rounded weights (default %(default)g)",
    )

    words = _with_texts_attached(arguments)
    if words and words[0] in subparsers.choices:
        # Files may stand on both sides of an option.
        start = argparse.Namespace(command=words[0])
        return subparsers.choices[words[0]].parse_intermixed_args(words[1:], start)
    return parser.parse_args(words)


def _with_texts_attached(arguments: Sequence[str]) -> list[str]:
    """argparse would take the text of `-e "-A(u)"` for an option."""
    words: list[str] = []
    for word in arguments:
        if words[-1:] == ["-e"] and word.startswith("-") and not word.startswith("--"):
            words[-1] += word
        else:
            words.append(word)
    return words


def _positive(kind: Callable[[str], Any]) -> Callable[[str], Any]:
    def convert(word: str) -> Any:
        try:
            if (number := kind(word)) > 0:
                return number
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(
            f"{word!r} is not a {'whole ' * (kind is int)}number above 0"
        )

    return convert


def _path(word: str) -> Path:
    if word in ("", "-"):
        raise argparse.ArgumentTypeError(f"{word!r} is not the name of a file or folder")
    return Path(word)
