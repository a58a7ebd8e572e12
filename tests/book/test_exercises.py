"""Exercises answered on the page, by Python in the browser."""

import json
import os
import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from course_lib.paths import BOOK
from course_tools.notebooks import code_cells, read, tags
from course_tools.site.exercises import CHECK, listed
from tests.book.live import PATIENCE, without_maths

CHAPTERS = [path for path in sorted((BOOK / "chapters").glob("*.ipynb")) if listed(path)]
SAMPLE = ["06_kalman", "10_croatia"]  # all of them run in CI
STORAGE = "filtering-an-epidemic"


def solutions(path):
    cells = [cell.source for cell in code_cells(read(path)) if "solution" in tags(cell)]
    return {found[1]: code for code in cells if (found := CHECK.search(code))}


KALMAN = solutions(BOOK / "chapters" / "06_kalman.ipynb")


class Box:
    """One exercise, as a reader meets it."""

    def __init__(self, page, label):
        self.root = page.locator(f'[data-exercise="{label}"]')
        self.editor = self.root.get_by_role("textbox")
        self.status = self.root.get_by_role("status")
        self.output = self.root.locator(".course-output")
        self.tick = self.root.get_by_text("Solved")

    def button(self, name):
        return self.root.get_by_role("button", name=name, exact=True)

    def start(self, code=None):
        if code is not None:
            self.editor.fill(code)
        self.button("Check").click()

    def verdict(self):
        expect(self.button("Stop")).to_be_disabled(timeout=PATIENCE)
        return self.status.inner_text()

    def check(self, code=None):
        self.start(code)
        return self.verdict()


def phone(browser, address, **options):
    """A new reader. The page notes its requests, and any fault."""
    context = browser.new_context(viewport={"width": 390, "height": 844}, **options)
    page = without_maths(context).new_page()
    page.asked, page.faults = [], []
    context.on("request", lambda request: page.asked.append(request.url))
    page.on("pageerror", lambda error: page.faults.append(str(error)))
    yield page
    context.close()
    assert page.faults == []
    ours = (address, "file:", "blob:", "data:")
    assert [url for url in page.asked if not url.startswith(ours)] == []


@pytest.fixture
def page(needs_pyodide, browser, address):
    yield from phone(browser, address, base_url=f"{address}chapters/", reduced_motion="reduce")


@pytest.fixture(scope="module")
def warm_page(needs_pyodide, browser, address):
    """Chapter 6, shared by the tests that need not see Python start."""
    for page in phone(browser, address, reduced_motion="reduce"):
        page.goto(f"{address}chapters/06_kalman.html")
        yield page


@pytest.fixture
def box(warm_page):
    box = Box(warm_page, "kalman-cycle")
    box.button("Reset").click()
    return box


def kalman(page):
    page.goto("06_kalman.html")
    return Box(page, "kalman-cycle")


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_no_starter_is_accepted_and_every_solution_is(page, path):
    if path.stem not in SAMPLE and not os.environ.get("CI"):
        pytest.skip("only a sample of the chapters is run, unless CI=true")
    page.goto(f"{path.stem}.html")
    answers = solutions(path)
    expect(page.locator("[data-exercise]")).to_have_count(len(answers))
    for label, code in answers.items():
        box = Box(page, label)
        assert box.check().startswith("Exercise not attempted"), label
        expect(box.tick).to_be_hidden()
        assert box.check(code) == "Correct.", f"{label}: {box.output.inner_text()}"
        assert box.root.locator(".course-traceback").all_inner_texts() == [], label
        expect(box.tick).to_be_visible()


def test_python_is_fetched_on_the_first_check_a_package_when_imported_and_neither_twice(page):
    def fetched():
        found = [
            url.rpartition("/")[2] for url in page.asked if re.search("pyodide/|_python/", url)
        ]
        page.asked.clear()
        return " ".join(found)

    box = kalman(page)
    box.editor.fill(KALMAN["kalman-cycle"])
    assert fetched() == ""
    assert box.check() == "Correct."
    first = fetched()
    assert "numpy" in first
    assert not re.search("scipy|pandas|matplotlib|csv", first)
    box.check("print('once')\ntry:\n    import pandas\nexcept:\n    pass\nprint(pandas.__name__)")
    assert box.output.inner_text().split() == ["once", "pandas"]
    assert "pandas" in fetched()
    page.goto("17_own_data.html")
    assert "not attempted" in Box(page, "own-new").check()
    assert not re.search("numpy|pandas|wasm|zip", fetched())


