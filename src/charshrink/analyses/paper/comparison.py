"""Each claim of the paper's genomic example, beside what this run gives."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from charshrink.analyses.paper import claims as published
from charshrink.analyses.paper.claims import COMPETITORS, ESTIMATOR, KS
from charshrink.analyses.statistics.inference import LEVEL, compare_methods, holm
from charshrink.data.dataset import Dataset
from charshrink.study.methods import LABELS
from charshrink.study.protocol import Protocol

YES, NO, NO_VERDICT, NOT_RUN = "yes", "no", "no verdict", "not run"
ALL_METHODS = (ESTIMATOR, *COMPETITORS)
WITH_MAI = (ESTIMATOR, "mai")
Finding = tuple[str, bool]  # what this run gives, and whether that agrees


class Run(NamedTuple):
    """A study of GDS1615: its tables `performance` and `genes`, and the k of each method's fit to all samples."""

    dataset: Dataset
    performance: pd.DataFrame
    genes: pd.DataFrame
    final_k: Mapping[str, str]
    protocol: Protocol


class Claim(NamedTuple):
    """It needs the `methods` at each of `ks` or, if there are none, their fits to all samples."""

    name: str
    paper: str
    methods: Sequence[str]
    ks: Sequence[str]
    finding: Callable[[Run], Finding]


def paper(run: Run) -> pd.DataFrame:
    """A row for each claim. `agree` is yes or no only for the whole data set under the paper's settings."""
    differences = "; ".join(departures(run))
    rows = []
    for claim in _claims():
        if absent := _not_run(run, claim):
            found, agree = f"Needs {absent}", NOT_RUN
        else:
            found, agrees = claim.finding(run)
            agree = NO_VERDICT if differences else YES if agrees else NO
        rows.append((claim.name, claim.paper, found, agree, differences))
    return pd.DataFrame(rows, columns=["claim", "paper", "this_run", "agree", "note"])


def departures(run: Run) -> Iterator[str]:
    """Each way in which the data or the settings are not the paper's."""
    dataset, samples = run.dataset, sum(published.CLASS_SIZES)
    if dataset.synthetic:
        yield "the data are synthetic"
    if len(dataset.features) not in published.PROBES:
        yield f"it has {len(dataset.features):,} probes, and the array has {published.PROBES[-1]:,}"
    if len(dataset.samples) != samples:
        yield f"it has {len(dataset.samples):,} samples, not {samples}"
    elif tuple(sorted(np.bincount(dataset.labels))) != published.CLASS_SIZES:
        yield "its classes are not the paper's three"
    if dataset.groups.max() + 1 < len(dataset.samples):
        yield "some samples are grouped as one subject"
    if dataset.transform["name"] != published.TRANSFORM:
        yield f"`transform` is {dataset.transform['name']}, not {published.TRANSFORM}"
    if (splits := run.performance["split"].nunique()) != published.SPLITS:
        yield f"`splits` is {splits}, not {published.SPLITS}"
    protocol = run.protocol._replace(priors=run.protocol.priors or "data", panels=tuple(run.protocol.panels))
    for field, value in published.PROTOCOL.items():
        if getattr(protocol, field) != value:
            yield f"`{'max_genes' if field == 'panels' else field}` is not as in the paper"


def _claims() -> Iterator[Claim]:
    for k in KS:
        said = "The estimator is at least as accurate as each competitor"
        yield Claim(f"Ranking at k = {k}", said, ALL_METHODS, [k], partial(_ranking, k))
    method, k = published.CLOSEST
    yield Claim("Closest competitor", f"{LABELS[method]}, at k = {k}", ALL_METHODS, KS, _closest)
    best = published.BEST_K
    yield Claim("Best k", f"The estimator does best at k = {best}", [ESTIMATOR], KS, _best_k)
    said = "The estimator is significantly better than each competitor"
    yield Claim(f"Significance at k = {best}", said, ALL_METHODS, [best], _significance)
    said = f"The estimator selects only slightly more genes than Mai (read as up to {published.SLIGHTLY_LARGER} times)"
    yield Claim("Model sizes", said, WITH_MAI, KS, _model_sizes)
    for name, key, methods in (
        ("Genes that the estimator selects", "estimator", [ESTIMATOR]),
        ("Genes that Mai selects", "mai", ["mai"]),
        ("Genes that either selects", "either", WITH_MAI),
    ):
        count = published.GENES[key]
        yield Claim(name, str(count), methods, (), partial(_gene_count, methods, count))
    yield Claim("Genes for all pairs of classes", str(published.GENES["all pairs"]), [ESTIMATOR], (), _for_all_pairs)
    yield Claim("Genes for only two pairs", "Most of the estimator's genes", [ESTIMATOR], (), _for_two_pairs)
    said = "The estimator has a distinct subset of genes for this pair"
    yield Claim("Crohn's disease against colitis", said, [ESTIMATOR], (), _distinct_subset)
    for symbol, selecting in published.SELECTED_BY.items():
        yield Claim(symbol, _selected_by(selecting), WITH_MAI, (), partial(_named_gene, symbol))
    said = "Tells Crohn's disease from both other classes, but not those from each other"
    yield Claim(published.CROHNS_MARKER, said, [ESTIMATOR], (), _crohns_marker)


def _not_run(run: Run, claim: Claim) -> str:
    """What a claim needs and the run lacks, or ""."""
    tested = set(zip(run.performance["method"], run.performance["k"]))
    methods = [method for method in claim.methods if method not in set(run.performance["method"])]
    if not claim.ks:
        methods = [method for method in claim.methods if method not in run.final_k]
    if methods:
        return ", ".join(LABELS[method] for method in methods)
    ks = [k for k in claim.ks if any((method, k) not in tested for method in claim.methods)]
    return f"k = {', '.join(ks)}" if ks else ""


