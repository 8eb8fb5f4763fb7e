"""Long tables, grouped headers, files with no header, a file for each sample, and words for a missing value."""

import numpy as np
import pytest
from cohorts import delimited, write
from openpyxl import Workbook

from charshrink.data.cohort.steps import prepare
from charshrink.data.dataset import Dataset
from charshrink.data.formats.genepattern import read_cls
from charshrink.data.names import names_a_subject
from charshrink.data.options import ReadOptions
from charshrink.data.read import read_dataset
from charshrink.errors import InputError
from charshrink.model.matching import match_features
from charshrink.pipeline.inspection import inspect_file

RNG = np.random.default_rng(0)
SAMPLES, GENES = [f"P{i}" for i in range(1, 13)], [f"ENSG{i:011d}" for i in range(60)]
CLASSES = ["well", "ill"] * 6
COUNTS = RNG.poisson(np.exp(RNG.normal(3.5, 2, 60)) * RNG.gamma(10, 0.1, (12, 60)))
LOGS = np.round(RNG.normal(25, 1, (12, 60)) + RNG.normal(0, 3, 60), 2)


def read(folder, rows, name="data.tsv", **options):
    return read_dataset(
        write(folder, delimited([map(str, cells) for cells in rows], "\t"), name), ReadOptions(**options)
    )


def by_gene(values, corner="gene", samples=SAMPLES):
    return [[corner, *samples], *([gene, *row] for gene, row in zip(GENES, values.T.tolist()))]


def sheet(folder, rows):
    return str(write(folder, delimited([map(str, cells) for cells in rows]), "sheet.csv"))


def assert_read(dataset, values, samples=SAMPLES):
    assert sorted(dataset.samples) == sorted(samples) and dataset.features == GENES
    np.testing.assert_array_equal(dataset.values[[dataset.samples.index(name) for name in samples]], values)


@pytest.mark.parametrize(
    "header",
    [("Sample Name", "Target Name", "Cq"), ("Run", "Protein.Group", "PG.Quantity"), ("id", "variable", "value")],
)
@pytest.mark.parametrize("quantile_normalise", [True, False])
def test_a_long_table_is_made_wide(tmp_path, header, quantile_normalise):
    places = sorted(np.ndindex(12, 60), key=lambda place: place[not quantile_normalise])
    rows = [(*header, "diagnosis"), *((SAMPLES[i], GENES[g], LOGS[i, g], CLASSES[i]) for i, g in places)]
    dataset = read(tmp_path, rows)
    assert_read(dataset, LOGS)
    assert dataset.annotations == {"diagnosis": CLASSES}
    with pytest.raises(InputError, match="duplicates: mean"):
        read(tmp_path, [*rows, rows[1]])
    assert_read(read(tmp_path, [*rows, rows[1]], duplicates="mean"), LOGS)


def test_a_wide_table_that_names_a_gene_for_each_sample_stays_wide(tmp_path):
    rows = [("sample", "gene", *GENES), *((name, "TP53", *row) for name, row in zip(SAMPLES, LOGS))]
    assert_read(read(tmp_path, rows), LOGS)


def test_merged_cells_give_their_label_to_every_sample(tmp_path):
    book = Workbook()
    for cells in (["", "well", *[None] * 5, "ill"], *by_gene(LOGS)):
        book.active.append(cells)
    book.active.merge_cells("B1:G1")
    book.active.merge_cells("H1:M1")
    book.save(tmp_path / "data.xlsx")
    dataset = read_dataset(tmp_path / "data.xlsx")
    assert_read(dataset, LOGS)
    assert dataset.annotations == {"class": ["well"] * 6 + ["ill"] * 6}


def test_counts_with_no_header_keep_their_first_gene_and_numbered_samples_their_header(tmp_path):
    assert_read(read(tmp_path, by_gene(COUNTS)[1:]), COUNTS, [f"column {i}" for i in range(2, 14)])
    numbers = [str(i) for i in RNG.permutation(12) + 101]
    assert_read(read(tmp_path, by_gene(COUNTS, "miR", numbers)), COUNTS, numbers)


