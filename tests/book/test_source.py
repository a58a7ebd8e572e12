"""From a chapter to its method's source, and back by the equation's number."""

import re

import pytest
from playwright.sync_api import expect

from course_lib.paths import BOOK
from course_tools.site.source import CITED, PATH
from tests.book.live import without_maths

CHAPTERS = "".join(path.read_text(encoding="utf-8") for path in BOOK.glob("chapters/*.ipynb"))
METHODS = "kalman three_d_var ensemble unscented particle grid smoother four_d_var diagnostics"


def test_every_label_that_the_library_cites_is_in_the_book():
    labels = set(re.findall(r"(?::label: |\$\$ \()([\w-]+)", CHAPTERS))
    prefixes = {label.partition("-")[0] for label in labels}
    source = "".join(path.read_text(encoding="utf-8") for path in BOOK.glob("course_lib/**/*.py"))
    cited = {label for label in CITED.findall(source) if label.partition("-")[0] in prefixes}
    assert len(cited) > 30
    assert cited <= labels


def test_a_chapter_links_to_every_method():
    linked = set(PATH.findall(CHAPTERS))
    assert {f"course_lib/filters/{name}" for name in METHODS.split()} <= linked
    assert all((BOOK / f"{path}.py").is_file() for path in linked)


def test_every_function_in_the_appendix_links_to_its_source(site):
    page = (site / "chapters/api.html").read_text(encoding="utf-8")
    entries = re.findall(r'<dl class="py (?:function|class|method)">\s*(<dt.*?</dt>)', page, re.S)
    assert len(entries) > 60
    for entry in entries:
        assert (site / re.search(r'href="\.\./(_modules/[^#]+)#', entry)[1]).is_file()


@pytest.mark.parametrize(
    ("chapter", "file", "label"),
    [
        ("06_kalman", "kalman.py", "kalman-joseph"),
        ("12_ensemble", "ensemble.py", "ensemble-gain"),
        ("14_particles", "particle.py", "particles-weights"),
        ("16_scoring", "cases.py", None),  # which the appendix does not list
    ],
)
def test_a_reader_on_a_phone_gets_to_the_source_and_back(browser, address, chapter, file, label):
    page = browser.new_page(viewport={"width": 390, "height": 844})
    without_maths(page).goto(f"{address}chapters/{chapter}.html")
    page.get_by_role("link", name=file, exact=True).first.click()
    expect(page.locator(".course-source h1")).to_contain_text(file.removesuffix(".py"))
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    if label:
        link = page.get_by_title(label).first
        number = re.search(r"\d+\.\d+", link.inner_text())[0]
        link.click()
        expect(page.locator(":target")).to_contain_text(number)
    page.close()


def test_the_index_fits_a_phone(browser, address):
    page = browser.new_page(viewport={"width": 390, "height": 844})
    page.goto(f"{address}genindex.html")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.close()
