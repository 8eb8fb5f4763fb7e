"""Which gene sets go with the outcome: Wu and Smyth's (2012) competitive test, with each set's own correlation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import ndtri, stdtr

from charshrink.analyses.genes.selection import pair_names
from charshrink.analyses.scoring import Scoring
from charshrink.analyses.statistics.gene_tests import designs, testable, trend_of
from charshrink.analyses.statistics.moderated import benjamini_hochberg, fit_genes, moderated_statistics
from charshrink.analyses.statistics.units import unit_means, units
from charshrink.analyses.study import Study
from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.terms import with_covariates
from charshrink.data.columns import column_means, imputed
from charshrink.data.dataset import Dataset
from charshrink.data.genes.sets import read_gene_sets
from charshrink.data.ids import parts_of, unversioned
from charshrink.errors import listed

FEWEST_GENES = 5  # measured ones, in a set
FEWEST_MATCHED = 0.02  # of the features or of the sets' genes, whichever are fewer
ALIKE = 0.5  # the share of their union that two sets have in common, from which only the stronger is shown
MOST_NESTED = 300  # of the strongest sets of a comparison
COLUMNS = ["set", "pair", "genes", "direction", "p", "q", "correlation", "in_model", "similar_to", "note"]


def enrichment(study: Study) -> pd.DataFrame:
    asked = study.questions
    assert asked.gene_sets
    sets = read_gene_sets(asked.gene_sets, {_name(study.dataset, i) for i in range(len(study.dataset.features))})
    table = enrichment_table(study.dataset, sets, study.primary.genes, asked.covariates, asked.batch)
    return Scoring.of(study.dataset.outcome).gene_table(table)


def enrichment_table(
    dataset: Dataset,
    sets: Mapping[str, Sequence[str]],
    model: Sequence[str] = (),
    covariates: Sequence[str] = (),
    batch: str | None = None,
) -> pd.DataFrame:
    """A row for each set and comparison, strongest first; or one row with a `note` that says why there are none."""
    columns, place = _one_for_each_gene(dataset)
    members = {name: sorted({place[g] for g in map(_plain, genes) if g in place}) for name, genes in sets.items()}
    matched, named = {i for own in members.values() for i in own}, {gene for genes in sets.values() for gene in genes}
    members = {name: own for name, own in members.items() if FEWEST_GENES <= len(own) <= len(columns) - FEWEST_GENES}
    if not members or len(matched) < FEWEST_MATCHED * min(len(columns), len(named)):
        note = (
            f"No gene set was tested, because too few genes match: {len(matched):,} of the {len(columns):,} measured. "
            f"The data have {listed([dataset.symbols[i] or dataset.features[i] for i in columns[:3]])}, and the sets "
            f"{listed(sorted(named)[:3])}. Check the species, and give a `gene_table` if the kinds of ID differ."
        )
        return pd.DataFrame([{"note": note}], columns=COLUMNS)
    sizes = [len(own) for own in members.values()]
    places = np.repeat(np.arange(len(members)), sizes), np.concatenate(list(members.values()))
    membership = csr_array((np.ones(sum(sizes)), places), shape=(len(members), len(columns)))
    table = _tested(with_covariates(dataset, covariates), columns, membership, covariates, batch)
    used = set(model)
    shown = {
        place[_name(dataset, i)]: dataset.symbols[i] or gene
        for i, gene in enumerate(dataset.features)
        if gene in used and _name(dataset, i) in place
    }
    in_model = [" ".join(shown[i] for i in own if i in shown) for own in members.values()]
    table = table.assign(
        set=np.array(list(members), object)[table["row"]], in_model=np.array(in_model, object)[table["row"]]
    )
    table = table.assign(q=benjamini_hochberg(table["p"].to_numpy()), note="").sort_values("p", kind="stable")
    table["similar_to"] = _nests(table, members)
    return table[COLUMNS]


def _plain(name: str) -> str:
    return unversioned(name).upper()


def _name(dataset: Dataset, column: int) -> str:
    return _plain(dataset.symbols[column] or dataset.features[column])


def _one_for_each_gene(dataset: Dataset) -> tuple[Ints, dict[str, int]]:
    """The brightest testable column of each gene, and each name's place among those."""
    usable = np.flatnonzero(testable(dataset))
    brightest = {
        _name(dataset, i): i for i in usable[np.argsort(column_means(dataset.values)[usable], kind="stable")].tolist()
    }
    columns, parts = np.sort(np.array(list(brightest.values()), int)), parts_of(dataset.features)
    place: dict[str, int] = {}
    for at, i in enumerate(columns.tolist()):
        feature = dataset.features[i]
        place |= dict.fromkeys(map(_plain, (feature, *parts[i], *dataset.aliases.get(feature, ()))), at)
    return columns, place | {_name(dataset, i): at for at, i in enumerate(columns.tolist())}


