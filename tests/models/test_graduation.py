import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shussho.models.graduation import DEFAULT, graduate, split_counts
from shussho.models.history import age_matrix
from shussho.models.single_ages import single_ages
from tests.histories import read_hfd

LOWER = list(range(15, 50, 5))
BELL = [0.01, 0.05, 0.09, 0.08, 0.03, 0.006, 0.0002]


def rows(year, order, rates, ages=LOWER, span=5):
    columns = {"year": year, "birth_order": order, "age": ages, "age_span": span, "exposure": 1000.0}
    return pd.DataFrame({**columns, "rate": rates})


def test_japans_single_ages_come_back_from_their_groups():
    rates = age_matrix(read_hfd("japan-2026-01-19/JPNasfrRR.txt"), "year", "asfr").loc[15:49]
    error = graduate(rates.groupby(rates.index // 5 * 5).mean(), 5) - rates
    assert np.sqrt((error**2).mean(axis=None)) < 0.002


@given(st.lists(st.integers(0, 5000), min_size=7, max_size=7), st.integers(0, 1000))
def test_every_group_keeps_its_births_and_its_women(births, seed):
    women = pd.DataFrame(np.random.default_rng(seed).uniform(5e3, 3e4, 7), LOWER)
    single = split_counts(women, 5)
    rates = graduate(pd.DataFrame(births, LOWER) / women, 5, single)
    assert (rates >= 0).all(axis=None)
    np.testing.assert_allclose(single.to_numpy().reshape(7, 5).sum(axis=1), women[0])
    np.testing.assert_allclose((rates * single).to_numpy().reshape(7, 5).sum(axis=1), births)


def test_overlapping_or_missing_groups_are_refused():
    with pytest.raises(ValueError, match="overlap"):
        graduate(pd.DataFrame([0.1, 0.1], [15, 18]), 5)
    with pytest.raises(ValueError, match="needs a value"):
        graduate(pd.DataFrame([0.1, np.nan], [15, 20]), 5)


def test_years_may_differ_in_their_ages_and_a_gap_stays_a_gap():
    table = pd.concat(
        [rows(2000, "all", [0.001, *BELL], [10, *LOWER]), rows(2002, "all", 0.04, range(15, 50), 1)]
    )
    found = single_ages(table, DEFAULT)
    rates = found.rates["all"]
    assert found.graduated == {"all": {2000}}
    assert (rates[2000] * found.exposure[2000]).loc[:14].sum() == pytest.approx(1.0)
    assert rates[2001].isna().all()
    assert rates[2002].tolist() == [0] * 3 + [0.04] * 35 + [0] * 6


def test_finer_earlier_orders_join_the_latest_open_order_and_all_add_up():
    early = np.array(BELL) * np.linspace(0.8, 0.2, 7)
    late = BELL - early
    parts = {2000: {"1": early, "2": late / 2, "3+": late / 2}, 2001: {"1": early, "2+": late}}
    table = pd.concat(rows(y, o, r) for y, own in parts.items() for o, r in {"all": BELL, **own}.items())
    rates = single_ages(table, DEFAULT).rates
    assert set(rates) == {"all", "1", "2+"}
    np.testing.assert_allclose(rates["2+"][2000], rates["2+"][2001])
    np.testing.assert_allclose(rates["1"] + rates["2+"], rates["all"])
