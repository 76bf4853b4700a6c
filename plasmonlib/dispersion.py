"""The cross-section of one region, and the plasmon that it carries (eq. 9)."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.constants import HBAR_C_MEV_NM


def decaying_root(square: ArrayLike) -> Complex:
    """The wavenumber q, given q², for which exp(-iqz) travels or decays toward +z.

    This is the library's one choice of branch: -3π/4 < arg q ≤ π/4. Passive media have q² in the
    lower half-plane, so a cut along +i keeps rounding errors from flipping a sign. Decay rates
    across the layers follow from it as p = i·decaying_root(-p²) for outgoing waves, and are the
    principal root for bound ones.
    """
    root = np.sqrt(np.asarray(square, dtype=complex))
    chosen: Complex = np.where(root.imag > root.real, -root, root)
    return chosen


@dataclass(frozen=True)
class Stack:
    """Gate, spacer, sheet and cover at one energy, or at an array of energies.

    `sheet_nm` is a = iσ/(ωε₀): real and positive for a lossless Drude sheet, 0 for no sheet.
    `spacer_nm` is infinite for no gate. Get one from `Structure.stack`.
    """

    k0_per_nm: Any
    spacer_nm: float
    eps: Any
    eps_cover: Any
    sheet_nm: Any

    def __getitem__(self, index: Any) -> "Stack":
        """The stack at some of its energies."""
        k0, eps, cover, sheet = (
            field[index]
            for field in np.broadcast_arrays(
                self.k0_per_nm, self.eps, self.eps_cover, self.sheet_nm
            )
        )
        return Stack(k0, self.spacer_nm, eps, cover, sheet)

    @property
    def lossy(self) -> Any:
        """Whether a dielectric or the sheet absorbs, at each energy."""
        return np.iscomplex(self.eps) | np.iscomplex(self.eps_cover) | np.iscomplex(self.sheet_nm)

    def with_loss(self, share: float | Real) -> "Stack":
        """The stack with the phases of ε and a scaled by `share`: lossless at 0, itself at 1.

        All bound modes are followed along this one path, so that no two can arrive at one root.
        """
        sign = np.copysign(1, np.real(self.sheet_nm))  # a capacitive sheet starts from a < 0
        eps, cover, sheet = (
            abs(value) * np.exp(1j * share * np.angle(value)) if np.any(share) else abs(value)
            for value in (self.eps, self.eps_cover, sign * self.sheet_nm)
        )
        return Stack(self.k0_per_nm, self.spacer_nm, eps, cover, sign * sheet)


class Rates(NamedTuple):
    """A bound mode's wavenumber along z, and its decay rates in spacer and cover, in 1/nm."""

    q: Complex
    spacer: Complex
    cover: Complex


def admittance(stack: Stack, spacer_rate: Array, cover_rate: Array) -> tuple[Array, Array]:
    """Y = ε3/p3 + ε coth(pd)/p in nm, and dY/d(q²). Bound modes solve Y = a (eq. 9)."""
    p, p3 = spacer_rate, cover_rate
    below = stack.eps / p
    slope = -below / (2 * p * p)
    if math.isfinite(stack.spacer_nm):
        phase = p * stack.spacer_nm
        sign = np.where(phase.real < 0, -1, 1)
        excess = -2 * np.exp(-2 * sign * phase) / np.expm1(-2 * sign * phase)  # |coth| - 1
        coth = sign * (1 + excess)
        below, slope = below * coth, slope * (coth + phase * excess * (2 + excess))
    above = stack.eps_cover / p3
    return above + below, slope - above / (2 * p3 * p3)


def plasmon_rates(stack: Stack) -> Rates:
    """Solve eq. 9 for the plasmon, with retardation and loss, at every energy of the stack.

    Without loss the plasmon is the one root slower than light in both dielectrics. With loss it
    is the root reached from there as the loss is turned on. The unknown is the decay rate in the
    denser dielectric, which keeps its digits when the plasmon hugs that light line.

    Raises ValueError where there is no such bound mode.
    """
    shape = np.broadcast(stack.k0_per_nm, stack.eps, stack.eps_cover, stack.sheet_nm).shape
    flat = stack[np.ones(shape, dtype=bool)]
    refuse_where(flat, flat.sheet_nm == 0, "there is no sheet (fermi_ev = 0), so no plasmon")
    refuse_where(
        flat,
        flat.sheet_nm.real <= 0,
        "the sheet carries no plasmon: interband transitions make it capacitive once ħω passes "
        "about 1.67 |E_F|",
    )
    refuse_unsolvable(flat)
    p, p3 = (rate.astype(complex) for rate in _lossless_rates(flat.with_loss(0.0)))
    lossy = flat.lossy
    if lossy.any():
        p[lossy], p3[lossy] = _follow_loss(flat[lossy], p[lossy], p3[lossy])
    if np.isfinite(flat.spacer_nm):
        p = np.where(p.real < 0, -p, p)  # the gated spacer's field is even in p
    q = decaying_root(p3**2 + flat.eps_cover * flat.k0_per_nm**2)
    refuse_where(
        flat,
        ~((p.real > 0) & (p3.real > 0) & (q.real > 0) & (q.imag <= 1e-12 * q.real)),
        "there is no bound plasmon: the loss has turned it into a wave that grows away from the "
        "sheet or runs backward. Lower the loss, or change the energy",
    )
    return Rates(*(rate.reshape(shape)[()] for rate in (q, p, p3)))


