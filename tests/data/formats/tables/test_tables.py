import codecs
import csv
import io
import unicodedata

import numpy as np
import pandas as pd
import pytest
from cohorts import LABELS, PROBES, SAMPLES, VALUES, assert_is_the_cohort, columns_of, delimited, rows_of, write
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook
from scipy.sparse import csr_matrix

from charshrink.data import limits
from charshrink.data.formats import decoding
from charshrink.data.formats.tables.notation import looks_numeric
from charshrink.data.options import ReadOptions
from charshrink.data.read import read_dataset
from charshrink.errors import InputError

CLEAN = delimited(rows_of())
both_ways = pytest.mark.parametrize("layout", [rows_of, columns_of])


def read(folder, content, **options):
    return read_dataset(write(folder, content), ReadOptions(**options))


def quoted(rows, delimiter=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, quoting=csv.QUOTE_ALL).writerows(rows)
    return stream.getvalue()


SAVED_AS = {
    "clean": delimited,
    "tabs and CRLF": lambda rows: delimited(rows, "\t", "\r\n"),
    "CR": lambda rows: delimited(rows, end="\r"),
    "byte-order mark": lambda rows: codecs.BOM_UTF8 + delimited(rows).encode(),
    "UTF-16": lambda rows: delimited(rows, "\t").encode("utf-16"),
    "UTF-16 with no mark": lambda rows: delimited(rows).encode("utf-16-be"),
    "decimal commas": lambda rows: delimited(rows, ";").replace(".", ","),
    "quoted decimal commas": lambda rows: quoted(rows).replace(".", ","),
    "Excel's hint": lambda rows: "sep=;\n" + delimited(rows, ";"),
    "title": lambda rows: "Study 7, batch 2\n\n" + delimited(rows),
    "padded title": lambda rows: delimited([["Study 7"] + [""] * (len(rows[0]) - 1), *rows]),
    "empty rows": lambda rows: delimited(rows, end="\n,,,\n\n"),
    "R's header": lambda rows: delimited([rows[0][1:], *rows[1:]], "\t"),
    "R's spaces": lambda rows: quoted([rows[0][1:], *rows[1:]], " "),
    "stray spaces": lambda rows: delimited(rows, " , ", " \n"),
    "trailing delimiters": lambda rows: delimited(rows[:1]) + delimited(rows[1:], end=",\n"),
    "empty first column": lambda rows: delimited([["", *cells] for cells in rows]),
    "no last newline": lambda rows: delimited(rows).rstrip(),
}


@both_ways
@pytest.mark.parametrize("way", SAVED_AS)
def test_however_it_was_saved(tmp_path, layout, way):
    assert_is_the_cohort(read(tmp_path, SAVED_AS[way](layout())))


@both_ways
@pytest.mark.parametrize("spelling", ["", "NA", "n/a", "NaN", "null", "#N/A", ".", "-", " na "])
def test_missing_values(tmp_path, layout, spelling):
    values = VALUES.copy()
    values[3, 4] = values[11, 19] = np.nan
    assert_is_the_cohort(read(tmp_path, delimited(layout(values)).replace("nan", spelling)), values=values)


def test_accents_are_composed(tmp_path):
    dataset = read(tmp_path, CLEAN.replace(SAMPLES[0], "Zoe\u0308"))
    assert dataset.samples[0] == "Zo\u00eb"


letters = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=6)
names = letters.map(lambda name: unicodedata.normalize("NFC", f"x{name}x"))


@given(
    ids=st.lists(names.filter(lambda name: name.isascii() or name.isalpha()), min_size=7, max_size=7, unique=True),
    labels=st.lists(st.sampled_from(["NA", "001", "1", "ER+", "a, b", 'q"t', "é"]), min_size=3, max_size=3),
    numbers=st.lists(st.floats(-1e9, 1e9), min_size=12, max_size=12),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    transposed=st.booleans(),
)
def test_any_table_comes_back(tmp_path_factory, ids, labels, numbers, delimiter, encoding, transposed):
    values = np.reshape(numbers, (3, 4))
    rows = [["id", "Kind", *ids[3:]]] + [
        [i, label, *(f"{v:.17e}" for v in row)] for i, label, row in zip(ids, labels, values)
    ]
    content = quoted(zip(*rows) if transposed else rows, delimiter).encode(encoding)
    dataset = read(tmp_path_factory.mktemp("table"), content, label="kind")
    assert (dataset.samples + dataset.features, dataset.annotations["Kind"]) == (ids, labels)
    np.testing.assert_array_equal(dataset.values, values)


