"""JupyterLite in the site, with the chapters as its notebooks.

Its own builder needs a Jupyter server and several seconds. All that we want of it is to unpack the
application, add the kernel, and write the settings and the lists of files.
"""

import json
import os
import re
import shutil
import tarfile
from collections.abc import Sequence
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from plasmonlib.building import pyodide
from plasmonlib.building.book import Book, fingerprint, tagged
from plasmonlib.building.notebooks import Exporter, in_notebook, on_site
from plasmonlib.building.portable import Runnable
from plasmonlib.building.references import Place
from plasmonlib.companion.chapter import MARK
from plasmonlib.companion.parameters import VOCABULARY

_ROOT = "jupyter"
#: The page that opens a notebook, from the site's `_live` folder.
PAGE = f"{_ROOT}/notebooks/index.html"

_KERNEL = "@jupyterlite/pyodide-kernel-extension"
_KERNELSPEC = {"display_name": "Python (Pyodide)", "language": "python", "name": "python"}
# Source maps, fonts for browsers of the past, and the applications that no menu leads to.
_UNUSED = re.compile(r".*\.map|build/fa-.*\.(svg|eot|ttf|woff)|(build/)?(lab|repl|doc)/.*")
_BARE_VALUE = re.compile(r"^(\w+) = [^#\n\\]*[\d)\]]$", re.MULTILINE)
_DATE = "2000-01-01T00:00:00Z"  # so that builds are alike
_OURS = Path(__file__).with_name("notebook")


def path_of(page: str) -> str:
    return f"{page.removeprefix('book/')}.ipynb"


def write_application(live: Path, pyodide_address: str, wheels: Sequence[Path]) -> None:
    """`pyodide_address` is absolute, or relative to `live`."""
    root = live / _ROOT
    _unpack(root)
    kernel = root / "extensions" / _KERNEL
    _copy_kernel(kernel)
    settings = json.loads((_OURS / "jupyter-lite.json").read_bytes())
    built = json.loads((kernel / "package.json").read_bytes())["jupyterlab"]["_build"]
    # The kernel's worker resolves a package's address against its own.
    packages = [Path(os.path.relpath(wheel, kernel / "static")).as_posix() for wheel in wheels]
    base = pyodide_address if "://" in pyodide_address else f"./../{pyodide_address}"
    settings["jupyter-config-data"] |= {
        "federated_extensions": [{"name": _KERNEL, **built}],
        "litePluginSettings": {
            f"{_KERNEL}:kernel": {
                "pyodideUrl": f"{base}pyodide.js",
                "disablePyPIFallback": True,
                "loadPyodideOptions": {"packages": [*pyodide.PACKAGES, *packages]},
            }
        },
    }
    _write_json(root / "jupyter-lite.json", settings)
    for name in ("bar.js", "bar.css"):
        shutil.copyfile(_OURS / name, root / name)
    ours = '<script src="../bar.js"></script><link rel="stylesheet" href="../bar.css">'
    page = (live / PAGE).read_text(encoding="utf-8").replace("</title>", f"</title>{ours}", 1)
    (live / PAGE).write_text(page, encoding="utf-8")


def write_chapters(live: Path, book: Book, chapters: Sequence[Runnable]) -> None:
    files, exporter = live / _ROOT / "files", Exporter(book)
    for path in {path for chapter in chapters for path in chapter.files}:
        target = files / path.relative_to(book.root / "book")
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
    for chapter in chapters:
        # nbformat would write each text as a list of lines, which only a server joins again.
        notebook = _as_notebook(exporter, chapter, live.parent)
        _write_json(files / path_of(chapter.run.source.page), notebook)
    _write_json(live / _ROOT / "chapters.json", [path_of(c.run.source.page) for c in chapters])
    for folder in files.glob("**/"):
        listing = _entry(folder, files)
        listing["content"] = [_entry(path, files) for path in sorted(folder.iterdir())]
        _write_json(live / _ROOT / "api/contents" / folder.relative_to(files) / "all.json", listing)


def _as_notebook(exporter: Exporter, chapter: Runnable, site: Path) -> Any:
    source = chapter.run.source

    def address(place: Place) -> str | None:
        if place.page == source.page:
            return in_notebook("", place)
        # Jupyter takes a relative link for one of its own files. `bar.js` makes these links whole.
        is_built = (site / f"{place.page}.html").is_file()
        return on_site(place, "#site/") if is_built else None

    notebook = exporter.readable(source, chapter.run.notebook, address)
    for cell in tagged(notebook, "parameters"):
        cell.metadata.pop("jupyter", None)  # in view, even if the page hides it
        cell.source = _BARE_VALUE.sub(_with_meaning, cell.source)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell in code:
        cell.metadata["trusted"] = True  # we ran it, so all of its output may be shown
    notebook.metadata["kernelspec"] = _KERNELSPEC
    edition = fingerprint("\n".join(cell.source for cell in notebook.cells))
    notebook.metadata[MARK] = {"page": source.page, "edition": edition}
    return notebook


def _with_meaning(line: re.Match[str]) -> str:
    """A reader here has no `plasmonlib list` to say what a name stands for."""
    field = VOCABULARY.get(line[1])
    return f"{line[0]}  # {field.meaning}" if field else line[0]


def _unpack(root: Path) -> None:
    core = distribution("jupyterlite-core")
    bundle = core.locate_file(f"jupyterlite_core/jupyterlite-app-{core.version}.tgz")
    with tarfile.open(str(bundle), "r|gz") as archive:
        for member in archive:
            name = member.name.removeprefix("package/")
            if not _UNUSED.fullmatch(name) and (content := archive.extractfile(member)):
                (root / name).parent.mkdir(parents=True, exist_ok=True)
                (root / name).write_bytes(content.read())
    (root / "LICENSE").write_text(core.read_text("licenses/LICENSE") or "", encoding="utf-8")
    _write_json(root / "build/schemas/all_federated.json", [])
    english = {"en": {"displayName": "English", "nativeName": "English"}}
    _write_json(root / "api/translations/all.json", {"data": english, "message": ""})
    _write_json(root / "api/translations/en.json", {"data": {}, "message": ""})


def _copy_kernel(folder: Path) -> None:
    kernel = distribution("jupyterlite-pyodide-kernel")
    listed = (file for file in kernel.files or () if file.match(f"{_KERNEL}/package.json"))
    source = Path(next(listed).locate()).parent
    shutil.copytree(
        source, folder, ignore=shutil.ignore_patterns("*.map"), copy_function=shutil.copyfile
    )
    (folder / "LICENSE").write_text(kernel.read_text("licenses/LICENSE") or "", encoding="utf-8")


def _entry(path: Path, top: Path) -> dict[str, object]:
    """A file or folder as Jupyter's contents API describes it."""
    kind = "directory" if path.is_dir() else "notebook" if path.suffix == ".ipynb" else "file"
    name = "/".join(path.relative_to(top).parts)
    return {
        "name": name.rpartition("/")[2],
        "path": name,
        "type": kind,
        "size": None if path.is_dir() else path.stat().st_size,
        "created": _DATE,
        "last_modified": _DATE,
        "writable": True,
    } | dict.fromkeys(["content", "format", "mimetype"])


def _write_json(path: Path, value: object) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(value, indent=1) + "\n", encoding="utf-8")
