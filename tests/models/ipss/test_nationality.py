import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from shussho.models.history import AGES
from shussho.models.ipss.nationality import by_nationality, foreign_rates, moments, national_share


def normal(total, mean, sd):
    return pd.Series(total * np.diff(stats.norm(mean, sd).cdf(np.arange(12, 57))), AGES)


@given(st.floats(0.5, 1.5), st.floats(-1, 3), st.floats(0.85, 1.15))
def test_foreign_moments_change_as_the_nationals_do(level, later, wider):
    national = normal(0.7 * level, 30 + later, 4 * wider).to_frame(2030)
    total, mean, sd = moments(foreign_rates(national, normal(0.7, 30, 4), normal(0.4, 28, 4.5)))
    assert total == pytest.approx(0.4 * level, rel=1e-3)
    assert mean == pytest.approx(28 + later, abs=0.02)
    assert sd == pytest.approx(4.5 * wider, rel=0.005)


def test_an_order_that_foreign_women_never_had_stays_zero():
    national = normal(0.1, 33, 4)
    assert not foreign_rates(national.to_frame(2030), national, national * 0).any(axis=None)


def test_the_share_leaves_out_each_ages_extremes_and_fills_empty_ages():
    births = pd.DataFrame(100.0, AGES, range(2000, 2006))
    births.loc[45:] = 0.0
    share = national_share(births * [0.0, 0.4, 0.5, 0.5, 0.6, 0.7], births)
    assert share.to_numpy() == pytest.approx(0.5)


def test_births_and_rates_by_hand():
    def at_30(value):
        return pd.DataFrame({2030: [value]}, [30])

    row = by_nationality(at_30(0.1), at_30(0.2), pd.Series({30: 0.25}), at_30(900.0), at_30(100.0)).loc[2030]
    assert row.to_dict() == pytest.approx(
        {
            "japanese_mother": 90,
            "foreign_mother_japanese_child": 5,
            "foreign_mother_foreign_child": 15,
            "japanese_women": 0.1,
            "foreign_women": 0.2,
            "vital_statistics": 95 / 900,
            "all_residents": 0.11,
        }
    )
