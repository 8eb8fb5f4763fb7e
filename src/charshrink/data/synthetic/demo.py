"""A synthetic cohort with the shape and format of GDS1615. It says nothing about any disease."""

import gzip

import numpy as np

from charshrink.data.geo.gds import SYNTHETIC
from charshrink.files import PathLike, atomic

CLASSES = {"synthetic control": 42, "synthetic disease A": 26, "synthetic disease B": 59}
PLANTED = 30  # the informative genes, whose symbols are PLANTED01, PLANTED02, …
MODULE = 40  # genes that share a factor


def write_demo(path: PathLike, probes: int = 22_283, times: int = 1) -> None:
    """Write the cohort as gzipped SOFT, with `times` as many samples as GDS1615.

    On the log2 scale a gene is its mean, a factor of its module, a factor of the whole array, and noise. Each planted
    gene is shifted in one class, by 1.3 to 2 standard deviations. A class's planted genes also share a factor, which
    keeps the classes from separating perfectly.
    """
    rng = np.random.default_rng(1615)
    y = np.repeat(np.arange(len(CLASSES)), [times * size for size in CLASSES.values()])
    share = rng.uniform(0.1, 0.6, (probes, 1))
    modules = rng.normal(size=(probes // MODULE + 1, len(y)))[rng.permutation(probes) // MODULE]
    z = np.sqrt(share) * modules + np.sqrt(0.85 - share) * rng.normal(size=(probes, len(y)))
    z += np.sqrt(0.15) * rng.choice([-1, 1], (probes, 1)) * rng.normal(size=len(y))
    symbols = [f"SYN{i // 2 * 2 if i % 7 == 0 else i:05d}" for i in range(probes)]  # some probes share a symbol
    programmes = rng.normal(size=(len(CLASSES), len(y)))
    for number, gene in enumerate(rng.choice(probes, PLANTED, replace=False)):
        code = number % len(CLASSES)
        response = rng.uniform(1.3, 2.0) * (y == code) + np.sqrt(0.25) * programmes[code]
        z[gene] = np.sqrt(0.75) * z[gene] + rng.choice([-1, 1]) * response
        symbols[gene] = f"PLANTED{number + 1:02d}"
    values = 2 ** (rng.normal(6.5, 1.5, (probes, 1)).clip(3) + rng.lognormal(-0.8, 0.2, (probes, 1)) * z)
    samples = np.array([f"SYNTHETIC{i + 1:03d}" for i in range(len(y))])
    head = [
        "^DATASET = SYNTHETIC",
        "!dataset_title = Synthetic cohort: generated data, not from patients",
        f"!dataset_type = {SYNTHETIC}",
        f"!dataset_feature_count = {probes}",
        f"!dataset_sample_count = {len(y)}",
    ]
    for code, name in enumerate(CLASSES):
        head += [f"^SUBSET = SYNTHETIC_{code + 1}", f"!subset_description = {name}", "!subset_type = disease state"]
        head.append("!subset_sample_id = " + ",".join(samples[y == code]))
    head += ["^DATASET = SYNTHETIC", "!dataset_table_begin", "\t".join(["ID_REF", "IDENTIFIER", *samples])]
    row = "syn%05d_at\t%s" + "\t%.2f" * len(y) + "\n"
    with atomic(path) as partial, partial.open("wb") as raw, gzip.GzipFile("", "wb", 1, raw, mtime=0) as stream:
        stream.write(("\n".join(head) + "\n").encode())
        for i, symbol in enumerate(symbols):
            stream.write((row % (i, symbol, *values[i].tolist())).encode())
        stream.write(b"!dataset_table_end\n")
