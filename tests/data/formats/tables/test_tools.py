"""Files as upstream tools write them, made from one known cohort."""

import numpy as np
import pytest
from cohorts import LABELS, PROBES, SAMPLES, VALUES, delimited, matrix, rows_of, write
from conftest import ROOT
from openpyxl import Workbook

from charshrink.data.cohort.steps import prepare
from charshrink.data.options import ReadOptions
from charshrink.data.read import read_dataset
from charshrink.errors import InputError
from charshrink.pipeline.inspection import inspect_file

CELLS = [[repr(value) for value in row] for row in VALUES.T.tolist()]
GENES = [f"G{i}" for i in range(20)]


def read(folder, rows, **options):
    return read_dataset(write(folder, rows if isinstance(rows, str) else delimited(rows, "\t")), ReadOptions(**options))


def by_gene(ids=GENES, corner="gene_id", **columns):
    return [[corner, *columns, *SAMPLES], *([*texts, *cells] for *texts, cells in zip(ids, *columns.values(), CELLS))]


def assert_values(dataset, features=GENES, samples=SAMPLES):
    assert (dataset.samples, dataset.features) == (samples, features)
    np.testing.assert_array_equal(dataset.values, VALUES)


def families(first, *others):
    """Each sample's measurement under the name `first`, and other numbers under `others`."""
    header = ["ID_REF", *(form.format(s, i) for i, s in enumerate(SAMPLES) for form in (first, *others))]
    return [
        header,
        *([g, *(c for cell in cells for c in (cell, *("0.5" for _ in others)))] for g, cells in zip(GENES, CELLS)),
    ]


@pytest.mark.parametrize(
    "forms",
    [
        ("{0}", "Detection Pval"),
        ("{0}", "{0}.Detection Pval"),
        ("{0}.AVG_Signal", "{0}.Detection Pval", "{0}.BEAD_STDERR", "{0}.Avg_NBEADS"),
        ("AVG_Signal-{0}", "MIN_Signal-{0}", "Detection-{0}"),
        ("LFQ intensity {0}", "Intensity {0}", "iBAQ {0}", "Razor + unique peptides {0}", "MS/MS count {0}"),
        ("{0} MaxLFQ Intensity", "{0} Intensity", "{0} Spectral Count"),
    ],
)
def test_the_measurement_is_read_among_a_samples_columns(tmp_path, forms):
    dataset = read(tmp_path, families(*forms))
    assert_values(dataset)
    assert "each sample" in dataset.notes[0]


def test_a_real_choice_of_measurement_is_left_to_the_user(tmp_path):
    rows = families("{0}_count", "{0}_TPM")
    with pytest.raises(InputError, match="Set `measure` to one of 'count', 'TPM'"):
        read(tmp_path, rows)
    assert_values(read(tmp_path, rows, measure="count"))
    header, *body = families("{0}", "{0}")
    assert_values(read(tmp_path, [header, ["Reporter REF", *["VALUE", "Detection p-value"] * 12], *body]))


def test_paired_sample_names_are_no_families(tmp_path):
    names = [f"P{i // 2}_{('tumour', 'normal')[i % 2]}" for i in range(12)]
    assert_values(read(tmp_path, [["gene", *names], *by_gene()[1:]]), samples=names)


def test_maxquant(tmp_path):
    header, *body = families("LFQ intensity {0}", "Intensity {0}")
    rows = [["Protein IDs", *header[1:], "Score", "Reverse"], *([*cells, "3.1", ""] for cells in body)]
    rows += [["P9", *body[0][1:], "1.5", "+"], ["CON__P1", *body[0][1:], "1.5", ""]]
    rows[1][1] = "0"
    dataset = read(tmp_path, rows)
    assert (dataset.features, dataset.samples) == (GENES, SAMPLES)
    assert np.argwhere(np.isnan(dataset.values)).tolist() == [[0, 0]]


@pytest.mark.parametrize("name", ["N_unmapped", "__no_feature", "alignment_not_unique", "X__ambiguous", "REV__Q1"])
def test_summary_rows_are_neither_features_nor_labels(tmp_path, name):
    dataset = read(tmp_path, [*by_gene(), [name, *"121212121212"]])
    assert_values(dataset)
    assert not dataset.annotations and name in dataset.notes[-1]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Unnamed: 0", [0, 1, 2, 5, 6, 9, 11, 12, 20, 21, 30, 31]),
        ("X", range(1, 13)),
        ("order", range(101, 113)),
        ("coded", [1.5, 2.5, 3.5] * 4),
        ("smoker", [0, 0, 1, 1] * 3),
        ("AFFX-BioB-5_at", VALUES[:, 0] + 1),
        ("ERCC-00002", VALUES[:, 0] + 1),
    ],
)
def test_numbers_that_measure_nothing_are_set_aside(tmp_path, name, cells):
    rows = [[*row[:2], str(cell), *row[2:]] for row, cell in zip(rows_of(), [name, *cells])]
    dataset = prepare(write(tmp_path, delimited(rows)), {"label": "class", "classes": LABELS[:3], "transform": "none"})
    assert dataset.features == PROBES
    assert any(repr(name) in note for note in dataset.notes)


