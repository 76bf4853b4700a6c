"""Every bound mode of a cross-section, with no first guess.

A mode is a zero of an analytic function, whose logarithm gains 2πi round it (the argument
principle, as used by Delves and Lyness, Math. Comp. 21, 543, 1967). The unknown is s, the decay
rate in the denser half-space: q² = s² + its light line. The sector |arg s| < 45° is a strip in
log s, and is tiled with squares. A square is split until it holds one zero or none, and the first
moment of its winding then seeds Newton's method. All rows are searched at once.
"""

import math
from typing import NamedTuple

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.solver.section import Section
from plasmonlib.solver.shapes import Shapes

_RING = np.append(np.outer([1, 1j, -1, -1j], 1 + 1j * np.array([-1, -1 / 3, 1 / 3])), 1 - 1j)
_NINTHS = np.add.outer([-2, 0, 2], [-2j, 0, 2j]).ravel()  # thirds keep real roots off the edges
_MAX_STEP = 2.0  # of the logarithm between points of a ring; 2.5 lost one mode in 218
_SMALLEST = 1e-8  # rounding parts a double root by this much, so smaller squares show only noise
_LOOSEST = 1e-6  # s/k₀ of the least bound mode sought: it reaches 100,000 wavelengths out
_RAY_PHASE = 40.0  # a hyperbolic layer has modes without end; this lists about twelve
_OPAQUE = 3.0  # Re pd beyond which a layer's echo, e⁻⁶, cannot turn the logarithm
_MAX_SQUARES = 2_000_000  # some 2 GB of work arrays, and only a runaway search needs more


class Modes(NamedTuple):
    """Bound modes with axes (row, mode), padded with NaN. q² = origin + square."""

    q: Complex
    square: Complex
    origin: Complex

    def take(self, columns: Array) -> "Modes":
        """The modes at given places of each row, with NaN for a place of -1."""
        padded = np.pad(np.array(self), [(0, 0), (0, 0), (0, 1)], constant_values=np.nan)
        return Modes(*np.take_along_axis(padded, columns[None], 2))

    def at(self, rows: Array | slice) -> "Modes":
        return Modes(*(part[rows] for part in self))

    def sorted(self, keep: Array | bool = True) -> "Modes":
        """Those to `keep`, longest first, with no more padding than is needed."""
        keep = np.isfinite(self.q) & keep
        order = np.where(keep, abs(self.q.real), np.inf).argsort(1)
        order[~np.take_along_axis(keep, order, 1)] = -1
        return self.take(order[:, : keep.sum(1).max(initial=0)])


def joined(lists: list[Modes]) -> Modes:
    return Modes(*np.concatenate(lists, axis=2))


def bound_modes(section: Section, part: range, te: bool = False) -> Modes:
    """The modes of one compartment, longest first."""
    top, light = np.log(_highest(section, part)), section.light(part, te)
    log_s = _roots(
        section, part, te, light, np.log(_LOOSEST * section.k0), top, -np.pi / 4, np.pi / 4
    )
    return _as_modes(section, part, te, log_s).sorted()


def slow_backward_modes(section: Section, part: range) -> Modes:
    """Backward TM modes among the light lines, where they may be bound although they are fast.

    They are sought in log q, from just above the real axis to beyond the solver's path.
    """
    top, none = np.log(4 * section.fastest_light), np.zeros(section.k0.size, dtype=complex)
    q = -np.exp(_roots(section, part, False, none, top - 8, top, 1e-3, 1.0))
    return Modes(q, q * q, 0 * q).sorted()


def _roots(
    section: Section, part: range, te: bool, light: Complex, low: Real, top: Real, *sides: float
) -> Complex:
    """log s of all roots, with axes (row, root), from `low` to `top` and between two arguments."""
    half = (sides[1] - sides[0]) / 2
    steps = np.arange(1, (top - low).max(initial=0) / half + 1, 2)
    row = np.repeat(np.arange(top.size), steps.size)
    centre: Array = (top[:, None] - half * steps).ravel() + 1j * (sides[0] + half)
    size = np.full(row.size, half)
    rows, roots = [row[:0]], [centre[:0]]
    while row.size:
        row, centre, size, seed = _isolated(section, part, te, light, row, centre, size)
        root, settled = _newton(section[row], part, te, light[row], seed)
        settled &= abs(root - centre) < 1.5 * size  # or else it ran off to a neighbour
        blurred = size < _SMALLEST
        done = settled | blurred
        rows.append(row[done])
        roots.append(np.where(settled, root, seed)[done])
        row, centre, size = _split(row[~done], centre[~done], size[~done])
    row, root = np.concatenate(rows), np.concatenate(roots)
    order = row.argsort()
    place = np.arange(row.size) - row[order].searchsorted(row[order])
    log_s = np.full((top.size, place.max(initial=-1) + 1), np.nan, dtype=complex)
    log_s[row[order], place] = root[order]
    return log_s


