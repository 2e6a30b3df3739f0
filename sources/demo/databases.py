"""The simulated country in the text layouts of the Human Fertility and Japanese Mortality Databases."""

from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
import pandas as pd

from shussho.sources.demo.lives import BIRTHS, Lives
from shussho.sources.demo.parameters import NATION, Array
from shussho.sources.demo.population import ALL_AGES

COUNTRY = "Simulated country"
_SQUARES = "(Lexis squares, age in completed years (ACY))"
_TRIANGLES = "by calendar year, age and birth cohort (Lexis triangles)"
_ORDERS = ("1", "2", "3", "4", "5p")
_OPEN_AGES = {12: "12-", 55: "55+"}


def edition(lives: Lives) -> date:
    return date(lives.last_year + 1, 10, 1)


def hfd_files(lives: Lives) -> dict[str, bytes]:
    """Births to all residents, and their exposure, as HFD's country files."""
    births = list(BIRTHS.values())
    triangles = lives.events.groupby(["year", "age", "cohort"], sort=False)[[*births, "exposure"]].sum()
    squares = triangles.groupby(["year", "age"]).sum()
    rates = squares[births].div(squares["exposure"], axis=0)
    age = rates.index.get_level_values("age").to_numpy()
    tfr, mean_age = [], []
    for part in (rates, rates.mul(age < 40, axis=0)):
        tfr.append(part.groupby("year").sum())
        mean_age.append(part.mul(age + 0.5, axis=0).groupby("year").sum() / tfr[-1])

    def labelled(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.rename(index=_OPEN_AGES, level="age")

    # An open age has one row of births, with no cohort.
    open_ages = triangles[["births"]].reset_index()
    open_ages["cohort"] = open_ages["cohort"].astype(str).mask(open_ages["age"].isin(_OPEN_AGES), ".")
    birth_triangles = open_ages.groupby(["year", "age", "cohort"], sort=False).sum()

    def summary(name: str) -> list[str]:
        return [name, *(name + o for o in _ORDERS), f"{name}40", *(f"{name}40_{o}" for o in _ORDERS)]

    files = {
        "birthsRRbo": (
            f"Live births by calendar year, age and birth order {_SQUARES}",
            _table(labelled(squares[births]), ["Total", *(f"B{o}" for o in _ORDERS)], 2),
        ),
        "exposRR": (
            f"Female population exposure by calendar year and age {_SQUARES}",
            _table(squares[["exposure"]], ["Exposure"], 2),
        ),
        "birthsTR": (f"Live births {_TRIANGLES}", _table(labelled(birth_triangles), ["Total"], 2)),
        "exposTR": (
            f"Female population exposure {_TRIANGLES}",
            _table(triangles[["exposure"]], ["Exposure"], 2),
        ),
        "tfrRRbo": (
            "Period total fertility rates by birth order and period total fertility rates by birth order "
            "by age 40",
            _table(pd.concat(tfr, axis=1), summary("TFR"), 3),
        ),
        "mabRRbo": (
            "Period mean ages at birth by birth order and period mean ages at birth by birth order by age 40",
            _table(pd.concat(mean_age, axis=1), summary("MAB"), 2),
        ),
    }
    modified = f"Last modified: {edition(lives):%d/%m/%Y}"
    return {
        f"{NATION}{item}.txt": _text([f"{COUNTRY}, {title}", modified, *lines])
        for item, (title, lines) in files.items()
    }


def jmd_files(lives: Lives) -> dict[str, bytes]:
    """All residents' population, exposure, death rates and births, as JMD's files."""
    sexes = ["Female", "Male", "Total"]

    def by_age(values: Array) -> pd.DataFrame:
        years = range(lives.years[0], lives.years[0] + len(values))
        ages = [*map(str, ALL_AGES[:-1]), f"{ALL_AGES[-1]}+"]
        index = pd.MultiIndex.from_product([years, ages], names=["year", "age"])
        return _with_total(values.sum(axis=(1, 2)).swapaxes(1, 2).reshape(-1, 2), index)

    exposure = by_age(lives.exposure)
    births = _with_total(lives.births_by_sex, pd.Index(lives.years, name="year"))
    files = {
        "Exposures_1x1": ("Exposure to risk (period 1x1)", _table(exposure, sexes, 2)),
        "Mx_1x1": ("Death Rates (period 1x1)", _table(by_age(lives.deaths) / exposure, sexes, 6)),
        "Population": ("Population size (abridged)", _table(by_age(lives.population), sexes, 2)),
        "Births": ("Births (1-year)", _table(births, sexes, 0)),
    }
    modified = f"Last modified:{edition(lives)}, ver.001_001 JMD(layout)"
    return {
        f"{NATION}.{item}.txt": _text([f"{COUNTRY}, {title}     {modified}", "", *lines])
        for item, (title, lines) in files.items()
    }


def _with_total(by_sex: Array, index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(np.column_stack([by_sex, by_sex.sum(axis=1)]), index=index)


def _table(frame: pd.DataFrame, names: Sequence[str], decimals: int) -> list[str]:
    """Columns set apart by spaces, with a dot for a missing value."""
    keys = frame.index.to_frame().astype(str).to_numpy().tolist()
    heading = "".join(f"{name.title():<8}" for name in frame.index.names) + "".join(f"{n:>13}" for n in names)
    layout = "{:<8}" * frame.index.nlevels + f"{{:13.{decimals}f}}" * len(names)
    rows = zip(keys, frame.to_numpy(dtype=float).tolist(), strict=True)
    return [heading, *(layout.format(*key, *values).replace("nan", "  .") for key, values in rows)]


def _text(lines: Iterable[str]) -> bytes:
    return "".join(f"{line}\r\n" for line in lines).encode("ascii")
