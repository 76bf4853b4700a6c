"""Which chapters can run in a browser, and which files they read, judged from their code."""

import ast
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from plasmonlib.building.book import Book, tagged
from plasmonlib.building.runner import Run
from plasmonlib.errors import quoted

#: The file, in the run folder, that lists the pages which get a button.
LIST = "runnable.json"
#: A cell with this tag keeps its chapter out of the browser.
TAG = "no-browser"
#: Pure Python that the library or the kernel needs. The site carries it, with what it needs.
CARRIED = ("comm", "pint", "pyyaml", "threadpoolctl", "tqdm", "xarray")

#: What can be imported there, beside the standard library.
MODULES = {
    *("plasmonlib", "numpy", "scipy", "matplotlib", "mpl_toolkits", "cycler", "PIL", "pandas"),
    *("IPython", "pint", "yaml", "threadpoolctl", "tqdm", "xarray"),
}
#: What is newer than the browser's NumPy, SciPy and Matplotlib.
TOO_NEW = {
    "numpy": "cumulative_prod cumulative_sum matvec unstack vecmat",
    "scipy": "differentiate",
    "scipy.integrate": "cubature lebedev_rule nsum tanhsinh",
    "scipy.interpolate": "AAA FloaterHormannInterpolator generate_knots make_splprep make_splrep",
    "scipy.optimize": "elementwise",
    "scipy.signal": "closest_STFT_dual_window envelope firwin_2d freqz_sos",
    "scipy.special": "assoc_legendre_p assoc_legendre_p_all legendre_p legendre_p_all softplus "
    "sph_harm_y sph_harm_y_all sph_legendre_p sph_legendre_p_all",
    "matplotlib.pyplot": "grouped_bar pie_label",
}
# A browser has no processes, threads, sockets or windows.
_ABSENT = (
    *("concurrent", "multiprocessing", "subprocess", "threading", "os.system", "os.fork"),
    *("socket", "http", "urllib.request", "tkinter", "curses", "resource", "fcntl", "lzma"),
    *("plasmonlib.building", "plasmonlib.cli"),
    *(f"{module}.{name}" for module, names in TOO_NEW.items() for name in names.split()),
)
_PLAIN_MAGIC = re.compile(r".*?_magic\('(time|timeit|matplotlib|config|precision|capture)'")
_PICTURE = re.compile(r"!\[[^]]*\]\(([^)\s]+)|^[`:]{3,}\{(?:figure|image)\} *(\S+)", re.MULTILINE)


@dataclass(frozen=True)
class Runnable:
    """A chapter for the browser, with the files under book/ that it names."""

    run: Run
    files: list[Path]


class _Obstacle(Exception):
    """Why a chapter cannot run in a browser."""


def runnable(book: Book, runs: Sequence[Run]) -> list[Runnable]:
    """The chapters that get a button. Of any other, say why, unless its author chose so."""
    found, top = [], book.root / "book"
    for run in (run for run in runs if not tagged(run.notebook, TAG)):
        try:
            files = sorted(_Reader(run.source.path.parent, top).files_of(run.notebook))
        except _Obstacle as reason:
            print(f"{run.source.stem} has no button to run it in a browser: {reason}.")
            continue
        found.append(Runnable(run, files))
        if names := [path.relative_to(top).as_posix() for path in files]:
            listed = ", ".join(names[:5]) + f" and {len(names) - 5} more" * (len(names) > 5)
            print(f"To run {run.source.stem} in a browser, the site carries {listed}.")
    return found


