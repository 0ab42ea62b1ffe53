"""One seeded misprint in a true claim of the examples or textbook cases, and its repairs.

python tests/fuzz_misprints.py COUNT [FIRST_SEED]
"""

import random
import re
import sys
import time
import warnings
from dataclasses import replace
from functools import cache

from support import CASES, ROOT

from flowsegg import InputError, LimitWarning, load, prove, prove_all
from flowsegg.language.reading import read

FILES = sorted([*ROOT.glob("examples/*.flow"), *CASES.glob("textbook/*.flow")])
# A whole number that is no order of O(…), a sign, or a bracket of two names.
_PLACES = re.compile(r"#.*|O\(\w\^\d+\)|(?<![\w.])(\d+)(?![.\d])|([-+])(?!>| O)|\[(\w+), (\w+)\]")
_TIMEOUT = 30


def _misprinted(place, source):
    number, sign, left, right = place.groups()
    if number:
        return str(source.choice([n for n in range(1, 2 * int(number) + 3) if n != int(number)]))
    return {"+": "-", "-": "+"}[sign] if sign else f"[{right}, {left}]"


@cache
def _results(path):
    return prove_all(load(path), timeout=_TIMEOUT)


def spoilt(seed, files=FILES):
    """The text of a file with one misprint, the refuted result of a claim there, and its truth."""
    source = random.Random(seed)
    while True:
        text = (path := source.choice(files)).read_text("utf-8")
        places = [place for place in _PLACES.finditer(text) if any(place.groups())]
        if not places:
            continue
        place = source.choice(places)
        if re.findall(r"^\w+", text[: place.start()], re.M)[-1] not in ("let", "prove"):
            continue
        text = text[: place.start()] + _misprinted(place, source) + text[place.end() :]
        try:
            pairs = zip(read(text, path.name).claims, _results(path), strict=True)
        except InputError:
            continue
        changed = [(claim, true) for claim, true in pairs if true and claim != true.claim]
        for claim, true in source.sample(changed, min(len(changed), 1)):
            if (result := prove(claim, timeout=_TIMEOUT)).verdict == "refuted":
                return text, replace(result, _earlier=true._earlier), true.claim


def repaired(text, repair):
    lines = text.splitlines(keepends=True)
    start = len("".join(lines[: repair.line - 1])) + repair.column - 1
    assert text[start : start + len(repair.old)] == repair.old
    return text[:start] + repair.new + text[start + len(repair.old) :]


def outcome(seed, files=FILES):
    """Whether the true claim is among the repairs, or another one but a lower order; the time."""
    text, result, true = spoilt(seed, files)
    started = time.monotonic()
    with warnings.catch_warnings(action="ignore", category=LimitWarning):
        repairs = result.repairs(_TIMEOUT)
    claims = [read(repaired(text, repair))[result.name] for repair in repairs]
    assert claims == [repair.claim for repair in repairs]
    others = [claim for claim in claims if claim.order == true.order]
    found = "restored" if true in claims else "repaired otherwise" if others else "not repaired"
    return found, time.monotonic() - started, f"{true.origin.filename}, {true.name}"


def main(count, first_seed=0):
    rows = []
    for seed in range(first_seed, first_seed + count):
        rows.append(row := outcome(seed))
        if row[0] != "restored" or row[1] > 10:
            print(f"seed {seed}: {row[0]} in {row[1]:.1f} s: {row[2]}", flush=True)
    found, seconds, _ = zip(*rows, strict=True)
    print(*[f"{found.count(kind)} {kind}," for kind in sorted(set(found), reverse=True)], end=" ")
    print(f"in a median of {sorted(seconds)[count // 2]:.1f} s and at most {max(seconds):.1f} s")
    return found.count("not repaired") > count / 10


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
