"""The Sphinx extension that sets executed chapters as pages."""

import json
import re
import unicodedata
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

from plasmonlib.building import button, links
from plasmonlib.building.book import RUN_FOLDER, Book
from plasmonlib.building.directive import ChapterFigure
from plasmonlib.building.references import Index, equation_anchors, mentions, slug
from plasmonlib.companion.chapter import MARK
from plasmonlib.companion.sliders import CLASS_NAME, plotly_script

__all__ = ["ChapterFigure", "setup"]

_PLOTLY = "plotly.min.js"
# Text inside these is not prose, or is a link already.
_NOT_PROSE = (nodes.FixedTextElement, nodes.literal, nodes.math, nodes.reference, nodes.title)


def _set_as_page(app: Sphinx, docname: str, source: list[str]) -> None:
    """Lift a chapter's paragraphs, boxes and tables out of its cells, and drop its previews."""
    if not str(app.env.doc2path(docname)).endswith(".ipynb"):
        return
    notebook = json.loads(source[0])
    _keep_the_last_glue(notebook["cells"])
    cells = []
    for cell in notebook["cells"]:
        cells.append(cell)
        outputs = cell.get("outputs", [])
        marks = [output.get("metadata", {}).get(MARK) for output in outputs]
        outputs[:] = [output for output, mark in zip(outputs, marks, strict=True) if not mark]
        for mark in marks:
            if mark and "page" in mark:
                cells.append(_markdown(mark["page"], f"lifted-{len(cells)}"))
    for cell in cells:
        cell.get("metadata", {}).pop("jupyter", None)  # folding follows the tags alone
        if cell["cell_type"] == "markdown":
            cell["source"] = _with_links_to_pages("".join(cell["source"]))
    cells.append(_markdown(f"```{{div}} downloads\n{links.of_chapter(docname)}\n```", "links"))
    source[0] = json.dumps(notebook | {"cells": cells})


def _keep_the_last_glue(cells: list[Any]) -> None:
    """A parameter is glued unasked, and its chapter may glue it again in a format of its own."""
    seen = set()
    for outputs in (cell.get("outputs", []) for cell in reversed(cells)):
        for number in reversed(range(len(outputs))):
            key = outputs[number].get("metadata", {}).get("scrapbook", {}).get("name")
            if key is not None and key in seen:
                del outputs[number]
            seen.add(key)


def _with_links_to_pages(markdown: str) -> str:
    """A chapter saved from JupyterLab links to notebooks, and to headings as Jupyter names them."""

    def to_page(link: re.Match[str]) -> str:
        fragment = f"#{slug(unquote(link[2]))}" if link[2] else ""
        return f"]({link[1]}.md{fragment})" if link[1] else f"]({fragment})"

    return re.sub(r"\]\((?:([\w./-]+)\.ipynb|(?=#[A-Z0-9]))(?:#([^)\s]+))?\)", to_page, markdown)


def _markdown(text: str, identity: str) -> dict[str, object]:
    return {"cell_type": "markdown", "id": identity, "metadata": {}, "source": text}


@cache
def _index(root: Path) -> Index:
    return Index(Book(root).sources())