class _Reader:
    """Reads the code of a chapter in `folder`, and of the author's modules beside it."""

    def __init__(self, folder: Path, top: Path) -> None:
        if not folder.is_relative_to(top):
            raise _Obstacle("it is not in the folder book/")
        self._folder, self._top = folder, top
        self._files: set[Path] = set()

    def files_of(self, notebook: Any) -> set[Path]:
        from IPython.core.inputtransformer2 import TransformerManager

        as_python = TransformerManager().transform_cell
        self._read("\n".join(as_python(c.source) for c in notebook.cells if c.cell_type == "code"))
        prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
        for picture in _PICTURE.finditer(prose):
            with suppress(_Obstacle):  # the chapter runs without it
                self._files |= self._named(picture[1] or picture[2])
        return self._files

    def _read(self, code: str | bytes) -> None:
        try:
            tree = ast.parse(code, feature_version=(3, 12))
        except (SyntaxError, ValueError):
            raise _Obstacle("its code cannot be read as Python 3.12") from None
        needed = set(_names_used(tree, optional=False))
        for name in sorted(set(_names_used(tree, optional=True))):
            if not self._read_own(name.partition(".")[0]) and name in needed:
                _check_name(name)
        for node in ast.walk(tree):
            match node:
                case ast.Constant(value=str(text)):
                    self._files |= self._named(text)
                case ast.Call():
                    _check_call(node)

    def _read_own(self, module: str) -> bool:
        """Whether this is a module or a package of the author's."""
        is_package = any((self._folder / module).glob("*.py"))
        paths = self._named(module if is_package else f"{module}.py")
        for path in sorted(paths - self._files):
            self._files.add(path)
            if path.suffix == ".py":
                self._read(path.read_bytes())
        return bool(paths)

    def _named(self, text: str) -> set[Path]:
        """The files that a text names: one, a pattern of them, or all of those in a folder."""
        if not re.search(r"[^\W_]", text):  # "." and "/" are seldom meant as paths
            return set()
        whole = os.path.expanduser(text)  # noqa: PTH111  (Path's raises for "~5 nm")
        paths = [Path(os.path.normpath(self._folder / whole))]
        if re.fullmatch(r"(\.\./)*(\w[\w -]*/)*[\w-]*\*[\w-]*\.\w+", text):
            paths = [Path(os.path.normpath(path)) for path in self._folder.glob(text)]
        found = set()
        for path in filter(os.path.exists, paths):  # most texts are not paths at all
            if Path(whole).is_absolute() or not path.is_relative_to(self._top):
                raise _Obstacle(f"it names {quoted(text)}, which is no relative path within book/")
            below = (each for each in path.rglob("*") if not _is_clutter(each.relative_to(path)))
            found |= {each for each in [path, *below] if each.is_file()}
        return found


def _is_clutter(path: Path) -> bool:
    return any(part.startswith((".", "__pycache__")) for part in path.parts)


def _check_name(name: str) -> None:
    if (module := name.partition(".")[0]) not in MODULES | sys.stdlib_module_names:
        raise _Obstacle(f"it imports {module}")
    for absent in _ABSENT:
        if f"{name}.".startswith(f"{absent}."):
            raise _Obstacle(f"it uses {absent}")


def _names_used(tree: ast.AST, optional: bool) -> Iterator[str]:
    """What is imported, or reached from an import by dots, in full. `np.pi` is "numpy.pi"."""
    nodes = list(ast.walk(tree) if optional else _unguarded(tree))
    aliases = {}
    for node in nodes:
        if isinstance(node, ast.Import):
            for alias in node.names:
                first = alias.name.partition(".")[0]
                aliases[alias.asname or first] = alias.name if alias.asname else first
                yield alias.name
        elif isinstance(node, ast.ImportFrom) and not node.level:
            for alias in node.names:
                aliases[alias.asname or alias.name] = f"{node.module}.{alias.name}"
                yield f"{node.module}.{alias.name}"
    for node in nodes:
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            if first in aliases:
                yield f"{aliases[first]}.{rest}"


def _unguarded(node: ast.AST) -> Iterator[ast.AST]:
    """Every node but those in a `try` that is ready for a failed import."""
    yield node
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Try):
        caught = " ".join(ast.unparse(each.type) for each in node.handlers if each.type)
        if re.search("ImportError|ModuleNotFoundError", caught):
            children = [*node.handlers, *node.finalbody]
    for child in children:
        yield from _unguarded(child)


def _check_call(call: ast.Call) -> None:
    name = ast.unparse(call.func)
    if name.startswith("get_ipython().") and not _PLAIN_MAGIC.match(ast.unparse(call)):
        raise _Obstacle("it runs a shell command or a magic")
    if name.endswith(".sliders"):
        raise _Obstacle("its sliders need plotly")
    if name.endswith(".to_netcdf"):
        raise _Obstacle("it writes NetCDF")
    if any(each.arg == "scheduler" for each in call.keywords):
        raise _Obstacle("it uses a cluster")
