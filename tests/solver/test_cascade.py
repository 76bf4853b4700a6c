import math
from dataclasses import replace

import pytest

from plasmonlib import Region, Structure, scatter
from plasmonlib.solver import blocks
from tests.samples import distance

pytestmark = pytest.mark.filterwarnings("error")
LOW, HIGH = Region(0.3, 2.5), Region(0.5, 2.5)


@pytest.mark.parametrize(
    ("periods", "spacer_nm", "tol"), [(1, 300, 1e-9), (20, 300, 1e-8), (20, 0.01, 1e-6)]
)
def test_half_wave_strips_lie_on_the_curve_through_their_neighbours(periods, spacer_nm, tol):
    step = scatter(Structure([LOW, HIGH], spacer_nm), 20)
    low, high = math.pi / step.q_left_per_nm.real, math.pi / step.q_right_per_nm.real

    def r(detuning):
        scale = 1 + 1e-4 * detuning / periods
        period = replace(HIGH, length_nm=scale * high), replace(LOW, length_nm=scale * low)
        return scatter(Structure([LOW, *period * periods, LOW], spacer_nm), 20, tol=tol).r

    assert abs(r(0) - (4 * (r(1) + r(-1)) - r(2) - r(-2)) / 6) < tol


def test_squaring_a_period_equals_sweeping_it(monkeypatch):
    period = [
        Region(f, eps, length_nm=d) for f, eps, d in ((0.4, 2, 900), (0.2, 3, 50), (0.3, 4, 700))
    ]
    grating = Structure([LOW, *period * 8, HIGH], 300)
    squared = scatter(grating, 17)
    radiated = squared.radiated
    monkeypatch.setattr(blocks, "paired", lambda runs: runs)
    swept = scatter(grating, 17)
    assert distance(squared, swept) < 1e-9
    assert swept.radiated == pytest.approx(radiated, rel=1e-6)


def test_a_vanishing_region_costs_no_digits():
    sliver = Structure([LOW, Region(0.1, 9, length_nm=1e-5), HIGH], 300)
    exact = scatter(Structure([LOW, HIGH], 300), 0.1, "wiener-hopf")
    assert distance(scatter(sliver, 0.1, tol=1e-9), exact) < 1e-9
