"""Each sample's sex, from XIST and the genes of the Y chromosome. It is a confounder that files often leave out."""

import numpy as np

from charshrink.arrays import Bools, Floats
from charshrink.data.columns import imputed
from charshrink.data.dataset import Dataset
from charshrink.data.ids import parts_of, unversioned
from charshrink.data.options import find

INFERRED_SEX = "inferred_sex"
# Human and mouse symbols in capitals, Ensembl IDs, and probes of Affymetrix's U133.
XIST = {"XIST", "ENSG00000229807", "221728_X_AT", "214218_S_AT"}
Y_GENES = {
    *("RPS4Y1", "RPS4Y", "DDX3Y", "DBY", "KDM5D", "JARID1D", "SMCY", "EIF1AY", "UTY", "USP9Y", "EIF2S3Y"),
    *("ENSG00000129824", "ENSG00000067048", "ENSG00000012817", "ENSG00000198692", "ENSG00000183878"),
    *("201909_AT", "205000_AT", "206700_S_AT", "204409_S_AT"),
}
# The gap between the sexes, in standard deviations within them. Cutting one normal distribution in two gives 2.7.
CLEAR, CLEAR_IN_ONE_GENE = 4.0, 6.0
FEWEST_SAMPLES, FEWEST_OF_A_SEX = 10, 3


def inferred_sex(dataset: Dataset) -> list[str] | None:
    """Returns "female" or "male" for each sample; or None unless these genes show two clear groups."""
    names = [
        {unversioned(name).upper() for name in (feature, symbol, *parts)}
        for feature, symbol, parts in zip(dataset.features, dataset.symbols, parts_of(dataset.features))
    ]
    signs = np.array([bool(own & Y_GENES) - bool(own & XIST) for own in names])
    if not signs.any() or len(dataset.samples) < FEWEST_SAMPLES:
        return None
    values = imputed(dataset.values[:, signs != 0])
    if values.max() > 50:  # not logged yet
        values = np.log2(np.maximum(values, 0) + 1)
    values = (values - values.mean(axis=0)) * signs[signs != 0]
    male, gap = _two_groups(values @ values.std(axis=0))
    if min(male.sum(), (~male).sum()) < FEWEST_OF_A_SEX:
        return None
    agreeing = sum(column[male].mean() - column[~male].mean() > column.std() for column in values.T)
    return np.where(male, "male", "female").tolist() if gap >= (CLEAR if agreeing > 1 else CLEAR_IN_ONE_GENE) else None


def _two_groups(scores: Floats) -> tuple[Bools, float]:
    """The upper side of the cut that leaves the least variance, and the gap between the sides."""
    ordered, lower = np.sort(scores - scores.mean()), np.arange(1, len(scores))
    between = ordered.cumsum()[:-1] ** 2 / (lower * (len(scores) - lower))
    upper = scores - scores.mean() > ordered[between.argmax()]
    if not upper.any():
        return upper, 0.0
    within = np.sqrt(max(scores.var() - between.max(), 1e-12))
    return upper, float((scores[upper].mean() - scores[~upper].mean()) / within)


def add_inferred_sex(dataset: Dataset, wanted: list[str]) -> None:
    """Make it an annotation, if it is among the `wanted` ones and can be told."""
    if (name := find(INFERRED_SEX, wanted)) and not find(name, dataset.annotations) and (sex := inferred_sex(dataset)):
        dataset.annotations[INFERRED_SEX] = sex
        dataset.notes.append(f"Sex was inferred from XIST and the Y genes: {sex.count('male'):,} samples are male.")
