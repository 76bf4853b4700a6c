"""The built site in Chromium, served on loopback.

PLASMONLIB_TEST_SITE names a whole built site to test, as in CI. Without it, a few pages are built.
"""

import os
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from plasmonlib import scatter
from plasmonlib.building.pyodide import PUBLIC_ADDRESS
from plasmonlib.building.references import mentions
from plasmonlib.companion import sliders
from plasmonlib.explorer.settings import PRESETS
from tests.books import ROOT, plasmonlib, tiny_book
from tests.browser import BROWSER, chromium, served, tab
from tests.explorer import PANELS, Explorer

# Whole, and at no less than 70% of their size.
EQUATIONS_FIT = """[...document.querySelectorAll("div.math")].every((box) =>
    !box.checkVisibility() || (parseFloat(box.style.fontSize || 1) > 0.7 &&
    Math.max(box.scrollWidth, box.querySelector("mjx-container").scrollWidth)
    <= box.clientWidth + 1))"""
GIVEN_SITE = os.environ.get("PLASMONLIB_TEST_SITE")

pytestmark = pytest.mark.skipif(
    not BROWSER and not GIVEN_SITE, reason="no browser: install Chromium to test the site"
)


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
    with served(site) as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, address):
    """A tab that fails its test on an outside request, a missing file or a script's error."""
    with tab(browser, address) as page:
        yield page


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


SLIDERS = """
import numpy as np
import xarray
powers = xarray.DataArray(np.linspace(0.1, 1, 12).reshape(2, 2, 3), dims=["a", "b", "x"])
labels = {name: name for name in ("a", "b", "x", "power")}
arguments = powers.to_dataset(name="power"), labels, {"a": 0, "b": 0}
"""


def assert_each_slider_changes_the_curve(frame):
    curve = frame.locator(".slider-plot .js-line")
    inputs = frame.locator(".slider-plot input[type=range]")
    expect(curve).to_have_count(1, timeout=60_000)
    expect(inputs).to_have_count(2)
    for slider in inputs.all():
        before = curve.get_attribute("d")
        slider.press("End")
        expect(curve).not_to_have_attribute("d", before)


def test_a_chapters_own_sliders_work_in_a_notebook(page):
    exec(SLIDERS, cell := {})
    page.set_content(sliders.as_frame(sliders.as_html(*cell["arguments"])))
    assert_each_slider_changes_the_curve(page.frame_locator("iframe"))


@pytest.mark.skipif(not GIVEN_SITE, reason="it builds a book: it runs with the whole site's tests")
def test_a_chapters_own_sliders_work_on_its_page(browser, tmp_path):
    book = tiny_book(tmp_path, one=f"{SLIDERS}chapter.sliders(*arguments)")
    result = plasmonlib("build", cwd=book)
    assert result.returncode == 0, result.stderr
    with served(book / "_build/html") as address, tab(browser, address) as page:
        page.goto("book/one.html")
        assert_each_slider_changes_the_curve(page)


def test_the_menu_opens_on_a_phone(page):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto("index.html")
    page.wait_for_url("**/book/index.html")
    link = page.locator("nav.bd-links").get_by_text("Explore a junction")
    expect(link).not_to_be_in_viewport()
    page.locator("button.primary-toggle:visible").first.click()
    link.click()
    page.wait_for_url("**/explorer.html")


# The explorer before its solver is started. test_explorer_live.py goes on from there.


def test_the_explorer_draws_every_preset_and_fetches_no_solver(page):
    explorer, drawn = Explorer(page).open(), set()
    assert explorer.number("r") == pytest.approx(0.1656 + 0.0052j, abs=1e-4)
    for preset in page.locator(".ex-presets button").all():
        preset.press("Enter")
        expect(preset).to_have_attribute("aria-pressed", "true")
        assert explorer.states() == dict.fromkeys(PANELS, "current")
        drawn |= {page.locator(f"[data-panel={name}] .ex-body").inner_html() for name in PANELS}
    assert len(drawn) == 4 * len(PANELS)
    explorer.slider("damping_mev").press("ArrowRight")
    assert explorer.states() == dict.fromkeys(PANELS, "stale")
    for name in ("r", "reflected", "estimate"):
        expect(page.locator(f"[data-number={name}]")).to_be_hidden()
    for name in ("Copy the Python", "CSV", "Keep"):
        expect(page.get_by_role("button", name=name)).to_be_disabled()
    assert [url for url in page.requested if "/_live/" in url and "/explorer/" not in url] == []


def test_the_explorers_spectrum_can_be_read_kept_and_saved(page):
    explorer = Explorer(page).open()
    explorer.choose("A mirror")
    with page.expect_download() as saved:
        page.get_by_role("button", name="CSV").click()
    table = np.genfromtxt(saved.value.path(), delimiter=",", names=True)
    out = scatter(PRESETS["A mirror"].structure(), table["energy_mev"][::20])
    assert table["reflected"][::20] == pytest.approx(out.reflectance, abs=2e-4)

    panel = page.locator("[data-panel=spectrum]")
    panel.locator("svg").first.hover()
    energy_mev = float(panel.get_by_text(re.compile(r"^at \d")).text_content().split()[1])
    nearest = table[abs(table["energy_mev"] - energy_mev).argmin()]
    expect(panel.locator(".ex-key .ex-reflected")).to_have_text(f"{nearest['reflected']:.3f}")

    page.get_by_role("button", name="Keep").click()
    kept = panel.locator("path.ex-reflected.ex-kept")
    explorer.choose("The paper's step")
    assert kept.get_attribute("d").count("L") == table.size - 1
    page.get_by_role("button", name="Keep").click()
    expect(kept).to_have_count(0)


