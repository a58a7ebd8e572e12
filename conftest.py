"""What the tests and nbval share: where the series come from, and what is compared."""

import os

import pytest

from course_lib.datasets import DataError, sources
from course_tools.notebooks import is_simulated

SIMULATED = pytest.StashKey[str]()
# The notebooks come first, since the site is built from their outputs. While one worker builds it,
# another has work that needs no site. The short tests come last, and even out the ends.
FIRST = ("chapters/", "tests/book/test_site.py", "tests/compose/", "tests/book/")


def pytest_configure(config):
    # The matrices are small, and the tests already run side by side.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    config.option.loadscopereorder = False  # pytest-xdist is to keep the order below
    try:
        config.stash[SIMULATED] = sources.settle()
    except DataError as error:
        raise pytest.UsageError(str(error)) from None
    if config.getoption("nbval", False) and config.args == config.getini("testpaths"):
        from tests.book.shared_run import SharedRun  # which needs the `book` extra

        config.pluginmanager.register(SharedRun(config.stash[SIMULATED]))


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [not item.nodeid.startswith(start) for start in FIRST])


def pytest_collectstart(collector):
    if hasattr(collector, "compare_outputs"):  # a notebook
        # Only text/plain is stored, so the richer forms of an output have nothing to match.
        collector.skip_compare += ("text/html",)
        if collector.config.stash[SIMULATED] and is_simulated(collector.path):
            collector.compare_outputs = False


def pytest_terminal_summary(terminalreporter, config):
    if simulated := config.stash[SIMULATED]:
        terminalreporter.write_line(
            f"SIMULATED DATA: the chapters on {simulated} were run without comparing their "
            "outputs, and the tests of their reference values were skipped.",
            yellow=True,
        )


@pytest.fixture(scope="session")
def real_data():
    """Skip a test that makes a claim about the real COVID-19 series when those are absent."""
    if sources.jhu.folder() is None:
        pytest.skip("needs the real JHU series; see COURSE_DATA in docs/data.md")


@pytest.fixture(scope="session")
def real_outbreaks():
    """The same, for the series of Part V."""
    if sources.outbreaks.folder() is None:
        pytest.skip("needs the real Ebola and influenza series; see COURSE_DATA in docs/data.md")
