"""The site's `_live` folder: what a browser needs to run the library.

`runtime.json` there gives the addresses of Pyodide's folder and of the library's wheel, each
absolute or relative to that file. Nothing in the folder is requested until a reader asks to run.
"""

import json
import shutil
from collections.abc import Sequence
from pathlib import Path

from plasmonlib.building import lite, portable, pyodide, wheels
from plasmonlib.building.book import Book

FOLDER = "_live"


def add_to(
    site: Path, book: Book, chapters: Sequence[portable.Runnable], pyodide_files: Sequence[Path]
) -> None:
    """With `pyodide_files` the site carries its own Pyodide, and otherwise names the public one."""
    live = site / FOLDER
    library = wheels.write_library(live / "packages")
    address = pyodide.PUBLIC_ADDRESS
    if pyodide_files:
        address = f"pyodide-{pyodide.VERSION}/"
        pyodide.copy(pyodide_files, live / address)
    addresses = {"pyodide": address, "library": library.relative_to(live).as_posix()}
    (live / "runtime.json").write_text(json.dumps(addresses, indent=1) + "\n", encoding="utf-8")
    for path in Path(__file__).parents[1].glob("explorer/static/*"):
        if path.is_file():
            (live / "explorer").mkdir(exist_ok=True)
            shutil.copyfile(path, live / "explorer" / path.name)
    if any("plasmonlib.explorer" in source.text() for source in book.sources()):
        from plasmonlib.explorer.page import runtime_script  # slow to import

        script = runtime_script(address, library.read_bytes())
        (live / "runtime.js").write_text(script, encoding="utf-8")
    if chapters:
        others = wheels.write_installed(portable.CARRIED, pyodide.PACKAGES, live / "packages")
        lite.write_application(live, address, [library, *others])
        lite.write_chapters(live, book, chapters)
