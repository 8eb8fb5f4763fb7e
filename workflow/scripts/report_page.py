from pathlib import Path

import bootstrap

from charshrink.pipeline.jobs import log
from charshrink.pipeline.provenance import recorded_job
from charshrink.pipeline.sweep import sweep
from charshrink.report.study import write_answer, write_study_report

with recorded_job(snakemake):
    write_study_report(snakemake.output[0], snakemake.input.about, snakemake.params.settings)
    write_answer(snakemake.output.answer, snakemake.input.about, snakemake.params.settings)
# Only a complete run gets as far as the report, and only then may anything be cleaned up.
for path in sweep(Path(snakemake.output[0]).parent, snakemake.params.settings):
    log.info("Removed %s, which is no longer part of this study.", path)
