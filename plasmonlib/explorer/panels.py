"""What each of the explorer's panels shows, as plain numbers and words for a script to draw."""

import cmath
import json
import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from plasmonlib import _validate
from plasmonlib.constants import HBAR_MEV_FS, MEV_PER_THZ, vacuum_wavenumber
from plasmonlib.errors import AccuracyWarning, InputWarning, warn
from plasmonlib.explorer.maps import field_map, stretches
from plasmonlib.explorer.settings import Settings
from plasmonlib.explorer.spectrum import Spectrum
from plasmonlib.materials import fermi_from_density
from plasmonlib.numerals import bound, percent, pretty
from plasmonlib.plot import layout
from plasmonlib.plot._axes import as_length
from plasmonlib.plot.colours import WAVES
from plasmonlib.plot.cross_section import slabs
from plasmonlib.scattering import Scattering, scatter
from plasmonlib.structure import Structure

Panel = dict[str, Any]

#: In the order in which they are answered, the quickest first.
PANELS = ("sketch", "shares", "lobes", "field", "spectrum")
_NOISE = 1e-12  # a smaller share of the power is rounding


def answers(settings: Settings, names: Iterable[str] = PANELS) -> Iterator[Panel]:
    """Each panel in turn, with the library's warnings as `notes`, or its refusal as `error`.

    The spectrum comes several times, ever finer, and is `partial` until the last. Nothing is
    solved before it is asked for, so a caller that has lost interest just stops asking.
    """
    solved = _Solved(settings)
    for name in names:
        while True:
            panel = _answer(getattr(solved, name))
            yield {"name": name} | panel
            if not panel.get("partial"):
                break


def answers_as_json(numbers: dict[str, float], names: Iterable[str]) -> Iterator[str]:
    """The same, for a worker."""
    settings = Settings(**{name: float(value) for name, value in numbers.items()})
    return map(json.dumps, answers(settings, names))


def picture(settings: Settings) -> dict[str, Panel]:
    """Every panel in its final state."""
    return {panel["name"]: panel for panel in answers(settings)}


def _answer(make: Callable[[], Panel]) -> Panel:
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            panel = _finite(make())
        except Exception as fault:  # even running out of memory: other panels may still work
            is_refusal = isinstance(fault, ValueError) and type(fault) is not np.linalg.LinAlgError
            words = str(fault) if is_refusal else f"The solver failed here, with {fault!r}"
            panel = {"error": words}
    ours = (w for w in caught or () if issubclass(w.category, InputWarning | AccuracyWarning))
    return {"notes": list(dict.fromkeys(str(warning.message) for warning in ours))} | panel


def _finite(panel: Panel) -> Panel:
    try:
        json.dumps(panel, allow_nan=False)
    except ValueError:
        raise ValueError("these numbers give no finite result") from None
    return panel


