"""True measurements, written on a random scale and in a random layout, and read back.

`python tests/support/measured.py 3000` prints the shares that are right, refused and wrong.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from charshrink.data.cohort.steps import prepare
from charshrink.errors import InputError

SCALES = ("logged", "array", "counts", "tpm", "percent", "fraction", "intensity", "logged intensity", "methylation")
STYLES = (
    lambda i: f"GEN{i}" if i % 3 else "Q" + "".join(chr(65 + int(digit)) for digit in str(i)),
    lambda i: f"{200000 + i}_at",
    lambda i: f"ENSG{i:011d}",
    lambda i: f"g__Genus{i}" if i else "g__Lactobacillus",
    lambda i: f"gene-G{i}|G{i}" if i % 40 else f"gene-{('TTR', 'OS', 'DFS', 'AGE')[i // 40 % 4]}|X{i}X",
    lambda i: f"seq.{10000 + i}.{i % 9}",
)
# Numbers about a run or a patient, and how each is drawn.
NUMBERS = {
    "lane": lambda rng, n: rng.integers(1, 9, n),
    "Lane": lambda rng, n: rng.integers(1, 5, n),
    "RNA_ng": lambda rng, n: rng.uniform(5, 500, n).round(1),
    "RNA amount (ng)": lambda rng, n: rng.uniform(5, 15, n).round(1),
    "RIN": lambda rng, n: rng.uniform(6, 10, n).round(1),
    "library_size": lambda rng, n: rng.integers(10**7, 10**8, n),
    "pct_mapped": lambda rng, n: rng.uniform(70, 99, n).round(2),
    "Age": lambda rng, n: rng.integers(30, 90, n),
}


def draw(rng, scale, n, p):
    """The values as they are written, the transform that suits them, and what they are after it (None for counts)."""
    logs = rng.normal(0, 1, p) + 0.3 * rng.normal(0, 1, (n, p))
    absent = rng.random((n, p)) < 0.06
    if scale == "logged":
        return (values := (8 + 2 * logs).round(3)), "none", values
    if scale == "methylation":
        return (values := (1 / (1 + np.exp(1 - 2 * logs))).round(4)), "none", values
    if scale == "array":
        return (
            (values := (2 ** (8 + 2 * logs) - 20).round(1)),
            "log2",
            np.log2(np.maximum(values, min(1, abs(values.min())) if values.min() > 0 else 1)),
        )
    if scale == "counts":
        return rng.poisson(np.exp(4 + 2 * logs)) * ~absent, "logcpm", None
    if scale.endswith("intensity"):
        truth = np.where(absent, np.nan, (24 + 2 * logs).round(3))
        values = np.nan_to_num(truth if scale.startswith("logged") else 2**truth)
        return values, "none" if scale.startswith("logged") else "log2", truth
    shares = np.exp(2 * np.sort(logs.mean(axis=0))[::-1] + logs - logs.mean(axis=0)) * ~absent
    values = shares / shares.sum(axis=1, keepdims=True) * {"tpm": 1e6, "percent": 100, "fraction": 1}[scale]
    return values, "log2", np.log2(np.maximum(values, 1 if scale == "tpm" else values[values > 0].min() / 2))


def write(rng, folder, genes, labels):
    """One table with numbers that are no genes, or a matrix with a sheet of one column. Returns its config entry."""
    path, sheet, entry = folder / "data.txt", folder / "sheet.txt", {"label": "condition", "keep_flagged": True}
    if rng.random() < 0.5:
        names = rng.choice(list(NUMBERS), rng.integers(4), replace=False)
        described = {name: NUMBERS[name](rng, len(genes)) for name in names} | {"condition": labels}
        described = pd.DataFrame(described, genes.index).iloc[:, rng.permutation(len(described))]
        if rng.random() < 0.3:  # no rule knows this name, but it stands among the descriptions
            described = described.assign(xylene=rng.uniform(1, 9, len(genes)).round(2), site="north")
            described = described.iloc[:, [-2, -1, *range(described.shape[1] - 2)]]
        described.join(genes).to_csv(path, index_label="sample")
        return entry
    genes.T.to_csv(path, sep="\t", index_label="gene")
    column, way = pd.DataFrame({"condition": labels}, genes.index), rng.integers(3)
    column.to_csv(
        sheet, **({}, {"quoting": 2}, {"sep": "\t", "index_label": False})[way]
    )  # pandas, write.csv, write.table
    return entry | {"sample_sheet": str(sheet)}


def round_trip(seed, folder):
    """Returns "right", "refused" or "wrong", with what is wrong. Every one of these files is an ordinary one."""
    rng = np.random.default_rng(seed)
    scale, n, p = SCALES[seed % len(SCALES)], int(rng.integers(16, 40)), int(rng.integers(80, 160))
    values, transform, truth = draw(rng, scale, n, p)
    style = STYLES[rng.choice([0, 2, 3, 4]) if scale == "counts" else rng.integers(len(STYLES))]
    genes = pd.DataFrame(values, [f"S{i:02d}" for i in range(n)], [style(i) for i in range(p)])
    entry = write(rng, folder, genes, ["case", "control"] * (n // 2) + ["case"] * (n % 2))
    try:
        dataset = prepare(folder / "data.txt", entry)
    except InputError as error:
        return f"refused: {error.cause}"
    if (dataset.samples, dataset.features) != (list(genes.index), list(genes)):
        return f"wrong: {sorted({*dataset.features, *dataset.samples} ^ {*genes, *genes.index})[:3]}"
    if dataset.transform["name"] != transform or not (
        truth is None or np.allclose(dataset.values, truth, equal_nan=True)
    ):
        return f"wrong: the values of {scale}"
    return "right"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as place:
        outcomes = {seed: round_trip(seed, Path(place)) for seed in range(int(sys.argv[1]))}
    for outcome, count in Counter(outcomes.values()).most_common():
        seeds = [seed for seed, own in outcomes.items() if own == outcome][:8]
        print(f"{outcome}: {count / len(outcomes):.1%}, first at the seeds {seeds}")
