import bootstrap

from charshrink.files import write_text
from charshrink.pipeline.jobs import rule_job
from charshrink.study.warmup import warm_up

with rule_job(snakemake):
    warm_up(snakemake.wildcards.method, snakemake.params.panels)
    write_text(snakemake.output[0], snakemake.params.code)
