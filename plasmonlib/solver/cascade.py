"""The regions in a row: r, t, and the field on every junction's plane.

The admittance of all that lies to the right is carried to the left one block at a time, as in a
Riccati sweep, and the incident mode then drives the first plane.
"""

import weakref
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.solver.blocks import Block, Blocks, Discretised, Run
from plasmonlib.solver.plan import Plan

_HELD = 64  # steps of a sweep kept in memory; the others are solved again when fields are wanted


class Stretch(NamedTuple):
    """A uniform stretch, and E and H on its planes, with axes (plane, row, function)."""

    kind: int
    start: float
    length: float
    e: Array
    h: Array


def cascades(plan: Plan, accuracy: float) -> Iterator["Cascade"]:
    """The solution at a few rows at a time."""
    discretised = Discretised(plan, accuracy)
    return (Cascade(discretised, rows) for rows in discretised.batches())


class Cascade(Blocks):
    """A device solved at some of its rows.

    Attributes:
        amplitudes: r and t, stacked.
    """

    def __init__(self, discretised: Discretised, rows: slice) -> None:
        super().__init__(discretised, rows)
        order = self.device.order
        (h, self._incident), (h_right, self._transmitted) = (self._port(side) for side in (0, 1))
        self._sweep = _Sweep(self, discretised.runs, order[-1], h_right)

        # The unknown is the scattered E, so that a uniform sheet gives nothing at all.
        left, right = self.endless[order[0]], self._sweep.admittance
        source = (left - right) @ self._incident[..., None]
        after = discretised.runs[0].first if discretised.runs else order[-1]
        solved = self.solve(order[0], after, left + right, source, -self._incident[..., None])
        self._scattered = solved[..., 0]
        total = self._incident + self._scattered
        overlaps = np.array([-h * self._scattered, self._sweep.probe * total])
        self.amplitudes: Complex = overlaps.sum(-1)

    @cached_property
    def stretches(self) -> list[Stretch]:
        """The whole device. The outer two have length 0, and a field only on their one plane."""
        order, scale = self.device.order, self._scale
        total = self._incident + self._scattered
        inner = list(self._sweep.walk(total, lambda run, start: run.is_uniform))
        last = inner[-1].e[1] / scale if inner else total
        h_first = _times(self.endless[order[0]], self._incident - self._scattered)
        h_last, none = _times(self.endless[order[-1]], last), 0 * total
        return [
            Stretch(
                order[0],
                0.0,
                0.0,
                np.array([none, total]) * scale,
                np.array([none, h_first]) / scale,
            ),
            *inner,
            Stretch(
                order[-1],
                self.device.junctions[-1],
                0.0,
                np.array([last, none]) * scale,
                np.array([h_last, none]) / scale,
            ),
        ]

    @property
    def leaving(self) -> tuple[Complex, Complex]:
        """The E that drives each outer region, as if it lay to the right of its plane."""
        return -self._scattered * self._scale, self.stretches[-1].e[0]

    def pieces(self, z: Real, side: int | None = None) -> Iterator[Stretch]:
        """The pieces that hold some of the rising z: inside, or that far out on a `side`.

        On a side, they hold the field less the modes of r and t.
        """
        if side is None:
            sweep, e = self._sweep, self._incident + self._scattered
        else:
            mode = self.amplitudes[side, :, None] * (self._incident, self._transmitted)[side]
            kind, e = self.device.order[-side], self.leaving[side] / self._scale - mode
            run = self.discretised.region(kind, self.discretised.plan.reach.length_nm)
            sweep = _Sweep(self, [run], kind, e)

        def is_empty(run: Run, start: float) -> bool:
            margin = 1e-12 * (start + run.length)  # for rounding in the sums of lengths
            return bool(
                z.searchsorted(start - margin) == z.searchsorted(start + run.length + margin)
            )

        for piece in sweep.walk(e, is_empty):
            if not is_empty(Run(0, 0, piece.length), piece.start):
                yield piece

    def _port(self, side: int) -> tuple[Complex, Complex]:
        resolvent, beta = self._outer[self.device.order[-side]], self.ports.beta[side, :, None]
        if np.isnan(beta).all():
            none = np.zeros((len(beta), self._scale.size), dtype=complex)
            return none, none
        beta = np.where(beta == 0, 1e-12 * self.ports.q[side, :, None], beta)
        parts, plain = resolvent.section.beside_sheet(), self.ports.plain[side, :, None]
        h, e = resolvent.bound_modes(self.ports.modes(side), beta, parts, plain=plain)[:, :, 0]
        return h * self._scale, e / self._scale


