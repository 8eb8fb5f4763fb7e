import bootstrap

from charshrink.data.fetch.download import download_annotation
from charshrink.pipeline.jobs import rule_job

with rule_job(snakemake):
    download_annotation(snakemake.input[0], snakemake.output[0], snakemake.config["geo_url"], again=True)
