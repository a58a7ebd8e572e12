"""Sphinx hooks that keep a rebuild quick without letting it hide a change or a warning.

Sphinx re-reads only the pages that were edited, and re-runs only those whose code was. That alone
would miss a change to the library or the data, and would forget the warnings of the build before.
"""

import hashlib
import logging
import os
import shutil
from importlib.metadata import version
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError

from course_lib.datasets import sources
from course_lib.paths import BOOK, PACKAGE

# What the cells can run or read. Chapter 17 runs the command, and reads a file.
INPUTS = [PACKAGE, PACKAGE.with_name("course_tables"), PACKAGE.with_name("course_tools") / "cli"]
INPUTS += [BOOK / "data", BOOK / "chapters" / "checks"]


def fingerprint(folders: list[Path]) -> str:
    """A digest of the code and data in `folders`, and of the packages that compute and draw."""
    digest = hashlib.sha256()
    for package in ("numpy", "scipy", "pandas", "matplotlib"):
        digest.update(version(package).encode())
    for folder in folders:
        for path in sorted(folder.rglob("*")):
            if path.suffix in (".py", ".mplstyle", ".csv", ".toml"):
                digest.update(path.relative_to(folder).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()


def _record_inputs(app: Sphinx, config: Config) -> None:
    config.course_simulated = sources.settle()
    config.course_fingerprint = fingerprint(INPUTS)
    os.environ["COURSE_BUILDING_SITE"] = "1"


def cache_folder(build: Path, simulated: str, fingerprint: str) -> Path:
    """Give these inputs a cache of outputs to themselves, and delete those of earlier inputs."""
    name = f"outputs-{hashlib.sha256(f'{simulated} {fingerprint}'.encode()).hexdigest()[:12]}"
    for cache in build.glob(".jupyter_cache/*-*"):
        if cache.name != name or (cache / "warned").exists():
            shutil.rmtree(cache)
    return build / ".jupyter_cache" / name


def _choose_cache(app: Sphinx, config: Config) -> None:
    inputs = config.course_simulated, config.course_fingerprint
    config.nb_execution_cache_path = str(cache_folder(Path(app.outdir).parent, *inputs))


class _RereadAfterWarning(logging.Handler):
    def __init__(self, app: Sphinx) -> None:
        super().__init__(logging.WARNING)
        self.app = app

    def emit(self, record: logging.LogRecord) -> None:
        if self.app.env.temp_data.get("docname"):
            self.app.env.note_reread()
        # A cell's warning is cached with its outputs, and would outlive a passing cause.
        if getattr(record, "subtype", None) == "stderr":
            Path(self.app.config.nb_execution_cache_path, "warned").touch()


def _watch_warnings(app: Sphinx) -> None:
    logging.getLogger("sphinx").addHandler(_RereadAfterWarning(app))


def _rewrite_every_page(app: Sphinx, env: BuildEnvironment) -> set[str]:
    """Writing is quick, and it is when a broken link to another page is found."""
    return env.found_docs


def _fail_on_warnings(app: Sphinx, exception: Exception | None) -> None:
    if exception is None and app._warncount:
        raise SphinxError(f"the book must build without warnings, but had {app._warncount}")


def setup(app: Sphinx) -> None:
    # A change to a value marked "env" makes Sphinx read every page again.
    app.add_config_value("course_simulated", "", "env")
    app.add_config_value("course_fingerprint", "", "env")
    app.connect("config-inited", _record_inputs)
    app.connect("config-inited", _choose_cache)
    app.connect("builder-inited", _watch_warnings)
    app.connect("env-updated", _rewrite_every_page)
    app.connect("build-finished", _fail_on_warnings, priority=900)
