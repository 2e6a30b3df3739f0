from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, logit

from shussho.models.apc import ApcModel, Grid, LexisTable, Prior, compare_submodels, fit
from shussho.models.errors import NotApplicable, UserError

PLAIN = ApcModel(overdispersion=None)
SECOND = ApcModel(Prior(1, 0.5, 2), Prior(1, 0.0005, 2), Prior(1, 0.0005, 2), None)
AGE = np.array([-4.5, -2.8, -2.1, -2.4, -3.4, -5.2])[:, None]
YEARS = np.arange(20)
COHORT = 0.3 * np.sin((5 * np.arange(5, -1, -1)[:, None] + YEARS) / 5)


def simulated(logits, women=200_000):
    logits = np.broadcast_to(logits, (6, 20))
    cases = np.random.default_rng(1).binomial(women, expit(logits))
    return LexisTable(cases, np.full(logits.shape, women), first_age=15, age_span=5, first_year=1980)


def counts(years, ages=range(12, 56)):
    index = pd.MultiIndex.from_product([years, ages], names=["year", "age"])
    return index.to_frame(index=False).assign(age_span=1, births=2.0, exposure=100.0)


def test_cohorts_are_those_of_the_reports_tables():
    annual = Grid(6, 25, 15, 5, 1980, 1)
    assert annual.cohorts.tolist() == list(range(1938, 1988))
    assert (annual.cohort_index[:, 0] + 1).tolist() == [26, 21, 16, 11, 6, 1]
    assert Grid(6, 9, 15, 5, 1980, 5).cohorts.tolist() == list(range(1940, 2010, 5))


@given(st.integers(1, 8), st.integers(1, 8), st.integers(1, 6), st.integers(1, 6))
def test_a_cells_cohort_is_its_middle_year_less_its_middle_age(ages, periods, age_span, year_span):
    grid = Grid(ages, periods, 15, age_span, 1980, year_span)
    middle = (grid.years + year_span / 2)[None, :] - (grid.ages + age_span / 2)[:, None]
    assert np.array_equal(grid.cohorts[grid.cohort_index], np.floor(middle))


def test_counts_are_grouped_back_from_the_last_year():
    table = LexisTable.from_counts(counts(range(1990, 2008)), year_span=5)
    assert table.grid == Grid(6, 3, 15, 5, 1993, 5)
    assert (table.cases == 50).all()
    assert (table.at_risk == 2500).all()


def test_a_skipped_year_and_an_incomplete_group_are_missing_cells():
    rows = counts([2000, 2001, 2003]).query("not (year == 2000 and age == 22)")
    missing = np.argwhere(~LexisTable.from_counts(rows).observed).tolist()
    assert missing == sorted([[1, 0], *([age, 2] for age in range(6))])


def test_groups_are_not_split_and_rates_are_not_counts():
    groups = counts([2000, 2001], range(15, 50, 5)).assign(age_span=5)
    with pytest.raises(NotApplicable, match="don't fill groups of 1"):
        LexisTable.from_counts(groups, age_span=1)
    with pytest.raises(NotApplicable, match="rates alone"):
        LexisTable.from_counts(groups.assign(births=np.nan))


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ([[1, 2], [3, 11]], "more cases than persons at risk at age 20-24 in 2001: 11 of 10"),
        ([[1, -2], [3, 4]], "negative or infinite at age 15-19 in 2001"),
        ([[1, 2, 3], [4, 5, 6]], r"one shape.*\(2, 3\) and \(2, 2\)"),
    ],
)
def test_impossible_tables_are_refused(cases, message):
    with pytest.raises(UserError, match=message):
        LexisTable(cases, np.full((2, 2), 10), first_age=15, age_span=5, first_year=2000)


def test_improper_posteriors_are_refused():
    women, last_only = np.full((3, 4), 10), np.zeros((3, 4))
    with pytest.raises(NotApplicable, match="level can't be estimated"):
        fit(LexisTable(last_only, women))
    last_only[:, -1] = 2
    with pytest.raises(NotApplicable, match="slopes of second-order walks"):
        fit(LexisTable(last_only, women), SECOND)
    with pytest.raises(NotApplicable, match="constant or a straight line"):
        fit(simulated(AGE), replace(SECOND, period_covariate=YEARS))


