from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shussho.models.errors import NotApplicable
from shussho.models.forecasting import backtest
from shussho.models.methods import freeze, trend
from shussho.models.projection import MEDIUM, Outlook, Projection
from shussho.models.projection_tables import quantiles
from tests.countries import bell, hfd, history_of, simulated

ROWS = [("completed_fertility", age) for age in (25, 30, 35)] + [("tfr", years) for years in (1, 5, 10, 15)]


def run(module, history, horizon=20):
    return module.METHOD.project(history, module.METHOD.assumptions(), Outlook(horizon))


@pytest.mark.parametrize(
    ("module", "published"),
    [
        (freeze, [7.51, 4.01, 1.04, 0.0398, 0.1302, 0.1762, 0.1763]),
        (trend, [7.66, 2.79, 0.57, 0.0387, 0.1753, 0.2446, 0.2771]),
    ],
)
def test_the_protocol_gives_independently_computed_scores(module, published):
    tables = []
    for history in hfd().values():
        history = replace(history, cohort_rates={})
        if origins := backtest.origins(history, backtest.BacktestAssumptions(first_origin=1990)):
            made = [
                backtest.forecasts(past, run(module, past), 20)[:, 0] for past in map(history.until, origins)
            ]
            table = backtest.labels(origins, 20).assign(forecast=np.concatenate(made))
            tables.append(table.merge(backtest.outcomes(history, origins, 20)))
    rows = pd.concat(tables)
    error = (rows["forecast"] - rows["observed"]).abs()
    error = error.where(rows["measure"] == "tfr", 100 * error / rows["observed"])
    scores = error.groupby([rows["measure"], rows["step"]]).agg(["size", "mean"]).loc[ROWS]
    assert list(scores["size"]) == [201, 329, 465, 694, 578, 437, 303]
    assert [round(value, 2 if row < 3 else 4) for row, value in enumerate(scores["mean"])] == published


def test_trend_goes_on_for_five_years_and_stops_at_zero():
    rates = np.zeros((44, 5))
    rates[18], rates[8] = [0.10, 0.5, 0.0, 0.3, 0.14], [0.06, 0.05, 0.04, 0.03, 0.02]
    projected = run(trend, history_of(rates, 2000), 7).rates[MEDIUM, "all"]
    assert list(projected.loc[30]) == pytest.approx([0.15, 0.16, 0.17, 0.18, 0.19, 0.19, 0.19])
    assert list(projected.loc[20]) == pytest.approx([0.01, 0, 0, 0, 0, 0, 0])
    with pytest.raises(NotApplicable, match="5 consecutive years"):
        run(trend, history_of(rates[:, 1:], 2000))


@given(st.integers(0, 1000), st.sampled_from([freeze, trend]))
def test_orders_add_up(seed, module):
    rng = np.random.default_rng(seed)
    orders = {order: rng.random((44, 6)) * (rng.random((44, 6)) < 0.5) / 10 for order in ("1", "2", "3+")}
    rates = run(module, history_of(sum(orders.values()), 2000, **orders)).rates
    assert np.allclose(sum(rates[MEDIUM, order] for order in orders), rates[MEDIUM, "all"])


def test_origins_need_an_unbroken_run_and_leave_out_estimated_years():
    history = simulated(1, years=75)
    history.rates["all"][1985] = np.nan
    history = replace(history, scaled_years={"all": tuple(range(2020, 2025))})
    origins = backtest.origins(history, backtest.BacktestAssumptions())
    assert origins == [*range(1979, 1985), *range(2015, 2019)]
    outcomes = backtest.outcomes(history, origins, 20)
    assert outcomes.query("origin == 2018")["step"].tolist() == [1]
    assert outcomes.query("origin == 1984")["step"].tolist() == list(range(2, 21))


def test_a_rate_for_five_ages_and_years_holds_for_each():
    history = history_of(1.5 * bell(np.full(30, 28.0)), 1971)
    rates = pd.DataFrame([[0.05, 0.04]] * 7, index=range(15, 50, 5), columns=[2001, 2006])
    made = backtest.forecasts(
        history, Projection(2000, {(MEDIUM, "all"): rates}, age_span=5, year_span=5), 20
    )
    assert made[:10, 0] == pytest.approx([1.5] * 5 + [1.2] * 5)
    assert np.isnan(made[10:22, 0]).all()
    assert made[22, 0] == pytest.approx(history.rates["all"].loc[15:35, 2000].sum() + 5 * 0.05 + 4 * 0.04)


def test_bounds_cover_as_stated_with_few_draws():
    draws = np.random.default_rng(1).random((50, 20_000))
    assert quantiles(draws).mean(axis=1) == pytest.approx([0.1, 0.9, 0.025, 0.975], abs=0.002)
