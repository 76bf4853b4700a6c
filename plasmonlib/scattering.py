"""`scatter`, which picks a method, and its result."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from plasmonlib import _slips, _validate
from plasmonlib._arguments import plain
from plasmonlib._arrays import Array, Complex, Real
from plasmonlib._recorded import recorded
from plasmonlib.errors import AccuracyWarning, quoted, warn
from plasmonlib.paper import AnalyticSolution, FredholmGrid, FredholmSolution
from plasmonlib.solver.exact import ExactSolution
from plasmonlib.solver.near import Fields
from plasmonlib.solver.ports import Ports, choose
from plasmonlib.solver.solution import RitzSolution
from plasmonlib.structure import Structure

__all__ = ["METHODS", "AccuracyWarning", "Fields", "Scattering", "scatter"]

METHODS = ("ritz", "wiener-hopf", "analytic", "fredholm")
#: With loss, a sum of |r|² and |t|² above this is too far past 1 to be read as shares of power.
MAX_PLASMON_SHARE = 1.05


class _PaperSolution:
    """One of the paper's methods at a flat array of energies, solved one at a time."""

    def __init__(
        self, solve: Callable[[float], AnalyticSolution | FredholmSolution], energy_mev: Real
    ) -> None:
        self._solve, self._energy_mev = solve, energy_mev
        self.error: Real = np.full(energy_mev.size, np.nan)
        self.amplitudes: Complex = np.empty((2, energy_mev.size), dtype=complex)
        self._radiated = []  # a by-product of the Fredholm solve; an integral of its own otherwise
        for row, solution in enumerate(self.each()):
            self.amplitudes[:, row] = solution.r, solution.t
            if isinstance(solution, FredholmSolution):
                self._radiated.append(solution.radiated)

    def each(self) -> Iterator[AnalyticSolution | FredholmSolution]:
        """Solve anew, since a Fredholm solution holds megabytes."""
        return map(self._solve, self._energy_mev.tolist())

    def powers(self) -> Real:
        """Radiated power, and no guided power: these methods cover no waveguide modes."""
        radiated = self._radiated or [solution.radiated for solution in self.each()]
        return np.array([radiated, [0.0] * len(radiated)])

    def radiation_amplitudes(self, k_per_nm: Real) -> Complex:
        amplitudes = np.empty((2, self.error.size, k_per_nm.size), dtype=complex)
        for row, solution in enumerate(self.each()):
            amplitudes[:, row] = solution.radiation_amplitudes(k_per_nm)
        return amplitudes


