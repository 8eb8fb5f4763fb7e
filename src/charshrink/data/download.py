"""Downloads that time out, retry, and get their final name only once they are known to be whole."""

import gzip
import logging
import re
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import requests
from urllib3.exceptions import HTTPError as TransferError

from charshrink.data.formats import GEO_FORMATS, detect_format
from charshrink.data.geo_table import geo_lines
from charshrink.data.limits import check_bytes
from charshrink.data.options import ReadOptions
from charshrink.data.read import READERS
from charshrink.data.series import choose_platform, matrix_descriptions
from charshrink.data.sources import accession, cached_name, geo_folder
from charshrink.data.text import first_bytes, open_bytes
from charshrink.errors import InputError
from charshrink.files import PathLike, atomic

log = logging.getLogger(__name__)
Result = TypeVar("Result")

TIMEOUT = (4.0, 30.0)  # seconds to connect, and between bytes
PAUSES = (0.5, 1.0, 2.0)  # seconds before each retry
PATIENCE = 10.0  # seconds in all for a server that is never reached


class NotFoundError(InputError):
    """The server answered that it has no such file."""


class _AttemptError(Exception):
    """One attempt failed in a way that another might not."""


def download(source: str, target: PathLike, geo_url: str, platform: str | None = None) -> None:
    """Fetch an accession or a URL to `target`, unless a whole file is there already."""
    name = accession(source)
    if Path(target).exists():
        try:
            return verify(target, geo=bool(name))
        except InputError as error:
            log.warning("Downloading %s again, because %s.", target, error.cause)
    url = source if name is None else geo_folder(geo_url, name) + cached_name(name)
    if name and name.startswith("GSE"):
        url = _series_matrix_url(geo_folder(geo_url, name), name, platform, target)
    log.info("Downloading %s", url)
    _retrying(url, target, lambda response: _save(response, target, geo=bool(name)))


def download_annotation(series: PathLike, target: PathLike, geo_url: str) -> None:
    """Fetch the annotation of a series matrix's platform. GEO has none for many, which then get one with no table."""
    platform = "".join(matrix_descriptions(series, geo_lines(series))[1][0]["!sample_platform_id"])
    try:
        if accession(platform):
            return download(platform, target, geo_url)
    except NotFoundError:
        log.warning("GEO has no annotation for %s.", platform)
    with atomic(target) as partial:
        partial.write_bytes(gzip.compress(f"^Annotation\n!Annotation_platform = {platform}\n".encode(), mtime=0))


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
    elif (kind == "matrix" or (kind == "platform" and size > 200)) and b"_table_end" not in end.lower():
        raise InputError(path, "it is truncated: its table has no end marker", "Download it again")


def _series_matrix_url(folder: str, name: str, platform: str | None, target: PathLike) -> str:
    """The folder lists one matrix, or one for each platform."""
    pattern = rf"{name}(?:-(GPL\d+))?_series_matrix\.txt\.gz"

    def listed_platforms(response: requests.Response) -> list[str]:
        if found := sorted(set(re.findall(pattern, response.text))):
            return found
        raise _AttemptError("the page lists no series matrix")

    platforms = _retrying(folder, target, listed_platforms)
    return folder + cached_name(name, None if platforms == [""] else choose_platform(name, platforms, platform))


def _save(response: requests.Response, target: PathLike, geo: bool) -> None:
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
            verify(partial, geo)
        except InputError as error:
            raise _AttemptError(error.cause) from None


def _retrying(url: str, target: PathLike, use: Callable[[requests.Response], Result]) -> Result:
    cure = (
        f"Check the address and the network, and rerun. Or fetch the file by hand and save it as {target}, or give "
        "its path as `source`. To try the workflow offline on synthetic data, run `make demo` or `charshrink demo`"
    )
    start, reached = time.monotonic(), False
    for attempt, pause in enumerate((*PAUSES, None), 1):
        try:
            with requests.get(url, stream=True, timeout=TIMEOUT, headers={"Accept-Encoding": "identity"}) as response:
                reached, status = True, response.status_code
                if status == 200:
                    return use(response)
                if status in (404, 410):
                    raise NotFoundError(url, f"the server has no such file (HTTP {status})", cure)
                if status < 500 and status not in (408, 429):
                    raise InputError(url, f"the server refused the download (HTTP {status})", cure)
                problem = f"the server is unavailable (HTTP {status})"
        except _AttemptError as error:
            problem = str(error)
        except requests.exceptions.SSLError:
            problem = "the server's certificate could not be verified"
        except requests.Timeout:
            problem = "the server did not answer in time"
        except requests.ConnectionError:
            problem = "the server could not be reached, or dropped the connection"
        except (TransferError, requests.exceptions.ChunkedEncodingError):
            problem = "the transfer was cut short"
        except requests.RequestException as error:
            raise InputError(url, f"it cannot be fetched ({error})", "Give an http:// or https:// address") from None
        if pause is None or (not reached and time.monotonic() - start + pause + TIMEOUT[0] > PATIENCE):
            break
        log.warning("Attempt %d failed: %s. Trying again in %g s.", attempt, problem, pause)
        time.sleep(pause)
    raise InputError(url, f"the download failed after {attempt} attempt(s): {problem}", cure)
