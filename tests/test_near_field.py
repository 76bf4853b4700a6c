"""The tip's response against finite elements and quadrature, and its signal against other codes."""

import cmath
import json
import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate

from plasmonlib import (
    CONDUCTOR,
    HBN,
    SIO2,
    AccuracyWarning,
    Layer,
    Region,
    Structure,
    Uniaxial,
    _progress,
    near_field,
    tip_response,
)
from tests.reference import cases
from tests.stacks import random_stacks

pytestmark = pytest.mark.filterwarnings("error")

FROZEN = json.loads((Path(cases.__file__).parent / "dipole.json").read_text())
HBAR_C, ALPHA = 197326.980459303, 7.2973525693e-3
AIR = [Layer(1)]
EDGE = Structure([Region(0.35, 3.5 - 0.3j, 3), Region(0, 3.5 - 0.3j)], math.inf)


def uniform(fermi_ev=0, **region):
    return Structure([Region(fermi_ev, **region)] * 2)


def encapsulated(hbn=HBN, oxide=SIO2, **options):
    below = [Layer(hbn, 46), Layer(oxide, 285), Layer(11.7)]
    return {"above": [Layer(hbn, 7), *AIR], "below": below} | options


def sommerfeld(layers, sheet_at, fermi_ev, damping_mev, energy_mev, height_nm):
    """G along the real axis, by Airy's recursion. `layers` are (ε, ε_out, d) from the bottom up."""
    k0, cover = energy_mev / HBAR_C, layers[-1][0]
    sheet = 4 * ALPHA * HBAR_C * 1e3 * fermi_ev / (energy_mev * (energy_mev - 1j * damping_mev))

    def integrand(k):
        rates = [cmath.sqrt(eps * (k * k / out - k0**2) + 1e-300j) for eps, out, _ in layers]
        seen = layers[0][0] / rates[0]
        for index, ((eps, _, d), p) in enumerate(zip(layers, rates, strict=True)):
            seen -= sheet * (index == sheet_at)
            r = (seen - eps / p) / (seen + eps / p)
            if 0 < index < len(layers) - 1:
                echo = r * cmath.exp(-2 * p * d)
                seen = eps / p * (1 + echo) / (1 - echo)
        return r * k**3 / (cover * p) * cmath.exp(-2 * p * height_nm)

    lights = [k0 * abs(layers[end][1]) ** 0.5 for end in (0, -1)]
    edges = np.unique([0, *lights, *np.geomspace(0.3 * k0, 20 / height_nm + 9 * k0, 80)])
    options = {"complex_func": True, "epsabs": 1e-11 / height_nm**3, "limit": 200}
    return sum(
        integrate.quad(integrand, *edges[j : j + 2], **options)[0] for j in range(edges.size - 1)
    )


@pytest.mark.parametrize("case", FROZEN, ids=lambda case: case["name"])
def test_frozen_scans(case):
    regions = case["regions"] * (1 if len(case["regions"]) > 1 else 2)
    structure = cases.structure(case | {"regions": regions})
    g = tip_response(structure, case["energy_mev"], case["z_nm"], case["height_nm"], progress=False)
    expected = np.array([complex(*pair) for pair in case["g_per_nm3"]])
    allowed = 1e-6 if len(case["regions"]) == 1 else 1e-4 + case["error_over_largest_g"]
    assert abs(g - expected).max() < allowed * abs(expected).max()


@pytest.mark.parametrize("energy", [3, 60, 98, 116, 140, 180])  # every band of hBN and of SiO2
@pytest.mark.parametrize("height", [2, 30, 4000])
def test_a_uniform_stack_gives_sommerfelds_integral(energy, height):
    hbn, oxide = (HBN.in_plane(energy), HBN.out_of_plane(energy)), SIO2(energy)
    layers = [(11.7, 11.7, 0), (oxide, oxide, 285), (*hbn, 46), (*hbn, 7), (1, 1, 0)]
    g = tip_response(uniform(0.3, **encapsulated(damping_mev=2)), energy, 0, height)
    assert g == pytest.approx(sommerfeld(layers, 3, 0.3, 2, energy, height), rel=1e-6, abs=0)


def test_under_a_liquid():
    layers = [(4 - 0.2j, 4 - 0.2j, 0), (1.8, 1.8, 0)]
    structure = uniform(0.4, damping_mev=4, above=[Layer(1.8)], below=[Layer(4 - 0.2j)])
    expected = sommerfeld(layers, 1, 0.4, 4, 100, 40)
    assert tip_response(structure, 100, 0, 40) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("height", [10, 3000, 1e6])
