"""A region's cross-section, exactly: slices of uniform media between faces, and one sheet.

Units have ωε₀ = 1. A wave of in-plane wavenumber K varies across a slice as exp(±px), where

    TM:  p² = ε (K²/ε_out - k₀²),        TE:  p² = K² - ε k₀².

Every array here and in the rest of the solver starts with an axis of "rows": the pairs of an
energy and an angle that are solved together.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.constants import HBAR_C_MEV_NM, vacuum_wavenumber
from plasmonlib.layers import CONDUCTOR, Layer, both_permittivities

Layers = tuple[tuple[Layer, ...], tuple[Layer, ...]]
#: Each half-wave across a layer may need a function of the basis, and matrices grow as its square.
MAX_HALF_WAVES = 960
#: With a smaller loss angle, rounding decides which way a hyperbolic layer's waves run.
_LEAST_RAY_LOSS = 1e-8
#: A negative permittivity larger than this hardly lets the field in.
METALLIC = 100


@dataclass(frozen=True, eq=False)
class Section:
    """Slice k lies between faces k and k + 1.

    Attributes:
        k0: The vacuum wavenumber of each row, in 1/nm.
        faces: Heights in nm, from -∞ to ∞. The sheet is at 0.
        media: For each slice, ε and ε_out with axes (which, row); or None for a conductor.
        is_open: For each face, whether it joins two slices, and is not a conductor's surface.
        sheet: a = iσ/(ωε₀) in nm, or 0.
    """

    k0: Real
    faces: tuple[float, ...]
    media: tuple[Complex | None, ...]
    is_open: tuple[bool, ...]
    sheet: Complex

    def __getitem__(self, rows: Array | slice) -> "Section":
        if self.k0.size == 1 == self.k0[rows].size:
            return self  # with what it has already computed
        media = tuple(None if medium is None else medium[:, rows] for medium in self.media)
        return Section(self.k0[rows], self.faces, media, self.is_open, self.sheet[rows])

    def with_sheet(self, sheet: Complex) -> "Section":
        return Section(self.k0, self.faces, self.media, self.is_open, sheet)

    @cached_property
    def middle(self) -> int:
        """The sheet's face."""
        return self.faces.index(0)

    @cached_property
    def filled(self) -> Complex:
        """The media with axes (which, row, slice), and 1 in place of a conductor."""
        filler = np.ones((2, self.k0.size), dtype=complex)
        return np.array([filler if m is None else m for m in self.media]).transpose(1, 2, 0)

    def thickness(self, k: int) -> float:
        return self.faces[k + 1] - self.faces[k]

    def medium(self, k: int) -> Complex:
        medium = self.media[k]
        assert medium is not None
        return medium

    def compartments(self) -> list[range]:
        """The runs of slices that conductors part from each other. Each has modes of its own."""
        walls = [face for face, is_open in enumerate(self.is_open) if not is_open]
        return [range(low, high) for low, high in pairwise(walls) if self.media[low] is not None]

    def beside_sheet(self) -> list[range]:
        """The sheet's compartment; or, if a conductor lies on the sheet, those that touch it."""
        return [part for part in self.compartments() if part.start <= self.middle <= part.stop]

    def within(self, parts: list[range]) -> "Section":
        """The section with all but some compartments filled in."""
        media = [m if any(k in part for part in parts) else None for k, m in enumerate(self.media)]
        return Section(self.k0, self.faces, tuple(media), self.is_open, self.sheet)

    def light(self, part: range, te: bool = False) -> Complex:
        """K² on the light line of a compartment's denser half-space, or 0 if none is clear."""
        densest = np.zeros(self.k0.size, dtype=complex)
        for k in part:
            if math.isinf(self.thickness(k)):
                eps = self.medium(k)[0 if te else 1]
                densest = np.where(eps.real > densest.real, eps, densest)
        return np.asarray(densest * self.k0**2)

    def rate2(
        self,
        k: int,
        square: Array,
        origin: Array | float = 0,
        te: bool = False,
        rows: Array | slice = slice(None),
    ) -> Complex:
        """p² in a slice at K² = origin + square, with axes (row, point).

        A light line given as `origin` cancels exactly, so a wave that hugs it keeps its digits.
        """
        eps, out = self.medium(k)[:, rows, None]
        k2 = self.k0[rows, None] ** 2
        rate2: Complex = (
            square + (origin - eps * k2) if te else eps / out * (square + (origin - out * k2))
        )
        return rate2

    @cached_property
    def fastest_light(self) -> Real:
        """The largest wavenumber of light in any slice that is not a metal."""
        media = self.filled[..., [medium is not None for medium in self.media]]
        light: Real = self.k0 * np.sqrt((abs(media) * (media.real > 0)).max((0, 2), initial=1e-2))
        return light

    def ray_depth(self, part: range) -> Real:
        """How far a ray runs along z to cross the hyperbolic layers: π over the modes' spacing."""
        depth = np.zeros(self.k0.size)
        for k in part:
            if self.media[k] is not None and math.isfinite(d := self.thickness(k)):
                slope = np.sqrt(self.medium(k)[0] / self.medium(k)[1])
                depth += np.where(abs(slope.imag) > slope.real, abs(slope) * d, 0)
        return depth

    def wavenumber_scale(self, sheet: Array) -> Real:
        """About |q| of the plasmon on a given sheet, whose last axis is the rows.

        It is that of the two nearest layers, each backed by a gate, which can only raise q. So
        among dielectrics no mode is more than √2 times as short.
        """
        bare, screened = 0.0, 0.0
        for k in (self.middle - 1, self.middle) if self.is_open[self.middle] else ():
            medium = self.medium(k)  # no plasmon lives on a metal, which all but shorts the sheet
            eps, out = abs(medium) * ~((medium.real < 0) & (abs(medium) > METALLIC)).all(0)
            bare, screened = bare + np.sqrt(eps * out), screened + out / self.thickness(k)
        size = np.where(sheet == 0, np.inf, abs(sheet))
        scale: Real = np.sqrt((bare / size) ** 2 + screened / size + self.fastest_light**2)
        return scale

    def refuse_where(self, bad: Array, reason: str) -> None:
        """Raise ValueError, naming the first energy at which `bad` holds."""
        if np.count_nonzero(bad):
            raise ValueError(f"at energy_mev = {self.k0[bad][0] * HBAR_C_MEV_NM:.6g}, {reason}")


