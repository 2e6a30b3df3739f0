import pytest

from shussho.sources.single_schedule import read_schedule
from shussho.sources.source import Refused


@pytest.mark.parametrize(
    "data",
    [
        b"age,rate\n20-24,0.05\n25-29,0.1\n30-34,0.075\n",
        b"20,0.05\n25,0.1\n30,0.075\n",
        b"20  0.05\n25  0.1\n30  0.075\n",
        b"Japan, 2020\n\nAlter;Ziffer\n30-34;0,075\n25-29;0,1\n20-24;0,05\nTotal;1,125\n",
        "年齢,出生率\r\n20～24歳,0.05\r\n25～29歳,0.1\r\n30歳以上,0.075\r\n".encode("cp932"),
        b'Exposure,Age,Births\n"2,000",20-24,100\n"2,000",25-29,200\n"2,000",30-34,150\n',
    ],
)
def test_forms_that_people_save_give_one_schedule(data):
    table = read_schedule(data)[["age", "age_span", "rate"]]
    assert table.to_numpy().tolist() == [[20, 5, 0.05], [25, 5, 0.1], [30, 5, 0.075]]


def test_rates_per_thousand():
    assert read_schedule(b"20,50\n21,60\n", per=1000)["rate"].tolist() == [0.05, 0.06]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no column of ages"),
        (b"20,50\n21,60\n", "line 1.*--per 1000"),
        (b"20,0.1\n20,0.2\n", "line 2: age 20 is given twice"),
        (b"20,0.1\n2l,0.2\n", "line 2.*not an age"),
        (b"2O,0.1\n21,0.2\n22,0.2\n", "line 1.*not an age"),
        (b"20,0.1\n21,abc\n", "line 2"),
        (b"20,0.1,0.3\n21,0.2,0.3\n", "3 columns"),
        (b"17,0.1\n22,0.2\n27,0.1\n", "as ranges"),
        (b"age,births\n20,1\n21,1\n", "no exposure"),
        (b"age,births,exposure\n20,1,10\n21,1,0\n", "line 3.*no exposure"),
        (b"age,births,exposure\n20,1,10\nunknown,5,\n", "unknown age"),
    ],
)
def test_what_is_doubtful_is_refused(data, message):
    with pytest.raises(Refused, match=message):
        read_schedule(data)
