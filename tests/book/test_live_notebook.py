"""A reader on a phone opens a chapter as a live notebook, and works in it.

Python is slow to start there, so one reader does it all, in this order.
"""

import os
import re
import zipfile

import openpyxl
import pytest
from playwright.sync_api import expect

from course_lib.datasets import jhu
from course_lib.paths import BOOK
from course_tools.notebooks import code_cells, is_simulated, read
from course_tools.site.live.contents import has_notebook
from tests.book.live import PANEL, PATIENCE, Reader, printed, without_maths

BUTTON = "Open as a live notebook"
CHAPTERS = [path for path in sorted((BOOK / "chapters").iterdir()) if has_notebook(path)]
SAMPLE = {"06_kalman", "10_croatia", "homework_ekf"}
pytestmark = pytest.mark.usefixtures("needs_pyodide")


def test_each_page_with_code_has_one_button_and_a_notebook(site):
    for source in [*BOOK.glob("chapters/*.ipynb"), *BOOK.glob("chapters/*.md")]:
        page = (site / "chapters" / f"{source.stem}.html").read_text(encoding="utf-8")
        expected = has_notebook(source)
        assert page.count(f">{BUTTON}</a>") == page.count(f"?path={source.name}") == expected
        assert (site / "live" / "files" / source.name).exists() == expected


@pytest.mark.parametrize("lacking", ["a server", "JavaScript"])
def test_there_is_no_button_where_it_could_not_work(browser, site, address, lacking):
    context = browser.new_context(java_script_enabled=lacking != "JavaScript")
    page = without_maths(context).new_page()
    page.goto(f"{site.as_uri() + '/' if lacking == 'a server' else address}chapters/06_kalman.html")
    expect(page.get_by_text(BUTTON)).to_have_count(1)
    expect(page.get_by_text(BUTTON)).to_be_hidden()
    context.close()


@pytest.fixture(scope="module")
def reader(needs_pyodide, browser, address):
    with Reader(browser, address) as reader:
        asked = []
        reader.page.on("request", lambda request: asked.append(request.url.removeprefix(address)))
        reader.page.goto(f"{address}chapters/10_croatia.html", wait_until="networkidle")
        reader.asked_before_the_button = list(asked)
        reader.page.get_by_role("link", name=BUTTON).tap()
        reader.wait_for_python()
        reader.output = reader.run_all()
        yield reader


def test_the_page_loads_none_of_it_until_the_button_is_pressed(reader):
    assert "chapters/10_croatia.html" in reader.asked_before_the_button
    assert not [url for url in reader.asked_before_the_button if re.match("live|pyodide", url)]


def test_run_all_needs_no_set_up_and_runs_no_solution(reader):
    assert "Exercise not attempted yet" in reader.output
    assert "Correct." not in reader.output


def test_exercises_and_maths_are_rendered_and_solutions_folded(reader):
    expect(reader.cell("{exercise}")).to_contain_text("Exercise 1")
    expect(reader.cell("$$").locator(".katex-display").first).to_be_visible()
    fold = reader.cell("{solution}").locator("details").first
    expect(fold).to_contain_text("Solution to")
    expect(fold).not_to_have_attribute("open", "")
    fold.locator("summary").tap()
    expect(fold.get_by_text("def lag")).to_be_visible()


def test_a_slider_redraws_by_touch_and_by_keyboard(reader):
    box = reader.cell("explore(").locator(".widget-vbox")
    image, track = box.locator("img"), box.locator(".noUi-base").first
    before = image.get_attribute("src")
    track.tap(position={"x": 2, "y": 1})
    expect(image).not_to_have_attribute("src", before, timeout=PATIENCE)
    lowest = image.get_attribute("src")
    expect(box.locator(".noUi-state-tap")).to_have_count(0)  # it is deaf while it glides
    box.locator(".noUi-handle").first.press("ArrowRight")
    expect(image).not_to_have_attribute("src", lowest, timeout=PATIENCE)


def test_the_notebook_is_no_wider_than_the_phone(reader):
    for part in (".course-bar", ".jp-Notebook .jp-WindowedPanel-outer"):
        assert reader.page.locator(part).evaluate("e => e.scrollWidth") <= 390


def test_links_lead_to_the_book_and_to_other_notebooks(reader, address):
    back = reader.page.get_by_role("link", name="← Book")
    expect(back).to_have_attribute("href", f"{address}chapters/10_croatia.html")
    with reader.context.expect_page() as opened:
        reader.cell("(bibliography.md)").get_by_role("link", name="bibliography").tap()
    expect(opened.value).to_have_url(f"{address}chapters/bibliography.html")
    opened.value.close()
    with reader.context.expect_page() as opened:
        reader.cell("[Chapter 7](").get_by_role("link", name="Chapter 7").tap()
    opened.value.wait_for_url("**/live/notebooks/index.html?path=07_nonlinear.ipynb")
    opened.value.close()


TWO_SAVES = f"""async () => {{
    const {{ context }} = {PANEL};
    const {{ contents }} = jupyterapp.serviceManager, {{ save }} = contents;
    const pause = () => new Promise((resolve) => setTimeout(resolve, 1000));
    await pause();  // Jupyter overlooks a change within half a second of the last
    let second;
    contents.save = async (...given) => {{
        contents.save = save;
        const saved = await save(...given);
        second = context.save();  // the file has changed, and the notebook does not know yet
        await pause();
        return saved;
    }};
    context.save().then(() => second).then(() => (window.bothSaved = true));
}}"""


