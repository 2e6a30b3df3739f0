import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from shussho.models import log_gamma, log_gamma_correction
from tests.shared import shared

AGES = np.arange(12.0, 57.0)


@pytest.mark.parametrize("shape", [-1.287, -0.3, -0.019, 0.019, 0.5])
def test_agrees_with_scipys_log_gamma(shape):
    k = shape**-2
    t = shape * (AGES - 27) / 4 + np.log(k)
    expected = stats.loggamma.cdf(t, k) if shape > 0 else stats.loggamma.sf(t, k)
    assert log_gamma.cdf(AGES, 27, 4, shape) == pytest.approx(expected, abs=1e-10)
    density = stats.loggamma.pdf(t, k) * abs(shape) / 4
    assert log_gamma.density(AGES, 27, 4, shape) == pytest.approx(density, abs=1e-10)


@pytest.mark.parametrize("shape", [-1e-9, 0.0, 1e-9])
def test_is_the_normal_distribution_at_zero(shape):
    assert log_gamma.cdf(AGES, 27, 4, shape) == pytest.approx(stats.norm.cdf(AGES, 27, 4), abs=1e-9)
    assert log_gamma.density(AGES, 27, 4, shape) == pytest.approx(stats.norm.pdf(AGES, 27, 4), abs=1e-9)
    assert log_gamma.cdf(27, 27, 4, shape) == pytest.approx(0.5)


@given(st.floats(-1.5, 1.5))
def test_moments_are_those_of_the_density(shape):
    x = np.linspace(-200, 250, 9001)
    g = log_gamma.density(x, 27, 4, shape)
    mean = integrate.simpson(x * g, x=x)
    assert integrate.simpson(g, x=x) == pytest.approx(1)
    assert log_gamma.mean(27, 4, shape) == pytest.approx(mean)
    assert log_gamma.variance(4, shape) == pytest.approx(integrate.simpson((x - mean) ** 2 * g, x=x))


@given(st.floats(22, 34), st.floats(2, 6), st.floats(-1.2, 0.4), st.sampled_from(["1", "2", "3", "4+"]))
def test_corrected_rates_are_not_negative_and_keep_their_sum(u, b, shape, order):
    correction = log_gamma_correction.published(order)
    raw = np.clip(log_gamma.cdf(AGES, u, b, shape) + correction((AGES - u) / b), 0, 1)
    curve = log_gamma.corrected_cdf(AGES, u, b, shape, correction)
    assert (np.diff(curve) >= 0).all()
    assert curve[[0, -1]] == pytest.approx(raw[[0, -1]])
    assert curve == pytest.approx(raw, abs=0.01)


def test_the_table_is_the_published_one():
    table = pd.read_csv(shared("constants/ipss_2006_log_gamma_correction.csv")).to_numpy().T
    ours = np.array([log_gamma_correction.Z, *log_gamma_correction.TABLE.values()])
    assert ours == pytest.approx(table)
