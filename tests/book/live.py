"""Drive the site and its live notebooks in a real browser."""

import gzip
import json
import re
import zipfile
from urllib.parse import urljoin

from playwright.sync_api import expect

from course_tools.site.live.app import address

PATIENCE = 300_000  # milliseconds; Python starts slowly on a busy machine
PANEL = "jupyterapp.shell.currentWidget"
RUN = f"""async (code) => {{
    const run = {PANEL}.sessionContext.session.kernel.requestExecute({{ code }});
    const outputs = [];
    run.onIOPub = (m) => outputs.push({{ output_type: m.header.msg_type, ...m.content }});
    await run.done;
    return outputs;
}}"""
FINISHED = f"""document.querySelector("[data-mime-type='application/vnd.jupyter.error']") ||
    [...{PANEL}.model.cells].every((cell) => cell.type != "code" || cell.executionCount)"""


def contents(site):
    """Each file of the site, unpacked if it is compressed, and each file in the book's wheels."""
    for path in filter(lambda path: path.is_file(), site.rglob("*")):
        name, content = path.relative_to(site).as_posix(), path.read_bytes()
        ours = name.startswith("_python/") or path.match("course_*.whl")
        yield name, gzip.decompress(content) if ours and path.suffix == ".gzip" else content
        if ours and zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as wheel:
                yield from ((f"{name}/{inner}", wheel.read(inner)) for inner in wheel.namelist())


def without_maths(context):
    """Typesetting takes most of a page's time, and test_site.py sees to it."""
    context.route(re.compile("/mathjax/"), lambda route: route.fulfill(body=""))
    return context


def printed(outputs):
    """The text of a cell's outputs. An error or a warning fails the test."""
    for output in outputs:
        assert output["output_type"] != "error", "\n".join(output["traceback"])
        assert output.get("name") != "stderr", output["text"]
    texts = (o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs)
    return "".join("".join(text) for text in texts)


class Reader:
    """Someone with a new browser, on a phone, who can reach only the site at `site`."""

    def __init__(self, browser, site):
        self.site, self.faults = site, []
        self.context = browser.new_context(viewport={"width": 390, "height": 844}, has_touch=True)
        self.context.set_default_timeout(PATIENCE)
        # A browser guesses at /favicon.ico, whatever the page says.
        allowed = (site, urljoin(site, "/favicon.ico"))
        self.context.route(lambda url: not url.startswith(allowed), self._refuse)
        self.context.on("response", self._note)
        self.page = self.context.new_page()

    def _refuse(self, route):
        self.faults.append(f"outside request: {route.request.url}")
        route.abort()

    def _note(self, response):
        if response.status >= 400 and response.url.startswith(self.site):
            self.faults.append(f"{response.status}: {response.url}")

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.context.close()
        assert any(error) or not self.faults, self.faults

    def open(self, notebook):
        self.page.goto(self.site + address(notebook))
        self.wait_for_python()

    def wait_for_python(self):
        expect(self.button("Run all")).to_be_visible(timeout=PATIENCE)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def run(self, code):
        """What `code` prints in the notebook's kernel."""
        return printed(self.page.evaluate(RUN, code))

    def run_all(self):
        """Press the button, and return what the notebook prints."""
        self.button("Run all").tap()
        self.page.wait_for_function(FINISHED, polling=500)
        return "".join(printed(cell.get("outputs", [])) for cell in self.cells())

    def cells(self):
        return self.page.evaluate(f"{PANEL}.model.toJSON().cells")

    def cell(self, text):
        """Bring the first cell that has `text` in its source into view."""
        number = next(i for i, cell in enumerate(self.cells()) if text in cell["source"])
        cell = self.page.locator(f".jp-Cell[data-windowed-list-index='{number}']")
        cell.scroll_into_view_if_needed()
        return cell

    def write(self, name, source):
        """Put `source` in the cell whose id is `name`."""
        self.page.evaluate(
            f"[...{PANEL}.model.cells].find((cell) => cell.id == {json.dumps(name)})"
            f".sharedModel.setSource({json.dumps(source)})"
        )

    def add_files(self, *paths):
        with self.page.expect_file_chooser() as chooser:
            self.button("Add files").tap()
        chooser.value.set_files(paths)

    def dialog(self, answer):
        """Answer the dialog, and return what it said."""
        dialog = self.page.locator(".jp-Dialog")
        said = dialog.locator(".jp-Dialog-body").inner_text()
        dialog.get_by_role("button", name=answer).tap()
        return said

    def download(self, folder):
        with self.page.expect_download() as download:
            self.button("Download").tap()
        download.value.save_as(folder / download.value.suggested_filename)
