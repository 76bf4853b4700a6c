"""The incident and the transmitted mode, to which r and t refer."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.constants import HBAR_C_MEV_NM
from plasmonlib.dispersion import Stack, plasmon_rates
from plasmonlib.layers import CONDUCTOR, Uniaxial
from plasmonlib.solver import search
from plasmonlib.solver.search import Modes
from plasmonlib.solver.section import Section, refuse_extreme_sheet, sections
from plasmonlib.solver.shapes import Shapes, sign_of
from plasmonlib.structure import Structure, is_short_form

_ROWS = 256  # searched at once; more only cost memory
_DAMPED = 0.5  # |arg a| from which the plasmon may have left the sector that the search covers
_SAME = 1e-7  # two values of s² this close are one mode, found twice
_LEAST_BINDING = 1e-5  # s/q: any looser, and q² has too few digits left to tell it from light


@dataclass(frozen=True, eq=False)
class Ports:
    """The two modes of each row. Arrays have axes (side, row), or (row,).

    Attributes:
        energy_mev: Photon energies.
        angle_rad: Angles of incidence.
        ky: The wavenumber along the junctions, which every wave shares.
        q: Wavenumbers along the modes' own directions; NaN on the right if there is no mode.
        square: q² less `origin`, which keeps the digits that q lacks near a light line.
        origin: That light line's square.
        plain: Where a mode is the plasmon of a short form, and has the paper's sign.
    """

    energy_mev: Real
    angle_rad: Real
    ky: Array
    q: Complex
    square: Complex
    origin: Complex
    plain: Array

    @classmethod
    def of_lines(cls, energy_mev: float, ky: Array) -> "Ports":
        """Rows with no incident mode, for a source that sets k_y itself. It may be complex."""
        none = np.full((2, ky.size), np.nan + 0j)
        energy, plain = np.full(ky.size, energy_mev), np.zeros(none.shape, dtype=bool)
        return cls(energy, 0 * energy, ky, none, none, none, plain)

    def __getitem__(self, rows: Array | slice) -> "Ports":
        if self.energy_mev.size == 1 == self.energy_mev[rows].size:
            return self  # with what it has already computed
        sided = (self.q, self.square, self.origin, self.plain)
        shared: tuple[Array, ...] = (self.energy_mev, self.angle_rad, self.ky)
        return Ports(*(a[rows] for a in shared), *(a[:, rows] for a in sided))

    def modes(self, side: int) -> Modes:
        return Modes(self.q[side, :, None], self.square[side, :, None], self.origin[side, :, None])

    @cached_property
    def beta(self) -> Complex:
        """The wavenumbers along z. Written with the cosine, they keep their digits at grazing."""
        along = self.q[0].real
        square = (self.q - along) * (self.q + along) + (along * np.cos(self.angle_rad)) ** 2
        return np.where(self.ky == 0, self.q, outgoing(square, self.q))

    @cached_property
    def leaving_share(self) -> Real:
        """The transmittance over |t|²: 1 at normal incidence, and 0 past the critical angle."""
        with np.errstate(invalid="ignore"):
            cosine = self.beta[1] / self.q[1]
            return np.where(self.ky == 0, 1.0, np.fmax(cosine.real / abs(cosine), 0))


def outgoing(square: Complex, q: Complex) -> Complex:
    """The root that decays towards +z or, if neither does, runs the way that q runs."""
    root = np.sqrt(square)
    return np.where(
        np.where(abs(root.imag) > 1e-14 * abs(root), root.imag > 0, q.real < 0), -root, root
    )


def choose(
    structure: Structure, energy_mev: Real, angle_rad: Real, wanted: list[Complex | None]
) -> Ports:
    """The default mode on each side, or the one nearest to the q that is `wanted` there."""
    table = np.full((3, 2, energy_mev.size), np.nan, dtype=complex)
    plain = np.zeros((2, energy_mev.size), dtype=bool)
    for side, near in enumerate(wanted):
        if side and near is None and not _ends_on_a_sheet(structure):
            continue
        cases = energy_mev if near is None else np.array([energy_mev, near.real, near.imag]).T
        axis = None if near is None else 0
        _, first, back = np.unique(cases, axis=axis, return_index=True, return_inverse=True)
        modes, is_plain = _chosen(
            structure, -side, energy_mev[first], None if near is None else near[first]
        )
        table[:, side], plain[side] = np.array(modes)[:, back.ravel(), 0], is_plain[back.ravel()]
    ky = abs(table[0, 0].real * np.sin(angle_rad))
    # So small a k_y changes the results by its square, and would cost a pattern more digits.
    ky[ky < 1e-6 * energy_mev / HBAR_C_MEV_NM] = 0
    return Ports(energy_mev, angle_rad, ky, table[0], table[1], table[2], plain)


def bound_wavenumbers(
    structure: Structure, index: int, energy_mev: Real, te: bool = False
) -> Complex:
    """q of a region's bound TM or TE modes, with axes (energy, mode), padded with NaN."""
    section = own_section(structure, index, energy_mev)
    lists = [_listed(section[rows], te).q for rows in _batches(np.arange(energy_mev.size))]
    table = np.full((energy_mev.size, max((q.shape[1] for q in lists), default=0)), np.nan + 0j)
    for rows, q in zip(_batches(np.arange(energy_mev.size)), lists, strict=True):
        table[rows, : q.shape[1]] = q
    return table


