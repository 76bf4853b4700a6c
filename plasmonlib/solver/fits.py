"""Finding the few modes of a half-line or a slab, by a rational fit to its response.

The function is Schur's continued fraction in Richards' form, with one node s for each step:

    tanh(ph) ≈ T₁,        T_k = τ_k (p/s_k + T_k+1)/(1 + T_k+1 p/s_k).

Each node is put where the weighted error is worst. It is a chain of linear finite elements of
complex lengths 2/s (Guddati, Druskin and Vaziri Astaneh, "Exponential convergence through linear
finite element discretization of stratified subdomains"). For a half-line every τ is 1, each node
is taken twice, and the error is the square of Π (p - s)/(p + s).
"""

import math
from collections.abc import Callable

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.solver.interval import MAX_NODES, ROUNDING, STRONGLY_DAMPED, Interval, Unresolved

_MAX_SWEEPS = 300  # of the root finder, which mostly takes under ten
_SHORT_CHAIN = 32  # nodes, up to which an eigensolver gives the quickest start to the root finder
_LOOP = np.exp(2j * np.pi * (np.arange(12) + 0.5) / 12)
_TOO_MANY = (
    f"a layer would need more than {MAX_NODES // 2} modes: it is very thick, or is hyperbolic "
    "with very little loss"
)


def half_line(rates: Complex, weights: Real, bound: Array | bool = False) -> Interval:
    """A half-line that ends where `weights` is not zero. The rates marked `bound` are modes'.

    Its modes sample the continuum on a path turned away from real κ, which is what lets them absorb
    outgoing waves. A strongly damped bound mode can lie between that path and the real axis. The
    modes then give -1/p there, and a small loop of more modes restores the residue.
    """
    weight, damped = weights.sum(0), bound & (np.angle(rates) < STRONGLY_DAMPED)
    nodes, beyond = _double_nodes(rates[~damped], weight[~damped]), damped.copy()
    if damped.any():
        near, far = (abs(rates[damped, None] + sign * nodes) + 1e-300 for sign in (-1, 1))
        beyond[damped] = np.log(near).sum(1) > np.log(far).sum(1)
        nodes = _double_nodes(np.where(beyond, -rates, rates), weight)
    squares = nodes**2

    def newton_step(kappa2: Complex) -> Complex:
        """The modes are the zeros of Π (s + iκ) + Π (s - iκ)."""
        kappa = np.sqrt(kappa2)
        turn = ((nodes + 1j * kappa[:, None]) / (nodes - 1j * kappa[:, None])).prod(1) ** 2
        inverse = 1 / (squares + kappa2[:, None])
        step: Complex = (1 + turn) / (
            inverse.sum(1) * (1 + turn) - 1j * (1 - turn) * (inverse @ nodes) / kappa
        )
        return step

    kappa2 = _all_roots(
        _open_guesses(nodes),
        lambda roots, inverse: (step := newton_step(roots)) / (1 - step * inverse.sum(1)),
    )
    residues = 1 / ((1 / (squares + kappa2[:, None])) @ nodes)
    if beyond.any():
        more, loops = _loops(rates[beyond] ** 2, rates[damped & ~beyond] ** 2)
        kappa2, residues = np.append(kappa2, more), np.append(residues, loops)
    ends: Array = weights.any(1, keepdims=True) * np.sqrt(residues)
    return Interval(math.inf, kappa2, ends, rates, weights)


def _open_guesses(nodes: Complex) -> Complex:
    """A half-line's κ², roughly. Nodes in geometric progression lie on their own modes."""
    if nodes.size > _SHORT_CHAIN or abs(nodes[-1]) > 1e7 * abs(nodes[0]):
        return _parted(nodes**2)
    # Where it is quick and keeps enough digits: the slopes of the orthonormal exponentials.
    roots = np.sqrt(nodes[::-1])
    order = np.arange(nodes.size)
    slopes = roots[:, None] * roots * (1 + np.sign(order[:, None] - order))
    return np.linalg.eigvals(slopes.T @ slopes).astype(complex)


