"""The solver on random cases: `python -m tests.benchmarks.survey [COUNT [WORD ...]]`.

Each family of steps in stacks has COUNT cases. Devices have a fifth as many, and the short form,
which is cheap, five times as many. Words keep only the families whose names hold them all. Half of
the stacks are met at an angle.

The truth is the exact solution where there is one. Otherwise it is a solve to a hundredth of the
tolerance, or to a quarter where that fails, and the same structure from its other end. Powers are
held to the exact ones, or else, without loss, to the sum rule. A case that is wrong with no warning
is listed by its seed, and so is one that is given up as too slow.
"""

import signal
import sys
import warnings
from collections import Counter
from functools import partial

import numpy as np

from plasmonlib import AccuracyWarning
from tests.samples import Draw, any_step, distance, random_device, total_power
from tests.stacks import MATERIALS, Sample, exact_step, random_stacks, sent_back

FIRST_SEED = 10**6
TOL = 1e-6
LIMIT_S = 180  # of CPU time, for all the solves of one case
POWER_TOL = 1e-5  # powers have no tolerance of their own


def plain_step(seed, lossy, exact):
    return Sample(*any_step(Draw(seed), lossy, exact, True))


def plain_device(seed, lossy):
    return Sample(*random_device(seed, lossy))


def stacks(draw, materials, seed, **options):
    if "inner" in options:
        options["inner"] = 1 + seed % options["inner"]
    return draw(seed, materials, oblique=seed % 2, **options)


def families():
    """Each family's name, how to draw from it, and whether it has an exact solution."""
    for loss in ("lossless", "lossy"):
        lossy = loss == "lossy"
        yield f"{loss} short form, exact", partial(plain_step, lossy=lossy, exact=True), True
        yield f"{loss} short form, steps", partial(plain_step, lossy=lossy, exact=False), False
        yield f"{loss} short form, devices", partial(plain_device, lossy=lossy), False
    for materials in MATERIALS:
        name = f"{materials} stacks"
        yield f"{name}, exact", partial(stacks, exact_step, materials), True
        yield f"{name}, steps", partial(stacks, random_stacks, materials), False
        yield f"{name}, devices", partial(stacks, random_stacks, materials, inner=3), False


def measure(sample, is_exact, lossless):
    """The estimate, the true error of r and t, and that of the powers, or NaN if unknown."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        out = sample.solve(tol=TOL)
    if any(issubclass(each.category, AccuracyWarning) for each in caught):
        return None
    truth = sample.solve("wiener-hopf") if is_exact else sample.solve(tol=TOL / 100)
    if not is_exact and truth.error > TOL / 2:  # the finest bases can be noisy
        truth = sample.solve(tol=TOL / 4)
    error, power = distance(out, truth), np.nan
    if not is_exact and (back := sent_back(sample, out, tol=TOL / 100)) and back.error < TOL / 10:
        error = max(error, abs(back.t - out.t))
    if is_exact:
        power = max(abs(out.radiated - truth.radiated), abs(out.guided - truth.guided))
    elif lossless:
        power = abs(total_power(out) - 1)
    return out.error, error, power


def survey(name, draw, is_exact, count):
    rows, refusals, warned = [], Counter(), 0
    for seed in range(FIRST_SEED, FIRST_SEED + count):
        signal.setitimer(signal.ITIMER_VIRTUAL, LIMIT_S)
        try:
            row = measure(draw(seed), is_exact, name.startswith("lossless"))
        except ValueError as error:
            refusals[str(error).partition(", ")[2][:70] or str(error)[:70]] += 1
            continue
        except TimeoutError:
            print(f"  SLOW: {name}, seed {seed}", flush=True)
            continue
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        if row is None:
            warned += 1
            continue
        rows.append(row)
        if not row[1] <= TOL or row[2] > POWER_TOL:
            figures = "estimate {:.1e}, error {:.1e}, powers {:.1e}".format(*row)
            print(f"  WRONG: {name}, seed {seed}: {figures}", flush=True)
    estimate, error, power = np.reshape(rows, (-1, 3)).T
    ratio, known = error / np.maximum(estimate, 1e-8), power[np.isfinite(power)]
    print(
        f"{name} | {len(rows)} | {warned} | {refusals.total()} | {error.max(initial=0):.1e} | "
        f"{ratio.max(initial=0):.1f} | {f'{known.max():.1e}' if known.size else ''}",
        flush=True,
    )
    return refusals


def give_up(*_):
    raise TimeoutError


def main(count="30", *words):
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGVTALRM, give_up)
    print("family | solved | warned | refused | worst error | error/estimate | worst power")
    refusals = Counter()
    for name, draw, is_exact in families():
        if all(word in name for word in words):
            size = int(count) * (5 if "short" in name else 1) // (5 if "devices" in name else 1)
            refusals += survey(name, draw, is_exact, size)
    for reason, times in refusals.most_common():
        print(f"Refused {times} times: {reason}...")


if __name__ == "__main__":
    main(*sys.argv[1:])
