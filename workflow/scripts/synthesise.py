from charshrink.data.fetch.sources import DEMO
from charshrink.data.synthetic.demo import write_demo
from charshrink.jobs import job

with job(snakemake.log[0]):
    write_demo(snakemake.output[0], validation=snakemake.wildcards.source != DEMO)
