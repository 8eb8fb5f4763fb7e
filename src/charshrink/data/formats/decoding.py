"""Lines of text from a file, gzipped or not, in the encoding that it marks."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from charshrink.data.limits import MAX_BLANK_LINES, MAX_LINE, check_bytes
from charshrink.errors import InputError, quoted
from charshrink.files import PathLike

FETCH_AGAIN = "Copy or download it again; if the workflow downloaded it, delete it and rerun"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def open_bytes(path: PathLike) -> Iterator[IO[bytes]]:
    """The file's bytes, decompressed if its content says gzip. Errors while reading them become InputError."""
    try:
        check_bytes(path, Path(path).stat().st_size)
        with Path(path).open("rb") as raw:
            yield cast(IO[bytes], gzip.GzipFile(fileobj=raw)) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
    except EOFError:
        raise InputError(path, "the gzip stream is truncated", FETCH_AGAIN) from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(path, f"the gzip stream is corrupt or fails its checksum ({error})", FETCH_AGAIN) from None
    except OSError as error:
        raise InputError(path, f"it cannot be read ({error.strerror})", "Check the path and its permissions") from None


def first_bytes(path: PathLike) -> bytes:
    with open_bytes(path) as stream:
        return stream.read(4096)


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that UTF-16's zero bytes give away."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for zeros, others, encoding in ((start[1::2], start[::2], "utf-16-le"), (start[::2], start[1::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and others.count(0) < 0.1 * len(others):
            return encoding
    return None


def lines(
    path: PathLike, encoding: str | None = None, *, fallback: str | None = None, newline: str | None = None
) -> Iterator[str]:
    """The file's lines, each ending in \\n if it ended at all.

    Unmarked text is in `encoding`, or else UTF-8. A line that is not is read in `fallback`, or else refused, because
    code pages cannot be told apart. `newline` is the only line ending, if there is just one.
    """
    chosen = marked_encoding(first_bytes(path)) or encoding or "utf-8"
    size = blanks = number = 0
    with open_bytes(path) as stream:
        try:
            text = io.TextIOWrapper(stream, chosen, "surrogateescape", newline)
            while line := text.readline(MAX_LINE):
                size, blanks, number = size + len(line), blanks + line.isspace(), number + 1
                check_bytes(path, size)
                if len(line) == MAX_LINE or blanks > MAX_BLANK_LINES:
                    limit = f"{MAX_LINE // 2**20} MiB a line and {MAX_BLANK_LINES:,} blank lines"
                    raise InputError(path, f"line {number:,} is past the limit of {limit}", "Check that it is a table")
                if "\0" in line:
                    raise InputError(path, f"line {number:,} holds binary data", "Save it as CSV, TSV or xlsx")
                yield line if line.isascii() else _decoded(path, number, line, chosen, fallback)
        except LookupError:
            raise InputError(path, f"{chosen!r} is no known encoding", "Use a name such as cp1252") from None
        except UnicodeError:
            raise InputError(path, f"it is not valid {chosen}, or is cut short", "Save it again as UTF-8") from None


def _decoded(path: PathLike, number: int, line: str, encoding: str, fallback: str | None) -> str:
    try:
        line.encode()
    except UnicodeEncodeError as error:
        raw = line.encode(errors="surrogateescape")
        if fallback:
            return raw.decode(fallback)
        nearby = line[max(0, error.start - 15) : error.end + 15].encode(errors="surrogateescape")
        guess = quoted(nearby.decode("cp1252", "replace").strip())
        raise InputError(
            path,
            f"line {number:,} is not {encoding}, and the file does not say which encoding it uses",
            f"Save it as UTF-8, or name its code page: with `encoding: cp1252` (Western Windows) it reads {guess}",
        ) from None
    return line
