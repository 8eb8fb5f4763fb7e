import bootstrap

from charshrink.data.synthetic.demo import write_demo, write_survival_demo
from charshrink.pipeline.jobs import rule_job

with rule_job(snakemake):
    source = snakemake.wildcards.source
    write = write_survival_demo if "survival" in source else write_demo
    write(snakemake.output[0], validation=source.endswith("validation"))
