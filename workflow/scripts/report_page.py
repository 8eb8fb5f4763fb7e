from charshrink.jobs import job
from charshrink.report.study import write_answer, write_study_report

with job(snakemake.log[0]):
    write_study_report(snakemake.output[0], snakemake.input.about, snakemake.params.settings)
    write_answer(snakemake.output.answer, snakemake.input.about, snakemake.params.settings)
