"""The estimators of the factors, against the simulated country's truth and against closed forms."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shussho.models.errors import NotApplicable
from shussho.models.ipss import couples, divorce, marriage
from shussho.models.ipss.assumptions import IpssAssumptions
from shussho.models.ipss.evidence import estimate
from shussho.models.ipss.factors import Factors, decompose, spread
from shussho.models.ipss.reference import Reference
from shussho.models.ipss.registration import correct_for_delays
from shussho.models.ipss.schedule import MARRIAGE, Schedule
from shussho.models.ipss.trend import project_trends
from shussho.sources.demo import truth
from tests.models.ipss import simulated

DEFAULT = IpssAssumptions()
COHORTS = list(range(1955, 1975))


def estimates(evidence):
    found = estimate(evidence, [*COHORTS, 2009], 2009, DEFAULT)
    reference = Reference(2009, found, np.zeros(4), Schedule(MARRIAGE), np.zeros(5), DEFAULT)
    return pd.DataFrame({c: reference.baseline(c).totals() for c in COHORTS[2::5]}).T


@cache
def true_factors():
    names = {"ceb_star": "ceb", "ceb": "couples", "mean_age_at_marriage": "marriage_age"}
    return truth.factors().xs("all", level="birth_order").rename(columns=names)


def test_the_factors_are_recovered_within_sampling_error():
    """Standard errors of the survey's factors come from resampling its women."""
    evidence, rng = simulated.evidence(), np.random.default_rng(1)
    ours = estimates(evidence)
    errors = ours - true_factors().loc[ours.index, ours.columns]
    resampled = [evidence.survey.assign(women=rng.poisson(evidence.survey["women"])) for _ in range(10)]
    sd = (
        pd.concat([estimates(replace(evidence, survey=survey)) for survey in resampled])
        .groupby(level=0)
        .std()
    )
    surveyed = ["ceb", "kappa", "delta"]
    assert (errors[surveyed].abs() < 3 * sd[surveyed]).all(axis=None)
    assert (sd[surveyed] < 0.025).all(axis=None)
    gamma = true_factors().loc[ours.index, "gamma"]
    # Who marries is one draw, and who of them registers in time (nine in ten) is another.
    variance = (gamma * (1 - gamma) + (1 - gamma) * 0.1 / 0.9) / 80_000
    assert (errors["gamma"].abs() < 3 * np.sqrt(variance)).all()
    assert errors["marriage_age"].abs().max() < 0.06


def test_uncorrected_marriages_overstate_gamma_and_are_labelled():
    found = estimate(replace(simulated.evidence(), delays=None, survey=None), [1970, 2009], 2009, DEFAULT)
    assert found.marriages["medium"].gamma[1970] > true_factors().loc[1970, "gamma"] + 0.07
    assert "not corrected" in found.sources["gamma"]
    assert "no table of delays" in found.notes["gamma"][0]


def steady_marriages(years):
    schedule = Schedule(MARRIAGE)
    parameters = np.array([np.log(0.8), 28.0, 1.6, -0.8, 1.0])
    rates = pd.Series(schedule.rates(parameters), schedule.ages).reindex(range(12, 56), fill_value=0.0)
    return pd.DataFrame(dict.fromkeys(years, rates)), float(schedule.mean_age(parameters))


@pytest.mark.parametrize("years", [22, 60])
def test_unchanging_marriages_are_projected_unchanged(years):
    rates, mean_age = steady_marriages(range(2021 - years, 2021))
    for variant in marriage.from_marriages(rates, [2005], 2005, DEFAULT).values():
        assert variant.gamma[2005] == pytest.approx(0.2, abs=1e-6)
        assert variant.mean_age[2005] == pytest.approx(mean_age, abs=1e-4)


def test_too_few_years_of_marriages_are_refused():
    with pytest.raises(NotApplicable, match="22 consecutive years of first marriages by age; there are 21"):
        marriage.from_marriages(steady_marriages(range(2000, 2021))[0], [2005], 2005, DEFAULT)


