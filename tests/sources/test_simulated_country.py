"""The simulated country is consistent with itself, and its draws agree with its stated truth."""

import io

import numpy as np
import pandas as pd
import pytest

from shussho.sources.demo import parameters, truth
from shussho.sources.demo.files import demo_files
from shussho.sources.demo.lives import simulate
from shussho.sources.demo.population import death_chance


@pytest.fixture(scope="module")
def files():
    return demo_files()


@pytest.fixture(scope="module")
def lives():
    return simulate(2024, parameters.SEED)


def spaced(data):
    return pd.read_csv(io.BytesIO(data), sep=r"\s+", skiprows=2, na_values=".")


def own(files, name):
    return pd.read_csv(io.BytesIO(files[f"simulated_{name}.csv"]))


def test_every_file_gives_the_same_births(files):
    hfd = spaced(files["DEMObirthsRRbo.txt"])
    total = hfd.groupby("Year")["Total"].sum()
    regions = own(files, "regions").query("birth_order == 'all'")
    mothers = own(files, "nationality").query("birth_order == 'all' and series.str.endswith('mother_births')")
    others = [
        hfd.groupby("Year")[["B1", "B2", "B3", "B4", "B5p"]].sum().sum(axis=1),
        spaced(files["DEMObirthsTR.txt"]).groupby("Year")["Total"].sum(),
        spaced(files["DEMO.Births.txt"]).set_index("Year")["Total"],
        regions.groupby("year")["births"].sum(),
        mothers.groupby("year")["births"].sum(),
        own(files, "monthly_births").groupby("year")["births"].sum().drop(2025),
    ]
    for births in others:
        assert births.index[-1] == 2024
        np.testing.assert_array_equal(births, total[births.index])


def test_exposure_is_the_mean_of_the_populations_and_the_same_in_both_databases(files):
    def women(name):
        return (
            spaced(files[name])
            .pivot(index="Age", columns="Year", values="Female")
            .loc[map(str, range(12, 56))]
        )

    hfd = spaced(files["DEMOexposRR.txt"]).pivot(index="Age", columns="Year", values="Exposure")
    np.testing.assert_allclose(women("DEMO.Exposures_1x1.txt"), hfd, atol=0.01)
    counted = women("DEMO.Population.txt").to_numpy()
    np.testing.assert_allclose((counted[:, 1:] + counted[:, :-1]) / 2, hfd, rtol=0.002)


def test_death_rates_follow_the_stated_mortality(files):
    rates = spaced(files["DEMO.Mx_1x1.txt"]).query("Year == 2000")["Female"].to_numpy()[60:90]
    assert (rates / -np.log1p(-death_chance(2000)[0, 60:90])).mean() == pytest.approx(1, abs=0.04)


def test_an_earlier_edition_has_the_same_old_years(files):
    earlier = demo_files(2020)
    assert b"01/10/2021" in earlier["DEMOexposRR.txt"]
    assert b"01/10/2025" in files["DEMOexposRR.txt"]
    for name, data in earlier.items():
        old, new = (set(text.splitlines()[2:]) for text in (data, files[name]))
        if "monthly" in name:
            old = {line for line in old if line >= b"DEMO,2016"}
        assert old <= new, name


def test_another_seed_gives_another_country(lives):
    assert (simulate(1952, 2).births_by_sex != lives.births_by_sex[:3]).any()


def test_drawn_births_scatter_about_the_true_rates_as_counts_do(lives):
    drawn = lives.events.groupby(["age", "year"])[["births", "exposure"]].sum()
    expected = truth.rates().stack().reindex(drawn.index) * drawn["exposure"]
    z = ((drawn["births"] - expected) / np.sqrt(expected))[expected > 50]
    assert abs(z.mean()) < 0.1
    assert 0.85 < z.std() < 1.05


def test_women_drawn_one_by_one_agree_with_the_truth(lives):
    women = lives.interview(2015, 60_000, range(49, 50))
    assert set(women["cohort"]) == {1965}
    true = truth.marital_histories().loc[1965]
    shares = women["history"].value_counts(normalize=True)[true.index]
    assert (abs(shares - true["share"]) < 4 * np.sqrt(true["share"] / len(women))).all()
    factors = truth.factors().loc[1965, "all"]
    couples = women[women["history"] == "first_first"]
    assert couples["children"].mean() == pytest.approx(factors["ceb"], abs=0.015)
    assert women["children"].mean() == pytest.approx(factors["ctfr"], abs=0.02)
    late = couples[couples["age_at_marriage"] == 30]
    assert late["children"].mean() == pytest.approx(truth.couple_fertility().loc[1965, 30].sum(), abs=0.06)
    assert not (women["age_at_birth_1"] < women["age_at_marriage"]).any()


def test_delta_agrees_with_the_composition_of_marital_histories():
    """Kaneko's equation for δ, which the truth does not use."""
    for cohort in (1945, 1965, 1990):
        married = truth.marital_histories().loc[cohort].drop("never_married")
        ratios = married["children"] / married.loc["first_first", "children"]
        delta = np.average(ratios, weights=married["share"])
        assert truth.factors().loc[(cohort, "all"), "delta"] == pytest.approx(delta, abs=0.005)


def test_cohorts_marry_later_and_less_and_have_fewer_children():
    factors = truth.factors().xs("all", level="birth_order").loc[[1945, 1955, 1965, 1975, 1990, 2005]]
    assert factors[["gamma", "mean_age_at_marriage"]].diff().dropna().gt(0).all(axis=None)
    assert factors[["ctfr", "ceb_star", "kappa"]].diff().dropna().lt(0).all(axis=None)


def test_recent_first_births_have_an_early_hump_and_a_late_shoulder():
    rates = truth.rates("births_1", "cohort")
    for cohort, recent in ((1945, False), (1985, True)):
        assert (rates.loc[20:21, cohort].max() > rates.loc[22:23, cohort].min()) == recent
        bend = rates[cohort].diff().diff().shift(-1)
        assert (bend.loc[34:36].min() < -0.001) == recent
