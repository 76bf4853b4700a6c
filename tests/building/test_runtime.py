"""What a site carries for the browser, and which chapters get a button. No browser is needed."""

import hashlib
import json
import shutil
import subprocess
import sys
import zipfile

import pytest
from bs4 import BeautifulSoup

from plasmonlib.building import portable, pyodide
from plasmonlib.building.book import Book
from plasmonlib.building.runner import Run
from plasmonlib.cli import main
from tests.books import ROOT, allow_in_browser, contents, plasmonlib, tiny_book

CORE = ["pyodide.js", "pyodide.mjs", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip"]


def mock_pyodide(folder, version=pyodide.VERSION):
    """Small files under the right names. Every package needs `shared`, and none needs `unused`."""
    folder.mkdir()
    names = [*pyodide.PACKAGES, "shared", "unused"]
    for name in [*CORE, *(f"{name}.whl" for name in names)]:
        (folder / name).write_text("content")
    entry = {"sha256": hashlib.sha256(b"content").hexdigest(), "depends": ["shared"]}
    packages = {name: entry | {"file_name": f"{name}.whl"} for name in names}
    lock = {"info": {"version": version}, "packages": packages}
    (folder / "pyodide-lock.json").write_text(json.dumps(lock))
    return folder


def unrun(book):
    return [Run(s, {}, {}, s.notebook(), 0, [], "") for s in book.chapters().values()]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    one = "open('data/n.csv').close()\nprint('a', flush=True)\nprint('b')"
    tiny_book(folder, one=one, native="import psutil", tagged="")
    (folder / "book/data").mkdir()
    for name in ("n.csv", "private.csv"):
        (folder / "book/data" / name).write_text("1,2")
    allow_in_browser(folder, "one")
    allow_in_browser(folder, "native")
    given = ["--pyodide", mock_pyodide(folder / "mock"), "-p", "spacer_nm", "0.04 um"]
    result = plasmonlib("build", *given, cwd=folder, PLASMONLIB_PYODIDE="the option wins")
    assert (result.returncode, result.stderr) == (0, "")
    return folder / "_build/html", result.stdout


def test_only_a_chapter_that_can_run_has_a_button_and_a_notebook(built):
    site, printed = built
    pages = {
        path.stem: BeautifulSoup(path.read_bytes(), "html.parser") for path in site.glob("book/*")
    }
    buttons = {stem: page.select_one("h1 + .run-chapter a") for stem, page in pages.items()}
    assert [stem for stem, button in buttons.items() if button] == ["one"]
    assert buttons["one"]["href"] == "../_live/jupyter/notebooks/index.html?path=one.ipynb"
    assert contents(site / "_live/jupyter/files").keys() == {"one.ipynb", "data/n.csv"}
    assert "native has no button to run it in a browser: it imports psutil." in printed
    assert "the site carries data/n.csv." in printed
    assert "tagged has no button" not in printed


def test_the_notebook_has_the_values_of_the_build_and_no_cell_to_install_anything(built):
    notebook = json.loads((built[0] / "_live/jupyter/files/one.ipynb").read_bytes())
    code = [cell["source"] for cell in notebook["cells"] if cell["cell_type"] == "code"]
    assert code[0].splitlines() == [
        "spacer_nm = 40.0  # distance from the gate to the sheet",
        "eps_left = 1.5  # permittivity of the spacer on the left",
    ]
    assert "install" not in "".join(code)


def test_what_a_cell_printed_in_pieces_is_one_output(built):
    notebook = json.loads((built[0] / "_live/jupyter/files/one.ipynb").read_bytes())
    outputs = [output for cell in notebook["cells"] for output in cell.get("outputs", ())]
    assert [output["text"] for output in outputs if output.get("name") == "stdout"] == ["a\nb\n"]


def test_the_site_carries_what_it_needs_of_pyodide_and_no_source_maps(built):
    live = built[0] / "_live"
    folder = live / json.loads((live / "runtime.json").read_bytes())["pyodide"]
    listed = json.loads((folder / "pyodide-lock.json").read_bytes())["packages"]
    assert listed.keys() == {*pyodide.PACKAGES, "shared"}
    assert contents(folder).keys() == {"pyodide-lock.json", *CORE, *(f"{n}.whl" for n in listed)}
    assert not list(live.rglob("*.map"))


def test_the_wheels_have_their_licences_and_import_with_nothing_compiled(built, tmp_path):
    wheels = list(built[0].glob("_live/packages/*/*.whl"))
    for wheel in wheels:
        with zipfile.ZipFile(wheel) as archive:
            assert any("licen" in name.lower() for name in archive.namelist()), wheel.name
            archive.extractall(tmp_path)
    assert not list(tmp_path.rglob("*.so"))
    assert (tmp_path / "xarray").is_dir()
    assert not (tmp_path / "plasmonlib/building").exists()
    length = "pint.Quantity(yaml.safe_load('3 um'))"
    code = f"import pint, tqdm, yaml; print(round({length}.m_as('nm')))"
    alone = subprocess.run([sys.executable, "-S", "-c", code], cwd=tmp_path, capture_output=True)
    assert alone.stdout.strip() == b"3000", alone.stderr


def _remove(name):
    return lambda folder: (folder / name).unlink()


def _overwrite(name, text):
    return lambda folder: (folder / name).write_text(text)


@pytest.mark.parametrize("by", ["--pyodide ", "PLASMONLIB_PYODIDE="])
@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (shutil.rmtree, "is not a folder"),
        (_remove("pyodide-lock.json"), "holds no pyodide-lock.json"),
        (_overwrite("pyodide-lock.json", "[]"), "its pyodide-lock.json cannot be read"),
        (_overwrite("pyodide-lock.json", '{"info": {"version": "0.29.0"}}'), "is Pyodide 0.29.0"),
        (_remove("pyodide.asm.wasm"), "lacks pyodide.asm.wasm"),
        (_remove("shared.whl"), "lacks shared.whl"),
        (_overwrite("scipy.whl", "cut short"), "scipy.whl is damaged"),
    ],
)
def test_a_wrong_pyodide_is_refused_before_anything_runs(
    tmp_path, monkeypatch, capsys, by, spoil, reason
):
    monkeypatch.chdir(tiny_book(tmp_path, one=""))
    spoil(mock_pyodide(tmp_path / "mock"))
    monkeypatch.setenv(pyodide.VARIABLE, "mock")
    assert main(["build", *(["--pyodide", "mock"] if by == "--pyodide " else [])]) == 2
    printed = capsys.readouterr()
    assert f"{by}mock: {reason}" in printed.err
    assert not printed.out
    assert not (tmp_path / "_build").exists()


