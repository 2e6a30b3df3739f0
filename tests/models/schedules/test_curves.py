import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from shussho.models import log_gamma, log_gamma_correction
from shussho.models.schedules import MODELS, Schedules, coale, coale_tables, competing_risks, find_model, fit
from tests.shared import shared
from tests.true_schedules import TRUTH

AGES = np.arange(12, 56)
MID = AGES + 0.5


@pytest.mark.parametrize(
    ("name", "level"),
    [
        ("hadwiger", np.sqrt(np.pi)),
        ("hadwiger_mixture", np.sqrt(np.pi)),
        ("coale_mcneil", 0.9),
        ("log_gamma", 0.8),
        ("log_gamma_corrected", 0.8),
        ("spline", sum(TRUTH["spline"].values())),
        ("competing_risks", 1 - 0.8 * 0.25),
        *[(name, 1.8) for name in ("gompertz", "gamma", "beta", "brass_polynomial", "relational_gompertz")],
        *[(name, 1.8) for name in ("peristera_kostaki", "normal_mixture", "weibull_mixture")],
    ],
)
def test_a_density_integrates_to_its_level(name, level):
    assert find_model(name, "1").rates(range(1, 150), **TRUTH[name]).sum() == pytest.approx(level, rel=3e-4)


def test_curves_are_scipys_distributions():
    def rates(name, **values):
        return pytest.approx(MODELS[name].rates(AGES, **values), abs=1e-9)

    assert stats.invgauss.pdf(MID, 1 / 32, scale=32 * 28) == rates("hadwiger", a=np.pi**-0.5, b=4, c=28)
    assert stats.gamma.pdf(MID, 9, loc=13, scale=5 / 3) == rates("gamma", F=1, mean=28, sd=5, lower=13)
    beta = stats.beta(3, 5, loc=14, scale=36)
    assert beta.pdf(MID) == rates("beta", F=1, mean=beta.mean(), sd=beta.std(), lower=14, upper=50)
    assert np.diff(stats.gumbel_r.cdf(range(12, 57), 26, 4)) == rates("gompertz", K=1, mode=26, b=0.25)
    assert np.diff(stats.beta.cdf(range(12, 57), 2, 3, 16, 30)) == rates("brass_polynomial", F=1, s=16, w=30)
    weibull = np.diff(stats.weibull_min.cdf(range(12, 57), 3, 12, 17))
    assert weibull == rates("weibull_mixture", F=1, m=0, scale1=9, shape1=4, scale2=17, shape2=3)


def test_coale_mcneil_is_a_log_gamma_with_its_published_moments():
    ages = np.arange(1, 150)
    rates = MODELS["coale_mcneil"].rates(ages, C=1, a0=16, k=0.8)
    mean = np.average(ages + 0.5, weights=rates)
    assert mean == pytest.approx(16 + 11.36 * 0.8, abs=0.02)
    assert np.average((ages + 0.5 - mean) ** 2, weights=rates) ** 0.5 == pytest.approx(6.58 * 0.8, abs=0.02)
    found = fit(Schedules.of(ages[11:55], rates[11:55]), "log_gamma").parameters
    assert found["lambda"].item() == pytest.approx(-1.287, abs=0.03)


def test_the_share_ever_married_is_the_integral_of_first_marriages():
    ages = np.array([16.0, 20.0, 25.0, 40.0])
    expected = [
        integrate.quad(lambda x: coale.coale_mcneil(x - 0.5, 1, 16, 0.8), 0, age + 0.5)[0] for age in ages
    ]
    assert coale.ever_married(ages, 16, 0.8) == pytest.approx(expected, rel=1e-4)


@given(st.floats(-1.3, 0.5), st.floats(2.5, 6))
def test_log_gamma_rates_are_the_rise_of_the_cumulative_curve(shape, b):
    values = {"C": 1, "u": 27, "b": b, "lambda": shape}
    plain = np.diff(log_gamma.cdf(np.arange(12, 57), 27, b, shape))
    assert MODELS["log_gamma"].rates(AGES, **values) == pytest.approx(plain, abs=2e-5)
    corrected = log_gamma.corrected_cdf(np.arange(12, 57), 27, b, shape, log_gamma_correction.published("2"))
    rates = find_model("log_gamma_corrected", "2").rates(AGES, **values)
    assert rates.min() >= 0
    assert rates == pytest.approx(np.diff(corrected), abs=1e-3)


def test_the_log_gamma_is_fitted_through_a_shape_of_zero():
    shapes = np.array([-0.03, -0.01, 0.0, 0.01, 0.03])
    rates = MODELS["log_gamma"].rates(AGES, C=1, u=29, b=4, **{"lambda": shapes})
    assert fit(Schedules.of(AGES, rates), "log_gamma").parameters["lambda"].to_numpy() == pytest.approx(
        shapes, abs=1e-6
    )


def test_goldsteins_weight():
    ages, values = [30, 32, 38, 45], TRUTH["gompertz"]
    weight = MODELS["gompertz_infertility"].rates(ages, **values) / MODELS["gompertz"].rates(ages, **values)
    assert weight == pytest.approx([1, 1, 6.5 / 12, 0])


def test_the_relational_gompertz_is_the_standard_at_alpha_0_and_beta_1():
    rates = MODELS["relational_gompertz"].rates(range(1, 80), F=1, alpha=0, beta=1)
    assert rates.min() >= 0
    assert rates[:29].sum() == pytest.approx(np.exp(-np.exp(-0.7)))


def test_coale_and_trussells_tables_are_the_published_ones():
    single = pd.read_csv(shared("constants/coale_trussell_single_age.csv"))
    assert np.array_equal(single.T, [coale_tables.AGES, coale_tables.N, coale_tables.V])
    groups = pd.read_csv(shared("constants/coale_trussell_five_year.csv"))
    assert np.array_equal(groups[["n", "v"]].T, [coale_tables.GROUP_N, coale_tables.GROUP_V])
    assert coale.log_linear_estimate((0.8 * groups["n"] * np.exp(1.3 * groups["v"]))[:5]) == pytest.approx(
        (0.8, 1.3)
    )


def test_the_decrement_table_is_that_of_a_race_between_two_causes():
    rng, women = np.random.default_rng(1), 400_000

    def age_alone(level, u, b, shape):
        ages = u + b * np.log(rng.gamma(shape**-2, shape**2, women)) / shape
        return np.where(rng.random(women) < level, ages, np.inf)

    parameters = list(TRUTH["competing_risks"].values())
    first, second = age_alone(*parameters[:4]), age_alone(*parameters[4:])
    table = competing_risks.decrement_table(parameters).set_index(["cause", "age"])
    for cause, ages in (("premarital", first[first < second]), ("other", second[second < first])):
        assert table.loc[cause, "rate"].to_numpy() == pytest.approx(
            np.histogram(ages, range(12, 57))[0] / women, abs=1e-3
        )
    assert table.loc[("other", 30), "childless"] == pytest.approx(
        np.mean(np.minimum(first, second) >= 30), abs=2e-3
    )
