"""The hazard SVD against frozen rates: on HFD's countries, on Japan from 2009, and on simulated cohorts."""

import time

import numpy as np
import pandas as pd

from shussho.models.hazard_svd import HazardSvdAssumptions
from shussho.models.hazard_svd.fit import fit
from shussho.models.hazard_svd.periods import period_rates
from shussho.models.history import History, age_matrix
from shussho.models.methods.freeze import freeze
from shussho.models.methods.hazard_svd import project
from shussho.models.projection import Outlook
from shussho.sources.demo import truth
from shussho.sources.demo.lives import BIRTHS
from tests.histories import SUFFIXES, hfd_by_order, read_hfd, simulated

HORIZON = 20


def forecasts(history: History) -> dict[str, dict[str, pd.DataFrame]]:
    """By method and birth order, age by year."""
    found = {"freeze": {order: freeze(rates, HORIZON) for order, rates in history.rates.items()}}
    for hazard in ("hazard", "parity_hazard"):
        assumptions = HazardSvdAssumptions(hazard=hazard)
        found[hazard] = period_rates(history, fit(history, assumptions, HORIZON), assumptions, HORIZON)
    return found


def diagonal(rates: pd.DataFrame, cohort: int, ages: range) -> np.ndarray:
    return rates.reindex(index=ages, columns=[cohort + age for age in ages]).to_numpy().diagonal()


def countries() -> None:
    later = read_hfd("all-2020-06-11/asfrRR.txt")
    errors = []
    for code, whole in hfd_by_order().items():
        years = whole.recent("1").columns
        followed = age_matrix(later[later["code"] == code], "year", "asfr")
        for origin in range(years[-1], max(years[0] + 25, 1974), -4):
            for method, rates in forecasts(whole.until(origin)).items():
                # The later edition revised the origin's rates; that is no error of the forecast.
                total = rates["all"].add(followed[origin] - whole.rates["all"][origin], axis=0)
                miss = total - followed.reindex_like(total)
                row = {f"TFR +{h}": miss[origin + h].sum(skipna=False) for h in (1, 5, 10, 15)}
                for age in (25, 30, 35):
                    completed = diagonal(followed, origin - age, range(15, 45)).sum()
                    row[f"% from {age}"] = (
                        100 * diagonal(miss, origin - age, range(age + 1, 45)).sum() / completed
                    )
                errors.append({"method": method, **row})
    signed = pd.DataFrame(errors).set_index("method")
    by_method = signed.abs().groupby("method")
    print(
        "Mean absolute error, HFD",
        by_method.mean().round(3).to_string(),
        "Mean error",
        signed.groupby("method").mean().round(3).to_string(),
        "Cases",
        by_method.count()[:1].to_string(),
        sep="\n",
    )


def japan() -> None:
    history = hfd_by_order()["JPN"]
    start = time.process_time()
    rates = project(history, HazardSvdAssumptions(), Outlook()).rates
    print(f"Japan from 2009, in {time.process_time() - start:.2f} CPU-s: error in 2010, and largest to 2016")
    followed = read_hfd("japan-2018-11-23/JPNtfrRRbo.txt").set_index("year").loc[2010:]
    for order, suffix in SUFFIXES.items():
        error = rates["medium", order].sum()[followed.index] - followed[f"tfr{suffix}"]
        print(f"  {order:4}{error[2010]:+.3f}  {error.abs().max():.3f}")


def simulated_cohorts() -> None:
    true = {order: truth.rates(event) for order, event in BIRTHS.items()}
    errors = []
    for origin in range(1980, 2025, 4):
        for method, rates in forecasts(simulated().until(origin)).items():
            miss = {
                o: diagonal(rates[o] - true[o], origin - 30, range(31, 50)) for o in ("all", "1", "2", "3")
            }
            sums = {f"completed, {order}": each.sum() for order, each in miss.items()}
            errors.append(
                {"method": method, "origin": origin, "rates, all": np.abs(miss["all"]).mean(), **sums}
            )
    signed = pd.DataFrame(errors).set_index(["method", "origin"])
    means = signed.abs().groupby("method").mean()
    print("Mean absolute error, simulated cohorts cut at 30", means.round(4).to_string(), sep="\n")
    print("Error by origin", signed["completed, all"].unstack().round(3).to_string(), sep="\n")


def main() -> None:
    simulated_cohorts()
    japan()
    countries()


if __name__ == "__main__":
    main()