def test_the_keyboard_reaches_all_of_the_explorer(page):
    explorer, reached = Explorer(page).open(), set()
    explorer.choose("A mirror")
    page.locator(".ex-group summary").last.press("Enter")
    parts = page.locator(".explorer :is(button, input, summary):visible")
    parts.first.focus()
    for _ in range(parts.count() + 5):
        reached.add(parts.evaluate_all("all => all.indexOf(document.activeElement)"))
        page.keyboard.press("Tab")
    assert reached - {-1} == set(range(parts.count()))
    for name, before in explorer.settings().items():
        explorer.slider(name).press("ArrowRight")
        assert float(explorer.settings()[name]) > float(before), name


def test_the_explorers_address_gives_its_settings_back(page):
    explorer = Explorer(page).open()
    explorer.choose("An edge")
    explorer.type("angle_deg", "12.345")
    explorer.slider("energy_mev").press("End")
    settings = explorer.settings()
    assert (settings["spacer_nm"], settings["energy_mev"]) == ("inf", "220")
    assert float(settings["energy_max_mev"]) > 220
    page.wait_for_url("**energy_mev=220&angle_deg=12.345&**")
    page.reload()
    assert explorer.settings() == settings
    assert explorer.states() == dict.fromkeys(PANELS, "stale")
    assert not any("runtime" in url for url in page.requested)


def test_the_ends_of_the_explorers_spectrum_push_each_other(page):
    explorer = Explorer(page).open()
    page.locator(".ex-group summary").last.click()
    for name, key in (("energy_min_mev", "End"), ("energy_max_mev", "Home")):
        explorer.slider(name).press(key)
        settings = explorer.settings()
        assert 0 < float(settings["energy_min_mev"]) < float(settings["energy_max_mev"])


def test_the_explorer_reads_only_numbers(page):
    usual = Explorer(page).open().settings()
    odd = "eps_left=<b>x</b>&eps_right=NaN&eps_cover=&gap_nm=0x10&damping_mev=1%2B1&__proto__=1&%ff"
    explorer = Explorer(page).open(f"{odd}&strips=1e308&angle_deg=-400&energy_mev=1e999")
    numbers = {"strips": "1e+308", "angle_deg": "-400", "energy_mev": "inf"}
    assert explorer.settings() == usual | numbers
    expect(explorer.status).to_contain_text("no number for damping_mev, eps_cover, eps_left")
    assert page.locator(".explorer b").count() == 0
    explorer.type("eps_left", "two")
    expect(explorer.status).to_contain_text("takes a number")
    assert explorer.settings() == usual | numbers


def test_the_explorer_says_when_its_solver_cannot_be_had(page):
    explorer, asked = Explorer(page).open(), []
    addresses = {"pyodide": PUBLIC_ADDRESS, "library": "unused.whl"}
    page.context.route("**/runtime.json", lambda route: route.fulfill(json=addresses))
    page.context.route(f"{PUBLIC_ADDRESS}*", lambda route: (asked.append(route), route.abort()))
    for count in (1, 2):
        explorer.start.press("Enter")
        expect(explorer.status).to_contain_text("could not be loaded (pyodide.js did not come")
        expect(explorer.start).to_be_focused()
        assert len(asked) == count
    assert explorer.states() == dict.fromkeys(PANELS, "current")
    page.faults[:] = [fault for fault in page.faults if "ERR_FAILED" not in fault]


def test_the_explorers_field_moves_unless_asked_not_to(page):
    explorer = Explorer(page).open()
    explorer.field.scroll_into_view_if_needed()
    assert explorer.is_moving()
    page.emulate_media(reduced_motion="reduce")
    expect(page.locator(".ex-play")).to_have_text("Play")
    assert not explorer.is_moving()
    page.locator(".ex-play").press("Space")
    assert explorer.is_moving()


def test_on_a_dark_phone_every_slider_can_be_moved_in_sight_of_the_shares(browser, address):
    phone = {"viewport": {"width": 390, "height": 760}, "has_touch": True, "color_scheme": "dark"}
    with tab(browser, address, **phone) as page:
        explorer, moved = Explorer(page).open(), set()
        explorer.choose("A mirror")
        before, shares = explorer.settings(), page.locator("[data-panel=shares]")
        shares.evaluate("panel => panel.scrollIntoView({behavior: 'instant'})")
        for group in reversed(page.locator(".ex-tabs button").all()):
            group.tap()
            for slider in page.locator(".explorer [type=range]:visible").all():
                slider.tap(position={"x": 200, "y": 12})
                moved.add(slider.get_attribute("id").removeprefix("ex-"))
                expect(shares).to_be_in_viewport()
        assert moved == {name for name in before if explorer.settings()[name] != before[name]}
        assert moved == before.keys()
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        expect(shares).to_have_css("background-color", "rgb(20, 24, 30)")


def test_the_explorer_leaves_a_still_in_print_and_without_scripts(page, browser, address):
    explorer = Explorer(page).open()
    page.emulate_media(media="print")
    expect(explorer.field).to_be_visible()
    expect(page.locator(".ex-controls")).to_be_hidden()
    expect(page.locator("figure.chapter-figure")).to_be_hidden()
    with tab(browser, address, java_script_enabled=False) as plain:
        plain.goto("book/explorer.html")
        expect(plain.locator("figure.chapter-figure img")).to_be_visible()
        expect(plain.locator(".explorer")).to_be_hidden()
