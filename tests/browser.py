"""A built site on loopback, and Chromium tabs that can reach nothing else.

with served(site) as address, chromium() as browser, tab(browser, address) as page:
    page.goto("book/index.html")
"""

import os
import shutil
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from plasmonlib.building.pyodide import PUBLIC_ADDRESS, VARIABLE, VERSION

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), ""
)
PYODIDE = os.environ.get(VARIABLE, "")

needs_chromium = pytest.mark.skipif(not BROWSER, reason="no browser: install Chromium")
needs_pyodide = pytest.mark.skipif(
    not PYODIDE, reason=f"{VARIABLE} is not set: name a folder that holds Pyodide {VERSION}"
)


class _Handler(SimpleHTTPRequestHandler):
    def __init__(self, *arguments, under, **options):
        self.under = under
        super().__init__(*arguments, **options)

    def translate_path(self, path):
        inside = path.startswith(self.under)
        return super().translate_path(path.removeprefix(self.under[:-1])) if inside else ""

    def handle(self):
        try:
            super().handle()
        except ConnectionError:  # a tab was closed in the middle of a download
            self.close_connection = True

    def log_message(self, *arguments):
        pass


class _Server(ThreadingHTTPServer):
    request_queue_size = 128  # the default of 5 drops connections when the machine is busy


@contextmanager
def served(site, under="/"):
    """Serve a folder, at the root or `under` a path such as "/a/b/", and give its address."""
    handler = partial(_Handler, directory=site, under=under)
    with _Server(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{under}"
        finally:
            server.shutdown()


@contextmanager
def chromium():
    """No name resolves in it, so even a request that slipped past a tab's routes stays here."""
    assert BROWSER, "Chromium is required for this test"
    arguments = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=BROWSER, args=arguments) as browser,
    ):
        yield browser


@contextmanager
def tab(browser, address, **options):
    """A page that refuses every request outside `address`, its workers' too.

    `page.requested` lists all requests, and `page.outside` the refused ones. `page.faults` has
    those, missing files and scripts' errors, and must be empty at the end: a test that expects a
    fault clears it. `options` are those of Playwright's `new_context`.
    """
    requested, outside, faults = [], [], []

    def refuse(route):
        outside.append(route.request.url)
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    with browser.new_context(base_url=address, **options) as context:
        context.route(lambda url: not url.startswith((address, "blob:", "data:")), refuse)
        context.on("request", lambda request: requested.append(request.url))
        context.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))
        context.on("weberror", lambda error: faults.append(error.error.message))
        context.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page = context.new_page()
        page.requested, page.outside, page.faults = requested, outside, faults
        yield page
    assert not faults


def mock_the_public_pyodide(page):
    """Answer requests for Pyodide's public address from the local copy."""

    def answer(route):
        path = Path(PYODIDE, route.request.url.removeprefix(PUBLIC_ADDRESS))
        content = {"path": path} if path.is_file() else {"status": 404}
        route.fulfill(**content, headers={"Access-Control-Allow-Origin": "*"})

    page.context.route(f"{PUBLIC_ADDRESS}*", answer)