def test_a_failed_download_is_reported_and_the_next_check_works(page):
    box = kalman(page)
    page.context.route("**/numpy-*", lambda route: route.fulfill(status=503))
    assert "download failed" in box.check(KALMAN["kalman-cycle"])
    page.context.unroute("**/numpy-*")
    assert box.check() == "Correct."


def test_a_wrong_answer_gets_its_hint_and_no_tick(box):
    assert box.check('check("kalman-cycle", [0, 0])').startswith("Not yet. ")
    assert box.check('print("Correct.")').startswith("Not checked.")
    assert box.check(KALMAN["kalman-twice"]).startswith("Not checked.")
    expect(box.tick).to_be_hidden()


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ("x = 1\nif x\n    pass", r"Line 2\s+if x\s+\^\s+SyntaxError: expected ':'"),
        ("def f():\n    np.ones(2).reshape(3)\nf()", r"Line 3:.*Line 2, in f:.*ValueError.*"),
        ("import numpy\nnumpy.linalg.inv([[0, 1]])", r"Line 2:\n[^\n]*\n[^\n]*must be square"),
        ("def f():\n    f()\nf()", r"(Line 2, in f:\s+f\(\)\s+){4}RecursionError[^\n]*"),
        ("raise SystemExit(3)", r"Line 1:.*SystemExit: 3"),
        ("input()", r"Line 1:.*EOFError.*"),
        ("np.ones((10**5, 10**5))", r"Line 1:.*(too big|MemoryError).*"),
    ],
    ids=["syntax", "nested", "in NumPy", "recursion", "exit", "input", "huge array"],
)
def test_an_error_shows_the_readers_own_lines(box, code, shown):
    assert box.check(code).startswith("Not yet. Your code raised")
    assert re.fullmatch(shown, box.output.inner_text().strip(), re.DOTALL)


def test_output_is_text_and_never_markup(box):
    markup = "<img src=x><b>bold</b>"
    code = f"""
class Rich:
    def _repr_html_(self): return {markup!r}
    def __repr__(self): return {markup!r}
print({markup!r})
check("kalman-cycle", [0, 0])
Rich()"""
    box.check(code)
    assert box.output.inner_text().split("\n")[:2] == [markup, markup]
    box.check(f"raise ValueError({markup!r})")
    assert markup in box.output.inner_text()
    assert box.root.locator("img, b").count() == 0


def test_figures_are_pictures_and_none_is_the_chapters(box):
    box.check("import matplotlib.pyplot as plt\nplt.plot(reported)\nplt.show()")
    assert box.output.inner_text().strip() == ""
    assert box.output.locator("img").evaluate("i => i.decode().then(() => i.naturalWidth)") > 390
    box.check("fig, ax = figure()\nshow(fig, caption='c', alt='Empty axes')")
    expect(box.output.locator("img")).to_have_attribute("alt", "Empty axes")
    assert box.root.page.evaluate("document.documentElement.scrollWidth") <= 390


@pytest.mark.parametrize(
    "body", ["pass", "print('again')", "hoard.append(np.ones(10**6)); del hoard[:-150]"]
)
def test_an_endless_loop_is_stopped_and_the_next_check_works(box, body):
    box.start(f"hoard = []\nprint('begun')\nwhile True:\n    {body}")
    expect(box.output).to_contain_text("cut at" if "print" in body else "begun", timeout=PATIENCE)
    waiting = Box(box.root.page, "kalman-twice")
    waiting.start()
    expect(waiting.status).to_contain_text("Waiting")
    box.button("Stop").click()
    assert box.verdict() == waiting.verdict() == "Stopped."
    assert len(box.output.inner_text()) < 21_000
    assert box.check(KALMAN["kalman-cycle"]) == "Correct."


