"""From a structure and its rows to devices: uniform regions, at rows that can share a basis."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from plasmonlib._arrays import Array, Real
from plasmonlib.layers import Layer, Uniaxial
from plasmonlib.solver.interval import STRONGLY_DAMPED
from plasmonlib.solver.ports import Ports
from plasmonlib.solver.profile import Profile
from plasmonlib.solver.section import METALLIC, Layers, Section, refuse_extreme_sheet, sections
from plasmonlib.structure import Structure

# Rows share a basis while these differ by less, as logarithms. Wider, the basis grows for all of
# them; narrower, more bases must be fitted.
_ENERGY_SPAN = 1.8
_DIELECTRIC_SPAN = 0.7
_NEGATIVE_SPAN = 0.15  # the modes of negative and hyperbolic layers move quickly with ε
_MAX_ROWS = 512


@dataclass(frozen=True, eq=False)
class Device:
    """Uniform regions in a row. Equal regions are stored once, as one "kind".

    Attributes:
        kinds: Cross-sections, all on the same faces.
        stacks: For each kind, a number that it shares with those that differ only in their sheet.
        order: The kind of each region, from left to right.
        lengths: The length of each region in nm, with 0 for the outer two.
        ports: The incident and the transmitted mode.
        slicing: The estimated error of having cut smooth profiles into uniform slices.
    """

    kinds: list[Section]
    stacks: list[int]
    order: list[int]
    lengths: list[float]
    ports: Ports
    slicing: float

    @property
    def outer(self) -> tuple[Section, Section]:
        return self.kinds[self.order[0]], self.kinds[self.order[-1]]

    @cached_property
    def families(self) -> list[list[int]]:
        """The kinds, grouped by their stack."""
        grouped: dict[int, list[int]] = {}
        for kind, stack in enumerate(self.stacks):
            grouped.setdefault(stack, []).append(kind)
        return list(grouped.values())

    @cached_property
    def junctions(self) -> Real:
        return np.cumsum(self.lengths[:-1])

    @cached_property
    def ky(self) -> Real | None:
        """k_y of each row, or None at normal incidence, where there are no TE waves."""
        return self.ports.ky if self.ports.ky.any() else None


class Divider:
    """Groups the rows, and gives the device for any of them."""

    def __init__(self, structure: Structure, ports: Ports) -> None:
        self._structure, self._ports = structure, ports
        self._stacks: list[Layers] = []
        self._distinct: list[tuple[int, int]] = []  # a region's index, and that of its stack
        stacks: dict[Hashable, int] = {}
        kinds: dict[Hashable, int] = {}
        known: dict[int, int] = {}
        for index, region in enumerate(structure.regions):
            if id(region) in known:
                continue
            key = (_identity(region.eps), _layers_key(region.above), _layers_key(region.below))
            if stacks.setdefault(key, len(stacks)) == len(self._stacks):
                self._stacks.append(structure.layers(index))
            fermi = region.fermi_ev
            doping = (id(fermi), region.length_nm) if callable(fermi) else abs(fermi)
            sheet = (doping, region.damping_mev, region.temperature_k) if doping else None
            known[id(region)] = kinds.setdefault((stacks[key], sheet), len(kinds))
            if len(kinds) > len(self._distinct):
                self._distinct.append((index, stacks[key]))
        self._distinct_of = [known[id(region)] for region in structure.regions]
        self._profiles = {
            number: Profile(structure.regions[index])
            for number, (index, _) in enumerate(self._distinct)
            if callable(structure.regions[index].fermi_ev)
        }

    def device(self, rows: Array, accuracy: float, cuts: Sequence[float] = ()) -> Device:
        """The device at some rows, with its profiles sliced to an accuracy."""
        ports, regions = self._ports[rows], self._structure.regions
        bare = sections(self._stacks, ports.energy_mev, cuts)
        kinds: list[Section] = []
        stacks: list[int] = []
        members, slices, slicing = [], {}, 0.0
        for number, (index, stack) in enumerate(self._distinct):
            if profile := self._profiles.get(number):
                copies = self._distinct_of.count(number)
                share = accuracy / len(self._profiles) / copies
                sheets, slices[number], reached = profile.slices(
                    bare[stack], ports.energy_mev, share
                )
                slicing += copies * reached
            else:
                sheets = regions[index].sheet_nm(ports.energy_mev)[None]
            members.append(range(len(kinds), len(kinds) + len(sheets)))
            kinds += map(bare[stack].with_sheet, sheets)
            stacks += [stack] * len(sheets)
            refuse_extreme_sheet(kinds[-1])
        order: list[int] = []
        lengths: list[float] = []
        for region, number in zip(regions, self._distinct_of, strict=True):
            order += members[number]
            lengths += slices[number].tolist() if number in slices else [region.length_nm or 0.0]
        return Device(kinds, stacks, order, lengths, ports, slicing)

    def groups(self) -> Iterator[Array]:
        """The rows, in groups that are alike enough to share a basis."""
        limit = 16 if self._profiles else max(1, min(_MAX_ROWS, 100_000 // len(self._distinct_of)))
        order = self._ports.energy_mev.argsort(kind="stable")
        for start in range(0, order.size, 8 * limit):
            rows = order[start : start + 8 * limit]
            alike = _clusters(rows, self._traits(self._ports[rows])) if rows.size > 1 else [rows]
            for group in alike:
                yield from np.array_split(group, -(-group.size // limit))

    def _traits(self, ports: Ports) -> Real:
        """Numbers, with axes (trait, row), that may differ by up to 1 within a group."""
        # A strongly damped mode needs functions of its own, and so is solved alone.
        alone = (np.angle(ports.square) < 2 * STRONGLY_DAMPED).any(0) * np.arange(
            1, 1 + ports.ky.size
        )
        traits = [2.0 * (ports.ky > 0), 2.0 * alone, np.log(ports.energy_mev) / _ENERGY_SPAN]
        stacks = sections(self._stacks, ports.energy_mev)
        for medium in {id(m): m for each in stacks for m in each.media if m is not None}.values():
            if (medium != medium[:, :1]).any():
                is_metal = ((medium.real < 0) & (abs(medium) > METALLIC)).all(0)
                negative = (medium.real < 0).any(0) & ~is_metal
                logs = np.log(medium.conj()) / np.where(negative, _NEGATIVE_SPAN, _DIELECTRIC_SPAN)
                traits += [*(2.0 * (medium.real < 0)), *logs.real, *logs.imag]
        return np.array(traits)


def _clusters(rows: Array, traits: Real) -> Iterator[Array]:
    low, high = traits.min(1), traits.max(1)
    worst = (high - low).argmax()
    if (span := high[worst] - low[worst]) <= 1:
        yield rows
        return
    count = np.ceil(span)  # cut so that the fewest groups result
    first = traits[worst] < low[worst] + span * (count // 2) / count
    yield from _clusters(rows[first], traits[:, first])
    yield from _clusters(rows[~first], traits[:, ~first])


def _identity(eps: object) -> Hashable:
    """Equal for equal numbers, and for one and the same function."""
    if isinstance(eps, Uniaxial):
        return _identity(eps.in_plane), _identity(eps.out_of_plane)
    return (id(eps),) if callable(eps) else eps


def _layers_key(layers: Sequence[Layer] | None) -> Hashable:
    return layers and tuple((_identity(layer.eps), layer.thickness_nm) for layer in layers)
