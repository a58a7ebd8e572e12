"""The cache of the notebooks' outputs, and a Sphinx hook that fills it on several cores.

Sphinx would run the notebooks one by one. A notebook that fails is left out of the cache, so that
Sphinx runs it again and reports the failure in its own way.
"""

import os
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from jupyter_cache.executors.utils import single_nb_execution
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

from course_tools import notebooks

MOST_KERNELS = 4  # to bound the memory on a machine with many cores


class Outputs:
    """Notebooks that have been run, found by their code."""

    def __init__(self, folder: Path) -> None:
        self._cache = get_cache(folder)
        self._cache.list_cache_records()  # makes its database now, before processes race to

    def __contains__(self, notebook: notebooks.Notebook) -> bool:
        try:
            self._cache.match_cache_notebook(notebook)
        except KeyError:
            return False
        return True

    def add(self, notebook: notebooks.Notebook, path: Path) -> None:
        bundle = CacheBundleIn(notebook, str(path))
        self._cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)


def _run_notebooks(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    outputs = Outputs(Path(app.config.nb_execution_cache_path))
    paths = [Path(env.doc2path(page)) for page in pages]
    found = {path: notebooks.read(path) for path in paths if path.suffix == ".ipynb"}
    waiting = {path: notebook for path, notebook in found.items() if notebook not in outputs}
    if len(waiting) < 2:
        return

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or the kernels compete for the cores
    timeout = app.config.nb_execution_timeout
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_KERNELS))
    try:
        runs = {
            pool.submit(single_nb_execution, notebook, str(path.parent), timeout, False): path
            for path, notebook in waiting.items()
        }
        for run in as_completed(runs):
            if run.exception() or run.result().err:
                break
            path = runs[run]
            outputs.add(waiting[path], path)
            logging.getLogger(__name__).info(f"ran {path.name} in {run.result().time:.0f} s")
    finally:
        pool.shutdown(cancel_futures=True)


def setup(app: Sphinx) -> None:
    app.connect("env-before-read-docs", _run_notebooks)
