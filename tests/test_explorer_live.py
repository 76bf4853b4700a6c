"""The explorer in Chromium, solving under Pyodide. Its public address is only ever a mock here."""

import gzip
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from plasmonlib import Region, Structure, plot, scatter
from plasmonlib.building.pyodide import PUBLIC_ADDRESS
from plasmonlib.explorer.page import runtime_script
from plasmonlib.explorer.settings import PRESETS
from plasmonlib.plot.colours import WAVES
from tests.browser import PYODIDE, chromium, needs_chromium, needs_pyodide, served, tab
from tests.explorer import PANELS, PATIENCE_MS, Explorer, built_page

pytestmark = [needs_chromium, needs_pyodide]
CALM = {"reduced_motion": "reduce", "viewport": {"width": 1400, "height": 1200}}
# Orange, which has more red than blue, is positive.
SIGNS = """(canvas) => {
    const { width, height } = canvas;
    const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
    const sign = (n) => Math.sign(data[4 * n] - data[4 * n + 2]);
    const row = (at) => Array.from({ length: width }, (_, n) => sign(at * width + n));
    return Array.from({ length: height }, (_, at) => row(at));
}"""
WATCH_STATES = """() => {
    window.seen = [];
    for (const panel of document.querySelectorAll("[data-panel]")) {
        new MutationObserver(([{ oldValue }]) => {
            const { panel: name, state } = panel.dataset;
            if (state !== oldValue) seen.push([name, state]);
        }).observe(panel, { attributeFilter: ["data-state"], attributeOldValue: true });
    }
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    given = Path(os.environ.get("PLASMONLIB_TEST_SITE", "none")).resolve()
    if any(given.glob("_live/pyodide-*")):
        return given
    return built_page(tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="module")
def address(site):
    with served(site, under="/a/book/") as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def started(browser, address):
    with tab(browser, address, permissions=["clipboard-read", "clipboard-write"], **CALM) as page:
        explorer = Explorer(page).open("fermi_right_ev=0.2")
        explorer.start.click()
        explorer.wait_for()
        yield explorer


@pytest.fixture
def explorer(started):
    started.choose("The paper's step")
    return started


def assert_shows(explorer, out):
    assert explorer.number("r") == pytest.approx(out.r, abs=1e-7)
    assert explorer.number("t") == pytest.approx(out.t, abs=1e-7)
    for name, wave in WAVES.items():
        assert explorer.number(wave) == pytest.approx(getattr(out, name), abs=1e-7)
    assert 0 < explorer.number("estimate").real <= 1e-6


def papers_step(fermi_right_ev):
    return scatter(Structure([Region(0.37, 1.5), Region(fermi_right_ev, 2.5)], 300, 4), 15.6)


def test_a_slider_gives_the_number_that_native_python_gives(explorer):
    explorer.page.evaluate(WATCH_STATES)
    explorer.slider("fermi_right_ev").press("ArrowLeft")
    explorer.wait_for()
    assert_shows(explorer, papers_step(0.46))
    assert explorer.page.evaluate("seen")[: len(PANELS)] == [
        [name, "stale"] for name in ("sketch", "shares", "field", "spectrum", "lobes")
    ]
    order = [name for name, state in explorer.page.evaluate("seen") if state == "current"]
    assert order.index("shares") < order.index("field") < order.index("spectrum")


def test_a_drag_ends_on_the_answer_for_its_last_value(explorer):
    box, mouse = explorer.slider("fermi_right_ev").bounding_box(), explorer.page.mouse
    mouse.move(box["x"] + 0.9 * box["width"], box["y"] + 10)
    mouse.down()
    mouse.move(box["x"] + 0.123 * box["width"], box["y"] + 10, steps=60)
    mouse.up()
    explorer.wait_for("shares")
    last = float(explorer.settings()["fermi_right_ev"])
    assert 0.05 < last < 0.15
    assert_shows(explorer, papers_step(last))


def test_the_view_from_above_is_the_field_of_a_slanting_wave(explorer):
    explorer.type("angle_deg", 40)
    explorer.wait_for("field")
    shown = np.array(explorer.page.locator(".explorer canvas").last.evaluate(SIGNS))
    out = scatter(PRESETS["The paper's step"].structure(), 15.6, angle_deg=40)
    z_nm = np.linspace(*plot.window(out)[1][[0, -1]], 2 * shown.shape[1] + 1)[1::2]
    y_nm = (z_nm[1] - z_nm[0]) * ((len(shown) - 1) / 2 - np.arange(len(shown)))
    k_y = out.q_left_per_nm.real * np.sin(np.radians(40))
    e_z = (out.fields([15.0], z_nm).e_z * np.exp(-1j * k_y * y_nm[:, None])).real
    strong = abs(e_z) > 0.2 * abs(e_z).max()
    assert strong.mean() > 0.5
    assert (shown == np.sign(e_z))[strong].all()


def test_a_late_answer_does_not_replace_a_preset(explorer):
    explorer.page.evaluate("""() => {
        const slider = document.querySelector("#ex-fermi_right_ev");
        slider.value = 90;
        slider.dispatchEvent(new Event("input"));
        document.querySelector(".ex-presets button").click();
    }""")
    explorer.page.wait_for_timeout(1500)
    assert explorer.states() == dict.fromkeys(PANELS, "current")
    assert_shows(explorer, papers_step(0.47))


def test_a_click_on_the_spectrum_moves_the_energy_and_keeps_the_curves(explorer):
    explorer.page.locator("[data-panel=spectrum] .ex-body > svg").click()
    assert explorer.states()["spectrum"] == "current"
    energy_mev = float(explorer.settings()["energy_mev"])
    assert 13 < energy_mev < 15
    explorer.wait_for("shares")
    assert_shows(explorer, scatter(PRESETS["The paper's step"].structure(), energy_mev))


@pytest.mark.parametrize("preset", PRESETS)
def test_the_copied_python_gives_the_numbers_on_the_page(explorer, preset):
    explorer.choose(preset)
    explorer.type("damping_mev", 0.4)
    explorer.type("angle_deg", 2.5)
    explorer.type("temperature_k", 77)
    explorer.wait_for("sketch", "shares")
    explorer.page.locator("[data-copy=code]").click()
    expect(explorer.page.locator("[data-copy=code]")).to_have_text("Copied")
    code = explorer.page.evaluate("navigator.clipboard.readText()")
    assert "damping_mev=0.4, temperature_k=77" in code and "angle_deg=2.5" in code
    amplitudes, shares = subprocess.check_output(
        [sys.executable, "-c", code], text=True
    ).splitlines()
    shown = [explorer.number(wave) for wave in WAVES.values()]
    assert shown == pytest.approx(list(map(float, shares.split())), abs=1e-7)
    assert explorer.number("r") == pytest.approx(complex(amplitudes.split()[2][:-1]), abs=1e-6)


def test_bad_input_gets_the_librarys_message_and_its_warnings(explorer):
    explorer.type("fermi_right_ev", 470)
    explorer.wait_for()
    with pytest.raises(ValueError, match="fermi_ev") as refusal:
        Region(470.0, 2.5)
    expect(explorer.status).to_have_text(str(refusal.value))
    assert explorer.states() == dict.fromkeys(PANELS, "refused")
    expect(explorer.page.locator("[data-number=r]")).to_be_hidden()
    explorer.type("angle_deg", 89.9999999)
    explorer.type("fermi_right_ev", 0.3)
    explorer.wait_for("shares")
    expect(explorer.page.locator(".ex-notes")).to_contain_text("tol = 1e-06 was missed")


def ask_for_minutes_of_work(explorer):
    explorer.choose("Encapsulated graphene")
    for name, value in {"energy_mev": 185, "hbn_top_nm": 3000, "hbn_bottom_nm": 3000}.items():
        explorer.type(name, value)
    explorer.type("strips", 9)
    explorer.wait_for("sketch")
    expect(explorer.page.locator("[data-number=r]")).to_be_hidden()


def test_a_very_slow_solve_holds_up_neither_the_page_nor_the_next_one(explorer):
    ask_for_minutes_of_work(explorer)
    explorer.choose("The paper's step")
    assert explorer.states() == dict.fromkeys(PANELS, "current")
    with explorer.page.expect_worker(timeout=PATIENCE_MS):  # in place of the busy one
        explorer.type("fermi_right_ev", 0.25)
    explorer.wait_for()
    assert_shows(explorer, papers_step(0.25))


def test_a_slow_solve_says_so_and_can_be_stopped(explorer):
    ask_for_minutes_of_work(explorer)
    expect(explorer.status).to_contain_text("is a slow one", timeout=PATIENCE_MS)
    explorer.page.get_by_role("button", name="Stop").press("Enter")
    expect(explorer.start).to_be_focused()
    explorer.choose("The paper's step")
    explorer.type("fermi_right_ev", 0.35)
    explorer.start.click()
    explorer.wait_for("shares")
    assert_shows(explorer, papers_step(0.35))


def test_numpy_is_the_only_package_that_is_fetched_and_only_once(explorer):
    names = [url.rpartition("/")[2] for url in explorer.page.requested]
    large = [name.split("-")[0] for name in names if name.endswith((".whl", ".zip", ".wasm"))]
    assert sorted(large) == ["numpy", "plasmonlib", "pyodide.asm.wasm", "python_stdlib.zip"]


def test_a_missing_file_is_named_and_a_second_try_shows_progress_and_works(browser, address):
    with tab(browser, address, **CALM) as page:
        explorer, held = Explorer(page).open("fermi_right_ev=0.3"), []
        page.context.route("**/*.wasm", lambda route: route.fulfill(status=404), times=1)
        explorer.start.click()
        expect(explorer.status).to_contain_text("asm.wasm: status 404", timeout=PATIENCE_MS)
        page.faults[:] = [fault for fault in page.faults if not ("wasm" in fault or "404" in fault)]
        page.context.route("**/numpy-*", lambda route: held.append(route), times=1)
        with page.context.expect_event("request", lambda r: "numpy" in r.url, timeout=PATIENCE_MS):
            explorer.start.click()
        expect(explorer.status).to_contain_text("Downloading")
        assert 0.5 < page.locator(".explorer progress").evaluate("bar => bar.value") < 0.9
        held[0].continue_()
        explorer.wait_for("shares")
        assert_shows(explorer, papers_step(0.3))


def mock_public_pyodide(page):
    """Answer for the public address from the local copy. Returns the names that are asked for."""
    asked = []

    def answer(route):
        asked.append(name := route.request.url.removeprefix(PUBLIC_ADDRESS))
        route.fulfill(path=Path(PYODIDE, name), headers={"Access-Control-Allow-Origin": "*"})

    page.context.route(f"{PUBLIC_ADDRESS}*", answer)
    return asked


def test_the_public_pyodide_is_asked_only_on_a_click_and_for_under_ten_mb(browser, site, address):
    addresses = json.loads((site / "_live/runtime.json").read_text()) | {"pyodide": PUBLIC_ADDRESS}
    with tab(browser, address, **CALM) as page:
        asked = mock_public_pyodide(page)
        page.context.route("**/runtime.json", lambda route: route.fulfill(json=addresses))
        explorer = Explorer(page).open()
        explorer.type("fermi_right_ev", 0.3)
        page.wait_for_load_state("networkidle")
        assert not asked
        explorer.start.click()
        explorer.wait_for("shares")
        assert_shows(explorer, papers_step(0.3))
    files = [site / "_live" / addresses["library"], *(Path(PYODIDE, name) for name in set(asked))]
    assert 8e6 < sum(len(gzip.compress(file.read_bytes())) for file in files) < 10e6


def test_opened_as_a_file_it_runs_on_the_public_pyodide_or_says_what_to_do(browser, site, tmp_path):
    copy = tmp_path / "my book"
    shutil.copytree(site, copy, ignore=shutil.ignore_patterns("pyodide-*", "_images", "_downloads"))
    addresses = json.loads((site / "_live/runtime.json").read_text())
    library = (site / "_live" / addresses["library"]).read_bytes()
    with tab(browser, f"{copy.as_uri()}/", **CALM) as page:
        asked = mock_public_pyodide(page)
        (copy / "_live/runtime.js").write_text(runtime_script(addresses["pyodide"], library))
        explorer = Explorer(page).open("fermi_right_ev=0.3")
        page.faults.clear()  # of the pictures that were left out
        explorer.start.click()
        expect(explorer.status).to_contain_text("python -m http.server")
        assert not asked
        (copy / "_live/runtime.js").write_text(runtime_script(PUBLIC_ADDRESS, library))
        explorer.start.click()
        explorer.wait_for("shares")
        assert_shows(explorer, papers_step(0.3))
        assert "pyodide.asm.wasm" in asked