def test_every_chapter_of_the_book_has_a_button():
    book = Book(ROOT)
    runs = [run for run in unrun(book) if run.source.stem != "explorer"]
    assert [chapter.run for chapter in portable.runnable(book, runs)] == runs


@pytest.mark.parametrize(
    ("code", "outcome"),
    [
        ("import h5py", "it imports h5py"),
        ("def later():\n    from ngsolve import Mesh", "it imports ngsolve"),
        ("import heavy", "it imports h5py"),
        ("from scipy.interpolate import AAA", "it uses scipy.interpolate.AAA"),
        ("import numpy as np\nnp.unstack([1])", "it uses numpy.unstack"),
        ("from scipy import integrate as i\ni.cubature", "it uses scipy.integrate.cubature"),
        ("from concurrent.futures import ProcessPoolExecutor", "it uses concurrent"),
        ("!ls", "it runs a shell command"),
        ("%pip install h5py", "it runs a shell command or a magic"),
        ("sweep({}, scheduler=address)", "it uses a cluster"),
        ("chapter.sliders(1, 2, 3)", "its sliders need plotly"),
        ("open('../_toc.yml')", "it names '../_toc.yml'"),
        ("open('FOLDER/book/data/a.csv')", "no relative path within book/"),
        ("try:\n    import h5py\nexcept ImportError:\n    pass", []),
        ("%matplotlib inline\nsweep({}, jobs=2)\nimport pint, xarray, scipy.optimize", []),
        ("print('.', '/', '*', '~5 nm', 'a' * 3, '\\0', '" + "long" * 100 + "')", []),
        ("import light", ["data/a.csv", "light.py"]),
        ("open(f'data/{name}.csv')", ["data/a.csv", "data/b.txt"]),
        ("glob('data/*.txt')", ["data/b.txt"]),
    ],
)
def test_a_chapters_code_decides_its_button_and_its_files(tmp_path, capsys, code, outcome):
    tiny_book(tmp_path, one=code.replace("FOLDER", tmp_path.as_posix()))
    allow_in_browser(tmp_path, "one")
    top = tmp_path / "book"
    (top / "data").mkdir()
    files = {"heavy.py": "import h5py", "light.py": "import light\nTABLE = 'data/a.csv'"}
    for name, text in (files | {"data/a.csv": "", "data/b.txt": "", "data/.hidden": ""}).items():
        (top / name).write_text(text)
    found = portable.runnable(Book(tmp_path), unrun(Book(tmp_path)))
    if isinstance(outcome, str):
        assert not found
        assert outcome in capsys.readouterr().out
    else:
        assert [chapter.files for chapter in found] == [[top / name for name in outcome]]
