import os
import re
import shlex
import sys
from functools import cache
from pathlib import Path

from snakemake.exceptions import WorkflowError

import charshrink
from charshrink import config as configuration
from charshrink.data.fetch import sources
from charshrink.errors import InputError
from charshrink.files import identity, write_text
from charshrink.fingerprint import fingerprint, package_fingerprint
from charshrink.jobs import PLANNED_CODE
from charshrink.outputs import OUTPUTS, code_of, figures_of, tables_of
from charshrink.study.batches import plan_batches
from charshrink.study.methods import LABELS, METHODS
from charshrink.study.protocol import SIMULATED

ENV = "../../envs/charshrink.yaml"
# envs/charshrink.post-deploy.sh links this very copy of the package into a conda environment.
os.environ.update(CHARSHRINK_PACKAGE=str(Path(charshrink.__file__).parent))
# Jobs refuse to run any other code. A cluster's job parses this file again, but inherits the plan.
if workflow.is_main_process or PLANNED_CODE not in os.environ:
    os.environ.update({PLANNED_CODE: package_fingerprint()})
# Snakemake pastes the interpreter's path into shell commands as it is, which fails if that holds a space.
if Path(sys.executable).exists():
    sys.executable = shlex.quote(sys.executable)

# Where a path lies under the `prefix:` of a host workflow's module statement.
prefixed = workflow.modifier.path_modifier.replace_prefix
CONFIG_NAME = str((workflow.overwrite_configfiles or ["config.yaml"])[-1])

try:
    SETTINGS = configuration.validate(
        config,
        workflow.source_path("../schemas/config.schema.yaml"),
        where=CONFIG_NAME,
        check_files=len(workflow.included_stack) <= 2,  # in a host workflow, another rule may make them
    )
except InputError as error:
    raise WorkflowError(str(error)) from None

DATASETS = {entry["name"]: entry for entry in SETTINGS["datasets"]}
RUNS = configuration.runs(SETTINGS)
FINAL_K = configuration.final_runs(SETTINGS)
DOWNLOADS = configuration.downloads(SETTINGS)
DEMO_FILE = "resources/synthetic_demo.soft.gz"

TABLES, FIGURES = tables_of(SETTINGS), figures_of(SETTINGS)
SIMULATION_FIGURES = figures_of(SETTINGS, "simulation")

if workflow.is_main_process:
    for message in configuration.omissions(SETTINGS):
        logger.warning(message)


wildcard_constraints:
    name="|".join(map(re.escape, DATASETS)),
    method="|".join(METHODS),
    k=r"\d+|all",
    batch=r"\d+-\d+",


def is_made(path):
    return any(other.is_producer(path) for other in workflow.rules)


@cache
def users_file(path):
    """A user's file: under the module's prefix if it is or will be there, and otherwise where the path says."""
    under = prefixed(path)
    found = under if Path(under).is_file() or (is_made(under) and not is_made(path)) else path
    if not (Path(found).is_file() or is_made(found)):
        logger.error(f"Error: {configuration.absent_file(CONFIG_NAME, path)} No rule makes it either.")
    return found if under == path else local(found)  # `local` keeps Snakemake from adding the prefix


def local_file(source, platform=None):
    """Where a source's file is, or will be."""
    if source == sources.DEMO:
        return DEMO_FILE
    if sources.is_remote(source):
        return f"resources/{sources.cached_name(source, platform)}"
    return users_file(source)


def platform_file(entry):
    """Where the gene symbols of a series that is given by its accession are kept; None for any other source."""
    if "annotation" not in entry and (sources.accession(entry["source"]) or "").startswith("GSE"):
        return local_file(entry["source"], entry.get("platform")) + ".platform"


def dataset_files(wildcards):
    entry = DATASETS[wildcards.name]
    files = {
        key: local_file(entry[key], entry.get("platform")) for key in configuration.FILE_KEYS if key in entry
    }
    if platform_file(entry):
        files["annotation"] = platform_file(entry)
    # Snakemake would read braces as wildcards. `local_identities` still watches such a file.
    return {key: path for key, path in files.items() if "{" not in path}


def local_identities(wildcards):
    """Snakemake overlooks a file that was replaced by an older one, so the content is a parameter too."""
    paths = map(users_file, configuration.local_files(DATASETS[wildcards.name]))
    return [identity(path) for path in paths if Path(path).is_file() and not is_made(path)]


def ask_again_for_annotations():
    """A rule that did this would outdate every fit on every run, even when GEO still has nothing."""
    for path in filter(None, map(platform_file, DATASETS.values())):
        from charshrink.data.fetch.download import refresh_annotation

        refresh_annotation(prefixed(path), SETTINGS["geo_url"])


if workflow.is_main_process and not workflow.output_settings.dryrun:
    ask_again_for_annotations()


def batches(folder, total, size):
    return [f"{folder}/{Path(path).name}" for path in plan_batches(prefixed(folder), total, size)]


def protocol(wildcards):
    return configuration.protocol(SETTINGS, DATASETS[wildcards.name])


def method_version(module):
    return lambda wildcards: METHODS[wildcards.method].version(module)


def split_batches(wildcards):
    return [
        path
        for method, k in RUNS
        for path in batches(
            f"results/{wildcards.name}/work/splits/{method}/{k}",
            SETTINGS["splits"],
            SETTINGS.get("batch_size", METHODS[method].batch),
        )
    ]


def permutation_batches(wildcards):
    return [
        path
        for method, k in FINAL_K.items()
        for path in batches(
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
        for path in batches(
            f"results/simulation/work/{model}/{classes}",
            SETTINGS["simulation"]["replications"],
            SETTINGS.get("batch_size", 50),
        )
    ]


def caption_file(name):
    """Snakemake's report takes its captions from files."""
    path, text = Path(f".snakemake/charshrink/{name}.rst").absolute(), OUTPUTS[name].caption
    if workflow.is_main_process and not (path.exists() and path.read_text("utf-8") == text):
        write_text(path, text)
    return str(path)


def reported(folder, names, suffix, category):
    """Outputs by name, each with its caption and its place in Snakemake's report."""
    return {
        name: report(
            f"{folder}/{name}{suffix}",
            caption=caption_file(name) if suffix == ".png" else "../report/table.rst",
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
        for path in dict.fromkeys(re.findall(r"log: ([^\s,]*results/[^\s,]+\.log).*\(check log", text)):
            if Path(path).exists():
                for line in re.findall(r"^Error: .*", Path(path).read_text("utf-8"), re.MULTILINE):
                    print(f"\n{line}\n", file=sys.stderr)
