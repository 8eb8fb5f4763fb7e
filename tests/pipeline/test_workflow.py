"""The workflow from end to end."""

import gzip
import html
import re

import pytest
from cohorts import gds
from running import COMMAND, configure, execute, jobs, run
from samples import gaussian, write_table
from server import serving

from charshrink.results.tsv import read_tsv

HOSTILE = ("<script>alert(1)</script>", "=cost in $ and $\\frac", "_Sjögren {x}")


def test_from_a_download_to_both_reports(tmp_path):
    odd = write_table(
        tmp_path / "it's a $(file) {x}.csv", *gaussian([9, 9, 9], 30), HOSTILE, [f"$g_{i}^$" for i in range(30)]
    )
    with serving({"/datasets/GDS1nnn/GDS1615/soft/GDS1615.soft.gz": gzip.compress(gds().encode())}, [503]) as server:
        datasets = [
            {"name": "GDS1615", "source": "GDS1615", "label": "disease state"},
            {"name": "odd", "source": odd.name},
        ]
        options = {"datasets": datasets, "k": [25], "folds": 3, "max_genes": 5, "permutations": 2, "splits": 3}
        configure(tmp_path, geo_url=server.url, methods=["characteristic"], **options)
        output = run(tmp_path, "--report", "snakemake.html", "--report-after-run")
    assert "3 of 3 done" in output and "The report is" in output
    page = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    assert page.count("<script") == 1 and html.escape(HOSTILE[0]) in page
    assert not re.findall(r'(?:src|href)="(?!data:|#|odd/|GDS1615/|https://www.ncbi.nlm.nih.gov/gene/)', page)
    for phrase in ("3-fold", "limited to 5 genes", "2 permutations", "fewer usable features than k = 25", "SHA-256"):
        assert phrase in page
    assert "Test error in each random split" in (tmp_path / "snakemake.html").read_text(encoding="utf-8")
    results = tmp_path / "results/odd"
    performance, predictions = read_tsv(results / "performance.tsv"), read_tsv(results / "predictions.tsv")
    wrong = (predictions["class"] != predictions["predicted"]).groupby(predictions["split"]).mean()
    assert wrong.tolist() == pytest.approx(performance["error"].tolist(), abs=1e-5)
    assert set(predictions["class"]) == set(HOSTILE)
    assert "\t=cost" not in (results / "predictions.tsv").read_text(encoding="utf-8")
    assert read_tsv(results / "panels.tsv")["max_genes"].tolist() == [2, 5]
    assert len(list(results.glob("figures/*.png"))) == len(list(results.glob("figures/*.pdf"))) == 14
    assert len(execute(tmp_path, *COMMAND, "predict", results / "models/characteristic.json", odd).splitlines()) == 28

    # The server is gone, and another mirror is named: the cache serves, and nothing is left to do.
    configure(tmp_path, geo_url=server.url + "/other", methods=["characteristic"], **options)
    assert set(jobs(run(tmp_path, "--dry-run"))) <= {"report_page", "all"}
    cached = tmp_path / "resources/GDS1615.soft.gz"
    cached.write_bytes(cached.read_bytes()[:-100])
    assert re.search(r"GDS1615.soft.gz: the gzip stream is truncated.*delete it", run(tmp_path, succeeds=False))


def test_a_failed_download_ends_with_its_cure(tmp_path):
    with serving({}) as server:
        configure(tmp_path, datasets=[{"name": "a", "source": "GDS1615"}], geo_url=server.url)
        output = run(tmp_path, "resources/GDS1615.soft.gz", succeeds=False)
    assert re.search(f"Error: {server.url}.*no such file.*make demo", "".join(output.splitlines()[-8:]))
    assert not list(tmp_path.glob("resources/*"))


def test_a_bad_config_stops_before_any_job(tmp_path):
    output = run(configure(tmp_path, fold=3), succeeds=False)
    assert "config.yaml: unknown key 'fold'" in output
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
def test_the_simulation(tmp_path):
    run(configure(tmp_path, simulation={"models": [2], "classes": [3], "replications": 2}), "simulation")
    assert read_tsv(tmp_path / "results/simulation/summary.tsv")["replications"].tolist() == [2] * 7
    page = (tmp_path / "results/simulation/report.html").read_text(encoding="utf-8")
    assert "Synthetic data" in page and page.count("data:image/png") == 2
