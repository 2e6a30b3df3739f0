"""What an estimator should find in the simulated country: expected values, free of sampling error.

They include the future, so unfinished cohorts have their true completed fertility.
"""

from functools import cache

import numpy as np
import pandas as pd

from shussho.sources.demo import parameters as p
from shussho.sources.demo.chances import AGES, FIRST_FIRST, chances, give_birth
from shussho.sources.demo.lives import BIRTHS, Lives, simulate
from shussho.sources.demo.parameters import Array

LAST_YEAR = 2080
COHORTS = range(1935, LAST_YEAR - 49)
ORDERS = ("1", "2", "3", "4+")


def expected_lives() -> Lives:
    """The expected value of every count, to :data:`LAST_YEAR`."""
    return simulate(LAST_YEAR, None)


def rates(
    event: str = "births", axis: str = "year", population: str = p.NATION, nationality: str | None = None
) -> pd.DataFrame:
    """Events per woman-year, age by ``year`` or ``cohort``. ``event`` names a ``Lives.events`` column."""
    events = expected_lives().events
    if population != p.NATION:
        events = events[events["region"] == population]
    if nationality is not None:
        events = events[events["nationality"] == nationality]
    sums = events.groupby(["age", axis])[[event, "exposure"]].sum()
    matrix = (sums[event] / sums["exposure"]).unstack()
    return matrix if axis == "year" else matrix.loc[:, COHORTS[0] : COHORTS[-1]].fillna(0.0)


def completed_fertility(population: str = p.NATION, nationality: str | None = None) -> pd.DataFrame:
    """Births per woman, cohort by birth order (``all``, ``1`` … ``5+``)."""
    return pd.DataFrame(
        {o: rates(name, "cohort", population, nationality).sum() for o, name in BIRTHS.items()}
    )


def marital_histories() -> pd.DataFrame:
    """Nationals at 50, by cohort and marital history: their ``share``, and mean ``children`` up to five."""
    women = _at_fifty().sum(axis=1)
    count = women.sum(axis=-1)
    columns = {"share": count / count.sum(axis=1, keepdims=True), "children": women @ np.arange(6) / count}
    index = pd.MultiIndex.from_product([COHORTS, p.HISTORIES], names=["cohort", "history"])
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index=index)


def couple_fertility() -> pd.DataFrame:
    """Births by 50 of first-first couples who stay married, per order, by cohort and age at marriage."""
    brides, births = _couples()
    mean = (brides[..., None] * births).sum(axis=1) / brides.sum(axis=1)[..., None]
    index = pd.MultiIndex.from_product([COHORTS, AGES], names=["cohort", "age_at_marriage"])
    return pd.DataFrame(mean.reshape(-1, len(ORDERS)), index=index, columns=ORDERS)


def factors() -> pd.DataFrame:
    """Kaneko's factors for nationals, by cohort and birth order (``all``, ``1``, ``2``, ``3``, ``4+``).

    ``ctfr`` = (1 − ``gamma``) · ``ceb_star`` · ``kappa`` · ``delta``, exactly. ``gamma`` is one less the
    sum of first-marriage rates, whose mean is ``mean_age_at_marriage``. ``ceb_star`` applies the base
    cohorts' :func:`couple_fertility` to those rates. ``ceb`` = ``ceb_star`` · ``kappa`` is the mean of the
    first-first couples still married at 50.
    """
    marriage = rates("first_marriages", "cohort", nationality="national").loc[AGES].T
    ever = marriage.sum(axis=1)
    base = couple_fertility().loc[p.BASE_COHORTS[0] : p.BASE_COHORTS[-1]].groupby("age_at_marriage").mean()
    ceb_star = marriage.div(ever, axis=0) @ base.to_numpy()
    brides, births = _couples()
    ceb = (brides[..., None] * births).sum(axis=(1, 2)) / brides.sum(axis=(1, 2))[:, None]
    ctfr = completed_fertility(nationality="national")
    ctfr["4+"] = ctfr["4"] + ctfr["5+"]
    by_order = {"ceb_star": ceb_star.to_numpy(), "ceb": ceb, "ctfr": ctfr[list(ORDERS)].to_numpy()}
    frame = pd.DataFrame(
        {name: np.column_stack([v.sum(axis=1), v]).ravel() for name, v in by_order.items()},
        index=pd.MultiIndex.from_product([COHORTS, ("all", *ORDERS)], names=["cohort", "birth_order"]),
    )
    return frame.assign(
        gamma=np.repeat(1 - ever.to_numpy(), len(ORDERS) + 1),
        mean_age_at_marriage=np.repeat((marriage @ (AGES + 0.5) / ever).to_numpy(), len(ORDERS) + 1),
        kappa=lambda f: f["ceb"] / f["ceb_star"],
        delta=lambda f: f["ctfr"] / (1 - f["gamma"]) / f["ceb"],
    )


def _at_fifty() -> Array:
    """Nationals by (cohort, region, marital history, parity)."""
    return expected_lives().states[np.asarray(COHORTS) + AGES[-1] - p.FIRST_YEAR, :, 0, -1]


@cache
def _couples() -> tuple[Array, Array]:
    """First-first couples intact at 50 by (cohort, region, age at marriage), and their births per order."""
    cohorts = np.asarray(COHORTS)
    shape = (len(p.REGIONS), len(cohorts), len(AGES))
    couples, births = np.zeros((*shape, *p.BIRTH_CHANCE.shape)), np.zeros((*shape, len(p.BIRTH_CHANCE)))
    single = np.ones(shape[:2])
    for i, age in enumerate(AGES):
        chance = chances(cohorts, np.asarray(age))
        mothers = couples * chance.birth[:, 0, :, None]
        lasting = ((1 - chance.divorce) * (1 - chance.widowhood))[:, 0, :, None, None]
        couples = give_birth(couples, mothers) * lasting[..., None]
        births = (births + mothers.sum(axis=-1)) * lasting
        pregnant = single * chance.pregnant_marriage[:, 0]
        ordinary = (single - pregnant) * chance.ordinary_marriage[:, 0]
        single = single - pregnant - ordinary
        couples[:, :, i, 0, 0], couples[:, :, i, 1, 0], births[:, :, i, 0] = ordinary, pregnant, pregnant
    brides = couples.sum(axis=(-2, -1))
    births = np.concatenate([births[..., :3], births[..., 3:].sum(axis=-1, keepdims=True)], axis=-1)
    births = births / brides[..., None]
    brides = (brides / brides.sum(axis=-1, keepdims=True)).swapaxes(0, 1)
    return brides * _at_fifty()[:, :, FIRST_FIRST].sum(axis=-1)[..., None], births.swapaxes(0, 1)
