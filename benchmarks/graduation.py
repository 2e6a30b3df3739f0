"""The errors of graduation, and of the estimates for years known only in total, on HFD's data."""

import numpy as np
import pandas as pd

from shussho.models.graduation import graduate
from shussho.models.history import ORDERS, age_matrix
from shussho.models.later_years import extend_orders
from shussho.models.order_shares import divide
from tests.histories import hfd_by_order, read_hfd


def mean_age(rates: pd.DataFrame) -> pd.Series:
    return rates.mul(rates.index + 0.5, axis=0).sum() / rates.sum()


def graduation() -> None:
    rates = age_matrix(read_hfd("japan-2026-01-19/JPNasfrRR.txt"), "year", "asfr").loc[15:49]
    groups = rates.groupby(rates.index // 5 * 5).mean()
    print("Japan 1947-2024, ages 15-49: RMSE and largest error of rates; largest error of the mean age")
    for name, estimate in (("graduated", graduate(groups, 5)), ("flat", groups.reindex(rates.index).ffill())):
        error, age = estimate - rates, (mean_age(estimate) - mean_age(rates)).abs().max()
        print(
            f"  {name:10}{np.sqrt((error**2).mean(axis=None)):.4f}  {error.abs().max(axis=None):.4f}  {age:.3f}"
        )


def orders(hidden: int = 15) -> None:
    errors = []
    for history in hfd_by_order().values():
        end = history.last_year
        if history.recent("1").shape[1] < hidden + 10:
            continue
        known = {order: history.recent(order).loc[:, : end - hidden] for order in ORDERS}
        later = history.rates["all"].loc[:, end - hidden + 1 :]
        held = divide(later[[end]], {order: matrix.iloc[:, -1:] for order, matrix in known.items()})
        for name, estimate in (("by cohort", extend_orders(known, later)), ("shares held", held)):
            errors.append(
                pd.Series({o: (estimate[o][end] - history.rates[o][end]).sum() for o in ORDERS}, name=name)
            )
    print(f"Mean absolute error of TFR by order after {hidden} hidden years, {len(errors) // 2} populations")
    print(pd.DataFrame(errors).abs().groupby(level=0).mean().round(3))


def main() -> None:
    graduation()
    orders()


if __name__ == "__main__":
    main()
