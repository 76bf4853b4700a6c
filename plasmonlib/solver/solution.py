"""Solving to a tolerance: solve in two bases, and refine where they disagree."""

from collections.abc import Iterator

import numpy as np

from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.errors import AccuracyWarning, warn
from plasmonlib.solver import emission, near
from plasmonlib.solver.cascade import Cascade, cascades
from plasmonlib.solver.device import Device, Divider
from plasmonlib.solver.interval import FAR_APART, ROUNDING, Unresolved
from plasmonlib.solver.plan import Plan, Reach
from plasmonlib.solver.ports import Ports
from plasmonlib.structure import Structure

_REFINEMENT = 30.0  # of the accuracy: enough that the difference is the coarser basis's error
_PATTERN_ACCURACY = 1e-10  # a pattern is faint beside the plasmon, and needs more digits than r
_POWER_TOLERANCE = 2e-7


class RitzSolution:
    """r, t and their error at flat rows. Powers and fields are solved on demand."""

    def __init__(self, structure: Structure, ports: Ports, tol: float) -> None:
        self._ports, self._divider = ports, Divider(structure, ports)
        self._groups: list[Array] = []
        count = ports.energy_mev.size
        self.amplitudes: Complex = np.full((2, count), np.nan, dtype=complex)
        self.error: Real = np.full(count, np.inf)
        self._accuracy = np.full(count, np.nan)
        #: Why the tolerance was missed, where that is known.
        self.obstacle = ""
        for rows in self._divider.groups():
            try:
                self._converge(rows, tol)
            except (Unresolved, np.linalg.LinAlgError, OverflowError) as obstacle:
                energy = ports.energy_mev[rows[self.error[rows].argmax()]]
                reason = obstacle if isinstance(obstacle, Unresolved) else FAR_APART
                raise ValueError(f"at energy_mev = {energy:.6g}, {reason}") from None
        if not np.isfinite(self.error).all():
            energy = ports.energy_mev[~np.isfinite(self.error)][0]
            raise ValueError(f"at energy_mev = {energy:.6g}, {FAR_APART}")

    def powers(self) -> Real:
        """Radiated and guided power, stacked.

        Their error grows with their size, so the large ones are refined until they settle.
        """
        powers = np.zeros((2, self.error.size))
        for group in self._groups:
            for rows, channels in emission.channels(self._device(group)):
                powers[:, group[rows]] = self._settled_powers(group[rows], channels)
        return powers

    def pattern(self, angle_rad: Real) -> Real:
        """Radiated power per radian, with axes (row, angle)."""
        power = np.empty((self.error.size, angle_rad.size))
        for rows, cascade in self._far_fields(Reach(far_field=True)):
            power[rows] = emission.pattern(cascade, angle_rad)
        return power

    def radiation_amplitudes(self, k_per_nm: Real) -> Complex:
        """r_k and τ_k, with axes (which, row, k)."""
        amplitudes = np.empty((2, self.error.size, k_per_nm.size), dtype=complex)
        reach = Reach(far_field=True, transverse_per_nm=k_per_nm.max(initial=0))
        for rows, cascade in self._far_fields(reach):
            amplitudes[:, rows] = emission.radiation_amplitudes(cascade, k_per_nm)
        return amplitudes

    def fields(self, row: int, x_nm: Real, z_nm: Real) -> Complex:
        """H_y, E_x and E_z on a grid, at one of the rows."""
        rows = np.array([row])
        cuts = near.cuts(self._device(rows), x_nm)
        return near.fields(self._divider.device(rows, self._accuracy[row], cuts), x_nm, z_nm)

    def _device(self, rows: Array) -> Device:
        return self._divider.device(rows, self._accuracy[rows].min())

    def _far_fields(self, reach: Reach) -> Iterator[tuple[Array, Cascade]]:
        for rows in self._groups:
            plan = Plan(self._device(rows), reach)
            accuracy = min(self._accuracy[rows].min(), _PATTERN_ACCURACY)
            for cascade in _finest(plan, accuracy):
                yield rows[cascade.rows], cascade

    def _settled_powers(self, rows: Array, channels: emission.Channels) -> Real:
        powers, live = np.zeros((3, rows.size)), np.arange(rows.size)
        accuracy = np.clip(6 * self._accuracy[rows].min(), 1e-13, 1e-7)
        allowed = 2e-3  # a power this small is right to the tolerance if it has four digits
        while live.size:
            some = channels.at(live)
            plan = Plan(self._device(rows[live]), Reach(far_field=True, modes=some.modes()))
            previous = powers[:, live]
            for cascade in _finest(plan, accuracy):
                powers[:, live[cascade.rows]] = emission.powers(cascade, some.at(cascade.rows))
            change, doubt = abs(powers[:, live] - previous)[::2].max(0), powers[1, live]
            live = live[~((change <= allowed) & (doubt <= _POWER_TOLERANCE))]
            change = np.maximum(change, doubt)
            accuracy, allowed = accuracy / _REFINEMENT, _POWER_TOLERANCE
            if live.size and accuracy < 1e-15:
                if not change.max() <= max(10 * _POWER_TOLERANCE, self.error[rows].max()):
                    warn(
                        f"radiated and guided did not settle, and may be {change.max():.1e} off "
                        f"at energy_mev = {self._ports.energy_mev[rows[live[0]]]:.6g}",
                        AccuracyWarning,
                    )
                break
        return powers[::2]

    def _converge(self, rows: Array, tol: float) -> None:
        accuracy, stalls = min(tol / 2, 1e-4), 0
        plan = Plan(self._divider.device(rows, accuracy))
        if plan.odd.is_delicate and rows.size > 1:
            for row in rows[:, None]:
                self._converge(row, tol)
            return
        self._groups.append(rows)
        # At a very sharp corner only a looser pair of bases is within reach, and then warns.
        accuracy = min(max(accuracy, _REFINEMENT * plan.finest), 1e-3)
        earlier = _solve(plan, accuracy)[0][None]
        while rows.size and stalls < 2:
            accuracy /= _REFINEMENT
            try:
                if plan.device.slicing or rows.size < plan.device.ports.ky.size:
                    plan = Plan(self._divider.device(rows, accuracy))
                current, floor = _solve(plan, accuracy)
            except Unresolved as obstacle:
                if np.isinf(self.error[rows]).any():
                    raise
                self.obstacle = str(obstacle)
                return
            # The last basis may be unlucky, so an older one may confirm this, if it agrees well.
            apart = abs(current - earlier).max(1)
            apart[:-1] *= 5
            # Two may agree by chance, so the estimate never falls below the basis's design.
            change = np.maximum(apart.min(0), max(4 * accuracy, floor))
            conditioning = self._conditioning(rows, tol)
            error = np.maximum(change, conditioning)
            better = error < self.error[rows]
            self.amplitudes[:, rows[better]] = current[:, better]
            self.error[rows[better]] = error[better]
            self._accuracy[rows[better]] = accuracy
            if floor > accuracy:
                return
            stalls = 0 if better.any() else stalls + 1  # rounding has taken over
            unmet = ~(change <= np.maximum(tol, conditioning))
            rows, earlier = rows[unmet], np.concatenate([earlier, [current]])[..., unmet]

    def _conditioning(self, rows: Array, tol: float) -> Real:
        """The error that rounding in q alone causes where β is small. No two bases can show it."""
        ports = self._ports[rows]
        slant = np.fmax(abs(ports.q) / np.maximum(abs(ports.beta), 1e-8 * abs(ports.q)), 1)
        error: Real = np.maximum(3e-16 * slant[0] ** 2, 1e-15 * slant[1] ** 1.5)
        if error.max() > max(tol, ROUNDING):
            self.obstacle = (
                "the angle is too close to grazing, or to the critical angle, at which t has a cusp"
            )
        return error


def _solve(plan: Plan, accuracy: float) -> tuple[Complex, float]:
    """r and t, and the accuracy that rounding or the limit on slices does not let us pass."""
    rounding = ROUNDING * plan.phase
    solved = cascades(plan, max(accuracy, rounding / _REFINEMENT))
    amplitudes = np.concatenate([cascade.amplitudes for cascade in solved], 1)
    return amplitudes, max(rounding, plan.device.slicing)


def _finest(plan: Plan, accuracy: float) -> Iterator[Cascade]:
    if plan.finest > 10 * _POWER_TOLERANCE:
        warn(
            f"what leaves the device could be resolved only to about {plan.finest:.0e}",
            AccuracyWarning,
        )
    return cascades(plan, max(accuracy, plan.finest))
