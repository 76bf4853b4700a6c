"""The look of the figures, and their export."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from itertools import chain, zip_longest
from pathlib import Path
from typing import Any, cast

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image

#: Columns by name, or several tables of them by name.
Data = Mapping[str, ArrayLike | Mapping[str, ArrayLike]]

#: Okabe and Ito's colour-blind-safe palette, as C0 to C7. The two palest come last.
PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#333333", "#56B4E9", "#F0E442"]

#: How each method's curve is drawn. Colour is kept for the waves, as in `plasmonlib.plot`.
METHOD_STYLES: dict[str, dict[str, Any]] = {
    "ritz": {"label": "converged", "linestyle": "-"},
    "fredholm": {"label": "Fredholm", "linestyle": "", "marker": "o", "mfc": "white", "ms": 3.8},
    "analytic": {"label": "analytic", "linestyle": "--", "linewidth": 1.3},
}

# Figures keep a white ground in the dark theme too, so one file serves both themes and print.
_STYLE: dict[Any, Any] = {
    "figure.figsize": (7.0, 3.8),
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.size": 10.5,
    "mathtext.fontset": "dejavusans",
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.linewidth": 0.8,
    "axes.titlesize": "medium",
    "axes.titlelocation": "left",
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 5),
    "lines.linewidth": 1.7,
    "lines.markersize": 4.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "xtick.labelsize": 9.5,
    "ytick.labelsize": 9.5,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "image.cmap": "viridis",
    "pdf.fonttype": 42,
    "svg.hashsalt": "plasmonlib",
}
_DPI = 200
_MOVIE_DPI, _FRAME_MS = 130, 85


def use_style() -> None:
    """Give all later figures the book's style."""
    mpl.rcParams.update(_STYLE)


def whole_of(part: Figure | Axes) -> Figure:
    """The figure that holds an axis or a subfigure. The browser's Matplotlib lacks `root=True`."""
    holder: Any = part
    while not isinstance(holder, Figure):
        holder = holder.figure
    return holder


def render_png(figure: Figure) -> bytes:
    """Draw the figure, and keep its layout so that the other formats need not work it out."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI)
    figure.set_layout_engine(None)
    return buffer.getvalue()


def columns_of(data: Mapping[str, ArrayLike]) -> dict[str, list[object]]:
    """Flatten plotted numbers into columns, a complex one into `_real` and `_imag`."""
    if not data:
        raise ValueError("a figure needs its data: a dict from column name to values")
    columns = {}
    for name, values in data.items():
        array = np.ravel(values)
        if np.iscomplexobj(array):
            columns[f"{name}_real"] = array.real.tolist()
            columns[f"{name}_imag"] = array.imag.tolist()
        else:
            columns[name] = array.tolist()
    return columns


def tables_of(data: Data) -> dict[str, dict[str, list[object]]]:
    """A figure's numbers by table. The first table, which may be the only one, has no name."""
    groups = {name: group for name, group in data.items() if isinstance(group, Mapping)}
    if not groups:
        return {"": columns_of(cast(Mapping[str, ArrayLike], data))}
    if len(groups) != len(data):
        raise ValueError("a figure's data holds either columns or tables of columns, and not both")
    for name in groups:
        require_plain("a table's name", name)
    names = ["", *list(groups)[1:]]
    return {name: columns_of(group) for name, group in zip(names, groups.values(), strict=True)}


def require_plain(what: str, name: str) -> None:
    """Refuse a name that could not be part of a file's."""
    if not re.fullmatch(r"[\w-]+", name, re.ASCII):
        raise ValueError(f"{what} has only letters, digits, _ and -, not {name!r}")


def export(figure: Figure, png: bytes, columns: Mapping[str, list[object]], stem: Path) -> None:
    """Write `stem` as PNG, SVG and PDF, and any `columns` as CSV."""
    for mesh in figure.findobj(QuadMesh):
        mesh.set_rasterized(True)  # a vector path for each cell of a map runs to megabytes
    stem.with_suffix(".png").write_bytes(png)
    figure.savefig(stem.with_suffix(".svg"), dpi=_DPI, metadata={"Date": None})
    figure.savefig(stem.with_suffix(".pdf"), dpi=_DPI, metadata={"CreationDate": None})
    if columns:
        write_table(columns, stem.with_suffix(".csv"))


def write_table(columns: Mapping[str, list[object]], path: Path) -> None:
    """Short columns are padded with empty cells."""
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = chain([columns], zip_longest(*columns.values(), fillvalue=""))
        csv.writer(file, lineterminator="\n").writerows(map(_inert, row) for row in rows)


def write_movie(frames: Iterable[Figure], path: Path) -> None:
    """Save each state of a figure as one frame of a looping WebP."""
    pictures = []
    for frame in frames:
        buffer = io.BytesIO()
        frame.savefig(buffer, format="rgba", dpi=_MOVIE_DPI)
        frame.set_layout_engine(None)  # or the axes would shiver
        width = int(frame.get_figwidth() * _MOVIE_DPI)
        pixels = np.frombuffer(buffer.getvalue(), np.uint8).reshape(-1, width, 4)
        pictures.append(Image.fromarray(pixels[..., :3]))
    first, *rest = pictures
    first.save(path, save_all=True, append_images=rest, duration=_FRAME_MS, quality=85, method=2)


def _inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
