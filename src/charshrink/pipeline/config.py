"""Checking the workflow's configuration, and what follows from it."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from charshrink.data.fetch.sources import DEMOS, accession, cached_name, is_fetched, is_remote
from charshrink.data.genes.sets import read_gene_sets
from charshrink.errors import InputError, listed
from charshrink.estimators.declared import READY
from charshrink.files import PathLike
from charshrink.outcomes.kinds import CLASSES, SURVIVAL, batch_of, is_pooled, kind_of
from charshrink.pipeline.methods import declaration_of, methods_of
from charshrink.pipeline.recommended import RESERVED
from charshrink.pipeline.signatures import signature_files, signatures_of
from charshrink.study.methods import MAX_SQUARE, METHODS
from charshrink.study.protocol import ALL, DATASET_KEYS

Config = Mapping[str, Any]
FILE_KEYS = ("source", "sample_sheet", "annotation", "genes")
GENE_KEYS = ("gene_table", "gene_sets")
MIRROR_KEYS = ("geo_url", "gene_table_url", "gene_sets_url")
DEFAULTED = "defaulted"  # the key that lists which of the keys below were not given
FOR_CLASSES = ("k", "final_k", "methods", "primary")  # their defaults are the paper's, and serve classes only
PANEL_LADDER = (2, 5, 10, 15, 20, 30, 50, 100, 200)


def validate(
    config: Config, schema_path: PathLike, where: str = "config", *, check_files: bool = True
) -> dict[str, Any]:
    """The configuration with its defaults filled in. `where` names it in errors.

    Without `check_files` its local files need not exist yet, as when another workflow makes them.
    """
    schema = yaml.safe_load(Path(schema_path).read_text(encoding="utf-8"))
    settings = _completed(config, schema)
    errors = sorted(
        Draft202012Validator(schema).iter_errors(settings), key=lambda e: e.validator != "additionalProperties"
    )
    if errors:
        raise InputError(where, *_explain(errors[0]))
    if "top_k" in settings:  # another name for k, since Snakemake's --config takes no one-letter key
        settings["k"] = settings.pop("top_k")
    given = {"k" if key == "top_k" else key for key, value in config.items() if value is not None}
    settings[DEFAULTED] = [key for key in FOR_CLASSES if key not in given]
    absent = [path for path in users_files(settings) if check_files and not Path(path).exists()]
    for path in set(absent) & {file["source"] for entry in settings["datasets"] for file in signature_files(entry)}:
        raise InputError(where, f"there is no file {path!r}", f"Give the signature's path from {Path.cwd()}")
    for cause, cure in _conflicts(settings):
        raise InputError(where, cause, cure)
    for path in absent:
        raise absent_file(where, path)
    if check_files and settings.get("gene_sets") in gene_files(settings):
        read_gene_sets(settings["gene_sets"])  # so that a bad file is refused before any fit
    settings.setdefault("final_k", max((k for k in settings["k"] if k != ALL), default=ALL))
    _settle_primary(settings, where)
    settings["permutation_splits"] = min(settings["permutation_splits"], settings["splits"])
    return settings


def _settle_primary(settings: dict[str, Any], where: str) -> None:
    """The report's genes, heatmap and formula are those of a saved model, so the primary method must be linear."""
    run, saved = final_runs(settings), saved_runs(settings)
    primary = settings.setdefault("primary", next(iter(saved or run)))
    if primary not in run:
        cause = f"`primary` is {primary!r}, which is not run at k = {settings['final_k']}"
        raise InputError(where, cause, f"Choose one of {listed(run)}, or add it to `methods`")
    if primary not in saved:
        cause = f"{primary!r} is not linear, so it has no saved model, heatmap or formula, and cannot be `primary`"
        cure = (
            f"Make one of {listed(saved)} primary"
            if saved
            else "Add a linear method, such as `signature`, to `methods`"
        )
        raise InputError(where, cause, cure)


