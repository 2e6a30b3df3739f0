from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shussho.models.cohort_component import WOMEN_AGES, Components, births_of_paths, project_women
from shussho.models.mid_year_women import Count, finest_count, mid_year_women
from shussho.models.population_change import estimate_components, survival_ratios
from shussho.models.projected_births import single_year_paths, single_years

AGE = WOMEN_AGES.to_numpy()
NO_DEATH_RATES = pd.Series(np.nan, WOMEN_AGES)


def schedule(tfr, years):
    bell = np.exp(-(((AGE - 30) / 5) ** 2) / 2) * (AGE >= 15) * (AGE < 50)
    return pd.DataFrame(dict.fromkeys(years, tfr * bell / bell.sum()), index=WOMEN_AGES)


def closed(years, survival=1.0):
    return Components(
        jump_off_year=years[0] - 1,
        women=pd.Series(1000.0, WOMEN_AGES),
        births=2050.0,
        sex_ratio=1.05,
        survival=pd.Series(survival, WOMEN_AGES),
        migration_rate=pd.Series(0.0, WOMEN_AGES),
        migrants=pd.DataFrame(0.0, WOMEN_AGES, years),
    )


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.integers(1, 60), st.floats(0, 3000), st.booleans())
def test_the_accounts_balance(seed, horizon, migration, supplied):
    rng, years = np.random.default_rng(seed), range(2001, 2001 + horizon)
    shape = (len(AGE), horizon)
    given = pd.DataFrame(rng.uniform(0, 2000, shape), WOMEN_AGES, years).where(rng.random(shape) < 0.3)
    components = replace(
        closed(years, rng.uniform(0.9, 1, len(AGE))),
        women=pd.Series(rng.uniform(0, 2000, len(AGE)), WOMEN_AGES),
        migration_rate=pd.Series(rng.uniform(-0.2, 0.2, len(AGE)), WOMEN_AGES),
        migrants=pd.DataFrame(rng.normal(0, migration, shape), WOMEN_AGES, years),
        supplied=given if supplied else None,
    )
    rates = schedule(rng.uniform(0, 5), years)
    a = project_women(components, rates)
    before = a.women.sum().shift(fill_value=components.women.sum())
    flows = a.girls_born - a.deaths.sum() + a.net_migrants.sum() + a.adjustment.sum() - a.aged_out
    np.testing.assert_allclose(before + flows, a.women.sum(), rtol=1e-12)
    births = (rates * a.women).sum()
    np.testing.assert_allclose(a.girls_born, (births + births.shift(fill_value=2050.0)) / 2 / 2.05)
    assert (a.women >= 0).all(axis=None)
    assert (a.deaths >= 0).all(axis=None)
    # The adjustment is no plug: it is zero wherever nothing was supplied.
    assert (a.adjustment.where(given.isna() | (not supplied), 0) == 0).all(axis=None)


def test_replacement_fertility_keeps_a_stationary_population():
    years = range(2001, 2101)
    np.testing.assert_allclose(project_women(closed(years), schedule(2.05, years)).women, 1000)


def test_births_come_to_grow_at_lotkas_rate():
    from scipy.optimize import brentq

    years = range(2001, 2601)
    rates = schedule(1.4, years)
    births = project_women(closed(years, 0.999), rates).births.sum()
    maternity = rates[2001].to_numpy() * 0.999 ** (AGE + 1) / 2.05
    lotka = brentq(lambda r: (np.exp(-r * (AGE + 0.5)) * maternity).sum() - 1, -0.1, 0.1)
    assert np.log(births[2600] / births[2599]) == pytest.approx(lotka, abs=1e-6)


def test_children_can_join_another_population():
    years = range(2001, 2041)
    rates = schedule(2.05, years)
    assert project_women(closed(years), rates, kept=0.0).women.loc[0, 2002] == 0
    adopted = project_women(closed(years), rates, kept=0.5, other_births=pd.Series(1025.0, years))
    np.testing.assert_allclose(adopted.women, 1000)


def test_missing_rates_are_refused():
    years = range(2001, 2011)
    with pytest.raises(ValueError, match="consecutive years from 2001"):
        project_women(closed(years), schedule(2, years).drop(columns=2004))
    with pytest.raises(ValueError, match="none missing"):
        project_women(closed(years), schedule(np.nan, years))


def test_each_path_raises_its_own_daughters():
    years = range(2001, 2061)
    medium = schedule(1.5, years)
    rows = []
    for draw, level in enumerate((0.5, 1.0)):
        groups = (level * medium).loc[12:].groupby(lambda age: age - age % 5).mean()
        rows.append(
            groups.rename_axis(index="age", columns="year")
            .stack()
            .rename("rate")
            .reset_index()
            .assign(draw=draw)
        )
    births = births_of_paths(
        closed(years), {"all": single_year_paths(pd.concat(rows), medium, range(12, 56))}
    )["all"]
    for draw, level in enumerate((0.5, 1.0)):
        np.testing.assert_allclose(births[:, draw], project_women(closed(years), level * medium).births.sum())
    assert births[0, 0] / births[0, 1] == pytest.approx(0.5)
    assert births[-1, 0] / births[-1, 1] < 0.26


