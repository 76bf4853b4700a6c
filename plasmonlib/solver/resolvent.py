"""A cross-section in the basis that all regions share, and its response to a source.

The basis is the modes of every slice across x, each with free ends. In it, the equation of a wave
with in-plane wavenumber K is diagonal,

    TM:  (κ² + p²)/ε h = source + Σ e j,        TE:  -k₀² (κ² + p²)/p² h = source + Σ e j,

but for one unknown at each open face: the tangential electric field e, which makes the jump j·h
of H equal to the sheet's current a e, or to zero. Its inverse G is therefore a diagonal plus a
term of low rank, and no eigenproblem is ever solved. With the modes (κ_z², w) of an interval
along z, the H on a junction's plane that its E drives is the short sum i Σ w G(κ_z² + k_y²).

At normal incidence a plane's vectors are E_x and H_y. At an angle they are (E_x, E_y) and
(H_y, H_x), the second parts in sines, with their phases absorbed.
"""

from functools import cached_property

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.solver.interval import Interval
from plasmonlib.solver.search import Modes
from plasmonlib.solver.section import Section
from plasmonlib.solver.shapes import sign_of

_DETUNING = 1e-10  # keeps G finite at a mode; two steps leave (1e-10/spacing)² of the others
_FARTHEST = 1e-9  # |shift/q²| of the last mode that is kept, which has seven digits
_BATCH_ENTRIES = 8000  # work arrays this small stay in the processor's cache


class Basis:
    """The modes of all slices.

    Attributes:
        slices: The interval of each slice that the field reaches.
        kappa2: Each function's κ².
        owner: Its slice.
        jumps: Its value under each face, less that above; axes (face, function).
    """

    def __init__(self, slices: dict[int, Interval], faces: int) -> None:
        self.slices = slices
        self.kappa2: Complex = np.concatenate([each.kappa2 for each in slices.values()])
        self.owner: Array = np.repeat(list(slices), [each.kappa2.size for each in slices.values()])
        self.size = self.kappa2.size
        self.jumps: Complex = np.zeros((faces, self.size), dtype=complex)
        for k, interval in slices.items():
            self.jumps[k : k + 2, self.owner == k] = interval.ends * [[-1], [1]]

    @cached_property
    def source(self) -> Complex:
        """Sources on both sides of every face, with phases that no symmetry can cancel."""
        phases: Complex = np.exp(2.4j * np.arange(len(self.jumps))[:, None] + 1.3j * self.owner)
        total: Complex = (phases * self.jumps).sum(0)
        return total

    @cached_property
    def kappa(self) -> Complex:
        return np.sqrt(self.kappa2)