def _completed(value: Any, schema: Config) -> Any:
    """`value` with defaults, and with the type that its schema asks for where the meaning is plain.

    A lone item stands for a list of one, the label 1 for "1", and "5" from the command line for 5.
    """
    types = [schema["type"]] if isinstance(schema.get("type"), str) else schema.get("type", [])
    if "object" in types and isinstance(value, Mapping):
        known, others = schema.get("properties", {}), schema.get("additionalProperties") or {}
        defaults = {key: part["default"] for key, part in known.items() if "default" in part}
        given = {str(key): item for key, item in value.items() if item is not None or key not in known}
        return {key: _completed(item, known.get(key, others)) for key, item in (given | defaults | given).items()}
    if not schema:  # an estimator's own parameter, which YAML reads as text if it is written as 1e-3
        return float(value) if isinstance(value, str) and re.fullmatch(r"-?[\d.]+e[+-]?\d+", value) else value
    if "array" in types and not ("string" in types and isinstance(value, str)):
        return [_completed(item, schema["items"]) for item in (value if isinstance(value, list | tuple) else [value])]
    if isinstance(value, str) and {"integer", "number"} & set(types) and re.fullmatch(r"\d*\.?\d+", value):
        value = float(value)
    if isinstance(value, str) and "boolean" in types:
        return {"true": True, "false": False}.get(value.lower(), value)
    if isinstance(value, float) and value.is_integer() and types != ["string"]:
        return int(value)
    return str(value) if types == ["string"] and type(value) in (int, float) else value


def _explain(error: Any) -> tuple[str, str]:
    assert isinstance(error, ValidationError) and isinstance(error.schema, Mapping)
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error.absolute_path).lstrip(".")
    if error.validator == "additionalProperties" and isinstance(error.instance, Mapping):
        known = list(error.schema["properties"])
        unknown = next(key for key in error.instance if key not in known)
        close = get_close_matches(unknown, known, 1)
        cure = f"Use {close[0]!r} if that is what you meant" if close else f"The keys there are {listed(known, 40)}"
        return f"unknown key {unknown!r}" + (f" in `{place}`" if place else ""), cure
    cure = error.schema.get("cure", "Correct it; docs/configuration.md describes every key")
    return (f"`{place}`: " if place else "") + error.message, cure


def _conflicts(settings: Config) -> Iterator[tuple[str, str]]:
    """Causes and cures of what the schema cannot see."""
    methods = methods_of(settings)
    for method in settings["methods"]:
        if method not in methods:
            yield (
                f"unknown method {method!r}",
                f"Choose from {listed([*METHODS, *READY], 40)}, or declare it under `estimators`",
            )
        elif methods[method].square and (large := [k for k in settings["k"] if k != ALL and k > MAX_SQUARE]):
            cause = f"k = {large[0]} is too large for the p×p matrices of {method}, whose limit is {MAX_SQUARE}"
            yield cause, f'Lower `k`, use "all" (which leaves {method} out), or remove {method} from `methods`'
    if not runs(settings):
        yield 'every method needs p×p matrices, so none can run at k = "all"', "Add a number to `k`, or another method"
    if settings.get("final_k", settings["k"][0]) not in settings["k"]:
        yield f"`final_k` is {settings['final_k']!r}, which is not in `k`", f"Choose one of {settings['k']}"
    taken = set(RESERVED)
    for entry in settings["datasets"]:
        if entry["name"].casefold() in taken:
            yield f"the data set name {entry['name']!r} is used twice, or by the workflow itself", "Choose another"
        taken.add(entry["name"].casefold())
        if len({cohort["name"].casefold() for cohort in entry.get("validate", ())}) < len(entry.get("validate", ())):
            yield f"two validation cohorts of {entry['name']!r} have the same name", "Give each its own"
        names = [cohort["name"].casefold() for cohort in (entry, *entry.get("pool", ()))]
        if len(set(names)) < len(names):
            yield f"two pooled cohorts of {entry['name']!r} have the same name", "Give each its own"
        if is_pooled(entry) and "batch" in entry:
            cause = f"{entry['name']!r} pools cohorts, which are held out in turn, and has a `batch` too"
            yield cause, "List the batch under `covariates` instead"
        yield from _outcome_conflicts(settings, entry)
    for entry in entries(settings):
        if (accession(entry["source"]) or "").startswith("GPL"):
            yield f"{entry['source']} is a platform, which holds no samples", "Give a GDS or GSE accession as `source`"


