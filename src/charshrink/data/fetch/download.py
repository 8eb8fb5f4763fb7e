"""Downloads that time out, retry, and get their final name only once they are known to be whole."""

import gzip
import logging
import re
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import requests

from charshrink.data.fetch.cache import is_stand_in, mark_downloaded
from charshrink.data.fetch.retry import BRIEF, AttemptError, NotFoundError, retrying
from charshrink.data.fetch.sources import NAMED, accession, cached_name, geo_folder, named_url
from charshrink.data.formats.decoding import first_bytes, open_bytes
from charshrink.data.formats.detect import GEO_FORMATS, detect_format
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


def download(source: str, target: PathLike, geo_url: str, platform: str | None = None, *, again: bool = False) -> None:
    """Fetch an accession or a URL to `target`, unless a whole file is there already.

    `geo_url` is the mirror: of GEO or, for "hgnc" and "reactome", of that file. With `again`, a whole file is replaced
    too, but it is kept if the new one cannot be had.
    """
    name = accession(source)
    cached = _is_readable(source, target) if source in NAMED else _is_whole(target, geo=bool(name))
    if cached and not again:
        return
    try:
        if source in NAMED:
            _fetch_named(source, target, geo_url)
        elif name and name.startswith("GSE"):
            _fetch_series(geo_folder(geo_url, name), name, platform, target)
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
    reason = "the series names no platform"
    try:
        if name := accession(platform):
            return _fetch(geo_folder(geo_url, name) + cached_name(name), target, True, PAUSES[:OPTIONAL_RETRIES])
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
            if name := accession(platform):
                _fetch(geo_folder(geo_url, name) + cached_name(name), target, True, ())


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


def _fetch_series(folder: str, name: str, platform: str | None, target: PathLike) -> None:
    """The folder lists one matrix, or one for each platform. Without that list, their names can mostly be foreseen."""
    try:
        platforms = _listed_platforms(folder, name, target, PAUSES[:BRIEF])
    except InputError as error:
        log.warning("The folder could not be listed: %s. Trying the usual file name.", error.cause)
        for file in dict.fromkeys([cached_name(name, platform), cached_name(name)]):
            with suppress(NotFoundError):
                return _fetch(folder + file, target, True, PAUSES)
        if isinstance(error, NotFoundError):
            raise
        platforms = _listed_platforms(folder, name, target, PAUSES)
    chosen = None if platforms == [""] else choose_platform(name, platforms, platform)
    _fetch(folder + cached_name(name, chosen), target, True, PAUSES)


def _listed_platforms(folder: str, name: str, target: PathLike, pauses: Sequence[float]) -> list[str]:
    def platforms(response: requests.Response) -> list[str]:
        if found := sorted(set(re.findall(rf"{name}(?:-(GPL\d+))?_series_matrix\.txt\.gz", response.text))):
            return found
        raise AttemptError("the page lists no series matrix")

    cure = f"If the series has several platforms, set `platform`. {_cure(target)}"
    return retrying(folder, platforms, cure, pauses, TIMEOUT)


def _fetch(url: str, target: PathLike, geo: bool, pauses: Sequence[float]) -> None:
    log.info("Downloading %s", url)
    retrying(
        url, lambda response: _save(response, target, lambda path: verify(path, geo)), _cure(target), pauses, TIMEOUT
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
        except InputError as error:
            raise AttemptError(error.cause) from None
    mark_downloaded(target)


def _cure(target: PathLike) -> str:
    return (
        f"Check the address and the network, and rerun. Or fetch the file by hand and save it as {target}, or give "
        "its path as `source`. To try the workflow offline on synthetic data, run `make demo` or `charshrink demo`"
    )
