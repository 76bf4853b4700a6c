"""The field's panel: E_z over the cross-section, and what is needed to see it from above."""

import base64
import math
from typing import Any

import numpy as np

from plasmonlib._arrays import Real
from plasmonlib.errors import warn
from plasmonlib.numerals import pretty
from plasmonlib.plot import layout
from plasmonlib.plot._axes import length_unit
from plasmonlib.plot.cross_section import slabs
from plasmonlib.scattering import Scattering
from plasmonlib.structure import Structure

_ROWS = 56
_COLUMNS = 120, 600  # the fewest and the most
_PER_WAVELENGTH = 10


def field_map(out: Scattering, shortest_nm: float) -> dict[str, Any]:
    """E_z at the middles of even cells, from the top left, as pairs of signed bytes.

    There are enough columns for waves as short as `shortest_nm`, or else there is a warning.
    """
    sample = out.structure
    x_nm, z_nm = layout.window(out)
    waves = np.ptp(z_nm) / shortest_nm
    columns = 2 * math.ceil(np.clip(_PER_WAVELENGTH * waves, *_COLUMNS) / 2)
    if columns < 3 * waves:
        warn("The field's map is too coarse for the shortest plasmon, and may show false bands")
    # The sheet lies between two rows, and a step between two columns.
    below = int(np.clip(round(_ROWS * x_nm[0] / (x_nm[0] - x_nm[-1])), 1, _ROWS - 1))
    heights = (np.arange(_ROWS + 1) - below) * -x_nm[0] / below
    places = np.linspace(z_nm[0], z_nm[-1], columns + 1)
    e_z = out.fields(_middles(heights), _middles(places)).e_z[::-1]
    scaled = e_z / (np.quantile(abs(e_z), 0.99) or 1)  # it may be infinite at an edge
    scaled /= np.maximum(abs(scaled), 1)
    pairs = np.round(127 * np.stack([scaled.real, scaled.imag], -1)).astype(np.int8)
    unit_nm, unit = length_unit(places[-1])
    ends = (np.concatenate([places[:1], sample.junctions_nm, places[-1:]]) / unit_nm).tolist()
    reach_nm = 2 * np.ptp(heights)
    return {
        "shape": e_z.shape,
        "values": base64.b64encode(pairs.tobytes()).decode(),
        "unit": unit,
        "z": [ends[0], ends[-1]],
        "x": (heights[[0, -1]] / unit_nm).tolist(),
        "sheet": stretches(sample, ends),
        "slabs": [
            {
                "z": [ends[start], ends[stop]],
                "x": sorted(
                    slab.side * min(nm, reach_nm) / unit_nm for nm in (slab.near_nm, slab.far_nm)
                ),
                "is_metal": slab.is_metal,
            }
            for slab, start, stop in slabs(sample)
        ],
        "plan": {"row": _ROWS - below - 1, "junctions": ends[1:-1]} | _rays(out, unit_nm),
    }


def stretches(sample: Structure, ends: list[float]) -> list[dict[str, Any]]:
    """Each stretch of graphene, with its doping as a share of the highest."""
    sizes = [float(abs(layout.doping_along(region)[0])) for region in sample.regions]
    return [
        {"z": ends[n : n + 2], "doping": size / max(sizes)} for n, size in enumerate(sizes) if size
    ]


def _rays(out: Scattering, unit_nm: float) -> dict[str, Any]:
    """The wavenumber along the junctions, which all waves share, and their angles in degrees."""
    left, right = (abs(complex(q).real) for q in (out.q_left_per_nm, out.q_right_per_nm))
    k_y = left * math.sin(math.radians(out.angle_deg))
    leaving = math.degrees(math.asin(k_y / right)) if abs(k_y) < right else None
    fate = "past the critical angle" if right > 0 else "no plasmon beyond"
    fate = fate if leaving is None else f"out at {pretty(round(leaving, 1))}°"
    return {
        "k_y": k_y * unit_nm,
        "incident_deg": float(out.angle_deg),
        "leaving_deg": leaving,
        "words": f"in at {pretty(out.angle_deg)}°, {fate}",
    }


def _middles(edges: Real) -> Real:
    return (edges[1:] + edges[:-1]) / 2