def test_a_groups_rate_holds_at_each_age_and_year():
    rows = pd.DataFrame({"age": [20, 25, 20, 25], "year": [2001, 2001, 2006, 2006], "rate": [1.0, 2, 3, 4]})
    rates = single_years(rows.assign(age_span=5, year_span=5), pd.RangeIndex(2001, 2020))
    assert list(rates.columns) == list(range(2001, 2011))
    assert rates.loc[[19, 20, 24, 25, 29, 30], 2005].tolist() == [0, 1, 1, 2, 2, 0]
    assert rates.loc[24, 2006] == 3


def test_survival_multiplies_to_the_life_table():
    survival = survival_ratios(pd.Series(0.01, WOMEN_AGES), early_infant_deaths=0.5)
    np.testing.assert_allclose(survival.cumprod(), np.exp(-0.01 * (AGE + 0.5)))


@pytest.mark.parametrize("migration", ["rates", "counts"])
@pytest.mark.parametrize("last_count", [2060, 2057])
def test_the_past_is_continued_exactly(migration, last_count):
    years = range(2001, 2091)
    rates, true, bell = schedule(1.5, years), closed(years, 0.998), schedule(1, years)
    true = (
        replace(true, migrants=300 * bell)
        if migration == "counts"
        else replace(true, migration_rate=-bell[2001] / 4)
    )
    actual = project_women(true, rates)
    components, compared = estimate_components(
        actual.women.loc[:, :last_count],
        actual.births.sum().loc[:2060],
        range(2061, 2091),
        sex_ratio=1.05,
        survival=true.survival,
        migration=migration,
        base_years=5,
    )
    assert compared == list(range(last_count - 4, last_count + 1))
    np.testing.assert_allclose(project_women(components, rates).women, actual.women.loc[:, 2061:])


def test_women_of_childbearing_age_and_past_births_are_enough():
    years = range(2001, 2111)
    rates = schedule(1.5, years)
    actual = project_women(replace(closed(years, 0.998), migration_rate=pd.Series(0.004, WOMEN_AGES)), rates)
    components, _ = estimate_components(
        actual.women.loc[15:49, :2060].reindex(WOMEN_AGES),
        actual.births.sum().loc[:2060],
        range(2061, 2111),
        sex_ratio=1.2,  # A wrong sex ratio cancels in the ratio of entrants to births.
        survival=NO_DEATH_RATES,
        migration="rates",
        base_years=5,
    )
    assert components.counted_ages == range(15, 50)
    np.testing.assert_allclose(project_women(components, rates).births, actual.births.loc[:, 2061:])


def test_given_migration_falls_half_in_each_year_and_then_holds():
    migrants = pd.DataFrame({2001: 10.0, 2003: 30.0}, index=WOMEN_AGES)
    components, _ = estimate_components(
        pd.DataFrame({2000: 1000.0}, index=WOMEN_AGES),
        pd.Series({2000: 2050.0}),
        range(2001, 2006),
        sex_ratio=1.05,
        survival=NO_DEATH_RATES,
        migration=migrants,
        base_years=1,
    )
    assert components.migrants.loc[20].tolist() == [10, 15, 25, 30, 30]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 10**6), min_size=11, max_size=11))
def test_graduation_keeps_each_groups_women(groups):
    single = Count(2000.5, np.arange(0.0, 56, 5), np.array(groups, dtype=float)).single_ages(2000.5)[:55]
    np.testing.assert_allclose(single.reshape(-1, 5).sum(axis=1), groups, atol=1e-6)
    assert (single >= 0).all()


def test_overlapping_groups_give_the_finest_unbroken_run():
    five = {(age, 5): 5.0 for age in range(0, 60, 5)}
    stray = {(0, 1): 1.0, (1, 1): 1.0, (3, 1): 1.0, (12, 3): 3.0, (15, 3): 3.0, (0, 15): 15.0, (15, 50): 50.0}
    assert finest_count(0, five | stray).edges.tolist() == list(range(0, 61, 5))
    assert finest_count(0, five | {(age, 1): 1.0 for age in range(60)}).edges.tolist() == list(range(61))
    del five[30, 5]
    assert finest_count(0, five) is None


def test_a_small_cohort_is_followed_between_censuses():
    def census(year):
        return Count(year + 0.5, np.arange(81.0), np.where(np.arange(80) == year - 1966, 700.0, 1000.0))

    women = mid_year_women([census(1990), census(1995)], range(1989, 1997), longest_gap=10)
    assert women[[1989, 1996]].isna().all(axis=None)
    np.testing.assert_allclose(women[1992], np.where(AGE == 26, 700, 1000))
    assert (
        mid_year_women([census(1990), census(1995)], range(1992, 1993), longest_gap=4).isna().all(axis=None)
    )
