import bootstrap

from charshrink.files import write_json
from charshrink.pipeline.batches import numbers_in
from charshrink.pipeline.jobs import progress, rule_job
from charshrink.study.simulation import replicate

with rule_job(snakemake):
    w = snakemake.wildcards
    numbers = progress(numbers_in(w.batch), f"Model {w.model}, {w.classes} classes, replications {w.batch}")
    write_json(
        snakemake.output[0], [replicate(int(w.model), int(w.classes), n, snakemake.params.seed) for n in numbers]
    )