def _parted(guesses: Complex) -> Complex:
    """Guesses, twisted so that no two are equal, and none is real."""
    order = np.arange(guesses.size)
    parted: Complex = guesses * (1 + (0.03j + 0.05 * np.exp(2.4j * order)) / (1 + order / 10))
    return parted


def _double_nodes(rates: Complex, weight: Real) -> Complex:
    nodes: list[complex] = []
    error = np.sqrt(weight.clip(max=1 / ROUNDING**2))
    for _ in range(MAX_NODES // 2):
        worst = error.argmax()
        if nodes and error[worst] <= 1:
            return np.array(sorted(nodes, key=abs), dtype=complex)
        nodes.append(node := rates.item(worst))
        error *= abs(rates - node) / abs(rates + node)
    raise Unresolved(_TOO_MANY)


def _loops(centres: Complex, others: Complex) -> tuple[Complex, Complex]:
    """Modes that add 2/p to the response near each p² of `centres`, and none near `others`.

    They are Cauchy's integral on a circle.
    """
    clearance = np.where(centres.real < 0, abs(centres.imag), abs(centres))
    apart = abs(centres[:, None] - centres)
    own = ~np.tril(apart < 0.005 * clearance, -1).any(1)  # the others share an earlier loop
    np.fill_diagonal(apart, np.inf)
    nearest = np.hstack([apart[:, own], abs(centres[:, None] - others)]).min(1, initial=np.inf)
    clearance = np.minimum(clearance, nearest)[own]
    spokes = 0.07 * clearance[:, None] * _LOOP  # twelve points then err by 0.07¹², or 1e-14
    squares = centres[own, None] + spokes
    # The weights are those of the points as rounded, since their terms cancel by many digits.
    spokes = squares - centres[own, None]
    apart = 1 - spokes[..., None] / spokes[:, None] + np.eye(_LOOP.size)
    return -squares.ravel(), (-2 * spokes / np.sqrt(squares) / apart.prod(-1)).ravel()


def slab(rates: Complex, weights: Real, length: float) -> Interval:
    """A finite interval. An end whose `weights` are zero is a conductor, and a mirror."""
    used = weights.any(1)
    half = length / 2 if used.all() else length
    phase = np.where(rates.real < 0, -rates, rates) * half
    # A node at ph = iπ/2 or iπ, as in a half-wave layer, would break the fraction.
    phase = np.maximum(phase.real, 0.03 * abs(phase).clip(max=1)) + 1j * phase.imag
    exact, echo = np.tanh(phase), np.exp(-2 * phase.real)
    if used.all():
        # An error δ in exp(-pd) passes between the ends as it is, and returns to each squared.
        own = weights.sum(0)
        linear = 2 * echo * own + np.sqrt(weights.prod(0))
        strictness = (linear + np.sqrt(linear**2 + 4 * own)) / 2
    else:
        strictness = weights.sum(0)
    noise = ROUNDING * (1 + abs(phase[echo > 0.01]).max(initial=0))  # a long phase has fewer digits
    strictness = (
        strictness.clip(max=1 / noise) * 2 / abs(1 + exact) ** 2 / (2 * abs(phase)).clip(max=1)
    )
    nodes, taus = _fraction(phase, exact, strictness)

    roots, residues = _poles(nodes, taus, odd=False)
    flat = 1 / (taus.cumprod() / nodes).sum()
    kappa2, even = np.concatenate([[0], roots]), np.sqrt(np.concatenate([[flat], residues]))
    if not used.all():
        return Interval(1.0, kappa2, np.outer(used, even), phase, weights).resized(length)
    roots, residues = _poles(nodes, taus, odd=True)
    # tanh(ph)/p tends to a constant, for which a few more modes stand.
    far = np.array([1e8 * abs(phase).max() + 0j])
    constant = _chain(nodes, taus, far, odd=False)[0][0, 0] / far[0]
    high, shares = _flat_modes(abs(phase), weights.max(0), abs(constant))
    odd = np.sqrt(np.append(residues, constant * shares))
    ends = np.array([np.append(even, odd), np.append(even, -odd)]) / math.sqrt(2)
    kappa2 = np.concatenate([kappa2, roots, high])
    return Interval(2.0, kappa2, ends, phase, weights, high.size).resized(length)


def _flat_modes(size: Real, weight: Real, constant: float) -> tuple[Real, Real]:
    """κ² and w of modes that add up to 1 - Π p²/(p² + κ²), which is 1 wherever it matters.

    One mode would do, far enough up. But the lower they lie, the fewer digits TE waves lose.
    """
    strictness = 10 * weight.clip(max=1 / ROUNDING) * (constant * size).clip(max=1)
    for count in range(1, 5):
        top = max((size * strictness ** (0.5 / count)).max(), 3 / constant)
        if top * constant < 100:
            break
    kappa2 = top**2 * 4.0 ** (np.arange(count) - (count - 1) / 2)
    apart = kappa2 - kappa2[:, None] + np.diag(kappa2)
    return kappa2, kappa2 * (-1) ** (count + 1) * (kappa2[:, None] / apart).prod(1)


def _fraction(p: Complex, exact: Complex, strictness: Real) -> tuple[Complex, Complex]:
    """An odd number of nodes and their τ, such that strictness × |error| < 1 at every p."""
    nodes: list[complex] = []
    taus: list[complex] = []
    rest, behind, gain = exact, np.zeros_like(p), strictness + 0j
    with np.errstate(all="ignore"):  # at a node itself the rest is 0/0, and the error is 0
        for _ in range(MAX_NODES):
            error = np.fmax(abs(gain * rest / (1 + behind * rest)), 0)
            worst = error.argmax()
            if len(nodes) % 2 and error[worst] <= 1:
                return np.array(nodes), np.array(taus)
            if error[worst] == 0:  # every sample is a node
                raise Unresolved("a layer or a region could not be fitted to the accuracy needed")
            nodes.append(node := p[worst])
            taus.append(tau := rest[worst])
            b, rest, behind = p * (1 / node), rest * (1 / tau), behind * tau
            scale = 1 / (1 + b * behind)
            rest, behind = (rest - b) / (1 - rest * b), (behind + b) * scale
            gain = gain * (tau - tau * b * b) * scale * scale
            gain[worst] = 0
    raise Unresolved(_TOO_MANY)


def _chain(
    nodes: Complex, taus: Complex, p: Complex, odd: bool
) -> tuple[Complex, Complex, Complex]:
    """Every T_k, or 1/T_k if `odd`, which obeys the same rule; and each step's τ and p/s."""
    b, taus = p / nodes[:, None], (1 / taus if odd else taus)[:, None] + 0 * p
    values = [taus[-1] / b[-1] if odd else taus[-1] * b[-1]]
    for tau, ratio in zip(taus[-2::-1], b[-2::-1], strict=True):
        values.append(tau * (ratio + values[-1]) / (1 + ratio * values[-1]))
    return np.array(values[::-1]), taus, b


def _poles(nodes: Complex, taus: Complex, odd: bool) -> tuple[Complex, Complex]:
    """κ² and w of the modes, other than κ = 0: the zeros of T, or of 1/T if `odd`."""
    if nodes.size == 1:
        return nodes[:0], nodes[:0]
    at_zero = (
        -np.log(taus).sum() + np.log(nodes[-1]) if odd else np.log((taus.cumprod() / nodes).sum())
    )

    def step(kappa2: Complex, inverse: Complex) -> Complex:
        """Börsch-Supan's form of Aberth's step, which needs the polynomial but not its slope."""
        p = 1j * np.sqrt(kappa2)
        values, _, b = _chain(nodes, taus, p, odd)
        others = -kappa2 * inverse
        np.fill_diagonal(others, 1)
        size = _log_product(1 + b[:-1] * values[1:]) + _log_product(others.T) - at_zero
        miss = -values[0] * (p if odd else 1 / p) * np.exp(size)
        moved: Complex = kappa2 * miss / (1 + miss + kappa2 * (inverse @ miss))
        return moved

    kappa2 = _all_roots(_slab_guesses(nodes, taus, odd), step)
    p = 1j * np.sqrt(kappa2)
    values, scaled, b = _chain(nodes, taus, p, odd)
    shared = scaled[:-1] / (1 + b[:-1] * values[1:]) ** 2
    own = np.vstack([shared * (1 - values[1:] ** 2) * b[:-1], values[-1] * (-1 if odd else 1)])
    own[1:] *= np.cumprod(shared * (1 - b[:-1] ** 2), axis=0)
    return kappa2, 2 * p / own.sum(0)


def _slab_guesses(nodes: Complex, taus: Complex, odd: bool) -> Complex:
    """A slab's κ², roughly; or, for a short chain, the roots of its numerator written out."""
    least, most = abs(nodes).min(), abs(nodes).max()
    # Coefficients are products of the nodes, and must keep both their digits and their range.
    if nodes.size > _SHORT_CHAIN or most > 1e7 * min(least, 1) or least < 1e-7:
        # Nodes that feel the far end make the true modes; the others, modes of their own size.
        ordered = nodes[abs(nodes).argsort()][1:]
        true = (np.pi * (np.arange(1, nodes.size // 2 + 1) - odd / 2)) ** 2
        pairs = ordered[::2] * ordered[1::2]
        return _parted(np.where((abs(pairs) > true) & (ordered[::2].real > 3), pairs, true))
    # pT is a ratio of polynomials in κ², whose coefficients are listed from the lowest power.
    over, under = [1.0] * odd + [0.0] * (nodes.size // 2 + 2 - odd), [0.0] * (nodes.size // 2 + 2)
    under[0] = 1.0 - odd
    for s, tau in zip(
        nodes[::-1].tolist(), (1 / taus if odd else taus)[::-1].tolist(), strict=True
    ):
        over, under = (
            [tau * (a - b / s) for a, b in zip(over, [0.0, *under], strict=False)],
            [b + a / s for a, b in zip(over, under, strict=True)],
        )
    polynomial = np.array(over[:-1] if odd else over[1:])
    companion = np.eye(nodes.size // 2, k=-1, dtype=complex)
    companion[0] = -polynomial[-2::-1] / polynomial[-1]
    return np.asarray(np.linalg.eigvals(companion) * (1 + 1e-9j))


def _log_product(factors: Complex) -> Complex:
    """The logarithm of a product along the first axis, which itself might overflow."""
    sizes = abs(factors)
    logarithm: Complex = np.log(sizes).sum(0) + np.log((factors / sizes).prod(0))
    return logarithm


def _all_roots(guesses: Complex, step: Callable[[Complex, Complex], Complex]) -> Complex:
    """Move all roots of a polynomial at once (Aberth, Math. Comp. 27, 339, 1973).

    Unlike a dense eigensolver, this finds each to its own relative precision. `step` gets the
    roots, and the inverses of their differences.
    """
    roots = guesses
    with np.errstate(all="ignore"):
        for _ in range(_MAX_SWEEPS):
            inverse = 1 / (roots[:, None] - roots)
            inverse.ravel()[:: roots.size + 1] = 0
            moves = step(roots, inverse)
            crowding = (abs(moves) * (abs(inverse).max(1) + 1 / abs(roots))).max()
            if not math.isfinite(crowding):  # a root has hit a node, or another root
                moves = np.where(np.isfinite(moves), moves, 1e-3 * roots)
            roots = roots - moves
            if crowding < 1e-5:
                return roots  # cubic convergence has done the rest
    raise Unresolved("the modes of a layer or a region did not converge")
