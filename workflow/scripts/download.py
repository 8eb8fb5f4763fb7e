import bootstrap

from charshrink.data.fetch.download import download
from charshrink.pipeline.config import mirror_for
from charshrink.pipeline.jobs import rule_job

with rule_job(snakemake):
    source, platform, values = snakemake.params.request
    download(source, snakemake.output[0], mirror_for(snakemake.config, source), platform, again=True, values=values)
