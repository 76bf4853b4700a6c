"""The approximate amplitudes of the paper's section 3.1."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from plasmonlib import _slips, _validate
from plasmonlib._arrays import Complex, Real
from plasmonlib.modes import plasmon, radiation_modes
from plasmonlib.modes.quadrature import integral
from plasmonlib.paper.coverage import why_not_covered
from plasmonlib.paper.inner_products import overlaps
from plasmonlib.structure import Structure


class AnalyticSolution:
    """One step at one energy, with the plasmons matched as if they did not couple to radiation.

    Args:
        structure: A step that :func:`why_not_covered` accepts; any other raises ``ValueError``.
        energy_mev: One photon energy.

    Attributes:
        left: The plasmon on the left.
        right: The plasmon on the right.
        k_c_per_nm: The cover's light line √ε₃ k₀, below which radiation modes propagate.
        h_e: ⟨h₀ on the right, e₀ on the left⟩.
        e_h: ⟨e₀ on the right, h₀ on the left⟩.
        r: Reflection amplitude (eq. 43, and eq. 53, which is the same). It is real.
        t: Transmission amplitude (eq. 44).
        t_alternative: The same from projecting on the left plasmon instead (eq. 54).
        consistency: The ratio of the two, ``h_e * e_h``, which should be near 1 (eq. 55).
    """

    def __init__(self, structure: Structure, energy_mev: float) -> None:
        energy = _validate.energies(energy_mev)
        if energy.ndim:
            raise ValueError("energy_mev must be one energy in meV here; scatter takes arrays.")
        with _slips.unchecked():
            self._solve(structure, float(energy))

    def _solve(self, structure: Structure, energy_mev: float) -> None:
        if reason := why_not_covered(structure, energy_mev):
            raise ValueError(
                f"The paper's methods do not cover this structure, because {reason}. "
                'Use method="ritz".'
            )
        self.left = plasmon(structure.stack(0, energy_mev))
        self.right = plasmon(structure.stack(1, energy_mev))
        stack = self.left.stack
        self.k_c_per_nm = math.sqrt(complex(stack.eps_cover).real) * float(stack.k0_per_nm)
        self.h_e, self.e_h = (float(value.real) for value in overlaps(self.right, self.left))
        total = self.h_e + self.e_h
        self.consistency = self.h_e * self.e_h
        self.r = (self.h_e - self.e_h) / total
        self.t = 2 * self.consistency / total
        self.t_alternative = 2 / total

    def radiation_amplitudes(self, k_per_nm: ArrayLike) -> tuple[Complex, Complex]:
        """r_k and τ_k in √nm (eqs. 47 and 48), each with the shape of ``k_per_nm``."""
        h_e, e_h = overlaps(radiation_modes(self.right.stack, k_per_nm), self.left)
        from_e, from_h = (1 - self.r) * h_e, (1 + self.r) * e_h
        return (from_e - from_h) / 2, (from_e + from_h) / 2

    @cached_property
    def radiated(self) -> float:
        """The integral of abs(r_k)² + abs(τ_k)² up to k_c (eqs. 81 and 82), to six digits."""

        def per_radian(angle: Real) -> Real:
            # k = k_c sin(angle) cancels the inverse square root at k_c.
            r_k, tau_k = self.radiation_amplitudes(self.k_c_per_nm * np.sin(angle))
            return np.asarray((abs(r_k) ** 2 + abs(tau_k) ** 2) * self.k_c_per_nm * np.cos(angle))

        return integral(per_radian, 0, np.pi / 2, rtol=1e-9, atol=1e-20)
