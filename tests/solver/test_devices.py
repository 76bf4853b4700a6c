import dataclasses
import math

import numpy as np
import pytest

from plasmonlib import SIO2, AccuracyWarning, Region, Structure, scatter
from plasmonlib.dispersion import plasmon_rates
from plasmonlib.solver import profile
from plasmonlib.solver.cascade import Cascade, cascades
from plasmonlib.solver.device import Divider
from plasmonlib.solver.plan import Plan
from tests.samples import (
    REFERENCE,
    amplitudes,
    distance,
    frozen,
    mirrored,
    random_device,
    total_power,
)

pytestmark = pytest.mark.filterwarnings("error")
LOW, HIGH = Region(0.3, 2.5), Region(0.6, 2.5)


def between(*inner, right=LOW):
    return Structure([LOW, *inner, right], spacer_nm=300, eps_cover=4)


def stretch(fermi_ev, length_nm, **more):
    return Region(fermi_ev, 2.5, length_nm=length_nm, **more)


@pytest.mark.parametrize("name", [n for n, case in REFERENCE.items() if len(case["regions"]) > 2])
def test_frozen_cases(name):
    structure, energy, expected = frozen(name)
    out = scatter(structure, energy)
    assert abs(amplitudes(out) - expected).max() <= out.error + REFERENCE[name]["error"]
    assert out.error <= 1e-6


@pytest.mark.parametrize("seed", range(20))
def test_splitting_a_region_changes_nothing(seed):
    structure, energy = random_device(seed, lossy=seed % 2)
    first, whole, *rest = structure.regions
    parts = [dataclasses.replace(whole, length_nm=whole.length_nm * s) for s in (0.3, 0.7)]
    split = dataclasses.replace(structure, regions=[first, *parts, *rest])
    out = scatter(structure, energy)
    assert distance(out, scatter(split, energy, tol=1e-7)) <= 2 * out.error


@pytest.mark.parametrize("seed", range(20, 40))
def test_transmission_is_reciprocal(seed):
    structure, energy = random_device(seed, lossy=seed % 2)
    assert abs(scatter(structure, energy).t - scatter(mirrored(structure), energy).t) < 1e-6


@pytest.mark.parametrize("seed", range(40, 70))
def test_lossless_power_sums_to_one(seed):
    assert total_power(scatter(*random_device(seed))) == pytest.approx(1, abs=1e-6)


def test_moving_a_step_only_turns_its_phases():
    moved = between(stretch(0.3, 1234), stretch(0.6, 567), right=HIGH)
    q_left, q_right = (plasmon_rates(moved.stack(side, 20)).q for side in (0, -1))
    turn = np.exp(-1j * np.array([2 * q_left * 1234, q_left * 1234 + q_right * 567]))
    exact = amplitudes(scatter(between(right=HIGH), 20, "wiener-hopf")) * turn
    assert abs(amplitudes(scatter(moved, 20)) - exact).max() < 1e-7


def test_a_metre_of_lossy_sheet_is_a_single_step():
    lossy = Region(0.6, 2.5, 5)
    out = scatter(between(dataclasses.replace(lossy, length_nm=1e9)), 20)
    assert abs(out.r - scatter(between(right=lossy), 20, "wiener-hopf").r) < 1e-7
    assert abs(out.t) < 1e-8


def test_a_long_grating_conserves_power_and_is_squared(monkeypatch):
    planes, solve = [], Cascade.solve
    monkeypatch.setattr(Cascade, "solve", lambda *given: planes.append(1) or solve(*given))
    out = scatter(between(*[stretch(0.4, 900), stretch(0.3, 900)] * 80), 17)
    assert len(planes) < 45  # of 161, in each of two or three bases
    assert total_power(out) == pytest.approx(1, abs=1e-6)


def test_an_inner_sheet_need_not_carry_a_plasmon():
    def sample(inner):
        return scatter(Structure([Region(0.5, 2.5), inner, Region(0.5, 2.5)], 50), 180)

    capacitive = sample(stretch(0.1, 5, temperature_k=0))
    assert total_power(capacitive) == pytest.approx(1, abs=1e-6)
    assert distance(capacitive, sample(stretch(0, 5))) > 1e-3


