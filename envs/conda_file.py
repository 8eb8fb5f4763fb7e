"""Print charshrink.yaml: the libraries that the jobs import, at the versions that requirements.txt pins."""

import re
import tomllib
from pathlib import Path

FOLDER = Path(__file__).parent
PYTHON = "3.11"
OUTSIDE_JOBS = {"snakemake", "rich"}
INDIRECT = ("llvmlite", "h5py", "urllib3")  # they compile the solvers, read .h5ad files and retry downloads
CONDA_NAMES = {"matplotlib": "matplotlib-base", "seaborn": "seaborn-base"}  # without Qt and statsmodels

project = tomllib.loads((FOLDER.parent / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
requirements = project["dependencies"] + [*extras["h5ad"], *extras["survival"]]
names = {re.split(r"[\[<>=]", line)[0].lower() for line in requirements}
pins = dict(re.findall(r"^(\S+)==(\S+)", (FOLDER / "requirements.txt").read_text().lower(), re.MULTILINE))

print("# Written from requirements.txt by `make envs/charshrink.yaml`. Jobs load charshrink itself from the workflow.")
print("channels:\n  - conda-forge\ndependencies:")
print(f"  - python={PYTHON}")
for name in sorted(names.union(INDIRECT) - OUTSIDE_JOBS):
    print(f"  - {CONDA_NAMES.get(name, name)}=={pins[name]}")