def mode_near(section: Section, part: range, q: Complex) -> Modes:
    """The TM mode, if any, that Newton's method reaches from each row's q, however damped."""
    light = section.light(part)
    with np.errstate(all="ignore"):
        root, settled = _newton(section, part, False, light, np.log(q * q - light) / 2)
    return _as_modes(section, part, False, np.where(settled, root, np.nan)[:, None])


def overdamped(section: Section, part: range, lossless: Modes) -> Modes:
    """What a mode of the sheet |a| becomes as the phase of a is turned on, in small steps."""
    root: Array = np.log(lossless.square[:, 0]) / 2
    phase = np.angle(section.sheet)
    settled = np.isfinite(root)
    for share in np.linspace(0, 1, 17)[1:]:  # s turns no faster than a: by 6° a step at most
        sheet = abs(section.sheet) * np.exp(1j * share * phase)
        root, now = _newton(section.with_sheet(sheet), part, False, section.light(part), root)
        settled &= now
    return _as_modes(section, part, False, np.where(settled, root, np.nan)[:, None])


def _as_modes(section: Section, part: range, te: bool, log_s: Complex) -> Modes:
    """Keep the roots that decay in every half-space, and give each the q that leads to +z."""
    square, origin = np.exp(2 * log_s), section.light(part, te)[:, None] + 0 * log_s
    for k in part:
        if math.isinf(section.thickness(k)):
            square[~(_open_rate(section, k, te, np.exp(log_s), origin).real > 0)] = np.nan
    q = np.sqrt(square + origin)
    lossless = abs(q.imag) < 1e-11 * abs(q)
    q = np.where(lossless, q.real, np.where(q.imag > 0, -q, q))
    if lossless.any() and not te and any((section.medium(k).real < 0).any() for k in part):
        q = np.where(lossless & (Shapes(section, part, q, square, origin).flux(q) < 0), -q, q)
    return Modes(q, square, origin)


def _highest(section: Section, part: range) -> Real:
    """An s that no mode passes, but for the endless ones of hyperbolic layers."""
    plasmon = 2 * section.wavenumber_scale(section.sheet)
    highest, rays = plasmon, section.ray_depth(part)
    for k in part:
        eps, out = section.medium(k)
        stretch = np.sqrt(eps / out)
        if (negative := (eps.real < 0) | (out.real < 0)).any():
            # Surface polaritons: of a film, whose faces couple as exp(-pd), and of each face.
            for j in {k - 1, k, k + 1}.intersection(part):
                other = section.medium(j)[0]
                film = 10 / (section.thickness(j) * abs(stretch))
                flat = 4 * section.k0 * np.sqrt(abs(eps * other) / (abs(eps + other) + 1e-9))
                highest = np.maximum(highest, negative * np.maximum(film, flat))
            highest = np.maximum(highest, negative * 4 * plasmon)
    with np.errstate(divide="ignore"):
        # In a thick hyperbolic layer the sheet's own plasmon may lie beyond the twelfth mode.
        limit = np.clip(plasmon, _RAY_PHASE / rays, 25 * _RAY_PHASE / rays)
    return np.where(rays > 0, limit, highest)


def _isolated(
    section: Section, part: range, te: bool, light: Complex, row: Array, centre: Complex, size: Real
) -> tuple[Array, Complex, Real, Complex]:
    """Split squares of half-width `size` until each has one zero. Give them, and their seeds."""
    found = []
    while row.size:
        if row.size > _MAX_SQUARES:
            section[row].refuse_where(row >= 0, "the layers have too many modes to be listed")
        ring = centre[:, None] + size[:, None] * _RING
        value, phases = _mismatch(section[row], part, te, light[row], ring)
        steps = np.diff(np.log(abs(value) + 1e-300) + 1j * np.angle(value))
        for phase in phases:
            # exp(pd) has no zeros, and is best left out, unless the layer rings or p jumps.
            jumps = abs(np.diff(phase)) > abs(phase[:, 1:])
            counts = (phase.real < _OPAQUE).any(1, keepdims=True) | jumps.any(1, keepdims=True)
            steps += np.diff(phase) * counts
        vague = (abs(steps.real) > _MAX_STEP).any(1)
        steps.imag -= 2 * np.pi * np.rint(steps.imag / (2 * np.pi))
        count = np.rint(steps.imag.sum(1) / (2 * np.pi)).astype(int)
        vague |= (abs(steps) > _MAX_STEP).any(1) | (count > 1) | (count < 0)
        vague &= size >= _SMALLEST
        held = np.repeat(np.arange(row.size), np.where(vague, 0, count.clip(0)))
        moment = ((ring[held, 1:] + ring[held, :-1]) / 2 - centre[held, None]) * steps[held]
        seed = centre[held] + moment.sum(1) / (2j * np.pi * count[held])
        found.append((row[held], centre[held], size[held], seed))
        row, centre, size = _split(row[vague], centre[vague], size[vague])
    row, centre, size, seed = map(np.concatenate, zip(*found, strict=True))
    return row, centre, size, seed


