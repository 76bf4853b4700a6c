"""Chapters run again in Chromium, from their button, on a Pyodide that is served on loopback.

With PLASMONLIB_TEST_SITE, as in CI, every chapter of that site that has a button is run too.
"""

import json
import os
import shutil

import pytest
from playwright.sync_api import expect

from plasmonlib import Region, Structure, read_material, scatter
from plasmonlib.building import portable
from plasmonlib.building.pyodide import PUBLIC_ADDRESS
from tests.books import ROOT, allow_in_browser, plasmonlib, tiny_book
from tests.browser import (
    PYODIDE,
    chromium,
    mock_the_public_pyodide,
    needs_chromium,
    needs_pyodide,
    served,
    tab,
)
from tests.notebooks import (
    NOTEBOOK,
    PATIENCE_MS,
    ask,
    outputs,
    pages_with_a_button,
    press_the_button,
    run_all,
    status,
    type_in,
    verdicts,
)

GIVEN_SITE = os.environ.get("PLASMONLIB_TEST_SITE")
FINISHED = "Finished. Your results are below."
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


def test_a_chapter_runs_with_a_changed_parameter_and_gives_the_native_numbers(browser, tmp_path):
    build(ROOT, "--only", "tutorial", "--out", tmp_path, "--pyodide", PYODIDE)
    with served(tmp_path / "html", under="/a/sub-path/") as address, tab(browser, address) as page:
        notebook = press_the_button(page, "book/tutorial")
        assert "Change the values" in status(notebook, "ready")
        type_in(notebook, "fermi_right_ev", "0.6")
        type_in(notebook, "energy_mev", '"3 THz"')
        assert run_all(notebook) == f"{FINISHED} 2 checks of the calculation passed."
        assert notebook.locator(".jp-OutputArea img").count() >= 3
        expect(notebook.locator(".chapter-parameters")).to_be_in_viewport()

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
        assert "Change the values" in status(notebook, "ready", "finished")
        assert run_all(notebook).startswith("Stopped: spacer_nm: -5 nm is out of range.")
        [error] = [output for output in outputs(notebook) if output["output_type"] == "error"]
        assert error["traceback"] == [error["evalue"]]


def test_a_readers_own_chapter_runs_on_the_public_pyodide_and_can_fail_a_check(browser, own_book):
    with served(own_book / "_build/html") as address, tab(browser, address) as page:
        mock_the_public_pyodide(page)
        notebook = press_the_button(page, "book/one")
        status(notebook, "starting", "ready")
        type_in(notebook, "spacer_nm", '"0.05 um"')
        assert run_all(notebook) == f"{FINISHED} 1 check of the calculation passed."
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


def test_a_slip_is_named_and_an_endless_run_can_be_stopped(browser, own_book):
    with served(own_book / "_build/html") as address, tab(browser, address) as page:
        mock_the_public_pyodide(page)
        notebook = press_the_button(page, "book/one")
        status(notebook, "starting", "ready")
        type_in(notebook, "spacer_nm", "50 nm")
        assert "with its unit in quotes" in run_all(notebook)
        type_in(notebook, "spacer_nm", "50\nspacer_mn = 60")
        assert "has no parameter spacer_mn" in run_all(notebook)

        type_in(notebook, "spacer_mn", "sum(iter(int, 1))")
        notebook.get_by_role("button", name="Run all", exact=True).click()
        notebook.get_by_role("button", name="Stop", exact=True).click()
        status(notebook, "ready")
        type_in(notebook, "spacer_mn", "70\nspacer_nm = spacer_mn")
        assert run_all(notebook).startswith(FINISHED)
        expect(notebook.locator(".jp-Notebook")).to_contain_text("Twice the spacer is 140 nm")


def test_without_python_the_notebook_says_so_and_a_rebuild_loses_no_edit(
    browser, own_book, tmp_path
):
    folder = shutil.copytree(own_book, tmp_path / "book")
    with served(folder / "_build/html") as address, tab(browser, address) as page:
        notebook = press_the_button(page, "book/one")
        assert "could not be loaded from cdn.jsdelivr.net" in status(notebook)
        assert {url.rpartition("/")[0] + "/" for url in page.outside} == {PUBLIC_ADDRESS}
        parameters = notebook.locator(".chapter-parameters")

        def edit(value):
            type_in(notebook, "eps_left", value)
            notebook.evaluate(f"{NOTEBOOK}.context.save()")

        def kept(number):
            read = "(name) => jupyterapp.serviceManager.contents.get(name, { content: true })"
            return json.dumps(notebook.evaluate(read, f"one.kept-{number}.ipynb"))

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


@pytest.mark.skipif(not GIVEN_SITE, reason="PLASMONLIB_TEST_SITE names no whole site")
@pytest.mark.parametrize("chapter", pages_with_a_button(GIVEN_SITE) if GIVEN_SITE else [None])
def test_every_chapter_that_has_a_button_passes_its_checks_there(browser, chapter):
    with served(GIVEN_SITE) as address, tab(browser, address) as page:
        mock_the_public_pyodide(page)
        notebook = press_the_button(page, chapter)
        status(notebook, "starting", "ready")
        native = verdicts(notebook)
        assert run_all(notebook).startswith(FINISHED)
        assert verdicts(notebook) == native
