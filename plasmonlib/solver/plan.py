"""At which wavenumbers the fits must hold, and how well.

In each region the field is an integral over the z-wavenumber ξ, on a path that passes above the
poles of forward waves and below those of backward ones. So the fits across x must hold along that
path, and round the modes whose amplitudes are wanted. The fits along z must hold at the modes that
the basis then has. Each wavenumber is weighted by its `importance`.

This is the solver's one heuristic, and it has only to be roughly right, because the solution
measures its error and tightens the accuracy as needed.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.solver import sampling
from plasmonlib.solver.device import Device
from plasmonlib.solver.fits import half_line, slab
from plasmonlib.solver.importance import Importance, LongWaves
from plasmonlib.solver.interval import FAR_APART, ROUNDING, STRONGLY_DAMPED, Interval, Unresolved
from plasmonlib.solver.odd_waves import MAX_CROSSING, OddWaves
from plasmonlib.solver.ports import outgoing
from plasmonlib.solver.resolvent import Basis
from plasmonlib.solver.sampling import ladder
from plasmonlib.solver.search import Modes
from plasmonlib.solver.section import Section

#: No wave may turn further than this in one piece of a region. It is √2 below π, the first
#: resonance, since `wavenumber_scale` may be that much too low.
MAX_PHASE = 2.0
# A damped wave cannot resonate, and may turn by this much: a longer fit costs less than merging.
_DAMPED_PHASE = 40.0
_FAR_IMPORTANCE = 0.03  # the least for free waves, when they are wanted themselves


@dataclass(frozen=True)
class Reach:
    """What must come out right besides r and t.

    Attributes:
        far_field: Free waves in every direction.
        transverse_per_nm: Radiation modes up to this k.
        length_nm: Fields everywhere, up to this far from the outer junctions.
        nearest_nm: And from this close to any junction.
        modes: More bound modes, each with its section, and whether it is TE.
        tip_nm: The least and the greatest height of a source, if there is one. Only the fields
            that come back to it are then wanted, and k_y lies on a ray.
    """

    far_field: bool = False
    transverse_per_nm: float = 0.0
    length_nm: float = 0.0
    nearest_nm: float = math.inf
    modes: list[tuple[Section, Modes, bool]] = field(default_factory=list)
    tip_nm: tuple[float, ...] = ()


class Plan:
    """The scales of a device over its rows, and the intervals that suit them.

    Attributes:
        knee: The wavenumber of the shortest plasmon.
        phase: How far it turns on its way through the device. Errors grow with that.
        finest: The best accuracy that a basis can be fitted to.
        odd: What negative and hyperbolic layers add.
    """

    def __init__(self, device: Device, reach: Reach = Reach()) -> None:
        self.device, self.reach = device, reach
        ports, kinds = device.ports, device.kinds
        self._length = float(device.junctions[-1]) + reach.length_nm
        self._is_mapped = bool(reach.length_nm) and not reach.tip_nm
        self._stacks = [kinds[some[0]] for some in device.families]
        scales = np.empty((len(kinds), ports.ky.size))
        for some in device.families:
            scales[some] = kinds[some[0]].wavenumber_scale(np.array([kinds[k].sheet for k in some]))

        self._choose_samples()
        self.odd = OddWaves(device, self._rows, self._slow, reach.nearest_nm, reach.length_nm)
        wanted = abs(ports.q[np.isfinite(ports.q)])
        self._scales = np.maximum(scales.max(1), self.odd.undamped_reach)
        travelling = self._scales if reach.tip_nm else wanted
        wanted = np.append(wanted, 1 / np.array(reach.tip_nm))
        self.knee = float(max(scales.max(), wanted.max()))
        crossed = np.maximum(self._scales, self.odd.damped_reach)[device.order] @ device.lengths
        self.phase = float(1 + crossed + travelling.max() * reach.length_nm)
        if not self.phase * ROUNDING < 1:
            raise Unresolved(FAR_APART)
        # Waves far longer than the plasmon hardly matter, unless a conductor leads them away.
        first, walls = self._stacks[0], len({stack.is_open for stack in self._stacks}) > 1
        long = LongWaves(
            onset=0.0 if walls or self._is_mapped else min(scales.min(), wanted.min()),
            power=2 if sum(first.is_open) == 1 and first.media[-1] is not None else 1,
            ky=float(abs(self._ky).max()),
            least=_FAR_IMPORTANCE * reach.far_field,
        )
        is_probed = bool(reach.tip_nm)
        self._importance = Importance(device, self.knee, self.phase, self._slow, long, is_probed)
        self.finest = self._importance.finest
        if self.odd.rays.size and self._length and math.isfinite(self.odd.crossing_limit):
            limit = np.array([self.odd.crossing_limit])
            left_out = self.odd.survival(limit) * self._importance(limit)
            self.finest = max(self.finest, float(left_out.max()))
        self._mode_rates = self._rates_of_modes()
        self._ray_rates: list[Complex] = []  # those of the latest basis
        self._paths: dict[float, Complex] = {}
        self._pieces: dict[tuple[int, float], Interval] = {}

    def basis(self, accuracy: float) -> Basis:
        """The modes across x."""
        faces, middle = self._stacks[0].faces, self._stacks[0].middle
        used = np.any([stack.is_open for stack in self._stacks], axis=0)
        used[middle] = True
        step = self._step(accuracy)
        lines = [self._on_faces(*line, accuracy) for line in self._lines(accuracy)]
        slices = {}
        for k, media in enumerate(self._media):
            ends, d = used[k : k + 2, None], faces[k + 1] - faces[k]
            if not media or not ends.any():
                continue
            half = d / 2 if ends.all() else d
            found = [
                sampling.along(rates2[k], ends[..., None] * weights[k : k + 2], half, step, taper)
                for rates2, weights, taper in lines
            ]
            p, weights = (np.concatenate(parts, -1) for parts in zip(*found, strict=True))
            p, weights = sampling.thinned(p, weights, half, step)
            modes, gains = self._mode_rates[k]
            modes, gains = sampling.thinned(
                modes, ends * gains / accuracy, half, step / 8, keep=True
            )
            if math.isfinite(d):
                modes, gains = sampling.around(modes, gains, half, math.log(accuracy))
            rates, weights = np.concatenate([p, modes]), np.concatenate([weights, gains], 1)
            is_mode = np.arange(rates.size) >= p.size
            if self.reach.tip_nm and k == len(self._media) - 1:
                # The source is made of these modes, and has only half of their digits.
                taper = self.phase * (1 + (abs(rates) * self.reach.tip_nm[0] / 15) ** 8)
                weights = weights + weights**2 / taper
            slices[k] = (
                half_line(rates, weights, is_mode) if math.isinf(d) else slab(rates, weights, d)
            )
        self._ray_rates = list(self.odd.rates(slices, self._media))
        return Basis(slices, len(faces))

    def half_line(self, basis: Basis, accuracy: float) -> Interval:
        """The modes along z of an outer region. They give 1/β for every mode β of the basis."""
        step, ky2, ports = self._step(accuracy), self._ky[:, None] ** 2, self.device.ports
        path = self._path(accuracy)
        lowest = abs(path[0])
        # The modes of a section interlace with those of its slices, each by itself.
        squares = []
        for k, interval in basis.slices.items():
            for section in {id(s): s for s in self.device.outer if s.media[k] is not None}.values():
                eps, out = section.medium(k)[:, self._rows, None]
                k2 = section.k0[self._rows, None] ** 2
                squares.append(out * (k2 - interval.kappa2 / eps))
                if self._oblique:
                    squares.append(eps * k2 - interval.kappa2)
        root = np.sqrt(np.concatenate(squares, 1) - ky2).ravel()
        above = (root * np.exp(-1j * self._angle(abs(root), 0))).imag > 0
        betas: list[Array] = [
            -1j * path,
            -1j * abs(path),
            ladder(lowest, max(self._fast, lowest), step),
        ]
        betas.append(np.where(above, -root, root))
        if self.reach.tip_nm:  # every mode's β turns from its q to -ik_y
            sizes = ladder(lowest, max(1.5 * self._scales.max(), abs(ports.ky[-1])), step)
            betas += [
                sizes[sizes < 1.5 * self._scales.max()],
                -1j * sizes * ports.ky[0] / abs(ports.ky[0]),
            ]
        if self.odd.modes:  # damped modes, forward or backward, that the searches leave out
            sizes = ladder(lowest, 3 * (self._importance.sharp + self._fast), step)
            betas.append(np.outer([1 - 0.8j, -1 - 0.8j], sizes).ravel())
        beta = np.concatenate(betas)
        beta = beta[abs(beta) > 0.5 * lowest]
        weights = self._importance(abs(beta)).max(0)
        if self.reach.tip_nm and len(self.device.order) > 2:
            # A piece's admittance is exact, so any error in this one would reflect the source's
            # own short waves, which are far stronger than its echo.
            low, high = (abs(beta) * height for height in self.reach.tip_nm)
            weights += np.minimum(high**3, 1e3) / (1 + (low / 30) ** 2)
        wanted = [ports.beta]
        wanted += [outgoing(m.q**2 - ports.ky[:, None] ** 2, m.q) for _, m, _ in self.reach.modes]
        wanted += [outgoing(m.q**2 - ky2, m.q) for _, m, _ in self.odd.modes]
        exact = np.concatenate(wanted, None)
        exact = exact[abs(exact) > 1e-7 * self._fast]
        weights = np.concatenate([weights, np.full(exact.size, self.phase**0.5)]) / accuracy
        # A backward wave among the light lines lies on the far side of the forward ones.
        strays = np.zeros(weights.size, bool)
        strays[beta.size :] = self.odd.is_delicate & (abs(exact) < 4 * self._fast)
        rates = 1j * np.concatenate([beta, exact])
        return half_line(rates, np.array([weights, 0 * weights]), strays)

    def longest_piece(self, kind: int, accuracy: float) -> float:
        """The length in nm over which no wave of a kind of region turns too far."""
        damped = max(self.odd.damped_reach, self._crossing(accuracy)) / _DAMPED_PHASE
        return 1 / max(self._scales[kind] / MAX_PHASE, 2 * self._fast / MAX_PHASE, damped)

    def piece(self, length: float, accuracy: float) -> Interval:
        """The modes along z of such a piece. Lengths within an octave share one fit.

        Whatever the fit, a piece has its region's exact admittance, since tanh × coth = 1. Errors
        are only in how waves cross it, and those that do have phases in a small half-disc.
        """
        octave = math.ceil(math.log2(length))
        if (octave, accuracy) not in self._pieces:
            d = 2.0**octave
            disc, beyond = self._phases(d, 2 * self._importance.top(accuracy) * d, accuracy)
            # Waves that cross many pieces add up their errors; those that cross none feel few.
            weights = self._importance(abs(beyond) / d, rising=False).max(0)
            weights = np.append(np.full(disc.size, self.phase), weights) / accuracy
            fit = slab(np.append(disc, beyond), np.array([weights, weights]), 1.0)
            self._pieces[octave, accuracy] = fit
        return self._pieces[octave, accuracy].resized(length)

    def unit_piece(self, longest: float, top_per_nm: float, accuracy: float) -> Interval:
        """A piece of length 1 that is equally right at all rates, if resized up to `longest`."""
        phases = np.append(*self._phases(longest, top_per_nm * longest, accuracy, least=MAX_PHASE))
        return slab(phases, np.full((2, phases.size), 1 / accuracy), 1.0)

    def blur_nm(self, accuracy: float) -> float:
        """How far from a junction the rays that the basis leaves out keep 1% of their size."""
        crossing = self._crossing(accuracy)
        return math.log(100) / (self.odd.ray_loss * crossing) if crossing else 0.0

    def _phases(
        self, d: float, top: float, accuracy: float, least: float = 0
    ) -> tuple[Array, Array]:
        """pd of the waves that cross a piece, on their disc's edge; and of those that decay."""
        undamped = min(max(self._scales.max() * d, 2 * self._fast * d, least), MAX_PHASE)
        damped = min(max(self.odd.damped_reach, self._crossing(accuracy)) * d, _DAMPED_PHASE)
        radius, backward = max(1.5 * undamped, 1.1 * damped), bool(self.odd.modes)
        rim = np.exp(0.5j * np.pi * np.linspace(-backward, 1, 17 + int(4 * damped)))
        sides = np.outer(rim[[0, -1]], np.linspace(0.1 / (3 + radius), 0.99, 12 + int(3 * damped)))
        disc = radius * np.append(rim, sides)
        ways = np.exp(0.25j * np.pi * np.arange(-backward, 2))
        sizes = ladder(1.05 * radius, max(top, 2 * radius), self._step(accuracy))
        beyond = [np.outer(ways, sizes).ravel()]
        for rates in self._ray_rates:
            line = d * rates[None, None, abs(rates) * d > radius / 2]
            if line.size > 1:
                weights = np.full((2, *line.shape[1:]), 1 / accuracy)
                p = sampling.along(line**2, weights, 0.5, self._step(accuracy))[0]
                # The basis's last modes can have less loss than any true one. Following their phase
                # over thousands of turns would ruin the fit. What they still do shows as error.
                p, least = p * np.where(p.real < 0, -1, 1), 0.7 * min(self.odd.ray_loss, 0.5)
                beyond.append(np.maximum(p.real, least * abs(p) * (abs(p) > radius)) + 1j * p.imag)
        return disc, np.concatenate(beyond)

    def _choose_samples(self) -> None:
        """A few rows and media that stand for all, and the range of their light lines."""
        ports, first = self.device.ports, self._stacks[0]
        ky, k0, slices = ports.ky, first.k0, range(len(first.media))
        self._media = [sampling.unlike(self._stacks, k) for k in slices]
        lights = np.array([s.medium(k) * s.k0**2 for k in slices for s in self._media[k]])
        gaps = abs(lights - ky**2).reshape(-1, ky.size) ** 0.5
        picks = [k0.argmin(), k0.argmax(), abs(k0 - np.sqrt(k0.min() * k0.max())).argmin()]
        self._oblique = self.device.ky is not None
        if self._oblique:
            picks += [ky.argmin(), ky.argmax(), *gaps.argmin(1)]
        self._rows = np.array([0] if self.reach.tip_nm else sorted(set(picks)))
        self._ky = ky[self._rows]
        self._fast = float(max(stack.fastest_light.max() for stack in self._stacks))
        slowest = np.fmin(gaps.min(), abs(ports.beta[0]).min())
        self._slow = max(float(slowest), 1e-7 * self._fast)
        finite = [x for x in first.faces if math.isfinite(x)]
        self._is_thick = self._fast * (finite[-1] - finite[0]) > 1

    def _step(self, accuracy: float) -> float:
        """The spacing of samples in log p: at least two for every node that a fit may place."""
        return min(0.2, 2 / math.log(self.phase / accuracy))

    def _angle(self, size: Real, flatten: float = 1) -> Real:
        """arg ξ on the path. Far above the light lines it may return to the real axis."""
        angle: Real = np.pi / 4 / (1 + flatten * (size / (2 * self._fast)) ** 2)
        return self.odd.avoided(angle, size, self._fast)

    def _path(self, accuracy: float) -> Complex:
        # A thick layer may have a mode just at its cut-off. How near it can be shows as error.
        if accuracy not in self._paths:
            low = 0.2 * self._slow * (accuracy**0.25 if self._is_thick else 1)
            size = ladder(low, 2 * self._importance.top(accuracy), self._step(accuracy))
            self._paths[accuracy] = size * np.exp(1j * self._angle(size))
        return self._paths[accuracy].copy()

    def _crossing(self, accuracy: float) -> float:
        """The shortest hyperbolic wave that matters when it reaches the next junction."""
        if not (self.odd.rays.size and self._length):
            return 0.0
        size = ladder(self._slow, self._importance.top(accuracy), 0.05)
        matters = self.odd.survival(size) * self._importance(size).max(0) > accuracy
        if (shortest := float(size[matters].max(initial=0))) > 1.1 * self.odd.crossing_limit:
            raise Unresolved(
                f"over {MAX_CROSSING} modes of a hyperbolic layer cross from one junction to the "
                "next. Give the layer more loss, or the shortest region more length"
            )
        return shortest

    def _lines(self, accuracy: float) -> Iterator[tuple[Complex, Real, bool]]:
        """Lines of K², with axes (row, point); their importance; and if they cross light lines."""
        ky2, step = self._ky[:, None] ** 2, self._step(accuracy)
        path = self._path(accuracy)
        path[0] *= 1e-3  # ξ = 0, as far as the fits across x can tell
        yield path**2 + ky2, self._importance(np.maximum(abs(path), abs(path[1]))), False
        if self.reach.tip_nm:
            # With the line above, the ray of k_y and a line from its end enclose every K² there is.
            first, last = self.device.ports.ky[[0, -1]]
            ray = ladder(abs(first), abs(last), step) * (last / abs(last))
            square = np.append(ray**2, last**2 + path[abs(path) > 0.3 * abs(last)] ** 2)
            yield square[None], self._importance(abs(square) ** 0.5), False
        if self._length:
            # Waves that cross the device keep their phase only if the path hugs the real axis.
            shortest = 1.5 * self._scales.max()
            x = ladder(0.2 * self._slow, max(shortest, self._crossing(accuracy)), step)
            gain = np.where(x > shortest, self.odd.survival(x), 1)
            gain *= 1 + x * self._length / self.phase**0.5
            lift = np.minimum(x, 1 / self._length) * np.where(self._angle(x) < 0, -1, 1)
            yield (x + 1j * lift) ** 2 + ky2, self._importance(x) * gain, False
        if len(self._stacks) > 1 and self._fast * self.device.junctions[-1] > 1:
            # A slot or a dense strip guides waves along x, and their ξ lie on the real axis itself.
            x = self._fast * np.linspace(0, 1, 17)
            yield x**2 + ky2 + 0j, self._importance(np.full(x.size, self._fast)), True
        if self.reach.far_field:
            # Every real direction in a half-space, and the waves that decay along z under them.
            k0 = self._stacks[0].k0[self._rows, None]
            loss = min((s.medium(-1).imag.min() for s in self._media[-1]), default=0) * k0**2
            widest = max(self._fast, self.reach.transverse_per_nm)
            square = np.linspace(-1, 1, 33) * np.where(np.arange(33) < 16, widest, self._fast) ** 2
            importance = self._importance(np.full(33, self._fast))
            yield square + 0j * k0, importance, True
            if self.reach.transverse_per_nm and loss.any():
                yield square + 1j * loss, importance, True

    def _on_faces(
        self, square: Complex, importance: Real, is_real: bool, accuracy: float
    ) -> tuple[list[Complex], Real, float]:
        """A line's p² in each slice; its weight on each face; and the p at which that tapers."""
        rates2, losses = [], np.zeros((len(self._media) + 1, *square.shape))
        for k, media in enumerate(self._media):
            ways = {False, self._oblique}
            some = [s.rate2(k, square, te=te, rows=self._rows) for s in media for te in ways]
            rates2.append(np.array(some))
            d = self._stacks[0].thickness(k)
            if some and math.isfinite(d) and not is_real and not self._is_mapped:
                losses[k + 1] = 2 * d * np.sqrt(rates2[-1]).real.min(0)
        # A corner's field reaches other faces weakened by the layers between.
        depth = np.minimum(losses, 200).cumsum(0)
        between = abs(depth[:, None] - depth[self._importance.faces])
        weights = (np.exp(-between) * importance[:, None]).max(1) / accuracy + 1e-200
        if not is_real:
            return rates2, weights, 0.0
        loosest = math.sqrt(np.fmin.reduce(abs(self.device.ports.square), None, initial=np.inf))
        taper = min(0.3 * loosest, 0.7 * self._fast / math.sqrt(1 + self._fast * self._length))
        return rates2, weights, taper

    def _rates_of_modes(self) -> list[tuple[Complex, Real]]:
        """In each slice, the decay rates of the modes that must be right, and how right."""
        ports = self.device.ports
        # Near grazing, or a critical angle, β has fewer correct digits than q.
        slant = 1 / ((abs(ports.beta) / abs(ports.q)) ** 2 + 1e-6)
        listed = [
            (section.within(section.beside_sheet()), ports.modes(side), False)
            for side, section in enumerate(self.device.outer)
        ] + self.reach.modes
        found = []
        for k in range(len(self._media)):
            rates, weights = [np.empty(0, dtype=complex)], [np.empty(0)]
            for index, (section, modes, te) in enumerate(listed + self.odd.modes):
                if section.media[k] is not None:
                    p = np.sqrt(section.rate2(k, modes.square, modes.origin, te))
                    keep = np.isfinite(p)
                    if index >= len(listed) and math.isinf(section.thickness(k)):
                        # A half-space cannot take these in passing.
                        keep &= np.angle(p) > STRONGLY_DAMPED
                    rates.append(p[keep])
                    weights.append(slant[index, keep[:, 0]] if index < 2 else np.ones(keep.sum()))
            found.append((np.concatenate(rates), np.concatenate(weights) * self.phase**0.5))
        return found
