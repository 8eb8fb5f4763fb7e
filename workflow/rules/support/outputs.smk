# The outputs that src/charshrink/results/outputs.py declares, and the last words of a run.

import time

from charshrink.pipeline.command import COMMAND, repeating_command
from charshrink.pipeline.ownership import copy_edited
from charshrink.pipeline.recommended import OWNER

STARTED = time.time()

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


def done(step):
    """The flag file of a step that writes tables or figures.

    Users annotate those. So later rules take them as `ancient` and depend on the flag, and an edit reruns nothing.
    """
    return f"results/{{name}}/work/done/{step}"


def all_done():
    flags = []
    for name, entry in DATASETS.items():
        outputs = all_outputs(SETTINGS, entry)
        steps = {f"{output.stage}_tables" for output in outputs if output.table}
        steps |= {f"{output.stage}_figures" for output in outputs if output.figure}
        flags += [done(step).format(name=name) for step in sorted(steps)]
    return flags


def keep_edited_results():
    for file, copy in copy_edited("results", SETTINGS).items():
        logger.warning(f"Kept a copy of {file}, which looks edited, as {copy}.")


def disown_analysis():
    """Results that another run has touched are no longer `charshrink analyse`'s to replace."""
    if not ANALYSING:
        Path(prefixed(OWNER)).unlink(missing_ok=True)


def say_where_reports_are():
    for page in (Path("results/simulation/report.html"), Path("results/report.html")):
        if page.exists() and page.stat().st_mtime > STARTED:
            logger.info(f"The report is {page.absolute()}")
    say_if_report_is_old()


def say_if_report_is_old():
    page = Path("results/report.html")
    if page.exists() and page.stat().st_mtime_ns < freshness.last_job_time(STUDY_FOLDERS):
        logger.warning(f"{page} is from an earlier run. Run the whole workflow to bring it up to date.")


def repeat_errors(main_log):
    """End with the failed jobs' own messages, which Snakemake's would otherwise bury."""
    for text in (
        Path(path).read_text("utf-8") for path in ([main_log] if isinstance(main_log, str) else main_log)
    ):
        for path in dict.fromkeys(re.findall(r"log: ([^\s,]*results/[^\s,]+\.log).*\(check log", text)):
            if Path(path).exists():
                for line in re.findall(r"^Error: .*", Path(path).read_text("utf-8"), re.MULTILINE):
                    print(f"\n{line}\n", file=sys.stderr)
