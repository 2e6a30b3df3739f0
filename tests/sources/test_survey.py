import io

import openpyxl
import pandas as pd
import pytest

from shussho.sources.source import Document, Refused
from shussho.sources.survey import read

SURVEY = """population,year,cohort,marital_history,age_at_marriage,children,weight
X,2005,1960,first_marriage,25,2,1.5
X,2005,1960,first_marriage,25.9,2,1
X,2005,1961,divorced,23,1,1
X,2005,1961,widowed,23,1,2
X,2005,1962,never_married,,0,1
"""
HISTORIES = """population,year,cohort,marital_history,share,mean_children
X,2005,1955,never_married,10,0
X,2005,1955,first_marriage,70,2
X,2005,1955,divorced,15,1
X,2005,1955,widowed,5,2
"""
DELAYS = "population,year,delay_years,marriages\nX,2005,0,9000\nX,2005,1,1000\n"


def reading(text, encoding="utf-8"):
    return read(Document("table.csv", text.encode(encoding)))


def values(result):
    return {(c.measure, c.cohort, c.age, c.category): c.value for c in result.cells.itertuples()}


def test_a_survey_is_counted_by_its_answers():
    assert values(reading(SURVEY)) == {
        ("survey_women", 1960, 25, "first_marriage:2"): 2.5,
        ("survey_women", 1961, 23, "divorced_or_widowed:1"): 3,
        ("survey_women", 1962, -1, "never_married:0"): 1,
    }


def test_a_survey_of_couples_in_japanese():
    text = "調査\n\n地域;調査年;妻の出生年;初婚年齢;子ども数\n"
    text += "X;平成17年;昭和35年;２５;2\n注：初婚どうし\n"
    assert values(reading(text, "cp932")) == {("survey_women", 1960, 25, "first_marriage:2"): 1}


def test_the_divorced_and_widowed_are_merged_with_their_weights():
    found = values(reading(HISTORIES))
    assert found["marital_history", 1955, -1, "divorced_or_widowed"] == pytest.approx(0.2)
    assert found["mean_children", 1955, -1, "divorced_or_widowed"] == pytest.approx(1.25)


def test_a_workbook_may_hold_all_three():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes", "on the survey"])
    for text in (SURVEY, HISTORIES, DELAYS):
        sheet, table = book.create_sheet(), pd.read_csv(io.StringIO(text))
        for row in [list(table), *table.astype(object).where(table.notna(), None).to_numpy().tolist()]:
            sheet.append(row)
    book.save(saved)
    result = read(Document("all.xlsx", saved.getvalue()))
    assert values(result) == values(reading(SURVEY)) | values(reading(HISTORIES)) | values(reading(DELAYS))
    assert "sheet 'Sheet' is not read" in result.warnings[0]


def test_what_is_left_out_is_reported():
    warnings = reading(SURVEY.replace("weight", "wieght").replace("25,2", "25,")).warnings
    assert warnings == (
        "line 1: these columns are not read: wieght",
        "1 rows have no number of children, and are left out",
    )


def test_settings_supply_what_the_file_lacks():
    options = {"population": "DEMO", "year": 2005, "labels": {"Q5": "children", "1": "first_marriage"}}
    result = read(Document("q.csv", b"cohort,marital_history,age_at_marriage,Q5\n1960,1,25,2\n", options))
    assert values(result) == {("survey_women", 1960, 25, "first_marriage:2"): 1}
    assert (result.cells["year"].item(), result.simulated) == (2005, True)


def test_other_tables_are_left_to_other_readers():
    assert reading("population,year,age,births,exposure\nX,2005,30,1,10\n") is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            SURVEY.replace("25,2", "25,99"),
            "line 2, column F: children is '99'; it must be a whole number from 0 to 25",
        ),
        (
            SURVEY.replace("25,2", "55,2"),
            "line 2, column E: age_at_marriage is '55'; she was not yet that old",
        ),
        (
            SURVEY.replace("divorced", "separated"),
            "line 4, column D: marital_history is 'separated'; it must be one",
        ),
        (
            SURVEY.replace("1962", "1960-64"),
            "line 6, column C: cohort is '1960-64'; it must be a single year",
        ),
        (SURVEY.replace("1.5", "-1"), "weight is '-1'"),
        (SURVEY.replace(",,0", ",20,0"), "she never married"),
        (SURVEY.replace("cohort", "born"), "line 1: a table of fertility survey needs the column cohort"),
        (SURVEY + "X\n", "line 7, column B: year is empty"),
        (HISTORIES.replace(",70,", ",50,"), "shares of its cohort do not add up to 1 or 100"),
        (
            HISTORIES.replace("widowed", "divorced"),
            "line 5, column D: marital_history is 'divorced'; it is given twice",
        ),
        (HISTORIES.replace("1955", "1975"), "histories are those at about 50"),
        (DELAYS.replace(",0,", ",2,"), "no marriages with delay_years 0"),
        (DELAYS.replace("marriages", "n"), "needs a column marriages or share"),
        (DELAYS.splitlines()[0], "no rows under the header"),
    ],
)
def test_faults_are_refused_with_their_place(text, message):
    with pytest.raises(Refused) as refusal:
        reading(text)
    assert message in str(refusal.value)