def sections(
    stacks: Sequence[Layers], energy_mev: Real, cuts: Sequence[float] = ()
) -> list[Section]:
    """Sheetless sections on common faces: every interface of every stack, and the `cuts`."""
    spans = [list(_spans(stack)) for stack in stacks]
    heights = {x for stack in spans for low, high, _ in stack for x in (low, high)}
    # What lies behind a conductor that all stacks share can never be reached.
    walls = [x for x in heights if all(_is_wall(x, stack) for stack in spans)]
    floor = max((x for x in walls if x < 0), default=-math.inf)
    ceiling = min((x for x in walls if x > 0), default=math.inf)
    reached = {x for x in heights.union(cuts) if floor <= x <= ceiling}
    faces = tuple(sorted(reached | {-math.inf, 0.0, math.inf}))

    k0, evaluated, result = vacuum_wavenumber(energy_mev), {}, []
    for stack in spans:
        media: list[Complex | None] = [None] * (len(faces) - 1)
        for low, high, layer in stack:
            inside = [k for k, x in enumerate(faces) if max(low, floor) <= x < min(high, ceiling)]
            if inside and layer.eps is not CONDUCTOR:
                if id(layer.eps) not in evaluated:
                    evaluated[id(layer.eps)] = np.array(both_permittivities(layer.eps, energy_mev))
                for k in inside:
                    media[k] = evaluated[id(layer.eps)]
        is_open = tuple(not _is_wall(x, stack) and floor < x < ceiling for x in faces)
        result.append(Section(k0, faces, tuple(media), is_open, np.zeros(k0.size, dtype=complex)))
        _refuse_unsolvable(result[-1])
    return result


def refuse_extreme_sheet(section: Section) -> None:
    """Refuse a sheet whose plasmon would overflow."""
    strength = abs(section.sheet) * section.k0
    section.refuse_where(
        (strength > 1e40) | ((strength > 0) & (strength < 1e-40)),
        "fermi_ev and the energy lie more than forty decades apart. For no sheet, give fermi_ev=0",
    )


def _spans(stack: Layers) -> Iterator[tuple[float, float, Layer]]:
    """Each layer's lowest and highest x, and those of the gate that follows a finite last one."""
    for sign, layers in zip((1, -1), stack, strict=True):
        start = 0.0
        for index, layer in enumerate(layers):
            depth = math.fsum(each.thickness_nm for each in layers[: index + 1])
            end = sign * float(f"{depth:.14g}") + 0.0  # 0.1 + 0.2 must leave no sliver beside 0.3
            yield min(start, end), max(start, end), layer
            start = end
        if math.isfinite(start):
            yield min(start, sign * math.inf), max(start, sign * math.inf), _GATE


_GATE = Layer(CONDUCTOR)


def _is_wall(x: float, spans: list[tuple[float, float, Layer]]) -> bool:
    return any(low <= x <= high and layer.eps is CONDUCTOR for low, high, layer in spans)


def _refuse_unsolvable(section: Section) -> None:
    for k, medium in enumerate(section.media):
        if medium is None:
            continue
        where = f"the layer between x = {section.faces[k]:g} and {section.faces[k + 1]:g} nm"
        if medium.real.min(initial=1) <= 0:
            section.refuse_where(
                (medium == 0).any(0), f"{where} has a permittivity of 0. Give it some loss"
            )
            section.refuse_where(
                abs(np.angle(-medium[0] / medium[1])) < _LEAST_RAY_LOSS,
                f"{where} is hyperbolic and has no loss, so its rays stay infinitely sharp and no "
                "solution converges. Give its permittivities some loss (Im ε < 0)",
            )
        if math.isfinite(section.thickness(k)):
            most = MAX_HALF_WAVES * np.pi / section.thickness(k)
            section.refuse_where(
                medium[0].real * section.k0**2 > most * most,
                f"{where} is over {MAX_HALF_WAVES} half-waves thick, where the solver stops. Lower "
                "its thickness or energy_mev, or make it a half-space with math.inf",
            )
