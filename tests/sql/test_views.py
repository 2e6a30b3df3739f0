"""The views for people, against sums worked out another way."""

import pandas as pd
import pytest

from tests.homes import query, refresh, value, write_files
from tests.samples import edition
from tests.shared import shared


def test_the_headline_is_best_with_its_births(demo_warehouse_home):
    rows = query(demo_warehouse_home, "FROM projection.headline WHERE population = 'DEMO' ORDER BY year")
    key = "population = 'DEMO' AND method = 'best' AND birth_order = 'all' AND year = 2030"
    assert (set(rows["method"]), rows["simulated"].all(), len(rows)) == ({"best"}, True, 50)
    assert rows["tested"].tolist() == sorted(rows["tested"], reverse=True)
    assert 0 < rows["tested"].sum() < 50
    assert rows.set_index("year").loc[2030, "births"] == value(
        demo_warehouse_home, f"SELECT births FROM projection.births WHERE {key}"
    )


def test_a_method_that_forecasts_badly_is_never_the_headline(tmp_path):
    files = write_files(tmp_path / "files", edition(2010))
    refresh(tmp_path / "home", files, steps=["projection.parameter_trend"])
    assert value(tmp_path / "home", "SELECT count(*) FROM projection.tfr") > 0
    assert value(tmp_path / "home", "SELECT count(*) FROM projection.headline") == 0


def test_a_series_has_each_year_once(demo_warehouse_home):
    rows = query(demo_warehouse_home, "FROM projection.series ORDER BY year")
    assert not rows.duplicated(["population", "method", "variant", "birth_order", "year"]).any()
    one = rows.query("population == 'DEMO' and method == 'hazard_svd' and birth_order == '1'")
    assert one["year"].tolist() == list(range(1950, 2075))
    assert one["status"].tolist() == ["observed"] * 75 + ["projected"] * 50


def test_tempo_adjustment_and_parity_progression_match_hfds(tmp_path):
    def published(name):
        return pd.read_csv(
            shared(f"data/hfd/all-2014-09-25/{name}.txt"), sep=r"\s+", skiprows=2, na_values="."
        )

    lines = shared("data/hfd/all-2014-09-25/exposRR.txt").read_text().splitlines()
    (tmp_path / "exposures.txt").write_text("\n".join([*lines[:3], *(x for x in lines if "USA" in x), ""]))
    home = tmp_path / "home"
    refresh(home, shared("data/hfd/usa"), tmp_path / "exposures.txt", only=["observed"])

    ours = query(home, "FROM observed.tempo_adjusted_tfr WHERE birth_order = 'all'").set_index("year")[
        "adjusted_tfr"
    ]
    theirs = published("adjtfrRR").query("Code == 'USA' and Year >= 1960").set_index("Year")["adjTFR"]
    assert ours[theirs.index].tolist() == pytest.approx(theirs.tolist(), abs=0.02)

    ours = query(home, "FROM projection.parity_progression").set_index("cohort")
    theirs = published("pprVHbo").query("Code == 'USA'").set_index("Cohort")
    for column, other in (("to_first", "PPR0_1"), ("to_second", "PPR1_2"), ("to_third", "PPR2_3")):
        assert ours.loc[theirs.index, column].tolist() == pytest.approx(theirs[other].tolist(), abs=0.01)