class _Sweep:
    """Runs in front of an endless region, swept from right to left.

    Attributes:
        admittance: From E to H on the first plane.
        probe: Its product with E there is that of the given `probe` with E on the last plane.
    """

    def __init__(self, cascade: Cascade, runs: list[Run], last: int, probe: Complex) -> None:
        # The cascade holds this sweep, and a cycle would keep megabytes until a collection.
        self._cascade: Cascade = weakref.proxy(cascade)
        self._last = last
        self._runs: list[Run] = []  # from right to left
        self._marks: list[Complex] = []
        self._held: list[tuple[Block, Complex]] = []
        admittance = cascade.endless[last]
        for run, block in cascade.usable(runs[::-1]):
            if len(self._runs) % _HELD == 0:
                self._marks.append(admittance)
                self._held.clear()
            self._runs.append(run)
            admittance, lost = self._step(len(self._runs) - 1, block, admittance)
            self._held.append((block, lost))
            probe = probe - (probe[:, None] @ lost)[:, 0]
        self.admittance, self.probe = admittance, probe

    def walk(self, e: Complex, stop: Callable[[Run, float], bool]) -> Iterator[Stretch]:
        """From E on the first plane, the pieces in order, or the larger runs at which to `stop`."""
        start = 0.0
        for chunk in reversed(range(len(self._marks))):
            indices = range(chunk * _HELD, min((chunk + 1) * _HELD, len(self._runs)))
            held = self._held if chunk == len(self._marks) - 1 else self._again(indices)
            for index, (block, lost) in zip(indices[::-1], held[::-1], strict=True):
                drop = _times(lost, e)
                yield from self._inside(self._runs[index], block, start, e, drop, stop)
                e, start = e - drop, start + self._runs[index].length

    def _step(self, index: int, block: Block, admittance: Complex) -> tuple[Complex, Complex]:
        after = self._runs[index - 1].first if index else self._last
        return self._cascade.through(block, self._runs[index].last, after, admittance)

    def _again(self, indices: range) -> list[tuple[Block, Complex]]:
        admittance, held = self._marks[indices[0] // _HELD], []
        for index in indices:
            block = self._cascade.block(self._runs[index])
            assert block is not None
            admittance, lost = self._step(index, block, admittance)
            held.append((block, lost))
        return held

    def _inside(
        self,
        run: Run,
        block: Block,
        start: float,
        e: Complex,
        drop: Complex,
        stop: Callable[[Run, float], bool],
    ) -> Iterator[Stretch]:
        if block.inner is None or stop(run, start):
            scale, last = self._cascade.discretised.scale, e - drop
            h_first = _times(block.near, e) + _times(block.across, drop)
            h_last = _times(block.across.swapaxes(1, 2), drop) - _times(block.far, last)
            yield Stretch(
                run.first,
                start,
                run.length,
                np.array([e, last]) * scale,
                np.array([h_first, h_last]) / scale,
            )
            return
        (a, b, lost, forth), (first, second) = block.inner, run.halves
        early = _times(lost, e) + _times(forth, drop)
        yield from self._inside(first, a, start, e, early, stop)
        yield from self._inside(second, b, start + first.length, e - early, drop - early, stop)


def _times(matrix: Complex, vector: Complex) -> Complex:
    product: Complex = (matrix @ vector[..., None])[..., 0]
    return product
