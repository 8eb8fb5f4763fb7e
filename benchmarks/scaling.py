"""Ten times the genes and ten times the samples, on the synthetic cohort."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.common import Work, peak_memory, race, show
from benchmarks.solvers import characteristic_path
from charshrink.data.cohort.steps import prepare
from charshrink.data.dataset import Dataset
from charshrink.data.synthetic.demo import write_demo
from charshrink.study.evaluate import evaluate_split
from charshrink.study.methods import METHODS
from charshrink.study.protocol import Protocol

SIZES = {"usual": (22_283, 1), "10× genes": (222_830, 1), "10× samples": (22_283, 10)}


def one_split(dataset: Dataset) -> None:
    for method in sorted(METHODS.keys() - {"signature"}):
        evaluate_split(dataset, method, 300, 1, Protocol())


def compare(what: str, works: list[Work], rounds: int) -> None:
    seconds, memory = race(*works, rounds=rounds), [peak_memory(work) for work in works]
    for i, size in list(enumerate(SIZES))[1:]:
        show(f"{what}, {size}: time", seconds[i] / seconds[0], f"{seconds[i]:.2f} s, {seconds[0]:.2f} s")
        show(
            f"{what}, {size}: memory",
            memory[i] / memory[0],
            f"{memory[i] / 1e6:.0f} MB, {memory[0] / 1e6:.0f} MB",
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        readers: list[Work] = []
        for probes, times in SIZES.values():
            path = Path(folder, f"{probes}-{times}.soft.gz")
            write_demo(path, probes, times)
            readers.append(partial(prepare, path, {"transform": "log2"}))
        datasets = [read() for read in readers]
        compare("Reading and preparing", readers, 1)
    one_split(datasets[0])
    compare("One split, the paper's methods, k = 300", [partial(one_split, dataset) for dataset in datasets], 1)
    compare("Characteristic path, no screen", [characteristic_path(d.values, d.labels) for d in datasets], 2)