def test_saves_that_overlap_are_not_taken_for_a_conflict(reader):
    reader.page.evaluate(TWO_SAVES)
    reader.page.wait_for_function("window.bothSaved || document.querySelector('.jp-Dialog')")
    assert reader.page.locator(".jp-Dialog").all_inner_texts() == []


def spreadsheet(days):
    rows = [f"{day:02}.03.2021;{1000 + day}" for day in range(1, days + 1)]
    return "\r\n".join(["Datum;Novi slučajevi", *rows])


TOTAL = "from course_lib import read_counts; print(read_counts({!r})['confirmed'].iloc[-1])"


@pytest.mark.parametrize("encoding", ["utf-8", "cp1250", "utf-16"])
def test_a_file_of_ones_own_arrives_byte_for_byte_and_is_read(reader, tmp_path, encoding):
    path = tmp_path / f"slučajevi {encoding}.csv"
    path.write_bytes(spreadsheet(20).encode(encoding))
    reader.add_files(path)
    assert path.name in reader.dialog("OK")
    assert reader.run(f"open({path.name!r}, 'rb').read().hex()") == repr(path.read_bytes().hex())
    assert reader.run(TOTAL.format(path.name)) == "20210.0\n"


def test_a_workbook_is_read(reader, tmp_path):
    workbook = openpyxl.Workbook()
    for row in [("date", "new cases"), ("2021-03-01", 1_500_000_000), ("2021-03-02", 10**9)]:
        workbook.active.append(row)
    workbook.save(tmp_path / "mine.xlsx")
    reader.add_files(tmp_path / "mine.xlsx")
    reader.dialog("OK")
    assert reader.run(TOTAL.format("mine.xlsx")) == "2500000000.0\n"


def test_a_file_is_replaced_only_on_request(reader, tmp_path):
    path = tmp_path / "notes.txt"
    for text, answers in [("first", ["OK"]), ("second", ["Keep"]), ("third", ["Replace", "OK"])]:
        path.write_text(text)
        reader.add_files(path)
        for answer in answers:
            reader.dialog(answer)
        assert reader.run("open('notes.txt').read()") == repr(text.replace("second", "first"))


@pytest.mark.parametrize(
    ("inside", "complaint"),
    [
        (None, "not a ZIP archive"),
        ({"fine.csv": "1", "ekf.ipynb": "<html>"}, "ekf.ipynb is damaged"),
        ({"ana/fine.csv": "1", "ivo/fine.csv": "2"}, "two files called fine.csv"),
    ],
)
def test_a_bad_archive_is_refused_whole(reader, tmp_path, inside, complaint):
    path = tmp_path / "work.zip"
    path.write_text("Please log in to download this file.")
    if inside:
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in inside.items():
                archive.writestr(name, text)
    reader.add_files(path)
    assert complaint in reader.dialog("Close")
    assert reader.run("import os; 'fine.csv' in os.listdir()") == "False"


def test_an_endless_loop_can_be_stopped(reader):
    editor = reader.cell('check("croatia-lag"').get_by_role("textbox")
    editor.fill("while True: pass")
    editor.press("Shift+Enter")
    reader.page.wait_for_function(f"{PANEL}.sessionContext.kernelDisplayStatus == 'busy'")
    reader.page.get_by_title("Stop, by restarting Python").tap()
    reader.dialog("Confirm Kernel Restart")
    reader.page.wait_for_function(f"{PANEL}.sessionContext.kernelDisplayStatus == 'idle'")
    assert reader.run("from course_lib import datasets; len(datasets.hubei())") == "83"


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_prints_what_the_book_shows(reader, path):
    """This Python's packages are older than the build's, and its integers have 32 bits."""
    if path.stem not in SAMPLE and not os.environ.get("CI"):
        pytest.skip("only a sample of the chapters runs in the browser, unless CI=true")
    comparable = not is_simulated(path)
    reader.run("%reset -f")
    for cell in code_cells(read(path)):
        text = reader.run(cell.source)
        if comparable:
            assert text == printed(cell.outputs), cell.source


def test_the_series_are_real_if_the_builds_are(reader):
    code = "from course_lib import datasets; datasets.hubei().attrs['simulated']"
    assert reader.run(code) == str(jhu.folder() is None)


LARGE_INTEGERS = """
import numpy as np
import pandas as pd
from course_lib import *
from course_lib.systems import SIR

def results(kind):
    number = lambda x: np.array(x, kind)
    totals = number(np.round(2e9 / (1 + np.exp(-0.1 * (np.arange(120) - 70)))))
    prior = Gaussian(number([2_000_000]), number([[2_000_000_000]]))
    model = StateSpaceModel(
        transition=number([[1]]),
        observation=number([[50_000]]),
        model_noise=number(2_000_000_000),
        observation_noise=number(2_000_000_000),
        prior=prior,
    )
    start = number([3_900_000, 100_000, 0])
    counts = pd.DataFrame({"confirmed": totals}, pd.date_range("2021", periods=120))
    return [
        kalman_filter(model, totals).mean,
        ensemble_kalman_filter(model, totals, members=20, rng=0).mean,
        SIR.stepper(4_000_000, beta=1, lam=0.5).run(start, steps=9),
        SIR.stepper(4_000_000, beta=1, lam=0.5).jacobian(start),
        fit_growth_curve(np.arange(120), totals, "logistic")(np.arange(120)),
        forecast_weekly(counts)["value"],
    ]

assert np.array([100_000]).dtype == np.int32
for whole, real in zip(results(int), results(float)):
    np.testing.assert_allclose(whole, real, rtol=1e-9, equal_nan=False)
print("alike")
"""


def test_the_library_gives_the_same_for_large_integers_as_for_floats(reader):
    assert reader.run(LARGE_INTEGERS) == "alike\n"
