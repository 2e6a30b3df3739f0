import pandas as pd
import pytest

from shussho.sources.fmsb import read
from shussho.sources.source import Document, Refused
from tests.shared import shared

MADE_UP = "Age,ASFR1950,ASMFR1950\n" + "".join(f"{age},0.1,0.25\n" for age in range(15, 55))


def cells(text):
    return read(Document("any.csv", text.encode())).cells.drop(columns="line")


def test_reads_the_real_file_as_japan():
    path = shared("data/marital/Jfert.csv")
    found, table = cells(path.read_text(encoding="utf-8")), pd.read_csv(path)
    assert set(found["population"]) == {"JPN"}
    sums = found.groupby(["series", "year"])["value"].sum()
    assert sums.to_numpy() == pytest.approx(table.drop(columns="Age").sum().to_numpy())


def test_a_copy_saved_in_europe_reads_the_same():
    saved = "Jfert\n" + MADE_UP.replace(",", ";").replace(".", ",").lower()
    pd.testing.assert_frame_equal(cells(saved), cells(MADE_UP))


def test_rates_without_marital_rates_are_not_taken_for_japans():
    assert read(Document("Jfert.csv", b"Age,ASFR1950\n15,0.1\n16,0.1\n")) is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20,0.1", "21,0.1", "age 21 comes twice"),
        ("20,0.1", "20,100", "line 7"),
        ("20,0.1,0.25\n", "", "age 20"),
    ],
)
def test_damage_is_refused(old, new, message):
    with pytest.raises(Refused, match=message):
        cells(MADE_UP.replace(old, new))
