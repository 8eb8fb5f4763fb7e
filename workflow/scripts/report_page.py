from pathlib import Path

import bootstrap

from charshrink.pipeline.freshness import write_digest
from charshrink.pipeline.jobs import log, rule_job
from charshrink.pipeline.ownership import move_superseded
from charshrink.report.study import write_answer, write_study_report

with rule_job(snakemake):
    write_study_report(snakemake.output[0], snakemake.input.about, snakemake.params.settings)
    write_answer(snakemake.output.answer, snakemake.input.about, snakemake.params.settings)
    write_digest(snakemake.output.digest, snakemake.params.ingredients)
    # Only a complete run gets as far as the report.
    for file, place in move_superseded(Path(snakemake.output[0]).parent, snakemake.params.settings).items():
        log.info("Moved %s, which is no longer part of this study, to %s.", file, place)
