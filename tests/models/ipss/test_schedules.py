"""Cohort schedules: the curve, its fit, its correction and the join."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from shussho.models.history import AGES
from shussho.models.ipss.correction import derive_table
from shussho.models.ipss.fitting import fit
from shussho.models.ipss.join import join
from shussho.models.ipss.schedule import MARRIAGE, ORDERS, Schedule, location_and_scale
from shussho.models.log_gamma_correction import TABLE, Z

FIRST = np.array([np.log(0.8), 28.0, np.log(4.5), -0.7, 2.0])

parameters = st.tuples(
    st.floats(-3, -0.1), st.floats(24, 34), st.floats(1.2, 1.7), st.floats(-1.2, 0.4), st.just(1.0)
).map(np.array)


def test_the_curve_is_the_papers():
    """Against SciPy's log-gamma, reflected: λz + log k is the log of a gamma variable."""
    (u, b), shape = location_and_scale(FIRST), FIRST[3]
    z = (np.arange(12, 57) - u) / b
    without_premarital = TABLE["1"] - TABLE["premarital"]
    cumulative = stats.loggamma(shape**-2).sf(shape * z + np.log(shape**-2))
    cumulative += 0.5 * np.interp(z, Z, without_premarital + 2.0 * TABLE["premarital"])
    assert Schedule("1", phi=0.5).rates(FIRST) == pytest.approx(0.8 * np.diff(cumulative), abs=3e-4)


@given(parameters, st.sampled_from([MARRIAGE, *ORDERS]))
def test_rates_are_not_negative_and_sum_to_the_level(truth, event):
    rates = Schedule(event).rates(truth)
    assert rates.min() >= 0
    assert rates.sum() == pytest.approx(np.exp(truth[0]))


@given(parameters, st.sampled_from(ORDERS))
def test_a_censored_cohort_gives_back_its_whole_schedule(truth, event):
    schedule = Schedule(event)
    rates = schedule.rates(truth)
    fitted = fit(schedule, np.where(truth[1] + 5 > AGES, rates, np.nan)[None])
    assert schedule.rates(fitted[0]) == pytest.approx(rates, abs=3e-4)


def test_the_fit_is_the_maximum_that_scipy_finds():
    schedule, seen = Schedule("1"), AGES <= 35
    chances = schedule.rates(FIRST)[seen]
    counts = np.random.default_rng(1).multinomial(50_000, [*chances, 1 - chances.sum()])

    def loss(parameters):
        chances = schedule.rates(parameters)[seen]
        return -counts @ np.log(np.append(chances, 1 - chances.sum()) + 1e-12)

    best = optimize.minimize(loss, FIRST, method="Nelder-Mead", options={"fatol": 1e-3, "xatol": 1e-3})
    observed = np.full(len(AGES), np.nan)
    observed[seen] = counts[:-1] / counts.sum()
    ours = fit(schedule, observed[None])[0]
    assert loss(ours) < best.fun + 0.1
    assert ours[4] == pytest.approx(2.0, abs=0.3)


def test_a_fixed_rho_is_kept():
    assert fit(Schedule("1", rho=0.5), Schedule("1").rates(FIRST)[None])[0, 4] == 0.5


@pytest.mark.parametrize("event", ["1", "2", "3"])
def test_a_derived_table_makes_the_curve_fit(event):
    truths = np.array([[-0.4, mean, 1.3, -0.5, 1.0] for mean in np.linspace(27, 28, 5)])
    rates = Schedule(event).rates(truths)
    table = derive_table({event: pd.DataFrame(rates.T, AGES, range(1950, 1955))}, 21)

    def error(schedule):
        return np.abs(schedule.rates(fit(schedule, rates)) - rates).max()

    assert error(Schedule(event, TABLE | table, rho=1.0)) < error(Schedule(event, phi=0.0)) / 4
    assert np.corrcoef(table[event], TABLE[event])[0, 1] > 0.95


def test_early_premarital_births_show_as_a_hump_before_the_mode():
    others = pd.DataFrame({1950: Schedule("1", phi=0.0).rates(FIRST)}, AGES)
    early = pd.DataFrame({1950: 0.04 * stats.norm(21, 1.2).pdf(AGES + 0.5)}, AGES)
    table = derive_table({"1": others + early, "premarital": early}, 21)
    assert table["premarital"].max() > 0.005
    assert -1.5 < Z[table["premarital"].argmax()] < -0.3


def straight_path():
    path = pd.DataFrame(FIRST + np.outer(np.arange(30), [-0.01, 0.1, 0.005, 0.01, 0.0]), range(1960, 1990))
    rates = pd.DataFrame(Schedule("1").rates(path.to_numpy()).T, AGES, path.index)
    return path, rates.where(np.add.outer(AGES, path.index) < 2003)


@pytest.mark.parametrize("weight", [0, 10_000])
def test_the_join_continues_a_straight_trend(weight):
    path, rates = straight_path()
    joined = join(Schedule("1"), path.loc[:1965], path.loc[1988:], rates, weight)
    assert joined.to_numpy() == pytest.approx(path.loc[1966:1987].to_numpy(), abs=1e-6)


def test_the_join_is_a_cubic_that_observed_rates_bend():
    path, rates = straight_path()
    rates.loc[:, 1970:] *= 0.8
    plain, bent = (join(Schedule("1"), path.loc[:1965], path.loc[1988:] - 0.1, rates, w) for w in (0, 10_000))
    assert np.diff(plain, 4, axis=0) == pytest.approx(0, abs=1e-9)

    def error(joined):
        return np.nansum((Schedule("1").rates(joined.to_numpy()).T - rates[joined.index]) ** 2)

    assert error(bent) < error(plain) / 2