@given(st.integers(0, len(CLEAN)), st.binary(max_size=6), st.integers(0, 60))
def test_damage_gives_a_table_or_a_clear_error(tmp_path_factory, place, junk, cut):
    content = CLEAN.encode()[:place] + junk + CLEAN.encode()[place + cut :]
    try:
        dataset = read(tmp_path_factory.mktemp("damage"), content)
    except InputError as error:
        assert error.cause
    else:
        assert dataset.values.shape == (len(dataset.samples), len(dataset.features))


def test_code_pages_are_not_guessed(tmp_path):
    content = CLEAN.replace("ER+", "Sjögren").encode("cp1252")
    with pytest.raises(InputError, match=r"line 2 .*encoding: cp1252.*Sjögren"):
        read(tmp_path, content)
    assert read(tmp_path, content, encoding="cp1252").annotations["class"][0] == "Sjögren"


def test_thousands_are_not_guessed(tmp_path):
    content = "sample;class;a;b\ns1;x;1.234;17\ns2;y;950;2.500\n"
    with pytest.raises(InputError, match="ambiguous"):
        read(tmp_path, content)
    assert read(tmp_path, content, decimal=",").values.tolist() == [[1234, 17], [950, 2500]]
    assert read(tmp_path, content, decimal=".").values.tolist() == [[1.234, 17], [950, 2.5]]


def test_counts_with_points_for_thousands_are_not_taken_for_decimals(tmp_path):
    content = "gene\ts1\ts2\n" + "".join(f"g{i}\t{100 + i * i}\t1.{100 + i * i}\n" for i in range(25))
    with pytest.raises(InputError, match="ambiguous"):
        read(tmp_path, content)
    assert read(tmp_path, content, decimal=",").values[1, 0] == 1100


def test_covariates_and_counters_are_no_features(tmp_path):
    header, *body = rows_of()
    rows = [["", *header, "Age", "site", "dose"]] + [
        [str(i), *cells, "61", "Oslo", "2.5"] for i, cells in enumerate(body)
    ]
    dataset = read(tmp_path, delimited(rows), ignore=["dose"])
    assert_is_the_cohort(dataset)
    assert "'Age', 'site', 'dose'" in dataset.notes[0]


def test_remarks_far_down_a_column(tmp_path):
    rows = [["gene", "a", "b", "c", "remarks"]] + [[f"g{i}", "1", "2", "3", "odd" * (i == 300)] for i in range(400)]
    assert read(tmp_path, delimited(rows)).samples == ["a", "b", "c"]


@both_ways
def test_workbook(tmp_path, layout):
    book = Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    sheet.append(["Study 7"])
    for cells in layout():
        sheet.append([float(cell) if "." in cell and looks_numeric(cell) else cell for cell in cells])
    book.save(tmp_path / "data.xlsx")
    assert_is_the_cohort(read_dataset(tmp_path / "data.xlsx"))
    book.copy_worksheet(sheet)
    book.save(tmp_path / "data.xlsx")
    with pytest.raises(InputError, match=r"several worksheets.*'Data'"):
        read_dataset(tmp_path / "data.xlsx")
    assert_is_the_cohort(read_dataset(tmp_path / "data.xlsx", ReadOptions(worksheet="data")))


