"""From read counts to log counts per million, so that neither depth nor a few abundant genes can pass for signal."""

from collections.abc import Sequence

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.ids import same_ids
from charshrink.results.records import CountScale

PRIOR_READS = 2.0  # at the cohort's typical depth, as in edgeR
SEEN_READS = 10.0  # a gene with fewer, at that depth, is mostly sampling noise
SEEN_SHARE = 0.1
MOST_REFERENCE_GENES = 5000
FEWEST_REFERENCE_GENES = 20


def learn_scale(counts: Floats, features: Sequence[str]) -> CountScale:
    """The scale of a cohort (samples × genes). It takes no labels, and keeps nothing of any one sample."""
    totals = np.nansum(counts, axis=1)
    logs = sum(np.log(np.where(row > 0, row, 0.5) / total) for row, total in zip(counts, totals)) / len(counts)
    typical, depth = np.exp(logs), np.exp(np.log(totals).mean())
    genes = np.flatnonzero((typical * depth >= SEEN_READS) & ((counts > 0).mean(axis=0) >= 0.9))
    if len(genes) < FEWEST_REFERENCE_GENES:
        genes = np.sort(np.argsort(-typical, kind="stable")[:FEWEST_REFERENCE_GENES])
    genes = genes[:: -(-len(genes) // MOST_REFERENCE_GENES)]
    # The shares are scaled so that effective library sizes are, on average, as large as the real ones.
    sizes = _median_ratios(counts[:, genes], typical[genes])
    shares = typical[genes] * np.exp(np.log((sizes / totals)[sizes > 0]).mean())
    reference, prior = (
        {features[i]: float(f"{share:.6g}") for i, share in zip(genes.tolist(), shares)},
        PRIOR_READS * 1e6 / depth,
    )
    return {"reference": reference, "prior": float(prior), "seen": float(np.log2(SEEN_READS * 1e6 / depth + prior))}


def reference_genes(features: Sequence[str], scale: CountScale) -> tuple[Ints, Floats]:
    """The columns of the reference's genes that are among `features`, and those genes' shares of the reads."""
    columns = np.array(same_ids(list(scale["reference"]), features), int)
    return columns[columns >= 0], np.array(list(scale["reference"].values()))[columns >= 0]


def reference_share(features: Sequence[str], scale: CountScale) -> float:
    """How much of the reference is among `features`, from 0 to 1."""
    return len(reference_genes(features, scale)[0]) / len(scale["reference"])


def library_sizes(counts: Floats, features: Sequence[str], scale: CountScale) -> Floats:
    """Each sample's effective number of reads: the median ratio of its counts to the reference's shares."""
    columns, shares = reference_genes(features, scale)
    return _median_ratios(counts[:, columns], shares)


def _median_ratios(counts: Floats, shares: Floats) -> Floats:
    """In a sample so shallow that the median is zero, the ratio of the sums."""
    sizes = np.zeros(len(counts))
    for i, row in enumerate(counts):
        if (known := ~np.isnan(row)).any():
            sizes[i] = np.median(row[known] / shares[known]) or row[known].sum() / shares[known].sum()
    return sizes


def rarely_seen(X: Floats, rows: Ints, seen: float | None) -> Bools:
    """The genes with enough reads in under a tenth of these samples. Such genes measure depth more than expression."""
    if seen is None:
        return np.zeros(X.shape[1], bool)
    return sum((X[row] >= seen for row in rows), np.zeros(X.shape[1], np.int32)) < max(2, SEEN_SHARE * len(rows))


def log_counts(counts: Floats, sizes: Floats, prior: float) -> None:
    """Overwrite the counts with log2(counts per million + prior).

    The prior is a rate, so no reads give one value at any depth. The logarithm of a few reads falls short of that of
    their expectation, and more so in a shallow sample; up to half a read makes up for it, to second order.
    """
    for row, size in zip(counts, sizes):
        row += 0.5 * row / (row + prior * size / 1e6)
        row[:] = np.log2(row * (1e6 / size) + prior)
