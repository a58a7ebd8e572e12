"""Sphinx hooks that link a chapter to the library's source, and the source back to the equations.

A chapter links to a file by its path, `../course_lib/filters/kalman.py`. The source cites an
equation, a theorem or an exercise by its label in brackets, `(kalman-joseph)`.
"""

import json
import re
import shutil
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.pycode import ModuleAnalyzer
from sphinx.transforms import SphinxTransform

from course_tools.files import save

PATH = re.compile(r"\.\./(course_lib/[\w/]+)\.py")
CITED = re.compile(r"\(([a-z]+(?:-[a-z0-9]+)+)\)")
IMPORTS = re.compile(
    r'^(?:<span class="kn">.*\n(?:    .*\n|<span class="p">\)</span>\n|\n)*)+', re.M
)


class LinkToSource(SphinxTransform):
    """Left alone, a link to a file would be a download, and a dead link in an installed copy."""

    default_priority = 500  # before Sphinx collects the downloads

    def apply(self, **_: Any) -> None:
        for kind in (addnodes.download_reference, addnodes.pending_xref):
            for link in list(self.document.findall(kind)):
                if path := PATH.fullmatch(link.get("reftarget", "")):
                    text = nodes.literal(text=link.astext())
                    link.replace_self(nodes.inline("", "", text, source_page=f"_modules/{path[1]}"))


def _resolve(app: Sphinx, doctree: nodes.document, page: str) -> None:
    for node in list(doctree.findall(nodes.inline)):
        if "source_page" in node and app.builder.format == "html":
            address = app.builder.get_relative_uri(page, node["source_page"])
            node.replace_self(nodes.reference("", "", *node.children, refuri=address))


def _number_in_print(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """On paper, a label that a docstring cites becomes its number."""
    if app.builder.format != "latex":
        return
    shown = {label: target[2] for label, target in _targets(app).items()}
    for entry in doctree.findall(addnodes.desc_content):
        for text in list(entry.findall(nodes.Text)):
            numbered = CITED.sub(lambda cited: f"({shown.get(cited[1], cited[1])})", text)
            if numbered != text:
                text.parent.replace(text, nodes.Text(numbered))


def _targets(app: Sphinx) -> dict[str, tuple[str, str, str]]:
    """For each label: its page, its anchor, and what the reader knows it as."""
    env, found = app.env, {}

    def number(page: str, kind: str, anchor: str) -> str:
        return ".".join(map(str, env.toc_fignumbers.get(page, {}).get(kind, {}).get(anchor, ())))

    for label, (page, _) in env.domaindata["math"]["objects"].items():
        anchor = f"equation-{label}"
        found[label] = page, anchor, number(page, "displaymath", anchor)
    for label, entry in getattr(env, "proof_list", {}).items():
        shown = number(entry["docname"], entry["countertype"], label)
        found[label] = entry["docname"], label, f"{entry['realtype'].title()} {shown}"
    for label, entry in getattr(env, "sphinx_exercise_registry", {}).items():
        shown = number(entry["docname"], "exercise", label)
        found[label] = entry["docname"], label, f"Exercise {shown}"
    return found


def _prepare_pages(app: Sphinx) -> list[Any]:
    """Tell viewcode of the files that only a chapter links to, and of pages that are stale."""
    modules = vars(app.env).setdefault("_viewcode_modules", {})
    for page in app.env.found_docs:
        for path in PATH.findall(Path(app.env.doc2path(page)).read_text(encoding="utf-8")):
            if not modules.get(name := path.replace("/", ".")):
                modules[name] = ModuleAnalyzer.for_module(name).code, {}, {}, name

    # viewcode looks only at a file's date, but an edit to a chapter may renumber its equations.
    record, targets = Path(app.doctreedir, "cited.json"), json.dumps(_targets(app), sort_keys=True)
    if not record.is_file() or record.read_text(encoding="utf-8") != targets:
        shutil.rmtree(Path(app.outdir, "_modules"), ignore_errors=True)
        save(record, targets)
    return []


def _link_back(app: Sphinx, page: str, template: str, context: dict[str, Any], _: object) -> None:
    body = context.get("body", "")
    if page.startswith("_modules/"):  # the imports would fill a phone's first screen
        body = IMPORTS.sub(r"<details><summary>imports</summary>\g<0></details>\n", body, count=1)
        body = f'<div class="course-source">{body}</div>'
    elif "viewcode-link" not in body:  # the appendix has the docstrings, which cite labels too
        return
    targets = _targets(app)

    def link(cited: re.Match[str]) -> str:
        if cited[1] not in targets:
            return cited[0]
        chapter, anchor, shown = targets[cited[1]]
        address = escape(f"{app.builder.get_relative_uri(page, chapter)}#{anchor}")
        return f'<a class="course-cited" href="{address}" title="{cited[1]}">({shown})</a>'

    context["body"] = CITED.sub(link, body)


def setup(app: Sphinx) -> None:
    app.setup_extension("sphinx.ext.viewcode")
    app.add_transform(LinkToSource)
    app.connect("doctree-resolved", _resolve)
    app.connect("doctree-resolved", _number_in_print)
    app.connect("html-collect-pages", _prepare_pages, priority=400)
    app.connect("html-page-context", _link_back)
