"""From a file as people save it to plain lines of text."""

import os
import re

from flowsegg.language.reading.errors import Source, SourceError, code_point
from flowsegg.limits import MAX_FILE_BYTES

# A wide encoding shows in its byte-order mark, or else in the zero bytes of its first characters,
# which are ASCII. UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_WIDE = (
    (rb"\xff\xfe\0\0|\0\0\xfe\xff", "utf-32"),
    (rb"\xff\xfe|\xfe\xff", "utf-16"),
    (rb"[^\0]\0\0\0[^\0]", "utf-32-le"),
    (rb"\0\0\0[^\0]", "utf-32-be"),
    (rb"[^\0]\0[^\0]", "utf-16-le"),
    (rb"\0[^\0]\0", "utf-16-be"),
)
_OTHER_FORMATS = (
    (b"%PDF", "a PDF file"),
    (b"PK\x03\x04", "a zip archive or an office document"),
    (b"\x1f\x8b", "a gzip archive"),
    (b"\x89PNG", "a picture"),
    (b"{\\rtf", "rich text"),
)
# Zero-width spaces and joiners, soft hyphens, stray byte-order marks and marks of direction.
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")
# Editors disagree on whether these end a line, and so on where a comment ends.
_DOUBTFUL = re.compile("[\0\x85\u2028\u2029]")


def decode(data: bytes, filename: str) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252.

    >>> decode("time τ".encode("utf-16"), "times.flow")
    'time τ'
    """
    _check_size(len(data), filename)
    for start, what in _OTHER_FORMATS:
        if data.startswith(start):
            raise SourceError(f"this is {what}, not plain text", filename)
    is_ascii = data[:4].isascii() and b"\0" not in data[:4]
    if encoding := not is_ascii and next((name for at, name in _WIDE if re.match(at, data)), None):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            cause = f"this starts like {encoding.upper()} text, but byte {error.start + 1} is not"
            raise SourceError(f"{cause}: the file is damaged or binary", filename) from None
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise SourceError(f"line {line} has a NUL byte: the file is damaged or binary", filename)
    data = data.removeprefix("\ufeff".encode())
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Line by line, because a UTF-8 file may have been edited in Windows-1252.
        return "".join(map(_decode_line, data.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def _check_size(length: int, filename: str) -> None:
    if length > MAX_FILE_BYTES:
        cause = f"the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB"
        raise SourceError(cause, filename)


def contents(path: str | os.PathLike[str]) -> str:
    """The text of the file at `path`."""
    filename = os.fsdecode(path)
    if os.path.isdir(filename):
        raise SourceError("this is a folder, not a file", filename)
    try:
        with open(filename, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise SourceError("there is no such file", filename) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise SourceError(f"the file cannot be read: {reason.lower()}", filename) from None
    return decode(data, filename)


def cleaned(text: str, filename: str) -> Source:
    """`text` as an editor shows it, with one kind of line end."""
    _check_size(len(text), filename)
    # DOS ends a file with Ctrl-Z.
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    source = Source(_INVISIBLE.sub("", text), filename)
    if found := _DOUBTFUL.search(source.text):
        what = "a NUL character" if found[0] == "\0" else "an unusual line break"
        raise source.error(f"here is {what} ({code_point(found[0])}); remove it", found.start())
    return source
