import bootstrap

from charshrink.data.cohort.labels import check_synonyms, labels_in
from charshrink.data.cohort.steps import prepare
from charshrink.outcomes.kinds import is_pooled
from charshrink.pipeline.config import FILE_KEYS
from charshrink.pipeline.jobs import rule_job
from charshrink.study.cohort import keep_shared, prepare_cohort
from charshrink.study.gene_list import add_signature, keep_listed
from charshrink.study.methods import check_class_count
from charshrink.study.pool import prepare_pool
from charshrink.study.preflight import preflight

with rule_job(snakemake):
    files = {key: path for key, path in snakemake.input.items() if key != "records"}
    entry, cohorts = snakemake.params.entry | files, []
    pooled = entry.get("pool", ())
    for number, cohort in enumerate([*pooled, *entry.get("validate", ())], 1):
        own = {key: files[f"{key}{number}"] for key in FILE_KEYS if f"{key}{number}" in files}
        cohorts.append(cohort | own | {"gene_table": files.get("gene_table")})
    dataset = prepare_pool(entry, cohorts[: len(pooled)]) if is_pooled(entry) else prepare(entry["source"], entry)
    if "genes" in entry:
        keep_listed(entry["genes"], dataset)
    check_class_count(entry["source"], snakemake.config["methods"], len(dataset.classes))
    prepared = [prepare_cohort(cohort["source"], cohort, dataset) for cohort in cohorts[len(pooled) :]]
    keep_shared(dataset, prepared)
    if entry.get("features") == "shared" and dataset.classes and not dataset.pool:  # every file has been read
        check_synonyms(entry["source"], entry.get("synonyms"), labels_in([dataset, *prepared]))
    for number, (name, file) in enumerate(entry.get("signatures", {}).items()):
        add_signature(name, file | {"source": files.get(f"signature{number}", file["source"])}, dataset)
    preflight(entry["source"], dataset, entry, snakemake.params.folds)
    dataset.save(snakemake.output[0])
