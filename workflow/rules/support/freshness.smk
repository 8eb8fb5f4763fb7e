# Snakemake's own triggers decide what runs. This covers the case that they miss: results of which it has no records.

from charshrink.pipeline import freshness

STUDY_DIGEST = f"results/{freshness.DIGEST}"
SIMULATION_DIGEST = f"results/simulation/{freshness.DIGEST}"
STUDY_FOLDERS = [prefixed(f"results/{name}") for name in DATASETS]
SIMULATION_SETTINGS = {key: SETTINGS[key] for key in ("seed", "simulation")}


def study_ingredients(wildcards):
    """All that decides the study's results, apart from the package's code."""
    ignored = ("batch_size", *configuration.MIRROR_KEYS)
    return {
        "settings": {key: value for key, value in SETTINGS.items() if key not in ignored},
        "files": [checksums(entry) for entry in configuration.entries(SETTINGS)],
        "gene_files": [gene_checksum(key) for key in configuration.GENE_KEYS],
        "estimators": [METHODS[name].declarations for name in SETTINGS["methods"]],
    }


def records_start(digest, ingredients, folders):
    """An input of the first jobs, which is newer than any result of which Snakemake has no record.

    Those results are therefore made again, with all that follows from them, unless their digest is still right.
    """
    if IS_MAIN:
        freshness.note_start_of_records(prefixed(digest))
    start = local(str(freshness.start_of_records(prefixed(digest))))
    return ancient(start) if freshness.is_current(prefixed(digest), ingredients, folders) else start


def study_records(wildcards):
    return records_start(STUDY_DIGEST, study_ingredients(wildcards), STUDY_FOLDERS)


def simulation_records(wildcards):
    return records_start(SIMULATION_DIGEST, SIMULATION_SETTINGS, [prefixed("results/simulation")])