def refuse_where(stack: Stack, bad: Array, reason: str) -> None:
    """Raise ValueError naming the first energy at which `bad` holds."""
    if np.count_nonzero(bad):
        energy = np.broadcast_to(stack.k0_per_nm, np.shape(bad))[bad].flat[0] * HBAR_C_MEV_NM
        raise ValueError(f"at energy_mev = {energy:.6g}, {reason}")


def refuse_unsolvable(stack: Stack) -> None:
    """Refuse a sheet whose plasmon would overflow, and a dielectric inside a phonon band."""
    strength = abs(stack.sheet_nm) * stack.k0_per_nm
    refuse_where(
        stack,
        (strength > 1e40) | ((strength > 0) & (strength < 1e-40)),
        "fermi_ev and the energy lie more than forty decades apart. For no sheet, give fermi_ev=0",
    )
    for name, eps in (("eps", stack.eps), ("eps_cover", stack.eps_cover)):
        refuse_where(
            stack,
            np.real(eps) <= 0,
            f"{name} has a negative real part (a phonon band). Surface phonon-polaritons then mix "
            "with the plasmon and no one branch is the incident wave; choose energies where "
            "Re ε > 0",
        )


def _lossless_rates(stack: Stack) -> tuple[Real, Real]:
    """Newton's method on 1/Y, which is concave in q²: from below, it cannot overshoot."""
    a = stack.sheet_nm
    contrast = (stack.eps_cover - stack.eps) * stack.k0_per_nm**2
    spacer_offset, cover_offset = np.maximum(contrast, 0), np.maximum(-contrast, 0)
    spacer_alone = np.maximum((stack.eps / a) ** 2, stack.eps / (a * stack.spacer_nm))
    square = np.maximum(spacer_alone - spacer_offset, (stack.eps_cover / a) ** 2 - cover_offset)
    for _ in range(100):
        value, slope = admittance(
            stack, np.sqrt(square + spacer_offset), np.sqrt(square + cover_offset)
        )
        square = square + value * (1 - value / a) / slope
        if (abs(value / a - 1) < 1e-8).all():  # the step just taken has squared that
            break
    return np.sqrt(square + spacer_offset), np.sqrt(square + cover_offset)


def _follow_loss(stack: Stack, p: Complex, p3: Complex) -> tuple[Complex, Complex]:
    """Carry the lossless roots to the lossy stack, in steps short enough not to change root."""
    done, stride = np.zeros(p.shape), np.ones(p.shape)
    for _ in range(2000):
        live = np.flatnonzero(done < 1)
        if not live.size:
            break
        goal = np.minimum(done[live] + stride[live], 1)
        trial = stack[live].with_loss(goal)
        with np.errstate(all="ignore"):  # a step that fails is retried at a shorter length
            new_p, new_p3, settled = _newton(trial, p[live], p3[live])
            moved = np.maximum(abs(new_p / p[live] - 1), abs(new_p3 / p3[live] - 1))
            # Where the gate's echo matters, roots lie π/d apart.
            depth = np.minimum(abs(new_p.real), abs(p[live].real)) * stack.spacer_nm
            crowded = (depth < 12) & (abs(new_p - p[live]) * stack.spacer_nm > 0.3)
        good = settled & (moved < 0.15) & ~crowded
        taken = live[good]
        p[taken], p3[taken], done[taken] = new_p[good], new_p3[good], goal[good]
        stride[live] *= np.where(good, 1.5, 0.3)
    refuse_where(stack, done < 1, "the loss is so strong that the plasmon merges with other modes")
    return p, p3


def _newton(stack: Stack, p: Complex, p3: Complex) -> tuple[Complex, Complex, Array]:
    """Newton steps in the smaller rate; the larger follows on the branch where it was."""
    in_cover = abs(p3) < abs(p)
    small, large = np.where(in_cover, p3, p), np.where(in_cover, p, p3)
    offset = np.where(in_cover, 1, -1) * (stack.eps_cover - stack.eps) * stack.k0_per_nm**2
    for _ in range(6):
        large = large * np.sqrt((small**2 + offset) / large**2)
        p, p3 = np.where(in_cover, large, small), np.where(in_cover, small, large)
        value, slope = admittance(stack, p, p3)
        step = value * (1 - value / stack.sheet_nm) / (2 * small * slope)
        small = small + step
    return p, p3, abs(step) < 1e-11 * abs(small)