def _link_equations_and_figures(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    seen: set[str] = set()
    for equation in doctree.findall(nodes.math_block):
        equation["ids"] += [a for a in equation_anchors(equation.astext()) if a not in seen]
        seen.update(equation["ids"])
    for text in list(doctree.findall(nodes.Text)):
        if not (found := list(mentions(text))) or not _is_prose(text.parent):
            continue
        pieces: list[nodes.Node] = []
        done = 0
        for start, end, anchor in found:
            if place := _index(Path(app.srcdir)).numbered(anchor, docname):
                target = f"{app.builder.get_relative_uri(docname, place.page)}#{anchor}"
                words = text[start:end].replace(" ", "\u00a0").replace("\n", "\u00a0")
                link = nodes.reference("", words, internal=True, refuri=target)
                pieces += [nodes.Text(text[done:start]), link]
                done = end
        text.parent.replace(text, [*pieces, nodes.Text(text[done:])])


def _is_prose(node: nodes.Element | None) -> bool:
    while node is not None and not isinstance(node, _NOT_PROSE) and "number" not in node["classes"]:
        node = node.parent
    return node is None


def _index_what_is_read(app: Sphinx) -> None:
    """Keep folded code out of the search, and let "Perot" find "Pérot"."""
    builder: Any = app.builder
    if not hasattr(builder, "index_page"):
        return
    index_page = builder.index_page

    def index_prose(page: str, doctree: nodes.document, title: str) -> None:
        prose = doctree.deepcopy()
        for part in list(prose.findall(nodes.container)):
            if {"tag_hide-input", "tag_hide-cell"} & set(part["classes"]):
                part.parent.remove(part)
        accented = " ".join(word for word in prose.astext().split() if not word.isascii())
        letters = unicodedata.normalize("NFKD", accented)
        prose += nodes.paragraph(text="".join(c for c in letters if not unicodedata.combining(c)))
        index_page(page, prose, title)

    builder.index_page = index_prose


def _keep_the_console_clean(_app: Sphinx, _page: str, _template: str, context: Any, _: Any) -> None:
    """Jupyter Book sets thebe up twice, and a constant declared again is an error in a browser."""
    scripts = context.get("script_files", [])
    for script in [s for s in scripts if "THEBE_JS_URL" in s.attributes.get("body", "")][:-1]:
        scripts.remove(script)
    context["default_mode"] = context.get("default_mode") or "auto"  # the theme logs one if unset


def _add_scripts(app: Sphinx, config: Config) -> None:
    config.html_static_path.append(str(Path(__file__).with_name("static")))
    for name in ("fit.js", "search.js"):
        app.add_js_file(name)


def _serve_plotly(app: Sphinx, _page: str, _template: str, context: Any, _tree: Any) -> None:
    """Load plotly's 5 MB on the pages that have sliders, and on no other."""
    if f'<div class="{CLASS_NAME}">' in context.get("body", ""):
        target = Path(app.outdir, "_static", _PLOTLY)
        target.parent.mkdir(exist_ok=True)
        target.write_text(plotly_script(), encoding="utf-8")
        app.add_js_file(_PLOTLY, loading_method="defer")


def _unlink_missing(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """In a preview, MyST leaves a dead link for each page left out. Keep just its words."""
    for link in list(doctree.findall(nodes.reference)):
        if ".md" in link.get("refid", ""):
            link.replace_self(nodes.inline("", "", *link.children))


def _number_figures_as_the_paper_does(app: Sphinx, config: Config) -> None:
    config.numfig = False  # Jupyter Book ignores this setting in _config.yml


def _keep_bars(app: Sphinx, *described: Any) -> None:
    """Docstrings write |r| for a modulus, which reStructuredText would take for a substitution."""
    lines = described[-1]
    lines[:] = [line.replace("|", r"\|") for line in lines]


def _link_repository(app: Sphinx, config: Config) -> None:
    if url := links.repository_url():
        link = {"name": "Repository", "url": url, "icon": "fa-brands fa-git-alt"}
        config.html_theme_options["icon_links"] = [link]


def _use_runs(app: Sphinx, config: Config) -> None:
    """Read each chapter from its run. Its source stays, so that links to `NAME.md` resolve."""
    if not Path(app.srcdir, RUN_FOLDER).is_dir():
        raise ConfigError("The chapters must be run and checked first: use 'plasmonlib build'.")
    for notebook in Path(app.srcdir, "book").rglob("*.ipynb"):
        page = notebook.relative_to(app.srcdir)
        is_run = Path(app.srcdir, RUN_FOLDER, "notebooks", notebook.name).exists()
        if notebook.with_suffix(".md").exists():
            config.exclude_patterns.append((page.with_suffix(".md") if is_run else page).as_posix())


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_directive("chapter-figure", ChapterFigure)
    app.connect("config-inited", _use_runs)
    app.connect("source-read", _set_as_page)
    app.connect("config-inited", _link_repository)
    app.connect("config-inited", _number_figures_as_the_paper_does, priority=900)
    app.connect("config-inited", _add_scripts)
    app.connect("builder-inited", _index_what_is_read)
    app.connect("doctree-resolved", _unlink_missing)
    app.connect("doctree-resolved", _link_equations_and_figures)
    app.connect("html-page-context", _keep_the_console_clean, priority=900)
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-docstring", _keep_bars)
    app.connect("html-page-context", _serve_plotly)
    app.connect("html-page-context", button.add_to_page)
    return {"parallel_read_safe": False, "parallel_write_safe": True}
