"""Matching two files' sample IDs, after the tools in between have had their way with them."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from charshrink.errors import listed

Words = tuple[str, ...]
_MOST_WORDS = 24
_GLUED = re.compile(r"(?<=[^\W_])(?=Aligned\.|ReadsPerGene\.)")  # STAR puts no separator after the sample's name


class Match(NamedTuple):
    """`pairs` maps the data's IDs to the sheet's.

    `inexact` ones are not spelt alike; `problem` says why others are left out.
    """

    pairs: dict[str, str]
    inexact: list[str]
    problem: str = ""


def _words(name: str) -> Words:
    """An ID without its case, its punctuation, and the X that R puts before a digit or a sign."""
    plain = re.sub(r"^X(?=[\d.])", "", _GLUED.sub(".", name)).casefold()
    return tuple(re.findall(r"[^\W_]+", plain))


def _runs(name: str) -> Iterator[list[Words]]:
    """The runs of words in an ID that could be a shorter ID, in ranks: those that start its file name come first."""
    words, file = _words(name)[-_MOST_WORDS:], _words(re.split(r"[/\\]", name.rstrip("/"))[-1])[:_MOST_WORDS]
    for length in range(len(file), 0, -1):
        yield [file[:length]]
    for length in range(len(words), 0, -1):
        inner = [words[start : start + length] for start in range(len(words) - length + 1)]
        yield [run for run in inner if not "".join(run).isdecimal() or len("".join(run)) > 3]


def _by_words(ids: Collection[str]) -> dict[Words, list[str]]:
    index = defaultdict(list)
    for name in ids:
        index[_words(name)].append(name)
    return {words: names for words, names in index.items() if words}


def _within(longer: Collection[str], shorter: Collection[str]) -> list[tuple[str, str]]:
    index, links = _by_words(shorter), []
    for name in longer:
        found = next(
            filter(None, ({other for run in rank for other in index.get(run, ())} for rank in _runs(name))), set()
        )
        links += [(name, other) for other in sorted(found)]
    return links


def match_ids(data: Collection[str], sheet: Collection[str]) -> Match:
    """IDs match if they are equal; or equal but for case and punctuation; or, failing most, if one holds the other."""
    theirs = dict.fromkeys(filter(None, sheet))
    pairs = {name: name for name in data if name in theirs}
    ours, free = [name for name in data if name not in pairs], [name for name in theirs if name not in pairs]
    if not ours or not free:
        return Match(pairs, [])
    index = _by_words(free)
    links = [(name, other) for name in ours for other in index.get(_words(name), ())]
    if len(pairs) + len(links) < min(len(data), len(theirs)) / 2:
        links = max(_within(ours, free), [(name, other) for other, name in _within(free, ours)], key=len)
    left, right = Counter(name for name, _ in links), Counter(other for _, other in links)
    if clashes := [link for link in links if left[link[0]] > 1 or right[link[1]] > 1]:
        name, other = clashes[0]
        together = [link for link in clashes if link[0] == name or link[1] == other]
        names, others = (listed(dict.fromkeys(side), 3) for side in zip(*together))
        return Match(pairs, [], f"the data's {names} and the sheet's {others} are alike, but not one to one")
    return Match(pairs | dict(links), [name for name, _ in links])
