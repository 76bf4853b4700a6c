"""What the junctions send back to a line of vertical dipoles above the layers, at a complex k_y.

The line is a sheet of current across x, which makes H_y jump by s(x). Its profile s is not a point,
but is fitted in the half-space's own modes so that its field on the highest face is a point's. The
layers cannot tell the two apart, and nothing is singular when the line is right over a junction.

In its own region the line launches that region's TM modes, which bring a field e to the region's
planes. The junctions add a field w there. By reciprocity, the part of w that comes back to the
line is eᵀ(Y w + H), where Y is the endless region's admittance and H is that of w, facing inward.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.solver.blocks import Block, Blocks, Discretised, Run
from plasmonlib.solver.interval import Interval, least_squares
from plasmonlib.solver.resolvent import Resolvent

_SHARPEST = 300.0  # κh of the last mode in a source: enough to cancel its tail
_HELD = 32  # blocks kept between the two sweeps
_Plane = tuple[int, int]  # the kinds on its two sides


class _Stop(NamedTuple):
    """A run, the lines above it, and their distances from its left end."""

    run: Run
    lines: Array
    depth: Real


class Echoes:
    """Lines at pairs of a position and a height, over a device whose rows are values of k_y.

    Attributes:
        kinds: The kind of region under each line, once `at` has been called.
    """

    def __init__(self, discretised: Discretised, z_nm: Real, height_nm: Real) -> None:
        self._discretised, self._z, self._device = discretised, z_nm, discretised.plan.device
        basis = discretised.basis
        heights, self._which = np.unique(height_nm, return_inverse=True)
        self._profiles = np.zeros((basis.size, heights.size), dtype=complex)
        top = max(basis.slices)
        self._profiles[basis.owner == top] = _profiles(basis.slices[top], heights)
        self._shift = 1j / heights[0] ** 2
        self._modes: dict[int, tuple[Complex, Complex, Complex, Complex]] = {}
        self.kinds = np.where(z_nm < 0, self._device.order[0], self._device.order[-1])

    def at(self, rows: slice) -> Complex:
        """The echoes, with axes (row, line). Admittances are swept in from both ends."""
        blocks, order, z = Blocks(self._discretised, rows), self._device.order, self._z
        block, end = lru_cache(_HELD)(blocks.block), self._device.junctions[-1]
        before, inside, after = map(np.flatnonzero, (z < 0, (z >= 0) & (z < end), z >= end))
        stops = list(_stops(self._discretised.runs, inside, z[inside], block))
        lefts, rights = [s.run.last for s in stops], [s.run.first for s in stops]
        planes = list(zip([order[0], *lefts], [*rights, order[-1]], strict=True))
        echoes = np.zeros((blocks.ports.ky.size, z.size), dtype=complex)

        right, behind = blocks.endless[order[-1]], {}
        for index in reversed(range(len(stops))):
            if stops[index].lines.size:
                behind[index] = right
            right, _ = blocks.through(_known(block(stops[index].run)), *planes[index + 1], right)
        if before.size:
            echoes[:, before] = self._outside(blocks, 0, planes[0], before, -z[before], right)

        left = blocks.endless[order[0]]
        for index, stop in enumerate(stops if before.size < z.size else ()):
            own = _known(block(stop.run))
            if stop.lines.size:
                self.kinds[stop.lines] = stop.run.first
                both = planes[index : index + 2]
                echoes[:, stop.lines] = self._inside(
                    blocks, stop, own, both, left, behind.pop(index)
                )
            mirrored = Block(own.far, own.across.swapaxes(1, 2), own.near)
            left, _ = blocks.through(mirrored, *planes[index], left)
        if after.size:
            echoes[:, after] = self._outside(blocks, 1, planes[-1], after, z[after] - end, left)
        return echoes

    def _outside(
        self, blocks: Blocks, side: int, plane: _Plane, lines: Array, depth: Real, beyond: Complex
    ) -> Complex:
        """The echoes in an outer region, from the admittance `beyond` its plane."""
        own = blocks.endless[plane[side]]
        (e,), mix = self._arriving(blocks, plane[side], lines, [depth])
        w = blocks.solve(*plane, own + beyond, (own - beyond) @ e, -e)
        return _quadratic(e.swapaxes(1, 2) @ (2 * own @ w), mix)

    def _inside(
        self,
        blocks: Blocks,
        stop: _Stop,
        block: Block,
        planes: list[_Plane],
        left: Complex,
        right: Complex,
    ) -> Complex:
        """The same between two planes. The second is solved first, with the first as a wall."""
        (run, lines, depth), (near, across, far, _) = stop, block
        own, n = blocks.admittance(run.first), near.shape[1]
        (e1, e2), mix = self._arriving(blocks, run.first, lines, [depth, run.length - depth])
        sources = np.concatenate([far + right, (own - right) @ e2], 2)
        on_metal = np.concatenate([np.eye(n) + 0 * own, -e2], 2)
        solved = blocks.solve(*planes[1], far + right + across, sources, on_metal)
        lost, w2 = solved[..., :n], solved[..., n:]
        source = (own - left) @ e1 + across @ w2
        w1 = blocks.solve(*planes[0], left + near + across @ lost, source, -e1)
        drop = lost @ w1 - w2
        series = across @ drop
        h1, h2 = (own + near) @ w1 + series, (own + far) @ (w1 - drop) - series
        return _quadratic(e1.swapaxes(1, 2) @ h1 + e2.swapaxes(1, 2) @ h2, mix)

    def _launched(self, kind: int) -> tuple[Complex, Complex, Complex, Complex]:
        """q² of a kind's TM modes; their E_x, and E_y over k_y; and their shares of each source."""
        basis = self._discretised.basis
        resolvent = Resolvent(self._device.kinds[kind][:1], basis, None)
        q2, h, shares = resolvent.tm_modes(self._shift, self._profiles)
        e_x = q2 * h / resolvent.out[0].T
        return q2, e_x, -basis.kappa[:, None] * h / resolvent.eps[0].T, shares

    def _arriving(
        self, blocks: Blocks, kind: int, lines: Array, distances: list[Real]
    ) -> tuple[list[Complex], Complex]:
        """E on each plane as columns, and the mix of them that each line sends.

        The columns are the modes themselves, or the lines if those are fewer.
        """
        if kind not in self._modes:
            self._modes[kind] = self._launched(kind)
        q2, e_x, e_y, shares = self._modes[kind]
        ky = blocks.ports.ky[:, None, None]
        # The cut lies along k_y, so that a lossless mode's rounding cannot turn it back.
        beta = -1j * ky * np.sqrt(1 - q2[:, None] / ky**2)
        beta.imag = beta.imag.clip(max=0)
        modes = np.concatenate([e_x + 0 * ky, ky * e_y], 1) / self._discretised.scale[:, None]
        shares = shares[:, self._which[lines]] / (2 * beta)
        waves = []
        for distance in distances:
            distinct, which = np.unique(distance, return_inverse=True)
            waves.append(shares * np.exp(-1j * beta * distinct.clip(0))[..., which])
        if lines.size < q2.size * len(waves):
            return [modes @ each for each in waves], np.eye(lines.size, dtype=complex)
        places = np.eye(len(waves))
        return [np.kron(place, modes) for place in places], np.concatenate(waves, 1)


