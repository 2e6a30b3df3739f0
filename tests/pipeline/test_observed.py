"""Choosing among editions and publishers, on made-up files whose right answers are known."""

import numpy as np
import pytest

from shussho.pipeline.api import open_warehouse
from tests.homes import query, refresh, value, write_files
from tests.samples import AGES, SHARES, WOMEN, edition, hfd_file, order_rates, true_tfr


@pytest.fixture
def load(tmp_path):
    def load(files, step="observed"):
        folder = write_files(tmp_path / f"files{len(list(tmp_path.iterdir()))}", files)
        return refresh(tmp_path / "home", folder, steps=[step]).home.root

    return load


def tfr(home, year, order="all"):
    return value(
        home, "SELECT tfr FROM observed.period_summary WHERE year = ? AND birth_order = ?", year, order
    )


def test_rates_cohorts_and_hazards_follow_their_definitions(load):
    home = load(edition(2015))
    assert tfr(home, 2000) == pytest.approx(true_tfr(2000), abs=1e-5)
    assert tfr(home, 2000, "2") == pytest.approx(true_tfr(2000) * SHARES[1], abs=1e-5)
    rates = np.array(
        [
            (order_rates(1960 + age)[:2, i] + order_rates(1961 + age)[:2, i]) / 2
            for i, age in enumerate(AGES[:20])
        ]
    )
    before, now = rates[:-1].sum(axis=0), rates[-1]
    warehouse = open_warehouse(home)
    assert warehouse.matrix("AUT", "hazard", "2").loc[31, 1960] == pytest.approx(
        now[1] / (1 - before[1] - now[1] / 2), rel=1e-4
    )
    assert warehouse.matrix("AUT", "parity_hazard", "2").loc[31, 1960] == pytest.approx(
        now[1] / (before[0] - before[1] + (now[0] - now[1]) / 2), rel=1e-4
    )
    assert warehouse.matrix("AUT").columns.min() == 1955, "a hazard needs the cohort from age 15"


def test_older_birth_orders_become_shares_of_the_newest_total(load):
    load(edition(2005))
    home = load({"new.txt": hfd_file("rates", range(1970, 2008), "01/10/2008", revised={2000: 1.1})})
    assert tfr(home, 2000) == pytest.approx(1.1 * true_tfr(2000), abs=1e-4)
    assert tfr(home, 2000, "1") == pytest.approx(1.1 * true_tfr(2000) * SHARES[0], abs=1e-4)
    rows = query(home, "FROM observed.period_summary WHERE birth_order = '1'").set_index("year")
    assert rows.index.max() == 2005
    assert "earlier edition" in rows.loc[2000, "source"]
    changes = query(home, "FROM lineage.changed_years WHERE release = 2").groupby("change")["year"].agg(list)
    assert changes.to_dict() == {"new": [2006, 2007], "revised": [2000]}
    assert "most in 2000" in value(home, "SELECT message FROM lineage.warnings WHERE step = 'revisions'")
    cell = "year = 2000 AND age = 28 AND birth_order = 'all' AND measure = 'rate' AND release = 2"
    assert value(home, f"SELECT new_value / old_value FROM lineage.revisions WHERE {cell}") == pytest.approx(
        1.1, abs=1e-3
    )


def test_exposures_of_new_years_are_implied_by_births_and_rates(load):
    home = load({kind: hfd_file(kind, range(2000, 2003)) for kind in ("births", "rates")})
    found = query(home, "FROM observed.period_rates WHERE age BETWEEN 20 AND 40")
    assert found["exposure"].to_numpy() == pytest.approx(WOMEN, rel=0.005)
    assert found["source"].str.contains("implied").all()


def test_births_without_women_give_no_rates_and_say_so(load):
    home = load({"births.txt": hfd_file("births", range(2000, 2003))})
    assert value(home, "SELECT count(*) FROM observed.period_rates") == 0
    assert "no exposures" in value(home, "SELECT reason FROM lineage.missing WHERE step = 'observed'")


def test_a_gap_is_never_bridged(load):
    home = load({"rates.txt": hfd_file("rates", [*range(1970, 1990), *range(1992, 2010)])})
    assert "1990-1991" in value(home, "SELECT message FROM lineage.warnings WHERE step = 'observed'")
    assert (
        value(home, "SELECT count(*) FROM observed.cohort_rates WHERE cohort + age BETWEEN 1989 AND 1991")
        == 0
    )
    assert value(home, "SELECT last_age FROM observed.cohort_summary WHERE cohort = 1960") == 28


def test_own_data_wins_and_the_splice_is_announced(load):
    own = "population,year,age,rate\n" + "".join(f"AUT,2001,{age},0.04\n" for age in range(15, 50))
    home = load({"hfd.txt": hfd_file("rates", range(2000, 2003)), "own.csv": own})
    rows = query(home, "FROM observed.period_summary ORDER BY year")
    assert rows["source"].tolist() == ["HFD rates", "own rates", "HFD rates"]
    assert rows["tfr"][1] == pytest.approx(1.4)
    assert "come from HFD" in value(home, "SELECT message FROM lineage.warnings WHERE step = 'observed'")
    refresh(home, steps=["observed"], set={"observed.splice": False})
    assert query(home, "FROM observed.period_summary")["year"].tolist() == [2001]


def test_unknown_ages_are_spread_by_the_recorded_rule(load):
    groups = "".join(f"X,2001,{age}-{age + 4},100,10000\n" for age in range(15, 50, 5))
    home = load({"own.csv": f"population,year,age,births,exposure\n{groups}X,2001,unknown,70,\n"})
    assert value(home, "SELECT births FROM observed.period_rates WHERE age = 25") == pytest.approx(110)
    assert (
        value(home, "SELECT value FROM lineage.assumptions WHERE key = 'observed.unknown_ages'")
        == "proportional"
    )
    refresh(home, steps=["observed"], set={"observed.unknown_ages": "dropped"})
    assert value(home, "SELECT births FROM observed.period_rates WHERE age = 25") == pytest.approx(100)


def test_files_that_disagree_are_used_with_warnings(load):
    years = range(2000, 2004)
    files = {kind: hfd_file(kind, years) for kind in ("exposures", "rates", "tfr")}
    older = {"older": hfd_file("rates", range(2000, 2006), "01/01/2019")}
    home = load({**files, **older, "births": hfd_file("births", years, revised={2002: 0.2})}, "agreement")
    failed = query(home, "FROM observed.agreement WHERE NOT passed").set_index("check_name")["detail"]
    assert set(failed.index) == {
        "rates_match_births",
        "tfr_matches_publisher",
        "tfr_changes_gradually",
        "tfr_plausible",
        "newer_edition_is_longer",
    }
    assert failed["tfr_matches_publisher"].startswith("2002")
