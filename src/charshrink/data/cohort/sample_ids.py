"""Matching two files' sample IDs, after the tools in between have had their way with them."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from charshrink.data.names import names_a_sample, names_an_id
from charshrink.data.options import key
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

Words = tuple[str, ...]
_UNNAMED = ("rownames", "column1", "x", "unnamed:0", "1")  # as `key` spells them; readr writes "...1"
_MOST_WORDS = 24
_GLUED = re.compile(r"(?<=[^\W_])(?=Aligned\.|ReadsPerGene\.)")  # STAR puts no separator after the sample's name
_NORMAL = re.compile(r"1[0-4][a-z]|11|n|nat|norm(al)?|adj(acent)?")  # 10 to 14 are TCGA's codes for it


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


def _subjects_among(links: list[tuple[str, str]]) -> set[str]:
    """The sheet's IDs whose row can serve several samples. A tumour's cannot serve the normal tissue beside it."""
    normal: dict[str, set[bool]] = defaultdict(set)
    for name, other in links:
        added = Counter(_words(name)) - Counter(_words(other))
        normal[other] |= {any(map(_NORMAL.fullmatch, added))} if added else {True, False}
    return {other for other, kinds in normal.items() if len(kinds) == 1}


def match_ids(data: Collection[str], sheet: Collection[str], *, subjects: bool = False) -> Match:
    """IDs match if they are equal; or equal but for case and punctuation; or, failing most, if one holds the other.

    With `subjects`, the sheet's IDs may be those of subjects, which several samples' IDs hold.
    """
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
    shared = _subjects_among(links) if subjects else set()
    if clashes := [
        (name, other) for name, other in links if left[name] > 1 or (right[other] > 1 and other not in shared)
    ]:
        name, other = clashes[0]
        together = [link for link in clashes if link[0] == name or link[1] == other]
        names, others = (listed(dict.fromkeys(side), 3) for side in zip(*together))
        return Match(pairs, [], f"the data's {names} and the sheet's {others} are alike, but not one to one")
    return Match(pairs | dict(links), [name for name, _ in links])


def without_row_numbers(columns: Mapping[str, list[str]], samples: Sequence[str]) -> dict[str, list[str]]:
    """The numbers that R or pandas gives to rows are no IDs, unless the samples have just those, in that order."""

    def is_made_up(name: str, cells: list[str]) -> bool:
        counting = any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))
        return counting and key(name) in _UNNAMED and list(samples) != cells

    return {name: cells for name, cells in columns.items() if not is_made_up(name, cells)} or dict(columns)


def id_column(samples: Collection[str], columns: Mapping[str, Sequence[str]], path: PathLike) -> tuple[str, Match]:
    """The column of the sheet at `path` that names these samples, and how they match."""
    matches = {
        name: match_ids(samples, cells, subjects=len(set(cells)) == len(cells)) for name, cells in columns.items()
    }

    def merit(name: str) -> tuple[int, int, int]:
        pairs = matches[name].pairs
        return len(pairs), len(set(pairs.values())), -len(matches[name].inexact)

    name = max(matches, key=merit)
    match = matches[name]
    exact = len(match.pairs) > len(match.inexact)
    if not exact and len(match.pairs) <= min(len(samples), len(set(columns[name]))) / 2:
        name = max(columns, key=lambda name: (bool(matches[name].problem), len(set(columns[name]))))
        cause = matches[name].problem or f"no column holds the data's sample IDs, such as {listed(list(samples)[:3])}"
        raise InputError(path, cause, "Give the sheet a column with the IDs as the data spell them, and a row for each")
    if all(other.isdecimal() for other in match.pairs.values()):
        name = _among_numbers(name, matches, columns, path)
    return name, matches[name]


def _among_numbers(
    best: str, matches: Mapping[str, Match], columns: Mapping[str, Sequence[str]], path: PathLike
) -> str:
    """Plain numbers match by chance, as row numbers do. Where two columns pair differently, their names decide."""

    def rows(name: str) -> dict[str, int]:
        place = {cell: i for i, cell in enumerate(columns[name])}
        return {sample: place[cell] for sample, cell in matches[name].pairs.items()}

    rivals = [
        name
        for name, match in matches.items()
        if len(match.pairs) > len(matches[best].pairs) / 2
        and len(set(columns[name])) == len(columns[name])
        and (names_an_id(name) or len(match.pairs) == len(matches[best].pairs))
        and not rows(name).items() <= rows(best).items()
    ]
    if not rivals:
        return best
    for test in (names_a_sample, names_an_id):
        if len(named := list(filter(test, [best, *rivals]))) == 1:
            return named[0]
    cause = f"the columns {listed([best, *rivals])} could each name the samples, and they pair them differently"
    raise InputError(path, cause, "Name the right one `sample`, and give the others another name")