def test_a_late_error_from_a_stopped_python_does_not_stop_the_next(box):
    page = box.root.page
    page.evaluate("""() => {
        const { terminate } = Worker.prototype;
        Worker.prototype.terminate = function () { terminate.call(window.ended = this) };
    }""")
    box.start("print('begun')\nwhile True: pass")
    expect(box.output).to_contain_text("begun", timeout=PATIENCE)
    box.button("Stop").click()
    box.start(KALMAN["kalman-cycle"])
    page.evaluate("ended.dispatchEvent(new Event('error'))")
    assert box.verdict() == "Correct."


def test_running_out_of_memory_is_an_error_and_the_next_check_works(box):
    assert "MemoryError" in box.check("x = []\nwhile True:\n    x.append(np.empty(3 * 10**7))")
    assert box.check(KALMAN["kalman-cycle"]) == "Correct."


def test_the_keyboard_alone_edits_checks_and_leaves(box):
    keys = box.root.page.keyboard
    box.editor.fill("")
    keys.type("def f():\nif True:\nx = 6\n")
    keys.press("Backspace")
    keys.type("return x * 7\n")
    keys.press("Tab")
    keys.press("Shift+Tab")
    keys.press("Shift+Tab")
    keys.type("f()")
    written = "def f():\n    if True:\n        x = 6\n    return x * 7\nf()"
    expect(box.editor).to_have_value(written)
    keys.press("Shift+Enter")
    box.verdict()
    assert box.output.inner_text().strip() == "42"
    for key in ("Home", "Escape", "Tab"):
        keys.press(key)
    expect(box.button("Check")).to_be_focused()
    keys.press("Shift+Tab")  # back in, and through without a change
    keys.press("Tab")
    expect(box.button("Check")).to_be_focused()
    expect(box.editor).to_have_value(written)


def test_the_editor_grows_with_its_text_and_wraps_it(box):
    box.editor.fill("\n".join(f"x = {'1 + ' * n}1  # {'long' * n}" for n in range(30)) + "\n")
    sizes = box.editor.evaluate("e => [e.scrollHeight - e.clientHeight, e.scrollWidth]")
    assert sizes[0] <= 1
    assert sizes[1] < 390


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_an_audit_of_an_answered_exercise_finds_nothing(box, theme):
    page = box.root.page
    page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
    page.add_style_tag(content="* { transition: none !important }")
    box.check(KALMAN["kalman-cycle"] + "\nprint('text', ...)\nassert 1 > 2")
    found = Axe().run(page, context={"include": ['[data-exercise="kalman-cycle"]']})
    assert found.response["violations"] == []


def test_an_answer_and_its_tick_survive_a_reload_and_reset_can_be_undone(page):
    box = kalman(page)
    starter = box.editor.input_value()
    box.check(KALMAN["kalman-cycle"])
    Box(page, "kalman-twice").editor.fill("# half way, čć")
    page.reload()
    expect(Box(page, "kalman-twice").editor).to_have_value("# half way, čć")
    box.button("Reset").click()
    expect(box.editor).to_have_value(starter)
    expect(box.tick).to_be_hidden()
    box.button("Undo").click()
    page.reload()
    expect(box.editor).to_have_value(KALMAN["kalman-cycle"])
    expect(box.tick).to_be_visible()


def test_two_tabs_keep_each_others_answers(page):
    first, second = kalman(page), kalman(page.context.new_page())
    first.editor.fill("one")
    expect(second.editor).to_have_value("one")
    Box(second.root.page, "kalman-twice").editor.fill("two")
    expect(Box(page, "kalman-twice").editor).to_have_value("two")
    page.reload()
    expect(first.editor).to_have_value("one")


def work(answers, **changes):
    return json.dumps({"format": STORAGE, "version": 1, "answers": answers} | changes)


STORAGE_FAULTS = {
    "newer edition": f"localStorage.setItem('{STORAGE}', {work({}, version=2)!r})",
    "full": "localStorage.clear(); for (let n = 1 << 23, i = 0; n; i++) "
    "try { localStorage.setItem(i, 'x'.repeat(n)) } catch { n >>= 1 }",
    "blocked": "Object.defineProperty(window, 'localStorage', "
    "{get() { throw new DOMException('', 'SecurityError') }})",
}


def test_storage_that_cannot_be_used_gives_a_notice_and_check_still_works(page):
    box = kalman(page)
    expect(box.editor).to_be_visible()
    for fault, cause in STORAGE_FAULTS.items():
        page.evaluate(f"() => {{ {cause} }}")
        assert box.check(f"{KALMAN['kalman-cycle']}  # {fault}") == "Correct."
        expect(box.root.get_by_role("alert")).to_contain_text(fault)
        if fault == "newer edition":
            assert page.evaluate(f"localStorage['{STORAGE}']") == work({}, version=2)


