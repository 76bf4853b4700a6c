"""Validation works: what should fail a build does, and a failure costs no earlier result."""

import json
import shutil
import signal
import subprocess

import pytest
from bs4 import BeautifulSoup

from plasmonlib.building import output
from tests.books import (
    COMMAND,
    ROOT,
    contents,
    has_ended,
    plasmonlib,
    tiny_book,
    wait_until,
    write_chapter,
)


@pytest.fixture(scope="module")
def first_build(tmp_path_factory):
    folder = tiny_book(tmp_path_factory.mktemp("a {odd} place"), one="", two="")
    result = plasmonlib("build", cwd=folder, GITHUB_REPOSITORY="", PLASMONLIB_REPOSITORY_URL="")
    assert (result.returncode, result.stderr) == (0, "")
    return folder


@pytest.fixture
def built(first_build, tmp_path):
    return shutil.copytree(first_build, tmp_path / "my book")


def page(folder, stem):
    html = (folder / f"_build/html/book/{stem}.html").read_text(encoding="utf-8")
    return BeautifulSoup(html, "html.parser").article


def checks(folder, name="checks.json"):
    return json.loads((folder / "_build" / name).read_text())


def results(folder):
    files = contents(folder / "_build")
    return {name: data for name, data in files.items() if not name.startswith(("failed/", "."))}


def test_a_build_writes_pages_figures_data_and_checks(built, first_build):
    article = page(built, "one")
    assert "Twice the spacer is 600 nm" in article.text
    assert "double = 600" not in article.text
    assert "`double` = 600" in (built / "_build/notebooks/one.ipynb").read_text(encoding="utf-8")
    assert "Figure 4. The line of Figure 4." in article.text
    assert [image["alt"] for image in article.find_all("img")] == ["A rising line."]
    downloads = {link["href"].rpartition(".")[2] for link in article.select("a.download")}
    assert downloads == {"svg", "pdf", "png", "csv", "ipynb"}
    assert not article.select("a.external")
    assert (built / "_build/figures/one-line.csv").read_text() == "z_nm,eps\n0.0,1.5\n300.0,\n"
    assert [(c["chapter"], c["kind"], c["status"], c["value"]) for c in checks(built)[:2]] == [
        ("one", "invariant", "passed", 300),
        ("one", "statement", "passed", 300),
    ]
    assert "2 reproduced" in page(built, "index").text
    for name, data in results(built).items():
        assert not any(bytes(path) in data for path in (first_build, ROOT)), name


def test_a_second_build_shows_injected_values_and_keeps_every_figure(built, tmp_path):
    (tmp_path / "set").mkdir()
    (tmp_path / "set/book.pdf").write_text("an earlier PDF, which stays")
    output.publish(tmp_path / "set", built / "_build", lambda name: False)
    before = results(built)
    (built / "_build/html/notes.txt").write_text("mine")
    (built / "p.yml").write_text("eps_left: 2-1j\nchapters: {two: {spacer_nm: 0.04 um}}")
    url = "https://github.com/OWNER/NAME"
    result = plasmonlib("build", "--params", "p.yml", cwd=built, PLASMONLIB_REPOSITORY_URL=url)
    assert result.returncode == 0, result.stderr
    assert "is 600 nm, and the square is 3 − 4i" in page(built, "one").text
    assert "is 80 nm" in page(built, "two").text
    assert {c["status"] for c in checks(built) if c["kind"] == "statement"} == {"not applicable"}
    assert "its own values of eps_left, spacer_nm" in page(built, "index").text
    after = results(built)
    assert after.keys() == before.keys() | {"html/notes.txt"}
    assert after["html/_images/two-line.svg"] != before["html/_images/two-line.svg"]
    source, binder = (link["href"] for link in page(built, "one").select("a.external"))
    assert source.startswith(f"{url}/blob/")
    assert binder.endswith("urlpath=lab/tree/lab/one.ipynb")


