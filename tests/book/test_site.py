"""Every page of the built site, on a phone with no network."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from course_lib.paths import BOOK
from course_tools.notebooks import is_simulated

SOURCES = sorted(p for p in (BOOK / "chapters").iterdir() if p.suffix in (".ipynb", ".md"))


@pytest.fixture(scope="module", params=SOURCES, ids=lambda path: path.stem)
def source(request):
    return request.param


@pytest.fixture(scope="module")
def page(browser, address, source):
    context = browser.new_context(viewport={"width": 390, "height": 844}, has_touch=True)
    page = context.new_page()
    page.faults = []

    def refuse(route):
        page.faults.append(f"outside request: {route.request.url}")
        route.abort()

    context.route(lambda url: not url.startswith(address), refuse)
    page.on("pageerror", lambda error: page.faults.append(f"script error: {error}"))
    page.on("response", lambda r: r.status < 400 or page.faults.append(f"{r.status}: {r.url}"))
    page.goto(f"{address}chapters/{source.stem}.html")
    page.evaluate("window.MathJax?.startup?.promise")
    page.add_style_tag(content="html { scroll-behavior: auto !important }")
    yield page
    context.close()


def test_the_page_is_under_2_mb(browser, site, source):
    assert (site / "chapters" / f"{source.stem}.html").stat().st_size < 2_000_000


def test_the_maths_is_typeset(page):
    maths = page.locator("article .math")
    assert maths.filter(has=page.locator("mjx-container")).count() == maths.count()
    # An undefined macro is shown in red, with no error.
    assert page.locator("mjx-merror, mjx-mtext[style*='red']").count() == 0
    text = "".join(page.locator("article p:not(:has(code))").all_inner_texts())
    assert not re.findall(r"\$|\\[a-z]{3,}", text)


def test_nothing_is_wider_than_the_phone(page):
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_no_code_or_table_has_to_be_scrolled_sideways(page):
    boxes = page.locator("article :is(pre, .text_html, .pst-scrollable-table-container):visible")
    cut = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.innerText)"
    assert boxes.evaluate_all(cut) == []


def test_solutions_are_folded_with_their_code_and_open_on_a_tap(page):
    assert page.locator(".solution .tag_solution").count() == page.locator(".tag_solution").count()
    for solution in page.locator(".admonition.solution").all():
        expect(solution).to_have_class(re.compile("toggle-hidden"))
        folded = solution.bounding_box()["height"]
        assert folded < 100
        solution.locator(".admonition-title").first.tap()
        expect(solution).not_to_have_class(re.compile("toggle-hidden"))


def test_no_equation_is_cut_off(page):
    cut = page.evaluate(
        """() => {
        for (const fold of document.querySelectorAll(".toggle-hidden"))
            fold.classList.remove("toggle-hidden");
        return [...MathJax.startup.document.math].filter(({typesetRoot}) => {
            const room = typesetRoot.closest("div.math, p, li, td, th, dd, article").clientWidth;
            return typesetRoot.querySelector("mjx-math").getBoundingClientRect().width > room + 1;
        }).map(({math}) => math);
    }"""
        if page.locator("article .math").count()
        else "[]"
    )
    assert cut == []


def test_every_slider_changes_its_picture_by_keyboard_and_by_touch(page, source):
    figures = page.locator("figure:has(.course-sliders)").all()
    assert len(figures) == len(re.findall(r'"explore\(', source.read_text(encoding="utf-8")))
    for figure in figures:
        image = figure.locator("img")
        for label in figure.locator("label").all():
            slider, readout = label.locator("input"), label.locator(".readout")
            start = int(slider.input_value())
            slider.press("Home")
            lowest, first_readout = image.get_attribute("src"), readout.inner_text()
            box = slider.bounding_box()
            slider.tap(position={"x": box["width"] - 4, "y": box["height"] / 2})
            assert slider.input_value() == slider.get_attribute("max")
            assert image.get_attribute("src") != lowest
            assert readout.inner_text() != first_readout
            assert image.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
            slider.fill(str(start))


def test_slider_labels_can_be_read_in_the_dark_theme(page):
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    for panel in page.locator(".course-sliders").all():
        colours = panel.evaluate("e => (s => [s.color, s.backgroundColor])(getComputedStyle(e))")
        ink, paper = (sum(map(int, re.findall(r"\d+", colour)[:3])) / 3 for colour in colours)
        assert ink - paper > 120
    page.evaluate("document.documentElement.dataset.theme = 'light'")


def audit(page, **options):
    context = {"include": ["article.bd-article"]}
    options = {"resultTypes": ["violations"], "preload": False, **options}
    found = page.evaluate("all => axe.run(...all).then(r => r.violations)", [context, options])
    serious = [v for v in found if v["impact"] in ("serious", "critical")]
    return [(v["id"], v["nodes"][0]["html"][:120], len(v["nodes"])) for v in serious]


COLOUR_RULES = ["color-contrast", "link-in-text-block"]
# Elements that have the same tags, classes and styles, all the way up, have the same colours. So a
# block or a token of code goes if all that it holds is of kinds that have been met twice already.
THIN_OUT = """() => {
    const seen = {};
    const visit = (element, above) => {
        const kind = `${above} ${element.tagName}.${element.className}.${element.style?.cssText}`;
        const speaks = [...element.childNodes].some((n) => n.nodeType == 3 && n.data.trim());
        let fresh = speaks && (seen[kind] = (seen[kind] ?? 0) + 1) <= 2;
        for (const child of [...element.children]) fresh = visit(child, kind) || fresh;
        if (!fresh && element.matches("p, li, tr, dl, figure, .cell, .admonition, pre > span"))
            element.remove();
        return fresh;
    };
    visit(document.querySelector("article.bd-article"), "");
}"""


def test_an_accessibility_audit_finds_nothing_serious(page):
    page.evaluate(Axe().axe_script)
    page.add_style_tag(content="* { transition: none !important }")
    # MathJax's markup is not ours, and is most of the page.
    page.evaluate("for (const e of document.querySelectorAll('mjx-container')) e.replaceWith('x')")
    # A token of code has a colour and nothing else, so for the other rules code is plain text.
    page.evaluate(
        "window.code = [...document.querySelectorAll('article pre')].map(e => [e, e.innerHTML]);"
        "for (const [e] of code) e.textContent = e.textContent"
    )
    assert audit(page, rules={rule: {"enabled": False} for rule in COLOUR_RULES}) == []
    page.evaluate("for (const [e, html] of code) e.innerHTML = html")

    page.evaluate(THIN_OUT)
    for theme in ("dark", "light"):
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        assert audit(page, runOnly=COLOUR_RULES) == [], theme


def test_the_menu_opens(page):
    page.evaluate("window.scrollTo(0, 0)")
    link = page.locator(".bd-links a", has_text="Bibliography")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").first.tap()
    link.scroll_into_view_if_needed()
    expect(link).to_be_in_viewport()
    page.keyboard.press("Escape")


def test_the_notice_is_shown_exactly_when_the_series_are_simulated(page, source):
    expected = is_simulated(source)
    assert page.locator("h1 + .simulated-data").count() == expected


def test_no_script_error_outside_request_or_missing_file(page):
    assert page.faults == []
