"""Whole runs on a survival time, a number, and rare, many and tiny classes, with a gene table and gene sets."""

import io

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from running import configure, run
from samples import planted, prognostic, write_frame
from server import serving

from charshrink.cli import main
from charshrink.errors import InputError
from charshrink.pipeline import config
from charshrink.results.tsv import read_tsv

ENSEMBL, SYMBOLS = [f"ENSG{i:011d}" for i in range(120)], [f"GENE{i}" for i in range(120)]
HOSTILE = "<img src=x>"


@pytest.mark.parametrize(
    ("entry", "settings", "message"),
    [
        ({"time": "t", "event": "e"}, {"methods": ["guo"]}, "can only tell classes apart"),
        ({"outcome": "age", "label": "class"}, {}, "more than one outcome"),
        ({"outcome": "age", "priors": "equal"}, {}, "is for classes"),
    ],
)
def test_settings_for_classes_are_refused_with_another_outcome(entry, settings, message):
    with pytest.raises(InputError, match=message):
        config.validate(
            {"datasets": [{"name": "a", "source": "demo", **entry}], **settings},
            ROOT / "workflow/schemas/config.schema.yaml",
        )


@pytest.mark.slow
def test_every_kind_of_outcome_reaches_the_report_and_predict(tmp_path, capsys):
    for name, genes, seed in (("cohort", ENSEMBL, 0), ("other", SYMBOLS[:-20], 1)):
        X, number, survival = prognostic(150, 120, seed=seed)
        columns = {
            "os_months": survival[:, 0],
            "os_status": survival[:, 1],
            "weight": number,
            "site": np.arange(150) % 2,
        }
        write_frame(tmp_path / f"{name}.csv", X[:, : len(genes)], genes, [f"{name}{i}" for i in range(150)], **columns)
    rare, many = 1 * (np.arange(140) % 10 == 0), np.arange(140) % 35
    write_frame(tmp_path / "rare.csv", planted(rare, 120, 0.9), SYMBOLS, condition=np.array(["well", "ill"])[rare])
    write_frame(tmp_path / "tiny.csv", planted(rare[:6], 120, 0), SYMBOLS, condition=list("aaabbb"))
    markers = planted(many, 120, 0) + 5 * (many[:, None] == np.arange(120) % 35)
    write_frame(tmp_path / "many.csv", markers, SYMBOLS, condition=[f"type {j}" for j in many])
    table = "symbol\tensembl_gene_id\tname\n" + "".join(f"{s}\t{e}\t{HOSTILE}\n" for s, e in zip(SYMBOLS, ENSEMBL))
    (tmp_path / "sets.gmt").write_text(
        "".join(f"{HOSTILE}{i}\t\t" + "\t".join(SYMBOLS[i : i + 10]) + "\n" for i in (0, 30, 60))
    )
    shared = {"source": "cohort.csv", "features": "shared", "validate": [{"name": "other", "source": "other.csv"}]}
    datasets = [
        {"name": "os", "time": "os_months", "event": "os_status", "covariates": ["site"], **shared},
        {"name": "weight", "outcome": "weight", "batch": "site", **shared},
        {"name": "rare", "source": "rare.csv"},
        {"name": "many", "source": "many.csv"},
        {"name": "tiny", "source": "tiny.csv"},
    ]
    with serving({"/hgnc_complete_set.txt": table.encode()}) as server:
        genes = {"gene_table": "hgnc", "gene_table_url": server.url, "gene_sets": "sets.gmt"}
        run(configure(tmp_path, datasets=datasets, methods=["signature"], k=["all"], splits=8, permutations=2, **genes))
    results = tmp_path / "results"
    answer, page = (results / "answer.txt").read_text(), (results / "report.html").read_text()
    for phrase in (
        "with a C-index of 0.7",
        "The genes add to site",
        "with an R² of 0.",
        "For ill, its sensitivity is",
        "cannot support a claim",
    ):
        assert phrase in answer
    assert "so none is given" in page and "downloaded on" in page and "TRIPOD+AI" in page and HOSTILE not in page
    assert "trained again" not in answer and read_tsv(results / "os/validation.tsv")["c_index_low"].min() > 0.6
    assert (results / "os/models/signature.json").read_text() == (
        results / "os/models/validation/other/signature.json"
    ).read_text()
    assert read_tsv(results / "os/enrichment.tsv").loc[0, ["set", "direction"]].tolist() == [f"{HOSTILE}0", "up"]
    assert read_tsv(results / "many/gene_evidence.tsv")["pair"].nunique() == 35

    who = read_tsv(results / "weight/characteristics.tsv").set_index(["cohort", "annotation"]).sort_index()
    assert who.loc[("other", "weight"), "median"].item() == pytest.approx(np.median(number), rel=1e-4)
    formula, new = read_tsv(results / "os/formula.tsv"), pd.read_csv(tmp_path / "other.csv")
    risks = {}
    for name in ("signature", "joint"):
        assert main(["predict", str(results / f"os/models/{name}.json"), str(tmp_path / "other.csv")]) == 0
        risks[name] = pd.read_csv(io.StringIO(capsys.readouterr().out), sep="\t").dropna(subset="risk")
        assert risks[name].filter(like="survival_").corrwith(risks[name]["risk"]).max() < -0.8
    by_hand = new[formula["symbol"][1:]] @ formula["weight"][1:].to_numpy() + formula["weight"][0]
    np.testing.assert_allclose(risks["signature"]["risk"], by_hand[risks["signature"].index], atol=1e-3)
    new.drop(columns="site").to_csv(tmp_path / "bare.csv", index=False)
    assert main(["predict", str(results / "os/models/joint.json"), str(tmp_path / "bare.csv")]) == 1
    assert "no annotation 'site'" in capsys.readouterr().err
