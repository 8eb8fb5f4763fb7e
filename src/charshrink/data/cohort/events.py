"""Which of an annotation's values mean that the event happened."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from charshrink.data.cohort.labels import folded
from charshrink.data.names import words
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

_CODE = re.compile(r"(\d)(?:\.0+)?(?: ?: ?.*)?")  # 1, 1.0 and 1:DECEASED
_CENSORED = re.compile(
    r"(.* )?(alive|living|censor\w*|free|no|not|non|none|ned|awd|lost|false|survived)( .*)?|[nf]|.*free"
)
_HAPPENED = re.compile(
    r"(.* )?(dead|death|deceased|died|dod|expired|event|yes|true|(relaps|recurr|progress|metasta)\w*)( .*)?|[yt]"
)
_YES_OR_NO = re.compile(r"\d.*|yes|no|true|false|[yntf]")
_TURNED = re.compile(r"cens|cnsr|alive|living|survived")  # in a column so named, "1" or "yes" may mean no event


def event_labels(path: PathLike, name: str, labels: Sequence[str], given: Collection[str] = ()) -> list[str]:
    """Those of the annotation's different `labels` that stand for the event. `given` are the user's."""
    if given:
        named = {folded(str(text)).removesuffix(".0") for text in given}
        chosen = [label for label in labels if folded(label).removesuffix(".0") in named]
        if len({folded(label).removesuffix(".0") for label in chosen}) < len(named):
            cause = f"`event_value` is {listed(map(str, given))}, but {name!r} has {listed(labels)}"
            raise InputError(path, cause, "Give the value or values that mean the event")
        return chosen
    turned = _TURNED.search(name.casefold()) and any(_YES_OR_NO.fullmatch(label.casefold()) for label in labels)
    found = None if turned else _by_code(labels) or _by_word(labels)
    if found is None:
        cause = f"it is not clear which values of {name!r} mean that the event happened: {listed(labels)}"
        raise InputError(path, cause, "Say which with --event-value, or `event_value` in a config")
    return found


def _by_code(labels: Sequence[str]) -> list[str] | None:
    """0 and 1, or 1 and 2 as in R. Words after a code must not say the opposite."""
    codes = {label: match[1] if (match := _CODE.fullmatch(label)) else "" for label in labels}
    event = {"0": "1", "1": "1", "01": "1", "12": "2"}.get("".join(sorted(set(codes.values()))))
    if event is None or not all(codes.values()):
        return None
    chosen = [label for label, code in codes.items() if code == event]
    return None if any(_CENSORED.fullmatch(words(label)) for label in chosen) else chosen


def _by_word(labels: Sequence[str]) -> list[str] | None:
    if set(labels) <= {"0", "0.0"}:
        return []
    censored = [label for label in labels if _CENSORED.fullmatch(words(label))]
    happened = [label for label in labels if label not in censored and _HAPPENED.fullmatch(words(label))]
    return happened if len(censored) + len(happened) == len(labels) else None
