"""Writing certificates and pictures, and harming no other file."""

import json
import os
import re
import stat
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from flowsegg.api.findings import Finding
from flowsegg.api.workers.serve import Caller
from flowsegg.errors import InputError
from flowsegg.limits import MAX_FILE_BYTES

_LONGEST_NAME = 245
if TYPE_CHECKING:
    from flowsegg.search.egraph.snapshot import Snapshot

_DRAWN_BY_GRAPHVIZ = (".svg", ".png", ".pdf")
_PICTURES = (".dot", ".gv", ".json", *_DRAWN_BY_GRAPHVIZ)
_DEVICE_ON_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


@contextmanager
def _refusal(path: Path, consequence: str = "cannot be written") -> Iterator[None]:
    """What the system refuses in this block is bad input."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path} {consequence}: {error.strerror}") from None


def write(path: Path, data: bytes) -> None:
    """Write through links, pipes and devices. A file keeps its mode, and is never half new."""
    old = _status(path)
    with _refusal(path):
        for stream in (sys.stdout, sys.stderr):
            if old and _is_same(old, stream):
                stream.flush()
                stream.buffer.write(data)
                stream.flush()
                return
        if not _replaced(path, old, data):
            path.write_bytes(data)


def _replaced(path: Path, old: os.stat_result | None, data: bytes) -> bool:
    """Put a new file in the place of the old one, unless that would change more than its text."""
    if old and (
        not stat.S_ISREG(old.st_mode)
        or old.st_nlink != 1
        or path.parent.as_posix() in ("/dev/fd", "/proc/self/fd")
        or not os.access(path, os.W_OK)
    ):
        return False
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".flowsegg-{os.urandom(8).hex()}")
    try:
        with draft.open("xb") as file:
            if old:
                new = os.fstat(file.fileno())
                if (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
                    return False
                draft.chmod(stat.S_IMODE(old.st_mode))
            file.write(data)
        draft.replace(target)
    except PermissionError:
        # The folder is closed, or on Windows a viewer holds the file. Writing into it may work.
        return False
    finally:
        with suppress(OSError):
            draft.unlink()
    return True


def _status(path: Path) -> os.stat_result | None:
    with _refusal(path), suppress(FileNotFoundError):
        return path.stat()
    return None


def _is_same(status: os.stat_result, stream: TextIO) -> bool:
    with suppress(OSError, ValueError):
        return os.path.samestat(status, os.fstat(stream.fileno()))
    return False


def _check_target(path: Path, inputs: Sequence[str]) -> None:
    old = _status(path)
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path} cannot be written: it is a folder, or its folder does not exist")
    if old and stat.S_ISREG(old.st_mode):
        for name in inputs:
            if _is_same(old, sys.stdin) if name == "-" else path.samefile(name):
                raise InputError(f"{path} is an input of this command, so it is not overwritten")


def certificate(_: Caller, finding: Finding) -> str:
    """A job, since it replays the proof and so needs a time limit."""
    return json.dumps(finding.certificate(), indent=1, ensure_ascii=False) + "\n"


class Certificates:
    """A folder with one file for each proved claim, and none for the others."""

    def __init__(self, folder: Path, names: Sequence[str], inputs: Sequence[str]) -> None:
        for name, count in Counter(names).items():
            if len(name.encode()) > _LONGEST_NAME:
                raise InputError(f"the name {name:.20}… is too long for the name of a file")
            if count > 1:
                raise InputError(
                    f"{count} claims are called {name}, so they would share {name}.json"
                )
        with _refusal(folder, "cannot be made a folder"):
            folder.mkdir(parents=True, exist_ok=True)
        self._paths = {name: folder / f"{stem}.json" for name, stem in _stems(names).items()}
        owners: dict[str, str] = {}
        for name, path in self._paths.items():
            _check_target(path, inputs)
            if (other := owners.setdefault(os.path.realpath(path), name)) != name:
                raise InputError(f"the claims {other} and {name} would share {path}, by a link")

    def update(self, name: str, certificate: str | None) -> None:
        """Write the certificate of a claim. With None, remove the one of an earlier run."""
        path = self._paths[name]
        if path.stem != name:
            # Listed, since `exists` would find the other claim's file where case is ignored.
            if f"{name}.json" in os.listdir(path.parent):
                _remove_certificate(path.with_stem(name), of=f"{name}:")
            if certificate is not None:
                print(f"flowsegg: the certificate of {name} is {path}", file=sys.stderr)
        if certificate is None:
            _remove_certificate(path)
        else:
            write(path, certificate.encode())


def _stems(names: Sequence[str]) -> dict[str, str]:
    """Names of files that differ on macOS and Windows too, to which the folder may be copied."""
    stems, counts = {}, Counter[str]()
    for name in names:
        key = unicodedata.normalize("NFD", name).upper().casefold()
        counts[key] += 1
        is_taken = counts[key] > 1 or (os.name == "nt" and _DEVICE_ON_WINDOWS.fullmatch(key))
        stems[name] = f"{name}~{counts[key]}" if is_taken else name
    return stems


def _remove_certificate(path: Path, of: str = "") -> None:
    """A file stays unless it is a certificate whose claim starts with `of`."""
    if _is_certificate(path, of):
        with _refusal(path, "is out of date, but stays"):
            path.unlink()


def _is_certificate(path: Path, of: str) -> bool:
    with suppress(ValueError, RecursionError, LookupError, TypeError):
        is_small = path.is_file() and path.stat().st_size <= MAX_FILE_BYTES
        data = json.loads(path.read_bytes()) if is_small else {}
        return "format" in data and "steps" in data and f"prove {of}" in data["source"]
    return False


def check_picture_path(path: Path, inputs: Sequence[str]) -> None:
    _check_target(path, inputs)
    suffixes = {path.suffix.lower(), Path(os.path.realpath(path)).suffix.lower()}
    if path.suffix.lower() not in ("", *_PICTURES):
        raise InputError(
            f"the name of the picture ends in .dot, .svg, .png, .pdf or .json, unlike {path}"
        )
    if path.suffix.lower() in _DRAWN_BY_GRAPHVIZ:
        _check_target(_fallback(path), inputs)
    # As in `--graph first second`, where both were meant as sources.
    # A file of JSON may be a certificate.
    if path.is_file() and (suffixes & {".flow", ".json"} or suffixes.isdisjoint(_PICTURES)):
        with path.open("rb") as file:
            start = file.read(7)
        if start not in (b"", b"digraph", b'{"nodes') and not _is_same(path.stat(), sys.stdout):
            raise InputError(
                f"{path} exists and is no picture, so it is not overwritten; --graph takes the "
                "name of the file to write, such as egraph.svg"
            )


def _fallback(path: Path) -> Path:
    return path.with_name(path.name + ".dot")


def write_egraphs(
    path: Path, egraphs: Sequence[tuple[str, "Snapshot", str]], seconds: float
) -> bool:
    """Write these named e-graphs in the format of the suffix, or else as DOT; tell which it was."""
    from flowsegg.explanation.drawing import picture_of, serialized
    from flowsegg.explanation.pictures import as_dot, drawn

    if (suffix := path.suffix.lower()) == ".json":
        text = serialized([graph for _, graph, _ in egraphs])
    else:
        text = as_dot([(name, picture_of(g, remark=remark)) for name, g, remark in egraphs])
    outcome = drawn(text, suffix[1:], seconds) if suffix in _DRAWN_BY_GRAPHVIZ else text.encode()
    if isinstance(outcome, bytes):
        write(path, outcome)
        return True
    write(_fallback(path), text.encode())
    print(
        f"flowsegg: {outcome}, so {path} was not written; the DOT is in {_fallback(path)}",
        file=sys.stderr,
    )
    return False
