"""From a data set's annotations to a number, or to a time and an event."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.cohort.events import event_labels
from charshrink.data.cohort.labels import MOST_CODES, annotation_named, is_unknown, known_labels
from charshrink.data.cohort.variables import amount_of, amounts
from charshrink.data.dataset import Dataset
from charshrink.data.names import names_an_id, words
from charshrink.data.options import find, key
from charshrink.errors import InputError, listed
from charshrink.files import PathLike
from charshrink.outcomes.kinds import NUMERIC, SURVIVAL, kind_of

FEWEST_EVENTS, FEWEST_NUMBERS = 10, 10
_TO_DEATH, _TO_FOLLOW_UP = re.compile(r"daystodeath$"), re.compile(r"daystolast(followup|knownalive|contact)$")
_TIME = re.compile(r"\b(time|days?|weeks?|months?|years?|futime|survival|duration)\b")
_EVENT = re.compile(r"\b(event|status|dead|death|censor\w*|fustat)\b")


def read_response(path: PathLike, dataset: Dataset, entry: Mapping[str, Any]) -> None:
    """Set the `response`, with NaN for a sample that has none, and note how it was read."""
    if kind_of(entry) == NUMERIC:
        dataset.label = annotation_named(path, dataset, entry["outcome"], "outcome")
        dataset.outcome_columns = [dataset.label]
        dataset.response = _numbers(path, dataset, dataset.label)[:, None]
    else:
        _read_survival(path, dataset, entry)
    if unknown := [sample for sample, known in zip(dataset.samples, dataset.outcome.known()) if not known]:
        what = (
            f"no {dataset.label!r}"
            if kind_of(entry) == NUMERIC
            else "a missing, zero or negative time, or no event status"
        )
        dataset.notes.append(f"Left out {len(unknown):,} sample(s) with {what}: {listed(unknown)}.")
        dataset.response[~dataset.outcome.known()] = np.nan


def assign_response(path: PathLike, dataset: Dataset, entry: Mapping[str, Any]) -> None:
    """The same for a study: samples with none are dropped, and there must be enough to learn from."""
    read_response(path, dataset, entry)
    known, values = np.flatnonzero(dataset.outcome.known()), dataset.response
    if kind_of(entry) == SURVIVAL and (events := int(np.nansum(values[:, 1]))) < FEWEST_EVENTS:
        cause = f"it has {events} event(s) in {len(known):,} samples, and a survival study needs {FEWEST_EVENTS}"
        raise InputError(path, cause, "Check which value means the event, or bring more patients or longer follow-up")
    if len(known) < FEWEST_NUMBERS:
        cause = f"only {len(known)} sample(s) have {dataset.label!r}, and a study needs {FEWEST_NUMBERS}"
        raise InputError(path, cause, "Bring more samples")
    if (distinct := len(np.unique(values[known, 0]))) < 3:
        raise InputError(path, f"{dataset.label!r} has only {distinct} different value(s)", "For classes, use --label")
    dataset.keep_samples(known)


def _numbers(path: PathLike, dataset: Dataset, name: str) -> Floats:
    texts = dataset.annotations[name]
    values = np.array([amount_of(text) for text in texts])
    odd = [text for text, value in zip(texts, values) if np.isnan(value) and not is_unknown(text)]
    if len(odd) > 0.1 * len(texts):
        cause = f"{name!r} should hold numbers, but has {listed(dict.fromkeys(odd), 5)}"
        raise InputError(path, cause, "Choose a column of numbers; for classes, use --label")
    commas = [text for text in texts if re.search(r"\d,\d", text)]
    if commas and all(re.search(r"^-?[1-9]\d{0,2},\d{3}\b", text) for text in commas):
        cause = f"in {name!r}, the comma of {listed(commas, 3)} could mark thousands or decimals"
        raise InputError(path, cause, "Write these numbers with no thousands mark, and with a decimal point")
    units = {
        unit.rstrip("s") for text, x in zip(texts, values) if x == x and (unit := re.sub(r".*\d\s*", "", text).lower())
    }
    if len(units) > 1:
        raise InputError(path, f"{name!r} mixes the units {listed(sorted(units))}", "Give every sample in one unit")
    return values


def _read_survival(path: PathLike, dataset: Dataset, entry: Mapping[str, Any]) -> None:
    if not entry.get("time"):
        raise InputError(path, "`event` is given without `time`", "Name the column of times too, with --time")
    asked = [entry["time"]] if isinstance(entry["time"], str) else entry["time"]
    asked = [part for name in asked for part in ([name] if find(name, dataset.annotations) else name.split(","))]
    names = [annotation_named(path, dataset, name.strip(), "time") for name in asked]
    death, follow_up = (_named(dataset, pattern) for pattern in (_TO_DEATH, _TO_FOLLOW_UP))
    if death and follow_up and set(names) <= {death, follow_up}:
        names = [death, follow_up]
    times = [_numbers(path, dataset, name) for name in names]
    dataset.label, dataset.outcome_columns = names[0], list(names)
    if entry.get("event"):
        event = _events(path, dataset, annotation_named(path, dataset, entry["event"], "event"), entry)
    elif names == [death, follow_up]:
        event = 1.0 - np.isnan(times[0])
    else:
        raise InputError(path, "`time` is given without `event`", "Name the column that says who had it, with --event")
    time = times[0]
    if len(names) > 1:  # those with the event have the first time, and the others the latest that they have
        later = np.fmax.reduce(times[1:])
        time = np.where(event == 1, times[0], np.where(np.isnan(later), times[0], later))
        dataset.notes.append(
            f"The time is {names[0]!r} for those with the event, and {listed(names[1:])} for the others."
        )
    elif (event == 0).sum() >= 3 and np.isnan(time[event == 0]).all():
        cause = f"{names[0]!r} has no time for any sample without the event"
        raise InputError(path, cause, "Give the column of follow-up times as a second --time")
    dataset.response = np.column_stack([np.where(time > 0, time, np.nan), event])


def _events(path: PathLike, dataset: Dataset, name: str, entry: Mapping[str, Any]) -> Floats:
    texts = dataset.annotations[name]
    counts = Counter(text for text in texts if not is_unknown(text))
    chosen = event_labels(path, name, list(counts), entry.get("event_value") or ())
    dataset.meanings = {label: "event" if label in chosen else "censored" for label in counts}
    dataset.outcome_columns.append(name)
    others = [label for label in counts if label not in chosen]
    dataset.notes.append(
        f"In {name!r}, {listed(chosen)} is taken as the event ({sum(counts[label] for label in chosen):,} samples), "
        f"and {listed(others)} as censored."
    )
    return np.array([float(text in chosen) if text in counts else np.nan for text in texts])


def _named(dataset: Dataset, pattern: re.Pattern[str]) -> str | None:
    return next((name for name in dataset.annotations if pattern.search(key(name))), None)


def candidate_responses(dataset: Dataset) -> list[dict[str, str]]:
    """The config keys of each survival time and each number that the annotations could give."""
    numbers = [
        name
        for name, texts in dataset.annotations.items()
        if not names_an_id(name) and len(set(texts)) > MOST_CODES and amounts(name, texts) is not None
    ]
    times = [name for name in numbers if _TIME.search(words(name)) and not re.search(r"\b(age|birth)\b", words(name))]
    events = [name for name, texts in dataset.annotations.items() if len(known_labels(texts)) == 2]
    found, follow_up = [], _named(dataset, _TO_FOLLOW_UP)
    for time in times:
        stem = set(_TIME.sub("", words(time)).split())
        own = [name for name in events if set(_EVENT.sub("", words(name)).split()) == stem]
        own += [name for name in events if re.fullmatch(r"(vital )?status|event|dead|death|fustat", words(name))]
        if own and not (time == follow_up and _named(dataset, _TO_DEATH)):
            found.append({"time": time, "event": own[0]})
    return found + [{"outcome": name} for name in numbers if not (found and name in times)]


def names_an_endpoint(name: str) -> bool:
    """Whether a column of this name tells what happened later, so that it can be no cause of the outcome."""
    text = words(name)
    endpoint = r"\b(os|pfs|dfs|rfs|dss|dmfs|efs|pfi|dfi|ttr|vital|relaps\w*|recurr\w*|progress\w*|follow ?up)\b"
    return bool(re.search(rf"{endpoint}|\b(event|dead|death|censor\w*|survival|futime|fustat)\b|^(time|status)$", text))
