import argparse
import os
from importlib import import_module

PARTS = (
    "accuracy",
    "signature",
    "peers",
    "release",
    "genes",
    "intervals",
    "validation",
    "pooled",
    "rivals",
    "rates",
    "trust",
    "safeguards",
    "outcomes",
    "referee",
    "coverage",
    "pathways",
    "classes",
    "first_run",
    "wait",
    "counts",
    "study",
    "solvers",
    "glasso",
    "scaling",
    "grids",
)

if __name__ == "__main__":
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(unknown)}")
    for part in parts:
        print(f"\n## {part}", flush=True)
        import_module(f"benchmarks.{part}").main()
