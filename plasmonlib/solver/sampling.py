"""Decay rates p that sample an interval's response finely enough, and no more.

A fit sees only its samples. The response changes with log p and, where the far end is felt, with
the phase ph too, h being the distance to the interval's mirror plane. Samples are spaced evenly in
both.
"""

import math

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.solver.interval import MAX_NODES, STRONGLY_DAMPED, Unresolved
from plasmonlib.solver.section import Section

_PHASE_STEP = 0.3  # in ph: ten samples for each mode, which takes two nodes
_TAPER = 1.5  # the power within an angle of grazing falls as its first to third power
_FEW = 300  # samples, which cost less to fit than to thin
_MAX_HALVINGS = 60  # by then a segment is one floating-point number
# A ring must have more points than the fit needs nodes there, or the fit is right only at them. A
# strongly damped mode lies among the layer's own, and needs many.
_RING, _DAMPED_RING = 9, 40


def ladder(low: float, high: float, step: float) -> Real:
    """From low to high, in even steps of the logarithm."""
    span = math.log(high / low)
    count = int(abs(span) / step) + 1
    return np.asarray(low * np.exp(np.arange(count + 1) * (span / count)))


def along(
    rates2: Complex, weights: Real, half: float, step: float, taper: float = 0.0
) -> tuple[Complex, Real]:
    """Samples on broken lines of p², whose points are on the last axis, and their weights.

    `weights` starts with an axis of the two ends. In a half-space they fall off below
    `taper`, so that a line may pass through the light line.
    """
    weights, p = weights[:, None].repeat(len(rates2), 1), _root(rates2)
    start, stop = rates2[..., :-1].ravel(), rates2[..., 1:].ravel()
    a, b = p[..., :-1].ravel(), p[..., 1:].ravel()
    weight = np.maximum(weights[..., :-1], weights[..., 1:]).reshape(2, -1)
    rates, kept = [p.ravel()], [weights.reshape(2, -1)]
    smallest = 1e-9 * abs(rates[0]).min()
    for _ in range(_MAX_HALVINGS):
        size, strength = np.maximum(abs(a), abs(b)), weight.max(0)
        apart = np.minimum(abs(a - b), abs(a + b))  # the root may change its sign on the way
        if math.isinf(half):
            coarse = apart > 1.5 * step * size
            coarse &= strength * ((size / taper) ** _TAPER if taper else size > smallest) > 1
        else:
            rings = 2 * half * np.minimum(abs(a.real), abs(b.real)) < np.log(strength + 1)
            coarse = apart * half > np.where(
                rings, _PHASE_STEP, 1.5 * step * size * half + _PHASE_STEP
            )
            coarse &= strength > 1
        if not (count := np.count_nonzero(coarse)):
            break
        if count > 100 * MAX_NODES:
            raise Unresolved(
                "a layer has too many modes that cross from one junction to the next: it is very "
                "thick, or is hyperbolic with very little loss"
            )
        start, stop, weight = start[coarse], stop[coarse], weight[:, coarse]
        middle = (start + stop) / 2
        rates.append(_root(middle))
        kept.append(weight)
        start, stop = np.concatenate([start, middle]), np.concatenate([middle, stop])
        a, b = np.concatenate([a[coarse], rates[-1]]), np.concatenate([rates[-1], b[coarse]])
        weight = np.concatenate([weight, weight], 1)
    p, weight = np.concatenate(rates), np.concatenate(kept, 1)
    if taper and math.isinf(half):
        weight = weight * (abs(p) / taper).clip(max=1) ** _TAPER
    # On a light line p is only rounding, and a layer's response there would swamp its shapes.
    keep = abs(p) > (0 if math.isinf(half) else 1e-4 * taper)
    return p[keep], weight[:, keep]


def _root(square: Complex) -> Complex:
    """The rate of a wave that decays or goes out. Rounding cannot turn it into an incoming one."""
    root = np.sqrt(square)
    return np.where(root.imag < -2.4 * root.real, -root, root)  # the cut is at arg p = -67°


def thinned(
    p: Complex, weights: Real, half: float, step: float, keep: bool = False
) -> tuple[Complex, Real]:
    """The weightiest sample in each small cell. Those that hardly matter go, unless `keep`."""
    if math.isfinite(half):
        p = np.where(p.real < 0, -p, p)
    elif keep:
        return p, weights  # a half-space's fit is cheap, and a damped mode needs its own node
    if p.size <= (2 if keep else _FEW):
        return p, weights
    strength = weights.max(0)
    order = (-strength).argsort()
    if not keep:
        order = order[: max((strength > 0.01).sum(), 40)]
    _, first, cell = np.unique(_cells(p[order], half, step), return_index=True, return_inverse=True)
    most = np.zeros((2, first.size))
    for end in range(2):
        np.maximum.at(most[end], cell, weights[end, order])
    return p[order[first]], most


def _cells(p: Complex, half: float, step: float) -> Array:
    place = np.log(p) / step
    if math.isfinite(half):
        place += np.where(
            p.real * half < 15, (p * half).imag * (1 + 1j) + (p * half).real * 1j, 0
        ) * (0.25 / _PHASE_STEP / step)
    cells: Array = np.rint(place.real) * 1e7 + np.rint(place.imag)
    return cells


def around(p: Complex, weights: Real, half: float, turn: float) -> tuple[Complex, Real]:
    """Rings round modes. A fit that holds on a ring holds inside, and so does its slope.

    A mode's norm is such a slope. `turn` rotates the rings, so that two bases share no points.
    """
    p, weights = thinned(p, weights, half, 0.15, keep=True)
    radius = 0.3 * np.minimum(abs(p) + 1e-3 * abs(p).max(initial=0), p.real + 1 / half)
    counts = np.where((np.angle(p) < STRONGLY_DAMPED) & (p.real * half > 0.5), _DAMPED_RING, _RING)
    owner = np.repeat(np.arange(p.size), counts)
    spokes = np.exp(1j * (turn + 2 * np.pi * np.arange(owner.size) / counts[owner]))
    return p[owner] + radius[owner] * spokes, 3 * weights[:, owner]


def unlike(stacks: list[Section], k: int) -> list[Section]:
    """A few of the stacks, whose media in slice k stand for those of all."""
    chosen = {}
    for stack in stacks:
        if (medium := stack.media[k]) is not None:
            fineness = 5 if medium.real.min() > 0 else 50
            chosen[np.rint(fineness * np.log(medium[:, 0].conj())).tobytes()] = stack
    return list(chosen.values())
