"""RNA-seq series, whose matrix describes the samples and holds no values."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable

from charshrink.data.formats.geo.soft import cells_of, entry, geo_lines, text_of
from charshrink.errors import InputError
from charshrink.files import PathLike

# A line of our own in a downloaded matrix. It has the address of the counts that were put in its table, or NO_COUNTS.
COUNTS_LINE = "!series_counts"
NO_COUNTS = "none"
MOST_LISTED = 8
_TABLE = re.compile(r"\.(csv|tsv|txt|xlsx|rds|rdata|h5ad)(\.gz)?$", re.IGNORECASE)


def series_entries(path: PathLike) -> dict[str, list[str]]:
    """What a series matrix or a family file says of the series as a whole, by the line's name in lower case."""
    entries = defaultdict(list)
    for _, line in geo_lines(path):
        name, value = entry(line)
        if "\t" in line.partition("=")[0]:
            name, value = (text_of(cell) for cell in cells_of(line)[:2])
        name = name.lower()
        if name.startswith(("!sample_", "^sample", "^platform")):
            break
        entries[name].append(value)
    return entries


def counts_source(path: PathLike) -> str:
    """The address of the counts that a matrix was given; "" if its values are the submitter's, or it has none."""
    return "".join(url for url in series_entries(path)[COUNTS_LINE] if url != NO_COUNTS)


def has_values(lines: Iterable[str]) -> bool:
    """Whether the table of a series matrix has a row under its header."""
    lines = (line.lower().lstrip('" ') for line in lines if line.strip())
    for line in lines:
        if line.startswith("!series_matrix_table_begin"):
            break
    return not any(next(lines, "").startswith("!series_matrix_table_end") for _ in range(2))


def no_table(path: PathLike) -> InputError:
    """The error for a series without values. It lists the submitter's own files, and gives a command for one."""
    series = series_entries(path)
    name = "".join(series["!series_geo_accession"][:1])
    cause = "this series has sample descriptions but no expression table, as is usual for RNA-seq"
    cures = []
    if series[COUNTS_LINE]:
        cause += ", and NCBI has not counted its reads"
    elif name:
        cures.append(f"Give the accession, {name}, in place of this file, to use NCBI's own counts")
    files = [re.sub("^ftp://", "https://", url) for url in series["!series_supplementary_file"] if "://" in url]
    files.sort(key=lambda url: (not _TABLE.search(url), not re.search("count", url, re.IGNORECASE)))
    if files:
        more = f" and {len(files) - MOST_LISTED} more" if len(files) > MOST_LISTED else ""
        cures.append(f"The submitter's supplementary files are {', '.join(files[:MOST_LISTED])}{more}")
    if files and _TABLE.search(files[0]):
        source = shlex.quote(files[0])
    else:
        source = "COUNTS"
        cures.append("Bring the counts as a table, or as a folder with a file for each sample")
    sheet = name if name and series[COUNTS_LINE] else shlex.quote(str(path))
    cures.append(
        f"This file can be their `sample_sheet`: charshrink analyse {source} --sample-sheet {sheet} --label NAME"
    )
    return InputError(path, cause, ". ".join(cures))
