"""What leaves a device besides the two modes of r and t: free waves, and other bound modes.

Nothing here is found as one minus the rest, so the sum rule stays a real check. Powers are shares
of the incident mode's flux at the first junction.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.errors import AccuracyWarning, warn
from plasmonlib.modes import radiation_modes, waveguide_modes
from plasmonlib.solver.cascade import Cascade
from plasmonlib.solver.device import Device
from plasmonlib.solver.half_space import HalfSpace, half_spaces
from plasmonlib.solver.interval import STRONGLY_DAMPED
from plasmonlib.solver.ports import Ports, home, is_same, outgoing, papers_stack
from plasmonlib.solver.search import Modes, bound_modes, joined
from plasmonlib.solver.section import Section
from plasmonlib.solver.shapes import Shapes


class _Family(NamedTuple):
    """The bound modes of one polarisation, in one compartment of the first or last region."""

    side: int
    section: Section
    part: range
    te: bool
    modes: Modes


@dataclass(frozen=True)
class Channels:
    """The bound modes, other than those of r and t, that carry power away."""

    families: list[_Family]

    def at(self, rows: Array | slice) -> "Channels":
        some = [
            f._replace(section=f.section[rows], modes=f.modes.at(rows).sorted())
            for f in self.families
        ]
        return Channels([family for family in some if family.modes.q.size])

    def modes(self) -> list[tuple[Section, Modes, bool]]:
        return [(f.section.within([f.part]), f.modes, f.te) for f in self.families]


def channels(device: Device) -> Iterator[tuple[Array, Channels]]:
    """Rows that can share a basis, and their channels. A strongly damped mode needs its own."""
    families, ports = [], device.ports
    for side, section in enumerate(device.outer):
        for part in section.compartments():
            for te in {False, device.ky is not None}:
                modes = _other_modes(section, part, te, ports, side)
                is_open = (modes.q.imag != 0) | (abs(modes.q) > ports.ky[:, None])
                families.append(_Family(side, section, part, te, modes.sorted(is_open)))
                if (np.diff(families[-1].modes.q) == 0).any():
                    warn(
                        "guided is unreliable: two bound modes have the same wavenumber, as on the "
                        "two faces of a thick film, and cannot be told apart",
                        AccuracyWarning,
                    )
    alone = np.zeros(ports.ky.size, dtype=bool)
    for family in families:
        alone |= (np.angle(family.modes.square) < 2 * STRONGLY_DAMPED).any(1)
    for rows in (np.flatnonzero(~alone), *np.flatnonzero(alone)[:, None]):
        if rows.size:
            yield rows, Channels(families).at(rows)


def _other_modes(section: Section, part: range, te: bool, ports: Ports, side: int) -> Modes:
    plain = (
        np.zeros(ports.ky.size, dtype=bool)
        if te
        else ports.plain[side] | (np.isnan(ports.q[side]) & ports.plain[0] & _is_papers(section))
    )
    modes = Modes(*np.empty((3, plain.size, 0), dtype=complex))
    if plain.any():
        # The paper's waveguide modes, which are followed into any loss.
        stack = papers_stack(section)
        guides = plain & (abs(stack.eps) > abs(stack.eps_cover)) & math.isfinite(stack.spacer_nm)
        lists = {row: waveguide_modes(stack[row]) for row in np.flatnonzero(guides & stack.lossy)}
        table = np.full((3, plain.size, max(map(len, lists.values()), default=0)), np.nan + 0j)
        for row, found in lists.items():
            table[0, row, : len(found)] = [mode.q_per_nm for mode in found]
            table[1, row, : len(found)] = [mode.cover_rate_per_nm**2 for mode in found]
        table[2] = section.light(part)[:, None]
        modes, plain = Modes(*table), plain & ~(guides & ~stack.lossy)
    if not plain.all():
        modes = joined([modes, bound_modes(section, part, te).sorted(~plain[:, None])])
    is_port = not te and part in section.beside_sheet()
    return modes.sorted(~is_same(modes, ports.modes(side))) if is_port else modes


def _is_papers(section: Section) -> bool:
    """Whether a section is one isotropic dielectric under another, endless one."""
    sides = section.media[: section.middle], section.media[section.middle :]
    return (
        section.media[-1] is not None
        and len(section.compartments()) == 1
        and all(
            len(media := {id(m): m for m in side if m is not None}) == 1
            and all((m[0] == m[1]).all() and (m.real > 0).all() for m in media.values())
            for side in sides
        )
    )


def powers(cascade: Cascade, others: Channels) -> Real:
    """Radiated power, the doubt of its quadrature, and guided power, stacked."""
    radiated, guided = np.zeros((2, cascade.ports.ky.size)), np.zeros(cascade.ports.ky.size)
    for space in half_spaces(cascade):
        radiated, guided = radiated + space.radiated(), guided + space.trapped()
    for side, section, part, te, modes in others.families:
        beta = outgoing(modes.q**2 - cascade.ports.ky[:, None] ** 2, modes.q)
        h, _ = cascade.resolvent(cascade.device.order[-side]).bound_modes(modes, beta, [part], te)
        amplitudes = (h @ cascade.leaving[side][..., None])[..., 0]
        guided += np.nansum(abs(amplitudes) ** 2 * _flux(section, part, modes, beta, te), axis=1)
    return np.array([*radiated, guided]) / _incident_flux(cascade)


def pattern(cascade: Cascade, angle_rad: Real) -> Real:
    """Power per radian, with axes (row, angle). Angles run from +z; negative ones go down."""
    power, cosine = np.zeros((cascade.ports.ky.size, angle_rad.size)), np.cos(angle_rad)
    for space in half_spaces(cascade):
        facing = ((angle_rad > 0) == (space.k > 0)) & (abs(cosine) < 1)  # at grazing it is 0/0
        for way in space.ways():
            chosen = facing & ((cosine > 0) == (way > 0))
            if chosen.any():
                power[:, chosen] = space.pattern(abs(np.arctan(np.tan(angle_rad[chosen]))), way)
    return power / _incident_flux(cascade)[:, None]


def radiation_amplitudes(cascade: Cascade, k_per_nm: Real) -> Complex:
    """r_k and τ_k of eqs. 29 to 32, with axes (which, row, k).

    A radiation mode is an incoming plus an outgoing plane wave. Its amplitude is that of the
    outgoing wave in the field's Fourier integral, over the share that the mode has of it.
    """
    space, amplitudes = HalfSpace(cascade, len(cascade.device.kinds[0].media) - 1), []
    for way, section in zip((-1, 1), cascade.device.outer, strict=True):
        stack = papers_stack(section[cascade.rows])
        modes = [radiation_modes(stack[row], k_per_nm) for row in range(stack.k0_per_nm.size)]
        q = np.array([mode.q_per_nm for mode in modes])
        leaving = np.array([mode.cos_amplitude + 1j * mode.sin_amplitude for mode in modes]) / 2
        k2, light = (
            np.array([mode.k_per_nm**2 for mode in modes]),
            stack.eps_cover * stack.k0_per_nm**2,
        )
        spectrum = space.spectrum(q, -k2, light[:, None], way)
        amplitudes.append(-stack.eps_cover[:, None] * spectrum / (2 * np.pi * q * leaving))
    return np.array(amplitudes)


def _incident_flux(cascade: Cascade) -> Real:
    section, ports = cascade.resolvent(cascade.device.order[0]).section, cascade.ports
    return _flux(
        section, home(section, ports.modes(0)), ports.modes(0), ports.beta[0, :, None], False
    )[:, 0]


def _flux(section: Section, part: range, modes: Modes, beta: Complex, te: bool) -> Real:
    """Re ∫ E × H*, which differs from the unconjugated norm of 1 when there is loss."""
    if not (section.sheet.imag.any() or any(section.medium(k).imag.any() for k in part)):
        return np.where(beta.imag == 0, 1.0, 0.0)
    return Shapes(section, part, *modes, te).flux(beta)
