import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shussho.models.order_split import split_by_order
from tests.samples import order_rates


@given(st.integers(0, 2**32 - 1), st.sampled_from([0.0, 1e-5, 1e-3]))
def test_orders_are_never_negative_and_add_up(seed, precision):
    rng = np.random.default_rng(seed)
    parts = rng.uniform(0, 0.05, (5, 30)) * (rng.random((5, 30)) < 0.4)
    total = parts.sum(axis=0) * rng.uniform(0.99, 1.01) + rng.uniform(0, 1e-5, 30)
    split = split_by_order(total, parts, precision)
    assert (split >= 0).all()
    np.testing.assert_allclose(split.sum(axis=0), total, rtol=1e-12)


def test_rounded_cumulative_rates_come_out_closer_to_the_truth():
    truth = order_rates(2000)
    rounded = np.diff(truth.cumsum(axis=1).round(3), prepend=0.0, axis=1)
    split = split_by_order(truth.sum(axis=0), rounded, 0.001)
    assert np.square(split - truth).sum() < np.square(rounded - truth).sum()
    assert split.sum(axis=1) == pytest.approx(truth.sum(axis=1), abs=0.001)


def test_births_with_no_shares_at_all_are_not_given_an_order():
    assert np.isnan(split_by_order(np.ones(3), np.zeros((2, 3)))).all()
