"""A pytest plugin: the run of a chapter that nbval checks is also the one that the site shows.

The tests build the site, which would otherwise run every chapter a second time.
"""

import os
from unittest.mock import patch

import nbformat
import pytest

from course_lib.paths import BOOK
from course_tools import notebooks
from course_tools.site.freshness import INPUTS, cache_folder, fingerprint
from course_tools.site.outputs import Outputs


class SharedRun:
    def __init__(self, simulated):
        self.outputs = Outputs(cache_folder(BOOK / "_build", simulated, fingerprint(INPUTS)))
        self.passed = {}  # for each notebook that the cache lacks, the outputs of its cells so far

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self, item):
        first = item.nodeid.startswith("chapters/") and getattr(item, "cell_num", None) == 0
        if not first or item.parent.nb in self.outputs:
            return (yield)
        self.passed[item.path] = []
        with patch.dict(os.environ, COURSE_BUILDING_SITE="1"):  # for the kernel that starts now
            return (yield)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item):
        result = yield  # a cell that fails raises here, and its notebook is never complete
        if item.path in self.passed:
            self.passed[item.path].append(item.test_outputs)
            if len(self.passed[item.path]) == len(notebooks.code_cells(item.parent.nb)):
                self._keep(item.path)
        return result

    def _keep(self, path):
        notebook = notebooks.read(path)
        for cell, found in zip(notebooks.code_cells(notebook), self.passed.pop(path), strict=True):
            cell.outputs = nbformat.from_dict(found)
        self.outputs.add(notebook, path)
