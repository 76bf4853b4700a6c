import math
import warnings

import numpy as np
import pytest

from plasmonlib import SIO2, InputWarning, Region, Structure, scatter
from plasmonlib.constants import MEV_PER_THZ
from plasmonlib.modes import waveguide_cutoffs_mev
from plasmonlib.solver.cascade import cascades
from plasmonlib.solver.device import Divider
from plasmonlib.solver.plan import Plan
from tests.samples import (
    REFERENCE,
    amplitudes,
    distance,
    frozen,
    mirrored,
    random_step,
    total_power,
)

# Strong loss is drawn on purpose, and only the amplitudes are compared there.
pytestmark = pytest.mark.filterwarnings("error", "ignore:.*no longer shares of power")
STEPS = [name for name, case in REFERENCE.items() if len(case["regions"]) == 2]


def assert_exact(structure, energy, tol=1e-6):
    """The tolerance is met, and `error` is honest about it."""
    out = scatter(structure, energy, tol=tol)
    true_error = distance(out, scatter(structure, energy, "wiener-hopf"))
    assert np.all(out.error <= tol)
    assert np.all(true_error <= np.clip(3 * out.error, 1e-8, tol))
    return out


@pytest.mark.parametrize("tol", [1e-6, 1e-8])
@pytest.mark.parametrize("name", STEPS)
def test_frozen_cases(name, tol):
    structure, energy, expected = frozen(name)
    out = scatter(structure, energy, tol=tol)
    assert out.error <= tol
    assert abs(amplitudes(out) - expected).max() <= out.error + REFERENCE[name]["error"]


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-8])
@pytest.mark.parametrize("seed", range(100, 160))
def test_agrees_with_the_exact_solution(seed, tol):
    assert_exact(*random_step(seed, lossy=seed % 2, one_substrate=True), tol)


@pytest.mark.parametrize("seed", range(200, 240))
def test_lossless_power_sums_to_one(seed):
    assert total_power(scatter(*random_step(seed))) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("seed", range(300, 330))
def test_transmission_is_reciprocal(seed):
    structure, energy = random_step(seed, lossy=seed % 2, edges=False)
    forth, back = scatter(structure, energy), scatter(mirrored(structure), energy, tol=1e-8)
    assert abs(forth.t - back.t) <= min(1e-6, 3 * forth.error)


@pytest.mark.parametrize("seed", range(400, 420))
def test_a_uniform_sheet_scatters_nothing(seed):
    structure, energy = random_step(seed, lossy=seed % 2)
    uniform = Structure(structure.regions[:1] * 2, structure.spacer_nm, structure.eps_cover)
    out = scatter(uniform, energy)
    assert abs(amplitudes(out) - [0, 1]).max() < 1e-12
    assert out.radiated + out.guided < 1e-10


@pytest.mark.parametrize(("name", "decades_per_ten"), [("C2", 1.2), ("G1", 0.6)])
def test_error_falls_geometrically_with_the_basis(name, decades_per_ten):
    structure, energy, _ = frozen(name)
    exact = scatter(structure, [energy], "wiener-hopf")
    plan, sizes, errors = Plan(Divider(structure, exact._ports).device(np.arange(1), 1)), [], []
    for accuracy in np.geomspace(1e-3, 1e-11, 9):
        (cascade,) = cascades(plan, accuracy)
        sizes.append(cascade.discretised.basis.size)
        errors.append(abs(cascade.amplitudes - amplitudes(exact)).max())
    assert -10 * np.polyfit(sizes, np.log10(errors), 1)[0] > decades_per_ten
    assert errors[-1] < 1e-9


def test_holes_scatter_as_electrons_do():
    electrons, holes = (Structure([Region(f, 3.9), Region(0.5, 2)], 300) for f in (0.3, -0.3))
    assert distance(scatter(electrons, 20), scatter(holes, 20)) == 0


@pytest.mark.parametrize(
    ("fermi_right_ev", "spacer_nm", "energy_mev"),
    [
        (0.003, 300, [1, 30, 300]),
        (0.6, 285, 0.01 * MEV_PER_THZ),
        (0.6, 1e6, 30 * MEV_PER_THZ),
        (
            0.6,
            5000,
            waveguide_cutoffs_mev(5000, 3.9, 1, 2)[1] * (1 + np.array([-1e-9, 0, 1e-9, 1e-3])),
        ),
        (0, 1, [0.01, 300]),
        (0, math.inf, [0.01, 300]),
    ],
    ids=["hundredfold contrast", "10 GHz", "1 mm", "cut-off", "thin edge", "open edge"],
)
def test_inputs_that_break_other_solvers(fermi_right_ev, spacer_nm, energy_mev):
    structure = Structure([Region(0.3, 3.9), Region(fermi_right_ev, 3.9)], spacer_nm)
    np.testing.assert_allclose(total_power(assert_exact(structure, energy_mev)), 1, atol=1e-6)


@pytest.mark.parametrize(
    ("right", "spacer_nm", "energy_mev", "reason"),
    [
        ((1e-200, 1), 300, 10, "fermi_ev=0"),
        ((0, 3000), 300, 10, "contrast in eps"),
        ((0.6, 1), math.inf, 1e-7, "grazing light"),
    ],
)
def test_far_beyond_the_range_it_refuses_and_says_why(right, spacer_nm, energy_mev, reason):
    warnings.simplefilter("ignore", InputWarning)  # such values also look like slips of units
    with pytest.raises(ValueError, match=reason):
        scatter(Structure([Region(0.3, 1), Region(*right)], spacer_nm), energy_mev)


def test_a_plasmon_that_hugs_the_substrates_light_line():
    step = Structure([Region(0.75, 3.9), Region(1.5, 3.9)], math.inf)
    assert distance(scatter(step, 0.01, tol=1e-11), scatter(step, 0.01, "wiener-hopf")) < 1e-10


def test_the_sharpest_edge_singularity():
    structure = Structure([Region(0.3, 1), Region(0, 30)], 300)
    out = scatter(structure, 20)
    assert distance(out, scatter(structure, 20, tol=1e-8)) < out.error
    assert total_power(out) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("fermi_right_ev", [0, 0.2, 0.2001, 0.5])
@pytest.mark.parametrize(("eps", "spacer_nm"), [(1, math.inf), (1.4, math.inf), (4, 2e4)])
def test_overdamped_plasmons_that_are_barely_bound(eps, spacer_nm, fermi_right_ev):
    regions = [Region(0.2, eps, 20), Region(fermi_right_ev, eps, 20)]
    assert_exact(Structure(regions, spacer_nm), [0.01, 0.3], tol=1e-8)


@pytest.mark.parametrize("spacer_nm", [10, 300, math.inf])
def test_silica_between_its_phonon_bands_at_room_temperature(spacer_nm):
    regions = [Region(fermi, SIO2, 2, temperature_k=300) for fermi in (0.4, -0.6)]
    assert_exact(Structure(regions, spacer_nm), [5, 50, 54, 70, 99, 125, 130, 165, 250])
