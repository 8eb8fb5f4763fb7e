"""The config of `charshrink analyse`, from its arguments and from what the file holds."""

import argparse
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from charshrink.cli.fetching import fetched_files, own_mirror
from charshrink.cli.inspect import reading_keys
from charshrink.cli.run import pipeline_folder
from charshrink.data.cohort.labels import check_synonyms, names_a_label
from charshrink.data.cohort.sample_ids import id_column
from charshrink.data.cohort.sample_sheet import read_sample_sheet
from charshrink.data.fetch.sources import is_remote
from charshrink.data.formats.detect import detect_format
from charshrink.data.options import ReadOptions, find
from charshrink.data.read import read_dataset
from charshrink.errors import InputError, listed
from charshrink.outcomes.kinds import CLASSES, KIND, is_pooled, kind_of
from charshrink.pipeline import config
from charshrink.pipeline.inspection import as_flags, inspect_file, summary_lines
from charshrink.pipeline.recommended import RECOMMENDED, folder_name
from charshrink.study.methods import METHODS, check_class_count
from charshrink.study.protocol import priors_of, sensitivity_of

# The keys that every file on the command line shares with the first.
ALIKE = (
    *("label", "outcome", "time", "event", "start", "time_unit", "event_value", "group", "where", "keep_flagged"),
    *("sample_sheet", "annotation", "id_column", "worksheet", "encoding", "layer", "measure", "samples_in", "decimal"),
    *("duplicates", "ignore", "missing", "transform"),
)
COMPARED_K = 200  # the screen that the other methods were made for


class Analysis(NamedTuple):
    """A data set's config `entry`, the study's `settings`, its files as `local` paths, and its number of `values`.

    `checked` is the whole config, with its defaults.
    """

    entry: dict[str, Any]
    settings: dict[str, Any]
    local: dict[str, str]
    values: int
    checked: dict[str, Any]


def plan_analysis(given: argparse.Namespace) -> Analysis:
    """Download and read the source, and say what was understood of it."""
    settings = _settings(given)
    options = reading_keys(given)
    entry = {"name": given.name or folder_name(given.file), "source": given.file, **options}
    entry |= {key: value for key in ("priors", "sensitivity", "genes") if (value := getattr(given, key))}
    entry |= _cohorts(given, entry) | _signatures(given)
    checked = _checked(entry, settings)
    local = fetched_files(entry, checked["geo_url"])
    reading = options | {name: path for name, path in local.items() if name not in ("source", "genes")}
    if entry.get("pool"):  # the other cohorts may have the covariates that the first one lacks
        reading.pop("covariates", None)
    facts = inspect_file(local["source"], reading, bool(given.gene_table))
    if entry.get("pool"):
        print(f"Pooling {1 + len(entry['pool'])} cohorts. The first is {entry['name']}:")
    print(*summary_lines(facts, others=False), sep="\n")
    for note in config.omissions(settings | {"datasets": [entry]}):
        print(f"Note: {note}")
    if is_pooled(entry):  # the classes and the transforms are settled once every cohort has been read
        if kind_of(options) == CLASSES and not given.label:
            _require_a_label(given, facts)
        entry |= {key: facts["entry"][key] for key in ("label", "group") if key in facts["entry"]}
        return Analysis(entry, settings, local, facts["studied"] * facts["features"], checked)
    if kind_of(options) == CLASSES:
        _require_a_label(given, facts)
        entry["label"], classes = facts["label"], facts["entry"].get("classes") or list(facts["classes"])
        check_class_count(given.file, settings["methods"], len(classes))
        if not given.validate:
            check_synonyms(given.file, options.get("synonyms"), facts["labels"])
        priors_of(entry.get("priors"), classes)
        sensitivity_of(entry.get("sensitivity"), classes)
    entry = facts["entry"] | entry | {"transform": facts["transform"]}
    if given.sample_sheet:
        _share_sample_sheet(entry, local["sample_sheet"], facts["sample_ids"])
    return Analysis(entry, settings | facts["settings"], local, facts["studied"] * facts["features"], checked)


def _settings(given: argparse.Namespace) -> dict[str, Any]:
    settings: dict[str, Any] = RECOMMENDED | {"splits": given.splits}
    if given.compare:
        settings |= {"methods": list(METHODS)}
    settings["methods"] = list(dict.fromkeys([*settings["methods"], *(given.methods or ())]))
    if any(name in METHODS and METHODS[name].square for name in settings["methods"]):
        settings |= {"k": [COMPARED_K, "all"], "final_k": "all"}
    settings |= {key: value for key in ("max_genes", *config.GENE_KEYS) if (value := getattr(given, key))}
    return settings | {key: url for key in config.MIRROR_KEYS if (url := getattr(given, key) or own_mirror(key))}


