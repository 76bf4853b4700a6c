"""A spectrum that is solved a few energies at a time, so that it can be shown or dropped early."""

import math
import warnings

import numpy as np

from plasmonlib import _validate
from plasmonlib._arrays import Array
from plasmonlib.errors import AccuracyWarning, InputWarning
from plasmonlib.explorer.settings import Settings
from plasmonlib.plot.colours import WAVES
from plasmonlib.scattering import scatter

_TOL = 1e-4  # far less than a line's width
_BATCH = 16


class Spectrum:
    """The four shares over a range of energies. They are NaN where untried, and where refused."""

    def __init__(self, settings: Settings) -> None:
        self._sample, self._angle_deg = settings.structure(), settings.angle_deg
        low = _validate.not_negative("energy_min_mev", settings.energy_min_mev, "meV")
        allowed = f"finite and above energy_min_mev, which is {low:g} meV"
        high = _validate.number(
            "energy_max_mev", settings.energy_max_mev, allowed, lambda e: low < e < math.inf
        )
        count = 3 * _BATCH * min(1 + math.ceil(settings.strips / 4), 6)  # strips make ripples
        # Near zero the shares go as powers of the energy, and bend sharply on a logarithmic axis.
        crowded = high * np.linspace(0.03, 1, count) ** 1.5
        self.energy_mev = np.linspace(low, high, count) if low else crowded
        self.shares = np.full((len(WAVES), count), np.nan)
        self.error = np.zeros(count)
        self.tried = np.zeros(count, dtype=bool)
        #: The first warning of each kind, and the first refusal.
        self.remarks: dict[type, str] = {}
        coarse_first = np.argsort(np.arange(count) % 3, kind="stable")
        self._batches = iter(np.split(coarse_first, count // _BATCH))

    def refine(self) -> None:
        """Solve the next batch."""
        rows = next(self._batches)
        with warnings.catch_warnings(record=True, action="always") as caught:
            self._solve(rows)
        self.tried[rows] = True
        for warning in caught or ():
            if warning.category in (InputWarning, AccuracyWarning):
                self.remarks.setdefault(warning.category, str(warning.message))

    def _solve(self, rows: Array) -> None:
        try:
            out = scatter(self._sample, self.energy_mev[rows], tol=_TOL, angle_deg=self._angle_deg)
            self.shares[:, rows] = [getattr(out, name) for name in WAVES]
            self.error[rows] = out.error
        except ValueError as refusal:
            if rows.size == 1:
                self.remarks.setdefault(ValueError, f"some energies are left out: {refusal}")
            else:
                for half in np.array_split(rows, 2):
                    self._solve(half)
