"""Data frames are taken as they are."""

import numpy as np
import pandas as pd
import pytest

from charshrink.data.cohort.labels import read_classes
from charshrink.data.cohort.terms import covariates_of, learn_coding
from charshrink.data.formats.frame import packed
from charshrink.data.options import ReadOptions
from charshrink.data.read import read_dataset
from charshrink.errors import InputError

VALUES = np.random.default_rng(0).normal(size=(6, 4))
GENES = ["1-Mar", "NA", "7157", "1e5"]


@pytest.fixture
def read(tmp_path):
    def through_a_file(data, **options):
        (tmp_path / "frame").write_bytes(packed(data))
        return read_dataset(tmp_path / "frame", ReadOptions(**options))

    return through_a_file


def test_ids_and_numbers_are_exact(read):
    ids = ["001", "01", "1", "NA", "1e3", "2020-01-01"]
    dataset = read(pd.DataFrame(VALUES, ids, GENES).assign(barcode=list("abcdef")))
    assert (dataset.samples, dataset.features) == (ids, GENES)
    assert np.array_equal(dataset.values, VALUES)


def test_categories_keep_their_order_and_their_words(read):
    region = pd.Categorical(["NA", "EU", "unknown", None, "EU", "NA"], ["unknown", "unused", "EU", "NA"])
    dataset = read(pd.DataFrame(VALUES, columns=GENES).assign(region=region))
    read_classes("frame", dataset, "region")
    assert dataset.classes == ["unknown", "EU", "NA"]
    assert dataset.labels.tolist() == [2, 1, 0, -1, 1, 2]


def test_a_categorical_of_numbers_is_no_amount(read):
    codes = np.arange(60) % 12 * 7
    frame = pd.DataFrame(np.tile(VALUES, (10, 1)), columns=GENES).assign(ward=pd.Categorical(codes), dose=codes)
    dataset = read(frame, covariates=["ward", "dose"])
    ward, dose = learn_coding(covariates_of(dataset, ["ward", "dose"]), np.arange(60), 60)
    assert (len(ward["levels"]), "levels" in dose, dataset.features) == (12, False, GENES)


def test_each_type_of_column_becomes_its_plain_text(read):
    frame = pd.DataFrame(VALUES[:2], columns=GENES).assign(
        dead=[True, False],
        os=pd.array([3, None], "Int64"),
        seen=pd.to_datetime(["2020-03-04", None]),
        span=pd.to_timedelta([36, 48], "h"),
    )
    expected = {"dead": ["True", "False"], "seen": ["2020-03-04", ""], "span": ["1.5 days", "2 days"], "os": ["3", ""]}
    assert read(frame, time="os").annotations == expected


@pytest.mark.parametrize("column", ["sample_id", "Unnamed: 0"])
def test_an_index_that_only_counts_gives_way_to_a_column_of_ids(read, column):
    dataset = read(pd.DataFrame(VALUES, columns=GENES).assign(**{column: [11, 12, 15, 17, 19, 23]}))
    assert (dataset.samples[:2], dataset.features) == (["11", "12"], GENES)


def test_a_sheet_shows_that_the_samples_are_columns(read, tmp_path):
    ids = [f"s{i}" for i in range(6)]
    pd.DataFrame({"sample": ids, "class": list("ababab")}).to_csv(tmp_path / "sheet.csv", index=False)
    dataset = read(pd.DataFrame(VALUES, ids, GENES).T, sample_sheet=str(tmp_path / "sheet.csv"))
    assert (dataset.samples, dataset.annotations["class"]) == (ids, list("ababab"))
    assert np.array_equal(dataset.values, VALUES)


def test_anndata_in_memory_is_read_as_its_file(read, tmp_path):
    import anndata

    obs = pd.DataFrame({"os": [1.5, 2, 3, 4, 5, 6], "arm": pd.Categorical(list("xyxyxy"))}, list("abcdef"))
    data = anndata.AnnData(VALUES, obs, pd.DataFrame({"feature_name": list("WXYZ")}, GENES))
    data.write_h5ad(tmp_path / "a.h5ad")
    ours, its = read(data), read_dataset(tmp_path / "a.h5ad")
    assert all(getattr(ours, part) == getattr(its, part) for part in ("samples", "features", "symbols", "annotations"))
    assert np.array_equal(ours.values, VALUES)


def test_a_damaged_file_is_refused(tmp_path):
    (tmp_path / "frame").write_bytes(packed(pd.DataFrame(VALUES))[:-90])
    with pytest.raises(InputError, match="damaged"):
        read_dataset(tmp_path / "frame")
