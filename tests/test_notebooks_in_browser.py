"""Chapters run again in Chromium, from their button, on a Pyodide that is served on loopback.

With PLASMONLIB_TEST_SITE, as in CI, every chapter of that site that has a button is run too.
"""

import json
import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect

from plasmonlib import Region, Structure, read_material, scatter
from plasmonlib.building import portable
from plasmonlib.building.pyodide import PUBLIC_ADDRESS
from tests.books import ROOT, allow_in_browser, plasmonlib, tiny_book
from tests.browser import PYODIDE, chromium, needs_chromium, needs_pyodide, served, tab

GIVEN_SITE = os.environ.get("PLASMONLIB_TEST_SITE")
PATIENCE_MS = 3 * 60_000
NOTEBOOK = "jupyterapp.shell.currentWidget"
TABLE = "wavelength (um),n,k\n10,1.5,0.01\n200,2,0.02\n"
OWN_CODE = """
from plasmonlib import read_material, sweep

sides = [{"fermi_ev": 0.3, "eps": {"file": "data/n.csv"}}, {"fermi_ev": 0.5, "eps": eps_left}]
grid = {"regions": sides, "spacer_nm": spacer_nm, "eps_cover": 1, "energy_mev": [10, 20]}
print("r =", sweep(grid, jobs=2, progress=True).r_real.values.ravel().tolist())
chapter.say("See the [errata](errata.md).")
"""

pytestmark = [needs_pyodide, needs_chromium]


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def own_book(tmp_path_factory):
    """A reader's own chapter, with a table, in a site that names the public Pyodide."""
    folder = tiny_book(tmp_path_factory.mktemp("own"), one=OWN_CODE)
    allow_in_browser(folder, "one")
    (folder / "book/data").mkdir()
    (folder / "book/data/n.csv").write_text(TABLE)
    build(folder)
    return folder


def build(folder, *arguments):
    result = plasmonlib("build", *arguments, cwd=folder, PLASMONLIB_PYODIDE="")
    assert result.returncode == 0, result.stderr


def press_the_button(page, chapter):
    page.goto(f"{chapter}.html")
    assert not [url for url in page.requested if "/_live/" in url and "/explorer/" not in url]
    with page.context.expect_page(timeout=PATIENCE_MS) as opened:
        page.get_by_role("link", name="Run with my numbers").click()
    return opened.value


def status(notebook, *states):
    """What the bar says once it is in one of these states, or has given up."""
    any_of = ", ".join(f"[data-state={state}]" for state in (*states, "unavailable"))
    return notebook.locator(f"#chapter-bar:is({any_of}) p").inner_text(timeout=PATIENCE_MS)


def type_in(notebook, name, value):
    line = notebook.locator(".chapter-parameters .cm-line", has_text=re.compile(f"^{name} ="))
    line.click()
    notebook.keyboard.press("ControlOrMeta+End")
    notebook.keyboard.insert_text(f"\n{name} = {value}")


def run_all(notebook):
    notebook.get_by_role("button", name="Run all", exact=True).click(timeout=PATIENCE_MS)
    return status(notebook, "finished", "failed")


def outputs(notebook):
    return notebook.evaluate(f"{NOTEBOOK}.model.toJSON().cells.flatMap((c) => c.outputs ?? [])")


def ask(notebook, expression):
    """The value of an expression in the notebook's kernel, by way of JSON."""
    script = f"""(code) => new Promise((resolve) => {{
        {NOTEBOOK}.sessionContext.session.kernel.requestExecute({{ code }}).onIOPub =
            ({{ content }}) => (content.text ?? content.evalue) && resolve(content.text ?? content.evalue);
    }})"""
    return json.loads(notebook.evaluate(script, f"import json; print(json.dumps({expression}))"))


def test_a_chapter_runs_with_a_changed_parameter_and_gives_the_native_numbers(browser, tmp_path):
    build(ROOT, "--only", "tutorial", "--out", tmp_path, "--pyodide", PYODIDE)
    with served(tmp_path / "html", under="/a/sub-path/") as address, tab(browser, address) as page:
        notebook = press_the_button(page, "book/tutorial")
        assert "Change the values" in status(notebook, "ready")
        type_in(notebook, "fermi_right_ev", "0.6")
        type_in(notebook, "energy_mev", '"3 THz"')
        assert run_all(notebook) == "Finished. 2 checks of the calculation passed."
        assert notebook.locator(".jp-OutputArea img").count() >= 3

        energy_mev = ask(notebook, "energy_mev")
        assert energy_mev == pytest.approx(12.407003, abs=1e-6)
        native = scatter(Structure([Region(f, 3.9, 1) for f in (0.2, 0.6)], 90, 1), energy_mev)
        there = ask(notebook, "str(scatter(sample, energy_mev).r)")
        assert complex(there) == pytest.approx(native.r, abs=1e-9)
        expect(notebook.locator(".jp-Notebook")).to_contain_text(f"{native.r:.4f}")

        # What decides which chapters get a button is true of this Python.
        imported = f"[__import__(name).__name__ for name in {sorted(portable.MODULES)}]"
        assert ask(notebook, imported) == sorted(portable.MODULES)
        has = "hasattr(__import__(module, fromlist=['_']), name)"
        each = f"for module, names in {portable.TOO_NEW}.items() for name in names.split()"
        assert ask(notebook, f"[name {each} if {has}]") == []

        type_in(notebook, "spacer_nm", "-5")
        assert re.match(r"Stopped: .*spacer_nm.*out of range", run_all(notebook))


