"""Sheet conductivities and permittivities, for time dependence exp(+iωt).

Conductivities are in units of e²/4ħ.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from plasmonlib import _units, _validate
from plasmonlib._arguments import unboxed
from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.constants import (
    BOLTZMANN_MEV_PER_K,
    FERMI_VELOCITY_M_PER_S,
    HBAR_C_MEV_NM,
    HBAR_MEV_FS,
    JOULES_PER_EV,
    LIGHT_M_PER_S,
    VACUUM_F_PER_M,
)


def drude_conductivity(
    energy_mev: ArrayLike, fermi_ev: ArrayLike, damping_mev: float = 0.0
) -> Complex:
    """Graphene's Drude conductivity in units of e²/4ħ (eq. A.5; eq. 8 without damping).

    Electrons and holes conduct alike, so only the size of `fermi_ev` counts.
    """
    return _intraband(_validate.energies(energy_mev), _fermi_mev(fermi_ev), damping_mev)


def _intraband(energy_mev: Real, weight_mev: Real, damping_mev: float) -> Complex:
    rate: Array = _validate.not_negative("damping_mev", damping_mev, "meV") + 1j * energy_mev
    sigma: Array = 4 / np.pi * weight_mev / rate
    return sigma


def kubo_conductivity(
    energy_mev: ArrayLike,
    fermi_ev: ArrayLike,
    temperature_k: float,
    damping_mev: float = 0.0,
) -> Complex:
    """Graphene's local Kubo conductivity in units of e²/4ħ, at any temperature from 0 K.

    `fermi_ev` is the chemical potential. Damping acts on the intraband term only. At 0 K the
    imaginary part diverges at the threshold ħω = 2|E_F|, and that one energy is refused.
    """
    energy, fermi = np.broadcast_arrays(_validate.energies(energy_mev), _fermi_mev(fermi_ev))
    thermal = BOLTZMANN_MEV_PER_K * _validate.not_negative("temperature_k", temperature_k, "K")
    if thermal == 0:
        if (energy == 2 * fermi).any():
            raise ValueError(
                "at temperature_k = 0 K the conductivity diverges where energy_mev is twice the "
                "Fermi energy; move the energy, or give a temperature above 0 K"
            )
        weight = fermi
        absorption = (energy > 2 * fermi).astype(float)
        dispersion = np.log((energy + 2 * fermi) / abs(energy - 2 * fermi))
    else:
        weight = fermi + 2 * thermal * np.log1p(np.exp(-fermi / thermal))
        below, above = (fermi - energy / 2) / thermal, (fermi + energy / 2) / thermal
        absorption = _occupation(below) - _occupation(above)
        dispersion = _smeared_logarithm(energy / (2 * thermal), fermi / thermal)
    intraband = _intraband(energy, weight, damping_mev)
    sigma: Complex = intraband + absorption + 1j * dispersion / np.pi
    return sigma


def _smeared_logarithm(y: Real, mu: Real) -> Real:
    """ln|(y + |x|)/(y - |x|)| averaged over the thermal spread of x about mu, in units of kT.

    Without the inner bars the average is a pair of digamma functions, which hold the sharp
    threshold that defeats quadrature in the cold. What the bars add is smooth at any temperature,
    and is summed by the trapezoid rule in ln(x/y).
    """
    sharp = _digamma(0.5 + 0.5j * np.array([y + mu, y - mu]) / np.pi).real
    average: Real = sharp[0] - sharp[1]
    for u in np.split((np.arange(-120, 120) + 0.5) * 0.3, 1 if y.size < 4000 else 240):
        change = _occupation(y + mu)[..., None] - _occupation(
            y[..., None] * np.exp(u) + mu[..., None]
        )
        average = average + 2 * 0.3 * (change @ (1 / np.sinh(u)))
    return average


def _occupation(x: Real) -> Real:
    """Fermi's function 1/(eˣ + 1), with no overflow."""
    small = np.exp(-abs(x))
    return np.asarray(np.where(x > 0, small, 1) / (1 + small))


def _digamma(z: Array) -> Complex:
    """ψ(z) for Re z > 0, by DLMF 5.5.2 and 5.11.2. With SciPy's, a browser would fetch 15 MB."""
    steps = 16  # from here on, the series is good to rounding
    inverse = 1 / (z + steps)
    series = np.polyval([1 / 132, -1 / 240, 1 / 252, -1 / 120, 1 / 12, 0], inverse**2)
    return np.asarray(
        -np.log(inverse) - inverse / 2 - series - sum(1 / (z + k) for k in range(steps))
    )


def _fermi_mev(fermi_ev: ArrayLike) -> Real:
    return 1e3 * abs(_validate.real_array("fermi_ev", fermi_ev, "finite, in eV", np.isfinite))


