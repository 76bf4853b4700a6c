"""A spectrum that is solved a few energies at a time, so that it can be shown or dropped early."""

import math
import warnings

import numpy as np

from plasmonlib import _validate
from plasmonlib._arrays import Real
from plasmonlib.errors import AccuracyWarning, InputWarning
from plasmonlib.explorer.settings import Settings
from plasmonlib.plot.colours import WAVES
from plasmonlib.scattering import scatter

_TOL = 1e-4  # far less than a line's width
_BATCH = 16
_EXTRA_BATCHES = 8  # at most, for peaks and dips
_BEND = 0.012  # what a curve may miss a straight line by, as a share of the plot's height
_FINEST = 1e-3  # of the range
_DECADES = 6  # on the logarithmic axis


class Spectrum:
    """The four shares over a range of energies. They are NaN where an energy is refused."""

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
        even = np.linspace(low, high, count) if low else crowded
        coarse_first = np.argsort(np.arange(count) % 3, kind="stable")
        self._batches = np.split(even[coarse_first], count // _BATCH)
        self._extra = _EXTRA_BATCHES
        self.energy_mev: Real = np.empty(0)
        self.shares: Real = np.empty((len(WAVES), 0))
        self.error = 0.0
        #: The first warning of each kind, and the first refusal.
        self.remarks: dict[type, str] = {}

    @property
    def is_whole(self) -> bool:
        return not self._batches

    def refine(self) -> None:
        """Solve the next batch: first over the whole range, and then where a curve bends."""
        batch = self._batches.pop(0)
        with warnings.catch_warnings(record=True, action="always") as caught:
            shares = np.hstack([self.shares, self._solve(batch)])
        self.energy_mev, order = np.unique(np.append(self.energy_mev, batch), return_index=True)
        self.shares = shares[:, order]
        for warning in caught or ():
            if warning.category in (InputWarning, AccuracyWarning):
                self.remarks.setdefault(warning.category, str(warning.message))
        if self.is_whole and self._extra and (wanted := self._at_bends()).size:
            self._batches, self._extra = [wanted], self._extra - 1

    def _solve(self, energy_mev: Real) -> Real:
        try:
            out = scatter(self._sample, energy_mev, tol=_TOL, angle_deg=self._angle_deg)
            shares = np.array([getattr(out, name) for name in WAVES])
        except ValueError as refusal:
            if energy_mev.size > 1:
                return np.hstack([self._solve(half) for half in np.array_split(energy_mev, 2)])
            self.remarks.setdefault(ValueError, f"some energies are left out: {refusal}")
            return np.full((len(WAVES), 1), np.nan)
        self.error = max(self.error, float(out.error.max()))
        return shares

    def _at_bends(self) -> Real:
        """The middles of the intervals beside the sharpest corners, on either kind of axis."""
        widths = np.diff(self.energy_mev)
        logarithms = np.log10(np.maximum(self.shares, 10.0**-_DECADES)) / _DECADES
        slopes = np.diff(np.vstack([np.minimum(self.shares, 2), logarithms])) / widths
        turns = np.pad(np.nan_to_num(abs(np.diff(slopes))).max(0), 1)
        bends = widths * np.maximum(turns[:-1], turns[1:]) / 2
        bends[widths < 2 * _FINEST * widths.sum()] = 0
        worst = np.argsort(-bends)[:_BATCH]
        middles: Real = (self.energy_mev[:-1] + widths / 2)[worst[bends[worst] > _BEND]]
        return middles
