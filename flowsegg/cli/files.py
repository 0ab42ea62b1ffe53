"""Writing certificates and pictures."""

import os
import shutil
import subprocess
import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from flowsegg.errors import InputError

_LONGEST_NAME = 250
_DRAWN_BY_GRAPHVIZ = (".svg", ".png", ".pdf")


def write_atomically(path: Path, data: bytes) -> None:
    """A reader sees the old file or the new one, and never half of one."""
    draft = path.with_name(f".flowsegg-{os.urandom(8).hex()}")
    try:
        with draft.open("xb") as file:
            file.write(data)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()


def prepare_folder(folder: Path, names: Sequence[str]) -> None:
    """Make the folder of the certificates, unless one of them would overwrite another."""
    for name, count in Counter(names).items():
        if len(name.encode()) > _LONGEST_NAME:
            raise InputError(f"the name {name:.20}… is too long for the name of a file")
        if count > 1:
            raise InputError(f"{count} claims are called {name}, so they would share {name}.json")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made a folder: {error.strerror}") from None


def check_picture_path(path: Path) -> None:
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path} cannot be written: it is a folder, or its folder does not exist")
    if path.suffix.lower() not in ("", ".dot", ".gv", *_DRAWN_BY_GRAPHVIZ):
        raise InputError(f"the name of the picture ends in .dot, .svg, .png or .pdf, unlike {path}")


def write_picture(path: Path, dot: str, seconds: float) -> bool:
    """Write the picture in the format of the suffix, or else as DOT; tell which it was."""
    suffix = path.suffix.lower()
    if suffix not in _DRAWN_BY_GRAPHVIZ:
        write_atomically(path, dot.encode())
        return True
    trouble = "Graphviz is not installed (its `dot` is not on the PATH)"
    if program := shutil.which("dot"):
        try:
            command = [program, f"-T{suffix[1:]}"]
            drawn = subprocess.run(
                command,
                input=dot.encode(),
                capture_output=True,
                check=True,
                timeout=min(seconds, 3600),
            )
            write_atomically(path, drawn.stdout)
            return True
        except subprocess.SubprocessError:
            trouble = "Graphviz failed to draw the picture"
    fallback = path.with_name(path.name + ".dot")
    write_atomically(fallback, dot.encode())
    print(
        f"flowsegg: {trouble}, so {path} was not written; the DOT is in {fallback}", file=sys.stderr
    )
    return False