@pytest.mark.parametrize("model", [PLAIN, SECOND, replace(SECOND, cohort=Prior(1, 0.0005))])
def test_known_logits_are_recovered_across_missing_cells(model):
    truth = AGE + COHORT + 0.01 * YEARS
    table = simulated(truth)
    table.cases[:, 7] = table.cases[2, 12] = np.nan
    posterior = fit(table, model, draws=1000).posterior
    assert np.abs(posterior.logits().mean(axis=0) - truth).max() < 0.06
    for draws in posterior.effects.values():
        assert np.abs(draws.sum(axis=1)).max() < 1e-9
    spread = posterior.logits().std(axis=0)[2]
    assert spread[7] > 1.2 * spread[6]


def test_three_second_order_walks_leave_the_cohort_effect_no_slope():
    cohort = fit(simulated(AGE + COHORT), SECOND, draws=1000).posterior.effects["cohort"]
    assert np.abs(cohort @ np.linspace(-1, 1, cohort.shape[1])).max() < 1e-9


def test_covariates_are_estimated_and_carried_into_predictions():
    rng = np.random.default_rng(2)
    u, v = rng.normal(5, 1, 22), rng.normal(-3, 1, 47)
    truth = AGE + 0.2 * (u - 5) - 0.1 * (v + 3)[Grid(6, 22, age_span=5).cohort_index]
    model = replace(PLAIN, period_covariate=u, cohort_covariate=v)
    posterior = fit(simulated(truth[:, :20]), model, draws=1000).posterior
    assert posterior.coefficients["period"].mean() == pytest.approx(0.2, abs=0.01)
    assert posterior.coefficients["cohort"].mean() == pytest.approx(-0.1, abs=0.01)
    assert np.abs(logit(posterior.central_rates(2)) - truth[:, 20:]).max() < 0.05
    with pytest.raises(UserError, match="period covariate has 22 values for 23 periods"):
        posterior.predict(3)


@pytest.mark.parametrize(("order", "variance", "slope"), [(1, 4, 0), (2, 1 + 4 + 9 + 16, 1)])
def test_predictions_continue_the_walk_with_each_draws_precision(order, variance, slope):
    model = ApcModel(period=Prior(1, 0.0005, order), cohort=None)
    posterior = fit(simulated(AGE + 0.03 * YEARS), model).posterior
    prediction, past = posterior.predict(4), posterior.effects["period"]
    future = prediction.effects["period"][:, -1]
    surprise = future - past[:, -1] - 4 * slope * (past[:, -1] - past[:, -2])
    assert np.mean(surprise**2 * posterior.precisions["period"]) == pytest.approx(variance, rel=0.08)
    z = (
        logit(prediction.probabilities[:, 0, -1])
        - posterior.intercept
        - posterior.effects["age"][:, 0]
        - future
    )
    assert np.mean(z**2 * posterior.precisions["overdispersion"]) == pytest.approx(1, rel=0.08)
    assert prediction.grid.years.tolist() == [2000, 2001, 2002, 2003]
    assert posterior.central_rates(4) == pytest.approx(np.median(prediction.probabilities, axis=0), rel=0.01)
    births = prediction.cases(np.full((6, 4), 1000)).sum(axis=1)
    assert births.mean(axis=0) == pytest.approx(200 * prediction.tfr.mean(axis=0), rel=0.01)


def test_the_comparison_finds_the_true_submodel():
    rows = compare_submodels(simulated(AGE + COHORT), PLAIN, draws=1000).set_index("submodel")
    assert rows.index.tolist() == ["A", "P", "C", "AP", "AC", "PC", "APC"]
    assert rows["converged"].all()
    for measure in ("dic", "predictive_deviance"):
        assert set(rows[measure].nsmallest(2).index) == {"AC", "APC"}
    assert rows.loc["A", "effective_parameters"] == pytest.approx(6, abs=0.5)
    assert rows.loc["AC", "deviance"] == pytest.approx(120, rel=0.3)