@dataclass(frozen=True)
class Lorentz:
    """A permittivity made of oscillators: ε∞ + Σ S E₀² / (E₀² - E² + iΓE).

    Call it with energies in meV. Each oscillator is `(resonance_mev, strength, damping_mev)`,
    that is (E₀, S, Γ).
    """

    eps_infinity: float
    oscillators: tuple[tuple[float, float, float], ...]

    def __post_init__(self) -> None:
        background = _validate.positive("eps_infinity", self.eps_infinity, "(dimensionless)")
        try:
            triples = [(a, b, c) for a, b, c in unboxed(self.oscillators)]
        except (TypeError, ValueError):
            raise ValueError(
                "oscillators must be a list of (resonance_mev, strength, damping_mev)"
            ) from None
        checked = tuple(
            (
                _validate.positive("resonance_mev", resonance, "meV"),
                _validate.not_negative("strength", strength, "(dimensionless)"),
                _validate.not_negative("damping_mev", damping, "meV"),
            )
            for resonance, strength, damping in triples
        )
        object.__setattr__(self, "eps_infinity", background)
        object.__setattr__(self, "oscillators", checked)

    def __call__(self, energy_mev: ArrayLike) -> Complex:
        energy = _validate.energies(energy_mev)
        eps = np.full(energy.shape, self.eps_infinity, dtype=complex)
        for resonance, strength, damping in self.oscillators:
            detuning = resonance**2 - energy**2 + 1j * damping * energy
            if (detuning == 0).any():
                raise ValueError(f"an undamped oscillator diverges at energy_mev = {resonance:g}")
            eps += strength * resonance**2 / detuning
        return eps[()]


SIO2 = Lorentz(
    2.03843,
    (
        (56.24, 0.93752, 0.09906 * 56.24),
        (99.52, 0.05050, 0.05511 * 99.52),
        (133.55, 0.60642, 0.05246 * 133.55),
    ),
)
"""Amorphous SiO₂, with parameters attributed to Czapla and Narayanaswamy, JQSRT 227 (2019)."""


def fermi_from_gate(
    gate_v: ArrayLike,
    spacer_nm: float,
    eps: float,
    *,
    neutrality_v: float = 0.0,
    fermi_velocity_m_per_s: float = FERMI_VELOCITY_M_PER_S,
    quantum_capacitance: bool = False,
) -> Real:
    """The Fermi energy in eV that a gate voltage induces; negative for holes.

    The gate and the sheet form a plate capacitor, n = ε ε₀ (V - V₀)/(e d), and E_F = ħ v_F √(πn).
    `eps` is the spacer's static permittivity. With `quantum_capacitance`, E_F/e of the voltage
    goes into filling the band, which matters for spacers of a few nm.
    """
    volts = _validate.real_array("gate_v", gate_v, "finite, in V", np.isfinite)
    volts -= _validate.number("neutrality_v", neutrality_v, "finite, in V", math.isfinite)
    thickness = _validate.positive("spacer_nm", spacer_nm, "nm")
    static = _validate.positive("eps", eps, "(the static permittivity, dimensionless)")
    velocity = _validate.positive("fermi_velocity_m_per_s", fermi_velocity_m_per_s, "m/s")
    hbar_v_ev_nm = HBAR_C_MEV_NM / 1e3 * velocity / LIGHT_M_PER_S
    ev2_per_volt = (
        np.pi * hbar_v_ev_nm**2 * static * VACUUM_F_PER_M / JOULES_PER_EV * 1e-9 / thickness
    )
    offset = ev2_per_volt / 2 if quantum_capacitance else 0.0
    fermi: Real = np.sign(volts) * (np.sqrt(offset**2 + ev2_per_volt * abs(volts)) - offset)
    return fermi


def fermi_from_density(
    density_per_cm2: ArrayLike, *, fermi_velocity_m_per_s: float = FERMI_VELOCITY_M_PER_S
) -> Real:
    """The Fermi energy in eV at a carrier density in cm⁻²; both are negative for holes.

    E_F = ħ v_F √(πn), which holds while E_F is well above kT.
    """
    density = _validate.real_array(
        "density_per_cm2", density_per_cm2, "finite, in cm⁻²", np.isfinite
    )
    velocity = _validate.positive("fermi_velocity_m_per_s", fermi_velocity_m_per_s, "m/s")
    return _units.fermi_ev_at(density, velocity)


def damping_from_lifetime(lifetime_fs: ArrayLike) -> Real:
    """The damping ħ/τ in meV, for the Drude scattering time τ in fs."""
    return HBAR_MEV_FS / _validate.positive_array("lifetime_fs", lifetime_fs, "fs")


def damping_from_mobility(
    mobility_cm2_per_vs: ArrayLike,
    fermi_ev: ArrayLike,
    *,
    fermi_velocity_m_per_s: float = FERMI_VELOCITY_M_PER_S,
) -> Real:
    """The damping ħ/τ in meV, for a mobility in cm²/(V s) at a Fermi energy in eV.

    τ = μ abs(E_F)/(e v_F²), so that the Drude conductivity at zero frequency is n e μ.
    """
    mobility = _validate.positive_array("mobility_cm2_per_vs", mobility_cm2_per_vs, "cm²/(V s)")
    allowed = "finite and other than 0 eV for a mobility to give a damping"
    fermi = _validate.real_array("fermi_ev", fermi_ev, allowed, lambda fermi: fermi != 0)
    velocity = _validate.positive("fermi_velocity_m_per_s", fermi_velocity_m_per_s, "m/s")
    lifetime_s = 1e-4 * mobility * abs(fermi) / velocity**2
    return HBAR_MEV_FS / (1e15 * lifetime_s)
