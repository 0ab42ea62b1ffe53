"""Published methods by their names, as `published.toml` lists them."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from importlib.resources import files
from itertools import cycle
from typing import NamedTuple, TypeVar

from flowsegg.errors import InputError, KindError
from flowsegg.terms import Field, describe

Entry = TypeVar("Entry")


class Scheme(NamedTuple):
    order: int
    source: str
    weights: str = ""
    sizes: str = ""
    is_symmetric: bool = False
    starts_with_the_second: bool = False

    def steps(self, fields: Sequence[Field]) -> list[tuple[Field, str]]:
        if len(fields) < 2 or (self.weights and len(fields) > 2):
            wanted = "two fields" if self.weights else "two fields or more"
            raise InputError(f"this scheme is for {wanted}, not for {len(fields)}")
        if self.sizes:
            return _strang_steps(_mirrored(self.sizes.split()), fields)
        weights = self.weights.split() or ["1"] * len(fields)
        turns = cycle(fields[::-1] if self.starts_with_the_second else fields)
        steps = list(zip(turns, weights, strict=False))
        return _mirrored(steps) if self.is_symmetric else steps


class Table(NamedTuple):
    order: int
    source: str
    a: Sequence[str]
    b: str
    embedded: str = ""


def _mirrored(half: list[Entry]) -> list[Entry]:
    return half + half[-2::-1]


def _strang_steps(sizes: list[str], fields: Sequence[Field]) -> list[tuple[Field, str]]:
    """Strang steps of these sizes in a row, with the flows of the first field merged."""

    def half(*sizes: str) -> str:
        text = " + ".join(sizes).replace("+ -", "- ")
        return f"{text}/2" if re.fullmatch(r"-?[\d.]+", text) else f"({text})/2"

    first, *between, last = fields
    steps = [(first, half(sizes[0]))]
    for at, size in enumerate(sizes):
        steps += _mirrored([*[(field, half(size)) for field in between], (last, size)])
        steps.append((first, half(*sizes[at : at + 2])))
    return steps


def published(entries: Mapping[str, Entry], name: object) -> Entry:
    """The entry of this name, in any case and with or without its hyphens."""
    if not isinstance(name, str):
        raise KindError(f"the name of a method is a string, but {describe(name)}", 0)
    names = {_bare(each): each for each in entries}
    if (bare := _bare(name)) not in names:
        near = [each for each in names if bare and bare in each] or get_close_matches(bare, names)
        offer = f"did you mean {' or '.join([names[each] for each in near])}?"
        advice = offer if near else f"the names are {', '.join(entries)}"
        raise InputError(f"no method is called {name!r}; {advice}")
    return entries[names[bare]]


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


_ALL = tomllib.loads(files(__package__).joinpath("published.toml").read_text("utf-8"))
SCHEMES = {name: Scheme(**entry) for name, entry in _ALL["schemes"].items()}
TABLEAUS = {name: Table(**entry) for name, entry in _ALL["tableaus"].items()}
