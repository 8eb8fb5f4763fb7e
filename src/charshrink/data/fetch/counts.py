"""NCBI's own counts for an RNA-seq series, written as the files that GEO gives for an array."""

import gzip
from collections.abc import Iterator, Sequence
from pathlib import Path

from charshrink.data.formats.geo.sequencing import COUNTS_LINE, NO_COUNTS, series_entries
from charshrink.data.formats.geo.series import matrix_descriptions
from charshrink.data.formats.geo.soft import cells_of, geo_lines, text_of
from charshrink.errors import InputError
from charshrink.files import PathLike, atomic

GENOME = "Human.GRCh38.p13"  # it stands where an array's platform would


def counts_url(base: str, name: str) -> str:
    return f"{base.rstrip('/')}/rnaseq_counts/GSE{name[3:-3]}nnn/{name}_raw_counts_GRCh38.p13_NCBI.tsv.gz"


def genes_url(base: str) -> str:
    return f"{base.rstrip('/')}/rnaseq_counts/annot/{GENOME}.annot.tsv.gz"


def check_table(path: PathLike) -> None:
    """Refuse a file that is not one of NCBI's tables by gene, or that is cut short."""
    rows = (cells_of(line) for _, line in geo_lines(path))
    header = next(rows, [""])
    if text_of(header[0]) != "GeneID" or {len(cells) for cells in rows} != {len(header)}:
        raise InputError(path, "it is not a whole table of NCBI's genes", "Download it again")


def write_matrix(target: PathLike, matrices: Sequence[Path], counts: Path | None, url: str) -> None:
    """One series matrix with the samples of all the `matrices`, and as its values the `counts` that came from `url`.

    A sample that the counts lack has no values. If none has any, the matrix says that there are no counts.
    """
    samples = [entries for path in matrices for entries in matrix_descriptions(path, geo_lines(path))[1]]
    ids = [entries["!sample_geo_accession"][0] for entries in samples]
    rows = (cells_of(line) for _, line in geo_lines(counts)) if counts else iter([[""]])
    places = {text_of(name): i for i, name in enumerate(next(rows))}
    counted = not places.keys().isdisjoint(ids)

    def lines() -> Iterator[list[str]]:
        for name, values in series_entries(matrices[0]).items():
            yield from ([name, f'"{value}"'] for value in values if name.startswith("!series_"))
        yield [COUNTS_LINE, url if counted else NO_COUNTS]
        for name in dict.fromkeys(name for entries in samples for name in entries):
            for i in range(max(len(entries[name]) for entries in samples)):
                yield [name, *(f'"{"".join(entries[name][i : i + 1])}"' for entries in samples)]
        yield ["!series_matrix_table_begin"]
        yield ["ID_REF", *ids]
        for cells in rows if counted else ():
            yield [cells[0], *(cells[places[sample]] if sample in places else "null" for sample in ids)]
        yield ["!series_matrix_table_end"]

    _write(target, lines())


def write_platform(target: PathLike, genes: Path) -> None:
    """The annotation of a platform whose probes are the genes of NCBI's table."""
    rows = [cells_of(line)[:2] for _, line in geo_lines(genes)][1:]
    start = [["^Annotation"], [f"!Annotation_platform = {GENOME}"], ["!platform_table_begin"], ["ID", "Gene symbol"]]
    _write(target, iter([*start, *rows, ["!platform_table_end"]]))


def _write(target: PathLike, rows: Iterator[list[str]]) -> None:
    """The same rows give the same bytes, so that a second download changes no checksum."""
    with (
        atomic(target) as partial,
        partial.open("wb") as stream,
        gzip.GzipFile("", "wb", 3, stream, mtime=0) as packed,
    ):
        for cells in rows:
            packed.write(("\t".join(cells) + "\n").encode())