@dataclass(frozen=True, eq=False)
class Scattering:
    """What became of a plasmon. Every array has the shape of `energy_mev`, then any other axes.

    Powers other than the plasmons' are computed from the fields when first asked for, from
    what the structure's functions returned during `scatter`. Every array handed out is a copy.

    Attributes:
        structure: The structure that was solved.
        energy_mev: Photon energies in meV, broadcast against the angles.
        method: The method used.
        r: Amplitude of the reflected plasmon's H_y at the first junction.
        t: Amplitude of the transmitted plasmon at the last junction; 0 if there is none.
        error: Estimated absolute error of r and t; NaN for the paper's methods.
        angle_deg: Angles of incidence in degrees.
        q_left_per_nm: Wavenumber in 1/nm of the incident mode, which is also the reflected one.
        q_right_per_nm: That of the transmitted mode, or NaN if there is none.
    """

    structure: Structure = field(repr=False)
    energy_mev: Real
    method: str
    r: Complex
    t: Complex
    error: Real
    angle_deg: Real
    q_left_per_nm: Complex
    q_right_per_nm: Complex
    _solution: RitzSolution | ExactSolution | _PaperSolution = field(repr=False)
    _ports: Ports = field(repr=False)
    _fixed: Structure = field(repr=False)

    if not TYPE_CHECKING:  # a type checker would take this to allow any attribute

        def __getattribute__(self, name):
            value = super().__getattribute__(name)
            return value.copy() if isinstance(value, np.ndarray) else value

    @property
    def reflectance(self) -> Real:
        """Plasmon reflectance, |r|²."""
        return np.square(np.abs(self.r))

    @property
    def transmittance(self) -> Real:
        """Plasmon transmittance: |t|², but 0 past the critical angle, where t itself is not."""
        shares: Real = np.square(np.abs(self.t)) * self._shaped(self._ports.leaving_share)
        return shares

    @property
    def radiated(self) -> Real:
        """Share of the incident power that goes into free waves."""
        return self._powers[0]

    @property
    def guided(self) -> Real:
        """Share of the incident power that goes into other bound modes, such as a waveguide's."""
        return self._powers[1]

    def pattern(self, angle_deg: ArrayLike) -> Real:
        """Radiated power per radian. Its integral over angle is `radiated`.

        Args:
            angle_deg: From 0 (forward along the sheet) through 90 (up) to 180 (backward).
                Negative angles point into the substrate, and get nothing if there is a gate.
                At oblique incidence it is the ray's direction as seen along the junctions.
        """
        allowed = "from -180 to 180 degrees"
        angle = _validate.real_array("angle_deg", angle_deg, allowed, lambda a: abs(a) <= 180)
        solution = self._solution
        if isinstance(solution, _PaperSolution):
            raise ValueError(f'method="{self.method}" gives no pattern; method="ritz" does')
        with _slips.unchecked():
            power = solution.pattern(np.radians(angle.ravel()))
        shaped: Real = self._shaped(power, angle.shape)
        return shaped

    def radiation_amplitudes(self, k_per_nm: ArrayLike) -> tuple[Complex, Complex]:
        """The paper's r_k and τ_k in √nm (eqs. 29 to 32), for a structure with a gate.

        They are those of its radiation modes: at normal incidence, on one spacer under one cover.

        Args:
            k_per_nm: Wavenumbers across the cover. Modes propagate below k_c = √ε₃ k₀.
        """
        k = _validate.real_array("k_per_nm", k_per_nm, "finite, 0 /nm or more", lambda k: k >= 0)
        with _slips.unchecked():
            _require_papers_continuum(self._fixed, self._ports)
            amplitudes = self._solution.radiation_amplitudes(k.ravel())
        return self._shaped(amplitudes[0], k.shape), self._shaped(amplitudes[1], k.shape)

    def fields(self, x_nm: ArrayLike, z_nm: ArrayLike) -> Fields:
        """H_y, E_x and E_z on the grid of all heights `x_nm` and positions `z_nm`.

        The sheet is at x = 0, which counts as just under it. A junction's z counts as just after.
        At oblique incidence these are the fields at y = 0, and vary as exp(-i k_y y).
        """
        x, z = (
            _validate.real_array(name, values, "finite, in nm", np.isfinite)
            for name, values in (("x_nm", x_nm), ("z_nm", z_nm))
        )
        solution = self._solution
        if not isinstance(solution, RitzSolution):
            raise ValueError(f'method="{self.method}" gives no fields; method="ritz" does')
        values = np.empty((3, solution.error.size, x.size, z.size), dtype=complex)
        with _slips.unchecked():
            for row in range(solution.error.size):
                values[:, row] = solution.fields(row, x.ravel(), z.ravel())
        return Fields(*(self._shaped(part, x.shape + z.shape) for part in values))

    @cached_property
    def _powers(self) -> tuple[Real, Real]:
        with _slips.unchecked():
            radiated, guided = self._solution.powers()
        return self._shaped(radiated), self._shaped(guided)

    def _shaped(self, flat: Array, more: tuple[int, ...] = ()) -> Any:
        return flat.reshape(np.shape(self.energy_mev) + more)[()]


