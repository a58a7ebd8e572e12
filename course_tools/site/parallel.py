"""A Sphinx hook that runs the notebooks side by side, before Sphinx reads them one by one.

It only fills the cache of outputs. A notebook that fails is left out, so that Sphinx runs it again
and reports the failure in its own way.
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

MOST_KERNELS = 4  # each may hold half a gigabyte


def _run_notebooks(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    cache = get_cache(app.config.nb_execution_cache_path)
    waiting = {}
    for path in (Path(env.doc2path(page)) for page in pages):
        if path.suffix == ".ipynb":
            notebook = notebooks.read(path)
            try:
                cache.match_cache_notebook(notebook)
            except KeyError:
                waiting[path] = notebook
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
            path, seconds = runs[run], run.result().time
            logging.getLogger(__name__).info(f"ran {path.name} in {seconds:.0f} s")
            bundle = CacheBundleIn(waiting[path], str(path), data={"execution_seconds": seconds})
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
    finally:
        pool.shutdown(cancel_futures=True)


def setup(app: Sphinx) -> None:
    app.connect("env-before-read-docs", _run_notebooks)
