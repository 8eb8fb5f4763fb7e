"""An RNA-seq series by its accession, from a server of our own."""

import gzip
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from running import COMMAND, execute
from server import serving

from charshrink.cli import main
from charshrink.data.cohort.steps import prepare
from charshrink.data.fetch import download as fetching
from charshrink.data.fetch.download import download, download_annotation
from charshrink.errors import InputError
from charshrink.results.tsv import read_tsv

FOLDER = "/series/GSE7nnn/GSE7001/matrix/"
COUNTS = "/rnaseq_counts/GSE7nnn/GSE7001_raw_counts_GRCh38.p13_NCBI.tsv.gz"
GENES = "/rnaseq_counts/annot/Human.GRCh38.p13.annot.tsv.gz"
VALUES = np.random.default_rng(0).poisson(np.geomspace(0.5, 900, 60), (12, 60))


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch, tmp_path):
    monkeypatch.setattr(fetching, "PAUSES", (0,) * 8)
    monkeypatch.chdir(tmp_path)


def packed(rows):
    return gzip.compress("".join("\t".join(map(str, row)) + "\n" for row in rows).encode())


def matrix(numbers, platform, supplement="ftp://example.invalid/GSE7001_RAW.tar", extra=()):
    return packed(
        [
            ["!Series_title", '"Synthetic"'],
            ["!Series_geo_accession", '"GSE7001"'],
            ["!Series_supplementary_file", f'"{supplement}"'],
            ["!Sample_geo_accession", *(f'"GSM{i}"' for i in numbers)],
            *(["!Sample_characteristics_ch1", *[f'"{text}"'] * len(numbers)] for text in extra),
            ["!Sample_characteristics_ch1", *(f'"state: {("well", "ill")[i % 2]}"' for i in numbers)],
            ["!Sample_platform_id", *[f'"{platform}"'] * len(numbers)],
            ["!series_matrix_table_begin"],
            ['"ID_REF"', *(f'"GSM{i}"' for i in numbers)],
            ["!series_matrix_table_end"],
        ]
    )


def counts(numbers):
    return packed([["GeneID", *(f"GSM{i}" for i in numbers)], *([100 + j, *VALUES[numbers, j]] for j in range(60))])


def series(**matrices):
    names = {
        f"GSE7001{'-' + key if len(matrices) > 1 else ''}_series_matrix.txt.gz": body for key, body in matrices.items()
    }
    return {FOLDER: " ".join(names).encode()} | {FOLDER + name: body for name, body in names.items()}


def test_the_matrices_of_two_sequencers_are_joined_and_a_sample_without_counts_is_accounted_for():
    files = series(GPL1=matrix(range(6), "GPL1"), GPL2=matrix(range(6, 12), "GPL2", extra=["site: north"]))
    files[COUNTS] = counts([11, *range(10)])
    files[GENES] = packed([["GeneID", "Symbol"], *([100 + j, f"SYM{j // 2}"] for j in range(60))])
    with serving(files) as server:
        download("GSE7001", "series.gz", server.url)
        download_annotation("series.gz", "genes.gz", server.url)
        asked = len(server.requests)
        download("GSE7001", "series.gz", server.url)
        assert len(server.requests) == asked
        download("GSE7001", "one.gz", server.url, "GPL1")
    dataset = prepare("series.gz", {"label": "state", "annotation": "genes.gz"})
    kept = [*range(10), 11]
    assert dataset.samples == [f"GSM{i}" for i in kept] and dataset.depths == VALUES[kept].sum(axis=1).tolist()
    assert dataset.annotations["state"] == [("well", "ill")[i % 2] for i in kept]
    assert dataset.left_out["GSM10"]["reason"] == "NCBI has not counted its reads"
    assert (dataset.transform["name"], dataset.symbols[:3]) == ("logcpm", ["SYM0", "SYM0", "SYM1"])
    assert "NCBI's own counts" in dataset.notes[0]
    assert len(prepare("one.gz", {"label": "state", "platform": "GPL1"}).samples) == 6


def test_without_counts_the_command_that_is_offered_works(capsys):
    with serving({"/GSE7001_counts.tsv.gz": counts(list(range(12)))}) as server:
        server.files |= series(GPL1=matrix(range(12), "GPL1", f"{server.url}/GSE7001_counts.tsv.gz"))
        assert main(["inspect", "GSE7001", "--geo-url", server.url]) == 1
        error = capsys.readouterr().err
        words = shlex.split(re.search("charshrink analyse (.*) --label NAME", error)[1])
        assert main(["inspect", *words, "--label", "state", "--geo-url", server.url]) == 0
    assert "NCBI has not counted" in error and "12 samples read, 12 studied" in capsys.readouterr().out


def test_an_outage_is_not_taken_for_a_series_without_counts(tmp_path):
    with serving(series(GPL1=matrix(range(12), "GPL1")) | {COUNTS: 503}) as server:
        with pytest.raises(InputError, match="unavailable"):
            download("GSE7001", "series.gz", server.url)
        assert not (tmp_path / "series.gz").exists()
        download("GSE7001", "series.gz", server.url, values=False)  # as a sample sheet, it needs no counts
        server.files[COUNTS] = counts(list(range(12)))
        download("GSE7001", "series.gz", server.url)
    assert len(prepare("series.gz", {"label": "state"}).samples) == 12