def _stops(
    runs: list[Run], lines: Array, depth: Real, block: Callable[[Run], Block | None]
) -> Iterator[_Stop]:
    """The runs, taken apart where they resonate, and until each line is over a uniform one."""
    starts = np.cumsum([0.0] + [run.length for run in runs[:-1]])
    places = starts[1:].searchsorted(depth, "right")
    for place, run in enumerate(runs):
        own = places == place
        if run.halves and ((own.any() and not run.is_uniform) or block(run) is None):
            yield from _stops(list(run.halves), lines[own], depth[own] - starts[place], block)
        else:
            yield _Stop(run, lines[own], depth[own] - starts[place])


def _known(block: Block | None) -> Block:
    assert block is not None
    return block


def _quadratic(matrix: Complex, mix: Complex) -> Complex:
    total: Complex = (mix * (matrix @ mix)).sum(-2)
    return total


def _profiles(half_space: Interval, heights: Real) -> Complex:
    """Smooth sources in a half-line's modes, which reach its end as exp(-ph)/p, as a point does."""
    # Short waves must not arrive: on a junction, what is left of them comes back as (ph)³.
    short = np.geomspace(30, 1000 * _SHARPEST, 60) / heights[0]
    p, ends = np.append(half_space.rates, short)[:, None], half_space.ends[0]
    weight = np.sqrt(np.pad(half_space.weights[0], (0, short.size)).clip(1))[:, None]
    weight = np.where(abs(p) * heights[-1] > 1, weight.max(), weight)
    weight *= 1 + (abs(p) * heights[0] / 30) ** 1.5
    smooth = abs(half_space.kappa2) < (_SHARPEST / heights[0]) ** 2
    driven = p * ends[smooth] / (half_space.kappa2[smooth] + p * p)
    profiles = np.zeros((ends.size, heights.size), dtype=complex)
    exact = np.exp(-p * heights)
    profiles[smooth] = least_squares(driven * weight, exact * weight, abs(ends[smooth])).T
    return profiles