def own_section(structure: Structure, index: int, energy_mev: Real) -> Section:
    """One region's cross-section, on its own faces."""
    (bare,) = sections([structure.layers(index)], energy_mev)
    section = bare.with_sheet(structure.regions[index].sheet_nm(energy_mev))
    refuse_extreme_sheet(section)
    return section


def mode_fields(section: Section, ports: Ports, side: int, x_nm: Real) -> Complex:
    """H_y, E_x and E_z of one side's mode, running towards +z; axes (which, row, x)."""
    modes = ports.modes(side)
    part = home(section, modes)
    shapes = Shapes(section, part, *modes)
    h, _, e = shapes.at(0.0)
    h = -h if part.start == section.middle else h
    sign = sign_of(section, modes.q, e, h, ports.plain[side, :, None])
    fields = np.zeros((3, ports.ky.size, x_nm.size), dtype=complex)
    for column, x in enumerate(x_nm.tolist()):
        fields[..., column] = (sign * shapes.at(x))[..., 0]
    slant = np.sqrt(ports.beta[side] / ports.q[side] + 1e-24)[:, None]
    fields *= np.array([slant, 1 / slant, -1j * slant])
    return fields


def home(section: Section, mode: Modes) -> range:
    """The compartment of a port's mode. There is a choice only if a thin gate lies on the sheet."""
    *others, last = section.beside_sheet()
    for part in others:
        if is_same(search.mode_near(section, part, mode.q[:, 0]), mode).any():
            return part
    return last


def is_same(modes: Modes, one: Modes) -> Array:
    """Which of the `modes` is the `one` of their row."""
    apart = modes.square - one.square + (modes.origin - one.origin)
    same: Array = abs(apart) < _SAME * abs(one.square)
    return same


def _ends_on_a_sheet(structure: Structure) -> bool:
    """Whether the last region has a sheet, which no conductor shorts."""
    last = structure.regions[-1]
    is_shorted = any(layers and layers[0].eps is CONDUCTOR for layers in (last.above, last.below))
    return last.fermi_ev != 0 and not is_shorted


def _chosen(
    structure: Structure, index: int, energy_mev: Real, near: Complex | None
) -> tuple[Modes, Array]:
    section = own_section(structure, index, energy_mev)
    chosen = _papers_plasmon(structure, index, section, insist=near is None)
    plain = np.isfinite(chosen.q[:, 0])
    for rows in _batches(np.flatnonzero(~plain | (near is not None))):
        some, plasmon = section[rows], chosen.at(rows)
        modes = _listed(some)
        if near is None:
            score: Array = _visibility(some, modes)
        else:
            guesses = [search.mode_near(some, part, near[rows]) for part in some.beside_sheet()]
            modes = search.joined([modes, plasmon, *guesses])
            score = -abs(modes.q - near[rows, None])
        some.refuse_where(np.isfinite(modes.q).sum(1) == 0, _why_none(structure, index))
        best = modes.take(np.nan_to_num(score, nan=-np.inf).argmax(1)[:, None])
        plain[rows] = is_same(best, plasmon)[:, 0]
        for column, new in zip(chosen, best, strict=True):
            column[rows] = new
    section.refuse_where(
        (abs(chosen.square) < _LEAST_BINDING**2 * abs(chosen.q) ** 2)[:, 0],
        "the mode reaches 10,000 wavelengths from the sheet, and cannot be told from grazing "
        "light. Raise the energy, or bring the gate closer",
    )
    return chosen, plain


