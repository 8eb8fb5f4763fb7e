import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")

# In the background or under nohup these signals are ignored, and the runs that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def shared():
    """The folder of real data sets and reference answers, which is not part of the project."""
    folder = ROOT / os.environ.get("CHARSHRINK_TEST_DATA", "../shared")
    if not (folder / "data").is_dir():
        pytest.skip(f"no real data in {folder}; set CHARSHRINK_TEST_DATA")
    return folder.resolve()


@pytest.fixture(scope="session")
def studied(tmp_path_factory):
    """The `Results` of each data set of one run. Its users are in the xdist group "studied", so that it runs once."""
    from studied import run_study

    return run_study(tmp_path_factory.mktemp("studied"))


@pytest.fixture(scope="module", autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CHARSHRINK_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nFAILED: tests were skipped, and CHARSHRINK_NO_SKIPS forbids that")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
