"""Downloads that time out, retry, and get their final name only once they are known to be whole."""

import gzip
import logging
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import requests

from charshrink.data.fetch import counts
from charshrink.data.fetch.cache import is_stand_in, is_supplied, mark_downloaded
from charshrink.data.fetch.retry import BRIEF, AttemptError, NotFoundError, retrying
from charshrink.data.fetch.sources import NAMED, accession, cached_name, geo_folder, named_url
from charshrink.data.formats.decoding import first_bytes, open_bytes
from charshrink.data.formats.detect import GEO_FORMATS, CaptchaError, detect_format
from charshrink.data.formats.geo.sequencing import counts_source, has_values
from charshrink.data.formats.geo.series import choose_platform, matrix_descriptions
from charshrink.data.formats.geo.soft import entry, geo_lines
from charshrink.data.genes.sets import read_gene_sets
from charshrink.data.genes.table import read_gene_table
from charshrink.data.limits import check_bytes
from charshrink.data.options import ReadOptions
from charshrink.data.read import READERS
from charshrink.errors import InputError
from charshrink.files import PathLike, atomic

log = logging.getLogger(__name__)

TIMEOUT = (4.0, 30.0)  # seconds to connect, and between bytes
PAUSES = (0.5, 1.0, 2.0, 4.0, 8.0, 15.0, 30.0, 30.0)  # seconds before each retry
OPTIONAL_RETRIES = 5  # for a file that the study can do without
NAMED_READERS: dict[str, Callable[[PathLike], object]] = {"hgnc": read_gene_table, "reactome": read_gene_sets}


def download(
    source: str,
    target: PathLike,
    geo_url: str,
    platform: str | None = None,
    *,
    again: bool = False,
    values: bool = True,
) -> None:
    """Fetch an accession or a URL to `target`, unless a whole file is there already.

    `geo_url` is the mirror: of GEO or, for "hgnc" and "reactome", of that file. With `again`, a whole file is replaced
    too, but it is kept if the new one cannot be had. A series with no values is given NCBI's counts, unless its
    `values` are not needed.
    """
    name = accession(source)
    cached = _is_readable(source, target) if source in NAMED else _is_whole(target, geo=bool(name))
    if cached and values and name and name.startswith("GSE") and not is_supplied(target):
        again = again or not _has_values(target)
    if cached and not again:
        return
    try:
        if source in NAMED:
            _fetch_named(source, target, geo_url)
        elif name and name.startswith("GSE"):
            _fetch_series(geo_url, name, platform, target, values)
        else:
            _fetch(geo_folder(geo_url, name) + cached_name(name) if name else source, target, bool(name), PAUSES)
    except InputError as error:
        if not cached:
            raise
        log.warning("Keeping %s as it is, because %s.", target, error.cause)


def download_annotation(series: PathLike, target: PathLike, geo_url: str, *, again: bool = False) -> None:
    """Fetch the annotation of a series matrix's platform or, failing that, leave one with no table that says why."""
    cached = _is_whole(target, geo=True) and not is_stand_in(target)
    if cached and not again:
        return
    platform = "".join(matrix_descriptions(series, geo_lines(series))[1][0]["!sample_platform_id"])
    platform = counts.GENOME if counts_source(series) else platform
    reason = "the series names no platform"
    try:
        if accession(platform) or platform == counts.GENOME:
            return _fetch_annotation(platform, target, geo_url, PAUSES[:OPTIONAL_RETRIES])
    except NotFoundError:
        reason = f"GEO has no annotation for {platform}"
    except InputError as error:
        reason = f"the annotation of {platform} could not be had ({error.cause})"
    if cached:
        return log.warning("Keeping %s as it is, because %s.", target, reason)
    log.warning("Going on without gene symbols, because %s.", reason)
    text = f"^Annotation\n!Annotation_platform = {platform}\n!Annotation_absent = {reason}\n"
    with atomic(target) as partial:
        partial.write_bytes(gzip.compress(text.encode(), mtime=0))


