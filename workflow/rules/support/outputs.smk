# The outputs that src/charshrink/results/outputs.py declares, and the last words of a run.

from charshrink.pipeline.command import COMMAND, repeating_command
from charshrink.pipeline.recommended import OWNER
from charshrink.pipeline.sweep import is_outdated

# For the report. It is no parameter, because other words for the same run should make nothing again.
if IS_MAIN and WATCHED not in os.environ:
    os.environ.update({COMMAND: repeating_command(CONFIG_FILES, CONFIG_WORDS, sys.argv[1:])})


def caption_file(name, kind):
    """Snakemake's report takes its captions from files."""
    path, text = Path(f".snakemake/charshrink/{name}_{kind}.rst").absolute(), OUTPUTS[name].caption_for(kind)
    if IS_MAIN and not (path.exists() and path.read_text("utf-8") == text):
        write_text(path, text)
    return str(path)


def reported(folder, names, suffix, category, kind=CLASSES):
    """Outputs by name, each with its caption and its place in Snakemake's report."""
    return {
        name: report(
            f"{folder}/{name}{suffix}",
            caption=caption_file(name, kind) if suffix == ".png" else "../report/table.rst",
            category=category,
            subcategory="Figures" if suffix == ".png" else "Tables",
            labels={"content": name.replace("_", " ")},
        )
        for name in names
    }


def stage_tables(stage, kind=CLASSES):
    return reported("results/{name}", tables_of(SETTINGS, stage, kind), ".tsv", "{name}")


def stage_figures(stage, kind):
    return reported("results/{name}/figures", figures_of(SETTINGS, stage, kind), ".png", "{name}", kind)


def stage_pdfs(stage, kind):
    return expand("results/{{name}}/figures/{figure}.pdf", figure=figures_of(SETTINGS, stage, kind))


def all_results(figure_format):
    """The tables and figures of every stage that each data set asks for."""
    paths = []
    for name, entry in DATASETS.items():
        outputs = all_outputs(SETTINGS, entry)
        paths += [f"results/{name}/{output.name}.tsv" for output in outputs if output.table]
        paths += [
            f"results/{name}/figures/{output.name}.{figure_format}" for output in outputs if output.figure
        ]
    return paths


def disown_analysis():
    """Results that another run has touched are no longer `charshrink analyse`'s to replace."""
    if not ANALYSING:
        Path(prefixed(OWNER)).unlink(missing_ok=True)


def say_where_reports_are():
    made = {str(path) for job in finished_jobs() for path in job.output}
    for path in ("results/simulation/report.html", "results/report.html"):
        if path in made and Path(path).exists():
            logger.info(f"The report is {Path(path).absolute()}")
    say_if_report_is_old()


def say_if_report_is_old():
    if not is_touching() and is_outdated("results", SETTINGS):
        logger.warning(
            "results/report.html is from an earlier run. Run the whole workflow to bring it up to date."
        )


def repeat_errors(main_log):
    """End with the failed jobs' own messages, which Snakemake's would otherwise bury."""
    for text in (
        Path(path).read_text("utf-8") for path in ([main_log] if isinstance(main_log, str) else main_log)
    ):
        for path in dict.fromkeys(re.findall(r"log: ([^\s,]*results/[^\s,]+\.log).*\(check log", text)):
            if Path(path).exists():
                for line in re.findall(r"^Error: .*", Path(path).read_text("utf-8"), re.MULTILINE):
                    print(f"\n{line}\n", file=sys.stderr)
