"""Sketches of a structure, and of what it does to a plasmon. Equal scales keep angles true."""

import io
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from plasmonlib._arrays import Real
from plasmonlib.numerals import percent
from plasmonlib.plot._axes import as_length, given_or_new
from plasmonlib.plot.colours import COLOURS
from plasmonlib.plot.cross_section import Placed, Slab, is_open_below, slabs
from plasmonlib.plot.layout import (
    COVER,
    SPACER,
    doping_along,
    doping_label,
    face_levels,
    region_ends,
    sampled_pattern,
    slab_labels,
    solid_shades,
)
from plasmonlib.scattering import Scattering
from plasmonlib.structure import Region, Structure

_LOBE = 1.9


def structure(sample: Structure, ax: Axes | None = None) -> Axes:
    """Sketch a structure's cross-section. The sheet is drawn thicker where it is more doped."""
    if not isinstance(sample, Structure):
        raise ValueError(f"sample must be a Structure; got {type(sample).__name__}")
    ax = _draw(sample, ax, COVER, SPACER)
    _wave(ax, -4.75, -3.3, 0.42, 0.16, 0.5, "incident")
    _write(ax, -4.0, 0.85, "plasmon")
    return ax


def scattering(result: Scattering, ax: Axes | None = None) -> Axes:
    """Sketch what becomes of a plasmon of one energy, with each wave's share of the power.

    The plasmons have their true amplitudes and ratio of wavelengths. The radiation has its true
    pattern, scaled to a fixed size however weak it is.
    """
    angle_deg, power = sampled_pattern(result)
    sample = result.structure
    shares = result.reflectance, result.transmittance, result.radiated, result.guided
    reflected, transmitted, radiated, guided = np.ravel(shares)
    r, t = np.sqrt([reflected, transmitted])
    ax = _draw(sample, ax, 3.15, _LOBE + 0.15 if is_open_below(sample) else SPACER)

    def caption(z: float, x: float, wave: str, share: float) -> None:
        _write(ax, z, x, f"{wave}, {percent(share)}", COLOURS[wave])

    _wave(ax, -4.8, -2.1, 1.2, 0.25, 0.8, "incident")
    _write(ax, -3.45, 1.66, "incident")
    _wave(ax, -2.1, -4.8, 2.25, 0.25 * min(r, 1), 0.8, "reflected")
    caption(-3.3, 2.45 + 0.25 * min(r, 1), "reflected", reflected)
    left, right = abs(np.ravel([result.q_left_per_nm, result.q_right_per_nm]).real)
    if np.isfinite(right):
        period = max(0.8 * left / right, 0.06)
        _wave(ax, 2.1, 4.8, 1.2, 0.25 * min(t, 1), period, "transmitted")
        caption(3.3, 1.66, "transmitted", transmitted)
    if radiated > 1e-12:
        lobe = _LOBE * power / power.max() * np.exp(1j * np.radians(angle_deg))
        ax.fill(lobe.real, lobe.imag, color=COLOURS["radiated"], alpha=0.25, lw=0, zorder=4)
        ax.plot(lobe.real, lobe.imag, color=COLOURS["radiated"], lw=1.2, zorder=4)
        caption(0, lobe.imag.max() + 0.3, "radiated", radiated)
    if guided > 1e-12:
        caption(3.0, 2.25, "guided", guided)
    return ax


def sketch_png(sample: Structure) -> tuple[bytes, dict[str, int]]:
    """The sketch as Jupyter shows it, made without touching pyplot's figures."""
    figure, buffer = (
        Figure((7, _inches(face_levels(slabs(sample)))), facecolor="white", layout="constrained"),
        io.BytesIO(),
    )
    structure(sample, figure.add_subplot())
    figure.savefig(buffer, format="png", dpi=180)
    return buffer.getvalue(), {"width": 630}


def _inches(levels: dict[tuple[int, float], float]) -> float:
    return 0.45 + 0.65 * (max(levels.values()) - min(levels.values()))


def _draw(sample: Structure, ax: Axes | None, height: float, depth: float) -> Axes:
    parts = slabs(sample)
    levels = face_levels(parts, height, depth)
    ax = given_or_new(ax, _inches(levels))
    junctions = sample.junctions_nm
    ends = region_ends(sample)
    _layers(parts, ax, ends, levels)
    _sheet(sample.regions, ax, ends)
    ax.set(xlim=ends[[0, -1]], ylim=(min(levels.values()), max(levels.values())), aspect="equal")
    ax.set_yticks([0], ["$x$ = 0"])
    if junctions[-1]:
        ax.set_xticks(ends[[1, -2]], ["$z$ = 0", as_length(junctions[-1])])
    else:
        ax.set_xticks([0], ["$z$ = 0"])
    ax.tick_params(top=False, right=False, direction="out", length=3, labelsize=9.5)
    ax.spines[:].set_visible(False)
    return ax