def test_censuses_give_the_same_gamma_and_age():
    rates, mean_age = steady_marriages(range(2000, 2021, 5))
    single = (1 - rates.cumsum() + rates / 2).loc[15:54]
    variant = marriage.from_censuses(single.groupby(lambda age: age // 5 * 5).mean(), [2005], 2005, DEFAULT)[
        "low"
    ]
    assert variant.gamma[2005] == pytest.approx(0.2, abs=0.002)
    assert variant.mean_age[2005] == pytest.approx(mean_age, abs=0.06)


def test_marriages_counted_at_registration_are_moved_back():
    began = steady_marriages(range(2000, 2020))[0] * np.linspace(1, 0.8, 20)
    earlier = began.shift(fill_value=0.0).shift(axis=1).bfill(axis=1)
    delays = pd.DataFrame({2010: [800, 200]})
    corrected = correct_for_delays(0.8 * began + 0.2 * earlier, delays, "registered")
    assert corrected.loc[:, 2008:].to_numpy() == pytest.approx(began.loc[:, 2008:].to_numpy(), abs=1e-6)
    assert correct_for_delays(0.8 * began, delays, "same_year").to_numpy() == pytest.approx(began.to_numpy())


def trends(log_rate, targets):
    events = pd.DataFrame([np.exp(log_rate(np.arange(-19.0, 1)))], columns=range(1951, 1971))
    return project_trends(events, events * 0 + 1, targets, 1990, 20, DEFAULT)


def test_a_double_exponential_is_continued():
    def log_rate(steps):
        return -2 + 0.1 * np.exp(-0.08 * steps)

    assert trends(log_rate, [1990]).converging.iloc[0, 0] == pytest.approx(np.exp(log_rate(20)))


def test_the_three_cases_of_a_steady_fall():
    cases = trends(lambda steps: -0.02 * steps, [1940, 1960, 1990, 2005])
    assert cases.continuing.iloc[0].tolist() == pytest.approx(
        [np.nan, np.exp(0.2), np.exp(-0.4), np.exp(-0.4 - 0.02 * (1 - np.exp(-4.5)) / 0.3)], nan_ok=True
    )
    assert cases.recent.loc[0, 1990] == pytest.approx(np.exp(0.02 * np.arange(10)).mean())
    assert cases.continuing.loc[0, 1990] < cases.converging.loc[0, 1990] < 1


def test_one_late_event_in_a_sparse_series_is_no_explosion():
    events = pd.DataFrame([[0.0] * 19 + [1.0], [0.0] * 20], columns=range(1951, 1971))
    projected = project_trends(events, events * 0 + 1000, [2005], 2005, 20, DEFAULT).continuing[2005]
    assert projected[0] < 0.05
    assert projected[1] == 0


def test_a_single_survey_gives_ceb_and_says_why_not_kappa():
    survey = simulated.answers()
    found = estimate(
        replace(simulated.evidence(), survey=survey[survey["year"] == 2020]), [2009], 2009, DEFAULT
    )
    assert found.expected.base == range(1970, 1975)
    assert "kappa" not in found.sources
    assert "counted twice" in found.notes["kappa"][0]


def test_the_regressions_recover_logistic_chances():
    rows = []
    for age in range(18, 42):
        reached = [1, *(1 / (1 + np.exp(0.2 * (age - half))) for half in (40, 33, 22, 10)), 0]
        rows += [(1950, age, n if n < 4 else 5, 500 * share) for n, share in enumerate(-np.diff(reached))]
    survey = pd.DataFrame(rows, columns=["cohort", "marriage_age", "children", "women"])
    expected = [1 / (1 + np.exp(0.2 * (30 - half))) for half in (40, 33, 22, 10)] * np.array([1, 1, 1, 2])
    assert couples.expected_births(survey, DEFAULT).by_age.loc[30].to_numpy() == pytest.approx(expected)


def test_births_outside_marriage_count_in_delta():
    """Half marry and have 2 children; the others have 1: the cohort has 1.5."""
    ratios, _ = divorce.relative_births(
        mean_children=pd.Series({"first_marriage": 2.0, "never_married": 1.0})
    )
    assert 0.5 * 2 * divorce.delta({"first_marriage": 1}, ratios, gamma=0.5) == pytest.approx(1.5)


by_order = st.lists(st.floats(0.05, 1.2), min_size=4, max_size=4).map(np.array)
factors = st.builds(Factors, st.floats(0, 0.6), st.just(28.0), by_order, by_order, by_order)


@given(factors, factors)
def test_the_decomposition_adds_up_and_reverses(start, end):
    parts, back, totals = decompose(start, end), decompose(end, start), end.totals()
    assert sum(parts.values()) == pytest.approx(end.ctfr - start.ctfr, abs=1e-12)
    assert parts == pytest.approx({name: -part for name, part in back.items()})
    assert (1 - end.gamma) * totals["ceb"] * totals["kappa"] * totals["delta"] == pytest.approx(end.ctfr)


@given(st.floats(0.1, 8), by_order)
def test_a_total_is_spread_over_possible_parities(total, pattern):
    births = spread(total, pattern)
    assert births.sum() == pytest.approx(total)
    assert 1 >= births[0] >= births[1] >= births[2] >= 0
