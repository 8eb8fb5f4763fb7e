"""Gene sets from a table of text, which may be packed: a line for each (GMT), or a column for each (GMX)."""

from __future__ import annotations

import gzip
import unicodedata
import zipfile
import zlib
from collections.abc import Collection
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path

from charshrink.errors import InputError
from charshrink.files import PathLike

MOST_BYTES = 128 * 2**20  # unpacked; all of MSigDB is a quarter of that
_CURE = "Give a GMT file: a line for each set, with its name, a description and its genes, separated by tabs"


def read_gene_sets(path: PathLike, genes: Collection[str] = ()) -> dict[str, list[str]]:
    """Each set's genes by its name. Known `genes`, in capitals, tell whether the sets are in rows or in columns."""
    lines = enumerate(_text(path).replace("\r", "\n").split("\n"), 1)
    rows = {number: _cells(line) for number, line in lines if line.strip() and not line.startswith("#")}
    if _in_columns(path, list(rows.values()), genes):
        columns = zip_longest(*rows.values(), fillvalue="")
        rows = {number: _with_description(list(cells)) for number, cells in enumerate(columns, 1) if any(cells)}
    sets: dict[str, list[str]] = {}
    for number, (name, *cells) in rows.items():
        if not cells or not name:
            raise InputError(path, f"line {number} has no name, or no tab after it", _CURE)
        # Two sets of one name are both kept. Enrichr's files put a weight after each gene.
        sets[name if name not in sets else f"{name} ({cells[0] or number})"] = [c.split(",")[0] for c in cells[1:] if c]
    if not any(sets.values()):
        raise InputError(path, "it holds no gene sets", _CURE)
    return sets


def _cells(line: str) -> list[str]:
    return [cell.strip().strip('"') for cell in line.split("\t")]


def _in_columns(path: PathLike, rows: list[list[str]], genes: Collection[str]) -> bool:
    """Whether the first line holds no genes where a set's would be, and the first column holds them instead."""
    if ".gmx" in Path(path).name.lower():
        return True
    if len(rows) < 3:
        return False
    known = set(genes) or {cell.upper() for cells in rows[1:200] for cell in cells[1:]}
    across = any(cell.upper() in known for cell in rows[0][2:])
    down = [cells[0].upper() in known for cells in rows[2:] if cells[0]]
    return not across and sum(down) > len(down) / 4


def _with_description(cells: list[str]) -> list[str]:
    """GMX has a description under each name. A spreadsheet may have the first gene there."""
    name, second, *rest = [*cells, ""]
    described = second.lower() in ("", "na") or " " in second or "://" in second
    return [name, second, *rest] if described else [name, "", second, *rest]


def _text(path: PathLike) -> str:
    try:
        content = _unpacked(path)
    except (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(path, "the archive is damaged or truncated", "Copy or download it again") from None
    if len(content) > MOST_BYTES:
        cause = f"it holds more than the limit of {MOST_BYTES // 2**20} MiB for gene sets, uncompressed"
        raise InputError(path, cause, "Keep fewer sets")
    with suppress(UnicodeDecodeError):
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        if "\0" not in text:
            return unicodedata.normalize("NFKC", text)
    raise InputError(path, "it is not text in UTF-8", "Save the GMT file as UTF-8")


def _unpacked(path: PathLike) -> bytes:
    """The content, up to one byte past the limit."""
    if not zipfile.is_zipfile(path):
        with Path(path).open("rb") as raw:
            return (gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw).read(MOST_BYTES + 1)
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.lower().endswith(".gmt") and "__MACOSX" not in name]
        if len(names) != 1:
            raise InputError(path, f"the archive holds {len(names)} GMT files", "Unpack it, and give one")
        with archive.open(names[0]) as stream:
            return stream.read(MOST_BYTES + 1)
