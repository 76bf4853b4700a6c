"""Modes guided by a spacer that is denser than the cover (the paper's section 2.2).

With V = k₀ √(ε - ε₃), write the cover's decay rate as p₃ = V sin φ and the spacer's wavenumber
as κ = V cos φ. Eq. 16 becomes a phase condition with one root for each order m = n - 1,

    V d cos φ - θ(φ) = m π,        tan θ = ε sin φ / (cos φ (ε₃ - a V sin φ)),

and a mode close to the light line is a small φ, which floating point holds to full precision.
"""

import cmath
import math

import numpy as np

from plasmonlib._arguments import plain
from plasmonlib._arrays import Complex, Real
from plasmonlib.constants import HBAR_C_MEV_NM
from plasmonlib.dispersion import Stack, decaying_root, refuse_unsolvable
from plasmonlib.modes.profiles import BoundMode, bound_mode, require_one_energy

MAX_MODES = 100_000


def waveguide_cutoffs_mev(spacer_nm: float, eps: float, eps_cover: float, count: int) -> Real:
    """Energies above which the first ``count`` modes of a lossless spacer are guided.

    They are ħω = ħc π (n - 1)/(d √(ε - ε₃)), whatever the sheet, because at cut-off E_z vanishes
    on it. The paper prints √(ε/ε₃ - 1), which is the same for ε₃ = 1 only.
    """
    spacer_nm, count = plain("spacer_nm", spacer_nm), plain("count", count)
    eps, eps_cover = plain("eps", eps), plain("eps_cover", eps_cover)
    if not 0 < spacer_nm < math.inf:
        raise ValueError(f"spacer_nm must be finite and above 0 nm, not {spacer_nm}.")
    if complex(eps).imag or complex(eps_cover).imag or not 0 < eps_cover.real < eps.real < math.inf:
        raise ValueError(
            "Cut-offs need real permittivities (no unit) with 0 < eps_cover < eps, "
            f"not eps = {eps} and eps_cover = {eps_cover}."
        )
    if count < 0 or count != int(count):
        raise ValueError(f"count must be a whole number of modes, 0 or more, not {count}.")
    spacing_mev = HBAR_C_MEV_NM * math.pi / (spacer_nm * math.sqrt((eps - eps_cover).real))
    return np.arange(count, dtype=float) * float(spacing_mev)


def waveguide_modes(stack: Stack) -> list[BoundMode]:
    """Every waveguide mode of a region (eq. 16), in the order n = 1, 2, ... of falling q.

    There are none without a gate, or unless the spacer is the denser dielectric. With loss they
    are the modes of the lossless region, followed as the loss is turned on, less any that stop
    decaying in the cover.
    """
    require_one_energy(stack)
    refuse_unsolvable(stack)
    if math.isinf(stack.spacer_nm) or abs(stack.eps) <= abs(stack.eps_cover):
        return []
    angles = _lossless_angles(_guide(stack.with_loss(0.0)))
    if stack.lossy:
        angles = _follow_loss(stack, angles)
    v = stack.k0_per_nm * cmath.sqrt(stack.eps - stack.eps_cover)
    cover_rates, spacer_rates = v * np.sin(angles), 1j * v * np.cos(angles)
    wavenumbers = decaying_root(stack.eps_cover * stack.k0_per_nm**2 + cover_rates**2)
    return [
        bound_mode(stack, complex(q), complex(spacer_rate), complex(cover_rate))
        for q, spacer_rate, cover_rate in zip(wavenumbers, spacer_rates, cover_rates, strict=True)
        if cover_rate.real > 0
    ]


# V d, a V, ε and ε₃: all that the phase condition depends on.
_Guide = tuple[complex, complex, complex, complex]


def _guide(stack: Stack) -> _Guide:
    eps, eps_cover = complex(stack.eps), complex(stack.eps_cover)
    v = float(stack.k0_per_nm) * cmath.sqrt(eps - eps_cover)
    return v * stack.spacer_nm, v * complex(stack.sheet_nm), eps, eps_cover


def _lossless_angles(guide: _Guide) -> Complex:
    depth, sheet, eps, eps_cover = (value.real for value in guide)
    count = math.ceil(depth / math.pi)
    if count > MAX_MODES:
        raise ValueError(
            f"This spacer guides {count} modes, and at most {MAX_MODES} are listed: lower "
            "spacer_nm (nm) or energy_mev (meV), or take spacer_nm=math.inf for no gate."
        )

    above_cutoffs = depth - math.pi * np.arange(count)
    above_cutoffs = above_cutoffs[above_cutoffs > 0]
    # Positive floats are in the order of their bits, so 63 halvings find even a tiny φ exactly.
    low, high = (np.full(above_cutoffs.size, end).view(np.int64) for end in (0.0, math.pi / 2))
    while (high - low > 1).any():
        middle = low + (high - low) // 2
        angle = middle.view(float)
        sin = np.sin(angle)
        theta = np.arctan2(eps * sin, np.cos(angle) * (eps_cover - sheet * sin))
        is_low = above_cutoffs - 2 * depth * np.sin(angle / 2) ** 2 > theta
        low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
    return high.view(float).astype(complex)


def _follow_loss(stack: Stack, angles: Complex) -> Complex:
    """Carry the lossless roots to the lossy ones, in steps too short for one to change order."""
    depth = _guide(stack.with_loss(0.0))[0]
    thetas = depth * np.cos(angles) - np.pi * np.arange(angles.size)
    done, step = 0.0, 1.0
    while done < 1:
        target = min(1.0, done + step)
        with np.errstate(all="ignore"):  # a step that is too long may diverge, and is retried
            moved = _newton(_guide(stack.with_loss(target)), angles, thetas)
        if moved is not None:
            (angles, thetas), done, step = moved, target, 2 * step
        elif (step := step / 4) < 1e-15:
            raise ValueError(
                "Two waveguide modes merge at this loss and cannot be told apart: "
                "change energy_mev (meV) or the loss slightly."
            )
    return angles


def _newton(guide: _Guide, angles: Complex, thetas: Complex) -> tuple[Complex, Complex] | None:
    """Solve the phase condition from a nearby root, or give None if that root is too far."""
    depth, sheet, eps, eps_cover = guide
    above_cutoffs = depth - np.pi * np.arange(angles.size)
    allowed = np.full(angles.size, np.inf)
    for _ in range(30):
        sin, cos = np.sin(angles), np.cos(angles)
        x, y = cos * (eps_cover - sheet * sin), eps * sin
        theta = np.arctan(y / x)
        theta += np.pi * np.round((thetas - theta).real / np.pi)
        theta_slope = eps * (eps_cover - sheet * sin**3) / (x**2 + y**2)
        slope = depth * sin + theta_slope
        bend = 2 * depth * np.sin(angles / 2) ** 2
        correction = (above_cutoffs - bend - theta) / slope
        rounding = 1e-14 * (abs(angles) + (abs(bend) + abs(theta)) / abs(slope))
        if not np.all((abs(correction) <= allowed + rounding) & (abs(theta - thetas) < 0.4)):
            return None
        angles, allowed = angles + correction, abs(correction) / 4
        if np.all(abs(correction) <= rounding):
            return angles, theta
    return None
