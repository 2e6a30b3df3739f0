import numpy as np
import pandas as pd
import pytest

from shussho.models.hazard_svd import HazardSvdAssumptions, decompose_rates
from shussho.models.history import AGES, History, cohorts_to_squares
from shussho.models.methods import cohort_curve
from shussho.models.projection import Outlook
from shussho.models.schedules import MODELS, Schedules, fit, svd
from shussho.models.schedules.comparison import CRITERIA, censored_fits, held_out_rmse, rank

HADWIGER = MODELS["hadwiger"]


def cohorts(first, last):
    step = np.arange(last - first + 1)
    rates = HADWIGER.rates(AGES, a=0.5 - step / 1000, b=4.2, c=25 + step / 25)
    return pd.DataFrame(rates.T, AGES, pd.RangeIndex(first, last + 1, name="cohort"))


def test_held_out_ages_do_not_reach_the_fit_that_is_scored_on_them():
    rates = HADWIGER.rates(AGES, a=1, b=4, c=28) + 0.01 * (AGES % 4 == 0)
    schedules = Schedules.of(AGES, rates)
    assert held_out_rmse(schedules, fit(schedules, "hadwiger"), every=4) == pytest.approx([0.01], rel=1e-4)


def test_censoring_hides_the_ages_from_the_cut_on():
    rates = HADWIGER.rates(AGES, a=1, b=4, c=28) * np.where(AGES >= 30, 0.5, 1)
    cut = censored_fits(Schedules.of(AGES, rates), HADWIGER, [30, 31]).set_index("censored_at")
    assert cut["ages"].tolist() == [18, 19]
    assert cut.loc[30, "level"] == pytest.approx(np.sqrt(np.pi), rel=1e-3)
    assert cut.loc[31, "level"] < 0.95 * np.sqrt(np.pi)


def test_a_failed_fit_ranks_last_and_a_model_that_always_fails_is_left_out():
    rows = [(time, model, value, "ok") for time in (1, 2, 3) for model, value in (("steady", 2), ("poor", 3))]
    rows += [
        (1, "flaky", 1, "limit"),
        (2, "flaky", 1, "at_bound"),
        (3, "flaky", 1, "at_bound"),
        (1, "never", 0, "at_bound"),
    ]
    scores = pd.DataFrame(rows, columns=["time", "model", "value", "status"])
    ranks = rank(scores.assign(axis="period", **dict.fromkeys(CRITERIA, scores["value"])), ["axis"])
    ranks = ranks[ranks["criterion"] == "bic"].set_index("model")
    assert ranks["mean_rank"].to_dict() == pytest.approx({"steady": 4 / 3, "poor": 7 / 3, "flaky": 7 / 3})
    assert ranks.loc["flaky", ["rank", "schedules", "usable"]].tolist() == [2, 3, 1]


def test_the_svd_as_a_model_gives_the_decompositions_rates():
    rates, assumptions = cohorts(1940, 1960), HazardSvdAssumptions()
    trained = decompose_rates(rates, assumptions)
    ours = svd.trained_model(rates, assumptions).rates(
        AGES, alpha=trained.alpha, **trained.scores.add_prefix("score")
    )
    assert ours == pytest.approx(trained.rates().to_numpy().T)


def test_the_svd_is_not_trained_on_the_cohorts_that_it_is_scored_on():
    rates = cohorts(1940, 1959)
    rates.loc[40, 1956:] += 0.02
    block, model = list(svd.cross_validated(rates, 5, HazardSvdAssumptions()))[-1]
    assert rates.columns[block].tolist() == [1956, 1957, 1958, 1959]
    unseen = Schedules.from_frame(rates.iloc[:, block])
    assert ((unseen.rates - fit(unseen, model).fitted)[:, 40 - 12] > 0.015).all()


def test_cohort_curve_completes_cohorts_that_follow_its_model():
    truth = cohorts(1890, 2010)
    periods = cohorts_to_squares(truth, range(1950, 2021))
    history = History("X", {"all": periods}, {"all": truth}).until(2000)
    projection = cohort_curve.project(history, cohort_curve.CohortCurveAssumptions(), Outlook(horizon=40))
    completed = projection.completed_fertility["medium", "all"]
    assert completed.loc[1950:1975].to_numpy() == pytest.approx(
        truth.sum().loc[1950:1975].to_numpy(), rel=1e-5
    )
    assert projection.rates["medium", "all"].loc[27:, 2001].to_numpy() == pytest.approx(
        periods.loc[27:, 2001].to_numpy(), rel=1e-4
    )
    assert projection.rates["medium", "all"][2040].to_numpy() == pytest.approx(
        truth[1975].to_numpy(), rel=1e-3
    )
