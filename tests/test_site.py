"""The built site in Chromium, served on loopback.

PLASMONLIB_TEST_SITE names a whole built site to test, as in CI. Without it, a few pages are built.
"""

import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect, sync_playwright

from plasmonlib.building.references import mentions
from tests.books import ROOT, plasmonlib

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), ""
)
# Whole, and at no less than 70% of their size.
EQUATIONS_FIT = """[...document.querySelectorAll("div.math")].every((box) =>
    !box.checkVisibility() || (parseFloat(box.style.fontSize || 1) > 0.7 &&
    Math.max(box.scrollWidth, box.querySelector("mjx-container").scrollWidth)
    <= box.clientWidth + 1))"""
GIVEN_SITE = os.environ.get("PLASMONLIB_TEST_SITE")

pytestmark = pytest.mark.skipif(
    not BROWSER and not GIVEN_SITE, reason="no browser: install Chromium to test the site"
)


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    if GIVEN_SITE:
        return Path(GIVEN_SITE).resolve()
    out = tmp_path_factory.mktemp("site")
    pages = ["index", "geometry", "explorer", "report", "bibliography"]
    result = plasmonlib("build", "--only", *pages, "--out", out, cwd=ROOT)
    assert result.returncode == 0, result.stderr
    return out / "html"


@pytest.fixture(scope="module")
def address(site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    assert BROWSER, "Chromium is required to test a given site"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def page(browser, address):
    """A tab that fails its test on an outside request, a missing file or a script's error."""
    faults = []

    def refuse(route):
        faults.append(f"outside request: {route.request.url}")
        route.abort()

    with browser.new_context(base_url=address) as context:
        context.route(lambda url: not url.startswith(address), refuse)
        tab = context.new_page()
        tab.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))
        tab.on("pageerror", lambda error: faults.append(error.message))
        tab.on("console", lambda line: line.type == "error" and faults.append(line.text))
        yield tab
    assert not faults


def pages(site):
    return sorted((site / "book").rglob("*.html"))


def test_every_page_has_its_equations_and_images_and_fits_a_phone(site, page):
    page.set_viewport_size({"width": 375, "height": 700})
    equations = images = 0
    for path in pages(site):
        page.goto(path.relative_to(site).as_posix())
        if count := page.locator("article .math").count():
            page.wait_for_function("window.MathJax?.startup?.promise")
            page.evaluate("MathJax.startup.promise.then(() => null)")
        assert page.locator("article .math:has(mjx-container)").count() == count, path.name
        # MathJax marks a syntax error with merror, and an unknown command in red.
        wrong = page.locator("mjx-merror, mjx-assistive-mml [mathcolor='red']")
        assert not wrong.all_text_contents(), path.name
        loaded = page.locator("article img").evaluate_all("all => all.map(i => i.naturalWidth)")
        assert all(loaded), path.name
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, path.name
        page.wait_for_function(f"!document.querySelector('div.math') || {EQUATIONS_FIT}")
        assert not page.evaluate("'Plotly' in window"), path.name
        equations, images = equations + count, images + len(loaded)
    assert equations > 10
    assert images > 0


def test_no_link_is_broken(site):
    soups = {path: BeautifulSoup(path.read_bytes(), "html.parser") for path in pages(site)}
    anchors = {path: {tag["id"] for tag in soup.select("[id]")} for path, soup in soups.items()}
    followed, broken = 0, []
    for path, soup in soups.items():
        for tag in soup.select("a[href], img[src]"):
            link = urlsplit(tag.get("href") or tag["src"])
            if link.scheme:
                continue
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            known = anchors.get(target, {link.fragment}) | {""}
            followed += 1
            if not target.is_file() or unquote(link.fragment) not in known:
                broken.append((path.name, link.geturl()))
    assert followed > 50
    assert not broken


def test_every_mention_of_an_equation_or_a_figure_is_a_link(site):
    soups = {path.name: BeautifulSoup(path.read_bytes(), "html.parser") for path in pages(site)}
    shown = {tag["id"] for soup in soups.values() for tag in soup.select("[id]")}
    linked = 0
    for name, soup in soups.items():
        linked += len(soup.select("article a[href*='#eq-']"))
        for part in soup.article.select("a, pre, code, .math, h1, h2, h3, strong.number"):
            part.replace_with("…")
        left = {anchor for _, _, anchor in mentions(soup.article.text)}
        assert not (left if GIVEN_SITE else left & shown), name
    assert linked > 20


def test_the_front_page_moves_unless_asked_not_to(page):
    page.goto("book/index.html")
    moving, still = page.locator("figure img.moving"), page.locator("figure img:not(.moving)")
    expect(still).to_be_hidden()
    first = moving.screenshot()
    assert any(moving.screenshot() != first for _ in range(20))
    for media in ({"reduced_motion": "reduce"}, {"reduced_motion": "null", "media": "print"}):
        page.emulate_media(**media)
        expect(moving).to_be_hidden()
        expect(still).to_be_visible()


def test_a_print_has_no_folded_code(page):
    page.goto("book/geometry.html")
    toggle = page.get_by_text("Show the code").first
    expect(toggle).to_be_visible()
    page.emulate_media(media="print")
    expect(toggle).to_be_hidden()


def test_search_ignores_accents_and_folded_code(site):
    index = (site / "searchindex.js").read_text(encoding="utf-8")
    assert '"goncalv"' in index
    assert '"set_xlabel"' not in index


def test_search_finds_a_term(page):
    page.goto("search.html?q=sliders")
    expect(page.locator("#search-results a", has_text="Explore a junction").first).to_be_visible()


def test_each_slider_changes_the_curve(page):
    page.goto("book/explorer.html")
    reflected = page.locator(".slider-plot .js-line").nth(1)
    sliders = page.locator(".slider-plot input[type=range]")
    expect(sliders).to_have_count(3)
    for slider in sliders.all():
        before = reflected.get_attribute("d")
        slider.press("End")
        expect(reflected).not_to_have_attribute("d", before)


def test_the_menu_opens_on_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto("index.html")
    page.wait_for_url("**/book/index.html")
    link = page.locator("nav.bd-links").get_by_text("Explore a junction")
    expect(link).not_to_be_in_viewport()
    page.locator("button.primary-toggle:visible").first.click()
    link.click()
    page.wait_for_url("**/explorer.html")
