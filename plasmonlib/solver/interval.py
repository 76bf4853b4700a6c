"""An interval, across x or along z, replaced by a few modes.

A uniform interval enters the problem only through its response at its ends to a field that decays
at the rate p: 1/p for a half-line, and coth(ph)/p or tanh(ph)/p for the even or odd fields of a
length 2h. Each is a sum Σ w/(κ² + p²) over infinitely many modes. A rational function that matches
it wherever it matters is such a sum with few terms, and its poles and residues are our modes.
`fits` finds them.
"""

from dataclasses import dataclass

import numpy as np

from plasmonlib._arrays import Array, Complex, Real

MAX_NODES = 3000  # three for each half-wave of the thickest layer allowed
STRONGLY_DAMPED = -0.8  # arg p below which a bound mode may lie beyond a half-line's modes
ROUNDING = 1e-14  # no fit is asked to do better, since it would place its nodes on noise
FAR_APART = "the structure's length scales lie too far apart to be solved in floating point"
_LARGEST_SHAPE = 10.0  # over its size at the ends, at the price of one allowed error


class Unresolved(ValueError):
    """A fit that cannot be made. A coarser one may still serve."""


@dataclass(frozen=True, eq=False)
class Interval:
    """The modes of an interval, and what they were fitted to.

    Attributes:
        length: In nm, or infinite.
        kappa2: Each mode's κ².
        ends: Its value at the low and at the high end, with axes (end, mode).
        rates: The decay rates p of the fit.
        weights: For each end and rate, the squared field there over the error allowed.
        flat: How many of the last modes only stand for a constant in the response.
    """

    length: float
    kappa2: Complex
    ends: Complex
    rates: Complex
    weights: Real
    flat: int = 0

    def resized(self, length: float) -> "Interval":
        ratio = self.length / length
        scaled = self.kappa2 * ratio**2, self.ends * ratio**0.5, self.rates * ratio
        return Interval(length, *scaled, self.weights, self.flat)

    def inside(self, x: Real) -> Complex:
        """The modes and their slopes at distances x from the low end; axes (which, x, mode).

        Driven from either end they must add up to the exact field, cosh p(d - x)/(p sinh pd), so
        they are its least-squares fit. Modes are flat at the ends, where the slope is the drive
        itself. Two more columns are therefore the shares of the drives at the two ends.
        """
        size, weight = abs(self.rates), self.weights.max(0).clip(1, 1 / ROUNDING)
        if weight.min() == weight.max():
            return self._fitted(x, np.sqrt(weight))
        # On a junction's plane, short waves are strong. Away from the ends they must vanish,
        # however little they matter to the response, so points are fitted in bands of distance.
        # Waves that oscillate do not vanish, and keep their weights.
        gaps = np.min(np.array([x, self.length - x])[self.weights.any(1)], axis=0)
        bands = np.floor(np.log10(gaps.clip(0.01 / size.max()) * size.max()) / 2)
        shapes = np.empty((2, x.size, self.kappa2.size + 2), dtype=complex)
        for band in np.unique(bands):
            reach = size * gaps[bands == band].min() * (self.rates.real > size / 2)
            least = weight[reach > 1].max(initial=1) * reach.clip(1) * (reach > 1)
            shapes[:, bands == band] = self._fitted(
                x[bands == band], np.sqrt(np.maximum(weight, least))
            )
        return shapes

    def _fitted(self, x: Real, weight: Real) -> Complex:
        p, d, count = self.rates[:, None], self.length, self.kappa2.size
        used, weight = self.weights.any(1), weight[:, None]
        exact = np.zeros((2, 2, p.size, x.size), dtype=complex)
        for end in np.flatnonzero(used):
            depth = d - x if end else x
            near = np.exp(-p * depth) / -np.expm1(-2 * p * d)
            odd = near * np.expm1(-2 * p * (d - depth))
            exact[end] = (2 * near + odd) / p, odd * (1 - 2 * end)
        shapes = np.zeros((2, x.size, count + 2), dtype=complex)
        for drive in np.array(
            [[1, 1], [1, -1]] if used.all() else [used], dtype=int
        ):  # even and odd fields apart
            coupling = drive @ self.ends
            coupling[count - self.flat :] = 0  # those would only repeat the drive
            modes = np.flatnonzero(coupling)
            driven = coupling[modes] / (self.kappa2[modes] + p * p)
            value, slope = drive[0] * exact[0] + drive[1] * exact[1]
            relative = weight / abs(driven * coupling[modes]).sum(1, keepdims=True)
            usual = abs(self.ends[:, modes]).max(0)
            shapes[0][:, modes] = least_squares(driven * relative, value * relative, usual)
            usual = np.append(usual * (np.sqrt(abs(self.kappa2[modes])) + 1 / d), 1)
            fit = least_squares(np.hstack([driven, 1 + 0 * p]) * weight, slope * weight, usual)
            shapes[1][:, modes] = fit[:, :-1]
            shapes[1, :, count:] += fit[:, -1:] * drive / used.sum()
        return shapes


def least_squares(matrix: Array, targets: Array, usual: Real) -> Complex:
    """The fit, penalising shapes far above their `usual` size, which would magnify errors."""
    norms = np.linalg.norm(matrix, axis=0)
    penalty = np.diag(np.maximum(ROUNDING, 1 / (_LARGEST_SHAPE * usual * norms)))
    q, r = np.linalg.qr(np.vstack([matrix / norms, penalty]))
    solution: Complex = np.linalg.solve(r, q[: len(matrix)].conj().T @ targets).T / norms
    return solution
