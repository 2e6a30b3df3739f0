import pytest

from tests.homes import query, refresh, value, write_files

BIRTHS = dict(zip(range(15, 50, 5), (10, 60, 150, 160, 70, 12, 0), strict=True))


def home_with_totals(tmp_path, totals, **options):
    by_age = [f"X,{y},{a}-{a + 4},{b},2000" for y in (2000, 2001) for a, b in BIRTHS.items()]
    women = [f"X,{y},{a}-{a + 4},{1900 + a}" for y in range(2002, 2005) for a in BIRTHS]
    files = {
        "ages.csv": ["population,year,age,births,exposure", *by_age],
        "women.csv": ["population,year,age,women", *women],
        "totals.csv": ["population,year,births", *(f"X,{y},{b}" for y, b in totals.items())],
    }
    folder = write_files(tmp_path / "in", {name: "\n".join(lines) + "\n" for name, lines in files.items()})
    refresh(tmp_path / "home", folder, only=["observed"], **options)
    return tmp_path / "home"


def test_later_totals_are_met_and_labelled_and_a_gap_is_left(tmp_path):
    home = home_with_totals(tmp_path, {2002: 450, 2004: 400, 2005: 390})
    years = query(home, "SELECT * FROM observed.history_years ORDER BY year").set_index("year")
    assert years["derivation"].to_dict() == {
        2000: "graduated",
        2001: "graduated",
        2002: "scaled",
        2004: "scaled",
    }
    assert years["births"].tolist() == pytest.approx([462, 462, 450, 400])
    sql = "SELECT sum(rate * exposure) FROM observed.estimated_rates WHERE year = 2004"
    assert value(home, sql) == pytest.approx(400)
    warnings = value(home, "SELECT string_agg(message) FROM lineage.warnings WHERE step = 'history'")
    assert "women by age for 2003" in warnings
    assert "totals of 2005 are not used" in warnings


def test_scaling_can_be_switched_off(tmp_path):
    home = home_with_totals(tmp_path, {2002: 450}, set={"later_years.scale_to_totals": False})
    assert value(home, "SELECT max(year) FROM observed.history_years") == 2001
