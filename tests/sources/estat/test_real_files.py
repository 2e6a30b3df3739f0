"""The reader on the files that e-Stat and its users really produce."""

import pandas as pd
import pytest

from shussho.sources import own
from shussho.sources.cells import KEY, NONE, UNKNOWN_AGE
from shussho.sources.source import Document, Unused
from tests.shared import shared
from tests.sources.estat.forms import pick, reading


@pytest.fixture(scope="module")
def files():
    cells = {}
    for path in sorted(shared("data/estat").iterdir()):
        data = path.read_bytes()
        assert own.read(Document(path.name, data)) is None
        cells[path.stem] = reading(data).cells
    return cells


@pytest.fixture(scope="module")
def indicators(files):
    return pd.concat(cells for name, cells in files.items() if name.startswith("ssds"))


def test_every_file_is_read_with_unique_keys(files):
    assert len(files) == 11
    assert not any(cells.duplicated(KEY).any() for cells in files.values())


def test_yamanashi_is_as_its_report_prints(indicators):
    assert set(indicators["population"]) == {"JPN", *(f"JP-{n:02d}" for n in range(1, 48))}
    years = [pick(indicators, population="JP-19", year=year) for year in range(2000, 2005)]
    assert [sum(year[age] for year in years) for age in (25, 20)] == [14_394, 4_828]
    assert pick(indicators, population="JP-19", year=2023) == {NONE: 4_397}


def test_what_was_not_surveyed_has_no_cell(indicators):
    births = indicators.query("measure == 'count' and series == 'births'")
    assert births.loc[births["age"] >= 0, "year"].max() == 2007
    assert indicators["year"].max() == 2024
    assert (indicators.loc[indicators["age"] == NONE, "value"] > 0).all()


def test_women_cover_every_age_once_and_know_their_rounding(indicators):
    women = indicators.query("measure == 'population' and age >= 0")
    assert (women.groupby(["population", "year"])["age"].min() == 0).all()
    assert (women.groupby(["population", "year"])["age"].diff().dropna() == 5).all()
    precision = women[women["population"] == "JP-19"].groupby("year")["precision"].max()
    assert precision.loc[[2019, 2020]].tolist() == [1000, 0]


def test_monthly_births_add_up_and_provisional_ones_stand_apart(files):
    cells = files["births_monthly_and_annual"]
    months = pick(cells, "month", population="JPN", year=2024)
    assert sum(months[month] for month in range(1, 13)) == months[NONE] == 686_173
    assert set(cells.loc[cells["year"] > 2024, "measure"]) == {"provisional_count"}


def test_the_workbook_agrees_with_the_database(files, indicators):
    workbook = files["02-29-a"]
    for year in (1980, 1989, 2003):
        assert pick(workbook, year=year) == pick(indicators, population="JPN", year=year)
    assert pick(workbook, year=1989)[50] == 0
    assert pick(workbook, year=1950)[UNKNOWN_AGE] == 606
    assert not workbook["year"].between(1944, 1946).any()


def test_file_csv_and_one_saved_again_by_excel_agree(files):
    printed, saved = files["mb010000"], files["FEH_00450011_260126102708"].query("year <= 2021")
    for where in ({}, {"sex": "female"}, {"measure": "tfr"}, {"measure": "sex_ratio"}):
        assert pick(printed, "year", **where) == pick(saved, "year", **where)
    assert pick(printed, "year", measure="tfr")[1966] == 1.58


def test_thousands_and_the_census_agree_with_the_indicators(files, indicators):
    where = {"measure": "population", "population": "JP-19", "basis": "all_residents"}
    assert pick(files["FEH_00200524_260712002121"], **where, year=2023) == {NONE: 404_000}
    assert (
        pick(files["census_c03"], **where, year=2000)[15]
        == pick(indicators, **where, year=2000)[15]
        == 25_152
    )


def test_api_replies_of_other_tables_are_unused():
    for path in shared("data/estat-api").iterdir():
        with pytest.raises(Unused, match=r"自然環境|GET_STATS_LIST"):
            reading(path.read_bytes())