def _papers_plasmon(structure: Structure, index: int, section: Section, insist: bool) -> Modes:
    """The plasmon of eq. 9, for a short form between dielectrics, and NaN in any other row."""
    modes, region = Modes(*np.full((3, section.k0.size, 1), np.nan + 0j)), structure.regions[index]
    if not is_short_form(region) or isinstance(structure.eps_cover, Uniaxial):
        return modes
    stack, light = papers_stack(section), section.light(section.compartments()[0])
    waiting = [np.flatnonzero((stack.eps.real > 0) & (stack.eps_cover.real > 0))]
    while waiting and region.fermi_ev != 0:
        rows = waiting.pop()
        try:
            q, spacer, cover = plasmon_rates(stack[rows])
        except ValueError:
            if insist:
                raise
            waiting += np.array_split(rows, 2) if rows.size > 1 else []
            continue
        below = (stack.eps.real > stack.eps_cover.real)[rows] & np.isinf(stack.spacer_nm)
        for column, new in zip(
            modes, (q, np.where(below, spacer, cover) ** 2, light[rows]), strict=True
        ):
            column[rows, 0] = new
    return modes


def papers_stack(section: Section) -> Stack:
    """A section of one spacer under one cover, in the form that the paper's modes take."""
    (part,) = section.compartments()
    eps, cover = section.medium(part.start)[0], section.medium(-1)[0]
    return Stack(section.k0, -section.faces[part.start], eps, cover, section.sheet)


def _listed(section: Section, te: bool = False) -> Modes:
    """The search's modes beside the sheet, and the plasmon itself if it is too damped for that."""
    lists = [Modes(*np.empty((3, section.k0.size, 0), dtype=complex))]
    for part in section.beside_sheet():
        lists.append(modes := search.bound_modes(section, part, te))
        damped = (abs(np.angle(section.sheet)) > _DAMPED) & (section.sheet.real > 0)
        if damped.any() and not te and section.is_open[section.middle]:
            ideal = section.with_sheet(abs(section.sheet).astype(complex))
            if (start := search.bound_modes(ideal, part)).q.size:
                best = np.nan_to_num(_visibility(ideal, start), nan=-1).argmax(1)[:, None]
                plasmon = search.overdamped(section, part, start.take(best))
                is_new = ~is_same(modes, plasmon).any(1, keepdims=True)
                lists.append(plasmon.sorted(is_new & damped[:, None]))
    return search.joined(lists).sorted()


def _visibility(section: Section, modes: Modes) -> Real:
    """How strongly a probe at the sheet sees each mode, a wavelength from where it was launched."""
    q = modes.q
    if q.shape[1] < 2 or not section.is_open[section.middle]:
        return abs(q.real)  # under a contact no mode has an e to be seen by: take the shortest
    (part,) = section.beside_sheet()
    e = Shapes(section, part, *modes).at(0.0)[2]
    with np.errstate(invalid="ignore"):
        seen: Real = abs(e / q) ** 2 * np.exp(-2 * np.pi * abs(q.imag / q.real))
    return seen


def _why_none(structure: Structure, index: int) -> str:
    name = f"regions[{index % len(structure.regions)}]"
    if structure.regions[index].fermi_ev == 0:
        return f"{name} has no sheet, and its layers have no bound mode either"
    return (
        f"{name} has no bound mode: its plasmon leaks into a half-space or is overdamped, or "
        "its sheet is capacitive, shorted by a conductor, or on a negative permittivity"
    )


def _batches(rows: Array) -> list[Array]:
    return [rows[start : start + _ROWS] for start in range(0, rows.size, _ROWS)]
