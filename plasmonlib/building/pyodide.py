"""Pyodide, the Python of the browser: its pinned version, and a local copy for a site to carry."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from plasmonlib.errors import InputError

VERSION = "0.27.7"
PUBLIC_ADDRESS = f"https://cdn.jsdelivr.net/pyodide/v{VERSION}/full/"
VARIABLE = "PLASMONLIB_PYODIDE"

#: What the library and the notebooks' kernel take from Pyodide's own packages.
PACKAGES = (
    *("numpy", "scipy", "matplotlib", "pandas", "packaging"),
    *("ipython", "traitlets", "jedi", "micropip", "sqlite3", "ssl"),
)

_LOCK = "pyodide-lock.json"
_CORE = ("pyodide.js", "pyodide.mjs", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip")


def local_files(given: Path | None) -> list[Path]:
    """The files for the site to carry, from the folder that the option or the variable names.

    There are none if neither names one. A folder that would fail in the browser is refused.
    """
    folder = given or os.environ.get(VARIABLE)
    if not folder:
        return []
    try:
        return _checked(Path(folder).expanduser())
    except InputError as error:
        raise InputError(
            f"{'--pyodide ' if given else f'{VARIABLE}='}{folder}: {error} Unpack "
            f"pyodide-{VERSION}.tar.bz2, from Pyodide's releases, and name the folder that holds "
            f"{_LOCK}."
        ) from None


def copy(files: Sequence[Path], folder: Path) -> None:
    """The copy's lock file lists no other packages, so that importing one is an ordinary error."""
    folder.mkdir()
    for path in files:
        shutil.copyfile(path, folder / path.name)
    lock = json.loads((folder / _LOCK).read_bytes())
    lock["packages"] = {
        name: package
        for name, package in lock["packages"].items()
        if (folder / package["file_name"]).is_file()
    }
    (folder / _LOCK).write_text(json.dumps(lock), encoding="utf-8")


def _checked(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise InputError("is not a folder.")
    if not (folder / _LOCK).is_file():
        raise InputError(f"holds no {_LOCK}.")
    try:
        lock = json.loads((folder / _LOCK).read_bytes())
        if (version := lock["info"]["version"]) != VERSION:
            raise InputError(f"is Pyodide {version}, and the book needs {VERSION}.")
        digests = _with_dependencies(PACKAGES, lock["packages"])
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(f"its {_LOCK} cannot be read as Pyodide's.") from None
    if missing := [name for name in [*_CORE, *digests] if not _has_content(folder / name)]:
        raise InputError(f"lacks {', '.join(missing[:3])}{' and more' * (len(missing) > 3)}.")
    for name, digest in digests.items():
        if hashlib.sha256((folder / name).read_bytes()).hexdigest() != digest:
            raise InputError(f"{name} is damaged: it is not the file that {_LOCK} describes.")
    return [folder / name for name in [_LOCK, *_CORE, *digests]]


def _with_dependencies(names: Iterable[str], packages: dict[str, Any]) -> dict[str, str]:
    """The files of these packages and of all that they need, with the SHA-256 of each."""
    digests: dict[str, str] = {}
    waiting = list(names)
    while waiting:
        name = waiting.pop().lower().replace("_", "-")
        if name not in packages:
            raise InputError(f"its {_LOCK} does not list {name}.")
        if (file := Path(packages[name]["file_name"]).name) not in digests:
            digests[file] = packages[name]["sha256"]
            waiting += packages[name]["depends"]
    return digests


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0