def test_a_conductor_gives_the_field_of_an_image(height):
    phase = 2j * 100 / HBAR_C * height
    g = tip_response(uniform(below=[Layer(CONDUCTOR)]), 100, 0, height)
    assert 4 * height**3 * g == pytest.approx((1 + phase) * np.exp(-phase), rel=1e-8)


def under_air(sample):
    """A random sample with air over every region, where the tip can go."""
    regions = [
        replace(r, above=[*(each for each in r.above if each.thickness_nm < 100), *AIR])
        for r in sample.structure.regions
    ]
    return Structure(regions), sample.energy_mev


def junction(left, right):
    return Structure([Region(0.3, damping_mev=2, **side) for side in (left, right)])


CONTACT = [Layer(1, 1), Layer(CONDUCTOR, 30), *AIR]
JUNCTIONS = {
    "lossless": under_air(random_stacks(2, "lossless")),
    "lossy": under_air(random_stacks(1, "lossy")),
    "in a phonon band": (
        junction({"below": [Layer(SIO2)]}, {"below": [Layer(4, 9), Layer(SIO2)]}),
        140,
    ),
    "gold": (junction({"below": [Layer(4, 20), Layer(-5000 - 1500j)]}, {"below": [Layer(4)]}), 110),
    "contact": (junction({"below": [Layer(4)]}, {"above": CONTACT, "below": [Layer(4)]}), 110),
}


@pytest.mark.parametrize("name", JUNCTIONS)
def test_a_scan_is_continuous_and_has_no_direction(name):
    """Each side of a junction has its own uniform part and its own echo, and only the sums meet."""
    structure, energy = JUNCTIONS[name]
    z = np.array([-1e-9, 1e-9, -70, 40])
    g = tip_response(structure, energy, z, 30, progress=False)
    back = tip_response(Structure(structure.regions[::-1]), energy, -z, 30, progress=False)
    assert abs(np.append(g - back, g[0] - g[1])).max() < 1e-4 * abs(g).max()


def test_dividing_a_region_changes_nothing():
    sheet, bare = EDGE.regions
    pieces = [sheet, replace(sheet, length_nm=130), replace(bare, length_nm=20), bare]
    z, heights = np.array([[-200], [-131], [-60], [-1], [0], [15], [50]]), np.array([20, 60])
    whole = tip_response(EDGE, 112, z, heights, progress=False) * heights**3
    divided = tip_response(Structure(pieces, math.inf), 112, z + 130, heights, progress=False)
    assert abs(divided * heights**3 - whole).max() < 1e-4 * abs(whole).max()


def test_a_narrow_ramp_is_a_step():
    left, right = Region(0.3, 3.9, 2), Region(0.25, 3.9, 2)
    ramp = Region(lambda z: 0.3 - 0.05 * z, 3.9, 2, length_nm=1)
    z, options = np.array([-60, 0, 40]), {"tol": 1e-3, "progress": False}
    step = tip_response(Structure([left, right], math.inf), 110, z, 25, **options)
    ramped = tip_response(Structure([left, ramp, right], math.inf), 110, z + 0.5, 25, **options)
    assert abs(ramped - step).max() < 1e-3 * abs(step).max() < 0.1 * abs(np.diff(step)).min()


def test_arguments_broadcast_however_the_work_is_divided(monkeypatch):
    energies, z = np.array([[112], [90]]), np.array([-80, 0, 30])
    together = tip_response(EDGE, energies, z, 25, progress=False)
    monkeypatch.setattr(sys.modules[tip_response.__module__], "_MOST_POINTS", 2)
    assert together[1] == pytest.approx(tip_response(EDGE, 90, z, 25, progress=False), rel=2e-4)
    assert tip_response(EDGE, 90, [], 25).shape == (0,)
    assert isinstance(near_field(uniform(below=[Layer(4)]), 90, 0), complex)


def test_a_tolerance_that_is_missed_warns(monkeypatch):
    monkeypatch.setattr(sys.modules[tip_response.__module__], "_PASSES", 2)
    with pytest.warns(AccuracyWarning, match="tol = 1e-09 was missed at energy_mev = 112"):
        tip_response(EDGE, 112, [0], 25, tol=1e-9, progress=False)


@pytest.mark.parametrize(
    ("shown", "delay", "drawn"), [(True, 0, True), (False, 0, False), (True, 1e9, False)]
)
def test_only_a_long_scan_shows_progress(shown, delay, drawn, monkeypatch, capsys):
    monkeypatch.setattr(_progress, "DELAY_SECONDS", delay)
    near_field(EDGE, 112, -50, tol=1e-2, progress=shown)
    assert ("%|" in capsys.readouterr().err) == drawn