@pytest.mark.parametrize(
    ("answer", "message"), [(b"<html><div class='g-recaptcha'></div></html>", "CAPTCHA"), (407, "the proxy refused")]
)
def test_a_refusal_is_named_and_not_tried_again(answer, message):
    with serving({"/file": answer}) as server, pytest.raises(InputError, match=message):
        download(f"{server.url}/file", "file", server.url)
    assert len(server.requests) == 1


def test_a_proxy_that_refuses_a_tunnel_is_named(monkeypatch):
    with serving({}) as proxy:
        proxy.RequestHandlerClass = type(
            "Refusing", (proxy.RequestHandlerClass,), {"do_CONNECT": lambda self: self.send_error(403)}
        )
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("https_proxy", proxy.url)
        with pytest.raises(InputError, match=r"the proxy refused the download \(HTTP 403\)"):
            download(proxy.url.replace("http:", "https:") + "/file", "file", proxy.url)


def test_the_real_counts_of_gse164073(shared):
    folder = shared / "data/geo/rnaseq"
    name, table = "GSE164073_series_matrix.txt.gz", "GSE164073_raw_counts_GRCh38.p13_NCBI.tsv.gz"
    files = {
        f"/series/GSE164nnn/GSE164073/matrix/{name}": (folder / name).read_bytes(),
        f"/rnaseq_counts/GSE164nnn/{table}": (folder / table).read_bytes(),
        GENES: (folder / "Human.GRCh38.p13.annot.tsv.gz").read_bytes(),
    }
    with serving(files) as server:
        download("GSE164073", "series.gz", server.url)
        download_annotation("series.gz", "genes.gz", server.url)
    dataset = prepare("series.gz", {"label": "infection", "annotation": "genes.gz"})
    assert dataset.values.shape == (18, 39376) and dataset.symbols[0] == "DDX11L1"
    assert np.bincount(dataset.labels).tolist() == [9, 9]


@pytest.mark.slow
def test_a_real_series_goes_from_its_accession_to_a_report(shared, tmp_path):
    folder, name = shared / "data/geo/rnaseq", "GSE164073"
    table = f"{name}_raw_counts_GRCh38.p13_NCBI.tsv.gz"
    files = {
        f"/series/GSE164nnn/{name}/matrix/{name}_series_matrix.txt.gz": f"{name}_series_matrix.txt.gz",
        f"/rnaseq_counts/GSE164nnn/{table}": table,
        GENES: "Human.GRCh38.p13.annot.tsv.gz",
    }
    with serving({address: (folder / file).read_bytes() for address, file in files.items()}) as server:
        output = execute(
            tmp_path, *COMMAND, "analyse", name, "--label=infection", "--splits=5", f"--geo-url={server.url}"
        )
    assert "18 samples read, 18 studied" in output
    assert "NCBI" in (tmp_path / "results/report.html").read_text()
    assert read_tsv(tmp_path / f"results/{name}/gene_evidence.tsv")["symbol"].str.match("[A-Z]").mean() > 0.9


@pytest.mark.slow
def test_a_series_of_counts_is_pooled_with_arrays_and_validates_them(tmp_path):
    rng, ill = np.random.default_rng(1), np.arange(24) % 2
    symbols, levels = [f"SYM{j}" for j in range(60)], np.linspace(5, 10, 60) + 2 * np.outer(ill, np.arange(60) < 8)
    arrays = pd.DataFrame(levels + rng.normal(0, 0.4, levels.shape), [f"s{i}" for i in range(24)], symbols)
    arrays.assign(state=np.array(["well", "ill"])[ill]).to_csv(tmp_path / "arrays.csv", index_label="sample")
    files = {GENES: packed([["GeneID", "Symbol"], *([100 + j, symbol] for j, symbol in enumerate(symbols))])}
    for name, numbers in (("GSE7001", range(24)), ("GSE7002", range(24, 48))):
        reads = rng.poisson(2 ** (levels + rng.normal(0, 0.4, levels.shape)))
        own = series(GPL1=matrix(numbers, "GPL1"))
        own[COUNTS] = packed([["GeneID", *(f"GSM{i}" for i in numbers)], *([100 + j, *reads[:, j]] for j in range(60))])
        for address, body in own.items():
            listed = address == FOLDER
            text = (body if listed else gzip.decompress(body)).replace(b"GSE7001", name.encode())
            files[address.replace("GSE7001", name)] = text if listed else gzip.compress(text)
    with serving(files) as server:
        words = "arrays.csv", "--pool=GSE7001", "--validate=GSE7002", "--label=state", "--splits=2"
        execute(tmp_path, *COMMAND, "analyse", *words, f"--geo-url={server.url}")
    (validated,), (held_out,) = (tmp_path.glob(f"results/*/{name}.tsv") for name in ("validation", "batches"))
    scores = pd.concat([read_tsv(validated), read_tsv(held_out)]).query("chosen")
    assert scores["samples"].tolist() == [24, 24, 24] and scores["auc"].min() > 0.95
