import math
import subprocess
import sys

import numpy as np
import pytest

from plasmonlib import AccuracyWarning, Region, Structure, scatter
from plasmonlib.paper import FredholmGrid
from plasmonlib.scattering import METHODS
from tests.samples import STANDARD, distance, frozen

DOPING = frozen("C1")[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(), (1,), (2, 2), (0,), (0, 3)])
def test_results_take_the_shape_of_the_energies(method, shape):
    energy = np.arange(10.0, 10 + math.prod(shape)).reshape(shape)
    out = scatter(DOPING, energy, method)
    for name in ("r", "t", "reflectance", "transmittance", "radiated", "guided", "error"):
        assert np.shape(getattr(out, name)) == shape
    assert np.shape(out.radiation_amplitudes([1e-5, 2e-5, 3e-5])[1]) == (*shape, 3)
    assert np.isnan(out.error).all() if method in METHODS[2:] else np.isfinite(out.error).all()


def test_one_energy_gives_plain_numbers():
    out = scatter(STANDARD, 15)
    assert isinstance(out.r, complex)
    assert all(isinstance(value, float) for value in (out.error, out.radiated, out.guided))


def test_a_shuffled_spectrum_agrees_with_its_points_solved_alone():
    energy = np.random.default_rng(1).permutation(np.geomspace(0.01, 300, 40))
    together = scatter(STANDARD, energy)
    for index in range(0, 40, 4):
        alone = scatter(STANDARD, energy[index], tol=1e-9)
        assert abs(together.r[index] - alone.r) <= together.error[index] <= 1e-6
        assert together.radiated[index] == pytest.approx(alone.radiated, rel=1e-4)


def test_changing_the_callers_array_afterwards_changes_nothing():
    energy = np.array([15.6])
    out = scatter(STANDARD, energy)
    energy[0] = 2
    assert out.radiated[0] == pytest.approx(0.000794201551, abs=1e-8)


def test_a_missed_tolerance_warns_and_keeps_the_best_result():
    with pytest.warns(AccuracyWarning, match="missed at 1 of 1"):
        out = scatter(DOPING, 10, tol=1e-17)
    assert 1e-17 < out.error < 1e-12
    assert distance(out, scatter(DOPING, 10, "wiener-hopf")) < 1e-12


def test_the_fredholm_grid_is_passed_on():
    coarse = FredholmGrid(cutoff=5)
    assert (
        distance(scatter(STANDARD, 15, "fredholm", grid=coarse), scatter(STANDARD, 15, "fredholm"))
        > 1e-4
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"energy_mev": 0}, "energy_mev .*above 0 meV"),
        ({"energy_mev": [10, math.nan]}, "energy_mev"),
        ({"energy_mev": 10 + 1j}, "energy_mev"),
        ({"energy_mev": "10"}, "energy_mev"),
        ({"energy_mev": [[1], [2, 3]]}, "energy_mev"),
        ({"tol": 0}, "tol"),
        ({"method": "fem"}, "'ritz'"),
        ({"grid": FredholmGrid()}, "fredholm"),
        ({"structure": None}, "Structure"),
        ({"method": "wiener-hopf"}, "one substrate.*ritz"),
        ({"method": "wiener-hopf", "structure": frozen("J1")[0]}, "one junction.*ritz"),
        ({"method": "analytic", "structure": frozen("E1")[0]}, "ritz"),
        ({"method": "fredholm", "structure": frozen("F1")[0]}, "ritz"),
        ({"structure": Structure([Region(0.3, 12), Region(0.6, 12)], 1e9)}, "math.inf"),
    ],
)
def test_bad_calls_say_why(arguments, message):
    with pytest.raises(ValueError, match=message):
        scatter(**{"structure": STANDARD, "energy_mev": 10} | arguments)


def test_what_a_method_lacks_points_to_one_that_has_it():
    with pytest.raises(ValueError, match="ritz"):
        scatter(DOPING, 10, "wiener-hopf").fields(0, 0)
    with pytest.raises(ValueError, match="ritz"):
        scatter(DOPING, 10, "analytic").pattern(30)
    with pytest.raises(ValueError, match="pattern"):
        scatter(*frozen("W1")[:2]).radiation_amplitudes(1e-4)


def test_importing_the_library_loads_no_book_tools():
    code = "import sys, plasmonlib; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "numpy" in loaded.split()
    assert not {"matplotlib", "xarray", "pint", "pandas", "IPython", "yaml"} & set(loaded.split())
