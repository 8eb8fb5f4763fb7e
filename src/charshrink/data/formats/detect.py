"""Telling a file's format from its content. Names lie, above all those of downloads."""

import bz2
import lzma
import re
from contextlib import suppress
from typing import Literal

from charshrink.data.formats.decoding import FETCH_AGAIN, first_bytes, marked_encoding
from charshrink.errors import InputError
from charshrink.files import PathLike

Format = Literal["gds", "family", "matrix", "platform", "xlsx", "frame", "h5ad", "r", "gct", "res", "cls", "table"]
GEO_FORMATS = ("gds", "family", "matrix", "platform")

FRAME_MEMBER = "frame.npy"  # the first in the archive that holds a data frame
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"BZh": "compressed with bzip2",
    b"\xfd7zXZ": "compressed with xz",
    b"\x1f\x8b": "gzipped twice",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
}
_GEO_STARTS: dict[str, Format] = {
    r"\^DATASET\b": "gds",
    r"\^(SERIES|SAMPLE)\b": "family",
    r'"?!(Series|Sample)_\w+"?\t': "matrix",
    r"\^(PLATFORM|ANNOTATION)\b": "platform",
}
_OTHER_STARTS: dict[str, Format] = {
    r'"?#1\.[23]\b': "gct",
    r'"?Description"?\t"?Accession"?\t[^\t\n]+\t\t': "res",
    r"\d+[ \t]+\d+[ \t]+1\s*\n\s*#|#numeric\b": "cls",
}


class CaptchaError(InputError):
    """The server wants a person, so asking again will not help."""

    def __init__(
        self,
        where: PathLike,
        cause: str = "it is a web page that asks for a CAPTCHA, not data",
        cure: str = "Open its address in a browser, save the file from there, and give its path",
    ) -> None:
        super().__init__(where, cause, cure)


def _unpacked_start(path: PathLike, start: bytes) -> bytes:
    """R also packs its files with bzip2 and xz."""
    for magic, module in ((b"BZh", bz2), (b"\xfd7zXZ", lzma)):
        if start.startswith(magic):
            with suppress(OSError, EOFError, lzma.LZMAError), module.open(path) as stream:
                return bytes(stream.read(16))
    return start


def detect_format(path: PathLike) -> Format:
    start = first_bytes(path)
    if start.startswith(b"PK\x03\x04"):
        return "frame" if start[30:].startswith(FRAME_MEMBER.encode()) else "xlsx"
    if start.startswith(b"\x89HDF"):
        return "h5ad"
    if re.match(rb"(RD[XAB][23]\n)?(X\n\0\0|A\n[23]\n)", _unpacked_start(path, start)):
        return "r"
    for magic, what in _UNSUPPORTED.items():
        if start.startswith(magic):
            raise InputError(path, f"it is {what}", "Save it as xlsx, or as CSV or TSV, plain or gzipped")
    text = start.decode(marked_encoding(start) or "latin-1", "ignore").lstrip()
    if not text and len(start) < 4096:
        raise InputError(path, "it is empty", FETCH_AGAIN)
    if re.match(r"<(!doctype|html|head|body|\?xml|!--|h1|title|meta)", text, re.IGNORECASE):
        if "captcha" in text.lower():
            raise CaptchaError(path)
        raise InputError(path, "it is an HTML page, not data; servers send those in an outage", FETCH_AGAIN)
    if re.match(r"(!Checksum\b.*\s+)?\^HEADER\b", text):
        cure = "Save it as a table with SomaLogic's R package: write.csv(SomaDataIO::read_adat(FILE), 'study.csv')"
        raise InputError(path, "it is a SomaScan ADAT file, which is not read", cure)
    for pattern, name in _OTHER_STARTS.items():
        if re.match(pattern, re.sub(r"\r\n?", "\n", text), re.IGNORECASE):
            return name
    for pattern, name in _GEO_STARTS.items():
        if re.search("^" + pattern, text.replace("\r", "\n"), re.MULTILINE | re.IGNORECASE):
            return name
    if text.upper().startswith("^DATABASE"):
        raise InputError(path, "it is a SOFT file that is truncated before its data", FETCH_AGAIN)
    return "table"
