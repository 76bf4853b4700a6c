"""A run of regions as a block, which gives H on its two outer planes from E there:

    H_first = A E_first + C (E_first - E_last),        H_last = Cᵀ (E_first - E_last) - B E_last.

This is a π-network. A short slice has a huge C, and in this form that costs no digits.

Runs that recur are merged into one block, pair by pair, so a periodic device is squared without
being told its period. A long region is likewise a short piece, squared. A block is infinite where
its run resonates between two walls, as a half-wave strip does; such a block is never used, and its
two halves are taken instead.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.solver.plan import Plan
from plasmonlib.solver.resolvent import Resolvent

_BATCH_ENTRIES = 60_000  # of a batch's matrices: more save no overhead, and leave the cache


@dataclass(eq=False)
class Run:
    """A piece of one region, or two runs in a row. `first` and `last` are kinds."""

    first: int
    last: int
    length: float
    halves: tuple["Run", ...] = ()
    is_uniform: bool = True
    uses: int = 0


class Block(NamedTuple):
    """A, C and B; and for a merged run, its halves and what gives E between them."""

    near: Complex
    across: Complex
    far: Complex
    inner: tuple["Block", "Block", Complex, Complex] | None = None


class Discretised:
    """A plan at one accuracy: the basis, the intervals along z, and the runs to be swept."""

    def __init__(self, plan: Plan, accuracy: float) -> None:
        self.plan, self.accuracy, device = plan, accuracy, plan.device
        self.basis = plan.basis(accuracy)
        self.half_line = plan.half_line(self.basis, accuracy)
        # The matrices span as many decades as the basis, and are scaled to an even diagonal.
        scale = (abs(self.basis.kappa2) + plan.knee**2) ** 0.25
        k0 = device.kinds[0].k0.mean()
        self.scale: Real = scale if device.ky is None else np.append(scale, k0 / scale)
        self._regions: dict[tuple[int, float], Run] = {}
        inner = zip(device.order[1:-1], device.lengths[1:-1], strict=True)
        self.runs = paired([self.region(kind, length) for kind, length in inner])

    def region(self, kind: int, length: float) -> Run:
        if (kind, length) not in self._regions:
            run = self._regions[kind, length] = Run(kind, kind, length)
            if length > self.plan.longest_piece(kind, self.accuracy):
                run.halves = (self.region(kind, length / 2),) * 2
                run.halves[0].uses += 1
        return self._regions[kind, length]

    def batches(self) -> Iterator[slice]:
        """The rows, a few at a time."""
        size, count = self.scale.size, self.plan.device.ports.ky.size
        batch = max(1, _BATCH_ENTRIES // (size**2 * min(len(self.runs) + 1, 4)))
        return (slice(start, min(start + batch, count)) for start in range(0, count, batch))


def paired(runs: list[Run]) -> list[Run]:
    """Merge neighbours, level by level, wherever the same pair comes often enough to pay."""
    while True:
        pairs = list(zip(runs[::2], runs[1::2], strict=False))
        merged = {}
        for (a, b), count in Counter(pairs).items():
            if count > 2:  # a merge costs as much as two or three steps of the sweep
                merged[a, b] = Run(a.first, b.last, a.length + b.length, (a, b), False)
                for half in {a, b}:
                    half.uses += 1
        if not merged:
            break
        shorter = [run for pair in pairs for run in ([merged[pair]] if pair in merged else pair)]
        runs = shorter + runs[2 * len(pairs) :]
    for run in runs:
        run.uses += 1
    return runs


class Blocks:
    """A device's blocks at some of its rows. In them, E is divided by `scale` and H multiplied.

    Attributes:
        endless: For each outer kind, the admittance of a region without end: from E to H.
    """

    def __init__(self, discretised: Discretised, rows: slice) -> None:
        self.discretised, self.rows, self.device = discretised, rows, discretised.plan.device
        self.ports, self._scale = self.device.ports[rows], discretised.scale
        self._blocks: dict[Run, Block | None] = {}
        self._joints: dict[tuple[object, ...], tuple[Array, Complex | None]] = {}
        outer = {self.device.order[0], self.device.order[-1]}
        self._outer = {kind: self._resolvent(kind) for kind in outer}
        self.endless = {kind: self.admittance(kind) for kind in outer}

    def resolvent(self, kind: int) -> Resolvent:
        return self._outer.get(kind) or self._resolvent(kind)

    def admittance(self, kind: int) -> Complex:
        return self.resolvent(kind).plane(self.discretised.half_line, slice(None), self._scale)

    def usable(self, runs: list[Run]) -> Iterator[tuple[Run, Block]]:
        """The runs in turn, with each that resonates replaced by its halves, last half first."""
        for run in runs:
            if (block := self.block(run)) is None:
                yield from self.usable(list(run.halves[::-1]))
            else:
                yield run, block

    def through(
        self, block: Block, left: int, right: int, admittance: Complex
    ) -> tuple[Complex, Complex]:
        """The admittance in front of a block, and the matrix of E's drop across it.

        The given `admittance` lies behind it, on the plane between two kinds.
        """
        shunt = block.far + admittance
        matrix = shunt + block.across.swapaxes(1, 2)
        lost = self.solve(left, right, matrix, shunt, np.eye(shunt.shape[1]))
        return block.near + block.across @ lost, lost

    def block(self, run: Run) -> Block | None:
        """A run's block, or None if it is too near a resonance to be used."""
        if run in self._blocks:
            return self._blocks[run]
        block = self._merged(run) if run.halves else self._piece(run)
        if run.uses > 1 or block is None:
            self._blocks[run] = block
        return block

    def solve(
        self, left: int, right: int, matrix: Complex, source: Complex, on_metal: Array
    ) -> Complex:
        """Solve on the plane between two kinds. On a conductor the result is `on_metal`.

        Where neither side has a sheet, H has no jump across a face. That face's vector of jumps is
        then a null vector, which stands for no field, and is pinned.
        """
        a, b = self.device.kinds[left], self.device.kinds[right]
        is_bare = not (a.sheet.any() or b.sheet.any())
        key = (self.device.stacks[left], self.device.stacks[right], is_bare)
        if key not in self._joints:
            basis, size = self.discretised.basis, self._scale.size
            solid = [m is None or n is None for m, n in zip(a.media, b.media, strict=True)]
            metal = np.array(solid)[np.concatenate([basis.owner] * (size // basis.size))]
            faces = [
                f
                for f in range(len(a.faces))
                if a.is_open[f] and b.is_open[f] and (is_bare or f != a.middle)
            ]
            pin = None
            if faces:
                null = np.pad(basis.jumps[faces], [(0, 0), (0, size - basis.size)]) / self._scale
                null = np.linalg.qr(null.T)[0].conj()
                pin = null @ null.T
            self._joints[key] = metal.nonzero()[0], pin
        metal, pin = self._joints[key]
        if pin is not None:
            matrix += pin
        if metal.size:
            source = source.copy()
            source[:, metal] = on_metal[..., metal, :]
            source -= np.where(
                np.isin(np.arange(len(self._scale)), metal)[:, None],
                0,
                matrix[:, :, metal] @ source[:, metal],
            )
            matrix[:, metal], matrix[:, :, metal] = 0, 0
            matrix[:, metal, metal] = 1
        return np.asarray(np.linalg.solve(matrix, source))

    def _resolvent(self, kind: int) -> Resolvent:
        ky = None if self.device.ky is None else self.ports.ky
        return Resolvent(self.device.kinds[kind][self.rows], self.discretised.basis, ky)

    def _piece(self, run: Run) -> Block:
        z = self.discretised.plan.piece(run.length, self.discretised.accuracy)
        is_even, resolvent = z.ends[0] == z.ends[1], self.resolvent(run.first)
        even, odd = (resolvent.plane(z, some, self._scale) for some in (is_even, ~is_even))
        even -= odd
        odd *= 2
        return Block(odd, even, odd)

    def _merged(self, run: Run) -> Block | None:
        first, second = run.halves
        a = self.block(first)
        b = a if second is first else self.block(second)
        if a is not None and b is not None:
            n, shunt = self._scale.size, a.far + b.near
            matrix = shunt + a.across.swapaxes(1, 2) + b.across
            both = self.solve(
                first.last,
                second.first,
                matrix,
                np.concatenate([shunt, b.across], 2),
                np.eye(n, 2 * n),
            )
            lost, forth = both[..., :n], both[..., n:]
            # A resonance is a large eigenvalue of `lost`, and multiplies the rounding errors.
            allowed = max(1e4, 1e13 * self.discretised.accuracy / self.discretised.plan.phase)
            if abs(np.trace(lost, axis1=1, axis2=2)).max() < allowed:
                near, far = a.near + a.across @ lost, b.far + b.across.swapaxes(1, 2) @ lost
                return Block(near, a.across @ forth, far, (a, b, lost, forth))
        self._blocks[first], self._blocks[second] = a, b
        return None
