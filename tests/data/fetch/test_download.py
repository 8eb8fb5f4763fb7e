import gzip
import time
from email.utils import formatdate
from types import SimpleNamespace

import pytest
from cohorts import SYMBOLS, gds, matrix, platform
from server import serving

from charshrink.data.fetch import download as module
from charshrink.data.fetch import retry
from charshrink.data.fetch.download import download, download_annotation, refresh_annotation
from charshrink.data.fetch.sources import geo_folder
from charshrink.data.options import ReadOptions
from charshrink.data.read import read_dataset
from charshrink.errors import InputError

PATH, BODY = "/datasets/GDS1nnn/GDS1615/soft/GDS1615.soft.gz", gzip.compress(gds().encode())


@pytest.fixture
def target(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "PAUSES", (0.01, 0.02, 0.04))
    monkeypatch.setattr(module, "TIMEOUT", (0.3, 0.3))
    return tmp_path / "GDS1615.soft.gz"


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("GSE3365", "series/GSE3nnn/GSE3365/matrix"),
        ("GPL96", "platforms/GPLnnn/GPL96/annot"),
        ("GDS858", "datasets/GDSnnn/GDS858/soft"),
    ],
)
def test_addresses(name, folder):
    assert geo_folder("base/", name) == f"base/{folder}/"


@pytest.mark.parametrize("fault", ["drop", "stall", "cut", "silent cut", "html", 503, 429, 403, 404])
def test_a_passing_fault_is_retried(target, fault):
    with serving({PATH: BODY}, [fault, fault]) as server:
        download("GDS1615", target, server.url)
    assert target.read_bytes() == BODY
    assert len(server.requests) >= 3


@pytest.mark.parametrize("fault", ["encoded", "gzip twice"])
def test_content_encoding(target, fault):
    with serving({PATH: BODY}, [fault]) as server:
        download("GDS1615", target, server.url)
    assert (target.read_bytes(), len(server.requests)) == (BODY, 1)


@pytest.mark.parametrize(
    ("fault", "cause", "requests"),
    [
        ("drop", "dropped", 4),
        ("cut", "cut short", 4),
        ("silent cut", "truncated", 4),
        ("html", "HTML page", 4),
        (503, "unavailable", 4),
        (404, "no such file", 4),
        (403, "refused", 4),
        (401, "refused", 1),
    ],
)
def test_a_lasting_fault_leaves_no_file(target, fault, cause, requests):
    with serving({PATH: BODY}, [fault] * 9) as server, pytest.raises(InputError, match=cause):
        download("GDS1615", target, server.url)
    assert len(server.requests) == requests
    assert not list(target.parent.iterdir())


def test_a_whole_gzip_of_truncated_text_is_refused(target):
    with serving({PATH: gzip.compress(gds()[:-300].encode())}) as server, pytest.raises(InputError, match="truncated"):
        download("GDS1615", target, server.url)


def test_no_server_names_the_url_the_file_and_the_demo(target):
    with serving({}) as server:
        pass
    with pytest.raises(InputError, match=f"{server.url}{PATH}: .*save it as {target}.*make demo"):
        download("GDS1615", target, server.url)


def test_the_cache_is_used_unless_it_is_corrupt(target):
    with serving({PATH: BODY}) as server:
        for cached, requests in ((BODY, 0), (BODY[:-9], 1)):
            target.write_bytes(cached)
            download("GDS1615", target, server.url)
            assert (target.read_bytes(), len(server.requests)) == (BODY, requests)


def test_a_series_asks_for_its_platform_and_gets_its_symbols(target):
    folder, annotation = "/series/GSEnnn/GSE7/matrix/", target.with_name("annotation")
    listing = b'<a href="GSE7-GPL9_series_matrix.txt.gz">x</a> <a href="GSE7-GPL10_series_matrix.txt.gz">y</a>'
    with serving(
        {folder: listing, folder + "GSE7-GPL9_series_matrix.txt.gz": gzip.compress(matrix().encode())}
    ) as server:
        with pytest.raises(InputError, match=r"several platforms.*'GPL10', 'GPL9'"):
            download("GSE7", target, server.url)
        download("GSE7", target, server.url, "GPL9")
        download_annotation(target, annotation, server.url)
        assert "no gene symbols" in read_dataset(target, ReadOptions(annotation=annotation)).notes[0]
        server.files["/platforms/GPLnnn/GPL9/annot/GPL9.annot.gz"] = gzip.compress(platform().encode())
        download_annotation(target, annotation, server.url)
    assert read_dataset(target, ReadOptions(annotation=annotation)).symbols == SYMBOLS


@pytest.fixture
def pauses(monkeypatch):
    """The real pauses, recorded instead of slept."""
    slept = []
    monkeypatch.setattr(retry, "time", SimpleNamespace(sleep=slept.append, monotonic=lambda: sum(slept)))
    return slept


@pytest.mark.parametrize(
    ("fault", "least", "most"), [(503, 60, 150), (429, 60, 150), (403, 60, 150), ("drop", 1, 10), (404, 1, 10)]
)
def test_patience_is_for_a_server_that_answers(tmp_path, pauses, fault, least, most):
    with serving({PATH: BODY}, [fault] * 20) as server, pytest.raises(InputError):
        download("GDS1615", tmp_path / "file", server.url)
    assert least < sum(pauses) < most


def test_retry_after_is_honoured_within_reason(tmp_path, pauses):
    faults = [(429, "7"), (503, formatdate(time.time() + 30, usegmt=True)), (503, "soon")]
    with serving({PATH: BODY}, faults) as server:
        download("GDS1615", tmp_path / "file", server.url)
    assert pauses == [7, pytest.approx(27, abs=4), 2]
    with serving({PATH: BODY}, [(429, "3600")]) as server, pytest.raises(InputError, match="wait of 3,600 s"):
        download("GDS1615", tmp_path / "other", server.url)


FOLDER, SERIES = "/series/GSEnnn/GSE7/matrix/", gzip.compress(matrix().encode())


@pytest.mark.parametrize("listing", [403, 404, 503, b"<html>Nothing</html>"])
@pytest.mark.parametrize(("platform", "name"), [(None, "GSE7"), ("GPL9", "GSE7"), ("gpl9", "GSE7-GPL9")])
def test_without_a_listing_the_usual_name_is_tried(target, listing, platform, name):
    with serving({FOLDER: listing, f"{FOLDER}{name}_series_matrix.txt.gz": SERIES}) as server:
        download("GSE7", target, server.url, platform)
    assert target.read_bytes() == SERIES


@pytest.mark.parametrize("status", [404, 403, 503])
def test_a_failed_annotation_is_done_without_and_asked_for_again(target, status):
    target.write_bytes(SERIES)
    address, annotation = "/platforms/GPLnnn/GPL9/annot/GPL9.annot.gz", target.with_name("annotation")
    with serving({address: status}) as server:
        download_annotation(target, annotation, server.url)
        assert "no gene symbols" in read_dataset(target, ReadOptions(annotation=annotation)).notes[0]
        written = annotation.stat().st_mtime_ns
        refresh_annotation(annotation, server.url)
        assert annotation.stat().st_mtime_ns == written
        server.files[address] = gzip.compress(platform().encode())
        refresh_annotation(annotation, server.url)
    assert read_dataset(target, ReadOptions(annotation=annotation)).symbols == SYMBOLS