# The outside values are electrostatic and have exp(-iωt). Dividing the energy and the damping by
# SLOW, and the Fermi energy by its square, keeps the electrostatics and takes retardation away.
SLOW = 300
OXIDE = 4.002421 - 0.485473j
STACK = encapsulated(Uniaxial(8.290788 - 0.022304j, 1.884817 - 0.006304j), OXIDE)


@pytest.mark.parametrize(
    ("structure", "size", "phase"),
    [
        (uniform(below=[Layer(OXIDE)]), 0.6526, 0.0786),  # snompy 0.1.9
        (uniform(0.316719 / SLOW**2, damping_mev=1.31642 / SLOW, **STACK), 0.7018, 0.5968),
    ],
)
def test_the_signal_of_other_codes(structure, size, phase):
    signal = near_field(structure, 116 / SLOW, 0)
    assert [abs(signal), -np.angle(signal)] == pytest.approx([size, phase], abs=1e-4)


@pytest.mark.parametrize(
    ("radius", "amplitude", "harmonic", "energy"),
    [(25, 35, 3, 116), (10, 200, 5, 140), (50, 5, 2, 116), (20, 60, 1, 180), (25, 40, 10, 116)],
)
def test_the_signal_is_the_harmonic_of_a_tap(radius, amplitude, harmonic, energy):
    theta = np.linspace(0, 2 * np.pi, 1000, endpoint=False)

    def signal(structure):
        g = tip_response(structure, energy, 0, radius + amplitude * (1 + np.cos(theta)))
        return np.fft.fft(1 / (1 - radius**3 * g))[harmonic]

    sample, gold = uniform(0.3, **encapsulated(damping_mev=2)), uniform(below=[Layer(CONDUCTOR)])
    found = near_field(sample, energy, 0, radius, amplitude, harmonic, reference=CONDUCTOR)
    assert found == pytest.approx(signal(sample) / signal(gold), rel=1e-5)


def test_a_reference_in_layers():
    wafer = [Layer(SIO2, 285), Layer(11.7)]
    assert near_field(uniform(below=wafer), [110, 140], 0, reference=wafer) == pytest.approx(1)


def step_on(*below, above=AIR):
    return Structure([Region(fermi, above=above, below=below) for fermi in (0.3, 0.2)])


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (
            (step_on(Layer(HBN, 40), Layer(4)), 180, 0, 25),
            "energy_mev = 180, a layer is hyperbolic",
        ),
        ((step_on(Layer(HBN, 40), Layer(4)), 98, 0, 25), "a layer is hyperbolic"),
        ((step_on(Layer(4, 10), Layer(-3 - 0.01j)), 100, 0, 25), "too little loss"),
        ((uniform(below=[Layer(Uniaxial(3, -2), 40), Layer(4)]), 100, 0, 25), "no loss"),
        ((step_on(Layer(4), above=[Layer(4, 20)]), 100, 0, 25), "isotropic dielectric above"),
        ((step_on(Layer(4), above=[Layer(HBN)]), 116, 0, 25), "isotropic dielectric above"),
        ((EDGE, 112, 0, 1e5), "not in their near field"),
        ((EDGE, 112, 0, 0), "height_nm must be from"),
        ((EDGE, 112, math.nan, 25), "z_nm must be from"),
        ((EDGE, -1, 0, 25), "energy_mev"),
        ((EDGE, [100, 112], [0, 1, 2], 25), "do not broadcast"),
        ((EDGE, 112, 0, 25, 0), "tol must be"),
        ((EDGE.regions, 112, 0, 25), "must be a Structure"),
    ],
)
def test_what_cannot_be_trusted_is_refused(arguments, reason):
    with pytest.raises(ValueError, match=reason):
        tip_response(*arguments)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("radius_nm", 0), ("amplitude_nm", 0), ("harmonic", 0), ("harmonic", 2.5)],
        *[("reference", 1), ("reference", "gold"), ("reference", []), ("reference", 4 + 1j)],
    ],
)
def test_a_bad_tip_is_refused(name, value):
    with pytest.raises(ValueError, match=name):
        near_field(uniform(below=[Layer(4)]), 112, 0, **{name: value})


def test_quantities_are_converted():
    pint = pytest.importorskip("pint")
    um, sample = pint.UnitRegistry().um, uniform(0.3, **encapsulated())
    assert tip_response(sample, 116, 1 * um, 0.03 * um) == pytest.approx(
        tip_response(sample, 116, 0, 30), abs=0, rel=1e-9
    )
    assert near_field(sample, 116, 0, 0.025 * um, 0.035 * um) == pytest.approx(
        near_field(sample, 116, 0)
    )
