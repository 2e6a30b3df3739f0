import pandas as pd
import pytest

from shussho.sources.cells import NONE, make_cells
from shussho.sources.registry import read
from shussho.sources.source import Document
from shussho.sources.validation.files import RULES, check_file
from tests.samples import hfd_file

ORDERS = read(Document("x", hfd_file("orders", range(2000, 2004)).encode())).cells
RATES = read(Document("x", hfd_file("rates", range(2000, 2004)).encode())).cells


def changed(cells, where, **values):
    cells = cells.copy()
    cells.loc[cells.eval(where), list(values)] = list(values.values())
    return cells


def with_women(count):
    births = ORDERS.query("birth_order == 'all'")
    return pd.concat([births, make_cells(births, measure="exposure", value=count)], ignore_index=True)


def with_total(total):
    return make_cells(
        population="AUT", measure="count", year=2001, age=[NONE, 20, 21], value=[total, 400, 600]
    )


FAULTS = {
    "unique_keys": pd.concat([RATES, RATES.query("year == 2001 and age == 30")], ignore_index=True),
    "not_negative": changed(RATES, "year == 2001 and age == 30", value=-0.1),
    "finite_values": make_cells(population="AUT", measure="count", year=[2001], value=float("inf")),
    "possible_years": make_cells(population="AUT", measure="count", year=[20011], value=5.0),
    "possible_ages": make_cells(population="AUT", measure="count", year=2001, age=[2], value=5.0),
    "last_year_whole": RATES.query("year < 2003 or age < 50"),
    "no_ages_missing": RATES.query("year != 2001 or age != 30"),
    "possible_rates": with_women(1000.0),
    "orders_add_up": changed(ORDERS, "year == 2001 and age == 30 and birth_order == '2'", value=1.0),
    "parts_within_total": with_total(990),
    "parts_reach_total": with_total(1020),
    "plausible_rates": changed(RATES, "year == 2001 and age == 30", value=0.7),
    "no_years_missing": RATES.query("year != 2001"),
}


@pytest.mark.parametrize("cells", [ORDERS, RATES, with_women(1e5)])
def test_sound_cells_pass_every_rule(cells):
    checks = check_file(cells)
    assert len(checks) >= 8
    assert [check.name for check in checks if check.failures] == []


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
def test_every_rule_can_fail_and_names_the_place(rule):
    failed = {check.name: check for check in check_file(FAULTS[rule.name]) if check.failures}
    assert failed[rule.name].populations == ("AUT",)
    assert "AUT, 200" in failed[rule.name].detail
    if rule.severity == "warning":
        assert {check.severity for check in failed.values()} == {"warning"}


@pytest.mark.parametrize("lost", ["age >= 35", "age < 20"])
def test_a_year_that_lacks_its_first_or_last_ages_is_an_error(lost):
    checks = check_file(RATES.query(f"not (year == 2001 and {lost})"))
    assert [check.name for check in checks if check.failures] == ["no_ages_missing"]


@pytest.mark.parametrize(
    ("total", "failed"),
    [(999, []), (1000, []), (1009, []), (900, ["parts_within_total"]), (1100, ["parts_reach_total"])],
)
def test_ages_and_sexes_must_come_near_their_total(total, failed):
    by_sex = with_total(total).assign(age=NONE, sex=["all", "female", "male"])
    for cells in (with_total(total), by_sex):
        assert [check.name for check in check_file(cells) if check.failures] == failed
