"""What a near-field microscope sees: the field scattered back onto a dipole, and a tip's signal.

Over a uniform stack the response is Sommerfeld's integral over the in-plane wavenumber K,

    G = ∫ r(K) K³ exp(-2ph)/(εp) dK,        p² = K² - εk₀²,

where r is the stack's reflection coefficient of H. Junctions add an integral over k_y of the
echoes of line sources. Both run along a ray above the real axis, far from the poles of forward
waves, so that equal steps in the logarithm converge exponentially.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from plasmonlib import _slips, _validate
from plasmonlib._arrays import Array, Complex, Real
from plasmonlib._progress import late_bar
from plasmonlib._recorded import recorded
from plasmonlib.errors import AccuracyWarning, warn
from plasmonlib.layers import Layer, Permittivity, Uniaxial, both_permittivities, checked_layers
from plasmonlib.solver.blocks import Discretised
from plasmonlib.solver.device import Device, Divider
from plasmonlib.solver.echo import Echoes
from plasmonlib.solver.interval import FAR_APART, Unresolved
from plasmonlib.solver.odd_waves import OddWaves
from plasmonlib.solver.plan import Plan, Reach
from plasmonlib.solver.ports import Ports
from plasmonlib.solver.search import reflection
from plasmonlib.solver.section import METALLIC, Section
from plasmonlib.structure import Region, Structure

_PASSES = 4
_REFINEMENT = 8.0  # of the accuracy, from one pass to the next
_STEEPEST = 0.62  # of the path of k_y: poles under it then cost as much as growth above it
_LEAST_ANGLE = 0.02  # of the path over junctions, where it needs a thousand values of k_y
_LEAST_UNIFORM_ANGLE = 1e-5  # and over a uniform stack, where it needs millions of K
# k₀/k_y is raised to this. Retardation is then still negligible, and TE waves cost no more digits.
_LEAST_LIGHT = 2e-4
_HIGHEST = 20.0  # kh over junctions. Higher up, a source is too sharp for the half-space's modes
_MOST_POINTS = 10_000  # in one scan, which bounds the memory
_PHASES = 512  # of a tap: enough for an amplitude of a thousand radii


def tip_response(
    structure: Structure,
    energy_mev: ArrayLike,
    z_nm: ArrayLike,
    height_nm: ArrayLike,
    tol: float = 1e-4,
    *,
    progress: bool = True,
) -> Complex:
    """The field that a structure scatters back onto a vertical point dipole.

    It is G = 4πε₀E_x/μ in nm⁻³, where E_x leaves out the field of the dipole μ in open space. Close
    to a bulk material under air, G = (ε - 1)/(4h³(ε + 1)), and absorption is Im G < 0. Energies,
    positions and heights broadcast against each other.

    Args:
        structure: The sample. One isotropic dielectric must lie above all of its regions. For a
            uniform stack, give the same region twice.
        energy_mev: Photon energy ħω in meV.
        z_nm: The dipole's position in nm, from the first junction.
        height_nm: Its height h in nm above the highest interface of any region.
        tol: The error allowed in what the junctions add, as a share of the largest h³|G| at each
            energy. The uniform stack's part is good to nine digits.
        progress: Whether a scan that lasts over a few seconds shows a progress bar.

    Returns:
        G, in the broadcast shape. Each energy costs a solve of every junction, and positions and
        heights cost little, so ask for a whole scan in one call.

    Raises:
        ValueError: For input that is not physical, and where the result cannot be trusted. That is
            over junctions inside a hyperbolic band, or with a negative permittivity of little
            loss, or from over three wavelengths of light above them.

    Warns:
        AccuracyWarning: Where `tol` is missed.
    """
    if not isinstance(structure, Structure):
        raise ValueError(f"structure must be a Structure; got {type(structure).__name__}")
    tol = _validate.number("tol", tol, "a share above 0 and below 1", lambda value: 0 < value < 1)
    energy, z, height = _validate.broadcast(
        energy_mev=_validate.energies(energy_mev),
        z_nm=_positions(z_nm),
        height_nm=_validate.real_array(
            "height_nm", height_nm, "from 0.001 to 1e9 nm", lambda h: (h >= 1e-3) & (h <= 1e9)
        ),
    ).values()
    energies, response = np.unique(energy), np.empty(energy.shape, dtype=complex)
    scans = [
        own[start : start + _MOST_POINTS]
        for own in (np.flatnonzero(energy == each) for each in energies)
        for start in range(0, own.size, _MOST_POINTS)
    ]
    with (
        recorded(structure, energies) as fixed,
        _slips.unchecked(),
        late_bar(len(scans), progress) as advance,
    ):
        for own in scans:
            each = float(energy.flat[own[0]])
            try:
                response.flat[own] = _scan(fixed, each, z.flat[own], height.flat[own], tol, advance)
            except (Unresolved, np.linalg.LinAlgError, OverflowError) as obstacle:
                reason = obstacle if isinstance(obstacle, Unresolved) else FAR_APART
                raise ValueError(f"at energy_mev = {each:.6g}, {reason}") from None
    return response[()]


def near_field(
    structure: Structure,
    energy_mev: ArrayLike,
    z_nm: ArrayLike,
    radius_nm: float = 25.0,
    amplitude_nm: float = 35.0,
    harmonic: int = 3,
    reference: Permittivity | Uniaxial | Sequence[Layer] = 11.7,
    tol: float = 1e-4,
    *,
    progress: bool = True,
) -> Complex:
    """The signal of a tapping tip, over that of the same tip on a reference material.

    The tip is a conducting sphere of radius R, taken as a point dipole at its centre. It is at the
    height h = R + A(1 + cos θ), so it just touches the level of the highest interface. In a cover
    of permittivity ε, its polarisability is proportional to 1/(1 - εR³G(h)), and the signal is
    that function's harmonic in θ. The light that drives the tip is taken to be the same
    everywhere. Energies and positions broadcast. `progress`, the errors and the warnings are those
    of `tip_response`, and so is `tol`, which bounds G: a high harmonic has fewer digits.

    Args:
        structure: The sample.
        energy_mev: Photon energy ħω in meV.
        z_nm: The tip's position in nm, from the first junction.
        radius_nm: The radius R in nm.
        amplitude_nm: The amplitude A in nm, which is half of the swing from top to bottom.
        harmonic: The multiple of the tapping frequency that is recorded, from 1 to 10.
        reference: The `eps` of a bulk material, such as 11.7 for silicon, `SIO2` or `CONDUCTOR`;
            or a list of layers, from the surface down.

    Returns:
        The complex contrast. Time goes as exp(+iωt), so its phase has the opposite sign to that of
        most instruments and codes: take its conjugate to compare.
    """
    radius = _validate.number(
        "radius_nm", radius_nm, "from 0.1 to 1e5 nm", lambda a: 0.1 <= a <= 1e5
    )
    amplitude = _validate.number(
        "amplitude_nm",
        amplitude_nm,
        "from 0.01 to 1000 times radius_nm",
        lambda value: 0.01 <= value / radius <= 1000,
    )
    order = _validate.number(
        "harmonic", harmonic, "a whole number from 1 to 10", lambda n: n in range(1, 11)
    )
    energy, z = _validate.broadcast(
        energy_mev=_validate.energies(energy_mev), z_nm=_positions(z_nm)
    ).values()
    if isinstance(reference, Sequence) and not isinstance(reference, str):
        below = checked_layers("reference", reference)
    else:
        try:
            below = (Layer(cast(Permittivity, reference)),)
        except ValueError as error:
            raise ValueError(
                f"reference must be a list of layers, or the eps of one: {error}"
            ) from None

    # h³G is smooth in log h, so a few heights give it at every phase of the tap.
    span = math.log1p(2 * amplitude / radius) / 2
    theta = (np.arange(_PHASES) + 0.5) * np.pi / _PHASES
    nodes = chebyshev.chebpts1(6 + int(order) + math.ceil(4 * span))
    heights, lifts = np.exp(span * (1 + nodes)), 1 + amplitude / radius * (1 + np.cos(theta))
    through = chebyshev.chebfit(nodes, np.diag(heights**3), nodes.size - 1)
    interpolation = chebyshev.chebval(np.log(lifts) / span - 1, through) / lifts**3

    def signal(sample: Structure, z: Real) -> Complex:
        g = tip_response(
            sample, energy[..., None], z[..., None], radius * heights, tol, progress=progress
        )
        cover = cast(Permittivity, sample.layers(0)[0][-1].eps)  # no conductor, or g was refused
        coupling = both_permittivities(cover, energy[..., None])[0] * radius**3 * g @ interpolation
        return np.asarray(coupling / (1 - coupling) @ np.cos(order * theta))

    with _slips.unchecked():
        measured = signal(structure, z)
        bulk = Region(0, above=structure.layers(0)[0][-1:], below=below)
        standard = signal(Structure([bulk, bulk]), 0 * z)
    if (abs(standard) < 1e-9).any():
        raise ValueError("reference gives no signal: it does not differ from what lies above it")
    return np.asarray(measured / standard)[()]


def _positions(z_nm: ArrayLike) -> Real:
    return _validate.real_array("z_nm", z_nm, "from -1e9 to 1e9 nm", lambda z: abs(z) <= 1e9)


def _scan(
    structure: Structure,
    energy_mev: float,
    z: Real,
    height: Real,
    tol: float,
    advance: Callable[[float], object],
) -> Complex:
    """G at one energy. Each pass has its own basis, path and steps, until two agree."""

    def device(ky: Array, accuracy: float) -> Device:
        ports = Ports.of_lines(energy_mev, ky)
        exact = Divider(structure, ports).device(np.arange(ky.size), accuracy)
        k0 = np.maximum(exact.kinds[0].k0, _LEAST_LIGHT * abs(ky))
        return replace(exact, kinds=[replace(kind, k0=k0) for kind in exact.kinds])

    sketch = device(np.zeros(1), 1e-2)
    _require_one_cover(sketch)
    lights = abs(np.concatenate([kind.filled for kind in sketch.kinds], None)) ** 0.5
    slow = float(lights.min() * sketch.kinds[0].k0[0])
    clear = _clear_angle(sketch, slow)
    if len(sketch.kinds) == 1:
        advance(1)
        return _sommerfeld(sketch.kinds[0], height, clear)
    if (
        abs(sketch.kinds[0].medium(-1)[0, 0]) ** 0.5 * sketch.kinds[0].k0[0] * height.max()
        > _HIGHEST
    ):
        raise Unresolved(
            f"a dipole {height.max():g} nm above the junctions is not in their near field. Keep it "
            "within three wavelengths of light"
        )
    angle = min(clear, _angle_for_junctions(sketch), _STEEPEST)
    farthest = max(-z.min(), z.max() - sketch.junctions[-1], 0) + height.max()
    reach = Reach(length_nm=farthest, tip_nm=(height.min(), height.max()))
    # The echo from far away is a narrow Gaussian in k_y.
    unit = min(slow / 2, math.sqrt(slow / (farthest + sketch.junctions[-1])))

    best, error, accuracy = np.zeros(z.size, complex), math.inf, min(tol, 1e-2) / 10
    for share in [0.4, 0.6, *[0] * (_PASSES - 2)]:
        step = 2 * np.pi * angle / math.log(2 / accuracy)
        # The echo falls as (k_y h)² exp(-2 k_y h).
        last = (math.log(300 / accuracy) / 2 / height.min() + 4 * slow) / math.cos(angle) / unit
        t, ray = np.arange(step / 2, math.asinh(last), step), unit * np.exp(1j * angle)
        sliced = device(ray * np.sinh(t), accuracy)
        discretised = Discretised(Plan(sliced, reach), accuracy)
        echoes, g = Echoes(discretised, z, height), np.zeros(z.size, complex)
        for rows in discretised.batches():
            g += -4j * ray * step * np.cosh(t[rows]) @ echoes.at(rows)
            advance(share * t[rows].size / t.size)
        for kind in np.unique(echoes.kinds):
            own = echoes.kinds == kind
            g[own] += _sommerfeld(sliced.kinds[kind][:1], height[own], clear)
        change = float((abs(g - best) * height**3).max() / (abs(g) * height**3).max())
        if not change < error:  # rounding has taken over
            break
        best, error = g, change
        if error <= tol:
            return best
        accuracy, angle = accuracy / _REFINEMENT, 0.9 * angle
    warn(
        f"tol = {tol:g} was missed at energy_mev = {energy_mev:.6g}: the tip's response may be off "
        f"by {error:.1e} of its largest value",
        AccuracyWarning,
    )
    return best


def _sommerfeld(section: Section, height: Real, angle: float) -> Complex:
    """G over a uniform stack, which has no pole within `angle` of the ray at that angle."""
    eps, (heights, which) = section.medium(-1)[0, 0], np.unique(height, return_inverse=True)
    light, step = abs(np.sqrt(eps)) * section.k0[0], angle / 6
    first, last = (
        1e-4 * min(light, 1 / heights[-1]),
        (16 / heights[0] + 4 * light) / math.cos(angle),
    )
    k = np.exp(np.arange(math.log(first), math.log(last), step) + 1j * angle)
    p = np.sqrt(k * k - eps * section.k0[0] ** 2)
    terms = reflection(section, k[None])[0] * k**4 / (eps * p) * step
    return np.array([terms @ np.exp(-2 * p * each) for each in heights])[which]


def _require_one_cover(device: Device) -> None:
    covers = [kind.media[-1] for kind in device.kinds]
    first = covers[0]
    if first is None or any(
        c is None or (c != first[0]).any() or c.real.min() <= 0 for c in covers
    ):
        raise Unresolved(
            "the tip needs one and the same isotropic dielectric above every region, as air is. "
            "End each region's layers above on Layer(1), and let no conductor cover them all"
        )


def _clear_angle(device: Device, slow: float) -> float:
    """Half of the angle above the real axis at which the first backward wave has its pole."""
    odd = OddWaves(device, np.arange(1), slow, math.inf, 0)
    if not odd.modes:
        return np.pi / 4
    q = np.concatenate([odd.rays, *(modes.q for _, modes, _ in odd.modes)], None)
    # The search leaves out overdamped modes, which lie beyond 45°.
    angle = float(np.angle(-q[q.real < 0]).min(initial=np.pi / 4)) / 2
    if angle < _LEAST_UNIFORM_ANGLE:
        raise Unresolved("the layers carry a backward wave with next to no loss. Give them more")
    return angle


def _angle_for_junctions(device: Device) -> float:
    """Backward waves may also run along a junction. They are no less damped than their media."""
    media = np.concatenate([kind.filled[:, 0] for kind in device.kinds], 1)
    if (media.real.prod(0) < 0).any():
        raise Unresolved(
            "a layer is hyperbolic, and the tip's response near a junction cannot be trusted: the "
            "layer carries waves of every length, and hardly damps them. Choose an energy outside "
            "its band. A uniform stack is solved in any band"
        )
    negative = media[(media.real < 0) & (abs(media) < METALLIC)]
    angle = float(np.angle(-negative).min(initial=np.pi / 2)) / 2
    if angle < _LEAST_ANGLE:
        raise Unresolved(
            "a negative permittivity has too little loss for the tip's response near a junction to "
            f"be trusted: |Im ε| must be at least {2 * _LEAST_ANGLE:.0%} of |Re ε|"
        )
    return angle