def _split(row: Array, centre: Complex, size: Real) -> tuple[Array, Complex, Real]:
    centres = centre[:, None] + size[:, None] / 3 * _NINTHS
    return np.repeat(row, 9), centres.ravel(), np.repeat(size / 3, 9)


def _newton(
    section: Section, part: range, te: bool, light: Complex, log_s: Array
) -> tuple[Complex, Array]:
    """One root for each row, and whether it settled."""
    settled = np.zeros(log_s.size, dtype=bool)
    with np.errstate(all="ignore"):  # a root that runs away is reported as not settled
        for _ in range(16):
            nudge = 1e-8 * np.sqrt(1 + abs(light / np.exp(2 * log_s)))  # the root of the rounding
            value, phases = _mismatch(
                section, part, te, light, np.transpose([log_s, log_s + nudge])
            )
            growth = np.exp(sum(phase[:, 1] - phase[:, 0] for phase in phases))
            step = nudge * value[:, 0] / (value[:, 1] * growth - value[:, 0])
            log_s = log_s - step / np.maximum(1, 2 * abs(step))
            settled = abs(step) < nudge / 100
            if (settled | np.isnan(step)).all():
                break
    return log_s, settled


def reflection(section: Section, k: Complex) -> Complex:
    """How the highest face reflects H of TM waves from above, with axes (row, point)."""
    part = section.compartments()[-1]
    light = section.light(part)
    log_s: Array = np.log(k * k - light[:, None]) / 2
    h, e, _ = _carried(section, part, False, light, log_s)
    admittance = section.medium(-1)[0][:, None] / np.sqrt(section.rate2(part[-1], k * k))
    return np.asarray((h - admittance * e) / (h + admittance * e))


def _mismatch(
    section: Section, part: range, te: bool, light: Complex, log_s: Complex
) -> tuple[Complex, list[Complex]]:
    """What the field that suits a compartment's floor lacks at its ceiling, and each layer's pd."""
    h, e, phases = _carried(section, part, te, light, log_s)
    if math.isinf(section.faces[part.stop]):
        p = _open_rate(section, part[-1], te, np.exp(log_s), light[:, None])
        e = (
            h - p / section.k0[:, None] ** 2 * e
            if te
            else e + h * p / section.medium(-1)[0][:, None]
        )
    return e, phases


def _carried(
    section: Section, part: range, te: bool, light: Complex, log_s: Complex
) -> tuple[Complex, Complex, list[Complex]]:
    """The tangential fields h and e of that field on the highest face, and each layer's pd.

    They are carried up by transfer matrices, each divided by exp(pd).
    """
    s, light = np.exp(log_s), light[:, None]
    square = s * s
    phases: list[Array] = []
    h: Array = np.ones_like(s)
    e: Array = np.zeros_like(s)
    for k in part:
        if k == section.middle and k > part.start:
            h = h - section.sheet[:, None] * e
        d = section.thickness(k)
        if math.isinf(d) and k:
            break
        if math.isinf(d):
            p: Array = _open_rate(section, k, te, s, light)
        else:
            p = np.sqrt(section.rate2(k, square, light, te)) + 1e-150
        admittance = p / -(section.k0[:, None] ** 2) if te else section.medium(k)[0][:, None] / p
        if math.isfinite(d):
            phases.append(p * d)
            sinh = np.expm1(-2 * phases[-1]) / -2
            h, e = h + sinh * (admittance * e - h), e + sinh * (h / admittance - e)
        else:
            h, e = (admittance, h) if te else (h, 1 / admittance)
    return h, e, phases


def _open_rate(section: Section, k: int, te: bool, s: Complex, light: Complex) -> Complex:
    """A half-space's p, as an analytic function of s."""
    eps, out = section.medium(k)[..., None]
    gap = light - (eps if te else out) * section.k0[:, None] ** 2
    rate: Complex = np.where(gap == 0, s, np.sqrt(s * s + gap)) * (1 if te else np.sqrt(eps / out))
    return rate
