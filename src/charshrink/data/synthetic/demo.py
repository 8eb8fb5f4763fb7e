"""Synthetic cohorts with the shape and format of GDS1615. They say nothing about any disease."""

import gzip
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from charshrink.arrays import Bools, Floats, Ints
from charshrink.data.formats.geo.gds import SYNTHETIC
from charshrink.files import PathLike, atomic

CLASSES = {"synthetic control": 42, "synthetic disease A": 26, "synthetic disease B": 59}
VALIDATION = (36, 16, 12)  # the validation cohort has another mix of them
PLANTED = 30  # the informative genes, whose symbols are PLANTED01, PLANTED02, …
MODULE = 40  # genes that share a factor
FACTORS = (0.2, 0.09, 0.05, 0.03, 0.02, 0.01)  # the shares of the variance that run through the whole array


def write_demo(path: PathLike, probes: int = 22_283, times: int = 1, *, validation: bool = False) -> None:
    """Write the cohort as gzipped SOFT, with `times` as many samples as GDS1615; or new samples for its `validation`.

    Those are from another platform, which has its own probe IDs, lacks a fifth of the genes, and gives each of the
    others its own offset, gain and noise.
    """
    y = np.repeat(np.arange(len(CLASSES)), VALIDATION if validation else [times * size for size in CLASSES.values()])
    rng = np.random.default_rng([1615, 1 + validation])
    logs, symbols = _expression(y, probes, rng)
    ids, samples = [f"syn{i:05d}_at" for i in range(probes)], [f"SYNTHETIC{i + 1:03d}" for i in range(len(y))]
    if validation:
        centre, kept = logs.mean(axis=1, keepdims=True), np.flatnonzero(rng.random(probes) < 0.8)
        logs = centre + rng.normal(0.5, 1, centre.shape) + rng.lognormal(0, 0.25, centre.shape) * (logs - centre)
        logs, symbols = (logs + rng.normal(0, 0.15, logs.shape))[kept], [symbols[i] for i in kept]
        ids, samples = [f"other{i:05d}" for i in range(len(kept))], [f"{name}V" for name in samples]
    _write_soft(path, 2**logs, {"disease state": np.array(list(CLASSES))[y]}, samples, ids, symbols)


def write_survival_demo(path: PathLike, patients: int = 200, probes: int = 1000, *, validation: bool = False) -> None:
    """A cohort whose hazard rises with age, with stage, and with a programme that the planted genes follow.

    That for its `validation` has other patients, and an offset for each gene.
    """
    rng = np.random.default_rng(1616)
    risks, z = _patients(patients, probes, rng)
    planted, slopes = rng.choice(probes, PLANTED, replace=False), rng.choice([-0.8, 0.8], (PLANTED, 1))
    annotations, levels = _follow_up(*risks, rng), rng.normal(8, 1.5, (probes, 1))
    if validation:
        risks, z = _patients(patients, probes, rng)
        annotations, levels = _follow_up(*risks, rng), levels + rng.normal(0, 0.5, (probes, 1))
    z[planted] += slopes * risks[0]
    symbols = [f"SYN{i:05d}" for i in range(probes)]
    for number, gene in enumerate(planted, 1):
        symbols[gene] = f"PLANTED{number:02d}"
    samples = [f"SYNTHETIC{i + 1:03d}S{'V' * validation}" for i in range(patients)]
    _write_soft(path, 2 ** (levels + 0.5 * z), annotations, samples, [f"syn{i:05d}_at" for i in range(probes)], symbols)