def scatter(
    structure: Structure,
    energy_mev: ArrayLike,
    method: str = "ritz",
    tol: float = 1e-6,
    *,
    angle_deg: ArrayLike = 0.0,
    q_left_per_nm: ArrayLike | None = None,
    q_right_per_nm: ArrayLike | None = None,
    grid: FredholmGrid | None = None,
) -> Scattering:
    """Send the plasmon of the first region at the rest of a structure.

    Energies, angles and wavenumbers broadcast against each other.

    Args:
        structure: The regions and their layers.
        energy_mev: Photon energy ħω in meV: a number, or an array of any shape. A pint quantity
            may also be a frequency, a wavenumber or a vacuum wavelength. A Drude sheet
            describes graphene only while ħω is well below its Fermi energy.
        method: "ritz" is converged and covers every structure. "wiener-hopf" is exact, for one
            junction in one stack of layers. "analytic" and "fredholm" are the paper's two.
        tol: The absolute error allowed in r and t. The paper's methods ignore it.
        angle_deg: The angle of incidence in the plane of the sheet, from the junctions' normal.
            Its size must be below 90°.
        q_left_per_nm: Send in the bound mode whose wavenumber is nearest to this, in 1/nm.
            `Structure.wavenumbers_per_nm` lists them. The default is the plasmon: the mode with
            the strongest field on the sheet, a wavelength from where it was launched.
        q_right_per_nm: Likewise for the mode that t refers to. With no sheet on the right the
            default is none, and t is 0.
        grid: The quadrature of "fredholm", if not the paper's.

    Raises:
        ValueError: For input that is not physical, or that the method does not cover.

    Warns:
        AccuracyWarning: Where `tol` is missed.
        InputWarning: For a likely slip of units, and where loss takes |r|² + |t|² past 1.05.
    """
    if not isinstance(structure, Structure):
        raise ValueError(f"structure must be a Structure; got {type(structure).__name__}")
    if method not in METHODS:
        raise ValueError(f"method must be one of {', '.join(map(repr, METHODS))}; got {method!r}")
    if grid is not None and method != "fredholm":
        raise ValueError(f'grid belongs to method="fredholm", not to {method!r}')
    allowed = "an absolute error above 0 and below 1"
    tol = _validate.number("tol", tol, allowed, lambda value: 0 < value < 1)
    energy, angle, wanted = _broadcast(energy_mev, angle_deg, q_left_per_nm, q_right_per_nm)
    flat = energy.ravel()
    if method in METHODS[2:] and (angle.any() or any(q is not None for q in wanted)):
        raise ValueError(
            f'method="{method}" takes the plasmon at normal incidence, and no angle_deg, '
            'q_left_per_nm or q_right_per_nm; method="ritz" does'
        )

    solution: RitzSolution | ExactSolution | _PaperSolution
    with recorded(structure, flat) as fixed, _slips.unchecked():
        if method == "analytic":
            solution = _PaperSolution(partial(AnalyticSolution, fixed), flat)
        elif method == "fredholm":
            solve = partial(FredholmSolution, fixed, grid=grid or FredholmGrid())
            solution = _PaperSolution(solve, flat)
        ports = choose(fixed, flat, np.radians(angle.ravel()), wanted)
        if method == "ritz":
            solution = RitzSolution(fixed, ports, tol)
        elif method == "wiener-hopf":
            solution = ExactSolution(fixed, ports)

    if missed := np.count_nonzero(solution.error > tol):
        worst, obstacle = solution.error.argmax(), getattr(solution, "obstacle", "")
        warn(
            f"tol = {tol:g} was missed at {missed} of {flat.size} energies; the estimated error "
            f"reaches {solution.error[worst]:.1e} at energy_mev = {flat[worst]:.6g}"
            + f" and angle_deg = {angle.flat[worst]:.10g}" * bool(angle.any())
            + f": {obstacle}" * bool(obstacle),
            AccuracyWarning,
        )
    if not isinstance(solution, _PaperSolution):  # those have no loss
        _warn_unless_shares(solution.amplitudes, ports)
    r, t = solution.amplitudes.reshape(2, *energy.shape)
    left, right = ports.q.reshape(2, *energy.shape)
    error = solution.error.reshape(energy.shape)[()]
    return Scattering(
        structure, energy[()], method, r, t, error, angle[()], left, right, solution, ports, fixed
    )


def _broadcast(
    energy_mev: ArrayLike, angle_deg: ArrayLike, *wavenumbers: ArrayLike | None
) -> tuple[Real, Real, list[Complex | None]]:
    """Energies and angles of one shape, and the wanted wavenumbers of each side, flat."""
    allowed = "above -90 and below 90 degrees, from the junctions' normal"
    given: dict[str, Array] = {
        "energy_mev": _validate.energies(energy_mev),
        "angle_deg": _validate.real_array("angle_deg", angle_deg, allowed, lambda a: abs(a) < 90),
    }
    names = "q_left_per_nm", "q_right_per_nm"
    for name, value in zip(names, wavenumbers, strict=True):
        if value is not None:
            q = given[name] = np.asarray(plain(name, value))
            if q.dtype.kind not in "iufc" or not (np.isfinite(q) & (q != 0)).all():
                raise ValueError(
                    f"{name} must be finite and other than 0, in 1/nm; got {quoted(value)}"
                )
    arrays = _validate.broadcast(**given)
    wanted = [arrays[name].astype(complex).ravel() if name in arrays else None for name in names]
    return arrays["energy_mev"].copy(), arrays["angle_deg"].copy(), wanted


def _require_papers_continuum(structure: Structure, ports: Ports) -> None:
    regions = {id(region): index for index, region in enumerate(structure.regions)}
    try:
        stacks = [structure.stack(index, ports.energy_mev) for index in (0, -1)]
        is_covered = len({structure.layers(index)[0] for index in regions.values()}) == 1
    except ValueError:
        is_covered = False
    if not is_covered or ports.ky.any() or any(math.isinf(stack.spacer_nm) for stack in stacks):
        raise ValueError(
            "r_k and τ_k are defined at normal incidence, for one layer of finite spacer_nm under "
            "one cover; use `pattern` instead"
        )


def _warn_unless_shares(amplitudes: Complex, ports: Ports) -> None:
    """Lossy modes do not carry power one by one, so their squared amplitudes need not add to 1."""
    reflected, transmitted = np.square(abs(amplitudes))
    total, energy_mev = reflected + transmitted * ports.leaving_share, ports.energy_mev
    if beyond := np.count_nonzero(total > MAX_PLASMON_SHARE):
        worst = total.argmax()
        warn(
            "reflectance and transmittance are no longer shares of power, because the loss is "
            f"strong: |r|² + |t|² passes {MAX_PLASMON_SHARE} at {beyond} of {total.size} energies, "
            f"and reaches {total[worst]:.4g} at energy_mev = {energy_mev[worst]:.6g}. "
            "The amplitudes r and t are still right"
        )
