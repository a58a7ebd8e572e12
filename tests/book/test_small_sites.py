"""A small book on simulated series, built with and without the solutions and Python."""

import shutil

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell
from playwright.sync_api import expect

from course_lib.paths import BOOK
from course_tools import notebooks
from course_tools.cli import main
from course_tools.site import build
from tests.book.live import Reader, contents
from tests.site.test_solutions import chapter

START = """from course_lib import datasets
from course_lib.teaching import check, data_notice
table = datasets.hubei()
real = data_notice(table)"""


@pytest.fixture
def book(tmp_path, monkeypatch):
    """Its solutions, and nothing else, have the word "zanzibar" in them."""

    def tagged(make, source, tag):
        return make(source, metadata={"tags": [tag]})

    def exercise(label):
        solution = f"```{{solution}} {label}\n:class: dropdown\nZanzibar.\n```"
        return [
            new_markdown_cell(f"```{{exercise}} A task\n:label: {label}\nDo it.\n```"),
            tagged(new_code_cell, f'check("{label}", ...)', "exercise"),
            tagged(new_markdown_cell, solution, "solution"),
            tagged(new_code_cell, "zanzibar = 1", "solution"),
        ]

    notebook = chapter()
    notebook.cells += [new_code_cell(START), *exercise("kalman-cycle"), *exercise("kalman-twice")]
    root = tmp_path / "book"
    notebooks.write(notebook, root / "chapters" / "a.ipynb")
    for file in ("_config.yml", "chapters/references.bib"):
        shutil.copy(BOOK / file, root / file)
    (root / "_toc.yml").write_text("format: jb-book\nroot: chapters/a\n")
    monkeypatch.setattr(build, "BOOK", root)
    monkeypatch.setenv("COURSE_DATA", "simulated")
    return root


def giving_it_away(site):
    return {name for name, content in contents(site) if b"zanzibar" in content.lower()}


def test_a_site_is_rebuilt_without_solutions_and_then_without_python(
    needs_pyodide, book, browser, host, monkeypatch, capsys
):
    site = book / "_build" / "html"
    assert main(["build"]) == 0
    assert "live/files/a.ipynb" in giving_it_away(site)

    assert main(["build", "--hide-solutions"]) == 0
    assert "no Python" not in capsys.readouterr().out
    assert (site / "_python" / "chapters" / "a.json").is_file()
    assert giving_it_away(site) == set()
    assert not list(site.rglob("time_series_covid19*"))
    address = host(site)

    page = browser.new_page()
    page.goto(f"{address}chapters/a.html")
    box = page.locator('[data-exercise="kalman-twice"]')
    box.get_by_role("textbox").fill("table.attrs")
    box.get_by_role("button", name="Check").click()
    expect(box.locator("pre")).to_contain_text("{'simulated': True}", timeout=300_000)
    assert "?path=a.ipynb" in page.content()

    # With no service worker, as at a plain http address, chapters run but files cannot be added.
    with Reader(browser, address) as reader:
        reader.context.add_init_script("delete Navigator.prototype.serviceWorker")
        reader.open("a.ipynb")
        assert reader.run_all().startswith("SIMULATED DATA.")
        reader.add_files(book / "_toc.yml")
        assert "https" in reader.dialog("Close")

    monkeypatch.setenv("COURSE_PYODIDE", "none")
    assert main(["build"]) == 0
    assert "no Python for the browser" in capsys.readouterr().out.splitlines()[-1]
    assert list(site.glob("pyodide/*")) == []
    assert [path for path in site.glob("_python/**/*") if path.is_file()] == []
    assert not (site / "live").exists()
    page.reload()
    assert "?path=a.ipynb" not in page.content()
    expect(box).to_contain_text('check("kalman-twice", ...)')
    expect(box).to_contain_text("built without Python for the browser")
    expect(box.get_by_role("textbox")).to_have_count(0)
    page.close()