def _tested(
    dataset: Dataset, columns: Ints, membership: csr_array, covariates: Sequence[str], batch: str | None
) -> pd.DataFrame:
    """A set's mean z against the other genes', with a variance that its genes' residual correlation inflates."""
    Y = unit_means(dataset.values, units(dataset)[1], np.isin(np.arange(len(dataset.features)), columns))
    pairs, m, G, parts = pair_names(dataset.classes)[:, 0], membership.sum(axis=1), len(columns), []
    for design in designs(dataset, covariates, batch):
        fit = fit_genes(design.matrix, design.contrasts, Y)
        t, df = moderated_statistics(fit, trend_of(dataset, Y))
        inflation = _inflation(design.matrix, Y, membership)
        for pair, z in zip(
            pairs[design.serves], np.nan_to_num(-np.sign(t) * ndtri(np.maximum(stdtr(df, -np.abs(t)), 1e-300)))
        ):
            gap = G / (G - m) * (membership @ z / m - z.mean())
            pooled = ((G - 1) * z.var(ddof=1) - gap**2 * m * (G - m) / G) / (G - 2)
            statistic = gap / np.sqrt(np.maximum(pooled, 1e-300) * (np.maximum(inflation, 1) / m + 1 / (G - m)))
            found = {
                "row": np.arange(len(m)),
                "pair": pair,
                "genes": m.astype(int),
                "direction": np.where(gap > 0, "up", "down"),
            }
            p = 2 * stdtr(max(min(fit.df.max(), G - 2), 1), -np.abs(statistic))
            parts.append(pd.DataFrame(found | {"p": p, "correlation": (inflation - 1) / (m - 1)}))
    return pd.concat(parts, ignore_index=True)


def _inflation(design: Floats, Y: Floats, membership: csr_array) -> Floats:
    """For each set, 1 + (m − 1) times the mean correlation of its m genes' residuals."""
    left, singular, _ = np.linalg.svd(design, full_matrices=False)
    basis, sums = left[:, singular > 1e-9 * singular[0]], np.zeros((membership.shape[0], len(Y)))
    for start in range(0, Y.shape[1], 2000):
        residuals = imputed(Y[:, start : start + 2000])
        residuals -= basis @ (basis.T @ residuals)
        sums += (
            membership[:, start : start + 2000] @ (residuals / np.maximum(np.linalg.norm(residuals, axis=0), 1e-9)).T
        )
    return np.einsum("ij,ij->i", sums, sums) / membership.sum(axis=1)


def _nests(table: pd.DataFrame, members: Mapping[str, list[int]]) -> pd.Series:
    """For each row, a stronger set of its comparison that has nearly the same genes, or ""."""
    similar = pd.Series("", table.index, object)
    for _, part in table.groupby("pair", sort=False):
        leaders: dict[str, set[int]] = {}
        for index, name in part["set"][:MOST_NESTED].items():
            own = set(members[name])
            like = (other for other, genes in leaders.items() if len(own & genes) >= ALIKE * len(own | genes))
            if leader := next(like, ""):
                similar[index] = leader
            else:
                leaders[name] = own
    return similar