class Resolvent:
    """G of one section. Arrays have axes (row, point, function), where a point is a value of K²."""

    def __init__(self, section: Section, basis: Basis, ky: Real | None) -> None:
        self.section, self.basis = section, basis
        self.ky = None if ky is None else ky[:, None, None]
        self.faces = [face for face, is_open in enumerate(section.is_open) if is_open]
        self._jumps = basis.jumps[self.faces]
        self._pairs = (self._jumps[:, None] * self._jumps).reshape(len(self.faces) ** 2, basis.size)
        self._k2 = section.k0[:, None, None] ** 2
        #: Which functions lie outside conductors. In those inside, G is 0.
        self.clear: Array = np.array([m is not None for m in section.media])[basis.owner]
        media = section.filled.take(basis.owner, -1)
        self.eps: Complex = media[0, :, None]
        self.out: Complex = media[1, :, None]
        # The diagonal of G_TM is gain/(K² - light + stiffness).
        self._gain, self._light = self.out * self.clear, self.out * self._k2
        self._stiffness = basis.kappa2 * np.where(self.eps == self.out, 1, self.out / self.eps)

    def plane(self, z: Interval, modes: Array | slice, scale: Real) -> Complex:
        """The matrix from E to H on a plane that some `modes` along z give, scaled each side."""
        n, xi2, w = self.basis.size, z.kappa2[modes], 1j * z.ends[0, modes] ** 2
        if self.ky is None:
            return self._tm_sum(xi2[:, None] + 0 * self._k2, w + 0 * self._k2[:, 0], scale)
        # A source E drives TM waves by ξ E_x/K, and TE waves by k_y E_x/K and E_y.
        ky, square = self.ky, xi2[:, None] + self.ky**2
        share = w / square[..., 0]
        along, across, over = self._te(square)
        columns = np.concatenate([ky * along, square * across], -1) * scale
        matrix = _joined(
            self._face_matrix(along), columns[:, :, None] * np.tile(self._jumps, 2), share
        )
        matrix[:, :n, :n] += self._tm_sum(square, share * xi2, scale[:n])
        first, second = np.arange(n), np.arange(n, 2 * n)
        mixed = ky[:, 0] * (w @ across) * scale[:n] * scale[n:]
        matrix[:, first, first] += ky[:, 0] ** 2 * (share[:, None] @ along)[:, 0] * scale[:n] ** 2
        matrix[:, first, second] += mixed
        matrix[:, second, first] += mixed
        stiffness = (self.eps * self._k2)[:, 0] - self.basis.kappa2
        matrix[:, second, second] += stiffness * (w @ over) * scale[n:] ** 2
        return matrix

    def bound_modes(
        self,
        modes: Modes,
        beta: Complex,
        parts: list[range],
        te: bool = False,
        plain: Array | None = None,
    ) -> Complex:
        """H and E on a plane of modes that run towards +z, with H·E = 1; 0 where q is NaN.

        Near a mode, G turns almost any source into that mode (inverse iteration). That holds for
        modes far from the sheet, and for those with no e on any face.
        """
        known = np.isfinite(modes.q)[..., None]
        q, square, origin, beta = np.where(known, np.array([*modes, beta])[..., None], 1j)
        square = square * (1 + _DETUNING)
        h = (
            self.basis.source
            * (parts[0].start <= self.basis.owner)
            * (self.basis.owner < parts[-1].stop)
        )
        bare = self._te(square, origin)[0] if te else self._tm(square, origin)
        h, e = self._driven(bare, self._driven(bare, h)[0] * (square / self.out))
        if te:
            h_x = -self.basis.kappa * q * h / (square + (origin - self.eps * self._k2))
            fields = self._te_wave(h, h_x, q, beta)
        else:
            fields = self._tm_wave(h, q, beta)
        if plain is None:
            norm = np.sqrt(fields.prod(0).sum(-1, keepdims=True))
        else:
            # The amplitude is that of H_y = h √(β/q), where ∫ q h²/ε_out dx = 1.
            norm = np.sqrt(q * (h * h / self.out).sum(-1, keepdims=True))
            middle = self.section.middle
            k = middle - 1 if any(middle - 1 in part for part in parts) else middle
            beside = h @ (self.basis.jumps[middle] * (self.basis.owner == k))
            on_sheet = e[..., self.faces.index(middle)] if middle in self.faces else 0 * beside
            unit = 1 / norm[..., 0]
            sign = sign_of(self.section, q[..., 0], on_sheet * unit, beside * unit, plain)
            norm = norm * np.sqrt(beta / q) * sign[..., None]
        normalised: Complex = fields * (known / norm)
        return normalised

    def tm_modes(self, shift: complex, sources: Complex) -> tuple[Complex, Complex, Complex]:
        """q² and h of the first row's TM modes, and the share of each in some `sources` of H.

        They are the eigenvectors of G at K² = `shift`, so those near it keep their digits. Those
        too far from it to have any are left out, and a smooth source holds none of them.
        """
        one = np.ones((1, 1), dtype=complex)
        matrix = self._tm_sum(shift * one[None], one, np.ones(self.basis.size))[0] / self.out[0]
        values, h = np.linalg.eig(matrix)
        kept = abs(values * shift) > _FARTHEST
        # One more product gives the tiny parts of each mode their own digits, which E_y needs.
        polished = matrix @ h[:, kept] / values[kept]
        return shift - 1 / values[kept], polished, np.linalg.solve(h, sources)[kept]

    def face_waves(
        self, face: int, xi: Complex, square: Complex, origin: Complex, e: Complex, h: Complex
    ) -> Complex:
        """What planes add to the transforms of the tangential E on a face, by Green's identity.

        The waves exp(±iξz) that have a unit jump of H across the face solve the region's equations
        everywhere else. So ∫ E × H over the face is the change, between the region's planes, of
        their reaction with the field. `e` and `h` have axes (row, function, plane).

        Returns:
            Axes (jump in H_y or H_z, sign of ±, row, point, plane). H_z is left out at k_y = 0.
        """
        n, unit = self.basis.size, np.eye(len(self.faces))[self.faces.index(face)]
        xi, square, origin = xi[..., None], square[..., None], origin[..., None]

        def react(bare: Complex, on_faces: Complex, planes: Complex) -> Complex:
            """The products of planes with the wave bare × Σ e j."""
            each = self._jumps.T[:, :, None] * planes[:, :, None]
            products = bare @ each.reshape(len(each), n, -1)
            total: Complex = (products.reshape(*on_faces.shape, -1) * on_faces[..., None]).sum(2)
            return total

        poles, gain = self._poles(square, origin), self._gain.swapaxes(1, 2)
        drive = _solved(self._face_matrix(poles, self._gain), unit)
        even, odd = (
            react(poles, drive, gain * e[:, :n]),
            react(poles, drive, h[:, :n] * self.clear[:, None]),
        )
        if self.ky is None:
            return np.array([[even + xi * odd, even - xi * odd]])
        ky, total = self.ky, square + origin
        turned = gain * (self.basis.kappa / self.eps).swapaxes(1, 2) * h[:, n:]
        tm_even = total * odd - ky * react(poles, drive, turned)
        along, across, _ = self._te(square, origin)
        drive = _solved(self._face_matrix(along), unit)
        te_even = ky * react(along, drive, e[:, :n]) + total * react(across, drive, e[:, n:])
        te_odd = self._k2 * react(across, drive, h[:, n:])
        both = np.array([xi, -xi])
        tm, te = (tm_even + both * even) / total, (te_even + both * te_odd) / total
        return np.array([both * tm + ky * te, both * te - ky * tm])

    def field_terms(self, xi2: Complex, e: Complex) -> tuple[Complex, Complex, Complex, Complex]:
        """What a plane's E drives in each mode along z: H_y; E_x's potential; E_z's and its e."""
        n, xi2 = self.basis.size, xi2[:, None]
        ky = 0.0 if self.ky is None else self.ky
        square = xi2 + ky**2
        h, on_faces = self._driven(self._tm(square), e[..., :n])
        if self.ky is None:
            return h, h / self.out, h / self.eps, on_faces
        along, across, over = self._te(square)
        e_x, e_y = ky * e[..., :n] / square, e[..., n:]
        te_faces = _solved(self._face_matrix(along), -(along * e_x + across * e_y) @ self._jumps.T)
        drive = e_x + te_faces @ self._jumps
        kappa = np.where(self.basis.kappa2 == 0, np.inf, self.basis.kappa)
        tm = xi2 / square
        h_y = tm * h + ky * (along * drive + across * e_y)
        potential = tm * h / self.eps + ky * (drive + e_y / kappa) * over * self._k2
        return h_y, h / self.out, potential, tm * on_faces + ky * te_faces

    def _tm(self, square: Array, origin: Array | float = 0) -> Complex:
        """The diagonal of G_TM at K² = origin + square."""
        bare: Complex = self._gain * self._poles(square, origin)
        return bare

    def _poles(self, square: Array, origin: Array | float) -> Complex:
        """The same, less its gain. Summed in this order, nothing is lost near a light line."""
        poles: Complex = square + (origin - self._light)
        poles += self._stiffness
        np.reciprocal(poles, out=poles)
        return poles

    def _te(self, square: Array, origin: Array | float = 0) -> tuple[Complex, Complex, Complex]:
        """G_TE's diagonal for H along K; its coupling to H_x, over K; and their common factor."""
        rate2 = square + (origin - self.eps * self._k2)
        over = self.clear / self._k2 / (self.basis.kappa2 + rate2)
        return -rate2 * over, self.basis.kappa * over, over  # split, the first would cancel

    def _face_matrix(
        self, bare: Complex, gain: Array | float = 1, rows: slice = slice(None)
    ) -> Complex:
        """From the e on each open face to the jump of H there, less the sheet's current."""
        count = len(self.faces)
        matrix: Complex = bare @ np.swapaxes(self._pairs * gain, -1, -2)
        matrix = matrix.reshape(*bare.shape[:2], count, count)
        if self.section.middle in self.faces:
            sheet = self.faces.index(self.section.middle)
            matrix[..., sheet, sheet] -= self.section.sheet[rows, None]
        return matrix

    def _driven(self, bare: Complex, source: Complex) -> tuple[Complex, Complex]:
        """G × source, and e on the open faces."""
        e = _solved(self._face_matrix(bare), -(bare * source) @ self._jumps.T)
        return bare * (source + e @ self._jumps), e

    def _tm_sum(self, square: Complex, w: Complex, scale: Real) -> Complex:
        """Σ w G_TM over the points. Most of a spectrum's time is spent here."""
        n, offset = self.basis.size, self._stiffness - self._light
        matrix = np.empty((len(w), n, n), dtype=complex)
        batch = max(1, _BATCH_ENTRIES // (n * w.shape[1] * (len(self.faces) or 1)))
        for rows in (slice(start, start + batch) for start in range(0, len(w), batch)):
            poles, gain = square[rows] + offset[rows], self._gain[rows]
            np.reciprocal(poles, out=poles)
            columns = poles[:, :, None] * (self._jumps * (gain * scale))[:, None]
            _joined(self._face_matrix(poles, gain, rows), columns, w[rows], matrix[rows])
            diagonal = matrix[rows].reshape(len(poles), -1)[:, :: n + 1]
            diagonal += (w[rows, None] @ poles * gain)[:, 0] * scale**2
        return matrix

    def _tm_wave(self, h: Complex, q: Complex, beta: Complex) -> Complex:
        """H and E on a plane of a TM wave whose whole H is h."""
        fields = np.array([beta / q * h, q * h / self.out])
        if self.ky is None:
            return fields
        e_y = -self.ky / q * self.basis.kappa * h / self.eps
        return np.concatenate([fields, [0 * h, e_y]], -1)

    def _te_wave(self, h: Complex, h_x: Complex, q: Complex, beta: Complex) -> Complex:
        """The same for a TE wave, whose H has the parts h along K, and h_x."""
        assert self.ky is not None
        along = [self.ky / q * h, 0 * h]
        return np.concatenate([along, [h_x, beta * self._k2 / q**2 * h_x]], -1)


def _solved(faces: Complex, jumps: Array) -> Complex:
    """The e on each open face that makes given jumps."""
    if faces.shape[-1] < 2:
        return np.asarray(jumps / faces.sum(-1))
    given = np.broadcast_to(jumps, faces.shape[:-1])[..., None]
    return np.asarray(np.linalg.solve(faces, given)[..., 0])


def _joined(faces: Complex, columns: Complex, w: Complex, out: Complex | None = None) -> Complex:
    """The part of Σ w G that has low rank. `columns` has axes (row, point, face, function)."""
    count = faces.shape[-1]
    if count < 2:
        weighted = columns * (-w[..., None] / faces.sum(-1))[..., None]
    else:
        weighted = (np.linalg.inv(faces) * -w[..., None, None]) @ columns
    if count > 3:  # a face touches only two slices, so most of its column is zero
        out = np.empty((len(w), *columns.shape[-1:] * 2), dtype=complex) if out is None else out
        out[:] = 0
        for face in range(count):
            own = np.flatnonzero(columns[:, 0, face].any(0))
            out[:, own] += columns[:, :, face].take(own, -1).swapaxes(1, 2) @ weighted[:, :, face]
        return out
    shape = len(columns), columns.shape[1] * columns.shape[2], columns.shape[3]
    return np.matmul(columns.reshape(shape).swapaxes(1, 2), weighted.reshape(shape), out=out)
