# What the rules need to know and Snakemake has no documented way to tell. pyproject.toml bounds its version. Should one
# of these attributes go, its default describes an ordinary run on one machine.

from operator import attrgetter


def internal(name, otherwise):
    try:
        return attrgetter(name)(workflow)
    except AttributeError:
        return otherwise


IS_MAIN = internal("is_main_process", True)  # and not a cluster's job, which parses the workflow again
IS_HOSTED = internal("modifier.parent_modifier", None) is not None  # as a module of another workflow
CONFIG_FILES = [str(path) for path in internal("overwrite_configfiles", None) or ()]
CONFIG_WORDS = list(internal("config_settings.config_args", None) or ())
CONFIG_NAME = CONFIG_FILES[-1] if CONFIG_FILES else "config.yaml"
# Where a path lies under the `prefix:` of a host workflow's module statement.
prefixed = internal("modifier.path_modifier.replace_prefix", str)


def is_made(path):
    """Whether some rule, of ours or of a host's, makes this file."""
    return any(other.is_producer(path) for other in internal("rules", ()) if hasattr(other, "is_producer"))


def is_on_cluster():
    """This is known only once the workflow has been parsed."""
    return internal("remote_exec", False) or internal("non_local_exec", False)