def _outcome_conflicts(settings: Config, entry: Config) -> Iterator[tuple[str, str]]:
    name, kind = entry["name"], kind_of(entry)
    if sum(map(bool, (entry.get("label"), entry.get("outcome"), entry.get("time") or entry.get("event")))) > 1:
        yield f"{name!r} has more than one outcome", "Give `label`, or `outcome`, or `time` with `event`"
    if kind != SURVIVAL and (
        given := [key for key in ("start", "time_unit", "horizon", "risk_groups") if key in entry]
    ):
        yield f"`{given[0]}` is for a survival time, and {name!r} has none", "Remove it, or give `time` and `event`"
    if kind != CLASSES and (given := [key for key in ("classes", "synonyms", "priors", "sensitivity") if key in entry]):
        yield f"`{given[0]}` is for classes, and {name!r} has a {kind} outcome", "Remove it"
    methods, kinds = methods_of(settings), {kind_of(other) for other in settings["datasets"]}
    unfit = [method for method in settings["methods"] if kinds.isdisjoint(methods[method].kinds)]
    if unfit and unfit[0] in READY and unfit[0] not in settings.get("estimators", {}):
        cause = f"for a survival time, {unfit[0]} needs scikit-survival, which is not installed"
        yield cause, "Install the extra with `pip install '.[survival]'` in charshrink's folder"
    if unfit and "methods" not in settings[DEFAULTED]:
        can = "tell classes apart" if methods[unfit[0]].kinds == (CLASSES,) else "serve classes and numbers"
        cause = f"{listed(unfit)} can only {can}, and {name!r} has a {kind} outcome"
        yield cause, "Take it out of `methods`, or leave out --compare or --method"


def settings_for(settings: Config, entry: Config) -> dict[str, Any]:
    """The settings as they apply to one data set: with the methods that serve its outcome.

    If none of those is linear, it has the signature too. Any outcome but classes is by default unscreened.
    """
    kind, methods = kind_of(entry), methods_of(settings)
    own = {**settings, "methods": [name for name in settings["methods"] if kind in methods[name].kinds]}
    if kind != CLASSES and {"k", "final_k"} <= set(settings.get(DEFAULTED, ())):
        own |= {"k": [ALL], "final_k": ALL}
    if not saved_runs(own):
        own["methods"] = ["signature", *own["methods"]]
    own["methods"] = list(dict.fromkeys([*own["methods"], *signatures_of(entry, settings.get("estimators", {}))]))
    return own if settings["primary"] in own["methods"] else own | {"primary": next(iter(saved_runs(own)))}


def as_config(settings: Config) -> dict[str, Any]:
    """A config that gives these settings again: with the defaults, less those that differ between its data sets."""
    for_all = all(kind_of(entry) == CLASSES for entry in settings.get("datasets", ()))
    hidden = [DEFAULTED, *(() if for_all else settings.get(DEFAULTED, ()))]
    return {key: value for key, value in settings.items() if key not in hidden}


def users_files(settings: Config) -> list[str]:
    """Every local file that the config names."""
    return [*(path for entry in entries(settings) for path in local_files(entry)), *gene_files(settings)]


def gene_files(settings: Config) -> list[str]:
    """The user's own gene table and gene sets."""
    return [settings[key] for key in GENE_KEYS if key in settings and not is_fetched(settings[key])]


def mirror_for(settings: Config, source: str) -> str:
    return settings[{"hgnc": "gene_table_url", "reactome": "gene_sets_url"}.get(source, "geo_url")]


def absent_file(where: str, path: str) -> InputError:
    return InputError(
        where, f"there is no file {path!r}", f"Give its path from {Path.cwd()}, or a GEO accession or URL"
    )


def entries(settings: Config) -> list[Config]:
    """Every data set, and every pooled or validation cohort."""
    return [
        part for entry in settings["datasets"] for part in (entry, *entry.get("pool", ()), *entry.get("validate", ()))
    ]


