"""Tables with several columns for each sample, of which one is the measurement."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from charshrink.data.options import find, key
from charshrink.errors import InputError, listed
from charshrink.files import PathLike

# In these patterns a space stands for any separator, or none.
_MEASURES = (
    "(max ?)?lfq intensity|reporter intensity( corrected)?|ibaq|top3|ratio [hm]/[lm]( normalized)?|(log2 )?intensity"
    "|(avg |log2 |normali[sz]ed )?signal|(raw |read |expected |est |norm |normali[sz]ed )?counts?|(num )?reads"
    "|(log2? )?(tpm|fpkm( uq)?|rpkm|cpm)|value|expression|abundance|quantity|(avg )?beta|area|npx"
)
_QUALITIES = (
    "detection( p ?val(ue)?s?| score| call)?|(det )?p ?val(ue)?s?|(abs |pma )?calls?|flags?|(avg |no )?n ?beads( [ab])?"
    "|bead (std ?err(or)?|st ?dev|count)|array st ?dev|n ?arrays|(min|max) signal|std ?err(or)?|signal [ab]"
    "|(razor \\+ unique |unique )?peptides|(ms/ms|reporter intensity|(unique |total )?spectral) "
    "count|identification type"
    "|sequence coverage|(unique|total) intensity|ratio [hm]/[lm] (count|iso count|type|variability( \\[%\\])?)"
    "|(fpkm )?(conf (lo|hi)|status)"
)
_PREFERRED = ("lfqintensity", "maxlfqintensity", "reporterintensitycorrected")  # over the same before normalisation
_PROTEOMICS = re.compile("lfq|ibaq|reporterintensity|top3")
_PROTEIN_COLUMNS = {"proteinids", "majorityproteinids", "potentialcontaminant"}
PLAIN = "plain"  # the family of the columns that bear a sample's name alone


def _pattern(words: str) -> str:
    return words.replace(" ?", " ").replace(" ", r"[\s._-]*")


_QUALITY, _MEASURE = (re.compile(_pattern(words), re.IGNORECASE) for words in (_QUALITIES, _MEASURES))
# Names that a whole column can have, in a long table or in the file of one sample.
_STRANDS = "unstranded|stranded (first|second)"
_ALONE = re.compile(
    _pattern(f"(pg )?({_MEASURES}|{_STRANDS}|expr|c[tq]|(delta|d) c[tq])( ({_STRANDS}))?"), re.IGNORECASE
)
_COUNTS = re.compile(_pattern("(raw |read |expected |est )?counts?|(num )?reads|unstranded"), re.IGNORECASE)
_USUAL = ("ct", "cq", "tpm")
_SEPARATOR = re.compile(r"[\s._:|-]+")


class Measurements(NamedTuple):
    """The sample in each chosen column, by position; the family's name; and whether 0 stands for a missing value."""

    samples: dict[int, str]
    family: str
    zero_is_missing: bool
    note: str


def _is_family(text: str) -> bool:
    return bool(_QUALITY.fullmatch(text) or _MEASURE.fullmatch(text))


def is_measure(name: str) -> bool:
    """Whether a column is named for what it measures, and not for a sample or a feature."""
    return _ALONE.fullmatch(name) is not None


def choose_measure(path: PathLike, names: Sequence[str], measure: str | None) -> str:
    """Of the columns that could be the measurement: the one that is asked for, or else the counts, or the only one."""
    if measure:
        found = [name for name in names if key(name) == key(measure)]
    else:
        counts = [name for name in names if _COUNTS.fullmatch(name)]
        found = [name for name in names if key(name) == "npx"] or counts[:1]  # Olink's counts are not normalised
        found = found or [name for name in names if key(name) in _USUAL][:1] or list(names)
    if len(found) != 1:
        cause = f"it has no column {measure!r}" if measure else "several columns could be the measurement"
        raise InputError(path, cause, f"Set `measure` to one of {listed(names, 20)}")
    return found[0]


def _split(name: str, measure: str | None) -> tuple[str, str]:
    """The longest family that a column's name starts or ends with, and the rest, which names the sample."""
    found = [
        (family, sample)
        for gap in _SEPARATOR.finditer(name)
        for family, sample in ((name[: gap.start()], name[gap.end() :]), (name[gap.end() :], name[: gap.start()]))
        if sample and (_is_family(family) or (measure and key(family) == key(measure)))
    ]
    return max(found, key=lambda pair: len(pair[0]), default=(PLAIN, name))


def companions(header: Sequence[str]) -> list[int]:
    """The columns that follow each sample's under one name, such as "Detection Pval", which R and pandas number."""
    stems = [re.sub(r"(\.+|_)\d+$", "", name) for name in header]
    repeated = {stem for stem, count in Counter(stems).items() if count > 1 and _QUALITY.fullmatch(stem)}
    return [i for i, stem in enumerate(stems) if stem in repeated and (stem == header[i] or stem in header)]


def choose_family(
    path: PathLike, header: Sequence[str], measure: str | None, kinds: Sequence[str] = ()
) -> Measurements | None:
    """The measurements, or None if each sample has one column.

    `kinds` is a second header row that names the families.
    """
    families: dict[str, dict[int, str]] = defaultdict(dict)
    for i, name in enumerate(header):
        family, sample = (kinds[i], name) if kinds else _split(name, measure)
        families[family][i] = sample
    proteins = any(_PROTEOMICS.search(key(name)) for name in families) or not _PROTEIN_COLUMNS.isdisjoint(
        map(key, header)
    )
    uses = Counter(sample for columns in families.values() for sample in set(columns.values()))
    shared = {name: [i for i, sample in columns.items() if uses[sample] > 1] for name, columns in families.items()}
    named = [name for name, columns in families.items() if name != PLAIN and len(columns) > 1]
    present = [
        name for name in families if len(shared[name]) > 1 or (name in named and (proteins or find(measure, [name])))
    ]
    if not present or not (proteins or measure or sum(len(shared[name]) for name in present) > len(header) / 3):
        if measure and key(measure) != PLAIN:
            raise InputError(
                path, f"no columns are named as {measure!r} with a sample", "Correct `measure`, or remove it"
            )
        return None
    chosen = _choose(path, present, measure)
    samples = {i: families[chosen][i] for i in (shared[chosen] if chosen == PLAIN else families[chosen])}
    others = [name for name in present if name != chosen]
    note = f"Read the {chosen!r} column of each sample" + (
        f", not {listed(others)}; `measure` chooses." if others else "."
    )
    return Measurements(samples, chosen, proteins and "count" not in key(chosen), note)


def _choose(path: PathLike, families: list[str], measure: str | None) -> str:
    candidates = [name for name in families if not _QUALITY.fullmatch(name)]
    preferred = [name for name in candidates if key(name) in _PREFERRED]
    if measure:
        if chosen := find(measure, families):
            return chosen
    elif len(preferred or candidates) == 1:
        return (preferred or candidates)[0]
    cause = (
        f"it has no columns of {measure!r}"
        if measure
        else "each sample has several columns that could be its measurement"
    )
    raise InputError(
        path,
        cause,
        f"Set `measure` to one of {listed(candidates or families, 20)}; or, if the columns are features, set "
        "`samples_in: rows`",
    )
