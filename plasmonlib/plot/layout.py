"""What goes where in a picture. It needs NumPy alone, so the explorer shares it.

A sketch is 10 units wide. Inner regions are to scale along z. Heights are not, but faces at one
height in different regions are level.
"""

import math

import numpy as np

from plasmonlib import _validate
from plasmonlib._arrays import Real
from plasmonlib.numerals import pretty
from plasmonlib.plot._axes import as_length, require_one_point
from plasmonlib.plot.cross_section import Placed, Slab, is_open_below, slabs
from plasmonlib.scattering import Scattering
from plasmonlib.structure import Region, Structure, checked_fermi

_HALF_WIDTH = 5.0
_HALF_DEVICE = 2.7  # what the inner regions take, on each side of the middle
COVER, SPACER, _BAND = 1.15, 1.0, 0.38  # heights; a band is each further layer's


def window(result: Scattering, wavelengths: float = 2.0) -> tuple[Real, Real]:
    """Heights x and positions z, in nm, that frame the plasmon and all the junctions.

    The frame reaches `wavelengths` of the incident plasmon beyond the outer junctions, or less
    where loss would make the far left outshine everything else.
    """
    require_one_point(result)
    sample, q = result.structure, complex(np.ravel(result.q_left_per_nm)[0])
    wavelength_nm, decay_nm = 2 * np.pi / abs(q), 1 / max(-q.imag, 1e-300)
    reach_nm = min(_validate.positive("wavelengths", wavelengths, "") * wavelength_nm, decay_nm)
    # The field reaches 1/q from the sheet, unless a gate closes every region sooner.
    extents = {1: 0.0, -1: 0.0}
    for slab, _, _ in slabs(sample):
        if not slab.is_metal:
            extents[slab.side] = max(extents[slab.side], min(slab.far_nm, 2.5 / abs(q), reach_nm))
    depth_nm = extents[-1] or extents[1]
    height_nm = min(extents[1] or depth_nm, 5 * depth_nm)
    x_nm = np.append(np.linspace(-depth_nm, 0, 45), np.linspace(1e-6, 1, 75) * height_nm)
    end_nm = sample.junctions_nm[-1] + reach_nm
    count = int(np.clip(30 * (end_nm + reach_nm) / wavelength_nm, 400, 2000))
    # An even count keeps a step's own plane, where E can be infinite, off the grid.
    return x_nm, np.linspace(-reach_nm, end_nm, count + count % 2)


def sampled_pattern(result: Scattering) -> tuple[Real, Real]:
    """Angles in degrees over all that is not behind a gate, and the power per radian there."""
    require_one_point(result)
    start = -180 if is_open_below(result.structure) else 0
    angle_deg = np.linspace(start, 180, 4 * (180 - start) + 1)
    return angle_deg, np.ravel(result.pattern(angle_deg))


def region_ends(sample: Structure) -> Real:
    """Where in the sketch each region starts, and the last one ends."""
    junctions = sample.junctions_nm
    inner = _HALF_DEVICE * (2 * junctions / junctions[-1] - 1) if junctions[-1] else junctions
    return np.concatenate([[-_HALF_WIDTH], inner, [_HALF_WIDTH]])


def face_levels(
    parts: Placed, height: float = COVER, depth: float = SPACER
) -> dict[tuple[int, float], float]:
    """The height in the sketch of each face, by its side and its distance from the sheet."""
    faces = {(slab.side, nm) for slab, _, _ in parts for nm in (slab.near_nm, slab.far_nm)}
    levels = {(1, 0.0): 0.0, (-1, 0.0): 0.0}
    for side, first in ((1, height), (-1, depth)):
        distances = sorted(nm for each, nm in faces if each == side and nm)
        band = _BAND * min(1, 8 / len(distances))
        levels |= {(side, nm): side * (first + band * n) for n, nm in enumerate(distances)}
    return levels


def solid_shades(parts: list[Slab]) -> dict[Slab, float]:
    """From 0 for the lightest solid to 1 for the densest. Metal and clear slabs are left out."""
    solids = [s for s in parts if not (s.is_metal or s.role == "cover" or s.density == 1)]
    densities = {slab.name: slab.density for slab in solids}
    names = sorted(densities, key=densities.__getitem__)
    return {slab: names.index(slab.name) / max(len(names) - 1, 1) for slab in solids}


def slab_labels(slab: Slab) -> list[str]:
    """What may be written on a slab, the longest first."""
    if slab.is_metal:
        where = f"{as_length(slab.near_nm)} {'over' if slab.side > 0 else 'under'}"
        return [f"metal gate, {where} the sheet", f"gate, {where}", "metal"]
    name = slab.name
    if slab.role:
        return [f"{slab.role}, {name}", name]
    thickness = slab.far_nm - slab.near_nm
    return [f"{name}, {as_length(thickness)}", name] if math.isfinite(thickness) else [name]


def doping_along(region: Region) -> Real:
    """The Fermi energy in eV along a region: at its two ends, or all along a profile."""
    profile = region.fermi_ev
    if not callable(profile):
        return np.full(2, profile)
    places = np.linspace(0, region.length_nm or 0, 200).tolist()
    return np.array([checked_fermi("fermi_ev", profile(place)) for place in places])


def doping_label(dopings: list[Real]) -> str:
    values = np.concatenate(dopings)
    distinct = list(dict.fromkeys(values.tolist()))
    if distinct == [0]:
        return "no sheet"
    if len(distinct) > 3:
        return f"$E_F$ from {pretty(values.min())} to {pretty(values.max())} eV"
    return f"$E_F$ = {' and '.join(map(pretty, distinct))} eV"
