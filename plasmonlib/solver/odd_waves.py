"""The modes and rays of negative and hyperbolic media, which no formula bounds.

Among dielectrics every wave runs forward, and none is much shorter than the plasmon. A negative
layer adds polaritons of any wavenumber, which may run backward, so they must be searched for. A
hyperbolic layer adds modes without end, whose wavenumbers lie along a ray in the complex plane.
"""

import math
from collections.abc import Iterator

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.solver.device import Device
from plasmonlib.solver.interval import Interval
from plasmonlib.solver.ports import outgoing
from plasmonlib.solver.search import Modes, bound_modes, joined, slow_backward_modes
from plasmonlib.solver.section import Section

MAX_CROSSING = 400  # modes of hyperbolic layers that may reach the next junction, one by one
_OPAQUE_RAYS = 0.008  # with this loss angle, higher modes than that feel only one face of the layer
_UNDAMPED = 1e-3  # the loss angle below which a resonance would cost more than three digits


class OddWaves:
    """Those of a device at some `rows`. Fields may be wanted from `nearest` to `farthest` nm out.

    Attributes:
        modes: The bound modes of such stacks, each with its section, and False for "not TE".
        rays: The wavenumber of each hyperbolic layer's first mode.
        ray_loss: The least loss angle of the rays.
        is_delicate: Whether backward waves lie among the forward ones, so that rows cannot share.
        crossing_limit: The largest wavenumber on a ray that may reach the next junction.
        undamped_reach: The largest wavenumber of the modes that reach it, and could resonate.
        damped_reach: That of the others that reach it.
    """

    def __init__(
        self, device: Device, rows: Array, slow: float, nearest: float, farthest: float
    ) -> None:
        self._device, self._rows = device, rows
        self.modes: list[tuple[Section, Modes, bool]] = []
        self.is_delicate = False
        rays = [ray for kinds in device.families for ray in self._search(kinds, slow)]
        self.rays = np.array(rays, dtype=complex)
        self._shortest = min(device.lengths[1:-1], default=math.inf)
        self.ray_loss, self.crossing_limit = math.inf, math.inf
        self.undamped_reach, self.damped_reach = 0.0, 0.0
        if self.modes:
            self._limit_rays(nearest, farthest)
            q = np.concatenate([modes.q.ravel() for _, modes, _ in self.modes])
            q = q[-q.imag * min(self._shortest, 1e99) < 30]  # the others die on the way
            is_damped = -q.imag > _UNDAMPED * abs(q)
            self.undamped_reach = float(abs(q[~is_damped]).max(initial=0))
            self.damped_reach = float(abs(q[is_damped]).max(initial=0))

    def survival(self, size: Real) -> Real:
        """What is left of a ray's wave of each |ξ| when it reaches the next junction."""
        if not self.rays.size:
            return np.zeros(size.size)
        left: Real = np.exp(-self.ray_loss * size * self._shortest)
        return left

    def avoided(self, angle: Real, size: Real, fast: float) -> Real:
        """A path's arg ξ at each |ξ|, turned away from the rays beyond the light line `fast`."""
        if not self.rays.size:
            return angle
        forward, backward = (self.rays[way * self.rays.real > 0] for way in (1, -1))
        if not backward.size:
            final = np.pi / 4
        else:
            highest = np.angle(-backward).min()
            final = (np.angle(forward).max() + highest) / 2 if forward.size else -np.pi / 4
            if abs(backward).min() < 4 * fast:
                angle = angle / 16  # the ray begins among the light lines
        turn = 1 / (1 + (max(abs(self.rays).min() / 2, 2 * fast) / size) ** 4)
        return angle * (1 - turn) + final * turn

    def rates(self, slices: dict[int, Interval], media: list[list[Section]]) -> Iterator[Complex]:
        """Decay rates along z of each hyperbolic slice's modes. They leave the ray only slowly."""
        for k, interval in slices.items() if self.modes else ():
            for section in media[k]:
                for row in self._rows:
                    eps, out = section.medium(k)[:, row]
                    if eps.real * out.real < 0:
                        light, ky = section.k0[row] ** 2, self._device.ports.ky[row]
                        rates = np.sqrt(ky**2 - out * (light - interval.kappa2 / eps))
                        yield rates[abs(rates).argsort()]

    def _search(self, kinds: list[int], slow: float) -> Iterator[complex]:
        """List the modes of a few of the kinds that share a stack, and give its rays."""
        device, stack = self._device, self._device.kinds[kinds[0]]
        odd = [k for k, m in enumerate(stack.media) if m is not None and m.real.min() < 0]
        for k in odd:
            eps, out = stack.medium(k)[:, self._rows]
            way = outgoing(-out / eps, eps)
            first = way * max(np.pi / stack.thickness(k), 1e-3 * slow)
            yield from first[abs(way.real) > abs(way.imag)]
        outer = {device.order[0], device.order[-1]}.intersection(kinds)
        for kind in {*kinds[:: 1 + len(kinds) // 8], *outer} if odd else ():
            section = device.kinds[kind][self._rows]
            for part in section.compartments():
                backward = slow_backward_modes(section, part)
                self.is_delicate |= bool(backward.q.size)
                modes = joined([bound_modes(section, part), backward])
                self.modes.append((section.within([part]), modes, False))

    def _limit_rays(self, nearest: float, farthest: float) -> None:
        stacks = [self._device.kinds[kinds[0]] for kinds in self._device.families]
        depth = np.max([stack.ray_depth(range(len(stack.media))) for stack in stacks])
        self.crossing_limit = float(MAX_CROSSING * np.pi / (depth + 1e-30))
        self.ray_loss = abs(self.rays.imag / self.rays.real).min(initial=np.inf)
        if farthest:
            # Rays must reach the nearest point as they would a junction half as far, since fields
            # have half the digits. But the limit allows only those that fall by e⁻³⁰ on the way.
            allowed = max(30 / (self.ray_loss * self.crossing_limit), 1e-3 * farthest)
            self._shortest = min(self._shortest, max(nearest / 2, allowed))
        elif self.ray_loss > _OPAQUE_RAYS:
            self.crossing_limit = math.inf
