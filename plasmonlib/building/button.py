"""The button under a chapter's title that opens it in the browser."""

import html
import json
import posixpath
from pathlib import Path
from typing import Any
from urllib.parse import quote

from sphinx.application import Sphinx

from plasmonlib.building import lite, portable, runtime
from plasmonlib.building.book import RUN_FOLDER

_BUTTON = """
<p class="run-chapter" data-site="{site}">
<a href="{notebook}" target="_blank"><span aria-hidden="true"></span>Run with my numbers</a>
<small>A notebook in your browser, with nothing to install.</small>
</p>"""


def add_to_page(app: Sphinx, page: str, _template: str, context: Any, _tree: Any) -> None:
    listed = Path(app.srcdir, RUN_FOLDER, portable.LIST)
    if "body" not in context or not listed.is_file() or page not in json.loads(listed.read_bytes()):
        return
    site = posixpath.relpath(".", posixpath.dirname(page) or ".")
    notebook = f"{site}/{runtime.FOLDER}/{lite.PAGE}?path={quote(lite.path_of(page))}"
    button = _BUTTON.format(site=f"{site}/", notebook=html.escape(notebook))
    title, end, rest = context["body"].partition("</h1>")
    context["body"] = title + end + button + rest if end else button + title
    app.add_css_file("run.css")
    app.add_js_file("run.js", loading_method="defer")
