"""What the databases don't hold about the simulated country, as users' own CSV files."""

import numpy as np
import pandas as pd

from shussho.sources.demo.chances import AGES
from shussho.sources.demo.lives import BIRTHS, Lives
from shussho.sources.demo.parameters import NATION, REGIONS

FIRST_REGIONAL_YEAR = 1975
FIRST_NATIONALITY_YEAR = 1985
MONTHLY_YEARS = 10
MONTHS_OF_NEXT_YEAR = 7
FIRST_MARITAL_AGE = 20
"""Below it so few women are married that their rate says little."""
CENSUS_YEARS = 5
_GROUP = {age: f"{age - age % 5}-{age - age % 5 + 4}" for age in range(55)}
_STATUS = ("never_married", "married", "married", "married", "divorced", "widowed")
"""The marital status of each marital history."""


def own_files(lives: Lives) -> dict[str, bytes]:
    everyone = lives.events[lives.events["age"].between(15, 49)].assign(population=NATION)
    nationals = everyone[everyone["nationality"] == "national"]
    regions = everyone[everyone["year"] >= FIRST_REGIONAL_YEAR]
    regions = regions.assign(population=regions["region"], age=regions["age"].map(_GROUP))
    married = everyone[everyone["age"] >= FIRST_MARITAL_AGE].assign(exposure=everyone["married_exposure"])
    recent = everyone[everyone["year"] >= FIRST_NATIONALITY_YEAR]
    foreign, national = (recent[recent["nationality"] == name] for name in ("foreign", "national"))
    brides = pd.concat([nationals, regions[regions["nationality"] == "national"]])
    tables = {
        "regions": _rows(regions, "births", BIRTHS),
        "marriages": pd.concat(
            _rows(brides, series, {"all": f"registered_{series}"}, "japanese_women")
            for series in ("first_marriages", "marriages")
        ),
        "marital_births": _rows(married, "marital_births", {"all": "marital_births"}),
        "premarital_births": _rows(everyone, "premarital_births", {"all": "premarital_births"}),
        "nationality": pd.concat(
            [
                _rows(national, "japanese_mother_births", BIRTHS, "japanese_women"),
                _rows(foreign, "foreign_mother_births", BIRTHS, "foreign_women"),
                _rows(foreign, "foreign_mother_japanese_births", {"all": "national_births"}, "foreign_women"),
            ]
        ),
        "monthly_births": _months(lives),
        "women": _women(lives),
        "marital_status": _censuses(lives),
    }
    return {
        f"simulated_{name}.csv": table.to_csv(index=False, lineterminator="\n").encode("utf-8")
        for name, table in tables.items()
        if len(table)
    }


def _rows(
    events: pd.DataFrame, series: str, orders: dict[str, str], basis: str = "all_residents"
) -> pd.DataFrame:
    """Own-data rows. ``orders`` gives the column of ``events`` that holds each birth order's count."""
    sums = events.groupby(["population", "year", "age"])[[*orders.values(), "exposure"]].sum().round(2)
    return pd.concat(
        pd.DataFrame(
            {
                "series": series,
                "basis": basis,
                "birth_order": order,
                "births": sums[column],
                "exposure": sums["exposure"],
            }
        ).reset_index()
        for order, column in orders.items()
    )


def _months(lives: Lives) -> pd.DataFrame:
    """The last years' births by month, and the first months of the year that is not yet over."""
    index = pd.MultiIndex.from_product(
        [[NATION], [*lives.years, lives.last_year + 1], range(1, 13)], names=["population", "year", "month"]
    )
    months = pd.DataFrame({"births": lives.births_by_month.ravel()}, index=index).reset_index()
    return months.iloc[: MONTHS_OF_NEXT_YEAR - 12].tail(12 * MONTHLY_YEARS + MONTHS_OF_NEXT_YEAR)


def _women(lives: Lives) -> pd.DataFrame:
    """Girls and women on 1 January: the regions' in five-year groups, and the nation's by nationality."""
    ages = range(len(_GROUP))
    index = pd.MultiIndex.from_product(
        [
            [*lives.years, lives.last_year + 1],
            [region.code for region in REGIONS],
            ["japanese_women", "foreign_women"],
            ages,
        ],
        names=["year", "population", "basis", "age"],
    )
    women = pd.DataFrame({"women": lives.population[:, :, :, 0, ages].ravel()}, index=index).reset_index()
    regions = women[women["year"] >= FIRST_REGIONAL_YEAR]
    regions = regions.assign(basis="all_residents", age=regions["age"].map(_GROUP))
    nation = women[women["year"] >= FIRST_NATIONALITY_YEAR].assign(population=NATION)
    rows = pd.concat([regions, nation]).assign(month=1)
    return rows.groupby(["population", "basis", "year", "month", "age"], sort=False).sum().reset_index()


def _censuses(lives: Lives) -> pd.DataFrame:
    """Nationals by marital status on 1 January, when they are on average half way through a year of age."""
    at_birthday = lives.states[:, :, 0].sum(axis=(1, -1))
    at_birthday = at_birthday / at_birthday.sum(axis=-1, keepdims=True)
    rows = []
    for year in range(FIRST_REGIONAL_YEAR, lives.last_year + 1, CENSUS_YEARS):
        i = year - lives.years[0]
        for age in range(AGES[0], len(_GROUP)):
            # States are those at the end of a year of age. They do not change before 15 or after 50.
            shares = [
                at_birthday[i - 1 - (age - min(x, AGES[-1])), min(x, AGES[-1]) - AGES[0]]
                if x >= AGES[0]
                else np.eye(len(_STATUS))[0]
                for x in (age - 1, age)
            ]
            women = np.mean(shares, axis=0) * lives.population[i, :, 0, 0, age].sum()
            rows += [(year, _GROUP[age], status, n) for status, n in zip(_STATUS, women, strict=True)]
    key = ["population", "basis", "year", "month", "age", "marital_status"]
    census = pd.DataFrame(rows, columns=["year", "age", "marital_status", "women"])
    census = census.assign(population=NATION, basis="japanese_women", month=1)
    return census.groupby(key).sum().round().astype(int).reset_index()