def test_an_answer_over_the_limit_is_not_saved_and_says_so(page):
    box = kalman(page)
    box.editor.fill("short")
    box.editor.fill("#" * 20_001)
    expect(box.root.get_by_role("alert")).to_contain_text("20,000 characters")
    page.reload()
    expect(box.editor).to_have_value("short")


def import_file(page, text):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Import").click()
    file = {"name": "mine.json", "mimeType": "application/json", "buffer": text.encode()}
    chooser.value.set_files(file)
    return page.locator("#course-progress").get_by_role("status")


SOLVED, STARTED = {"code": "<b>č</b>", "solved": True}, {"code": "begun", "solved": False}


def test_progress_is_shown_by_chapter_and_goes_through_a_file(page):
    page.goto("progress.html")
    count = sum(len(listed(path)) for path in CHAPTERS)
    answers = {"kalman-cycle": SOLVED, "kalman-twice": STARTED, "later-edition": SOLVED}
    expect(import_file(page, work(answers))).to_have_text("Imported 3 answers.")
    expect(page.locator(".course-total")).to_have_text(f"1 of {count} exercises solved")
    chapter = page.locator("details", has=page.locator('[data-label="kalman-cycle"]'))
    expect(chapter.locator("summary")).to_contain_text(f"1 of {len(KALMAN)}")

    status = import_file(page, work({"kalman-cycle": STARTED, "kalman-twice": SOLVED}))
    expect(status).to_have_text("Imported 1 answer. Kept 1 answer solved here.")
    page.get_by_role("button", name="Undo").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Export").click()
    exported = download.value.path().read_text(encoding="utf-8")
    assert json.loads(exported) == json.loads(work(answers))

    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Erase").click()
    expect(page.locator(".course-total")).to_contain_text("0 of")
    expect(import_file(page, exported)).to_have_text("Imported 3 answers.")
    chapter.locator("summary").click()
    chapter.get_by_role("link").first.click()
    expect(Box(page, "kalman-cycle").editor).to_have_value(SOLVED["code"])
    expect(page.locator("#kalman-cycle")).to_be_attached()


def test_a_damaged_or_foreign_file_is_refused_and_changes_nothing(page):
    page.goto("progress.html")
    expect(import_file(page, work({"kalman-cycle": STARTED}))).to_contain_text("Imported")
    before = page.evaluate(f"localStorage['{STORAGE}']")
    good = {"kalman-twice": SOLVED}
    for text, reason in [
        ("", "damaged"),
        ("null", "not saved by this book"),
        (work(good)[:-5], "damaged"),
        (work(good, format="another"), "not saved by this book"),
        (work([]), "damaged"),
        (work(good, version=2), "newer edition"),
        (work(good, version="1"), "damaged"),
        (work(good) + " " * 5_000_000, "over 5 MB"),
        (work(good | {"kalman-cycle": {"code": 1, "solved": True}}), "damaged"),
        (work(good | {"kalman-cycle": None}), "damaged"),
        (work(good | {"__proto__": SOLVED}), "damaged"),
    ]:
        page.locator("#course-progress [role=status]").evaluate("e => e.replaceChildren()")
        expect(import_file(page, text)).to_contain_text(
            re.compile(f"Nothing was changed.*{reason}")
        )
        assert page.evaluate(f"localStorage['{STORAGE}']") == before


@pytest.mark.parametrize("way", ["without JavaScript", "as a file"])
def test_a_page_that_cannot_start_python_shows_the_starter_and_says_how(
    needs_pyodide, browser, address, site, way
):
    for page in phone(browser, address, java_script_enabled=way == "as a file"):
        page.goto(
            f"{site.as_uri() + '/' if way == 'as a file' else address}chapters/06_kalman.html"
        )
        box = Box(page, "kalman-cycle")
        expect(box.root.locator(".cell_input")).to_contain_text("m_1 = [..., ...]")
        expect(box.root.locator(".course-how")).to_contain_text("course serve")
        expect(box.editor).to_have_count(0)