def questions(settings: Config, entry: Config) -> dict[str, Any]:
    """The fields of a data set's `Questions`."""
    own = {key: entry[key] for key in ("group", "covariates") if key in entry} | {"batch": batch_of(entry)}
    return {"primary": settings_for(settings, entry)["primary"], "fdr": settings["fdr"]} | own


def local_files(entry: Config) -> list[str]:
    files = [entry[key] for key in FILE_KEYS if key in entry and entry[key] not in DEMOS and not is_remote(entry[key])]
    return files + [file["source"] for file in signature_files(entry)]


def downloads(settings: Config) -> dict[str, tuple[str, str | None, bool]]:
    """The source and platform of each file to download, and whether its values are needed, by its name in the cache."""
    named = [settings[key] for key in GENE_KEYS if key in settings and is_fetched(settings[key])]
    found: dict[str, tuple[str, str | None, bool]] = {cached_name(source): (source, None, False) for source in named}
    for key in sorted(FILE_KEYS, key=lambda key: key == "source"):  # a series may be a sample sheet and a source too
        for entry in entries(settings):
            if key in entry and is_remote(entry[key]):
                source, platform = accession(entry[key]) or entry[key], entry.get("platform")
                found[cached_name(source, platform)] = source, platform, key == "source"
    return found


def runs(settings: Config) -> list[tuple[str, str]]:
    """Each method with each k that it can take."""
    methods = methods_of(settings)
    return [(m, str(k)) for m in settings["methods"] for k in settings["k"] if not (k == ALL and methods[m].square)]


def final_runs(settings: Config) -> dict[str, str]:
    """The k of the fit to all samples, for each method that can take it."""
    return {method: k for method, k in runs(settings) if k == str(settings["final_k"])}


def saved_runs(settings: Config) -> dict[str, str]:
    """Those of the `final_runs` that give a saved model."""
    methods = methods_of(settings)
    return {name: k for name, k in final_runs(settings).items() if methods[name].linear}


def omissions(settings: Config) -> list[str]:
    methods = [methods_of(settings)[name] for name in settings["methods"]]
    large = [method.label for method in methods if ALL in settings["k"] and method.square]
    notes = [f"{label} needs p×p matrices, so it is left out for k = all." for label in large]
    opaque = [method.label for method in methods if not method.linear]
    return notes + [f"{label} is not linear, so it has no saved model, heatmap or formula." for label in opaque]


def priors(settings: Config, entry: Config) -> Any:
    """A data set's own `priors`, or else the study's."""
    return entry.get("priors", settings["priors"]) if kind_of(entry) == CLASSES else "data"


def preparation(settings: Config, entry: Config) -> dict[str, Any]:
    """The keys that decide a prepared data set. Its validation cohorts do so only with `features: shared`."""
    kept = {key: value for key, value in entry.items() if key != "validate"} | {"priors": priors(settings, entry)}
    shared = entry.get("validate", ()) if entry.get("features") == "shared" else ()
    if "signatures" in entry:
        kept["signatures"] = signatures_of(entry, settings.get("estimators", {}))
    return kept | ({"validate": list(map(cohort_reading, shared))} if shared else {})


def cohort_reading(cohort: Config) -> dict[str, Any]:
    return {key: value for key, value in cohort.items() if key != "align"}


def protocol(settings: Config, entry: Config, method: str = "") -> dict[str, Any]:
    """The fields of a data set's `Protocol` for a method. A single `max_genes` brings the usual smaller sizes."""
    caps = sorted(settings["max_genes"])
    panels = [*(size for size in PANEL_LADDER if size < caps[0]), *caps] if len(caps) == 1 else caps
    shared = {key: settings[key] for key in ("seed", "folds", "screen_in_folds", "one_se")}
    if declaration := declaration_of(settings, method):
        shared["estimator"] = declaration
    return (
        shared
        | {key: entry[key] for key in DATASET_KEYS}
        | {"panels": tuple(panels), "priors": priors(settings, entry), "sensitivity": entry.get("sensitivity")}
    )
