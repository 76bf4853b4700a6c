"""Input checks. Each error names the field, its unit and what is allowed.

Every check first converts a quantity to the unit that the field's name ends in.
"""

import cmath
import math
import numbers
from collections.abc import Callable

import numpy as np

from plasmonlib import _slips
from plasmonlib._arguments import plain, unpacked
from plasmonlib._arrays import Array, Complex, Real
from plasmonlib.errors import quoted

_NOT_NUMBERS = (bool, np.timedelta64)  # though both count as integers


def number(name: str, value: object, allowed: str, accept: Callable[[float], bool]) -> float:
    """`value` as a float, if it is a real number that `accept` takes."""
    value, has_units = unpacked(name, value)
    is_real = isinstance(value, numbers.Real) and not isinstance(value, _NOT_NUMBERS)
    if not is_real or not accept(real := float(value)):
        raise ValueError(f"{name} must be {allowed}; got {_shown(value)}")
    if not has_units:
        _slips.check(name, real)
    return real


def positive(name: str, value: object, unit: str) -> float:
    """`value` as a finite float above zero."""
    return number(name, value, f"a finite number above 0 {unit}", lambda x: 0 < x < math.inf)


def not_negative(name: str, value: object, unit: str) -> float:
    """`value` as a finite float, zero or above."""
    return number(name, value, f"a finite number, 0 {unit} or more", lambda x: 0 <= x < math.inf)


def real_array(name: str, values: object, allowed: str, accept: Callable[[Real], Array]) -> Real:
    """A float copy of `values`, if they are all finite and `accept` takes them."""
    given, has_units = unpacked(name, values)
    array = np.asarray(given)
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be {allowed}; got {_shown(values)}")
    array = array.astype(float)
    bad = ~(np.isfinite(array) & accept(array))
    if bad.any():
        raise ValueError(f"{name} must be {allowed}; got {array[bad].flat[0]:g}")
    if not has_units:
        _slips.check(name, array)
    return array


def positive_array(name: str, values: object, unit: str) -> Real:
    """A float copy of `values`, if they are all finite and above zero."""
    return real_array(name, values, f"finite, real and above 0 {unit}", lambda x: x > 0)


def energies(energy_mev: object) -> Real:
    """Photon energies as a float array."""
    return positive_array("energy_mev", energy_mev, "meV")


def broadcast(**given: Array) -> dict[str, Array]:
    """The arrays at one shape, by name."""
    try:
        return dict(zip(given, np.broadcast_arrays(*given.values()), strict=True))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in given.items())
        raise ValueError(
            f"the shapes of {shapes} do not broadcast. For every pair, give one of them a new "
            "axis, as in energy_mev[:, None]"
        ) from None


def permittivity(name: str, value: object) -> float | complex:
    """A dielectric's constant permittivity, as a float when it has no loss."""
    allowed = "with a real part above 0, as a dielectric has (a Layer takes any other)"
    return _permittivity(name, value, allowed, lambda eps: eps.real > 0)


def any_permittivity(name: str, value: object) -> float | complex:
    """A constant permittivity of either sign."""
    return _permittivity(name, value, "other than 0", lambda eps: eps != 0)


def _permittivity(
    name: str, value: object, allowed: str, accept: Callable[[complex], bool]
) -> float | complex:
    value = plain(name, value)
    wanted = f"{name} must be a finite relative permittivity (dimensionless) {allowed}"
    if isinstance(value, _NOT_NUMBERS) or not isinstance(value, numbers.Complex):
        raise ValueError(f"{wanted}, or a function of the energy in meV; got {_shown(value)}")
    eps = complex(value)
    if not cmath.isfinite(eps) or not accept(eps):
        raise ValueError(f"{wanted}; got {_shown(value)}")
    refuse_gain(name, np.array(eps))
    return eps if eps.imag else eps.real


def refuse_gain(name: str, eps: Complex) -> None:
    """Catch permittivities copied from the opposite time convention."""
    if (eps.imag > 0).any():
        value = eps[eps.imag > 0].flat[0]
        raise ValueError(
            f"{name} = {value:g} is gain: with the convention exp(+iωt) used here, loss is "
            f"Im ε < 0. Most other codes use the opposite sign; write {value.conjugate():g}"
        )


def _shown(value: object) -> str:
    return quoted(value.tolist() if isinstance(value, np.ndarray) else value)