def _cohorts(given: argparse.Namespace, entry: Mapping[str, Any]) -> dict[str, Any]:
    """The entry's `pool` and `validate`."""
    alike = {key: value for key, value in entry.items() if key in ALIKE}
    pool = [alike | _as_entry(source) for source in given.alike] + _listed_cohorts(given, "pool", kind_of(entry))
    found: dict[str, Any] = {"pool": _named(pool, [entry["name"]])} if pool else {}
    if validate := _listed_cohorts(given, "validate", kind_of(entry)):
        found |= {"validate": _named(validate, []), "features": "shared"}
    return found


def _listed_cohorts(given: argparse.Namespace, key: str, kind: str) -> list[dict[str, Any]]:
    sheets, labels = (getattr(given, f"{key}_{part}") or {} for part in ("sheet", "label"))
    cohorts = [_as_entry(source) for source in getattr(given, key) or ()]
    for i, cohort in enumerate(cohorts):
        cohort |= {"sample_sheet": sheets[i]} if i in sheets else {}
        cohort |= _cohort_outcome(list(KIND[kind].keys), labels[i]) if i in labels else {}
    return cohorts


def _as_entry(cohort: str | Mapping[str, Any]) -> dict[str, Any]:
    """The command line gives a cohort's source. Python may give its whole entry."""
    return {"source": cohort} if isinstance(cohort, str) else dict(cohort)


def _signatures(given: argparse.Namespace) -> dict[str, Any]:
    classes, files = given.signature_class or {}, list(enumerate(given.signature or ()))
    own = [{"source": file, "class": classes[i]} if i in classes else file for i, file in files]
    return {"signatures": own} if own else {}


def _named(cohorts: list[dict[str, Any]], taken: list[str]) -> list[dict[str, Any]]:
    """Each is named after its source, and numbered if that name occurs twice."""
    names = [folder_name(cohort["source"]) for cohort in cohorts]
    uses = Counter(name.casefold() for name in (*taken, *names))
    unique = (name if uses[name.casefold()] == 1 else f"{name}_{i}" for i, name in enumerate(names, 1 + len(taken)))
    return [{"name": name, **cohort} for name, cohort in zip(unique, cohorts)]


def _cohort_outcome(keys: list[str], label: str) -> dict[str, Any]:
    """The config keys that a --validate-label gives. An event may be followed by its values, as in status=1=2."""
    given: dict[str, Any] = dict(zip(keys, label.rsplit(",", len(keys) - 1)))
    event, *values = given.get("event", "").split("=")
    return given | ({"event": event, "event_value": values} if values and "(" not in event else {})


def _checked(entry: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    schema = pipeline_folder() / "workflow/schemas/config.schema.yaml"
    return config.validate({"datasets": [entry], **settings}, schema, "charshrink analyse")


def _require_a_label(given: argparse.Namespace, facts: Mapping[str, Any]) -> None:
    candidates = list(facts["candidates"])
    if not facts["label"]:
        offered = " or ".join(map(as_flags, facts["outcomes"][:3]))
        cure = "Give a table of labels with --sample-sheet" + (f", or try {offered}" if offered else "")
        raise InputError(given.file, "nothing in it could be a label", cure)
    if (
        not given.label
        and (survival := [keys for keys in facts["outcomes"] if "time" in keys])
        and not names_a_label(facts["label"])
    ):
        cure = f"Give {as_flags(survival[0])}, or --label for classes"
        raise InputError(given.file, "it has survival times, and no outcome was named", cure)
    if (
        not given.label
        and len(candidates) > 1
        and [name for name in candidates if names_a_label(name)] != [facts["label"]]
    ):
        raise InputError(
            given.file, "several annotations could be the label", f"Give --label one of {listed(candidates, 20)}"
        )
    if not facts["runs"]:
        raise InputError(
            given.file,
            f"{facts['label']!r} does not give two classes that are large enough",
            "Choose another --label, or bring more samples",
        )


def _share_sample_sheet(entry: dict[str, Any], path: str, training: list[str]) -> None:
    """A cohort with no outcome of its own takes it from the same sheet, but never from the training samples' rows."""
    for cohort in entry.get("validate", ()):
        if is_remote(cohort["source"]) or "sample_sheet" in cohort:
            continue
        name = next(
            keys[key] for keys in (cohort, entry) for key in ("label", "outcome", "event", "time") if key in keys
        )
        name = name if isinstance(name, str) else name[0]
        other = read_dataset(cohort["source"], ReadOptions(covariates=[name]))
        if find(name, other.annotations):
            continue
        if detect_format(path) == "cls" or _sheet_rows(path, training) & _sheet_rows(path, other.samples):
            cause = f"it has no {name!r} of its own, and the rows of {path} that match it are the training samples'"
            raise InputError(cohort["source"], cause, "Give its own table of labels with --validate-sheet")
        cohort["sample_sheet"] = entry["sample_sheet"]


def _sheet_rows(path: str, samples: list[str]) -> set[int]:
    columns = read_sample_sheet(path)
    with suppress(InputError):
        name, match = id_column(samples, columns, path)
        matched = set(match.pairs.values())
        return {row for row, cell in enumerate(columns[name]) if cell in matched}
    return set()