def test_a_readers_own_chapter_runs_on_the_public_pyodide_and_can_fail_a_check(browser, own_book):
    def from_the_local_copy(route):
        name = route.request.url.removeprefix(PUBLIC_ADDRESS)
        route.fulfill(path=Path(PYODIDE, name), headers={"Access-Control-Allow-Origin": "*"})

    with served(own_book / "_build/html") as address, tab(browser, address) as page:
        page.context.route(f"{PUBLIC_ADDRESS}*", from_the_local_copy)
        notebook = press_the_button(page, "book/one")
        status(notebook, "starting", "ready")
        type_in(notebook, "spacer_nm", '"0.05 um"')
        assert run_all(notebook) == "Finished. 1 check of the calculation passed."
        assert f"{PUBLIC_ADDRESS}pyodide.asm.wasm" in page.requested
        expect(notebook.locator(".jp-Notebook")).to_contain_text("Twice the spacer is 100 nm")
        link = notebook.get_by_role("link", name="errata")
        expect(link).to_have_attribute("href", f"{address}book/errata.html")

        sides = [Region(0.3, read_material(own_book / "book/data/n.csv")), Region(0.5, 1.5)]
        printed = "".join(o["text"] for o in outputs(notebook) if o.get("name") == "stdout")
        native = scatter(Structure(sides, 50, 1), [10, 20]).r.real
        assert json.loads(printed.removeprefix("r =")) == pytest.approx(native, abs=1e-9)

        type_in(notebook, "spacer_nm", "2000")
        assert "check 'The spacer is thin' failed" in run_all(notebook)


def test_without_python_the_notebook_says_so_and_a_rebuild_loses_no_edit(
    browser, own_book, tmp_path
):
    folder = shutil.copytree(own_book, tmp_path / "book")
    with served(folder / "_build/html") as address, tab(browser, address) as page:
        notebook = press_the_button(page, "book/one")
        assert "could not be loaded from cdn.jsdelivr.net" in status(notebook)
        assert set(page.outside) == {f"{PUBLIC_ADDRESS}pyodide.js"}
        parameters = notebook.locator(".chapter-parameters")

        def edit(value):
            type_in(notebook, "eps_left", value)
            notebook.evaluate(f"{NOTEBOOK}.context.save()")

        def kept(number):
            file = f"jupyterapp.serviceManager.contents.get('one.kept-{number}.ipynb', {{content: true}})"
            return json.dumps(notebook.evaluate(file))

        edit("7.25")
        notebook.reload()
        expect(parameters).to_contain_text("eps_left = 7.25", timeout=PATIENCE_MS)

        build(folder, "-p", "spacer_nm", "123")
        notebook.reload()
        expect(parameters).to_contain_text("spacer_nm = 123", timeout=PATIENCE_MS)
        assert "eps_left = 7.25" in kept(1)

        edit("8.5")
        with notebook.expect_navigation(timeout=PATIENCE_MS):
            notebook.get_by_role("button", name="Reset").click()
        expect(parameters).to_contain_text("spacer_nm = 123", timeout=PATIENCE_MS)
        expect(parameters).not_to_contain_text("8.5")
        assert "eps_left = 8.5" in kept(2)
        page.faults.clear()  # Pyodide was refused each time


def test_a_book_that_was_opened_as_a_file_says_how_to_serve_it(browser, own_book):
    site = own_book / "_build/html"
    with tab(browser, f"{site.as_uri()}/") as page:
        page.goto("book/one.html")
        page.get_by_role("link", name="Run with my numbers").click()
        for words in (str(site), "python3 -m http.server", "http://127.0.0.1:8000/book/one.html"):
            expect(page.locator(".run-help")).to_contain_text(words)
        assert page.context.pages == [page]


def pages_with_a_button():
    paths = sorted(Path(GIVEN_SITE).glob("book/**/*.html")) if GIVEN_SITE else []
    return [
        path.relative_to(GIVEN_SITE).with_suffix("").as_posix()
        for path in paths
        if b'class="run-chapter"' in path.read_bytes()
    ]


@pytest.mark.skipif(not GIVEN_SITE, reason="PLASMONLIB_TEST_SITE names no whole site")
@pytest.mark.parametrize("chapter", pages_with_a_button())
def test_every_chapter_that_has_a_button_passes_its_checks_there(browser, chapter):
    def verdicts_and_warnings():
        marks = [(o.get("metadata") or {}).get("plasmonlib", {}) for o in outputs(notebook)]
        checks = [(c["name"], c["status"]) for mark in marks for c in mark.get("checks", ())]
        return checks, [mark["warning"].partition(":")[0] for mark in marks if "warning" in mark]

    with served(GIVEN_SITE) as address, tab(browser, address) as page:
        notebook = press_the_button(page, chapter)
        status(notebook, "starting", "ready")
        native = verdicts_and_warnings()
        assert run_all(notebook).startswith("Finished.")
        assert verdicts_and_warnings() == native