def refresh_annotation(target: PathLike, geo_url: str) -> None:
    """Ask once more for an annotation that an earlier run went without. The file changes only if it has come."""
    with suppress(InputError):
        if Path(target).exists() and is_stand_in(target):
            platform = dict(entry(line) for _, line in geo_lines(target)).get("!annotation_platform", "")
            _fetch_annotation(platform, target, geo_url, ())


def _fetch_annotation(platform: str, target: PathLike, geo_url: str, pauses: Sequence[float]) -> None:
    if name := accession(platform):
        _fetch(geo_folder(geo_url, name) + cached_name(name), target, True, pauses)
    elif platform == counts.GENOME:
        with TemporaryDirectory() as folder:
            genes = _fetch_table(counts.genes_url(geo_url), Path(folder, "genes"), _cure(target), pauses)
            counts.write_platform(target, genes)
        mark_downloaded(target)


def _is_whole(target: PathLike, geo: bool) -> bool:
    if not Path(target).exists():
        return False
    try:
        verify(target, geo)
    except InputError as error:
        log.warning("Downloading %s again, because %s.", target, error.cause)
        return False
    return True


def verify(path: PathLike, geo: bool) -> None:
    """Refuse a file that is empty, a web page, or cut short; and, if `geo`, one that is in none of GEO's formats."""
    kind, size, end = detect_format(path), 0, b""
    with open_bytes(path) as stream:
        while block := stream.read(2**20):
            size, end = size + len(block), (end + block)[-200:]
            check_bytes(path, size)
    if geo and kind not in GEO_FORMATS:
        raise InputError(path, "it is not a GEO file", "Check `geo_url`")
    if kind == "gds":  # only its declared counts show that the older layout is whole
        READERS[kind](path, ReadOptions())
    elif kind == "xlsx" and not zipfile.is_zipfile(path):
        raise InputError(path, "the workbook is truncated", "Download it again")
    elif (kind == "matrix" or (kind == "platform" and not is_stand_in(path))) and b"_table_end" not in end.lower():
        raise InputError(path, "it is truncated: its table has no end marker", "Download it again")


def _is_readable(source: str, target: PathLike) -> bool:
    """A gene table or a file of gene sets is known to be whole and of its kind when it can be read."""
    with suppress(InputError, FileNotFoundError):
        NAMED_READERS[source](target)
        return True
    return False


def _fetch_named(source: str, target: PathLike, mirror: str) -> None:
    url = named_url(source, mirror)
    log.info("Downloading %s", url)
    cure = (
        "Check the address and the network, and rerun. Or fetch the file by hand and give its path in place "
        f"of {source!r}"
    )
    retrying(url, lambda response: _save(response, target, NAMED_READERS[source]), cure, PAUSES, TIMEOUT)


def _fetch_series(geo_url: str, name: str, platform: str | None, target: PathLike, values: bool) -> None:
    """The matrix of an array is kept as it is. Those of sequencers are joined, and given NCBI's counts."""
    with TemporaryDirectory() as scratch:
        matrices = _fetch_matrices(geo_folder(geo_url, name), name, platform, Path(scratch), _cure(target))
        if len(matrices) == 1 and (not values or _has_values(matrices[0])):
            with atomic(target) as partial:
                shutil.copyfile(matrices[0], partial)
        else:
            url, table = counts.counts_url(geo_url, name), None
            cure = "Check the address and the network, and rerun"
            with suppress(NotFoundError):
                table = _fetch_table(url, Path(scratch, "counts"), cure, PAUSES) if values else None
            counts.write_matrix(target, matrices, table, url)
    mark_downloaded(target)


