import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shussho.models import hazards
from shussho.models.history import AGES
from tests.shared import shared


def frame(values, first_age=12):
    values = np.array(values, dtype=float).reshape(len(values), -1)
    return pd.DataFrame(values, index=range(first_age, first_age + len(values)))


def test_both_hazards_on_a_worked_example():
    first, second = frame([0.2, 0.4]), frame([0.02, 0.1])
    assert hazards.hazard(first)[0].tolist() == pytest.approx([0.2 / 0.9, 0.4 / 0.6])
    assert hazards.hazard(second)[0].tolist() == pytest.approx([0.02 / 0.99, 0.1 / 0.93])
    assert hazards.parity_hazard(second, first)[0].tolist() == pytest.approx([0.02 / 0.09, 0.1 / 0.33])
    assert hazards.parity_hazard(second, first, open_order=True)[0].tolist() == pytest.approx([0.2, 0.25])


def test_a_cohort_needs_its_youth_and_stops_at_a_gap():
    rates = pd.DataFrame(0.01, index=AGES, columns=[1, 2, 3])
    rates.loc[:14, 1] = rates.loc[:15, 2] = rates.loc[30, 3] = np.nan
    before = hazards.cumulative(rates)
    assert before.loc[20, 1] == pytest.approx(0.05)
    assert before[2].isna().all()
    assert before[3].last_valid_index() == 29
    assert hazards.cumulative(frame([0.1, 0.1], first_age=20)).isna().all(axis=None)


def test_undefined_and_noisy_hazards_are_marked():
    first, higher = frame([0.9, 0.09, 0.005, 0.05]), frame([0.1] * 4)
    measures = hazards.cohort_measures({"all": first + higher, "1": first, "2+": higher})
    assert measures["1"]["noisy"][0].tolist() == [False, False, True, True]
    assert np.isnan(measures["1"]["hazard"].iloc[3, 0])
    assert measures["all"]["hazard"].isna().all(axis=None)
    assert measures["2+"]["hazard"].isna().all(axis=None)
    assert measures["2+"]["parity_hazard"].iloc[0, 0] == pytest.approx(0.1 / 0.45)


@given(st.integers(0, 2**32 - 1), st.booleans())
def test_hazards_and_rates_are_inverses(seed, open_order):
    own, parity = (frame(h) for h in np.random.default_rng(seed).uniform(0.001, 0.2, (2, 44, 3)))
    first = hazards.rates_from_hazard(own)
    second = hazards.rates_from_parity_hazard(parity, first, open_order=open_order)
    assert (first.sum() < 1).all()
    np.testing.assert_allclose(hazards.hazard(first), own)
    np.testing.assert_allclose(hazards.parity_hazard(second, first, open_order=open_order), parity)


def test_parity_hazards_match_hfds_cohort_table():
    table = pd.read_csv(shared("data/hfd/usa/USAcft.txt"), sep=r"\s+", skiprows=2, na_values=".")
    table["x"] = table["x"].str.rstrip("+-").astype(int)
    wide = table.pivot(index="x", columns="Cohort")
    measures = hazards.cohort_measures({n: wide[f"b{n}x"] / 10_000 for n in "123"})
    for n in "123":
        error = (measures[n]["parity_hazard"] - wide[f"m{n}x"]).loc[22:40].abs()
        assert error.count().sum() > 1000
        assert error.max(axis=None) < 0.001
