"""A folder with a file for each sample, as quantifiers write them and the GDC hands them out."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from charshrink.data.cohort.sample_ids import id_column
from charshrink.data.dataset import Dataset
from charshrink.data.formats.decoding import first_bytes
from charshrink.data.formats.detect import detect_format
from charshrink.data.formats.tables.single import ending, sample_name
from charshrink.data.formats.tables.table import read_table
from charshrink.data.limits import check_shape
from charshrink.data.names import SAMPLE_IDS
from charshrink.data.options import ReadOptions, key
from charshrink.errors import InputError, listed
from charshrink.files import PathLike, files_in

TRIED = 5  # files of one kind, before it is taken for no kind of sample file
FEWEST_FEATURES = 10  # a tool's log or summary can look like a very short file of counts


def read_folder(
    path: PathLike, options: ReadOptions, sheet: Mapping[str, Sequence[str]], features: Collection[str] = ()
) -> Dataset:
    """The samples' files are those with the commonest ending, such as "quant.sf". All must have the same features."""
    given = {Path(name).resolve() for name in (options.sample_sheet, options.annotation) if name}
    kinds = defaultdict(list)
    for file in files_in(path):
        if file.resolve() not in given:
            kinds[ending(file.name).lstrip("._-").lower().removesuffix(".gz")].append(file)
    own = replace(options, samples_in="columns", label=None)
    examples = {kind: found for kind, files in kinds.items() if (found := _example(files, own, features))}
    if not examples:
        cure = "Give a folder of files from STAR, HTSeq, RSEM, Salmon or kallisto, or one table of all samples"
        raise InputError(path, "no file in this folder holds the values of one sample", cure)
    chosen = max(examples, key=lambda kind: (len(kinds[kind]), "gene" in kind, len(examples[kind].features)))
    files, example = kinds[chosen], examples[chosen]
    names = set(map(sample_name, files))
    if strays := [file for kind in examples for file in kinds[kind] if sample_name(file) not in names]:
        cause = f"it holds samples in files of different kinds, such as {files[0].name!r} and {strays[0].name!r}"
        raise InputError(path, cause, "Quantify all samples with one tool, and keep only those files in the folder")
    rows, notes = _read_all(files, example, own, features)
    notes.insert(0, f"Read {len(rows):,} file(s) such as {next(iter(rows)).name!r}, each as one sample.")
    if example.measure:
        notes.append(f"Their values are {example.measure!r}; `measure` chooses another column.")
    samples = _names(Path(path), list(rows), sheet)
    return replace(example, values=np.array(list(rows.values())), samples=samples, annotations={}, notes=notes)


def _one_sample(file: Path, options: ReadOptions, features: Collection[str]) -> Dataset:
    dataset = read_table(file, options, (), features) if detect_format(file) == "table" else None
    if dataset is None or len(dataset.samples) != 1 or len(dataset.features) < FEWEST_FEATURES:
        raise InputError(
            file, "it does not hold the values of one sample", "Copy it again, or move it out of the folder"
        )
    return dataset


def _example(files: list[Path], options: ReadOptions, features: Collection[str]) -> Dataset | None:
    for file in files[:: -(-len(files) // TRIED)]:
        try:
            return _one_sample(file, options, features)
        except InputError as error:
            if "`measure`" in error.cure:  # it is a sample's file
                raise
    return None


def _read_all(
    files: list[Path], example: Dataset, options: ReadOptions, features: Collection[str]
) -> tuple[dict[Path, np.ndarray], list[str]]:
    """Each file's values in the order of the example's features, and notes."""
    rows, skipped = {}, []
    for file in files:
        try:
            dataset = _one_sample(file, options, features)
        except InputError:
            if _is_damaged(file, example):
                raise
            skipped.append(file.name)
            continue
        values = dataset.values[0]
        if dataset.features != example.features:
            place = {name: i for i, name in enumerate(dataset.features)}
            if odd := sorted(place.keys() ^ set(example.features)):
                cause = (
                    f"it has {len(place):,} features where the sample {example.samples[0]!r} has "
                    f"{len(example.features):,}, and they differ in {listed(odd, 3)}"
                )
                raise InputError(
                    file, cause, "If one is cut short, copy it again; otherwise quantify all with one annotation"
                )
            values = values[[place[name] for name in example.features]]
        if dataset.measure != example.measure:
            cause = f"it holds {dataset.measure!r} where other files hold {example.measure!r}"
            raise InputError(file, cause, "Quantify all samples with one tool")
        rows[file] = values
        check_shape(file.parent, len(rows), len(values))
    return rows, [f"Left out {len(skipped):,} file(s) that hold no sample: {listed(skipped)}."] if skipped else []


def _is_damaged(file: Path, example: Dataset) -> bool:
    """Whether a file that cannot be read was meant as a sample's, unlike a README or a manifest."""
    try:
        start = first_bytes(file).decode(errors="ignore")
    except InputError:
        return True
    by_a_tool = file.name.removesuffix(".gz").removesuffix(file.suffix) != file.name.removesuffix(ending(file.name))
    return by_a_tool or not start.strip() or any(name in start for name in example.features[:FEWEST_FEATURES])


def _names(folder: Path, files: list[Path], sheet: Mapping[str, Sequence[str]]) -> list[str]:
    """From the files or their folders, whichever the sheet knows. Where the sheet lists files, from its sample IDs."""
    ways = [
        [sample_name(file) for file in files],
        [file.parent.name for file in files],
        [file.relative_to(folder).as_posix() for file in files],
    ]
    ways = [names for names in ways if len(set(names)) == len(names)]
    for names in ways if sheet else ():
        with suppress(InputError):
            column, match = id_column(names, sheet, folder)
            ids = next((cells for name, cells in sheet.items() if key(name) in SAMPLE_IDS), sheet[column])
            meaning = dict(zip(sheet[column], ids))
            renamed = [meaning[match.pairs[name]] if name in match.pairs else name for name in names]
            return renamed if all(renamed) and len(set(renamed)) == len(names) else names
    return ways[0]
