"""How much each wavenumber matters: the error in r and t for a unit error of the fits there.

It is flat over the plasmons' wavenumbers. Beyond a knee it falls as fast as the sharpest corner
allows, and towards long waves it falls because these hardly couple to a plasmon.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from plasmonlib._arrays import Array, Real
from plasmonlib.solver.corners import Corner, corners
from plasmonlib.solver.device import Device
from plasmonlib.solver.interval import Unresolved

_MAX_DECADES = 70  # of length that one basis spans: its products must not overflow


@dataclass(frozen=True)
class LongWaves:
    """Importance rises as a power of |ξ| up to `onset`, and is never below `least`."""

    onset: float
    power: int
    ky: float
    least: float


class Importance:
    """Call it with values of |ξ|. The result has axes (face with a corner, point).

    Attributes:
        faces: The faces that have a corner.
        sharp: The knee of a corner between layers, which feels the thinnest layer or region.
        finest: The best accuracy that a basis can be fitted to.
    """

    def __init__(
        self, device: Device, knee: float, phase: float, slow: float, long: LongWaves, tip: bool
    ) -> None:
        self._device, self._slow, self._long = device, slow, long
        # Errors add up along a device: at worst as its phase, but mostly far more slowly.
        self._gain = phase**0.5
        faces = device.kinds[0].faces
        thinnest = min([high - low for low, high in pairwise(faces)] + device.lengths[1:-1])
        self.sharp = max(knee, 1 / thinnest)
        worst = _worst_corners(device)
        if tip:  # its field enters by the highest face, and is smooth there
            worst.setdefault(len(faces) - 2, Corner(2.0, True))
        self.faces = list(worst)
        self._knees = np.array([[knee if c.is_doping else self.sharp] for c in worst.values()])
        self._falls = np.array([[max(2 * c.exponent, 1e-3)] for c in worst.values()])
        room = _MAX_DECADES - 0.01 - np.log10(self._knees / slow)
        self.finest = self._gain * max(float((10 ** -(room * self._falls)).max()), 1e-16)

    def __call__(self, size: Array, rising: bool = True) -> Real:
        importance: Real = self._gain / (1 + (size / self._knees) ** self._falls)
        if rising:
            long = self._long
            low = long.onset / size * (long.onset / np.hypot(size, long.ky)) ** (long.power - 1)
            importance *= np.maximum(1 / (1 + low), long.least)
        return importance

    def top(self, accuracy: float) -> float:
        """The wavenumber beyond which nothing matters."""
        decades = np.log10(self._knees) + math.log10(self._gain / accuracy) / self._falls
        if decades.max() - math.log10(self._slow) > _MAX_DECADES:
            kinds = self._device.kinds
            height = kinds[0].faces[self.faces[decades.argmax()]]
            cause = (
                "Give the negative permittivity there more loss"
                if any(m is not None and m.real.min() < 0 for kind in kinds for m in kind.media)
                else "Lower the contrast in eps there, or leave out the shortest region"
            )
            raise Unresolved(
                f"the field at the corner at x = {height:g} nm is so singular that it would have "
                f"to be resolved over more than seventy decades of length. {cause}"
            )
        return float(10 ** decades.max())


def _worst_corners(device: Device) -> dict[int, Corner]:
    """The sharpest corner on each face, of any junction."""
    labels = [
        (stack, bool(kind.sheet.any()))
        for stack, kind in zip(device.stacks, device.kinds, strict=True)
    ]
    joints = {(labels[a], labels[b]): (a, b) for a, b in set(pairwise(device.order))}
    worst = {device.kinds[0].middle: Corner(1.0, True)}
    for a, b in joints.values():
        for face, corner in corners(device.kinds[a], device.kinds[b]).items():
            worst[face] = min(worst.get(face, corner), corner)
    return worst
