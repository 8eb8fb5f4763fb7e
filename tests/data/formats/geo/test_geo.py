import gzip
import re
from collections import Counter

import pytest
from cohorts import LABELS, SYMBOLS, assert_is_the_cohort, columns_of, delimited, family, gds, matrix, platform, write
from hypothesis import given
from hypothesis import strategies as st

from charshrink.data.cohort.labels import assign_classes
from charshrink.data.options import ReadOptions
from charshrink.data.read import read_dataset
from charshrink.errors import InputError

UNMARKED = re.sub(r"!dataset_table_\w+\n", "", gds())
FILES = {
    "gds": gds(),
    "full": gds(extra=["Gene title", "Gene ID"]),
    "older layout": UNMARKED.replace("^DATASET", "^dataset").replace("^SUBSET", "^subset"),
    "Latin-1": gds().encode("latin-1"),
    "Windows": gds().replace("\n", "\r\n").encode("utf-8-sig"),
    "old Mac": gds().replace("\n", "\r"),
    "matrix": matrix(),
    "family": family(),
}


@pytest.mark.parametrize("name", ["data", "data.gz"])
@pytest.mark.parametrize("kind", FILES)
def test_every_format_gives_the_cohort(tmp_path, capfd, kind, name):
    annotation = write(tmp_path, platform(), "annot.gz") if kind == "matrix" else None
    dataset = read_dataset(write(tmp_path, FILES[kind], name), ReadOptions(annotation=annotation))
    assert_is_the_cohort(dataset, "disease state")
    assert dataset.symbols == SYMBOLS
    assert dataset.title == {"matrix": "A series", "family": ""}.get(kind, "Café")
    assert capfd.readouterr().err == ""


@given(st.sampled_from([gds(), UNMARKED, matrix(), family()]), st.floats(0, 1))
def test_no_truncated_file_is_accepted(tmp_path_factory, content, share):
    with pytest.raises(InputError):
        read_dataset(write(tmp_path_factory.mktemp("cut"), content[: int(share * (len(content) - 6))]))


def bad_checksum():
    data = bytearray(gzip.compress(gds().encode()))
    data[-6] ^= 1
    return bytes(data)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(gds().encode())[:-200], "gzip stream is truncated"),
        (bad_checksum(), "checksum"),
        ("<!DOCTYPE html><html>Service unavailable</html>", "HTML page"),
        (gzip.compress(b""), "empty"),
        (gds().replace("!dataset_table_end\n", ""), "no end marker"),
        (gds().replace("feature_count = 20", "feature_count = 21"), "declares 21 features but holds 20"),
        (gds().replace("sample_count = 12", "sample_count = 13"), "declares 13 samples but holds 12"),
        (gds().replace("\np3_at\t", "\n\t"), "no probe ID"),
        (gds().replace("G4\t", "G4\t1\t"), "has 15 cells"),
        (gds().replace("G4\t", "G4\tx"), "is not a number"),
        (gds().replace("!subset_type = disease state\n", "", 1), "subsets has no 'type'"),
        (matrix(probes=[]), "no expression table.*--sample-sheet"),
        (family(["GPL9", "GPL8"] * 6), "several platforms.*'GPL8', 'GPL9'"),
        (platform(), "describes a platform"),
    ],
    ids=range(14),
)
def test_corrupt_files_are_refused_by_name(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"data: .*{cause}"):
        read_dataset(write(tmp_path, content))


def test_a_platform_can_be_chosen(tmp_path):
    dataset = read_dataset(write(tmp_path, family(["GPL9", "GPL8"] * 6)), ReadOptions(platform="gpl8"))
    assert dataset.annotations["disease state"] == LABELS[1::2]


def test_a_sample_with_two_labels_is_refused_and_one_with_none_is_left_out(tmp_path):
    twice = read_dataset(write(tmp_path, gds().replace("= GSM2,", "= GSM1,GSM2,")))
    with pytest.raises(InputError, match="GSM1 has two labels"):
        assign_classes("data", twice, "disease state")
    omitted = read_dataset(write(tmp_path, gds().replace("= GSM2,", "= ")))
    assign_classes("data", omitted, "Disease_State", LABELS[:3])
    assert len(omitted.samples) == 11
    assert "'GSM2'" in omitted.notes[0]


def test_a_series_with_no_table_can_label_its_counts(tmp_path):
    sheet, (header, _, *body) = write(tmp_path, matrix(probes=[]), "series"), columns_of()
    dataset = read_dataset(write(tmp_path, delimited([header, *body])), ReadOptions(sample_sheet=sheet))
    assert_is_the_cohort(dataset, "disease state")


REAL = {
    "geo/GDS1615_excerpt.soft.gz": (126, 309, "disease state", [26, 41, 59]),
    "geo/GDS858.soft.gz": (19, 22283, "genotype/variation", [4, 4, 4, 7]),
    "geo/GDS507.soft.gz": (17, 22645, "disease state", [8, 9]),
    "geo/GDS670.soft": (15, 7129, "disease state", [5, 5, 5]),
    "geo/GSE20437_series_matrix.txt.gz": (42, 22283, "specimen", [6, 9, 9, 18]),
    "geo/GSE14520-GPL571_series_matrix.txt.gz": (43, 22268, "Tissue", [1, 1, 19, 22]),
    "geo/GSE3434_family.soft.gz": (4, 532, "characteristic 2", [1, 3]),
    "tables/gds1615_top127.csv": (127, 127, "class", [26, 42, 59]),
    "tables/alon.csv.gz": (62, 2000, "class", [22, 40]),
    "tables/singh.csv.gz": (102, 12600, "class", [50, 52]),
    "tables/sorlie.csv.gz": (85, 456, "class", [11, 13, 14, 15, 32]),
    "tables/gravier.csv.gz": (168, 2905, "class", [57, 111]),
    "tables/khan.csv.gz": (63, 2308, "class", [8, 12, 20, 23]),
    "tables/christensen.csv.gz": (217, 1413, "class", [19, 85, 113]),
    "tables/chowdary.csv.gz": (104, 22283, "class", [42, 62]),
    "tables/nakayama.csv.gz": (105, 22283, "class", [3, 3, 3, 4, 6, 15, 15, 16, 19, 21]),
}


@pytest.mark.parametrize("name", REAL)
def test_real_files(shared, name):
    samples, features, label, counts = REAL[name]
    dataset = read_dataset(shared / "data" / name)
    assert dataset.values.shape == (samples, features)
    assert sorted(Counter(dataset.annotations[label]).values()) == counts


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("inside", ["\r", "\n", "\r\n", "\r\r"])
def test_a_line_break_inside_a_description_is_a_space(tmp_path, end, inside):
    series = matrix().replace("\n", end).replace("A series", f"A{inside}series").replace(": s2", f": s{inside}2")
    dataset = read_dataset(write(tmp_path, series))
    assert_is_the_cohort(dataset, "disease state")
    assert (dataset.title.split(), dataset.annotations["Subject"][4].split()) == (["A", "series"], ["s", "2"])
    dataset = read_dataset(write(tmp_path, gds().replace("\n", end).replace("Café", f"Café{inside}au lait")))
    assert_is_the_cohort(dataset, "disease state")
    assert dataset.title.split() == ["Café", "au", "lait"]