def test_an_inner_phonon_band_is_solved():
    out = scatter(between(Region(0.3, SIO2, length_nm=100)), 140)
    by_finite_elements = [-0.07820706 - 0.40468534j, -0.04726906 + 0.00869257j]
    assert abs(amplitudes(out) - by_finite_elements).max() < 1e-6


def test_a_shrinking_ramp_becomes_the_step():
    step, gaps = scatter(between(right=HIGH), 20, "wiener-hopf"), []
    for width in (10, 0.1, 0.001):
        ramp = stretch(lambda z, width=width: 0.3 + 0.3 * z / width, width)
        gaps.append(distance(scatter(between(ramp, right=HIGH), 20), step))
    np.testing.assert_allclose(np.divide(gaps[:-1], gaps[1:]), 100, rtol=0.02)
    assert gaps[-1] < 2e-6


def test_a_profile_may_jump():
    jumping = between(stretch(lambda z: 0.3 if z < 333 else 0.6, 1000))
    out = scatter(jumping, 20)
    assert distance(out, scatter(between(stretch(0.3, 333), stretch(0.6, 667)), 20)) < out.error


def test_a_narrow_defect_in_a_long_region_is_found():
    def dip(z):
        return 0.3 - 0.15 * math.exp(-((z / 5) ** 2))

    whole = scatter(between(stretch(lambda z: dip(z - 3123), 10_000)), 20)
    parts = [stretch(0.3, 3093), stretch(lambda z: dip(z - 30), 60), stretch(0.3, 6847)]
    assert abs(whole.r) > 1e-3
    assert distance(whole, scatter(between(*parts), 20)) < 1e-6


def test_a_ramps_error_falls_at_least_as_the_cube_of_its_slices():
    structure, energy, expected = frozen("J4")
    divider, slices, errors = Divider(structure, scatter(structure, energy, tol=0.1)._ports), [], []
    for accuracy in np.geomspace(1e-4, 1e-8, 5):
        device = divider.device(np.arange(1), accuracy)
        (solved,) = cascades(Plan(device), 1e-11)
        slices.append(len(device.order) - 2)
        errors.append(abs(solved.amplitudes[:, 0] - expected).max())
    assert np.polyfit(np.log(slices), np.log(errors), 1)[0] < -3


def test_a_profile_that_cannot_be_resolved_warns(monkeypatch):
    monkeypatch.setattr(profile, "MAX_CELLS", 3)
    structure, energy, expected = frozen("J4")
    with pytest.warns(AccuracyWarning):
        out = scatter(structure, energy)
    assert 1e-6 < abs(amplitudes(out) - expected).max() < 3 * out.error


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda z: 0.3 - z / 200, "reaches 0 eV near 60"),
        (lambda z: math.nan, r"fermi_ev\(0 nm\)"),
        (lambda z: None, r"fermi_ev\(0 nm\)"),
    ],
)
def test_a_bad_profile_says_where(function, message):
    with pytest.raises(ValueError, match=message):
        scatter(between(stretch(function, 100)), 20)


def gentle(z):
    return 0.3 + 1e-5 * z


@pytest.mark.parametrize(
    ("shared", "differences"),
    [
        ({}, [{"damping_mev": 1}, {"damping_mev": 4}]),
        ({"fermi_ev": 0.05}, [{"temperature_k": 20}, {"temperature_k": 300}]),
        ({}, [{"eps": lambda energy: 2}, {"eps": lambda energy: 5}]),
        ({"fermi_ev": gentle}, [{"length_nm": 100}, {"length_nm": 400}]),
    ],
    ids=["damping", "temperature", "material", "length"],
)
def test_regions_that_differ_in_one_thing_are_not_taken_for_each_other(shared, differences):
    def solved(nudge):
        first, second = (
            {"fermi_ev": 0.3, "eps": 2, "length_nm": 200} | shared | d for d in differences
        )
        fermi = second["fermi_ev"]
        if nudge:
            second["fermi_ev"] = (lambda z: fermi(z)) if callable(fermi) else fermi + 1e-12
        regions = [Region(0.4, 2), Region(**first), Region(**second), Region(0.4, 2)]
        return scatter(Structure(regions, 300), 15)

    assert distance(solved(False), solved(True)) < 2e-6
