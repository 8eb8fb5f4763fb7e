"""Telling a file's format from its content. Names lie, above all those of downloads."""

import re
from typing import Literal

from charshrink.data.tables.decoding import FETCH_AGAIN, first_bytes, marked_encoding
from charshrink.errors import InputError
from charshrink.files import PathLike

Format = Literal["gds", "family", "matrix", "platform", "xlsx", "h5ad", "table"]
GEO_FORMATS = ("gds", "family", "matrix", "platform")

_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"BZh9": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"\x1f\x8b": "gzipped twice",
    b"RDX": "an R data file",
    b"X\n\x00\x00": "an R data file",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
}
_GEO_STARTS: dict[str, Format] = {
    r"\^DATASET\b": "gds",
    r"\^(SERIES|SAMPLE)\b": "family",
    r'"?!(Series|Sample)_\w+"?\t': "matrix",
    r"\^(PLATFORM|ANNOTATION)\b": "platform",
}


def detect_format(path: PathLike) -> Format:
    start = first_bytes(path)
    if start.startswith(b"PK\x03\x04"):
        return "xlsx"
    if start.startswith(b"\x89HDF"):
        return "h5ad"
    for magic, what in _UNSUPPORTED.items():
        if start.startswith(magic):
            raise InputError(path, f"it is {what}", "Save it as xlsx, or as CSV or TSV, plain or gzipped")
    text = start.decode(marked_encoding(start) or "latin-1", "ignore").lstrip()
    if not text and len(start) < 4096:
        raise InputError(path, "it is empty", FETCH_AGAIN)
    if re.match(r"<(!doctype|html|head|body|\?xml|!--|h1|title|meta)", text, re.IGNORECASE):
        raise InputError(path, "it is an HTML page, not data; servers send those in an outage", FETCH_AGAIN)
    for pattern, name in _GEO_STARTS.items():
        if re.search("^" + pattern, text.replace("\r", "\n"), re.MULTILINE | re.IGNORECASE):
            return name
    if text.upper().startswith("^DATABASE"):
        raise InputError(path, "it is a SOFT file that is truncated before its data", FETCH_AGAIN)
    return "table"
