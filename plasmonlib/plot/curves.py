"""Spectra and radiation patterns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.projections.polar import PolarAxes

from plasmonlib.errors import unknown
from plasmonlib.numerals import pretty
from plasmonlib.plot._axes import given_or_new, require_result
from plasmonlib.plot.colours import COLOURS, WAVES
from plasmonlib.plot.layout import sampled_pattern
from plasmonlib.scattering import Scattering

_ROUNDING = 1e-14  # a smaller share is noise, and would stretch a logarithmic axis


def spectrum(
    result: Scattering,
    ax: Axes | None = None,
    *,
    shares: str | Sequence[str] = ("transmittance", "reflectance"),
    log: bool = False,
    **style: Any,
) -> Axes:
    """Draw shares of the incident power against photon energy, or against the angle.

    Args:
        result: What `scatter` gave for a list of energies, or of angles at one energy.
        ax: The axis to draw on.
        shares: Any of "transmittance", "reflectance", "radiated" and "guided".
        log: Whether the power axis is logarithmic, which the small shares need. A share that is
            zero throughout is then left out.
        style: Passed on to Matplotlib's `plot`, such as ``linestyle="--"`` or ``label``.
    """
    require_result(result)
    energy = np.squeeze(result.energy_mev)
    if energy.ndim != 1 or not energy.size:
        raise ValueError(
            "a spectrum needs one list of two or more energies or angles, and this result's "
            f"energy_mev has the shape {np.shape(result.energy_mev)}"
        )
    names = [shares] if isinstance(shares, str) else list(shares)
    for name in set(names) - WAVES.keys():
        raise unknown("share", name, WAVES)
    ax = given_or_new(ax, 3.4)
    along, label = energy, r"photon energy $\hbar\omega$ (meV)"
    if not np.ptp(energy) and np.ptp(result.angle_deg):
        along, label = np.squeeze(result.angle_deg), "angle of incidence (degrees)"
    order = np.argsort(along)
    for name in names:
        values = np.squeeze(getattr(result, name))[order]
        if log:
            values = np.where(values > _ROUNDING, values, np.nan)
        if np.isfinite(values).any():
            (line,) = ax.plot(along[order], values, color=COLOURS[WAVES[name]])
            line.update({"label": WAVES[name]} | style)
    ax.set(xlabel=label, ylabel="share of the incident power")
    ax.set_xmargin(0)
    if log:
        ax.set_yscale("log")
    if len(ax.get_legend_handles_labels()[0]) > 1:
        ax.legend()
    return ax


def pattern(result: Scattering, ax: Axes | None = None, **style: Any) -> Axes:
    """Draw the radiated power per radian: as lobes on a polar axis, else against the angle.

    Args:
        result: What `scatter` gave for one energy.
        ax: The axis to draw on. A new one is polar.
        style: Passed on to Matplotlib's `plot`.
    """
    angle_deg, power = sampled_pattern(result)
    has_gate = angle_deg[0] == 0
    is_new = ax is None
    ax = given_or_new(ax, 3.3 if has_gate else 4.4, projection="polar")
    if is_new and has_gate:  # Matplotlib keeps room for a whole circle
        ax.set_position((0, -0.2, 1, 1.42))
    along = np.radians(angle_deg) if isinstance(ax, PolarAxes) else angle_deg
    (line,) = ax.plot(along, power, color=COLOURS["radiated"])
    line.update(style)
    if line.get_linestyle() == "-":
        ax.fill_between(along, 0, power, color=line.get_color(), alpha=0.15, lw=0)
    ax.set_ylim(0, 1.05 * max(_ROUNDING, *(np.max(each.get_ydata()) for each in ax.lines)))
    if isinstance(ax, PolarAxes):
        ax.set_thetalim(along[0], along[-1])
        ticks = range(0 if has_gate else -150, 181, 30)
        names = {0: "0°\nforward", 180: "180°\nback"}
        ax.set_xticks(np.radians(ticks), [names.get(tick, f"{tick}°") for tick in ticks])
        ax.tick_params(axis="x", pad=12)
        ax.set_yticks([])
        scale = f"the rim is {pretty(ax.get_ylim()[1], '.2g')} of the incident power per radian"
        ax.set_title(scale, loc="center", y=0.14 if has_gate else -0.2, fontsize="small")
    else:
        ax.set_xticks(np.arange(along[0], 181, 30 if has_gate else 60))
        ax.set(xlim=along[[0, -1]], xlabel="angle from the forward direction (degrees)")
        ax.set_ylabel("radiated power per radian")
    return ax
