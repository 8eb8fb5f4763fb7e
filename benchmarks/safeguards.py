"""How often each safeguard fires when it should, on faults planted in real values, and on sound real cohorts."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from benchmarks.common import COHORTS, OUTCOMES, real, real_path, studied
from charshrink.analyses.accuracy.summary import summary
from charshrink.analyses.confounding.audit import audit
from charshrink.analyses.genes.evidence import gene_evidence
from charshrink.arrays import Floats, Ints
from charshrink.data.cohort.quality import faults
from charshrink.data.cohort.repeats import group_repeats, suspect_repeats
from charshrink.data.columns import imputed
from charshrink.data.dataset import Dataset
from charshrink.data.read import read_dataset

SOURCES = ("asthma", "autism_batch", "bhattacharjee", "gravier", "breast_er_expo")  # each has a large class
OTHERS = ("khan88", "pathways_batch", "brain_sex_batch", "rnaseq_cervical", "rnaseq_sex_montgomery", "prostate_tomlins")
ROUNDS = 20


def residuals(rng: np.random.Generator, count: int) -> Floats:
    """So many samples of one class of a real cohort, with each gene standardised."""
    dataset = real(SOURCES[rng.integers(len(SOURCES))])
    X = imputed(dataset.values[dataset.labels == np.bincount(dataset.labels).argmax()])
    X = X[:, X.std(axis=0) > 0]
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    return X[rng.choice(len(X), count, replace=False)] if count <= len(X) else residuals(rng, count)


def cohort(X: Floats, y: Ints, samples: list[str] | None = None, **annotations: list[str]) -> Dataset:
    names, genes = samples or [f"s{i}" for i in range(len(X))], [f"g{i}" for i in range(X.shape[1])]
    return Dataset(X, names, genes, annotations=annotations, classes=["a", "b"], labels=y, groups=np.arange(len(y)))


def repeats(rng: np.random.Generator) -> Iterator[tuple[str, bool]]:
    subject = np.arange(90) // 3
    names = [f"M{i // 3}_rep{i % 3 + 1}" for i in range(90)]
    for within in (0.6, 0.4, 0.0):
        R = residuals(rng, 120)
        X = np.sqrt(within) * R[90:][subject] + np.sqrt(1 - within) * R[:90]
        named, unnamed = cohort(X, subject % 2, names), cohort(X, subject % 2)
        group_repeats(named)
        suspect_repeats(unnamed)
        yield f"repeats that correlate by {within}: grouped by their names", named.groups.max() == 29
        yield f"repeats that correlate by {within}: flagged by their values", bool(unnamed.suspected)


def batches(rng: np.random.Generator) -> Iterator[tuple[str, bool]]:
    y, R = np.arange(120) // 60, residuals(rng, 120)
    effect, signal = rng.normal(size=R.shape[1]), 1.0 * (np.arange(R.shape[1]) < 30) * y[:, None]
    lopsided, balanced = np.arange(120) % 60 < np.where(y, 39, 21), np.arange(120) % 2
    for name, batch, X in (
        ("lopsided batch, no signal", lopsided, R),
        ("balanced batch, signal", balanced, R + signal),
        ("lopsided batch, signal", lopsided, R + signal),
    ):
        study = studied(cohort(X + np.outer(batch, effect), y, batch=list(map(str, batch))), 10)
        flagged = bool(audit(study).set_index("variable").loc["batch", "flagged"])
        yield f"{name}: flagged", flagged
        if "no signal" in name:
            yield f"{name}: supported genes and no flag", gene_evidence(study)["supported"].any() and not flagged


def tiny(rng: np.random.Generator) -> Iterator[tuple[str, bool]]:
    for size in (3, 4, 6, 8):
        y, R = np.arange(2 * size) % 2, residuals(rng, 2 * size)
        study = studied(cohort(R, y))
        row = summary(study).iloc[0]
        yield (
            f"{size} against {size}, no signal: the interval covers chance",
            row["error_low"] <= 0.5 <= row["error_high"],
        )
        yield (
            f"{size} against {size}, no signal: signal is claimed",
            row["auc_low"] > 0.5 or row["balanced_error_high"] < 0.5,
        )
        yield f"{size} against {size}, no signal: genes are listed", gene_evidence(study)["supported"].any()
        strong = studied(cohort(R + 5.0 * (np.arange(R.shape[1]) < 50) * y[:, None], y), 1)
        yield f"{size} against {size}, 50 genes at 5 SD: genes are listed", gene_evidence(strong)["supported"].any()


def bad_samples(rng: np.random.Generator) -> Iterator[tuple[str, bool]]:
    arrays = real(("breast_er_vdx", "breast_er_expo", "glioma_sun", "singh", "alon")[rng.integers(5)]).values[:50]
    reads = read_dataset(real_path("rnaseq_sex_pickrell")).values
    row = rng.integers(50)
    for name, X, broken in (
        ("an unlogged array", arrays, 2 ** arrays[row]),
        ("a logged array among unlogged", 2**arrays, arrays[row]),
        ("genes in another order", arrays, rng.permutation(arrays[row])),
        ("a library of 500 reads", reads, rng.multinomial(500, reads[row] / reads[row].sum())),
    ):
        found = faults(np.vstack([X[:row], broken, X[row + 1 :]]))
        yield f"{name}: it alone is left out", [i for i, fault in found.items() if fault.broken] == [row]


def planted() -> None:
    rng, counts = np.random.default_rng(0), Counter[str]()
    for trial in (repeats, bad_samples, tiny, batches):
        for _ in range(ROUNDS):
            for name, fired in trial(rng):
                counts[name] += int(fired)
    print(*(f"{name:<70}{count:>3} of {ROUNDS}" for name, count in counts.items()), sep="\n", flush=True)


def on_real_cohorts() -> None:
    for name in (*COHORTS, *OTHERS, *OUTCOMES):
        dataset = real(name)
        table = audit(studied(dataset, 10))
        found = [f"{row.variable} ({row.finding}, {row.samples})" for row in table[table["flagged"]].itertuples()]
        found += [f"{count} × {reason}" for reason, count in Counter(dataset.flags.values()).items()]
        found += ["grouped by names"] if any("share a stem" in note for note in dataset.notes) else []
        print(f"{name:<28}{'; '.join(found)}", flush=True)


def main() -> None:
    planted()
    on_real_cohorts()
