import bootstrap

from charshrink.data.fetch.sources import DEMO
from charshrink.data.synthetic.demo import write_demo, write_survival_demo
from charshrink.pipeline.jobs import rule_job

with rule_job(snakemake):
    if snakemake.wildcards.source == "demo_survival":
        write_survival_demo(snakemake.output[0])
    else:
        write_demo(snakemake.output[0], validation=snakemake.wildcards.source != DEMO)
