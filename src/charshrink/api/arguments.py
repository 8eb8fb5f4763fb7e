"""The keywords of `analyse` as the command's parsed arguments, so that both are checked and understood alike."""

import argparse
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, NoReturn

from charshrink.api.inputs import Inputs, entry_of, named_cohorts
from charshrink.cli.parser import build_parser
from charshrink.errors import InputError, listed
from charshrink.keywords import is_several, listed_values
from charshrink.pipeline.config import FILE_KEYS

WHERE = "charshrink.analyse"
# A keyword may be spelt as its flag or as its config key. These are the flags of those that differ.
FLAGS = {
    "covariates": "covariate",
    "methods": "method",
    "signatures": "signature",
    "synonyms": "class",
    "class_": "class",
}
SWITCHES = ("compare", "keep_flagged")
REPEATED = ("covariate", "method", "signature", "class", "where", "time", "event_value", "horizon", "ignore", "missing")
TABLES = ("sample_sheet", "annotation", "genes")
BY_NAME = ("hgnc", "reactome")  # as `gene_table` and `gene_sets`, these are no paths


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        flag, _, cause = message.removeprefix("argument ").partition(": ")
        raise InputError(WHERE, cause or flag, f"Correct {flag}" if cause else "Correct that keyword")


def arguments_for(data: Any, options: Mapping[str, Any], inputs: Inputs) -> argparse.Namespace:
    parser = build_parser(_Parser)
    own = _by_flag(options, parser)
    layer, cohorts = own.get("layer"), named_cohorts(data, own.get("name", "cohort"))
    if not cohorts:
        raise InputError(WHERE, "it was given no data", "Give one cohort or more")
    first, *alike = (_entry(name, cohort, inputs, layer) for name, cohort in cohorts)
    if others := set(first) - {"name", "source"}:
        raise InputError(WHERE, f"the first cohort has keys of its own: {listed(others)}", "Give them as keywords")
    parsed = {"file": first["source"], "alike": alike, "name": own.pop("name", first.get("name"))}
    for key in ("pool", "validate"):
        parsed |= _other_cohorts(key, own, inputs)
    parsed |= _mappings(own)
    own |= {key: inputs.file(own[key], key) for key in TABLES if key in own}
    own |= {
        key: inputs.path(own[key], key) for key in ("gene_table", "gene_sets") if own.get(key, "hgnc") not in BY_NAME
    }
    words = _signature_words(own, inputs) + [word for key, value in own.items() for word in _words(key, value)]
    given = parser.parse_args(["analyse", "data", *words])
    vars(given).update(parsed)
    return given


def _by_flag(options: Mapping[str, Any], parser: argparse.ArgumentParser) -> dict[str, Any]:
    keys = set(vars(parser.parse_args(["analyse", "data"]))) - {"command", "file", "alike"}
    known = sorted({*keys, *FLAGS, *FLAGS.values()})
    own = {}
    for key, value in options.items():
        if key not in known:
            close = get_close_matches(key, known, 1)
            cure = f"Did you mean {close[0]}=? The keywords" if close else "The keywords"
            raise InputError(WHERE, f"it has no keyword {key!r}", f"{cure} are the options of `charshrink analyse`")
        if FLAGS.get(key, key) in own:
            raise InputError(WHERE, f"{key}= was given twice, in two spellings", "Keep one")
        if value is not None:
            own[FLAGS.get(key, key)] = value
    return own


def _words(key: str, value: Any) -> list[str]:
    flag = "--" + key.replace("_", "-")
    if key in SWITCHES:
        return [flag] if value else []
    if is_several(value) and key not in REPEATED:
        cure = "Give one value. An outcome is named by its column, so add it to the data or to --sample-sheet"
        raise InputError(WHERE, f"{key}= was given as {type(value).__name__}", cure)
    return [f"{flag}={text}" for text in listed_values(value)]


def _mappings(own: dict[str, Any]) -> dict[str, Any]:
    """Take out the options that were given as a dict, as in a config. Their names may hold any sign."""
    given = {
        key: own.pop(key) for key in ("where", "class", "priors", "sensitivity") if isinstance(own.get(key), Mapping)
    }
    parsed: dict[str, Any] = {}
    for key, mapping in given.items():
        items = [(listed_values(name)[0], value) for name, value in mapping.items()]
        if key == "where":
            parsed[key] = {name: listed_values(values) for name, values in items}
        elif key == "class":
            parsed["synonyms"] = [(name, label) for name, labels in items for label in listed_values(labels)]
        else:
            parsed[key] = {name: _plain(share) for name, share in items}
    return parsed


def _plain(value: Any) -> Any:
    """Python's own types in place of NumPy's and pandas', which a config cannot hold."""
    if isinstance(value, Mapping):
        return {listed_values(key)[0]: _plain(own) for key, own in value.items()}
    if is_several(value):
        return [_plain(own) for own in value]
    return value.item() if hasattr(value, "item") else value


def _entry(name: str | None, cohort: Any, inputs: Inputs, layer: str | None = None) -> dict[str, Any]:
    entry = ({"name": name} if name else {}) | entry_of(cohort)
    source = inputs.source(entry["source"], entry.get("name", "data"), entry.get("layer", layer))
    files = {key: inputs.file(entry[key], key) for key in FILE_KEYS if key in entry and key != "source"}
    return _plain(entry | files | {"source": source})


def _other_cohorts(key: str, own: dict[str, Any], inputs: Inputs) -> dict[str, Any]:
    """Take out `pool` or `validate`, with their labels and sheets."""
    cohorts = named_cohorts(own.pop(key, []), "validation" if key == "validate" else "pooled")
    names = [name for name, _ in cohorts]
    labels, sheets = (_for_each(f"{key}_{part}", own, names) for part in ("label", "sheet"))
    return {
        key: [_entry(name, cohort, inputs) for name, cohort in cohorts],
        f"{key}_label": {i: ",".join(listed_values(label)) for i, label in labels.items()},
        f"{key}_sheet": {i: inputs.file(sheet, "sample_sheet") for i, sheet in sheets.items()},
    }


def _signature_words(own: dict[str, Any], inputs: Inputs) -> list[str]:
    """Take out the signatures, each with its class."""
    given = own.pop("signature", [])
    files = list(given) if isinstance(given, list | tuple) else [given]
    classes, words = _for_each("signature_class", own, [None] * len(files)), []
    for i, file in enumerate(files):
        words.append(f"--signature={inputs.file(file, 'signature')}")
        words += [f"--signature-class={listed_values(classes[i])[0]}"] if i in classes else []
    return words


def _for_each(key: str, own: dict[str, Any], names: list[str | None]) -> dict[int, Any]:
    """An option that belongs to each of several files: one value for all, a list in their order, or a dict by name."""
    if (value := own.pop(key, None)) is None:
        return {}
    if isinstance(value, Mapping) and set(value) <= set(names):
        value = [value.get(name) for name in names]
    elif not isinstance(value, list | Mapping):
        value = [value] * len(names)
    if not names or isinstance(value, Mapping) or len(value) != len(names):
        cure = "Give one value for all, a list with one for each, or a dict with the same names"
        raise InputError(WHERE, f"{key}= does not match the {len(names)} of {key.partition('_')[0]}=", cure)
    return {i: one for i, one in enumerate(value) if one is not None}
