"""The waves that leave through the lowest or the highest slice.

By reciprocity, the amplitude of a wave that leaves through a half-space is the overlap of E on that
half-space's face with the same wave run backward. Green's identity turns each region's share of it
into terms on the region's two planes.
"""

from collections.abc import Callable, Iterator

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.dispersion import decaying_root
from plasmonlib.solver import substrate
from plasmonlib.solver.cascade import Cascade
from plasmonlib.solver.quadrature import integrate

_MAX_WAVELENGTHS = 5e5  # each adds a fringe to the pattern
_ENTRIES = 100_000  # of the work arrays, for a few angles at a time


def half_spaces(cascade: Cascade) -> Iterator["HalfSpace"]:
    kinds = cascade.device.kinds
    for k, face in ((0, 1), (len(kinds[0].media) - 1, -2)):
        if any(kind.is_open[face] for kind in kinds):
            yield HalfSpace(cascade, k)


class HalfSpace:
    """The lowest or the highest slice, k, and the field on its face."""

    def __init__(self, cascade: Cascade, k: int) -> None:
        self.k, self._cascade, self._face = k, cascade, k or 1
        self._k0 = cascade.device.kinds[0].k0[cascade.rows, None]
        self._ky = cascade.ports.ky[:, None]
        self._oblique = cascade.device.ky is not None
        stretches = cascade.stretches
        self._lengths = np.array([each.length for each in stretches])
        media = [cascade.device.kinds[each.kind].media[k] for each in stretches]
        self._is_wall = np.array([medium is None for medium in media])
        filler = np.ones((2, self._ky.size))
        stacked = np.array([filler if m is None else m[:, cascade.rows].real for m in media])
        self._eps, self._out = np.moveaxis(stacked + 1e-12 * (stacked == 0), 1, 0)[..., None]
        self._is_uniform = not self._is_wall.any() and bool((stacked == stacked[0]).all())
        self._members: dict[int, list[int]] = {}
        for index, each in enumerate(stretches):
            if cascade.device.kinds[each.kind].is_open[self._face]:
                self._members.setdefault(each.kind, []).append(index)
        # E and H of each kind, with axes (row, function, plane and stretch).
        self._planes = {
            kind: np.array([stretches[j][3:] for j in some])
            .transpose(1, 3, 4, 2, 0)
            .reshape(2, self._ky.size, -1, 2 * len(some))
            for kind, some in self._members.items()
        }

    def ways(self) -> list[int]:
        """Forward (1) and backward (-1), as far as a dielectric lies that way."""
        return [
            way
            for way in (1, -1)
            if not self._is_wall[-(way > 0)]
            and min(self._eps[-(way > 0)].min(), self._out[-(way > 0)].min()) > 0
        ]

    def pattern(self, elevation: Real, way: int) -> Real:
        """Power per radian of the ray's elevation, as seen along the junctions."""
        power = np.zeros((self._ky.size, elevation.size))
        for te in {False, self._oblique}:
            # In a uniaxial crystal, the ray does not lie along the wavevector.
            slant = 1 if te else np.sqrt(self._eps / self._out)[-(way > 0)]
            sine, cosine = slant * np.sin(elevation), np.cos(elevation)
            power += (
                self._power(np.arctan2(sine, cosine) + 0 * self._ky, [way], te)
                * slant
                / (sine**2 + cosine**2)
            )
        return power

    def radiated(self) -> Real:
        """The pattern's integral and its doubt, stacked. It has cusps at the critical angles."""
        total, ways = np.zeros((2, self._ky.size)), self.ways()
        fringes = float(np.sqrt(abs(self._out).max()) * self._k0.max() * self._lengths.sum())
        if fringes > 2 * np.pi * _MAX_WAVELENGTHS:
            raise ValueError(
                f"the device is {fringes / 2 / np.pi:.2g} wavelengths of light long, and its "
                f"radiation is integrated up to {_MAX_WAVELENGTHS:g}. Its r and t are not affected"
            )
        same = (self._eps[0] == self._eps[-1]).all() and (self._out[0] == self._out[-1]).all()
        for some in [ways] if same and ways else [[way] for way in ways]:
            for te in {False, self._oblique}:
                if not self._steepest(some[0], te).any():
                    continue
                edges = self._critical_angles(some[0], te)

                def integrand(
                    u: Real, edges: Real = edges, some: list[int] = some, te: bool = te
                ) -> Real:
                    piece, bend = u.astype(int), np.sin(np.pi / 2 * (u % 1)) ** 2
                    width = np.diff(edges)[:, piece]
                    # Two sines crowd the points at both ends, where features may be very narrow.
                    angle = edges[:, piece] + width * np.sin(np.pi / 2 * bend) ** 2
                    slope = np.pi**2 / 4 * np.sin(np.pi * bend) * np.sin(np.pi * (u % 1))
                    return np.asarray(self._power(angle, some, te) * width * slope)

                pieces = edges.shape[1] - 1
                panels = np.linspace(0, pieces, 1 + pieces * (4 + int(fringes / 3)))
                total += integrate(integrand, panels, relative=1e-3, most=1e-7)
        return total

    def trapped(self) -> Real:
        """Power that dense inner strips, or slots in a conductor, guide straight away."""
        power = np.zeros(self._ky.size)
        media = np.array([self._eps, self._out])[..., 0]
        for row in range(0 if self._is_uniform else power.size):
            k0, ky = self._k0[row, 0], self._ky[row, 0]
            for te in {False, self._oblique}:
                for square, wave in substrate.trapped_waves(
                    media[..., row], self._is_wall, self._lengths, k0, ky, te
                ):
                    self._refuse_mixed_waves()
                    steep = np.sqrt(square - ky**2) + 0 * self._ky
                    weights = self._tangential(wave.xi, steep, te)
                    overlap = self._overlaps(
                        wave.xi + 0 * self._ky, steep, te, [wave.parts * weights]
                    )[0]
                    power[row] += (abs(overlap[row]) ** 2 / steep[row]).sum()
        return power

    def spectrum(self, xi: Complex, square: Array, origin: Complex, way: int) -> Complex:
        """∫ E_z exp(±iξz) dz along the face, from the last junction (+) or from the first (-)."""
        every = np.broadcast_to(xi, (self._lengths.size, *xi.shape))
        wave = substrate.plane_wave(
            every, np.ones(every.shape), self._is_wall, self._lengths, way, False
        )
        return np.asarray(self._sum(every, lambda j: (square, origin), [wave.parts[None]])[0])

    def _steepest(self, way: int, te: bool) -> Real:
        """The largest k_x of a free wave that leaves one way."""
        eps, out = self._eps[-(way > 0)], self._out[-(way > 0)]
        square = eps * self._k0**2 - self._ky**2 * (1 if te else eps / out)
        steepest: Real = np.sqrt(square.clip(0))
        return steepest

    def _critical_angles(self, way: int, te: bool) -> Real:
        """From 0 to 90°, with the angles at which a wave grazes in either outer region."""
        steepest2, squares = self._steepest(way, te) ** 2 + 1e-300, []
        for j, section in zip((0, -1), self._cascade.device.outer, strict=True):
            if not self._is_wall[j]:
                stretch = 1 if te else self._eps[j] / self._out[j]
                squares.append(self._eps[j] * self._k0**2 - stretch * self._ky**2)
                if (opposite := section.media[-1 if self.k == 0 else 0]) is not None:
                    lights = opposite[:, self._cascade.rows, None].real
                    squares += list((self._eps[j] - stretch * lights) * self._k0**2)
        ratios = np.minimum(np.clip(squares, 0, None), steepest2) / steepest2
        inside = [ratio for ratio in np.unique(ratios.round(12), axis=0) if (ratio % 1).any()]
        sines = np.sqrt(np.sort(np.hstack([0 * steepest2, *inside, 0 * steepest2 + 1])))
        return np.asarray(np.arcsin(sines))

    def _power(self, angle: Real, ways: list[int], te: bool) -> Real:
        """Power per radian of `angle`, where k_x = its largest × sin(angle), summed over ways."""
        chunks = (
            1
            + angle.size
            * (4 * self._lengths.size + self._cascade.discretised.scale.size)
            // _ENTRIES
        )
        if chunks > 1 and angle.shape[1] > 1:
            parts = np.array_split(angle, min(chunks, angle.shape[1]), axis=1)
            return np.hstack([self._power(part, ways, te) for part in parts])
        steepest, own = self._steepest(ways[0], te), -(ways[0] > 0)
        if not steepest.any():
            return 0 * angle
        self._refuse_mixed_waves()
        eps, out = self._eps, self._eps if te else self._out
        angle = angle.clip(1e-9, np.pi / 2 - 1e-9)
        steep = np.where(steepest > 0, steepest, 1e-3 * self._k0) * np.sin(angle)  # or a dummy
        # ξ², written so that it keeps its digits straight up, where it vanishes.
        flat = (steepest * np.cos(angle)) ** 2 + (eps - eps[own]) * self._k0**2
        flat += self._ky**2 * (eps[own] / out[own] - eps / out) + (steepest == 0) * self._k0**2
        xi = decaying_root(out / eps * flat) + 1e-12 * self._k0
        mass = np.ones(xi.shape) * (1 if te else out)
        if self._is_uniform and self._oblique:
            # Waves that are TM or TE with respect to x, as a uniaxial crystal's are.
            both = np.array([xi, -xi])[:, None]
            turned = [self._ky + 0 * both, both] if te else [both, -self._ky + 0 * both]
            weights = (
                np.array(turned) / np.hypot(xi.real, self._ky) * (steep / self._k0 if te else 1)
            )
        else:
            weights = self._tangential(xi, steep, te)
        waves = [
            substrate.plane_wave(xi, mass, self._is_wall, self._lengths, way, te) for way in ways
        ]
        overlaps = self._overlaps(xi, steep, te, [wave.parts * weights for wave in waves])
        strength = 1 if te else np.sqrt(eps[own] * out[own])
        power: Real = strength * (abs(overlaps) ** 2).sum(0) * (steepest > 0) / (2 * np.pi)
        return power

    def _tangential(self, xi: Complex, steep: Real, te: bool) -> Array:
        """H_y and H_z of a wave whose H, or whose E/k₀ if `te`, is normal to z and of size 1."""
        if not self._oblique:
            return np.ones((1, 1, 1, 1, 1, 1))
        both, across = np.array([xi, -xi])[:, None] + 0 * self._ky, np.hypot(steep, self._ky)
        if te:
            return np.array([-both * self._ky / across / self._k0, across / self._k0 + 0 * both])
        return np.array([steep / across + 0 * both, 0 * both])

    def _overlaps(self, xi: Complex, steep: Real, te: bool, waves: list[Complex]) -> Complex:
        def wavenumber(j: int) -> tuple[Array, Array]:
            out = self._eps[j] if te else self._out[j]
            return -out / self._eps[j] * steep**2, out * self._k0**2

        return self._sum(xi, wavenumber, waves)

    def _sum(
        self, xi: Complex, wavenumber: Callable[[int], tuple[Array, Array]], waves: list[Complex]
    ) -> Complex:
        """∫ E × H over the face. Each wave's H has axes (y or z, ±, plane, stretch, row, point)."""
        total = np.zeros((len(waves), *xi.shape[1:]), dtype=complex)
        for kind, some in self._members.items():
            square, origin = wavenumber(some[0])
            terms = self._cascade.resolvent(kind).face_waves(
                self._face, xi[some[0]], square, origin, *self._planes[kind]
            )
            terms = np.moveaxis(terms.reshape(*terms.shape[:-1], 2, len(some)), (-2, -1), (2, 3))
            for index, wave in enumerate(waves):
                first, last = (terms * wave[:, :, :, some]).sum((0, 1, 3))
                total[index] += last - first
        return total

    def _refuse_mixed_waves(self) -> None:
        if self._oblique and not self._is_uniform and (self._eps != self._out).any():
            raise ValueError(
                "at this angle light escapes into a uniaxial half-space that changes along z, "
                "where its two polarisations mix, and its power is not computed. r and t are not "
                "affected. End the crystal on an isotropic half-space"
            )