def test_genes_with_such_names_stay(tmp_path):
    names = ["X", "ERCC1", "REV1", "CON1", "(+)-catechin", *PROBES[5:]]
    path = write(tmp_path, delimited([["sample", "class", *names], *rows_of()[1:]]))
    assert prepare(path, {"transform": "none"}).features == names


@pytest.mark.parametrize(
    ("corner", "first"),
    [
        ("Description", [f"a protein of kind {i}" for i in range(20)]),
        ("biotype", ["coding", "other"] * 10),
        ("Hugo_Symbol", ["", *GENES[1:]]),
        ("gene", ["A", "A", *GENES[2:]]),
        ("", [str(i) for i in range(20)]),
    ],
)
def test_the_id_column_is_unique_and_complete(tmp_path, corner, first):
    assert_values(read(tmp_path, by_gene(first, corner, Accession=GENES)))


def test_different_genes_are_never_merged(tmp_path):
    ids = ["1-Mar", "2-Sep", "1-Mar", "---", "---", *GENES[5:]]
    for options in ({}, {"duplicates": "mean"}):
        dataset = read(tmp_path, by_gene(ids, "gene"), **options)
        assert_values(dataset, ["1-Mar", "2-Sep", "1-Mar (2)", "---", "--- (2)", *GENES[5:]])
        assert "Excel" in dataset.notes[0] and "'2-Sep'" in dataset.notes[0]
    with pytest.raises(InputError, match="categories or descriptions") as refusal:
        read(tmp_path, by_gene(["protein coding", "other kind"] * 10, "gene"))
    assert "`duplicates" not in str(refusal.value)


def test_a_candidate_label_decides_the_direction(tmp_path):
    rows = [["code", "Weight loss", "a", "b"], *([s, "ny"[i % 2], *CELLS[i][:2]] for i, s in enumerate(SAMPLES))]
    dataset = read(tmp_path, rows)
    assert dataset.samples == SAMPLES and "'Weight loss' could be their label" in dataset.notes[0]


IDS = [f"{i}-AB" for i in range(1, 13)]


def with_sheet(folder, names, rows):
    sheet = write(folder, delimited(rows), "sheet")
    return read(folder, [["", *names], *by_gene()[1:]], sample_sheet=sheet)


@pytest.mark.parametrize(
    "form",
    [
        "X{dotted}",
        "/data/run_1/{id}.sorted.bam",
        "out/{id}/hits.bam",
        "{id}Aligned.out.bam",
        "{id}_S1_L001",
        "{id}-01A",
        "GSM77_{id}",
    ],
)
def test_ids_are_joined_through_what_tools_add(tmp_path, form):
    names = [form.format(id=name, dotted=name.replace("-", ".")) for name in IDS]
    dataset = with_sheet(tmp_path, names, [["class", "id"], *list(zip(LABELS, IDS))[::-1]])
    assert dataset.annotations["class"] == LABELS
    assert f"{names[0]!r} is '1-AB'" in dataset.notes[0]


def test_a_join_that_is_not_one_to_one_is_refused(tmp_path):
    names = [f"{IDS[i // 2]}-{('01A', '11A')[i % 2]}" for i in range(12)]
    with pytest.raises(InputError, match="'1-AB-01A', '1-AB-11A' and the sheet's '1-AB' are alike, but not one to one"):
        with_sheet(tmp_path, names, [["id", "class"], *zip(IDS, LABELS)])


def test_a_row_per_lane_must_agree_on_the_label(tmp_path):
    rows = [["id", "lane", "class", "Protocol REF", "Protocol REF"]]
    rows += [[name, lane, label, "a", "b"] for name, label in zip(IDS, LABELS) for lane in "12"]
    dataset = with_sheet(tmp_path, IDS, rows)
    assert dataset.annotations["class"] == LABELS and "class" not in dataset.conflicts
    rows[1][2] = "ER-"
    assert "'1-AB' disagree on 'class'" in with_sheet(tmp_path, IDS, rows).conflicts["class"]


@pytest.mark.parametrize(
    ("unknown", "classes"), [("NA", 2), ("[Not Available]", 2), ("n/a", 2), ("None", 3), ("ND", 3)]
)
def test_labels_that_mean_unknown(tmp_path, unknown, classes):
    path = write(tmp_path, delimited(rows_of()).replace(",NA,", f",{unknown},"))
    assert len(prepare(path, {"transform": "auto"}).classes) == classes
    assert len(prepare(path, {"transform": "auto", "classes": ["ER+", "ER-", unknown]}).classes) == 3
    path = write(tmp_path, path.read_text().replace("ER-", "ER+"))
    assert prepare(path, {"transform": "auto"}).classes == ["ER+", unknown]