def _patients(count: int, probes: int, rng: np.random.Generator) -> tuple[tuple[Floats, Floats, Bools], Floats]:
    """Each one's programme, age, and whether the stage is late; and the genes' noise (probes×patients)."""
    risks = rng.normal(size=count), rng.normal(62, 10, count).round(), rng.random(count) < 0.4
    modules = rng.normal(size=(probes // MODULE, count))[np.arange(probes) // MODULE]
    return risks, 0.5 * modules + rng.normal(size=(probes, count))


def _follow_up(programme: Floats, age: Floats, late: Bools, rng: np.random.Generator) -> dict[str, Any]:
    death = rng.exponential(80 * np.exp(-0.8 * programme - 0.03 * (age - 62) - 0.7 * late))
    seen = rng.uniform(24, 120, len(age))
    return {
        "os_months": np.ceil(np.minimum(death, seen)).astype(int).astype(str),
        "os_status": np.where(death <= seen, "dead", "alive"),
        "age": age.astype(int).astype(str),
        "stage": np.where(late, "late", "early"),
    }


def _expression(y: Ints, probes: int, rng: np.random.Generator) -> tuple[Floats, list[str]]:
    """log2 values (probes×samples) and symbols. `rng` draws the samples; the genes are the same in every cohort.

    A gene is its mean, the factors of the whole array, a factor of its module, and noise. Each planted gene is shifted
    in one class, by 1.3 to 2 standard deviations. A class's planted genes also share a factor, which keeps the classes
    from separating perfectly.
    """
    genes = np.random.default_rng(1615)
    share, own = genes.uniform(0.1, 0.6, (probes, 1)), 1 - sum(FACTORS)
    modules = rng.normal(size=(probes // MODULE + 1, len(y)))[genes.permutation(probes) // MODULE]
    z = np.sqrt(own * share) * modules + np.sqrt(own * (1 - share)) * rng.normal(size=(probes, len(y)))
    z += genes.normal(size=(probes, len(FACTORS))) * np.sqrt(FACTORS) @ rng.normal(size=(len(FACTORS), len(y)))
    symbols = [f"SYN{i // 2 * 2 if i % 7 == 0 else i:05d}" for i in range(probes)]  # some probes share a symbol
    programmes = rng.normal(size=(len(CLASSES), len(y)))
    for number, gene in enumerate(genes.choice(probes, PLANTED, replace=False)):
        code = number % len(CLASSES)
        response = genes.uniform(1.3, 2.0) * (y == code) + np.sqrt(0.25) * programmes[code]
        z[gene] = np.sqrt(0.75) * z[gene] + genes.choice([-1, 1]) * response
        symbols[gene] = f"PLANTED{number + 1:02d}"
    return genes.normal(6.5, 1.5, (probes, 1)).clip(3) + genes.lognormal(-0.8, 0.2, (probes, 1)) * z, symbols


def _write_soft(
    path: PathLike,
    values: Floats,
    annotations: Mapping[str, Any],
    samples: Sequence[str],
    ids: Sequence[str],
    symbols: Sequence[str],
) -> None:
    head = [
        "^DATASET = SYNTHETIC",
        "!dataset_title = Synthetic cohort: generated data, not from patients",
        f"!dataset_type = {SYNTHETIC}",
        f"!dataset_feature_count = {len(ids)}",
        f"!dataset_sample_count = {len(samples)}",
    ]
    subsets = [(name, text) for name, texts in annotations.items() for text in dict.fromkeys(texts)]
    for number, (name, text) in enumerate(subsets, 1):
        head += [f"^SUBSET = SYNTHETIC_{number}", f"!subset_description = {text}", f"!subset_type = {name}"]
        head.append("!subset_sample_id = " + ",".join(np.array(samples)[annotations[name] == text]))
    head += ["^DATASET = SYNTHETIC", "!dataset_table_begin", "\t".join(["ID_REF", "IDENTIFIER", *samples])]
    row = "%s\t%s" + "\t%.2f" * len(samples) + "\n"
    with atomic(path) as partial, partial.open("wb") as raw, gzip.GzipFile("", "wb", 1, raw, mtime=0) as stream:
        stream.write(("\n".join(head) + "\n").encode())
        for probe, symbol, numbers in zip(ids, symbols, values):
            stream.write((row % (probe, symbol, *numbers.tolist())).encode())
        stream.write(b"!dataset_table_end\n")