def quantified(tool, row):
    genes = list(zip(GENES, row))
    return {
        "{}ReadsPerGene.out.tab": [("N_unmapped", 9, 9, 9), *((g, n, n // 9, n - n // 9) for g, n in genes)],
        "{}.htseq.counts.gz": [*genes, ("__no_feature", 7)],
        "{}.genes.results": [
            ("gene_id", "transcript_id(s)", "length", "effective_length", "expected_count", "TPM", "FPKM"),
            *((g, "t" + g, 900.5, 700.5, f"{n}.00", 1.5, 2.5) for g, n in genes),
        ],
        "{}/quant.sf": [
            ("Name", "Length", "EffectiveLength", "TPM", "NumReads"),
            *((g, 9, 7.5, 1.5, n) for g, n in genes),
        ],
        "{}/kallisto/abundance.tsv": [
            ("target_id", "length", "eff_length", "est_counts", "tpm"),
            *((g, 9, 7.5, n, 1.5) for g, n in genes),
        ],
    }[tool]


@pytest.mark.parametrize(
    "tool",
    ["{}ReadsPerGene.out.tab", "{}.htseq.counts.gz", "{}.genes.results", "{}/quant.sf", "{}/kallisto/abundance.tsv"],
)
def test_a_file_is_one_sample_and_a_folder_a_cohort(tmp_path, tool):
    for name, row in zip(SAMPLES, COUNTS):
        (tmp_path / tool.format(name)).parent.mkdir(parents=True, exist_ok=True)
        assert_read(read(tmp_path, quantified(tool, row), tool.format(name)), [row], [name])
    write(tmp_path, "Counts of twelve people.\n", "README.txt")
    labels = sheet(tmp_path, [("sample", "class"), *zip(SAMPLES, CLASSES)])
    dataset = read_dataset(tmp_path, ReadOptions(sample_sheet=labels))
    assert_read(dataset, COUNTS)
    assert dict(zip(dataset.samples, dataset.annotations["class"])) == dict(zip(SAMPLES, CLASSES))
    for rows in (quantified(tool, COUNTS[5])[:40], []):
        write(tmp_path, delimited([map(str, cells) for cells in rows], "\t"), tool.format("P6"))
        with pytest.raises(InputError, match="P6"):
            read_dataset(tmp_path)


@pytest.mark.parametrize("column", ["File ID", "File Name"])
def test_the_gdcs_files_are_named_by_its_sheet(tmp_path, column):
    rows = [(column, "Sample ID")]
    for i, (name, row) in enumerate(zip(SAMPLES, COUNTS)):
        folder, file = f"{i * 7 % 12:02d}aa-bb", f"f{i * 5 % 12}cc-dd.rna_seq.augmented_star_gene_counts.tsv"
        (tmp_path / "gdc" / folder).mkdir(parents=True)
        body = [(gene, n, n // 2, 1.5) for gene, n in zip(GENES, row)]
        read(tmp_path, [("gene_id", "unstranded", "stranded_first", "tpm_unstranded"), *body], f"gdc/{folder}/{file}")
        rows.append((folder if column == "File ID" else file, name))
    assert_read(read_dataset(tmp_path / "gdc", ReadOptions(sample_sheet=sheet(tmp_path, rows))), COUNTS)


@pytest.mark.parametrize(
    ("cell", "missing"), [("999", ()), ("-9999", ()), ("Undetermined", ()), ("low", ["LOW"]), (40, ["40"])]
)
def test_codes_and_words_are_missing_values(tmp_path, cell, missing):
    rows, expected = by_gene(LOGS), LOGS.copy()
    rows[3][2], expected[1, 2] = cell, np.nan
    assert_read(read(tmp_path, rows, missing=missing), expected)


def test_a_count_of_999_is_a_count(tmp_path):
    counts = np.minimum(COUNTS, 999)
    assert counts.max() == 999
    assert_read(read(tmp_path, by_gene(counts)), counts)


@pytest.mark.parametrize("name", ["NCBI Gene ID", "# Unique Peptides", "taxon"])
def test_numbers_that_describe_a_feature_are_no_sample(tmp_path, name):
    rows = by_gene(np.vstack([RNG.integers(1, 90, 60), LOGS]), samples=[name, *SAMPLES])
    assert_read(read(tmp_path, rows), LOGS)
    assert len(read(tmp_path, by_gene(np.vstack([LOGS[0], LOGS]), samples=["pool", *SAMPLES])).samples) == 13


@pytest.mark.parametrize(("log", "offset"), [(np.log2, 1), (np.log, 1), (np.log10, 1), (np.log2, 0.5)])
def test_logged_counts_are_normalised_as_the_counts_are(tmp_path, log, offset):
    entry = {"sample_sheet": sheet(tmp_path, [("sample", "class"), *zip(SAMPLES, CLASSES)]), "transform": "auto"}
    prepared = []
    for values in (COUNTS, log(COUNTS + offset).round(5), log(COUNTS * RNG.uniform(0.5, 2, (12, 1)) + offset)):
        read(tmp_path, by_gene(values))
        prepared.append(prepare(tmp_path / "data.tsv", entry))
    np.testing.assert_allclose(prepared[1].values, prepared[0].values, atol=1e-3)
    assert prepared[2].transform["name"] == "none"


def test_subjects_are_known_under_other_tools_names():
    names = [
        "Case ID",
        "bcr_patient_barcode",
        "SUBJID",
        "USUBJID",
        "cases.0.submitter_id",
        "Characteristics[individual]",
    ]
    assert all(map(names_a_subject, [*names, "PatientNo", "mouse", "PTID"]))
    assert not any(map(names_a_subject, ["age of patient", "patient age", "cases.0.samples.0.submitter_id", "RAT1"]))


def test_two_columns_of_numbers_that_could_name_the_samples_are_not_guessed_between(tmp_path):
    rows = by_gene(LOGS, samples=range(1, 13))
    order = RNG.permutation(12)
    body = [(row + 1, i + 1, CLASSES[i]) for row, i in enumerate(order)]
    assert (
        read(tmp_path, rows, sample_sheet=sheet(tmp_path, [("", "ID", "class"), *body])).annotations["class"] == CLASSES
    )
    with pytest.raises(InputError, match="pair them differently"):
        read(tmp_path, rows, sample_sheet=sheet(tmp_path, [("", "tube", "class"), *body]))


def test_a_sheet_of_subjects_is_joined_through_the_datas_own_column(tmp_path):
    rows = [("sample", "patient", *GENES), *((name, f"x{i // 2}", *LOGS[i]) for i, name in enumerate(SAMPLES))]
    labels = sheet(tmp_path, [("Patient ID", "class"), *((f"x{i}", CLASSES[i]) for i in range(6))])
    read(tmp_path, rows)
    dataset = prepare(tmp_path / "data.tsv", {"sample_sheet": labels, "label": "class", "transform": "auto"})
    assert dataset.groups.tolist() == [i // 2 for i in range(12)] and dataset.labels.tolist() == [0, 0, 1, 1] * 3


@pytest.mark.parametrize("form", ["{} ({})", "{}|{}", "{}..{}."])
def test_compound_ids_match_by_either_part(form):
    symbols, numbers = ["TP53", "MYC", "EGFR"], ["7157", "4609", "1956"]
    compound = [form.format(*pair) for pair in zip(symbols, numbers)]
    for plain in (symbols, numbers):
        for ours, theirs in ((plain, compound), (compound, plain)):
            other = Dataset(np.ones((1, 3)), ["s"], theirs[::-1])
            assert match_features(ours, [""] * 3, other).columns.tolist() == [2, 1, 0]


@pytest.mark.parametrize("labels", ["Normal Tumor Normal", "N T N"])
def test_cls_labels_go_by_their_names_in_any_case(tmp_path, labels):
    assert read_cls(write(tmp_path, f"3 2 1\n# tumor normal\n{labels}\n"))[0] == ["normal", "tumor", "normal"]


def test_cmaps_missing_value_and_symbols(tmp_path):
    rows = [["#1.3"], [60, 12, 1, 1], ["id", "pr_gene_symbol", *SAMPLES], ["class", "-666", "-666", *CLASSES[1:]]]
    dataset = read(tmp_path, rows + [[gene, f"S{g}", *LOGS[:, g]] for g, gene in enumerate(GENES)])
    assert dataset.annotations["class"] == ["", *CLASSES[1:]] and dataset.symbols[:2] == ["S0", "S1"]


def test_an_unassigned_gene_is_a_gene_and_age_is_no_label(tmp_path):
    rows = [("sample", "age", "sex", "unassigned_gene_3", "Unassigned_NoFeatures", "G")]
    read(tmp_path, rows + [(f"s{i}", 40 + i % 25, "fm"[i % 2], i + 0.5, 3.5, i / 7) for i in range(33)])
    facts = inspect_file(str(tmp_path / "data.tsv"), {})
    assert facts["first_features"] == ["unassigned_gene_3", "G"] and list(facts["candidates"]) == ["sex"]
