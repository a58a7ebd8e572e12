"""The homework, from the browser to its mark."""

import csv
import re
import shutil

import pytest

from course_lib.paths import BOOK
from course_tools import notebooks
from course_tools.classroom import master
from course_tools.cli import main
from tests.book.live import PANEL, Reader, contents

ANSWERS = {
    cell.id: cell.source
    for cell in master.load("ekf").solved.cells
    if cell.metadata.nbgrader["solution"]
}


def course(command, folder, *options):
    (folder / "class.csv").write_text("id\nana\nivo\n")
    common = ["ekf", "--roster", folder / "class.csv", "--secret", "a secret of many words"]
    assert main([command, *map(str, [*common, *options])]) == 0


def do_the_homework(reader, folder):
    """Returns the last observation, which tells the data sets apart."""
    for name, source in ANSWERS.items():
        reader.write(name, source)
    output = reader.run_all()
    assert output.count("looks right") == 9
    reader.download(folder)
    return float(reader.run("print(observations[-1])"))


@pytest.fixture(scope="module")
def done(needs_pyodide, browser, address, tmp_path_factory):
    """Ivo works on the default data. Ana gets her folder as an archive, and takes a break."""
    folder = tmp_path_factory.mktemp("homework")
    course("assign", folder, "--out", folder / "handout")
    archive = shutil.make_archive(folder / "ana", "zip", folder / "handout", "ana")
    with Reader(browser, address) as reader:
        reader.open("homework_ekf.ipynb")
        last = {"ivo": do_the_homework(reader, folder / "in" / "ivo")}

        reader.add_files(archive)
        reader.page.wait_for_url("**/*?path=ekf.ipynb")
        reader.wait_for_python()
        reader.write("discussion", "To be continued.")
        reader.page.wait_for_function(f"!{PANEL}.model.dirty")  # it saves by itself
        reader.open("ekf.ipynb")
        kept = [cell["source"] for cell in reader.cells()]
        last["ana"] = do_the_homework(reader, folder / "in" / "ana")

    course("grade", folder, "--submissions", folder / "in", "--out", folder / "marks")
    with (folder / "marks" / "grades.csv").open(encoding="utf-8-sig") as file:
        return folder, {row["id"]: row for row in csv.DictReader(file)}, last, kept


@pytest.mark.parametrize("student", ["ana", "ivo"])
def test_the_downloaded_notebook_earns_every_automatic_point(done, student):
    row = done[1][student]
    assert (row["status"], row["auto_score"]) == ("marked", "60")
    assert all(part in row["to_mark"] for part in ("figures", "discussion"))


def test_an_issued_copy_reads_its_own_data_and_needs_no_repair(done):
    folder, rows, last, _ = done
    issued = (folder / "handout" / "ana" / "ekf_observations.csv").read_text().split()[-1]
    assert last["ana"] == float(issued) != last["ivo"]
    assert rows["ana"]["reason"] == ""


def test_the_instructor_is_told_of_a_copy_with_the_default_data(done):
    assert "the default data" in done[1]["ivo"]["reason"]


def test_work_outlives_the_tab(done):
    assert "To be continued." in done[3]


def test_no_file_of_the_site_has_a_solution_or_a_test_from_a_master(needs_pyodide, site):
    masters = [notebooks.read(path) for path in BOOK.glob("assignments/*.ipynb")]
    whole = "\n".join(cell.source for master in masters for cell in master.cells)
    assert "### BEGIN SOLUTION" in whole
    assert "def make_data" in whole
    marks = re.compile(rb"BEGIN (SOLUTION|HIDDEN TESTS|MARK SCHEME)|def make_data|_marked_call")
    assert [name for name, content in contents(site) if marks.search(content)] == []

    homework = notebooks.read(site / "live" / "files" / "homework_ekf.ipynb")
    answers = [cell.source for cell in homework.cells if cell.metadata.nbgrader["solution"]]
    assert len(answers) == 7
    assert all(re.search("YOUR (CODE|ANSWER) HERE", answer) for answer in answers)
