"""H_y, E_x and E_z on a grid.

Faces are added above and below the grid, and each outer region is given a finite stretch, so that
every point lies inside intervals. A field is then their shapes, across x and along z, times G E.
The modes of r and t are taken out, and added exactly.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.errors import AccuracyWarning, warn
from plasmonlib.solver.cascade import Cascade, Stretch, cascades
from plasmonlib.solver.device import Device
from plasmonlib.solver.interval import Interval
from plasmonlib.solver.plan import Plan, Reach
from plasmonlib.solver.ports import mode_fields
from plasmonlib.solver.resolvent import Basis, Resolvent

_ACCURACY = 1e-11  # fields converge as the square root of the error in r and t
_SHAPE_ACCURACY = 1e-12  # and so do the shapes along z, which cost little
_LOOSEST = 1e-8  # beyond it, fields have fewer than four digits
_MAX_WAVELENGTHS = 30  # each adds four functions to the basis


class Fields(NamedTuple):
    """Complex fields for an incident plasmon of unit amplitude, in units where c²/ω = 1."""

    h_y: Complex
    e_x: Complex
    e_z: Complex


def cuts(device: Device, x_nm: Real) -> list[float]:
    """Faces that enclose the heights, where these lie in a half-space."""
    faces, added = device.kinds[0].faces, []
    least = 1 / abs(device.ports.q[0, 0])  # a sliver would cost digits
    for k, face, way in ((0, faces[1], -1), (-1, faces[-2], 1)):
        media = [m for kind in device.kinds if (m := kind.media[k]) is not None]
        depth = (way * (x_nm - face)).max(initial=-1)
        if media and depth >= 0:
            densest = max(np.sqrt(m).real.max() for m in media) * device.kinds[0].k0[0]
            if depth * densest > 2 * np.pi * _MAX_WAVELENGTHS:
                raise ValueError(
                    f"x_nm must stay within {_MAX_WAVELENGTHS} wavelengths of the layers, "
                    f"{2 * np.pi * _MAX_WAVELENGTHS / densest:.4g} nm here. Farther out, use the "
                    "radiation pattern"
                )
            added.append(face + way * max(1.05 * depth, least))
    return added


def fields(device: Device, x_nm: Real, z_nm: Real) -> Complex:
    """The fields of a device of one row, with axes (which, x, z). They are zero in conductors."""
    end = device.junctions[-1]
    beyond = np.maximum(-z_nm, z_nm - end).max(initial=0)
    nearest = _distances(device.junctions, z_nm).min(initial=np.inf)
    length = max(1.05 * beyond, 1 / abs(device.ports.q[0, 0]))
    plan = Plan(device, Reach(length_nm=length, nearest_nm=nearest))
    accuracy = max(_ACCURACY, plan.finest)
    (cascade,) = cascades(plan, accuracy)
    if accuracy > _LOOSEST:
        warn(
            f"the fields could be resolved only to about {accuracy**0.5:.0e} of their size",
            AccuracyWarning,
        )
    if nearest < (blur := plan.blur_nm(accuracy)) and _is_hyperbolic(device, x_nm):
        warn(
            f"within {blur:.2g} nm of a junction, the rays in a hyperbolic layer are finer than "
            "the solver resolves, and the fields there may be off by over 1%",
            AccuracyWarning,
        )
    basis = cascade.discretised.basis
    value, slope = _across(basis, device.kinds[0].faces, x_nm)

    held = list(_held(cascade, z_nm))
    longest = max((piece.length for piece, *_ in held), default=1.0)
    # Every mode of the basis must die away from a plane as it should, however little it matters
    # to r and t: close to a face, all of them make up E.
    unit = plan.unit_piece(longest, 3 * np.sqrt(abs(basis.kappa2).max()), _SHAPE_ACCURACY)
    shapes = unit.inside(np.concatenate([[], *(fractions for _, _, fractions, _ in held)]))
    result = np.zeros((3, x_nm.size, z_nm.size), dtype=complex)
    for piece, columns, _, mirror in held:
        along, shapes = np.split(shapes, [columns.size], axis=1)
        h_y, e_x, e_z = _terms(cascade.resolvent(piece.kind), piece, unit, along)
        result[:, :, columns] = value @ h_y.T, mirror * value @ e_x.T, slope @ e_z.T
    r, t = cascade.amplitudes[:, 0]
    for side, way, amplitude in ((0, 1, 1), (0, -1, r), (1, 1, t)):
        outside = z_nm >= end if side else z_nm < 0
        if np.isfinite(beta := device.ports.beta[side, 0]) and outside.any():
            shape = (
                mode_fields(device.outer[side], device.ports, side, x_nm)
                * np.array([1, way, 1])[:, None, None]
            )
            wave = amplitude * np.exp(-1j * way * beta * (z_nm[outside] - side * end))
            result[:, :, outside] += shape[:, 0, :, None] * wave
    return result


def _distances(junctions: Real, z_nm: Real) -> Real:
    after = junctions.searchsorted(z_nm)
    sides = junctions[np.array([after - 1, after]).clip(0, junctions.size - 1)]
    distances: Real = abs(sides - z_nm).min(0)
    return distances


def _is_hyperbolic(device: Device, x_nm: Real) -> bool:
    """Whether any of the heights lies in a hyperbolic layer."""
    slices = set((np.searchsorted(device.kinds[0].faces, x_nm) - 1).tolist())
    media = (kind.media[k] for kind in device.kinds for k in slices)
    return any(medium is not None and medium.real.prod() < 0 for medium in media)


def _held(cascade: Cascade, z_nm: Real) -> Iterator[tuple[Stretch, Array, Real, int]]:
    """Pieces; which z they hold, and how far through; and -1 in the left region's mirror image."""
    end = cascade.device.junctions[-1]
    left, right = z_nm < 0, z_nm >= end
    for side, own, depth in (
        (0, left, -z_nm),
        (None, ~left & ~right, z_nm),
        (1, right, z_nm - end),
    ):
        columns = np.flatnonzero(own)[depth[own].argsort()]
        z = depth[columns]
        pieces = list(cascade.pieces(z, side)) if z.size else []
        firsts = (z * (1 + 1e-13)).searchsorted([piece.start for piece in pieces[1:]])
        for piece, some in zip(pieces, np.split(np.arange(z.size), firsts), strict=False):
            fractions = ((z[some] - piece.start) / piece.length).clip(0, 1)
            yield piece, columns[some], fractions, -1 if side == 0 else 1