def _means(run: Run, column: str) -> pd.DataFrame:
    """Over the splits, with a row for each k and a column for each method. Rounding keeps a tie a tie."""
    return run.performance.pivot_table(column, "k", "method").round(6)


def _ranking(k: str, run: Run) -> Finding:
    errors = _means(run, "error").loc[k, list(ALL_METHODS)].sort_values(kind="stable")
    text = ", ".join(f"{LABELS[method]} {error:.1%}" for method, error in errors.items())
    return f"Mean errors: {text}", errors[ESTIMATOR] == errors.min()


def _closest(run: Run) -> Finding:
    errors = _means(run, "error").loc[list(KS)]
    gaps = errors[list(COMPETITORS)].sub(errors[ESTIMATOR], axis=0).unstack()
    method, k = gaps.idxmin()
    side = "below" if gaps.min() < 0 else "above"
    text = f"{LABELS[method]}, at k = {k}: its error is {100 * abs(gaps.min()):.1f} points {side} the estimator's"
    return text, (method, k) == published.CLOSEST


def _best_k(run: Run) -> Finding:
    errors = _means(run, "error").loc[list(KS), ESTIMATOR]
    text = ", ".join(f"{error:.1%} at k = {k}" for k, error in errors.items())
    return text, errors[published.BEST_K] == errors.min()


def _significance(run: Run) -> Finding:
    """The paper names no test. Ours allows for the splits sharing their samples, and for four comparisons."""
    at_k = run.performance[run.performance["k"] == published.BEST_K]
    pairs = [pd.concat([at_k[at_k["method"] == name] for name in (ESTIMATOR, other)]) for other in COMPETITORS]
    tests = pd.concat(map(compare_methods, pairs))
    better = (holm(tests["p"].to_numpy()) < LEVEL) & (tests["difference"] < 0)
    beaten = ", ".join(LABELS[method] for method in tests.loc[better, "method_b"]) or "none of them"
    return f"Significantly better than {beaten}, by the corrected paired t-test", bool(better.all())


def _model_sizes(run: Run) -> Finding:
    """The claim is about variables. Our count of nonzeros runs over every pair, and each of Mai's genes serves all."""
    genes, nonzeros = (_means(run, column).loc[list(KS)] for column in ("genes", "model_size"))

    def counts(sizes: pd.DataFrame) -> str:
        return ", ".join(f"{row['mai']:.0f} against {row[ESTIMATOR]:.0f} at k = {k}" for k, row in sizes.iterrows())

    text = f"Genes, Mai against the estimator: {counts(genes)}. Nonzero coefficients over all pairs: {counts(nonzeros)}"
    return text, bool((genes[ESTIMATOR] / genes["mai"]).between(1, published.SLIGHTLY_LARGER).all())


def _selected(run: Run, *methods: str) -> pd.DataFrame:
    return run.genes[run.genes["method"].isin(methods)]


def _gene_count(methods: Sequence[str], published_count: int, run: Run) -> Finding:
    count = _selected(run, *methods)["probe"].nunique()
    return f"{count}, at k = {run.final_k[methods[0]]}", count == published_count


def _pairs_served(run: Run) -> pd.Series:
    return _selected(run, ESTIMATOR).groupby("probe").size()


def _for_all_pairs(run: Run) -> Finding:
    count = int((_pairs_served(run) == math.comb(len(run.dataset.classes), 2)).sum())
    return str(count), count == published.GENES["all pairs"]


def _for_two_pairs(run: Run) -> Finding:
    two = _pairs_served(run) == 2
    return f"{two.sum()} of {len(two)}", bool(2 * two.sum() > len(two))


def _involves(genes: pd.DataFrame, word: str) -> pd.Series:
    """For each row, whether a class of its pair has this word in its name."""
    return genes["pair"].str.lower().str.contains(word, regex=False)


def _distinct_subset(run: Run) -> Finding:
    genes = _selected(run, ESTIMATOR)
    count, total = (_involves(genes, "crohn") & _involves(genes, "colitis")).sum(), genes["probe"].nunique()
    return f"{count} of its {total} genes", bool(0 < count < total)


def _selected_by(methods: Sequence[str]) -> str:
    who = {0: "neither", 2: "both the estimator and Mai"}.get(len(methods))
    return f"Selected by {who or ('only Mai' if 'mai' in methods else 'only the estimator')}"


def _rows_of(run: Run, symbol: str) -> pd.DataFrame | None:
    """A gene's rows of the table `genes`; None if no probe measures it. A probe may have several symbols."""
    named = zip(run.dataset.features, run.dataset.symbols)
    probes = [probe for probe, symbols in named if symbol in symbols.replace(" ", "").split("///")]
    return run.genes[run.genes["probe"].isin(probes)] if probes else None


def _named_gene(symbol: str, run: Run) -> Finding:
    rows = _rows_of(run, symbol)
    if rows is None:
        return "Not in the data", False
    methods = tuple(method for method in WITH_MAI if method in set(rows["method"]))
    return _selected_by(methods), methods == published.SELECTED_BY[symbol]


def _crohns_marker(run: Run) -> Finding:
    rows = _rows_of(run, published.CROHNS_MARKER)
    if rows is None:
        return "Not in the data", False
    rows = rows[rows["method"] == ESTIMATOR].drop_duplicates("pair")
    if rows.empty:
        return "Not selected", False
    return f"Selected for {'; '.join(rows['pair'])}", len(rows) == 2 and bool(_involves(rows, "crohn").all())
