"""A tip's scan across an edge, beside finite elements, and how its cost grows with its positions.

The elements need only reach 1e-3 of the scan's peak, while `tip_response` runs at its default of
1e-4 and solves twice. Their settings are the fastest of those tried for that error. Both are
measured at the positions of the frozen scan, which are among the 200.
"""

import json
from functools import partial
from pathlib import Path

import numpy as np

from plasmonlib import tip_response
from tests.benchmarks.timing import compare, cpu_seconds, side_by_side, verdict
from tests.reference import cases, fem_dipole

CASE = json.loads(Path(fem_dipole.__file__).with_name("dipole.json").read_text())[1]
MESH = fem_dipole.Settings(3, 1, 2.5, 2.5, 5e-3, 0.2, dead=4, size=0.8, ray_angle=40, step=0.5)
FROZEN = np.array([complex(*pair) for pair in CASE["g_per_nm3"]])


def positions(count):
    known = CASE["z_nm"]
    return np.append(known, np.linspace(min(known), max(known), count - len(known) + 2)[1:-1])


def error(g):
    return abs(np.array(g)[: FROZEN.size] - FROZEN).max() / abs(FROZEN).max()


def scan(count):
    where = CASE["energy_mev"], positions(count), CASE["height_nm"]
    return partial(tip_response, cases.structure(CASE), *where, progress=False)


if __name__ == "__main__":
    fem_dipole.ng.SetNumThreads(1)
    elements = fem_dipole.solve(CASE | {"z_nm": positions(200).tolist()}, MESH)
    errors = error(scan(200)()), error(elements["g"])
    if max(errors) > 1e-3:
        raise SystemExit(f"An error of {max(errors):.1e} makes the comparison void")
    print("Graphene's edge on SiO2, in ms (errors {:.0e} and {:.0e})".format(*errors))
    compare("200 positions", cpu_seconds(scan(200)), elements["cpu_seconds"], 20)
    for count in (20, 200, 2000):
        few, many = side_by_side([scan(count), scan(10 * count)], 3)
        print(
            f"{f'{count} to {10 * count} positions':>26} {1e3 * few:8.0f} to {1e3 * many:.0f}, "
            f"ratio {many / few:.1f}  (target at most 10: {verdict(many <= 10 * few)})"
        )
