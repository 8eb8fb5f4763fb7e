"""What is known of a file in resources/ without reading its data: who put it there, and whether it only stands in."""

import gzip
import re
import zlib
from contextlib import suppress
from pathlib import Path

from charshrink.files import PathLike, identity, write_text

_STAND_IN = re.compile(rb"\^Annotation\n!Annotation_platform = .*\n(!Annotation_absent = .*\n)?")


def _receipt(path: PathLike) -> Path:
    return Path(path).parent / ".downloaded" / Path(path).name


def mark_downloaded(path: PathLike) -> None:
    write_text(_receipt(path), identity(path))


def is_supplied(path: PathLike) -> bool:
    """Whether the user put this file here: it exists, and is not what a download left."""
    if not Path(path).is_file() or is_stand_in(path):
        return False
    return not _receipt(path).exists() or _receipt(path).read_text() != identity(path)


def is_stand_in(annotation: PathLike) -> bool:
    """Whether this is the file that stands for a platform's annotation that could not be had."""
    with suppress(OSError, EOFError, zlib.error), gzip.open(annotation) as stream:
        return _STAND_IN.fullmatch(stream.read(4096)) is not None
    return False
