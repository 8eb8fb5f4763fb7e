"""Rows and columns of numbers that a tool or a script added, and that measure nothing in the samples."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from charshrink.arrays import Floats
from charshrink.data.names import names_a_row_number
from charshrink.data.options import key

# STAR's, HTSeq's (which had no underscores at first, and to which R adds an X), and featureCounts'.
_SUMMARY = re.compile(
    r"N_(unmapped|multimapping|noFeature|ambiguous)|(X?__)?(no_feature|ambiguous|too_low_aQual|not_aligned"
    r"|alignment_not_unique)|__\w+|Unassigned_(Unmapped|Read_Type|Singleton|MappingQuality|Chimera|FragmentLength"
    r"|Duplicate|MultiMapping|Secondary|Non(Split|junction)|Split|NoFeatures|Overlapping_Length|Ambiguity)",
    re.IGNORECASE,
)
_DECOY = re.compile(r"REV__|CON__|rev_(sp|tr)\||(?i:decoy_|contam_)|Cont_")
# Affymetrix, ERCC and SIRV spike-ins, NanoString, Agilent.
_CONTROL = re.compile(
    r"AFFX[-_.]|ERCC[-_.]\d{5}|SIRV\d|(NEG|POS)_[A-H]\b|(GE_Bright|Dark)Corner|\([+-]\)(E1A|eQC|3xSL)|(Negative|Positive)_?Control"
    r"|NegPrb\d|ETG\d+_\d|DCP_\d+_\d"
)
# Columns that describe features, by `key`, and the values in them that mark one as no measurement.
_FLAGS = {
    **dict.fromkeys(("reverse", "decoy", "contaminant", "potentialcontaminant", "onlyidentifiedbysite"), ("+", "true")),
    "controltype": ("1", "-1", "pos", "neg"),
    "codeclass": ("positive", "negative"),
}
FLAG_NAMES = tuple(_FLAGS)


def is_summary(name: str) -> bool:
    """Whether a row counts the reads that belong to no gene."""
    return _SUMMARY.fullmatch(name) is not None


def is_decoy(name: str) -> bool:
    return _DECOY.match(name) is not None


def is_control(name: str) -> bool:
    return _CONTROL.match(name) is not None


def flagged(descriptions: Mapping[str, Sequence[str]], features: int) -> list[bool]:
    """The features that a column of the file marks as a decoy, a contaminant or a control."""
    marks = [(cells, _FLAGS[key(name)]) for name, cells in descriptions.items() if key(name) in _FLAGS]
    return [any(cells[i].lower() in values for cells, values in marks) for i in range(features)]


def counters(values: Floats, names: Sequence[str]) -> list[bool]:
    """The columns that hold row numbers: they count up by one or, under a name that says so, never repeat."""
    found = [False] * len(names)
    for i in np.flatnonzero(
        (np.nan_to_num(values[:3], nan=0.5) % 1 == 0).all(axis=0) & (values[0] != values[-1])
    ).tolist():
        column = values[:, i]
        if len(column) >= 8 and column[1] == column[0] + 1 and (np.diff(column) == 1).all():
            found[i] = True
        elif names_a_row_number(names[i]) and len(set(column)) == len(column) > 2 and not (column % 1).any():
            rising, dense = (np.diff(column) > 0).all(), np.ptp(column) < 2 * len(column) > column.max() / 5
            found[i] = bool(
                key(names[i]).startswith(("unnamed", "row", "index")) or (len(column) >= 8 and (rising or dense))
            )
    return found