class _Solved:
    """One method for each panel, which share what they can."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    @cached_property
    def _sample(self) -> Structure:
        return self._settings.structure()

    @cached_property
    def _out(self) -> Scattering:
        return scatter(self._sample, self._settings.energy_mev, angle_deg=self._settings.angle_deg)

    def sketch(self) -> Panel:
        """The cross-section in the units of `plot.layout`, and the code that solves it."""
        sample, parts = self._sample, slabs(self._sample)
        ends, levels = layout.region_ends(sample).tolist(), layout.face_levels(parts)
        shades = layout.solid_shades([slab for slab, _, _ in parts])
        boxes = [
            {
                "z": [ends[start], ends[stop]],
                "x": sorted(levels[slab.side, nm] for nm in (slab.near_nm, slab.far_nm)),
                "shade": shades.get(slab, "gate" if slab.is_metal else "cover"),
                "labels": layout.slab_labels(slab),
            }
            for slab, start, stop in parts
        ]
        length_nm = sample.junctions_nm[-1]
        dopings = [layout.doping_label([layout.doping_along(r)]) for r in sample.regions[:2]]
        return {
            "slabs": boxes,
            "sheet": stretches(sample, ends),
            "dopings": [label.removeprefix("$E_F$ = ") for label in dopings],
            "length": as_length(length_nm) if length_nm else "",
            "laboratory": _in_laboratory_units(self._settings),
            "code": self._settings.code(),
        }

    def shares(self) -> Panel:
        out = self._out
        shares = {wave: float(getattr(out, name)) for name, wave in WAVES.items()}
        phase = math.degrees(cmath.phase(complex(out.r)))
        is_clear = abs(complex(out.r)) > max(100 * float(out.error), _NOISE)
        _mind_the_model(self._settings)
        total = sum(shares.values())
        words = (
            f"Their sum is {total:.2%}. With loss, it need not be 100%."
            if self._settings.is_lossy
            else f"The four add up to {total:.4%}."
        )
        return {
            "shares": {wave: [share, _share_text(share)] for wave, share in shares.items()},
            "r": _amplitude(complex(out.r)),
            "t": _amplitude(complex(out.t)),
            "phase": [phase, f"{pretty(round(phase, 2), '.2f')}°" if is_clear else "none"],
            "estimate": [float(out.error), bound(float(out.error))],
            "total": words,
            "wavelengths": [[nm, as_length(nm)] if nm else None for nm in _wavelengths_nm(out)],
        }

    def lobes(self) -> Panel:
        """The pattern, as a share of its peak, at evenly spaced angles up to 180°."""
        angle_deg, power = (values[::2] for values in layout.sampled_pattern(self._out))
        if (peak := power.max()) < _NOISE:
            return {"from_deg": angle_deg[0], "power": [], "words": "Nothing is radiated."}
        return {
            "from_deg": angle_deg[0],
            "power": _rounded(power / peak),
            "words": f"The peak, at {pretty(angle_deg[power.argmax()])}°, is "
            f"{pretty(peak, '.2g')} of the power per radian.",
        }

    def field(self) -> Panel:
        out = self._out
        lengths_nm = _wavelengths_nm(out)
        if self._settings.strips:  # whose plasmon, if they have one, is that of a plain step
            step = replace(self._settings, strips=0).structure()
            with suppress(ValueError), warnings.catch_warnings(action="ignore"):
                lengths_nm += _wavelengths_nm(scatter(step, out.energy_mev, tol=0.1))
        return field_map(out, min(filter(None, lengths_nm), default=math.inf))

    @cached_property
    def _spectrum(self) -> Spectrum:
        return Spectrum(self._settings)

    def spectrum(self) -> Panel:
        """All the energies that are known after one more batch."""
        spectrum = self._spectrum
        spectrum.refine()
        curves = map(_rounded, spectrum.shares)
        return {
            "partial": not spectrum.is_whole,
            "range": [self._settings.energy_min_mev, self._settings.energy_max_mev],
            "energy_mev": spectrum.energy_mev.tolist(),
            "curves": dict(zip(WAVES.values(), curves, strict=True)),
            "estimate": spectrum.error,
            "notes": [f"In the spectrum, {remark}" for remark in spectrum.remarks.values()],
        }


def _mind_the_model(settings: Settings) -> None:
    """`scatter` solves the model that it is given without comment, but a reader should know."""
    dopings = settings.fermi_left_ev, settings.fermi_right_ev
    is_high = any(settings.energy_mev > 1e3 * abs(fermi_ev) / 2 > 0 for fermi_ev in dopings)
    if is_high and not settings.temperature_k:
        warn(
            "The photon energy is over half a Fermi energy. The result is right for the Drude "
            "model, but real graphene has interband transitions there. A temperature includes them"
        )
    if min(dopings) < 0 < max(dopings):
        warn(
            "Electrons and holes conduct alike here. A real p-n junction also has a neutral line, "
            "and can reflect much more"
        )


def _in_laboratory_units(settings: Settings) -> list[str]:
    energy_mev = float(_validate.energies(settings.energy_mev))
    per_cm = 1e7 * float(vacuum_wavenumber(energy_mev)) / (2 * math.pi)
    words = [f"{pretty(energy_mev / MEV_PER_THZ)} THz", f"{pretty(per_cm)} cm⁻¹"]
    if settings.temperature_k:
        words.append(f"Kubo sheet at {pretty(settings.temperature_k)} K")
    else:
        dopings = np.array([settings.fermi_left_ev, settings.fermi_right_ev])
        densities = dopings * abs(dopings) / fermi_from_density(1e12) ** 2
        listed = " and ".join(pretty(density) for density in densities if density)
        words += [f"n = {listed} × 10¹² cm⁻²"] * bool(listed)
    if settings.damping_mev:
        words.append(f"τ = {pretty(HBAR_MEV_FS / settings.damping_mev)} fs")
    return words


def _wavelengths_nm(out: Scattering) -> list[float]:
    """The plasmon's on the left and on the right, or 0 where there is none."""
    wavenumbers = (abs(complex(q).real) for q in (out.q_left_per_nm, out.q_right_per_nm))
    return [2 * math.pi / q if q > 0 else 0 for q in wavenumbers]


def _amplitude(value: complex) -> tuple[tuple[float, float], str]:
    real, imag = (pretty(round(part, 6), ".6f") for part in (value.real, abs(value.imag)))
    return (value.real, value.imag), f"{real} {'−' if round(value.imag, 6) < 0 else '+'} {imag}i"


def _share_text(share: float) -> str:
    if share < _NOISE:
        return "0"
    if 1 - 1e-5 < share < 1 + 1e-5:
        return "100%"
    return percent(share, 3) if share >= 1e-4 else pretty(share, ".1e")


def _rounded(values: ArrayLike) -> list[float | None]:
    """Five digits are more than a plot shows, and keep the page small. A gap is null."""
    return [float(f"{v:.5g}") if math.isfinite(v) else None for v in np.ravel(values)]
