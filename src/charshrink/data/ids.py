"""The forms in which tools write one feature's ID."""

import re
from collections.abc import Sequence

_VERSION = re.compile(r"(ENS[A-Z]*\d{11})\.\d+|((?:cg|rs|ch\.)[\w.]+)_[TB][CO][12]\d+")
_ENSEMBL = r"ENS[A-Z]*\d{11}(?:\.\d+)?"
_COMPOUND = (
    re.compile(r"(\S+) ?\((\S+)\)"),  # TP53 (7157)
    re.compile(r"([^|]+)\|([^|]+)"),  # TP53|7157
    re.compile(r"(?:sp|tr)\|([^|]+)\|([^|]+)"),
    re.compile(r"(.+)\.\.(\d+)\."),  # the first, as R's make.names leaves it
    re.compile(rf"({_ENSEMBL})[_:;, ]+(?!PAR_Y)(\S+)"),
    re.compile(rf"(\S+?)[_:;, ]+({_ENSEMBL})"),
)


def unversioned(feature: str) -> str:
    """An Ensembl ID without its version, and a methylation probe without the suffix that EPIC v2 gives it."""
    match = _VERSION.fullmatch(feature)
    return match[1] or match[2] if match else feature


def as_r_name(feature: str) -> str:
    """The name as R's `make.names` leaves it: "HLA.A" for "HLA-A", and "X1007_s_at" for "1007_s_at"."""
    if feature.isalnum() and not feature[0].isdecimal():
        return feature
    return ("X" if feature[:1].isdecimal() else "") + re.sub(r"[^\w.]", ".", feature)


def spelling(feature: str) -> str:
    """What is left of a name once tools have changed its punctuation: "HLA-A", "HLA.A" and "HLA_A" share it."""
    return as_r_name(feature).replace("_", ".")


def respelling_notes(wanted: Sequence[str], features: Sequence[str]) -> list[str]:
    """A note on the wanted IDs that are found only with other punctuation, if there are any."""
    exact = set(features)
    theirs = {spelling(name): name for name in exact.difference(wanted)}
    pairs = [(name, theirs[spelling(name)]) for name in wanted if name not in exact and spelling(name) in theirs]
    if not pairs:
        return []
    ours, other = pairs[0]
    return [f"{len(pairs):,} ID(s) were matched although their punctuation differs: {other!r} is {ours!r}."]


def parts_of(features: Sequence[str]) -> list[tuple[str, ...]]:
    """The two IDs within each compound one, such as "TP53|7157". There are none unless most IDs are compound."""
    tried = features[:: max(1, len(features) // 200)]
    for pattern in _COMPOUND:
        if sum(pattern.fullmatch(name) is not None for name in tried) > len(tried) / 2:
            found = map(pattern.fullmatch, features)
            return [
                tuple(unversioned(part) for part in match.groups() if part != "?") if match else () for match in found
            ]
    return [()] * len(features)


def same_ids(wanted: Sequence[str], features: Sequence[str]) -> list[int]:
    """Returns the position of each wanted ID among `features`, or −1.

    Versions, compound IDs and changed punctuation do not stand in the way.
    """
    exact = set(wanted)
    respelt = {spelling(name): i for i, name in enumerate(features) if name not in exact}
    place = {part: i for i, parts in enumerate(parts_of(features)) for part in parts}
    place |= {unversioned(name): i for i, name in enumerate(features)}
    place |= {name: i for i, name in enumerate(features)}
    forms = ((name, unversioned(name), *parts) for name, parts in zip(wanted, parts_of(wanted)))
    return [next((place[form] for form in own if form in place), respelt.get(spelling(own[0]), -1)) for own in forms]