def _fetch_matrices(folder: str, name: str, platform: str | None, scratch: Path, cure: str) -> list[Path]:
    """The folder lists one matrix, or one for each platform. Without that list, their names can mostly be foreseen."""

    def fetched(file: str) -> Path:
        _fetch(folder + file, scratch / file, True, PAUSES, cure)
        return scratch / file

    try:
        platforms = _listed_platforms(folder, name, cure, PAUSES[:BRIEF])
    except InputError as error:
        log.warning("The folder could not be listed: %s. Trying the usual file name.", error.cause)
        for file in dict.fromkeys([cached_name(name, platform), cached_name(name)]):
            with suppress(NotFoundError):
                return [fetched(file)]
        if isinstance(error, NotFoundError):
            raise
        platforms = _listed_platforms(folder, name, cure, PAUSES)
    files = [cached_name(name, own) for own in platforms]
    if platforms == [""] or (not platform and all(_is_only_described(folder + file) for file in files)):
        return list(map(fetched, files))
    return [fetched(cached_name(name, choose_platform(name, platforms, platform)))]


def _is_only_described(url: str) -> bool:
    """Whether the matrix there has no values. No more of it is fetched than shows that."""

    def peek(response: requests.Response) -> bool:
        with gzip.open(response.raw, "rt", encoding="latin-1") as lines:
            return not has_values(lines)

    with suppress(NotFoundError, gzip.BadGzipFile, EOFError, zlib.error):
        return retrying(url, peek, "Check the address and the network, and rerun", PAUSES, TIMEOUT)
    return False


def _has_values(matrix: PathLike) -> bool:
    return has_values(line for _, line in geo_lines(matrix))


def _fetch_table(url: str, target: Path, cure: str, pauses: Sequence[float]) -> Path:
    def check(path: PathLike) -> None:
        detect_format(path)  # it knows a web page for what it is
        counts.check_table(path)

    log.info("Downloading %s", url)
    retrying(url, lambda response: _save(response, target, check), cure, pauses, TIMEOUT)
    return target


def _listed_platforms(folder: str, name: str, cure: str, pauses: Sequence[float]) -> list[str]:
    def platforms(response: requests.Response) -> list[str]:
        if found := sorted(set(re.findall(rf"{name}(?:-(GPL\d+))?_series_matrix\.txt\.gz", response.text))):
            return found
        if "captcha" in response.text.lower():
            raise CaptchaError(folder)
        raise AttemptError("the page lists no series matrix")

    return retrying(folder, platforms, f"If the series has several platforms, set `platform`. {cure}", pauses, TIMEOUT)


def _fetch(url: str, target: PathLike, geo: bool, pauses: Sequence[float], cure: str = "") -> None:
    log.info("Downloading %s", url)
    retrying(
        url,
        lambda response: _save(response, target, lambda path: verify(path, geo)),
        cure or _cure(target),
        pauses,
        TIMEOUT,
    )


def _save(response: requests.Response, target: PathLike, check: Callable[[PathLike], object]) -> None:
    with atomic(target) as partial:
        # The bytes are kept as sent. Readers unpack gzip themselves, so Content-Encoding cannot upset the size check.
        with partial.open("wb") as stream:
            for block in response.raw.stream(2**20, decode_content=False):
                stream.write(block)
                check_bytes(response.url, stream.tell())
        try:
            if first_bytes(partial).startswith(b"\x1f\x8b"):  # a .gz file that was compressed again for the transfer
                with open_bytes(partial) as outer, atomic(partial) as inner, inner.open("wb") as stream:
                    while block := outer.read(2**20):
                        stream.write(block)
                        check_bytes(partial, stream.tell())
            check(partial)
        except CaptchaError:
            raise CaptchaError(response.url) from None
        except InputError as error:
            raise AttemptError(error.cause) from None
    mark_downloaded(target)


def _cure(target: PathLike) -> str:
    return (
        f"Check the address and the network, and rerun. Or fetch the file by hand and save it as {target}, or give "
        "its path as `source`. To try the workflow offline on synthetic data, run `make demo` or `charshrink demo`"
    )
