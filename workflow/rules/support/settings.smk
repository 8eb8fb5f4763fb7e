# The checked config, and the jobs that follow from it.

import re

from snakemake.exceptions import WorkflowError

from charshrink.data.fetch import sources
from charshrink.errors import InputError
from charshrink.files import identity, write_text
from charshrink.fingerprint import fingerprint
from charshrink.outcomes.kinds import CLASSES, batch_of, kind_of
from charshrink.pipeline import config as configuration
from charshrink.pipeline.batches import plan_batches
from charshrink.pipeline.methods import labels_of, methods_of
from charshrink.pipeline.ownership import refuse_inputs_among_outputs
from charshrink.results.outputs import OUTPUTS, all_outputs, code_of, figures_of, stages_of, tables_of
from charshrink.study.protocol import SIMULATED

ENV = "../../envs/charshrink.yaml"
COHORT_RECORD = "results/{name}/work/cohorts/{cohort}/{method}.json"

try:
    SETTINGS = configuration.validate(
        config,
        workflow.source_path("../../schemas/config.schema.yaml"),
        where=CONFIG_NAME,
        check_files=not IS_HOSTED,  # in a host workflow, another rule may make them
    )
    refuse_inputs_among_outputs(prefixed("results/"), SETTINGS)
except InputError as error:
    raise WorkflowError(str(error)) from None

# Mirrors hold the same data, so they reach the jobs through the config: as parameters, a change would rerun everything.
config.update({key: SETTINGS[key] for key in configuration.MIRROR_KEYS})
# So do the methods, which `prepare` only checks against the number of classes.
config["methods"] = SETTINGS["methods"]

METHODS, LABELS = methods_of(SETTINGS), labels_of(SETTINGS)
NOT_LINEAR = [name for name, method in METHODS.items() if not method.linear]
DATASETS = {entry["name"]: entry for entry in SETTINGS["datasets"]}
OWN_SETTINGS = {name: configuration.settings_for(SETTINGS, entry) for name, entry in DATASETS.items()}
RUNS = {name: configuration.runs(own) for name, own in OWN_SETTINGS.items()}
FINAL_K = {name: configuration.final_runs(own) for name, own in OWN_SETTINGS.items()}
SAVED = {name: configuration.saved_runs(own) for name, own in OWN_SETTINGS.items()}
# Each kind of outcome has its own tables and figures, so the rules that make those are repeated for each that occurs.
KINDS = {
    kind_of(entry): "" if kind_of(entry) == CLASSES else f"_{kind_of(entry)}" for entry in DATASETS.values()
}
STAGES = dict.fromkeys((stage, kind_of(entry)) for entry in DATASETS.values() for stage in stages_of(entry))
COHORTS = {name: {c["name"]: c for c in entry.get("validate", ())} for name, entry in DATASETS.items()}

SIMULATION_FIGURES = figures_of(SETTINGS, "simulation")

if IS_MAIN:
    for message in configuration.omissions(SETTINGS):
        logger.warning(message)


wildcard_constraints:
    name="|".join(map(re.escape, DATASETS)),
    cohort=r"\w[\w.+-]*",
    method="|".join(map(re.escape, METHODS)),
    k=r"\d+|all",
    batch=r"\d+-\d+",


def batches(folder, total, size):
    return [f"{folder}/{Path(path).name}" for path in plan_batches(prefixed(folder), total, size)]


def protocol(wildcards):
    return configuration.protocol(
        SETTINGS, DATASETS[wildcards.name], wildcards.get("method") or primary(wildcards)
    )


def names_of(kind):
    return "|".join(re.escape(name) for name, entry in DATASETS.items() if kind_of(entry) == kind)


def primary(wildcards):
    return OWN_SETTINGS[wildcards.name]["primary"]


def batch_annotation(wildcards):
    return batch_of(DATASETS[wildcards.name])


def final_k(wildcards):
    """That of the job's method or, if it names none, of the primary one."""
    return FINAL_K[wildcards.name][wildcards.get("method") or primary(wildcards)]


def for_methods(pattern, runs=FINAL_K):
    return lambda wildcards: expand(pattern, name=wildcards.name, method=runs[wildcards.name])


def saved_models(wildcards):
    return ancient(for_methods(rules.final_fit.output.model, SAVED)(wildcards))


def for_cohorts(pattern):
    """The files of this pattern for each validation cohort of a data set and, if it names one, for each method."""

    def paths(wildcards):
        methods = {"method": FINAL_K[wildcards.name]} if "{method}" in pattern else {}
        return expand(pattern, name=wildcards.name, cohort=COHORTS[wildcards.name], **methods)

    return paths


def method_version(module):
    return lambda wildcards: METHODS[wildcards.method].version(module)


def compiled(method):
    """The mark that a method's kernels are compiled. Methods with one solver share it."""
    return f"results/compiled/{METHODS[method].module}"


def compiled_for_job(wildcards):
    return [] if METHODS[wildcards.method].declarations else compiled(wildcards.method)


def split_batches(wildcards):
    return [
        path
        for method, k in RUNS[wildcards.name]
        for path in batches(
            f"results/{wildcards.name}/work/splits/{method}/{k}",
            SETTINGS["splits"],
            SETTINGS.get("batch_size", METHODS[method].batch),
        )
    ]


def primary_batches(wildcards):
    folder = f"results/{wildcards.name}/work/splits/{primary(wildcards)}/{final_k(wildcards)}/"
    return [path for path in split_batches(wildcards) if path.startswith(folder)]


def primary_cohort_records(wildcards):
    return for_cohorts(COHORT_RECORD.replace("{method}", primary(wildcards)))(wildcards)


def permutation_batches(wildcards):
    return [
        path
        for method, k in FINAL_K[wildcards.name].items()
        for path in batches(
            f"results/{wildcards.name}/work/permutations/{method}/{k}",
            SETTINGS["permutations"],
            SETTINGS.get("batch_size", 20),
        )
    ]


def added_batches(wildcards):
    folder = f"results/{wildcards.name}/work/added/{primary(wildcards)}/{final_k(wildcards)}"
    return batches(folder, SETTINGS["splits"], SETTINGS.get("batch_size", METHODS[primary(wildcards)].batch))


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
