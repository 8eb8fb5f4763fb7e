"""Small data files in every format, written from one known cohort."""

import gzip

import numpy as np

SAMPLES = [f"GSM{i}" for i in range(1, 13)]
LABELS = ["ER+", "ER-", "NA"] * 4
PROBES = ["001", "NA", *(f"p{i}_at" for i in range(18))]
SYMBOLS = ["NA", 'say "5', "SEPT2", *(f"G{i}" for i in range(17))]
VALUES = np.round(np.random.default_rng(0).lognormal(5, 1, (12, 20)), 2)


def rows_of(values=VALUES):
    """A row per sample, under a header."""
    body = [[s, label, *map(repr, row)] for s, label, row in zip(SAMPLES, LABELS, values.tolist())]
    return [["sample", "class", *PROBES], *body]


def columns_of(values=VALUES):
    return [list(cells) for cells in zip(*rows_of(values))]


def delimited(rows, delimiter=",", end="\n"):
    return "".join(delimiter.join(cells) + end for cells in rows)


def gds(extra=()):
    lines = ["^DATABASE = Geo", "!Database_name = GEO", "^DATASET = GDS1", "!dataset_title = Café"]
    lines += ["!dataset_feature_count = 20", "!dataset_sample_count = 12"]
    for number, label in enumerate(LABELS[:3]):
        lines += [f"^SUBSET = GDS1_{number}", f"!subset_description = {label}", "!subset_type = disease state"]
        lines.append("!subset_sample_id = " + ",".join(SAMPLES[number::3]))
    lines += ["^DATASET = GDS1", "#ID_REF = probe", "!dataset_table_begin"]
    lines.append("\t".join(["ID_REF", "IDENTIFIER", *SAMPLES, *extra]))
    lines += [
        "\t".join([p, s, *map(repr, v), *("7" for _ in extra)]) for p, s, v in zip(PROBES, SYMBOLS, VALUES.T.tolist())
    ]
    return "\n".join([*lines, "!dataset_table_end", ""])


def characteristics(i):
    """The order of the tags differs from sample to sample."""
    return [f"disease state: {LABELS[i]}", f"Subject: s{i // 2}"][:: 1 if i % 2 else -1]


def matrix(probes=PROBES):
    def line(name, cells):
        return "\t".join([name, *(f'"{cell}"' for cell in cells)])

    lines = [line("!Series_title", ["A series"]), line("!Sample_geo_accession", SAMPLES)]
    lines += [line("!Sample_platform_id", ["GPL9"] * 12), line("!Sample_data_row_count", [len(probes)] * 12)]
    lines += [line("!Sample_characteristics_ch1", [characteristics(i)[row] for i in range(12)]) for row in (0, 1)]
    lines += ["!series_matrix_table_begin", line('"ID_REF"', SAMPLES)]
    lines += ["\t".join([f'"{probe}"', *map(repr, row)]) for probe, row in zip(probes, VALUES.T.tolist())]
    return "\n".join([*lines, "!series_matrix_table_end", ""])


def platform(entity="^Annotation"):
    table = [f"{probe}\t{symbol}" for probe, symbol in zip(PROBES, SYMBOLS)]
    return "\n".join([entity, "!platform_table_begin", "ID\tGene symbol", *table, "!platform_table_end", ""])


def family(platforms=("GPL9",) * 12):
    lines = ["^SERIES = GSE1", *(f"!Series_sample_id = {sample}" for sample in SAMPLES), platform("^PLATFORM = GPL9")]
    for i, sample in enumerate(SAMPLES):
        lines += [f"^SAMPLE = {sample}", f"!Sample_platform_id = {platforms[i]}", "!Sample_data_row_count = 20"]
        lines += [f"!Sample_characteristics_ch1 = {text}" for text in characteristics(i)]
        table = [f"{probe}\tP\t{value!r}" for probe, value in zip(PROBES, VALUES[i].tolist())]
        lines += ["!sample_table_begin", "ID_REF\tCALL\tVALUE", *table[:: -1 if i % 2 else 1], "!sample_table_end"]
    return "\n".join([*lines, ""])


def write(folder, content, name="data"):
    path = folder / name
    data = content.encode() if isinstance(content, str) else content
    path.write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return path


def assert_is_the_cohort(dataset, label="class", values=VALUES):
    assert (dataset.samples, dataset.features) == (SAMPLES, PROBES)
    assert dataset.annotations[label] == LABELS
    np.testing.assert_array_equal(dataset.values, values)
