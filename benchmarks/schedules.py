"""Schedule fits on HFD's edition of 2014: how many succeed, and speed and optima beside SciPy's.

``python -m benchmarks.schedules [success] [speed] [optima] [censoring]`` runs only some parts.
"""

import sys
import time

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits

from shussho.models.schedules import MODELS, find_model, fit
from shussho.models.schedules.comparison import censored_fits
from shussho.models.schedules.constraints import Constrained
from shussho.models.schedules.model import USABLE, Sketch
from shussho.models.schedules.search import starting_points
from tests.schedule_data import all_complete, as_schedules

SAMPLE, STARTS = 500, 20
NAMES = [name for name, model in MODELS.items() if model.causes == 1]
# The sample mixes birth orders, so the corrected log-gamma is timed with the table for first births.
EVENT = "1"


def scipy_rmse(model, schedules, row, start):
    """One call of least_squares, on the same curve, bounds and search scale."""
    known = ~np.isnan(schedules.rates[row])
    rates, grid = schedules.rates[row, known], schedules.grid
    peak = rates.max()  # SciPy's gradient tolerance is absolute, and would stop it early on small rates.
    try:
        found = least_squares(
            lambda p: (model.curve(grid, p[None])[0, known] - rates) / peak, start, bounds=model.box()
        )
    except ValueError:  # The curve is not defined at a random start.
        return np.inf
    return peak * np.sqrt(2 * found.cost / len(rates))


def random_starts(model, schedules, rng):
    """One start for each schedule, from a level, mean and spread drawn widely about the observed ones."""
    family, sketch, count = model.model, schedules.sketch(), len(schedules)
    reach, narrowest = (1.7, 0.3) if family.components > 1 else (0.7, 0.6)

    def draw():
        level, mean = (
            sketch.level * rng.uniform(0.7, 1.3, count),
            sketch.mean + sketch.sd * rng.uniform(-reach, reach, count),
        )
        starts = family.starts(
            Sketch(level, mean, sketch.sd * rng.uniform(narrowest, 1.4, count), sketch.bumps)
        )
        return np.column_stack([np.broadcast_to(value, count) for value in starts[rng.integers(len(starts))]])

    values = draw()
    if family.components > 1:
        values[:, 1], values[:, 2:4] = rng.uniform(0.05, 0.95, count), draw()[:, 4:]
    return model.to_search(values)


def success(frame):
    print("Complete schedules of orders all, 1 and 2 with status ok or limit")
    parts = {order: as_schedules(frame.xs(order, level="order")) for order in ("all", "1", "2")}
    for name in NAMES:
        orders = ("1", "2") if MODELS[name].for_event else parts
        usable = np.concatenate([fit(parts[order], name, event=order).usable for order in orders])
        print(f"  {name:22} {usable.mean():8.2%} of {len(usable):,}", flush=True)


def speed(frame):
    print(f"CPU time per schedule on {SAMPLE}: ours, with all starts and standard errors, and one SciPy call")
    schedules, totals = as_schedules(frame.sample(SAMPLE, random_state=1)), np.zeros(2)
    for name in NAMES:
        family = find_model(name, EVENT)
        model = Constrained.of(family, None, None)
        fit(schedules.take([0]), family)
        began = time.process_time()
        ours = fit(schedules, family).summary["rmse"].to_numpy()
        our_time = time.process_time() - began
        starts = starting_points(model, schedules)[:, 0]
        began = time.process_time()
        theirs = np.array([scipy_rmse(model, schedules, row, start) for row, start in enumerate(starts)])
        times = np.array([our_time, time.process_time() - began]) / SAMPLE * 1000
        totals += times
        print(
            f"  {name:22} {times[0]:6.3f} ms {times[1]:6.2f} ms {times[1] / times[0]:5.0f} times;"
            f" as good or better (to 0.1%) in {np.mean(ours <= 1.001 * theirs):6.1%}",
            flush=True,
        )
    print(f"  {'all models':22} {totals[0]:6.3f} ms {totals[1]:6.2f} ms {totals[1] / totals[0]:5.0f} times")


def optima(frame):
    print(f"Of {SAMPLE} schedules, those with an RMSE over 1% above the best of {STARTS} SciPy calls")
    schedules, rng = as_schedules(frame.sample(SAMPLE, random_state=1)), np.random.default_rng(1)
    for name in NAMES:
        model = Constrained.of(find_model(name, EVENT), None, None)
        starts = [random_starts(model, schedules, rng) for _ in range(STARTS)]
        best = [
            min(scipy_rmse(model, schedules, row, start[row]) for start in starts) for row in range(SAMPLE)
        ]
        ratio = fit(schedules, model.model).summary["rmse"].fillna(np.inf) / best
        print(
            f"  {name:22} {np.mean(ratio > 1.01):6.1%}; over 1% below: {np.mean(ratio < 0.99):6.1%}",
            flush=True,
        )


def censoring(frame):
    print("Complete cohorts of all orders cut at an age: share usable; bias and absolute error of the level")
    schedules = as_schedules(frame.loc["cohort", "all"])
    for name in NAMES:
        if MODELS[name].for_event is None and "births" in MODELS[name].series:
            cut = censored_fits(schedules, MODELS[name], (25, 30, 35, 40))
            whole = np.tile(fit(schedules, name).summary["level"], 4)
            error = pd.Series(np.where(cut["status"].isin(USABLE), cut["level"] / whole - 1, np.nan))
            cells = [
                f"{age}: {part.notna().mean():4.0%} {part.mean():+6.1%} {part.abs().mean():5.1%}"
                for age, part in error.groupby(cut["censored_at"].to_numpy())
            ]
            print(f"  {name:22}", " | ".join(cells), f"of {len(schedules)}", flush=True)


def main(parts=("success", "speed", "censoring", "optima")):
    frame = all_complete().sort_index()
    with threadpool_limits(1), np.errstate(all="ignore"):
        for part in parts:
            {"success": success, "speed": speed, "optima": optima, "censoring": censoring}[part](frame)


if __name__ == "__main__":
    main(*[sys.argv[1:]] if sys.argv[1:] else [])
