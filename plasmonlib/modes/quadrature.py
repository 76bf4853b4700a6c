"""Plain numerical integration of mode profiles, against which chapters check closed forms."""

import warnings
from collections.abc import Callable

import numpy as np

from plasmonlib import _slips
from plasmonlib._arguments import plain
from plasmonlib._arrays import Complex, Real
from plasmonlib.dispersion import Stack
from plasmonlib.modes import BoundMode, Mode

MAX_RESONANCES = 2000
_MAX_PANELS = 20_000


def gauss_rule(edges: Real, points: int = 8) -> tuple[Real, Real]:
    """Nodes and weights of Gauss-Legendre panels between consecutive `edges`."""
    from scipy.special import roots_legendre

    nodes, weights = roots_legendre(points)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


def integral(f: Callable[[Real], Real], low: float, high: float, rtol: float, atol: float) -> float:
    """Halve the panels whose halves disagree with them, calling `f` on many points at once.

    SciPy's `cubature` does this too, but is newer than the SciPy of the browser.
    """
    nodes, weights = gauss_rule(np.array([0.0, 1.0]), 10)

    def panels(starts: Real, widths: Real) -> Real:
        """A row for each panel: its start, its width, its integral, and the error of that."""
        points = np.concatenate([nodes, nodes / 2, (1 + nodes) / 2])
        values = f((starts[:, None] + widths[:, None] * points).ravel())
        whole, first, second = widths * (values.reshape(-1, 3, nodes.size) @ weights).T
        halves = (first + second) / 2
        return np.column_stack([starts, widths, halves, abs(halves - whole)])

    rows = panels(np.linspace(low, high, 8, endpoint=False), np.full(8, (high - low) / 8))
    while (error := rows[:, 3].sum()) > (allowed := atol + rtol * abs(rows[:, 2].sum())):
        if len(rows) > _MAX_PANELS:
            message = f"an integral did not converge: its error may be {error:.1g}"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
            break
        is_rough = rows[:, 3] > allowed / (2 * len(rows))
        starts, half = rows[is_rough, 0], rows[is_rough, 1] / 2
        finer = panels(np.append(starts, starts + half), np.append(half, half))
        rows = np.vstack([rows[~is_rough], finer])
    return float(rows[:, 2].sum())


@_slips.unchecked()
def overlap_by_quadrature(first: Mode, second: Mode, *, cover: bool = True) -> Complex:
    """∫ h₁ e₂ dx from the profiles alone. At least one of the two modes must be bound.

    With `cover=False` the integral stops at the sheet.
    """
    decay = sum(m.cover_rate_per_nm.real for m in (first, second) if isinstance(m, BoundMode))
    if not decay:
        raise ValueError("The overlap of two radiation modes is no ordinary integral.")
    depth_nm = first.stack.spacer_nm
    if np.isinf(depth_nm):
        depth_nm = 35 / float(np.add(first.spacer_rate_per_nm, second.spacer_rate_per_nm).real)
    # Equal panels follow oscillations, and graded ones a field that clings to the sheet.
    unit, weights = gauss_rule(np.union1d(np.linspace(0, 1, 400), np.geomspace(1e-14, 1, 100)))
    reaches_nm = [-depth_nm, 35 / decay] if cover else [-depth_nm]
    return np.asarray(
        sum(
            np.inner(first.h(reach * unit) * abs(reach) * weights, second.e(reach * unit))
            for reach in reaches_nm
        )
    )


def continuum_rule(stack: Stack, k_min_per_nm: float, k_max_per_nm: float) -> tuple[Real, Real]:
    """Nodes and weights in k for a lossless gated region, fine around its cavity resonances.

    At large k the sheet is nearly a mirror, and A_k has a sharp peak wherever F vanishes. An
    adaptive rule steps over such peaks, so the first `MAX_RESONANCES` are placed beforehand.
    """
    k_min_per_nm = plain("k_min_per_nm", k_min_per_nm)
    with _slips.unchecked():  # a cut-off may be as high as one likes
        k_max_per_nm = plain("k_max_per_nm", k_max_per_nm)
    d_nm, eps, sheet_nm = stack.spacer_nm, stack.eps.real, stack.sheet_nm.real
    offset = (stack.eps_cover.real - eps) * stack.k0_per_nm**2
    orders = np.pi * np.arange(1, min(k_max_per_nm * d_nm / np.pi, MAX_RESONANCES))
    phases = orders
    for _ in range(30):
        phases = orders - np.arctan2(eps * d_nm, sheet_nm * phases)
    around = np.geomspace(1e-9, 1.5, 14)
    squares = (np.add.outer(phases, np.append(-around, around)) / d_nm) ** 2 + offset
    edges = np.union1d(np.sqrt(squares[squares > 0]), np.geomspace(k_min_per_nm, k_max_per_nm, 300))
    return gauss_rule(edges, 6)
