"""Adaptive Gauss quadrature that evaluates all open panels in one call, as SciPy's does not."""

from collections.abc import Callable

import numpy as np

from plasmonlib._arrays import Real

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(12)
# The two highest Legendre coefficients on a panel say how well it is resolved.
_TAIL = np.polynomial.legendre.legvander(_POINTS, 11)[:, -2:] * _WEIGHTS[:, None] * 11


def integrate(
    function: Callable[[Real], Real], edges: Real, *, relative: float, most: float
) -> Real:
    """The integral of each row, stacked on the tails of the panels that were never resolved.

    A panel is resolved once its tail is below both `relative` of its value, and `most`. Gauss's
    rule is of twice the order of the tail, so the panel's own error is far smaller still.
    """
    centres, radii = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    total = np.zeros(())
    crowd = 16 * centres.size + 200  # a peak keeps a few panels open, but rounding keeps them all
    while centres.size:
        values = function((centres[:, None] + radii[:, None] * _POINTS).ravel())
        values = values.reshape(-1, centres.size, _POINTS.size) * radii[:, None]
        panels, tail = values @ _WEIGHTS, abs(values @ _TAIL).max(-1)
        resolved = (tail < np.clip(relative * panels, 1e-11, most)).all(0)
        # At a cusp, halving ends at a nanoradian.
        done = resolved | (radii < 1e-9) | ~np.isfinite(panels).all(0) | ((~resolved).sum() > crowd)
        total = total + np.array([panels[:, done].sum(1), tail[:, done & ~resolved].sum(1)])
        radii = np.tile(radii[~done] / 2, 2)
        centres = np.tile(centres[~done], 2) + radii * np.repeat([-1, 1], radii.size // 2)
    return total
