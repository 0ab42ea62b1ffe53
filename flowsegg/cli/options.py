"""The grammar that the commands share. Each command's module adds its own options."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from flowsegg import __version__
from flowsegg.api.arguments import limits_of
from flowsegg.limits import DEFAULT_MEMORY, DEFAULT_TIMEOUT

Number = TypeVar("Number", int, float)


class Commands:
    def __init__(self) -> None:
        self._parser = ArgumentParser(
            prog="flowsegg",
            description="Prove identities between flows of nonlinear evolution equations.",
            epilog="Exit status: 0 all as stated, checked or simplified; 1 otherwise; 2 bad input.",
        )
        self._parser.add_argument("--version", action="version", version=f"flowsegg {__version__}")
        self._commands = self._parser.add_subparsers(
            dest="command", required=True, metavar="COMMAND"
        )

    def add(
        self,
        name: str,
        action: Callable[[Namespace], bool],
        summary: str,
        *,
        files: bool = True,
        text: str = "",
    ) -> ArgumentParser:
        """A command with the shared options. `action` tells whether all went well.

        `text` says what `-e` takes, if the command has it. The options hold `limits`, for `run`.
        """
        command = self._commands.add_parser(
            name, help=summary, description=summary, allow_abbrev=False
        )
        command.set_defaults(command=name, action=action, texts=[])
        command.add_argument("--json", action="store_true", help="print one JSON object a line")
        if files:
            command.add_argument(
                "files", nargs="*" if text else "+", metavar="FILE", help="- is standard input"
            )
        for flag, unit, default, scope in [
            ("--timeout", "SECONDS", DEFAULT_TIMEOUT, "statement"),
            ("--memory", "MEGABYTES", DEFAULT_MEMORY, "worker process"),
        ]:
            use = f"for each {scope} (default {default:g})"
            command.add_argument(
                flag, type=positive(float), default=default, metavar=unit, help=use
            )
        if text:
            command.add_argument(
                "-e",
                dest="texts",
                action="append",
                metavar="TEXT",
                help=f"{text}, with times t s r τ, points u v w, and capital letters as fields",
            )
        return command

    def parsed(self, arguments: Sequence[str]) -> Namespace:
        words = _with_texts_attached(arguments)
        if words and words[0] in self._commands.choices:
            # Files may stand on both sides of an option.
            options = self._commands.choices[words[0]].parse_intermixed_args(words[1:])
        else:
            options = self._parser.parse_args(words)
        if sys.platform == "win32" and "files" in options:
            options.files = [path for pattern in options.files for path in _matches(pattern)]
        options.limits = limits_of(options.timeout, options.memory)
        return options


def _matches(pattern: str) -> list[str]:
    """The shells of Windows leave * and ? to the program. A [ is no wildcard there."""
    from glob import glob

    return sorted(glob(pattern.replace("[", "[[]"))) or [pattern]


def _with_texts_attached(arguments: Sequence[str]) -> list[str]:
    """argparse would take the text of `-e "-A(u)"` for an option."""
    words: list[str] = []
    for word in arguments:
        if words[-1:] == ["-e"] and word.startswith("-") and not word.startswith("--"):
            words[-1] += word
        else:
            words.append(word)
    return words


def positive(kind: Callable[[str], Number]) -> Callable[[str], Number]:
    def convert(word: str) -> Number:
        try:
            if (number := kind(word)) > 0:
                return number
        except ValueError:
            pass
        raise ArgumentTypeError(f"{word!r} is not a {'whole ' * (kind is int)}number above 0")

    return convert


def path_to_write(word: str) -> Path:
    if word in ("", "-"):
        raise ArgumentTypeError(f"{word!r} is not the name of a file or folder")
    return Path(word)
