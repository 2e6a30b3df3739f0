import numpy as np
import pandas as pd
import pytest

from shussho.models.history import AGES, ORDERS, History
from shussho.models.later_years import Total, extend_ages, extend_orders
from shussho.models.projection import Projection
from shussho.models.scaling import scale_to_history
from tests.histories import SUFFIXES, hfd_by_order, read_hfd


def bell(peak, level=1.5):
    shape = np.exp(-((AGES.to_numpy() - peak) ** 2) / 50)
    return pd.Series(level * shape / shape.sum(), AGES)


def japan():
    table = read_hfd("japan-2026-01-19/JPNasfrRR.txt").pivot(index="age", columns="year", values="asfr")
    followed = read_hfd("japan-2018-11-23/JPNtfrRRbo.txt").set_index("year")
    known = {order: hfd_by_order()["JPN"].rates[order] for order in ORDERS}
    return known, table.loc[:, 2010:2016], {o: followed[f"tfr{SUFFIXES[o]}"] for o in ORDERS}


def test_japans_orders_add_up_and_come_near_what_was_later_published():
    known, later, followed = japan()
    estimated = extend_orders(known, later)
    np.testing.assert_allclose(sum(estimated.values()), later)
    for order in ORDERS:
        assert estimated[order][2016].sum() == pytest.approx(followed[order][2016], abs=0.02)


def test_known_totals_by_order_are_met_and_change_no_earlier_year():
    known, later, followed = japan()
    fitted = extend_orders(known, later, {2016: {o: Total(followed[o][2016]) for o in ORDERS}})
    np.testing.assert_allclose(sum(fitted.values()), later)
    for order, plain in extend_orders(known, later.loc[:, :2015]).items():
        assert fitted[order][2016].sum() == pytest.approx(followed[order][2016], abs=0.002)
        np.testing.assert_array_equal(fitted[order].loc[:, :2015], plain)


def test_a_region_follows_its_nations_delay_and_meets_its_births():
    women = np.linspace(2000, 3000, len(AGES))
    nation = pd.DataFrame({2007: bell(28), 2008: bell(30), 2009: bell(35)})
    last = bell(28, 1.7).rename(2007)
    followed, held = (extend_ages(last, {2008: Total(4397, women)}, n)[2008] for n in (nation, None))
    assert (followed.idxmax(), held.idxmax()) == (30, 28)
    assert followed @ women == pytest.approx(4397)


def test_a_five_year_projection_keeps_its_change_from_the_last_known_year():
    history = History("X", {"all": pd.DataFrame({2012: bell(30, 1.2)})})
    rates = pd.DataFrame(np.outer(np.ones(7), [0.05, 0.05, 0.025]), range(15, 50, 5), [2005, 2010, 2015])
    paths = np.stack([rates, 2 * rates])
    early = Projection(2004, {("medium", "all"): rates}, {"all": paths}, age_span=5, year_span=5)
    scaled = scale_to_history(early, history)
    tfr = scaled.rates["medium", "all"].sum() * 5
    assert (scaled.jump_off_year, scaled.year_span, list(tfr.index)) == (2012, 1, list(range(2013, 2020)))
    assert tfr[[2013, 2017]].tolist() == pytest.approx([1.08, 0.6])
    np.testing.assert_allclose(scaled.paths["all"].sum(axis=1) * 5, [tfr, tfr])
    assert scale_to_history(scaled, history) is scaled


@pytest.mark.parametrize(("known", "first_births"), [(("all",), 0.3), (("all", "1", "2+"), 0.7)])
def test_scaled_orders_add_up(known, first_births):
    levels, weights = {"all": 1.2, "1": 0.7, "2+": 0.5}, {"all": 0.04, "1": 0.01, "2+": 0.03}
    history = History("X", {order: pd.DataFrame({2001: bell(30, levels[order])}) for order in known})
    early = Projection(2000, {("medium", o): pd.DataFrame(w, AGES, [2001, 2002]) for o, w in weights.items()})
    tfr = {order: rates[2002].sum() for (_, order), rates in scale_to_history(early, history).rates.items()}
    assert tfr == pytest.approx({"all": 1.2, "1": first_births, "2+": 1.2 - first_births})
