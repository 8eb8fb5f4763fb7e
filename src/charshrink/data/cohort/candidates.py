"""The survival times and numbers that a file offers, for a user who has named none."""

from __future__ import annotations

from charshrink.data.cohort.labels import MOST_CODES, known_labels
from charshrink.data.cohort.variables import amounts
from charshrink.data.dataset import Dataset
from charshrink.data.names import names_a_death_time, names_a_follow_up, names_a_time, names_an_id, words
from charshrink.data.vocabulary import STATUS_WORDS, TIME_WORDS

_STATUS = STATUS_WORDS | {"dead", "death", "censor", "censored"}
_OF_ANY_TIME = ("vital status", "status", "event", "dead", "death", "fustat")


def candidate_responses(dataset: Dataset) -> list[dict[str, str]]:
    """The config keys of each. A time goes with the event column that shares the rest of its name."""
    numbers = [
        name
        for name, texts in dataset.annotations.items()
        if not names_an_id(name) and len(set(texts)) > MOST_CODES and amounts(name, texts) is not None
    ]
    times = list(filter(names_a_time, numbers))
    events = [name for name, texts in dataset.annotations.items() if len(known_labels(texts)) == 2]
    found = []
    for time in times:
        stem = set(words(time).split()) - TIME_WORDS
        own = [name for name in events if set(words(name).split()) - _STATUS == stem]
        own += [name for name in events if any(words(part) in _OF_ANY_TIME for part in (name, *name.split(".")))]
        if own and not (names_a_follow_up(time) and any(map(names_a_death_time, times))):
            found.append({"time": time, "event": own[0]})
    return found + [{"outcome": name} for name in numbers if not (found and name in times)]
