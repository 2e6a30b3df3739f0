from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from shussho.models.errors import UsageError
from shussho.models.schedules import MODELS, Schedules, competing_risks, find_model, fit
from tests.true_schedules import TRUTH

AGES = np.arange(12, 56)
WOMEN = 100_000


def simulate(name, count, women=WOMEN):
    model, rng = find_model(name, "1"), np.random.default_rng(1)
    columns = [np.array([[float(value)]]) for value in TRUTH[name].values()]
    expected = women * model.curve(AGES.astype(float), *columns, **model.constants)
    rates = rng.poisson(expected, (count, expected.shape[1])).reshape(count, model.causes, -1) / women
    schedules = Schedules.of(AGES, rates.sum(axis=1), women)
    return competing_risks.split(schedules, rates[:, 0]) if model.causes > 1 else schedules


def test_every_model_has_a_known_truth():
    assert {name: list(values) for name, values in TRUTH.items()} == {n: m.names for n, m in MODELS.items()}


@pytest.mark.parametrize("estimator", ["least_squares", "maximum_likelihood"])
@pytest.mark.parametrize("name", MODELS)
def test_recovers_parameters_with_standard_errors_that_cover(name, estimator):
    fits = fit(simulate(name, 200), name, estimator=estimator, event="1")
    assert fits.usable.all()
    errors = fits.parameters[list(TRUTH[name])] - list(TRUTH[name].values())
    reported = fits.std_errors[list(TRUTH[name])]
    assert (errors.abs() < 1.96 * reported).mean().min() >= 0.88
    assert (reported.mean() / errors.std()).between(0.8, 1.25).all()
    assert (errors.mean().abs() < 0.35 * errors.std()).all()


def test_maximum_likelihood_and_its_criteria_agree_with_scipy():
    schedule = simulate("hadwiger", 1, women=2000)
    counts = np.round(schedule.rates[0] * 2000)

    def minus_log_likelihood(p):
        return -stats.poisson.logpmf(
            counts, 2000 * MODELS["hadwiger"].rates(AGES, a=p[0], b=p[1], c=p[2])
        ).sum()

    best = optimize.minimize(minus_log_likelihood, [1, 4, 28], method="Nelder-Mead", tol=1e-8)
    fits = fit(schedule, "hadwiger", estimator="maximum_likelihood")
    assert fits.parameters.iloc[0, :3].to_numpy() == pytest.approx(best.x, rel=1e-4)
    assert fits.summary.loc[0, ["aic", "bic"]].tolist() == pytest.approx(
        2 * best.fun + 3 * np.array([2, np.log(44)]), abs=0.02
    )


def test_least_squares_criteria_are_those_of_normal_errors():
    schedule = simulate("hadwiger", 1)
    fits = fit(schedule, "hadwiger")
    residuals = (schedule.rates - fits.fitted)[0]
    rmse = np.sqrt(np.mean(residuals**2))
    assert fits.summary.loc[0, ["rmse", "aic"]].tolist() == pytest.approx(
        [rmse, 8 - 2 * stats.norm.logpdf(residuals, 0, rmse).sum()]
    )


@given(
    st.floats(0.02, 3),
    st.floats(3.5, 6),
    st.floats(26, 32),
    st.sampled_from([1, 5]),
    st.sampled_from([35, 60]),
)
def test_groups_and_censoring_leave_an_exact_curve_as_it_is(a, b, c, span, age):
    rates = MODELS["hadwiger"].rates(range(15, 50), a=a, b=b, c=c).reshape(-1, span).mean(axis=1)
    fits = fit(Schedules.of(range(15, 50, span), rates).censored(age), "hadwiger")
    assert fits.parameters.loc[0, ["a", "b", "c"]].tolist() == pytest.approx([a, b, c], rel=1e-5)
    mode = c * (np.sqrt(1 + (0.75 / b**2) ** 2) - 0.75 / b**2)
    reading = fits.summary.loc[0, ["level", "mean_age", "mode_age", "sd_age"]].tolist()
    assert reading == pytest.approx([a * np.sqrt(np.pi), c, mode, c / b / np.sqrt(2)], rel=0.03)


@pytest.mark.parametrize("name", MODELS)
def test_a_fit_does_not_depend_on_the_rest_of_its_batch(name):
    schedules = simulate(name, 12, women=3000)
    together, alone = fit(schedules, name, event="1"), fit(schedules.take([7]), name, event="1")
    np.testing.assert_allclose(together.parameters.loc[[7]], alone.parameters, rtol=1e-12)
    np.testing.assert_allclose(together.std_errors.loc[[7]], alone.std_errors, rtol=1e-12)


