"""The book's own configuration, on a two-page book whose cells log each time they run."""

import os
import shutil

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from course_lib.paths import BOOK
from course_tools import notebooks
from course_tools.cli import main
from course_tools.site.build import BuildError, run_jupyter_book
from course_tools.site.refresh import METADATA, refresh


class SmallBook:
    def __init__(self, root):
        self.root, self.log = root, root / "chapters" / "runs.log"
        for folder in ("course_lib", "course_tables", "course_tools", "data"):
            shutil.copytree(BOOK / folder, root / folder)
        (root / "chapters").mkdir()
        for file in ("_config.yml", "chapters/references.bib"):
            shutil.copy(BOOK / file, root / file)
        toc = "format: jb-book\nroot: chapters/a\nchapters:\n- file: chapters/b\n"
        (root / "_toc.yml").write_text(toc)
        self.page("a")
        self.page("b")
        (root / ".pytest_cache").mkdir()
        for stray in (".pytest_cache/README.md", "notes.md", "chapters/.a.md", "chapters/c.md"):
            (root / stray).write_text("# No page, and no cause for a warning")

    def page(self, name, text="Words.", code=""):
        log = f"with open('runs.log', 'a') as log: log.write('{name}')"
        cells = [new_markdown_cell(f"# {name}\n\n{text}"), new_code_cell(f"{log}\n{code}")]
        path = self.root / "chapters" / f"{name}.ipynb"
        notebooks.write(new_notebook(cells=cells, metadata=METADATA), path)
        return path

    def build(self):
        """Return the names of the pages that ran."""
        self.log.write_text("")
        self.site = run_jupyter_book(self.root)
        return "".join(sorted(self.log.read_text()))


@pytest.fixture
def book(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("COURSE_DATA", "simulated")
    return SmallBook(tmp_path)


def test_a_prose_edit_runs_nothing_a_code_edit_its_page_and_a_library_change_all(book):
    assert book.build() == "ab"
    book.page("b", code="print(1234 * 5678)")
    assert book.build() == "b"
    book.page("b", "Other words.", code="print(1234 * 5678)")
    assert book.build() == ""
    page = (book.site / "chapters" / "b.html").read_text(encoding="utf-8")
    assert "Other words." in page
    assert "7006652" in page
    with (book.root / "course_lib/gaussian.py").open("a") as file:
        file.write("# changed\n")
    assert book.build() == "ab"
    assert len(list(book.root.glob("_build/.jupyter_cache/*"))) == 1


@pytest.mark.skipif(os.cpu_count() == 1, reason="needs two cores")
def test_pages_run_side_by_side(book):
    wait = "import os, time\nwhile os.path.getsize('runs.log') < 2: time.sleep(0.1)"
    for name in "ab":
        book.page(name, code=wait)
    assert book.build() == "ab"


def test_a_change_of_data_runs_every_page_and_moves_the_notice(real_data, monkeypatch, tmp_path):
    book = SmallBook(tmp_path)
    book.page("b", code="from course_lib import datasets\ntable = datasets.hubei()")

    def notices():
        pages = {name: book.site / "chapters" / f"{name}.html" for name in "ab"}
        return [name for name, page in pages.items() if b"simulated-data" in page.read_bytes()]

    assert (book.build(), notices()) == ("ab", [])
    monkeypatch.setenv("COURSE_DATA", "simulated")
    assert (book.build(), notices()) == ("ab", ["b"])


def fail_twice(book):
    """The second build has nothing new to read, and must not forget the fault."""
    for _ in range(2):
        with pytest.raises(BuildError):
            book.build()


def test_a_cell_that_raises_fails_every_build(book):
    book.page("b", code="1 / 0")
    fail_twice(book)


def test_a_warning_in_a_cell_fails_every_build_until_its_cause_has_passed(book):
    trouble = book.root / "chapters" / "trouble"
    trouble.touch()
    book.page("b", code="import os, warnings\nif os.path.exists('trouble'): warnings.warn('once')")
    fail_twice(book)
    trouble.unlink()
    assert "b" in book.build()


def test_a_fault_in_the_prose_fails_every_build_and_mending_it_runs_nothing(book):
    for fault in ("{ref}`nowhere`", "```{no-such-directive}\n```"):  # on writing; on reading
        book.page("b", fault)
        fail_twice(book)
    book.page("b")
    assert book.build() == ""


def test_require_data_refuses_simulated_series(monkeypatch, capsys):
    monkeypatch.setenv("COURSE_DATA", "simulated")
    assert main(["build", "--require-data"]) == 1
    assert "simulated" in capsys.readouterr().err


def test_refresh_stores_text_and_no_images(book):
    path = book.page("a", code="import matplotlib.pyplot as plt\nplt.plot([1])\nprint(6 * 7)")
    refresh(path)
    text, picture = notebooks.read(path).cells[1].outputs
    assert (text.text, list(picture.data)) == ("42\n", ["text/plain"])


def test_refresh_will_not_store_results_of_simulated_series(book):
    path = book.page("a", code="datasets.croatia()")
    with pytest.raises(ValueError, match="real series"):
        refresh(path)
