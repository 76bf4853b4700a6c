"""The exact profiles of bound modes, and the power that they carry.

In each slice the field u (H for TM, E for TE, normal to the wave's direction) is an even plus an
odd function, both scaled to stay finite however thick the slice is. The conditions at the faces
are a small square matrix, and the mode is its null vector. Unlike shooting from one side, this
holds for a mode that lives far from the sheet.
"""

import math

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.solver.section import Section


class Shapes:
    """The profiles of modes with axes (row, mode), at q² = origin + square.

    TM modes have ∫ q h²/ε_out dx = 1, and either sign. Where q is NaN, so is every result.
    """

    def __init__(
        self,
        section: Section,
        part: range,
        q: Complex,
        square: Complex,
        origin: Complex,
        te: bool = False,
    ) -> None:
        self._section, self._part, self._q, self._te = section, part, q, te
        known = np.isfinite(q)
        self._size = np.where(known, abs(q), 1)
        square, origin = np.where(known, square, 1), np.where(known, origin, 0)
        rates = {k: np.sqrt(section.rate2(k, square, origin, te)) for k in part}
        # The odd function is sinh(px)/p, and the mode between two plates has p = 0.
        self._rates = {
            k: np.where(abs(p) > 1e-9 * self._size, p, 1e-9 * self._size) for k, p in rates.items()
        }
        self._mix = self._null_vector().reshape(*q.shape, len(part), 2)
        self._mix = self._mix * np.where(known, 1, np.nan)[..., None, None]
        with np.errstate(invalid="ignore"):
            self._mix /= np.sqrt(q * self._integral(conjugate=False))[..., None, None]

    def at(self, x_nm: float) -> Complex:
        """h, E_x and e = h'/ε of TM modes at a height. A face counts as just under it."""
        k = int(np.searchsorted(self._section.faces, x_nm)) - 1
        if x_nm == self._section.faces[self._part.start]:
            k = self._part.start
        if k not in self._part:
            return np.zeros((3, *self._q.shape), dtype=complex)
        h, e = (self._functions(k, x_nm) * self._mix[..., k - self._part.start, :]).sum(-1)
        return np.array([h, self._q * h / self._section.medium(k)[1][:, None], e])

    def flux(self, beta: Complex) -> Real:
        """Re ∫ (E × H*)·z dx at unit amplitude and z-wavenumber β. It is 1 without loss."""
        q, power = self._q, self._integral(conjugate=True)
        turn = np.exp(1j * np.angle(beta * q.conj()))
        flux: Real = (turn * q.conj() * power if self._te else turn.conj() * q * power).real
        return flux

    def _functions(self, k: int, x_nm: float) -> Complex:
        """h and e of a slice's two functions, with axes (which, row, mode, function)."""
        section, p = self._section, self._rates[k]
        low, high = section.faces[k : k + 2]
        if math.isinf(high - low):
            way = 1 if k == 0 else -1
            u = np.exp(way * p * (x_nm - (high if k == 0 else low)))
            value, slope = [u, 0 * u], [way * p * u, 0 * u]
        else:
            offset = 2 * x_nm - low - high
            near = np.exp(-p * min(x_nm - low, high - x_nm))
            odd = -near * np.expm1(-p * abs(offset))
            even, odd, unit = 2 * near - odd, np.sign(offset) * odd, abs(p) + self._size
            value, slope = [even, odd * unit / p], [odd * p, even * unit]
        u, du = np.stack(value, -1), np.stack(slope, -1)
        if self._te:
            return np.array([du / -(section.k0[:, None, None] ** 2), u])
        return np.array([u, du / section.medium(k)[0][:, None, None]])

    def _null_vector(self) -> Complex:
        section, part = self._section, self._part
        matrix = np.zeros((*self._q.shape, 2 * len(part), 2 * len(part)), dtype=complex)
        for index, k in enumerate(part):
            own = slice(2 * index, 2 * index + 2)
            for face, first, sign in ((k, 2 * index - 1, -1), (k + 1, 2 * index + 1, 1)):
                if math.isinf(section.faces[face]):  # a half-space has only one function
                    matrix[..., max(first, 0), 2 * index + 1] = 1
                    continue
                h, e = self._functions(k, section.faces[face])
                if not section.is_open[face]:
                    matrix[..., max(first, 0), own] = e
                    continue
                if face == section.middle:  # h(0⁻) - h(0⁺) = a e, shared between the two sides
                    h = h - sign * section.sheet[:, None, None] * e / 2
                matrix[..., first, own], matrix[..., first + 1, own] = sign * h, sign * e
        matrix /= abs(matrix).max(-1, keepdims=True)
        vector: Complex = np.linalg.svd(matrix)[2][..., -1, :].conj()
        return vector

    def _integral(self, conjugate: bool) -> Complex:
        """∫ u² or ∫ |u|², over ε_out for TM."""
        total = np.zeros(self._q.shape, dtype=complex)
        for index, k in enumerate(self._part):
            p, d = self._rates[k], self._section.thickness(k)
            even, odd = np.moveaxis(self._mix[..., index, :], -1, 0)
            odd = odd * (abs(p) + self._size) / p
            decay: Array = p.real + 1e-150 if conjugate else p
            even, odd = (abs(even) ** 2, abs(odd) ** 2) if conjugate else (even**2, odd**2)
            if math.isinf(d):
                share = even / (2 * decay)
            else:
                beat = np.sinc(p.imag * d / np.pi) if conjugate else 1
                cross = 2 * d * np.exp(-decay * d) * beat
                share = (even + odd) * -np.expm1(-2 * decay * d) / decay + (even - odd) * cross
            total += share if self._te else share / self._section.medium(k)[1][:, None]
        return total


def sign_of(section: Section, q: Complex, e: Complex, h: Complex, plain: Array) -> Real:
    """±1, to give a mode Re e > 0 at the sheet; or, where it is `plain`, Re h > 0 under it.

    `h` is under the sheet, or minus that above it if a conductor is under it. It also decides for
    the modes that have no e there, such as the odd ones of a symmetric stack.
    """
    beside = abs(section.filled[0, :, section.middle - 1 : section.middle + 1])
    tie_break = 1e-5 * abs(q) / beside.max(1, keepdims=True)  # above the solver's error in e
    return np.where(np.where(plain, h, e + tie_break * h).real < 0, -1.0, 1.0)