def _layers(parts: Placed, ax: Axes, ends: Real, levels: dict[tuple[int, float], float]) -> None:
    shades = _shades([slab for slab, _, _ in parts])
    boxes, colours = [], []
    for slab, start, stop in sorted(parts, key=lambda part: part[0].is_metal):
        left, right = ends[start], ends[stop]
        near, far = levels[slab.side, slab.near_nm], levels[slab.side, slab.far_nm]
        if near == far:  # a conductor of no thickness
            far += 0.07 * slab.side
        boxes.append([(left, near), (right, near), (right, far), (left, far)])
        colours.append(shades[slab])
        room = right - left
        words = next((text for text in slab_labels(slab) if 0.115 * len(text) < room), "")
        if words and abs(far - near) > 0.3:
            height = far - slab.side * min(0.25, abs(far - near) / 2)
            place = right - 0.1 if slab.side > 0 else (left + right) / 2
            colour = "white" if slab.is_metal else COLOURS["sheet"]
            _write(ax, place, height, words, colour, "right" if slab.side > 0 else "center")
    ax.add_collection(PolyCollection(boxes, facecolors=colours, linewidths=0))


def _shades(parts: list[Slab]) -> dict[Slab, tuple[float, ...]]:
    """Sand for a solid, and darker for a denser one. Vacuum and a plain cover are pale blue."""
    depths = solid_shades(parts)
    light, dense = (np.array(to_rgb(COLOURS[name])) for name in ("spacer", "dense spacer"))

    def shade(slab: Slab) -> tuple[float, ...]:
        if slab not in depths:
            return to_rgb(COLOURS["gate" if slab.is_metal else "cover"])
        return tuple(light + (dense - light) * depths[slab])

    return {slab: shade(slab) for slab in parts}


def _sheet(regions: Sequence[Region], ax: Axes, ends: Real) -> None:
    dopings = [doping_along(region) for region in regions]
    z = np.concatenate(
        [np.linspace(ends[n], ends[n + 1], doping.size) for n, doping in enumerate(dopings)]
    )
    sizes = abs(np.concatenate(dopings))
    thickness = np.where(sizes > 0, 0.015 + 0.15 * sizes / (sizes.max() or 1), 0)
    ax.fill_between(z, 0, thickness, color=COLOURS["sheet"], lw=0, zorder=3)
    places = (-3.85, 3.85) if len(regions) > 2 else (-3.3, 3.3)
    for place, doping in zip(places, (dopings[0], dopings[-1]), strict=True):
        prefix = "graphene, " if len(regions) == 2 and doping.any() else ""
        _write(ax, place, -0.3, prefix + doping_label([doping]))
        if prefix:
            ax.plot([place - 0.8] * 2, [-0.17, 0], color=COLOURS["sheet"], lw=0.7)
    if len(regions) > 2:
        count = f"{len(regions) - 2:,} regions: " * (len(regions) > 3)
        _write(ax, 0, -0.3, count + doping_label(dopings[1:-1]))
    if len(regions) <= 60:
        ax.vlines(ends[1:-1], -0.07, 0, colors=COLOURS["sheet"], linewidths=0.7)


def _write(
    ax: Axes, z: float, x: float, words: str, colour: str = COLOURS["sheet"], align: str = "center"
) -> None:
    ax.text(z, x, words, color=colour, ha=align, va="center", fontsize=9.5)


def _wave(
    ax: Axes, start: float, end: float, height: float, amplitude: float, period: float, wave: str
) -> None:
    """A wavy arrow, which flattens out toward its head."""
    neck = end - math.copysign(0.3, end - start)
    z = np.linspace(start, neck, 600)
    shape = np.sin(2 * np.pi * (z - start) / period) * np.tanh((abs(neck - z) / 0.2) ** 2)
    ax.plot(z, height + amplitude * shape, color=COLOURS[wave], lw=1.5)
    head = {"arrowstyle": "-|>", "color": COLOURS[wave], "lw": 1.5, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", (end, height), (neck, height), arrowprops=head)
