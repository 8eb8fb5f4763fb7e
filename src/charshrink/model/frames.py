"""`Model.predict` and `Model.adapt`, for samples that may be in memory. They are read as a file would be."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from charshrink.data.formats.frame import described, in_memory, is_anndata, packed
from charshrink.data.formats.h5ad import texts_of
from charshrink.data.names import names_a_sample
from charshrink.data.options import ReadOptions
from charshrink.errors import InputError
from charshrink.files import PathLike, sha256
from charshrink.keywords import as_keywords, errors_as_keywords, listed_values, table_text
from charshrink.model.prediction import predict
from charshrink.model.site import adapt
from charshrink.model.stored import StoredModel
from charshrink.model.table import alignment_for, prediction_table, read_outcomes_too, read_samples

OUTCOME_READING = ("event_value", "time_unit", "synonyms")  # the keywords of `adapt` that `ReadOptions` lacks


def predicted_frame(
    model: StoredModel,
    samples: Any,
    coverage: float,
    align: str | None,
    transformed: bool,
    allow_missing: bool,
    reading: Mapping[str, Any],
) -> pd.DataFrame:
    """See `Model.predict`."""
    ReadOptions(**reading)  # an unknown keyword is an error
    with _as_file(samples, reading, model) as (path, keys):
        dataset, asked = read_samples(path, keys, model), alignment_for(model, align)
        result = predict(model, path, dataset, asked, transformed=transformed, allow_missing=allow_missing)
    table, told = prediction_table(model, dataset, result, coverage)
    _warn(told)
    if isinstance(samples, pd.DataFrame) and texts_of(samples.index) == dataset.samples:
        table["sample"] = samples.index  # with its own type, so that the two can be joined
    return table.set_index("sample")


def adapted_model(
    model: StoredModel, reference: Any, transformed: bool, allow_missing: bool, reading: Mapping[str, Any]
) -> StoredModel:
    """See `Model.adapt`."""
    ReadOptions(**{key: value for key, value in reading.items() if key not in OUTCOME_READING})
    with _as_file(reference, reading, model) as (path, keys):
        dataset, labelled = read_outcomes_too(path, keys, model, "the model")
        dataset.checksum = sha256(path)
        found = adapt(model, path, dataset, labelled, transformed=transformed, allow_missing=allow_missing)
    _warn(dataset.cautions + found.warnings)
    return found.model


def _warn(texts: list[str]) -> None:
    for text in texts:
        warnings.warn(as_keywords(text), stacklevel=4)


@contextmanager
def _as_file(samples: Any, reading: Mapping[str, Any], model: StoredModel) -> Iterator[tuple[PathLike, dict[str, Any]]]:
    """Yields a file that holds the samples, and the keys by which to read it."""
    keys = {key: value for key, value in reading.items() if value is not None}
    keys |= {key: listed_values(keys[key]) for key in ("ignore", "missing", "event_value") if key in keys}
    if "synonyms" in keys:
        keys["synonyms"] = {str(name): listed_values(labels) for name, labels in keys["synonyms"].items()}
    with TemporaryDirectory() as folder:
        path, sheet = Path(folder, "samples"), Path(folder, "sheet")
        if isinstance(keys.get("sample_sheet"), pd.DataFrame):
            sheet.write_text(table_text(keys["sample_sheet"]), "utf-8")
            keys["sample_sheet"] = str(sheet)
        with errors_as_keywords({str(path): described(samples), str(sheet): "the sample sheet"}):
            if isinstance(samples, str | Path) or hasattr(type(samples), "__fspath__"):
                path = samples
            elif not in_memory(samples):
                cure = "Give a path, an AnnData, or a DataFrame whose columns are named after the genes"
                raise InputError("the samples", f"a {type(samples).__name__} cannot be read", cure)
            elif is_anndata(samples) or _has_the_genes(samples, model):
                path.write_bytes(packed(samples, keys.get("layer")))
            else:  # a long table, one patient's column, or numbers that are stored as text
                has_ids = isinstance(samples.index, pd.RangeIndex) and any(map(names_a_sample, map(str, samples)))
                samples.to_csv(path, sep="\t", index=not has_ids, index_label="sample")
                keys = {"decimal": ".", **keys}
            yield path, keys


def _has_the_genes(frame: pd.DataFrame, model: StoredModel) -> bool:
    """Whether the model's genes are among its columns, as numbers."""
    genes = set(model.genes)
    kinds = [dtype.kind for name, dtype in frame.dtypes.items() if str(name) in genes]
    return bool(kinds) and set(kinds) <= set("iuf") and frame.index.nlevels == 1
