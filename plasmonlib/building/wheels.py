"""Wheels for the browser's Python, made from the packages that are installed here.

The reader then runs the very code that built the book, and no package index is asked.
"""

import hashlib
import io
import re
import zipfile
from collections.abc import Collection, Iterable, Mapping
from importlib.metadata import Distribution, distribution
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

_WHEEL = b"Wheel-Version: 1.0\nGenerator: plasmonlib\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
_BROWSER = {
    "extra": "",
    "python_version": "3.12",
    "python_full_version": "3.12.7",
    "sys_platform": "emscripten",
    "platform_system": "Emscripten",
}
_NOT_FOR_THE_BROWSER = {"building", "_book", "static", "__pycache__"}


def write_library(folder: Path) -> Path:
    """The library that is running, without what only a build needs."""
    package = Path(__file__).resolve().parents[1]
    files = {
        f"{package.name}/{name.as_posix()}": path.read_bytes()
        for path in package.rglob("*")
        if path.is_file()
        and _NOT_FOR_THE_BROWSER.isdisjoint((name := path.relative_to(package)).parts)
    }
    return _write(distribution("plasmonlib"), files, folder)


def write_installed(names: Iterable[str], provided: Collection[str], folder: Path) -> list[Path]:
    """These packages and those that they need, but for the ones that are `provided`."""
    found: dict[str, Distribution] = {}
    waiting = list(names)
    while waiting:
        if (name := canonicalize_name(waiting.pop())) not in {*found, *provided}:
            found[name] = distribution(name)
            needs = map(Requirement, found[name].requires or ())
            waiting += [n.name for n in needs if not n.marker or n.marker.evaluate(_BROWSER)]
    return [_write(found[name], _python_files(found[name]), folder) for name in sorted(found)]


def _python_files(installed: Distribution) -> dict[str, bytes]:
    """Compiled code is left out. PyYAML has some, and does without it."""
    return {
        file.as_posix(): file.read_binary()
        for file in installed.files or ()
        if {"..", "tests", "__pycache__"}.isdisjoint(file.parts)
        and not file.parts[0].endswith(".dist-info")
        and file.suffix not in (".so", ".pyd", ".pyi")
    }


def _write(installed: Distribution, files: Mapping[str, bytes], folder: Path) -> Path:
    """Its folder is named after its contents, so that no browser's cache can hold an older one."""
    stem = f"{re.sub(r'[-.]', '_', installed.name).lower()}-{installed.version}"
    about = f"Metadata-Version: 2.1\nName: {installed.name}\nVersion: {installed.version}\n"
    records = {"METADATA": about.encode(), "WHEEL": _WHEEL, "RECORD": b""} | _licences(installed)
    files = {**files, **{f"{stem}.dist-info/{name}": data for name, data in records.items()}}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(files):  # a bare ZipInfo has a fixed date, so builds are alike
            archive.writestr(zipfile.ZipInfo(name), files[name], zipfile.ZIP_DEFLATED)
    path = folder / hashlib.sha256(buffer.getvalue()).hexdigest()[:12] / f"{stem}-py3-none-any.whl"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(buffer.getvalue())
    return path


def _licences(installed: Distribution) -> dict[str, bytes]:
    return {
        "/".join(file.parts[1:]): file.read_binary()
        for file in installed.files or ()
        if file.parts[0].endswith(".dist-info")
        and re.search("licen[cs]e|copying|notice|authors", "/".join(file.parts[1:]), re.IGNORECASE)
    }
