import os
import re
import shlex
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError

import charshrink
from charshrink import config as configuration
from charshrink.data import sources
from charshrink.errors import InputError
from charshrink.files import identity
from charshrink.fingerprint import fingerprint
from charshrink.study.batches import plan_batches
from charshrink.study.methods import LABELS, METHODS
from charshrink.study.protocol import SIMULATED

ENV = "../../envs/charshrink.yaml"
# envs/charshrink.post-deploy.sh links this very copy of the package into a conda environment.
os.environ.update(CHARSHRINK_PACKAGE=str(Path(charshrink.__file__).parent))
# Snakemake pastes the interpreter's path into shell commands as it is, which fails if that holds a space.
if Path(sys.executable).exists():
    sys.executable = shlex.quote(sys.executable)

try:
    SETTINGS = configuration.validate(
        config,
        workflow.source_path("../schemas/config.schema.yaml"),
        where=str((workflow.overwrite_configfiles or ["config.yaml"])[-1]),
    )
except InputError as error:
    raise WorkflowError(str(error)) from None

DATASETS = {entry["name"]: entry for entry in SETTINGS["datasets"]}
RUNS = configuration.runs(SETTINGS)
FINAL_K = configuration.final_runs(SETTINGS)
DOWNLOADS = configuration.downloads(SETTINGS)
DEMO_FILE = "resources/synthetic_demo.soft.gz"

TABLES = ["summary", "performance", "predictions", "comparisons", "genes", "stability", "samples"]
TABLES += ["confusion", "roc", "tuning", "axes", "overview"]
FIGURES = [
    "misclassification",
    "model_size",
    "gene_selection",
    "confusion",
    "roc",
    "tuning",
    "axes",
    "overview",
]
if SETTINGS["max_genes"]:
    TABLES, FIGURES = TABLES + ["panels"], FIGURES + ["panels"]
if SETTINGS["permutations"]:
    TABLES, FIGURES = TABLES + ["permutations", "permutation_test"], FIGURES + ["permutations"]
SIMULATION_FIGURES = ["simulation_errors", "simulation_selection"]

if workflow.is_main_process:
    for message in configuration.omissions(SETTINGS):
        logger.warning(message)


wildcard_constraints:
    name="|".join(map(re.escape, DATASETS)),
    method="|".join(METHODS),
    k=r"\d+|all",
    batch=r"\d+-\d+",


def local_file(source, platform=None):
    """Where a source's file is, or will be."""
    if source == sources.DEMO:
        return DEMO_FILE
    if sources.is_remote(source):
        return f"resources/{sources.cached_name(source, platform)}"
    return source


def dataset_files(wildcards):
    entry = DATASETS[wildcards.name]
    files = {
        key: local_file(entry[key], entry.get("platform")) for key in configuration.FILE_KEYS if key in entry
    }
    if "annotation" not in entry and (sources.accession(entry["source"]) or "").startswith("GSE"):
        files["annotation"] = f"{files['source']}.platform"
    # Snakemake would read braces as wildcards. `local_identities` still watches such a file.
    return {key: path for key, path in files.items() if "{" not in path}


def local_identities(wildcards):
    """Snakemake overlooks a file that was replaced by an older one, so the content is a parameter too."""
    return [identity(path) for path in configuration.local_files(DATASETS[wildcards.name])]


def protocol(wildcards):
    return configuration.protocol(SETTINGS, DATASETS[wildcards.name])


def method_version(module):
    return lambda wildcards: METHODS[wildcards.method].version(module)


def split_batches(wildcards):
    return [
        path
        for method, k in RUNS
        for path in plan_batches(
            f"results/{wildcards.name}/work/splits/{method}/{k}",
            SETTINGS["splits"],
            SETTINGS.get("batch_size", METHODS[method].batch),
        )
    ]


def permutation_batches(wildcards):
    return [
        path
        for method, k in FINAL_K.items()
        for path in plan_batches(
            f"results/{wildcards.name}/work/permutations/{method}/{k}",
            SETTINGS["permutations"],
            SETTINGS.get("batch_size", 20),
        )
    ]


def simulation_batches(wildcards):
    return [
        path
        for model in SETTINGS["simulation"]["models"]
        for classes in SETTINGS["simulation"]["classes"]
        for path in plan_batches(
            f"results/simulation/work/{model}/{classes}",
            SETTINGS["simulation"]["replications"],
            SETTINGS.get("batch_size", 50),
        )
    ]


def captions(names):
    return {
        name: Path(workflow.source_path(f"../report/{name}.rst")).read_text("utf-8").strip() for name in names
    }


def reported(folder, names, suffix, category):
    """Outputs by name, each with its caption and its place in Snakemake's report."""
    return {
        name: report(
            f"{folder}/{name}{suffix}",
            caption=f"../report/{name if suffix == '.png' else 'table'}.rst",
            category=category,
            subcategory="Figures" if suffix == ".png" else "Tables",
            labels={"content": name.replace("_", " ")},
        )
        for name in names
    }


def say_where_reports_are():
    for path in ("results/simulation/report.html", "results/report.html"):
        if Path(path).exists():
            logger.info(f"The report is {Path(path).absolute()}")


def repeat_errors(main_log):
    """End with the failed jobs' own messages, which Snakemake's would otherwise bury."""
    for text in (
        Path(path).read_text("utf-8") for path in ([main_log] if isinstance(main_log, str) else main_log)
    ):
        for path in dict.fromkeys(re.findall(r"log: (results/[^\s,]+\.log).*\(check log", text)):
            if Path(path).exists():
                for line in re.findall(r"^Error: .*", Path(path).read_text("utf-8"), re.MULTILINE):
                    print(f"\n{line}\n", file=sys.stderr)
