"""Maps of a field over the cross-section."""

import math
import warnings

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from numpy.typing import ArrayLike

from plasmonlib import _validate
from plasmonlib._arrays import Real
from plasmonlib.errors import unknown
from plasmonlib.plot._axes import given_or_new, length_unit
from plasmonlib.plot.colours import COLOURS, SIGNED_MAP, SIZE_MAP
from plasmonlib.plot.cross_section import Placed, slabs, walls
from plasmonlib.plot.layout import window
from plasmonlib.scattering import Scattering, scatter
from plasmonlib.structure import Structure

_SYMBOLS = {"e_z": "E_z", "e_x": "E_x", "h_y": "H_y"}


def field(
    result: Scattering,
    ax: Axes | None = None,
    *,
    component: str = "e_z",
    size: bool = False,
    x_nm: ArrayLike | None = None,
    z_nm: ArrayLike | None = None,
) -> Axes:
    """Draw one component of the field, in units of the incident plasmon's just under the sheet.

    Args:
        result: What `scatter` gave for one energy.
        ax: The axis to draw on.
        component: "e_z" (along the sheet), "e_x" (across it) or "h_y".
        size: Draw the field's size, and not its value at one instant.
        x_nm: Rising heights; by default those of `window`.
        z_nm: Rising positions along the sheet; likewise.
    """
    if component not in _SYMBOLS:
        raise unknown("component", component, _SYMBOLS)
    x, z = window(result)
    heights, places = x if x_nm is None else x_nm, z if z_nm is None else z_nm
    under, over = np.ravel(getattr(_unscattered(result).fields([0, 1e-9], 0), component))
    # Where a conductor touches the sheet from below, the field is all above it.
    values = getattr(result.fields(heights, places), component) / (under or over or 1)
    values = values.reshape(np.size(heights), np.size(places))
    label = (f"$|{_SYMBOLS[component]}|$" if size else f"${_SYMBOLS[component]}$") + " / incident"
    shown = abs(values) if size else values.real
    return field_map(result.structure, heights, places, shown, ax, label=label)


def field_map(
    sample: Structure,
    x_nm: ArrayLike,
    z_nm: ArrayLike,
    values: ArrayLike,
    ax: Axes | None = None,
    *,
    label: str = "",
    peak: float | None = None,
) -> Axes:
    """Draw any real `values`, with axes (x, z), under the outline of a structure.

    With a `label` there is a colour bar. The colours end at `peak`, by default near the largest
    value: a field may be infinite at an edge, and must not wash out the rest.
    """
    x, z = _rising("x_nm", x_nm), _rising("z_nm", z_nm)
    shown = _validate.real_array("values", values, "real and finite", np.isfinite)
    if shown.shape != (x.size, z.size):
        raise ValueError(f"values must have the shape {x.size, z.size}; got {shown.shape}")
    ax = given_or_new(ax, 2.8)
    is_signed = shown.min() < 0
    peak = peak or float(np.quantile(abs(shown), 0.999)) or 1.0
    unit_nm, unit = length_unit(abs(z).max())
    mesh = ax.pcolormesh(_edges(z) / unit_nm, _edges(x) / unit_nm, shown, rasterized=True)
    mesh.set(cmap=SIGNED_MAP if is_signed else SIZE_MAP, clim=(-peak * is_signed, peak))
    if label:
        clipped = ("both" if is_signed else "max") if abs(shown).max() > 1.05 * peak else "neither"
        ax.figure.colorbar(mesh, ax=ax, label=label, pad=0.015, aspect=14, extend=clipped)
    found = slabs(sample)
    _outline(sample, found, ax, z / unit_nm, unit_nm, COLOURS["sheet"] if is_signed else "white")
    ax.set(xlim=z[[0, -1]] / unit_nm, ylim=_with_gates(found, x) / unit_nm)
    ax.set(xlabel=f"$z$ ({unit})", ylabel=f"$x$ ({unit})")
    return ax


def _unscattered(result: Scattering) -> Scattering:
    """The incident mode alone: the same wave, sent from the first region into a copy of it."""
    sample, q = result.structure, result.q_left_per_nm
    first = sample.regions[0]
    spacer_nm = sample.spacer_nm if first.below is None else None
    uniform = Structure([first, first], spacer_nm, sample.eps_cover if first.above is None else 1)
    energy, angle = result.energy_mev, result.angle_deg
    with warnings.catch_warnings(action="ignore"):  # `result` has given them already
        return scatter(
            uniform, energy, tol=1e-3, angle_deg=angle, q_left_per_nm=q, q_right_per_nm=q
        )


def _with_gates(found: Placed, x: Real) -> Real:
    """The limits of x, widened to show a gate on which the map ends."""
    limits, margin = x[[0, -1]], 0.05 * (x[-1] - x[0])
    for end, side in enumerate((-1, 1)):
        gates = (slab for slab, _, _ in found if slab.is_metal and slab.side == side)
        if any(math.isclose(side * gate.near_nm, limits[end]) for gate in gates):
            limits[end] += side * margin
    return limits


def _outline(
    sample: Structure, found: Placed, ax: Axes, z: Real, unit_nm: float, colour: str
) -> None:
    """The sheet, thicker where it is more doped; the metal; and the faces of the other layers."""
    ends = np.concatenate([[min(z[0], 0)], sample.junctions_nm / unit_nm, [z[-1]]])
    sizes = np.array([np.nan if callable(r.fermi_ev) else abs(r.fermi_ev) for r in sample.regions])
    shares = np.nan_to_num(sizes / (np.nanmax(sizes) or 1), nan=0.7)
    widths = np.where(shares > 0, 0.4 + 2.2 * shares**2, 0)
    ax.hlines(np.zeros(sizes.size), ends[:-1], ends[1:], colors=colour, linewidths=widths)
    beyond = 10 * max(ends[-1] - ends[0], *np.abs(ax.get_ylim()))

    def heights(side: int, *distances_nm: float) -> list[float]:
        return [side * min(nm / unit_nm, beyond) for nm in distances_nm]

    metal, faces = [], []
    for slab, start, stop in found:
        near, far = heights(slab.side, slab.near_nm, slab.far_nm)
        if slab.is_metal:
            metal.append(
                np.column_stack([ends[[start, stop, stop, start]], [near, near, far, far]])
            )
        else:
            faces += [[(ends[start], x), (ends[stop], x)] for x in (near, far)]
    for index, side, *span_nm in walls(found):
        faces.append([(ends[index], x) for x in heights(side, *span_nm)])
    thin = LineCollection(faces, colors=colour, linewidths=0.3, alpha=0.6)
    for outline in (thin, PolyCollection(metal, color=COLOURS["gate"], linewidths=2)):
        ax.add_collection(outline, autolim=False)


def _rising(name: str, values: ArrayLike) -> Real:
    points = _validate.real_array(name, values, "finite, in nm", np.isfinite)
    if points.ndim != 1 or points.size < 2 or (np.diff(points) <= 0).any():
        raise ValueError(f"{name} must be a rising list of two or more values in nm")
    return points


def _edges(points: Real) -> Real:
    return np.concatenate([points[:1], (points[1:] + points[:-1]) / 2, points[-1:]])
