"""GEO DataSet (GDS) files.

GEOparse reads the descriptions and subsets. The table is read strictly by `soft`, because GEOparse accepts a
truncated one, reads the symbol NA as missing and merges rows at a stray quote.
"""

import logging
import re
import tempfile
from pathlib import Path
from typing import Any

from charshrink.data.dataset import Dataset
from charshrink.data.formats.decoding import FETCH_AGAIN
from charshrink.data.formats.geo.soft import (
    cells_of,
    check_count,
    described_lines,
    geo_lines,
    read_values,
    table_rows,
    text_of,
)
from charshrink.data.formats.tables.cells import clean
from charshrink.data.limits import MAX_FEATURES, check_shape
from charshrink.data.options import ReadOptions
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

SYNTHETIC = "synthetic"  # the `dataset_type` of generated data


def read_gds(path: PathLike, options: ReadOptions) -> Dataset:
    source, described = geo_lines(path, options.encoding), list[str]()
    for _, line in described_lines(source, '"*ID_REF'):
        if line.lstrip('"').upper().startswith("ID_REF") or len(described) > MAX_FEATURES:
            break
        described.append(line.strip() + "\n")
    else:
        raise InputError(path, "it is truncated: it ends before its table", FETCH_AGAIN)
    about, subsets = _parse_descriptions(path, described)
    if about.get("feature_count", "").isdecimal():
        check_shape(path, features=int(about["feature_count"]))
    header = [text_of(cell) for cell in cells_of(line)]
    members = {sample for _, _, samples in subsets for sample in samples}
    # A `_full` file has columns of annotation after those of the samples.
    columns = [i for i, name in enumerate(header) if name in members or re.fullmatch(r"GSM\d+", name)]
    check_count(path, about.get("sample_count"), len(columns), "samples")
    if (absent := sorted(members - set(header))) or not columns:
        raise InputError(path, f"its table lacks samples that its subsets name: {listed(absent)}", FETCH_AGAIN)
    rows = table_rows(path, source, marked=any("_table_begin" in line.lower() for line in described))
    symbol = 1 if header[1].upper() == "IDENTIFIER" else None
    probes, symbols, values = read_values(path, rows, header, columns, symbol)
    for _ in source:  # gzip's checksum comes last
        pass
    check_count(path, about.get("feature_count"), len(probes), "features")
    dataset = Dataset(values, [header[i] for i in columns], probes, symbols, title=about.get("title", ""))
    dataset.synthetic = about.get("type") == SYNTHETIC
    _annotate(dataset, subsets)
    return dataset


def _parse_descriptions(
    path: PathLike, described: list[str]
) -> tuple[dict[str, str], list[tuple[str, str, list[str]]]]:
    """The data set's own entries, and the type, label and samples of each subset."""
    import GEOparse

    logger = logging.getLogger("GEOparse")
    logger.handlers, logger.propagate = [logging.NullHandler()], False
    # GEOparse needs its entities in capitals, and cannot take one with no lines under it.
    text = re.sub(r"^(\^\w+)(.*\n)", lambda m: f"{m[1].upper()}{m[2]}!_\n", "".join(described), flags=re.MULTILINE)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "descriptions.soft")
        copy.write_text(re.sub(r"^[^!^].*\n", "", text, flags=re.MULTILINE), encoding="utf-8")
        try:
            gds: Any = GEOparse.get_GEO(filepath=str(copy), geotype="GDS", open_kwargs={"encoding": "utf-8"})
            subsets = [
                (clean(m["type"][0]), clean(m["description"][0]), re.findall(r"[^,\s]+", ",".join(m["sample_id"])))
                for m in (subset.metadata for subset in gds.subsets.values())
            ]
        except KeyError as error:
            raise InputError(path, f"one of its subsets has no {error} line", FETCH_AGAIN) from None
        except Exception as error:  # GEOparse raises whatever an odd line leads to
            raise InputError(path, f"its descriptions are malformed ({error})", FETCH_AGAIN) from None
    return {name: values[0] for name, values in gds.metadata.items()}, subsets


def _annotate(dataset: Dataset, subsets: list[tuple[str, str, list[str]]]) -> None:
    rows = {sample: i for i, sample in enumerate(dataset.samples)}
    for kind, label, samples in subsets:
        column = dataset.annotations.setdefault(kind, [""] * len(dataset.samples))
        for sample in samples:
            if column[rows[sample]] not in ("", label):
                dataset.conflicts[kind] = (
                    f"sample {sample} has two labels of {kind!r}: {listed([column[rows[sample]], label])}"
                )
            column[rows[sample]] = label
