# All that we ask of Snakemake beyond its documented interface. pyproject.toml bounds its version, and where a part is
# gone, the answer is that for a plain run.

from operator import attrgetter


def internal(name, otherwise):
    try:
        return attrgetter(name)(workflow)
    except AttributeError:
        return otherwise


IS_MAIN = internal("is_main_process", True)  # and not a cluster's job, which parses the workflow again
IS_DRY_RUN = internal("output_settings.dryrun", False)
IS_HOSTED = internal("modifier.parent_modifier", None) is not None  # as a module of another workflow
CONFIG_FILES = [str(path) for path in internal("overwrite_configfiles", None) or ()]
CONFIG_WORDS = list(internal("config_settings.config_args", None) or ())
CONFIG_NAME = CONFIG_FILES[-1] if CONFIG_FILES else "config.yaml"
# Where a path lies under the `prefix:` of a host workflow's module statement.
prefixed = internal("modifier.path_modifier.replace_prefix", str)


def is_made(path):
    """Whether some rule, of ours or of a host's, makes this file."""
    return any(other.is_producer(path) for other in internal("rules", ()) if hasattr(other, "is_producer"))


def finished_jobs():
    """The jobs that this run has run, or has marked as done with --touch."""
    dag = internal("dag", None)
    return [job for job in dag.jobs if dag.finished(job)] if dag else []


def is_touching():
    return internal("touch", False)


def is_forced(name):
    """Whether --forcerun names this rule. That is known only once the workflow has been parsed."""
    return name in map(str, internal("dag_settings.forcerun", ()))


def local_cores():
    """Those of this machine that the run may use; 1 on a cluster, where a job should ask for no more than it needs."""
    on_cluster = internal("remote_exec", False) or internal("non_local_exec", False)
    return 1 if on_cluster else internal("resource_settings.cores", None) or 1
