import re

import pandas as pd
import pytest

from shussho.sources.registry import read
from shussho.sources.source import Document, Refused, Unused
from tests.samples import hfd_file, true_tfr
from tests.shared import shared

CLEAN = hfd_file("rates", range(2000, 2003))


def cells(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return read(Document("renamed.dat", data, options)).cells.drop(columns="line")


def real(path):
    return read(Document("x", shared(f"data/{path}").read_bytes()))


def separated(mark, text=CLEAN):
    title, date, body = text.split("\n", 2)
    return f'"{title}"\n{date}\n{body.replace(" ", mark)}'


def test_rates_are_read_with_open_ages_closed():
    found = cells(CLEAN)
    assert set(found["population"]) == {"AUT"}
    assert found["age"].agg(["min", "max"]).tolist() == [12, 55]
    assert found.query("year == 2001")["value"].sum() == pytest.approx(true_tfr(2001), abs=1e-4)


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.upper(),
        CLEAN.replace(" ", "\u00a0"),
        CLEAN.rstrip(),
        CLEAN.replace("\n2001 12-", "\n\n2001 12-") + "\n\n",
        "Downloaded for the office\n\n" + CLEAN,
        CLEAN.replace("01/03/2020", "2020-03-01"),
        separated("\t"),
        separated(","),
        separated(";").replace("0.", "0,"),
    ],
)
def test_a_file_saved_another_way_gives_the_same_cells(saved):
    pd.testing.assert_frame_equal(cells(saved), cells(CLEAN))


@pytest.mark.parametrize(
    ("damaged", "cause"),
    [
        (
            CLEAN[: CLEAN.index("2002 30") + 7],
            "line 110: 2 values under 3 column names: the download was cut",
        ),
        (CLEAN[: CLEAN.index("2002 30")], "line 109: it stops at age 29 of AUT 2002"),
        (CLEAN[:-3], "line 135: the last number is incomplete"),
        (CLEAN[: CLEAN.index("2000 12-")], "before any data"),
        (CLEAN.replace("2001 20 ", "2001 20 7 "), "line 56: 4 values under 3"),
        (CLEAN.replace("2000 12- ", "2000 12- 7 "), "line 4: 4 values under 3"),
        (CLEAN.replace("2001 20 0", "2001 20 x"), "line 56: 'x"),
        (CLEAN.replace("2001 20 ", "2001 twenty "), "line 56: 'twenty' under age"),
        (CLEAN.replace("01/03/2020", "45/03/2020"), "not a date"),
        ("<!DOCTYPE html><html><form>Password</form></html>", "log in at the publisher's site"),
        ("\n<html><body>503</body></html>", "an HTML page, not data"),
        ("", "empty"),
    ],
)
def test_damage_is_refused_with_its_place(damaged, cause):
    with pytest.raises(Refused, match=re.escape(cause)):
        cells(damaged)


def test_a_country_that_we_do_not_know_can_be_mapped():
    unknown = CLEAN.replace("Austria", "Ruritania")
    with pytest.raises(Unused, match="Ruritania"):
        cells(unknown)
    assert set(cells(unknown, population="RUR")["population"]) == {"RUR"}


def test_an_unknown_file_is_unused():
    with pytest.raises(Unused, match="no format that we know"):
        cells("Notes of the meeting\nNothing was decided.\n")


def test_a_cumulative_file_is_differenced_and_its_rows_are_checked():
    text = shared("data/hfd/all-2014-09-25/ccfrVHbo.txt").read_text()
    head, japan = text.splitlines()[:3], [line for line in text.splitlines() if "JPN" in line]
    found = cells("\n".join([*head, *japan, ""])).query("cohort == 1955 and birth_order == '1'")
    assert found["value"].sum() == pytest.approx(0.879)
    assert found.set_index("age").loc[25, "value"] == pytest.approx(0.115)
    with pytest.raises(Refused, match="duplicate row"):
        cells("\n".join([*head, *japan[:20], *japan[19:], ""]))
    with pytest.raises(Refused, match="age 32 of JPN 1953 is missing"):
        cells("\n".join([*head, *japan[:20], *japan[21:], ""]))


def test_triangles_add_up_to_squares_at_open_ages_too():
    squares, triangles = (real(f"hfd/japan-2023-03-10/JPNbirths{shape}.txt").cells for shape in ("RR", "TR"))
    sums = [rows.groupby(["year", "age"])["value"].sum() for rows in (squares, triangles)]
    assert (sums[0] - sums[1]).abs().max() < 0.011
    assert (triangles.groupby(["year", "age"]).size() == 2).all()


def test_a_change_of_territory_keeps_both_counts_of_the_year():
    reading = real("hmd/JPN.Population.txt")
    girls = reading.cells.query("year == 1973 and age == 0 and sex == 'female'").set_index("category")[
        "value"
    ]
    assert (reading.publisher, reading.edition) == ("HMD", "2018-03-12")
    assert girls[""] > girls["before_territorial_change"] > 0
    assert reading.cells.query("age == 110")["age_span"].eq(0).all()


def test_a_life_table_gives_person_years_that_add_up_to_life_expectancy():
    table = pd.read_csv(shared("data/hmd/JPN.fltper_5x1.txt"), sep=r"\s+", skiprows=2)
    years = real("hmd/JPN.fltper_5x1.txt").cells.groupby("year")["value"].sum()
    assert (years - table.query("Age == '0'").set_index("Year")["ex"]).abs().max() < 0.006


def test_a_prefecture_is_told_by_its_jis_code():
    title = "19.Yamanashi.ken, Exposure to risk (period 1x1) Last modified:2026-02-20, ver.005_002"
    rows = [f"2020 {age}{'+' * (age == 110)} 10.00 11.00 21.00" for age in range(111)]
    text = "\n".join([title, "", "Year Age Female Male Total", *rows, ""])
    reading = read(Document("x", text.encode()))
    assert (reading.publisher, set(reading.cells["population"])) == ("JMD", {"JP-19"})
    with pytest.raises(Refused, match="stops at age 109"):
        cells(text[: text.index("2020 110+")])
    with pytest.raises(Refused, match="JIS code"):
        cells(text.replace("19.", "48."))