def test_run_replaces_the_results_of_its_chapter_alone(built):
    before = results(built)
    result = plasmonlib("run", "two", "-p", "spacer_nm", "010", cwd=built)
    assert result.returncode == 0, result.stderr
    assert {(c["chapter"], c["value"]) for c in checks(built) if c["kind"] == "invariant"} == {
        ("one", 300),
        ("two", 10),
    }
    after = results(built)
    changed = {name for name, data in before.items() if after.get(name) != data}
    figures = {f"figures/two-line.{suffix}" for suffix in ("svg", "pdf", "png", "csv")}
    assert changed == {"checks.json", "notebooks/two.ipynb", *figures}
    alone = BeautifulSoup(after["pages/two.html"], "html.parser")
    assert "Twice the spacer is 20 nm" in alone.article.text
    assert "spacer_nm = 10" in alone.article.text
    assert alone.img["src"].startswith("data:image/png")
    assert not alone.select("script[src]")


def test_runs_side_by_side_share_a_folder_and_read_files_beside_their_chapter(tmp_path):
    tiny_book(tmp_path, one="open('errata.md').close()", two="")
    runs = [subprocess.Popen([*COMMAND, "run", stem], cwd=tmp_path) for stem in ("one", "two")]
    assert [run.wait() for run in runs] == [0, 0]
    assert {check["chapter"] for check in checks(tmp_path)} == {"one", "two"}


def test_a_failed_check_and_a_cell_that_raises_fail_the_build(built):
    before = results(built)
    write_chapter(built, "two", "1 / 0")
    result = plasmonlib("build", "-p", "spacer_nm", "2 um", cwd=built)
    assert result.returncode == 1
    failure = "chapter one: check 'The spacer is thin' failed: value 2000.0, expected ≤ 1000"
    assert failure in result.stderr
    assert "chapter two: a cell raised ZeroDivisionError" in result.stderr
    assert results(built) == before
    assert checks(built, "failed/checks.json")[0]["status"] == "failed"


def test_a_dead_kernel_and_unreported_checks_fail_the_build(built):
    write_chapter(built, "one", "import os; os._exit(1)")
    write_chapter(built, "two", "chapter.finish = lambda: None")
    result = plasmonlib("build", cwd=built)
    assert result.returncode == 1
    assert "chapter one: its kernel died" in result.stderr
    assert "chapter two: its last cell must call finish()" in result.stderr


def test_a_chapter_edited_after_its_run_fails_the_build(built):
    before = results(built)
    edit = f"print('An afterthought.', file=open({str(built / 'book/one.md')!r}, 'a'))"
    write_chapter(built, "two", edit)
    result = plasmonlib("build", "--jobs", "1", cwd=built)
    assert result.returncode == 1
    assert "chapter one: its run is stale" in result.stderr
    assert results(built) == before


def test_a_warning_from_sphinx_fails_the_build(tmp_path):
    tiny_book(tmp_path)
    (tmp_path / "book/errata.md").write_text("# Errata\n\nSee {doc}`nowhere`.\n")
    result = plasmonlib("build", cwd=tmp_path)
    assert result.returncode == 1
    assert "nowhere" in result.stderr
    assert "Traceback" not in result.stderr
    assert not results(tmp_path)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_an_interrupted_build_leaves_the_results_and_no_kernel(built, name, monkeypatch):
    number = getattr(signal, name)
    before = contents(built / "_build")
    marker = built / "pid"
    wait = f"import os, time; print(os.getpid(), file=open({str(marker)!r}, 'w')); time.sleep(600)"
    write_chapter(built, "one", wait)
    monkeypatch.setenv("TMPDIR", str(built))
    with subprocess.Popen([*COMMAND, "build", "--jobs", "1"], cwd=built) as process:
        wait_until(lambda: marker.exists() and marker.read_text())
        process.send_signal(number)
        assert process.wait(60) == (-number if name == "SIGKILL" else 130)
    wait_until(lambda: has_ended(int(marker.read_text())), seconds=30)
    assert contents(built / "_build") == before


def test_a_wrong_constant_in_the_library_fails_a_real_chapter(tmp_path):
    shutil.copytree(ROOT / "plasmonlib", tmp_path / "plasmonlib")
    with (tmp_path / "plasmonlib/constants.py").open("a") as file:
        file.write("FINE_STRUCTURE *= 1.05\n")
    result = plasmonlib("run", "results", "--book", ROOT, cwd=tmp_path)
    assert result.returncode == 1
    assert "chapter results: check '" in result.stderr
