"""Which of a column's labels mean that the event happened. What the closed lists do not settle is asked about."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from charshrink.data import vocabulary
from charshrink.data.cohort.labels import folded
from charshrink.data.names import words
from charshrink.data.vocabulary import CENSORED, HAPPENED, NO, YES
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

_CODE = re.compile(r"(\d)(?:[.,]0+)?(?: ?[:=] ?(.*))?")  # 1, 1.0 and 1:DECEASED
_EVENT_CODE = {"0": "1", "1": "1", "01": "1", "12": "2"}  # by the codes that occur; 1 and 2 are as in R


def plain(label: str) -> str:
    return folded(label).removesuffix(".0")


def event_labels(path: PathLike, name: str, labels: Sequence[str], given: Collection[object] = ()) -> list[str]:
    """Those of the column's different `labels` that stand for the event. `given` are the user's."""
    if given:
        named = {plain(str(text)) for text in given}
        chosen = [label for label in labels if plain(label) in named]
        if len(set(map(plain, chosen))) < len(named):
            cause = f"`event_value` is {listed(map(str, given))}, but {name!r} has {listed(labels)}"
            raise InputError(path, cause, "Give the value or values that mean the event with --event-value")
        return chosen
    for reading in (_by_meaning, _by_answer, _by_code):
        if (found := reading(words(name).split(), labels)) is not None:
            return found
    cause = f"it is not clear which values of {name!r} mean that the event happened: {listed(labels)}"
    raise InputError(path, cause, "Say which with --event-value, or `event_value` in a config")


def is_answer(label: str) -> bool:
    """Whether a label means nothing without its column's name, as 1 and "yes" do."""
    return plain(label).isdecimal() or words(label) in YES | NO


def means_censored(label: str) -> bool:
    return plain(label) == "0" or _phrase(label) in CENSORED | NO


def is_about_death(name: str, labels: Sequence[str]) -> bool:
    """Whether the event of this column, whose `labels` stand for it, is death."""
    if any(map(is_answer, labels)):
        return not vocabulary.RELAPSE_WORDS.intersection(words(name).split())
    return not vocabulary.RELAPSED.intersection(map(_phrase, labels))


def _phrase(label: str) -> str:
    """A label's words, without a code in front."""
    match = _CODE.fullmatch(label)
    return words(match[2] or "" if match else label)


def _by_meaning(name: list[str], labels: Sequence[str]) -> list[str] | None:
    """Labels such as "dead" and "no relapse", unless one of them may count either way for this endpoint."""
    phrases = set(map(_phrase, labels))
    of_relapse, of_cause = vocabulary.RELAPSE_WORDS.intersection(name), vocabulary.CAUSE_WORDS.intersection(name)
    doubtful = (
        (phrases & vocabulary.RELAPSED and phrases & vocabulary.DIED and phrases & vocabulary.ALIVE and not of_relapse)
        or (phrases & vocabulary.ALIVE_BUT_ILL and of_relapse)
        or (phrases & vocabulary.DIED_OTHERWISE and of_cause)
    )
    if doubtful or not phrases <= HAPPENED | CENSORED:
        return None
    return [label for label in labels if _phrase(label) in HAPPENED]


def _by_answer(name: list[str], labels: Sequence[str]) -> list[str] | None:
    """Yes and no, under a name that asks whether an event happened."""
    asks = vocabulary.SURVIVAL_WORDS | vocabulary.RELAPSE_WORDS | vocabulary.STATUS_WORDS
    doubtful = _denies(name) or ("survival" in name and "event" not in name) or ("free" in name and name[-1] != "event")
    if doubtful or not asks.intersection(name) or not set(map(words, labels)) <= YES | NO:
        return None
    return [label for label in labels if words(label) in YES]


def _by_code(name: list[str], labels: Sequence[str]) -> list[str] | None:
    """0 and 1, or 1 and 2. Where words follow the codes, some must be known, and those must agree."""
    codes = {label: match[1] for label in labels if (match := _CODE.fullmatch(label))}
    event = _EVENT_CODE.get("".join(sorted(set(codes.values()))))
    if event is None or len(codes) < len(labels) or _denies(name):
        return None
    worded = {phrase: code for label, code in codes.items() if (phrase := _phrase(label))}
    known = {phrase: code for phrase, code in worded.items() if phrase in HAPPENED | CENSORED | YES | NO}
    if (worded and not known) or any((phrase in HAPPENED | YES) != (code == event) for phrase, code in known.items()):
        return None
    return [label for label, code in codes.items() if code == event]


def _denies(name: list[str]) -> bool:
    """Whether 1 or yes may mean no event under this name. "Relapse-free survival" is only the name of an endpoint."""
    endpoint = re.sub(r"\bfree (survival|interval)\b", "", " ".join(name))
    joined = any(word.endswith("free") or "censor" in word for word in endpoint.split())
    return joined or name == ["survival"] or not vocabulary.DENYING_WORDS.isdisjoint(endpoint.split())
