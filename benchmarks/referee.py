"""What a referee would try: genes that only mirror a covariate, little data, and broken assumptions.

Each design is synthetic. The last part counts the same cautions on the real cohorts.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.common import OUTCOMES, real, studied
from charshrink.analyses.accuracy.added_value import Added, added_value
from charshrink.analyses.accuracy.prognosis import hazards_cross, prognosis
from charshrink.analyses.accuracy.summary import summary
from charshrink.analyses.scoring import Scoring
from charshrink.analyses.statistics.gene_tests import pair_tests, stands_out
from charshrink.arrays import Floats
from charshrink.data.cohort.repeats import suspect_repeats
from charshrink.data.dataset import Dataset
from charshrink.outcomes.numeric import Numeric
from charshrink.outcomes.survival import Survival
from charshrink.study.added import compare_on_split
from charshrink.study.protocol import ALL, Protocol

SEEDS, SPLITS, GENES, FOLLOWERS = 20, 10, 200, 20
Found = Iterator[tuple[str, float]]


def cohort(rng: np.random.Generator, driver: Floats, response: Floats, **annotations: Floats) -> Dataset:
    """The first genes follow the `driver`, and the others are noise."""
    n = len(driver)
    X = rng.normal(size=(n, GENES)) + np.outer(driver, np.arange(GENES) < FOLLOWERS)
    texts = {name: ["" if np.isnan(x) else f"{x:.4g}" for x in values] for name, values in annotations.items()}
    dataset = Dataset(X, [f"s{i}" for i in range(n)], [f"g{i}" for i in range(GENES)], annotations=texts)
    return replace(dataset, response=response.reshape(n, -1), groups=np.arange(n), label="outcome")


def times(rng: np.random.Generator, risk: Floats) -> Floats:
    return censored(rng, rng.exponential(40 / np.exp(risk)))


def censored(rng: np.random.Generator, event_times: Floats) -> Floats:
    ends = rng.uniform(24, 120, len(event_times))
    return np.column_stack([np.minimum(event_times, ends), event_times <= ends])


def mirrors(rng: np.random.Generator) -> Iterator[tuple[str, Dataset]]:
    z, other = rng.normal(size=(2, 300))
    age, stage, site = 62 + 11 * z, rng.integers(1, 5, 300), rng.integers(4, size=300)
    flat = rng.uniform(25, 85, 300)
    bend = ((flat - 50) ** 2 - np.mean((flat - 50) ** 2)) / np.std((flat - 50) ** 2)
    yield "a skewed covariate", cohort(rng, z[:200], z[:200] + 0.7 * other[:200], x=np.exp(1.2 * z[:200]))
    yield "a U-shaped effect", cohort(rng, bend, times(rng, 0.8 * bend), x=flat)
    yield "30% missing", cohort(rng, z, times(rng, z), x=np.where(rng.random(300) < 0.3, np.nan, age))
    yield "stage 4 alone", cohort(rng, 1.5 * (stage == 4), times(rng, 2.1 * (stage == 4) - 0.6), x=stage)
    by_site = cohort(rng, np.zeros(300), times(rng, (site - 1.5) / 1.5), x=age, site=site)
    yield "the batch alone", replace(by_site, values=by_site.values + 0.7 * rng.normal(size=(4, GENES))[site])
    yield "a real gain", cohort(rng, other, times(rng, 0.7 * z + 0.7 * other), x=age)
    yield (
        "a real gain, 30% missing",
        cohort(rng, other, times(rng, 0.7 * z + 0.7 * other), x=np.where(rng.random(300) < 0.3, np.nan, age)),
    )


def added(rng: np.random.Generator) -> Found:
    for name, dataset in mirrors(rng):
        batch = "site" if "site" in dataset.annotations else None
        records = [compare_on_split(dataset, "signature", ALL, n + 1, Protocol(), ["x"], batch) for n in range(SPLITS)]
        yield f"{name}: the genes add", added_value(Added(dataset, records))["gain_low"].iloc[-1] > 0
        passes = np.nanmin(pair_tests(dataset, ["x"], batch).q) <= 0.1
        yield f"{name}: any gene could be supported", passes and stands_out(dataset, ["x"], batch)


def little_data(rng: np.random.Generator) -> Found:
    for events in (1, 2, 3, 10):
        for _ in range(10):
            event = np.arange(40) < events
            outcome = Survival(
                np.column_stack([np.where(event, rng.uniform(1, 30, 40), rng.uniform(20, 80, 40)), event])
            )
            _, low, high = Scoring.of(outcome).signal_of_cohort(outcome, np.arange(40), rng.normal(size=(40, 1)))
            yield f"{events} event(s), no signal: the interval covers 0.5", low <= 0.5 <= high
    z = rng.normal(size=1024)
    both = cohort(rng, z, z + 0.7 * rng.normal(size=1024))
    study, new = studied(both.subset(np.arange(24)), SPLITS), both.subset(np.arange(24, 1024))
    columns = [new.features.index(gene) for gene in study.primary.genes]
    yield "24 samples: R² of the splits", summary(study)["r2"].iloc[0]
    yield "24 samples: R² on 1,000 new ones", new.outcome.score(study.primary.scores(new.values[:, columns]))["r2"]


def crosses(dataset: Dataset) -> bool:
    return hazards_cross(prognosis(studied(dataset, SPLITS)).set_index("measure"))


def has_repeats(dataset: Dataset) -> bool:
    suspect_repeats(dataset := replace(dataset, suspected=[]))
    return bool(dataset.suspected)


def assumptions(rng: np.random.Generator) -> Found:
    patient, z = np.arange(180) // 3, rng.normal(size=300)
    for name, response in (("a time", times(rng, np.zeros(60))), ("a number", rng.normal(size=60))):
        alike = cohort(rng, np.zeros(180), response[patient])
        yield f"ties in {name} by chance: repeats suspected", has_repeats(alike)
        alike.values = 0.65**0.5 * alike.values + 0.35**0.5 * rng.normal(size=(60, GENES))[patient]
        yield f"repeats that share {name}: suspected", has_repeats(alike)
    y = 50 + 10 * z[:100]
    for name, values in (("normal", y), ("one outlier", np.append(y[1:], 400)), ("log-normal", np.exp(1.4 * z[:100]))):
        samples = cohort(rng, z[:100], values).samples
        yield f"a number, {name}: caution", bool(Numeric(values[:, None]).cautions(samples))
    early = z > 0  # half of these relapse soon and the others never, while the rest relapse late
    soon = np.where(rng.random(300) < 0.5, rng.exponential(8, 300), np.inf)
    crossing = censored(rng, np.where(early, soon, 12 + 70 * rng.weibull(1.5, 300)))
    yield "hazards that cross: caution", crosses(cohort(rng, 1.5 * early, crossing))
    yield "proportional hazards: caution", crosses(cohort(rng, z, times(rng, z)))
    yield "no signal: caution of crossing", crosses(cohort(rng, z, times(rng, 0 * z)))


def on_real_cohorts() -> None:
    for name in OUTCOMES:
        dataset = real(name)
        found = [*dataset.cautions, *["repeats"] * bool(dataset.suspected)]
        found += ["crossing hazards"] if dataset.outcome.event_count() and crosses(dataset) else []
        print(f"{name:<28}{'; '.join(found)[:90]}", flush=True)


def main() -> None:
    for trial in (added, little_data, assumptions):
        found = defaultdict(list)
        for seed in range(SEEDS):
            for name, value in trial(np.random.default_rng(seed)):
                found[name].append(value)
        print(*(f"{name:<60}{np.mean(own):>5.2f} of {len(own)}" for name, own in found.items()), sep="\n", flush=True)
    on_real_cohorts()