@pytest.mark.parametrize("store", [np.array, csr_matrix])
def test_anndata(tmp_path, store):
    import anndata  # not at the top, because it holds pandas back, and the other tests also run under the newest

    obs, var = pd.DataFrame({"class": LABELS}, SAMPLES), pd.DataFrame({"gene_symbols": list("ab" * 10)}, PROBES)
    anndata.AnnData(store(VALUES), obs, var, layers={"twice": 2 * VALUES}).write_h5ad(tmp_path / "data.h5ad")
    dataset = read_dataset(tmp_path / "data.h5ad")
    assert_is_the_cohort(dataset)
    assert dataset.symbols[:2] == ["a", "b"]
    assert_is_the_cohort(read_dataset(tmp_path / "data.h5ad", ReadOptions(layer="X")))
    assert_is_the_cohort(read_dataset(tmp_path / "data.h5ad", ReadOptions(layer="twice")), values=2 * VALUES)


@both_ways
def test_sample_sheet_is_joined_by_id(tmp_path, layout):
    rows = [[cells[0], *cells[2:]] for cells in rows_of()]
    rows[0][0] = "id"
    sheet = write(
        tmp_path, delimited([["class", "Name"], *zip(LABELS[::-1], SAMPLES[::-1]), ["ER+", "other"]], ";"), "sheet"
    )
    dataset = read(tmp_path, delimited(rows if layout is rows_of else zip(*rows)), sample_sheet=sheet)
    assert_is_the_cohort(dataset)
    assert "not in the data: 'other'" in dataset.notes[-1]


def test_symbols_from_a_table(tmp_path):
    table = write(tmp_path, "Symbol,probe,chromosome\nTP53,001,17\nNA,p0_at,2\n", "symbols")
    assert read(tmp_path, CLEAN, annotation=table).symbols[:3] == ["TP53", "", "NA"]


def test_duplicate_features_can_be_combined(tmp_path):
    content = "gene,s1,s2\nA,1,2\nB,5,6\nA,3,\n"
    assert read(tmp_path, content, duplicates="mean").values.tolist() == [[2, 5], [2, 6]]
    assert read(tmp_path, content, duplicates="sum").values.tolist() == [[4, 5], [2, 6]]


CELL = repr(VALUES[5, 7].item())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (CLEAN.split("\n")[0], "no rows"),
        (CLEAN.split("\n", 1)[1], "first row holds measurements"),
        (CLEAN[:-30], "line 13 has .* cells"),
        (CLEAN.replace(CELL, "1.2.3"), "line 7, column 'p5_at': '1.2.3' is not a number"),
        (CLEAN.replace(CELL, "1_0"), "'1_0' is not a number"),
        (CLEAN.replace(repr(VALUES[0, 7].item()), "high"), "line 2, column 'p5_at'"),
        (CLEAN.replace(CELL, "-inf"), "infinite"),
        (CLEAN.replace("GSM3", '"GSM3'), "line 4 has a quote"),
        (CLEAN.replace("GSM3", "GSM2"), "duplicate sample IDs: 'GSM2'"),
        (CLEAN.replace("GSM3", ""), "line 4 has no ID"),
        (CLEAN.replace("p3_at", "p2_at"), "duplicate feature IDs: 'p2_at'"),
        (CLEAN.replace("p3_at", ""), "column 8 has values but no ID"),
        ("a,b\nx,y\nz,w\n", "no columns of numbers"),
        (b"\xd0\xcf\x11\xe0 workbook", "old or password-protected"),
        (b"PK\x03\x04 and no more", "not a readable xlsx"),
        (bytes(range(256)), "binary"),
        (b"\x89HDF and no more", "not a readable AnnData"),
    ],
    ids=[*range(17), "anndata"],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"data: .*{cause}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("module", "limit", "value", "cause"),
    [
        (limits, "MAX_FEATURES", 15, "15 features"),
        (limits, "MAX_SAMPLES", 10, "10 samples"),
        (limits, "MAX_VALUES", 100, "100 values"),
        (limits, "MAX_BYTES", 1500, "uncompressed"),
        (decoding, "MAX_LINE", 100, "a line"),
    ],
)
def test_limits(tmp_path, monkeypatch, module, limit, value, cause):
    path = write(tmp_path, CLEAN, "data.gz")
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=f"limit of .*{cause}"):
        read_dataset(path)
