"""The site's `_live` folder: what a browser needs to run the library.

`runtime.json` there gives the addresses of Pyodide's folder and of the library's wheel, each
absolute or relative to that file. Nothing in the folder is requested until a reader asks to run.
"""

import json
import shutil
from collections.abc import Sequence
from pathlib import Path

from plasmonlib.building import pyodide, wheels

FOLDER = "_live"


def add_to(site: Path, pyodide_files: Sequence[Path]) -> None:
    """With `pyodide_files` the site carries its own Pyodide, and otherwise names the public one."""
    live = site / FOLDER
    library = wheels.write_library(live / "packages").relative_to(live).as_posix()
    address = f"pyodide-{pyodide.VERSION}/" if pyodide_files else pyodide.PUBLIC_ADDRESS
    _copy(pyodide_files, live / address)
    explorer = Path(__file__).parents[1] / "explorer" / "static"
    _copy([path for path in explorer.glob("*") if path.is_file()], live / "explorer")
    addresses = json.dumps({"pyodide": address, "library": library}, indent=1)
    (live / "runtime.json").write_text(addresses + "\n", encoding="utf-8")


def _copy(files: Sequence[Path], folder: Path) -> None:
    for path in files:
        folder.mkdir(exist_ok=True)
        shutil.copyfile(path, folder / path.name)