@pytest.mark.parametrize("packed", ["age: 3; sex (f, m): F; ", "time: 12:30, sex (f, m): F, ", "sex (f, m): F|"])
def test_packed_characteristics(tmp_path, packed):
    dataset = read(tmp_path, matrix().replace('"disease state', f'"{packed}disease state'))
    assert (dataset.annotations["disease state"], dataset.annotations["sex (f, m)"][0]) == (LABELS, "F")


def test_gct_res_and_cls(tmp_path):
    cls = write(tmp_path, "12 2 1\n# well ill\n" + "1 0 " * 6, "classes")
    gct = [["#1.2"], ["20", "12"], *by_gene(corner="Name", Description=["na"] * 20)]
    dataset = read(tmp_path, gct, sample_sheet=cls)
    assert_values(dataset)
    assert dataset.annotations["class"][:2] == ["ill", "well"] and "GSEA" in dataset.notes[-1]
    with pytest.raises(InputError, match="declares 20 features but holds 19"):
        read(tmp_path, gct[:-1])
    header, *body = by_gene(corner="id", weight=["1.5"] * 20)
    dataset = read(tmp_path, [["#1.3"], ["20", "12", "1", "1"], header, ["dose", "na", *"050505050505"], *body])
    assert_values(dataset)
    assert dataset.annotations == {"dose": list("050505050505")}
    header, *body = families("{0}", "")
    res = [["Description", "Accession", *header[1:-1]], ["", "scans"], ["20"], *(["a gene", *cells] for cells in body)]
    assert_values(read(tmp_path, res))


def test_formulas_that_were_never_calculated(tmp_path):
    book = Workbook()
    for cells in by_gene():
        book.active.append(cells)
    book.active["C3"] = "=B3*2"
    book.save(tmp_path / "data.xlsx")
    assert "1 formula(s) seem never to have been calculated" in read_dataset(tmp_path / "data.xlsx").notes[0]


def test_anndata_transposed_raw_and_with_numeric_labels(tmp_path):
    import anndata
    import pandas as pd

    path, labels = tmp_path / "data.h5ad", pd.DataFrame({"grade": [1.0, 2.0, np.nan] * 4}, SAMPLES)
    data = anndata.AnnData(VALUES, labels, pd.DataFrame(index=GENES))
    data.T.write_h5ad(path)
    assert_values(read_dataset(path, ReadOptions(samples_in="columns")))
    data.raw = data
    data[:, :5].copy().write_h5ad(path)
    assert_values(dataset := read_dataset(path, ReadOptions(layer="raw")))
    assert dataset.annotations["grade"][:3] == ["1", "2", ""]


@pytest.mark.parametrize(
    ("name", "options", "labelled"),
    [
        ("matrix.rds", {}, False),
        ("frame.rds", {}, True),
        ("expression_set.rds", {}, True),
        ("summarized_experiment.rds", {"measure": "signal"}, True),
        ("ranged_experiment.rds", {}, True),
        ("matrix_and_samples.RData", {}, True),
        ("cluttered.RData", {}, True),
        ("cluttered_as_text.RData", {}, True),
        ("two_objects.RData", {"layer": "eset"}, True),
    ],
)
def test_r_files(name, options, labelled):
    path, expected = ROOT / "tests/stored/r" / name, np.arange(48).reshape(6, 8) + 1.5
    expected[2, 1] = np.nan
    dataset = read_dataset(path, ReadOptions(**options))
    np.testing.assert_array_equal(dataset.values, expected)
    assert (dataset.samples[0], dataset.features[7]) == ("s1", "g8")
    assert dataset.annotations.get("condition") == (list("ababab") if labelled else None)
    assert "exp" not in name or (dataset.symbols[0], dataset.annotations["age"][:2]) == ("SYM1", ["31", ""])
    for setting in options:
        with pytest.raises(InputError, match=f"several .* Set `{setting}`"):
            read_dataset(path)


def test_the_entry_that_inspect_prints_runs_and_the_scale_is_judged_on_what_is_kept(tmp_path):
    rows = rows_of(np.log2(VALUES))
    rows[-1][1:] = ["rare", *["5000.5"] * 20]
    facts = inspect_file(str(write(tmp_path, delimited(rows), "logs.csv")), {})
    assert facts["entry"]["name"] == "logs_data"
    assert (facts["transform"], prepare(facts["entry"]["source"], facts["entry"]).classes) == ("none", ["ER+", "ER-"])