def _across(basis: Basis, faces: tuple[float, ...], x_nm: Real) -> tuple[Complex, Complex]:
    """Each function's value at each x; and its slope, followed by those due to each face's e."""
    value = np.zeros((x_nm.size, basis.size), dtype=complex)
    slope = np.zeros((x_nm.size, basis.size + len(faces)), dtype=complex)
    slices = np.searchsorted(faces, x_nm) - 1
    slices[(x_nm == faces[1]) & (0 not in basis.slices)] = 1  # the gate's own surface
    for k in set(slices.tolist()).intersection(basis.slices):
        rows, own = np.flatnonzero(slices == k)[:, None], np.flatnonzero(basis.owner == k)
        shapes = basis.slices[k].inside(x_nm[rows[:, 0]] - faces[k])
        shapes[..., -2] *= -1  # a face's e drives the slice above it with this sign
        value[rows, own] = shapes[0, :, :-2]
        slope[rows, np.append(own, basis.size + np.array([k, k + 1]))] = shapes[1]
    return value, slope


def _terms(
    resolvent: Resolvent, piece: Stretch, unit: Interval, along: Complex
) -> tuple[Complex, Complex, Complex]:
    """Coefficients of H_y, E_x and E_z where the modes of a `unit` piece are `along`."""
    # The drive itself is the limit of ξ² G E, for which two more modes stand, very far up.
    far = 1e8 * abs(unit.kappa2).max()
    ends = np.hstack([unit.ends, far * np.eye(2)])
    source: Array = 1j * (ends[0, :, None] * piece.e[0] - ends[1, :, None] * piece.e[1])
    xi2: Array = np.append(unit.kappa2, [far, far]) / piece.length**2
    h_y, of_e_x, of_e_z, on_open = (term[0] for term in resolvent.field_terms(xi2, source[None]))
    # What a face's e tends to is a spike on the plane, due to the null vectors in E.
    on_faces = np.zeros((xi2.size, len(resolvent.section.faces)), dtype=complex)
    on_faces[:, resolvent.faces] = on_open - ends.T @ on_open[-2:] / far
    value, slope = along[0] / piece.length, along[1] / piece.length**2
    return value @ h_y, 1j * slope @ of_e_x, -1j * value @ np.hstack([of_e_z, on_faces])
