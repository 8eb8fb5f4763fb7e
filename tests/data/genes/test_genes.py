"""Gene tables and gene sets: reading, matching across kinds of ID, downloading, and the test of sets."""

import gzip
import io
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from samples import as_dataset, planted
from server import serving

from charshrink.analyses.pathways import enrichment_table
from charshrink.data.dataset import Dataset
from charshrink.data.fetch import download as fetching
from charshrink.data.genes.naming import name_genes
from charshrink.data.genes.sets import read_gene_sets
from charshrink.data.genes.table import read_gene_table
from charshrink.errors import InputError
from charshrink.model import Model
from charshrink.model.prediction import predict
from charshrink.study.final import fit_all_samples
from charshrink.study.protocol import Protocol

TABLE = """symbol\tprev_symbol\tentrez_id\tensembl_gene_id\tname
SEPTIN2\t"SEPT2|DIFF6"\t4735\tENSG00000168385\tseptin 2
TP53\t\t7157\tENSG00000141510\ttumor protein p53
NEW1\tTP53|TWICE\t11\tENSG00000000011\t<b>one</b>
NEW2\tTWICE\t900\tENSG00000000012\ttwo
"""
GMT = "first\tR-1\tA\tB\nsecond set\t\tB\tC\t\n"


def named(folder, *features):
    (folder / "genes.tsv").write_text(TABLE)
    dataset = Dataset(np.ones((2, len(features))), ["a", "b"], list(features))
    name_genes(dataset, folder / "genes.tsv")
    return dataset


def zipped(text):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("ReactomePathways.gmt", text)
    return content.getvalue()


def test_a_current_symbol_wins_and_an_ambiguous_name_matches_nothing(tmp_path):
    dataset = named(tmp_path, "ENSG00000141510.7", "4735", "sept2", "TP53", "TWICE", "unknown")
    assert dataset.symbols == ["TP53", "SEPTIN2", "SEPTIN2", "TP53", "", ""]
    assert "1 could be several genes" in dataset.notes[0]
    assert named(tmp_path, "NEW1").aliases == {"NEW1": ["NEW1", "ENSG00000000011", "11"]}


def test_a_saved_model_matches_other_ids_without_the_table(tmp_path):
    y = np.arange(40) % 2
    X, naming = planted(y)[:, :2], named(tmp_path, "ENSG00000168385", "ENSG00000141510")
    dataset = replace(as_dataset(X, y), features=naming.features, symbols=naming.symbols, aliases=naming.aliases)
    fit_all_samples(dataset, "ledoit_wolf", "all", Protocol())[0].save(tmp_path / "model.json")
    model = Model.load(tmp_path / "model.json")
    for features in (["TP53", "SEPT2"], ["7157", "4735"]):
        np.testing.assert_allclose(
            predict(model, "", Dataset(X[:, ::-1], dataset.samples, features)).scores, model.scores(X)
        )


def test_ids_without_a_table_get_a_hint_and_a_foreign_table_a_note(tmp_path):
    name_genes(dataset := Dataset(np.ones((1, 1)), ["a"], ["ENSG00000141510"]), None)
    assert "--gene-table hgnc" in dataset.notes[0] and "another species" in named(tmp_path, "YAL001C").notes[0]


def test_hgncs_own_table(shared):
    table = read_gene_table(shared / "data/genes/hgnc.tsv.gz")
    assert table.place(["SEPT2"]) != table.place(["TP53"]) == table.place(["7157"]) == table.place(["ENSG00000141510"])
    assert table.genes[table.place(["MARCH7"])].symbol == "MARCHF7"


@pytest.mark.parametrize(
    "content",
    [GMT.encode(), gzip.compress(GMT.encode()), zipped(GMT), GMT.replace("\n", "\r\n").encode("utf-16")],
    ids=["plain", "gzip", "zip", "utf-16"],
)
def test_gene_sets_are_read(tmp_path, content):
    (tmp_path / "sets").write_bytes(content)
    assert read_gene_sets(tmp_path / "sets") == {"first": ["A", "B"], "second set": ["B", "C"]}


@pytest.mark.parametrize("read", [read_gene_sets, read_gene_table])
@pytest.mark.parametrize(
    "content",
    [b"", b"<html>\nbusy\n</html>", zipped(GMT)[:60], gzip.compress(TABLE.encode())[:40]],
    ids=["empty", "page", "zip", "gzip"],
)
def test_other_files_are_refused_by_name(tmp_path, read, content):
    (tmp_path / "wrong").write_bytes(content)
    with pytest.raises(InputError, match="wrong: "):
        read(tmp_path / "wrong")


def test_downloads_are_checked_and_cached(tmp_path, monkeypatch):
    monkeypatch.setattr(fetching, "PAUSES", (0, 0))
    pages = {"/hgnc_complete_set.txt": TABLE.encode(), "/sets.zip": zipped(GMT), "/cut.zip": zipped(GMT)[:90]}
    with serving(pages) as server:
        fetching.download("hgnc", tmp_path / "table", server.url)
        with pytest.raises(InputError, match=r"cut\.zip"):
            fetching.download("reactome", tmp_path / "sets", f"{server.url}/cut.zip")
        assert not (tmp_path / "sets").exists()
        fetching.download("reactome", tmp_path / "sets", f"{server.url}/sets.zip")
        fetching.download("hgnc", tmp_path / "table", f"{server.url}/gone.txt")
    assert (tmp_path / "table").read_text() == TABLE and len(read_gene_sets(tmp_path / "sets")) == 2


def test_the_test_of_sets_is_limmas_camera():
    folder = ROOT / "tests/stored/limma"
    dataset, theirs = (
        as_dataset(np.loadtxt(folder / "synthetic.tsv").T, np.arange(10) % 2),
        pd.read_csv(folder / "camera.tsv", sep="\t"),
    )
    ranges = {"up": range(20), "together": range(30, 60), "plain": range(100, 112), "nearly up": range(1, 20)}
    table = enrichment_table(dataset, {name: [f"g{i}" for i in own] for name, own in ranges.items()}, ["g0", "g99"])
    ours = table.set_index("set").loc[theirs.index]
    np.testing.assert_allclose(ours[["p", "correlation"]].astype(float), theirs[["PValue", "Correlation"]], rtol=1e-4)
    assert ours["direction"].tolist() == theirs["Direction"].str.lower().tolist() and ours["in_model"].tolist() == [
        "g0",
        "",
        "",
    ]
    assert set(table["set"][:2]) == {"up", "nearly up"} and table["similar_to"].tolist() == [
        "",
        table["set"].iloc[0],
        "",
        "",
    ]


def test_sets_of_another_species_get_a_message():
    table = enrichment_table(as_dataset(planted(y := np.arange(20) % 2), y), {"yeast": ["YAL001C", "YAL002W"]})
    assert len(table) == 1 and "species" in table["note"][0]