def test_parameters_can_be_fixed_or_bounded():
    schedule = simulate("hadwiger", 1)
    bounded, fixed = (
        fit(schedule, "hadwiger", bounds={"c": (20, 27)}),
        fit(schedule, "hadwiger", fixed={"c": 27}),
    )
    for fits in (bounded, fixed):
        assert fits.summary["status"].item() == "ok"
        assert fits.parameters["c"].item() == 27
        assert fits.std_errors.iloc[0, :3].isna().tolist() == [False, False, True]
    assert bounded.parameters["a"].item() == pytest.approx(fixed.parameters["a"].item(), rel=1e-4)
    assert fit(schedule, "hadwiger", fixed=TRUTH["hadwiger"]).fitted[0] == pytest.approx(
        MODELS["hadwiger"].rates(AGES, **TRUTH["hadwiger"])
    )


def test_fixing_the_level_identifies_a_young_cohort():
    young = simulate("log_gamma", 20, women=5000).censored(25)
    assert fit(young, "log_gamma").usable.mean() < 0.2
    held = fit(young, "log_gamma", fixed={"C": 0.8})
    assert held.parameters["u"][held.usable].median() == pytest.approx(27, abs=0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": {"z": 1}}, "no parameter z"),
        ({"fixed": {"b": -1}}, "can't be -1"),
        ({"fixed": {"a": np.inf}}, "finite"),
        ({"bounds": {"c": (30, 20)}}, "leave no value"),
        ({"estimator": "ols"}, "not ols"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(UsageError, match=message):
        fit(simulate("hadwiger", 1), "hadwiger", **options)


@pytest.mark.parametrize("name", ["gamma", "beta"])
def test_a_curve_that_runs_to_the_normal_is_usable(name):
    rates = (
        stats.t.pdf(AGES + 0.5, 10, 34, 4) if name == "beta" else stats.skewnorm.pdf(AGES + 0.5, -1.5, 34, 6)
    )
    fits = fit(Schedules.of(AGES, rates), name)
    assert fits.summary["status"].item() == "limit"
    assert fits.fitted[0] == pytest.approx(
        stats.norm.pdf(AGES + 0.5, *fits.parameters.loc[0, ["mean", "sd"]]) * fits.parameters["F"].item(),
        abs=1e-4,
    )


def test_failures_say_why():
    good = simulate("hadwiger", 1).rates[0]
    schedules = Schedules.of(AGES, [good, 0 * good, np.where(AGES < 15, 0.01, np.nan), np.nan * good])
    assert fit(schedules, "hadwiger").summary["status"].tolist() == [
        "ok",
        "no_events",
        "too_few_ages",
        "too_few_ages",
    ]
    assert fit(schedules, "hadwiger", estimator="maximum_likelihood").summary["status"][0] == "no_exposure"
    assert fit(schedules.take([0]).censored(30), "spline").summary["status"].item() == "not_identified"
    one_curve = Schedules.of(AGES, MODELS["hadwiger"].rates(AGES, **TRUTH["hadwiger"]))
    assert fit(one_curve, "hadwiger_mixture").summary["status"].item() == "not_identified"


def test_without_the_split_the_sum_is_fitted_and_the_causes_are_not_identified():
    rates = MODELS["competing_risks"].rates(AGES, **TRUTH["competing_risks"])
    fits = fit(Schedules.of(AGES, rates), "competing_risks")
    assert fits.summary["status"].item() == "causes_not_identified"
    assert fits.fitted[0] == pytest.approx(rates, abs=1e-4)
    assert not fits.usable.any()


def test_the_earlier_component_comes_first_whatever_the_start():
    backwards = replace(MODELS["normal_mixture"], starts=lambda s: [(s.level, 0.8, 31, 4, 21, 2)])
    found = fit(simulate("normal_mixture", 1), backwards).parameters
    assert found.iloc[0].to_dict() == pytest.approx(TRUTH["normal_mixture"], rel=0.05)


@given(
    st.sampled_from(list(MODELS)),
    st.lists(st.sampled_from([0.0, 1e-9, 0.001, 0.3, np.nan]), min_size=14, max_size=14),
)
def test_any_rates_give_a_status_and_usable_fits_are_finite(name, rates):
    fits = fit(Schedules.of(range(14, 56, 3), rates), name, event="1")
    assert np.isfinite(fits.parameters[fits.usable].to_numpy()).all()
    assert (fits.fitted[fits.usable] >= 0).all()


@pytest.mark.parametrize(
    ("ages", "rates"),
    [([20, 15], [0.1, 0.1]), ([15.5, 16.5], [0.1, 0.1]), ([15, 16], [0.1]), ([15, 16], [0.1, -0.1])],
)
def test_impossible_schedules_are_refused(ages, rates):
    with pytest.raises(ValueError, match=r"ages|negative"):
        Schedules.of(ages, rates)
