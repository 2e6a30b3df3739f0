"""The lives of everyone in the simulated country, drawn year by year.

Women in the same state are alike, so their lives are drawn together, as binomial counts. That has
the same distribution as drawing them one by one. Daughters grow up to be the later cohorts.
"""

import calendar
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import expit

from shussho.sources.demo import parameters as p
from shussho.sources.demo.chances import AGES, MARRIED, NEVER, STATES, chances, live_year, on_average
from shussho.sources.demo.individuals import interview
from shussho.sources.demo.parameters import Array
from shussho.sources.demo.population import ALL_AGES, death_chance, first_people, net_migrants

FERTILE = slice(int(AGES[0]), int(AGES[-1]) + 1)
BIRTHS = {"all": "births", **{o: f"births_{o[0]}" for o in ("1", "2", "3", "4", "5+")}}
"""The column of :attr:`Lives.events` for each birth order."""
_STATE_AXES = (-3, -2, -1)
_START = p.FIRST_YEAR - 2


@dataclass(frozen=True)
class Lives:
    """What happened from ``FIRST_YEAR`` to ``last_year``. Treat the arrays and frames as read-only."""

    last_year: int
    seed: int | None
    events: pd.DataFrame
    """A row per region, nationality, year, age (12 to 55) and cohort, which is a Lexis triangle.

    Woman-years: ``exposure``, ``married_exposure``. Births: ``births``, ``births_1`` … ``births_5``,
    ``marital_births``, ``premarital_births``, ``national_births`` (the child is a national). Marriages
    begun: ``first_marriages``, ``marriages``. Those of them that were registered in the same calendar
    year: ``registered_first_marriages``, ``registered_marriages``.
    """
    population: Array
    """People on 1 January, up to that after ``last_year``: (year, region, nationality, sex, age)."""
    exposure: Array
    """Person-years, on the same axes, to ``last_year``."""
    deaths: Array
    births_by_sex: Array
    """(year, sex), girls first."""
    births_by_month: Array
    """(year, month), to the year after ``last_year``."""
    states: Array
    """Women at the end of the year of age (15 to 49) that they begin in each year:
    (year, region, nationality, age, marital history, parity)."""

    @property
    def years(self) -> range:
        return range(p.FIRST_YEAR, self.last_year + 1)

    def interview(self, year: int, size: int, ages: range = range(40, 50)) -> pd.DataFrame:
        """A simple random sample of the nationals who complete one of these years of age in ``year``.

        See :func:`shussho.sources.demo.individuals.interview` for the columns.
        """
        if not p.FIRST_YEAR < year <= self.last_year:
            raise ValueError(f"interviews can be held from {p.FIRST_YEAR + 1} to {self.last_year}")
        women = self.states[year - 1 - p.FIRST_YEAR, :, 0].sum(axis=(-2, -1)) * np.isin(AGES, ages)
        return interview(year, size, women, np.random.default_rng([self.seed or 0, year]))


class _Draws:
    """Random counts, or with no seed their expected values."""

    def __init__(self, seed: int | None) -> None:
        self.rng = None if seed is None else np.random.default_rng(seed)

    def thin(self, people: Array, chance: Array | float) -> Array:
        return people * chance if self.rng is None else self.rng.binomial(people, chance)

    def arrive(self, mean: Array) -> Array:
        return mean if self.rng is None else self.rng.poisson(mean)

    def share_out(self, total: Array, shares: Array) -> Array:
        return total * shares if self.rng is None else self.rng.multinomial(total, shares)

    def migrate(self, people: Array, net: Array) -> Array:
        leaving = np.divide(-net, people, out=np.zeros(net.shape), where=(net < 0) & (people > 0))
        return people - self.thin(people, leaving) + self.arrive(np.maximum(net, 0))


@lru_cache(maxsize=4)
def simulate(last_year: int = 2024, seed: int | None = p.SEED) -> Lives:
    """Draw the country's history. An earlier ``last_year`` gives the start of the same history.

    With ``seed=None`` every count is its expected value, which is the truth behind any seed.
    """
    if last_year < p.FIRST_YEAR:
        raise ValueError(f"the simulated country begins in {p.FIRST_YEAR}")
    draws = _Draws(seed)
    # The exact distribution over states. Migrants are drawn from it, so they resemble their neighbours.
    shares = np.zeros((len(p.REGIONS), len(p.NATIONALITIES), len(AGES), *STATES))
    for year in range(_START - len(AGES), _START):
        shares = _next_birthday(live_year(shares, chances(year - AGES, AGES), on_average)[0], 1.0)
    people = draws.arrive(first_people())
    women = draws.arrive(people[:, :, 0, FERTILE, None, None, None] * shares)
    people[:, :, 0, FERTILE] = women.sum(axis=_STATE_AXES)
    years: list[dict[str, Array]] = []

    for year in range(_START, last_year + 2):
        # Everyone has this year's birthday, and migrates on it or stays.
        net = net_migrants(people, year)
        people = draws.migrate(people, net)
        net_women = net[:, :, 0, FERTILE, None, None, None]
        at_birthday = np.maximum(women.sum(axis=_STATE_AXES, keepdims=True), 1)
        women = draws.migrate(women, net_women * np.where(net_women < 0, women / at_birthday, shares))
        people[:, :, 0, FERTILE] = women.sum(axis=_STATE_AXES)

        # The year of age that follows falls half in this calendar year and half in the next.
        chance, married = chances(year - AGES, AGES), _married_share(women)
        women, events = live_year(women, chance, draws.thin)
        shares = _next_birthday(live_year(shares, chance, on_average)[0], 1.0)
        record = _triangles(events, draws)
        record["married"] = (
            np.stack([2 * married + (after := _married_share(women)), married + 2 * after]) / 3
        )
        if years:
            record |= _newborn(record, years[-1], year, draws)
            people[..., 0] = record["newborn"]

        dying = death_chance(year)
        deaths = draws.thin(people, dying)
        dead_women = draws.thin(women, dying[0, FERTILE, None, None, None])
        deaths[:, :, 0, FERTILE] = dead_women.sum(axis=_STATE_AXES)
        early = draws.thin(deaths, np.where(ALL_AGES == 0, 0.85, 0.5))
        new_year, survivors, women = people - early, people - deaths, women - dead_women
        record["exposure"] = np.stack([people + new_year, new_year + survivors]) / 4
        record |= {"deaths": np.stack([early, deaths - early]), "new_year": new_year}
        years.append(record | {"states": women.sum(axis=-1)})

        people = np.zeros_like(people)
        people[..., 1:] = survivors[..., :-1]
        people[..., -1] += survivors[..., -1]
        women = _next_birthday(women, people[:, :, 0, AGES[0]])
    return _collect(years, last_year, seed)


def _next_birthday(women: Array, girls: Array | float) -> Array:
    older = np.zeros_like(women)
    older[:, :, 1:] = women[:, :, :-1]
    older[:, :, 0, NEVER, 0, -1] = girls
    return older


def _married_share(women: Array) -> Array:
    return women[..., MARRIED, :, :].sum(axis=_STATE_AXES) / np.maximum(women.sum(axis=_STATE_AXES), 1e-9)


def _triangles(events: dict[str, Array], draws: _Draws) -> dict[str, Array]:
    """The columns of ``Lives.events``, shaped (triangle, region, nationality, age), lower triangle first."""
    split = {}
    for name, count in events.items():
        lower = draws.thin(count, 0.5)
        split[name] = np.stack([lower, count - lower])
    marital = split["in_marriage"] + split["premarital"]
    by_order = marital + split["after_marriage"]
    births = by_order.sum(axis=-1)
    ceiling, half_age, width = p.NATIONAL_CHILD.values()
    national = np.stack([np.ones(len(AGES)), ceiling * expit((AGES + 0.5 - half_age) / width)])
    registered = draws.thin(split["first_marriages"], p.REGISTRATION_DELAYS[0])
    return {
        **dict(zip(BIRTHS.values(), [births, *np.moveaxis(by_order, -1, 0)], strict=True)),
        "marital_births": marital.sum(axis=-1),
        "premarital_births": split["premarital"].sum(axis=-1),
        "national_births": draws.thin(births, national),
        "first_marriages": split["first_marriages"],
        "marriages": split["first_marriages"] + split["remarriages"],
        "registered_first_marriages": registered,
        "registered_marriages": registered + draws.thin(split["remarriages"], p.REGISTRATION_DELAYS[0]),
    }


def _newborn(this: dict[str, Array], last: dict[str, Array], year: int, draws: _Draws) -> dict[str, Array]:
    """The calendar year's children by (region, nationality, sex), and by month."""
    born, nationals = ((this[n][0] + last[n][1]).sum(axis=(1, 2)) for n in ("births", "national_births"))
    children = np.stack([nationals, born - nationals], axis=-1)
    girls = draws.thin(children, 1 / (1 + p.SEX_RATIO))
    months = np.arange(1, 13)
    days = np.array([calendar.monthrange(year, month)[1] for month in range(1, 13)])
    season = days * (1 + p.SEASONALITY * np.cos(2 * np.pi * (months - p.PEAK_MONTH) / 12))
    return {
        "newborn": np.stack([girls, children - girls], axis=-1),
        "months": draws.share_out(born.sum(), season / season.sum()),
    }


def _collect(records: list[dict[str, Array]], last_year: int, seed: int | None) -> Lives:
    """From years of age to calendar years. ``records`` run from two years early to one year late."""

    def stack(name: str, start: int = 2, stop: int | None = -1) -> Array:
        return np.stack([record[name] for record in records[start:stop]])

    def by_triangle(name: str) -> Array:
        return np.stack([stack(name)[:, 0], stack(name, 1, -2)[:, 1]], axis=-1)

    exposure = by_triangle("exposure")
    ages, years = range(12, 56), range(p.FIRST_YEAR, last_year + 1)
    padding = [(0, 0)] * 3 + [(AGES[0] - ages[0], ages[-1] - AGES[-1]), (0, 0)]
    names = [name for name in records[0] if "births" in name or "marriages" in name]
    columns = {name: np.pad(by_triangle(name), padding).ravel() for name in [*names, "married"]}
    women = exposure[:, :, :, 0, ages.start : ages.stop].ravel()
    columns = {"exposure": women, "married_exposure": women * columns.pop("married"), **columns}
    index = pd.MultiIndex.from_product(
        [years, [region.code for region in p.REGIONS], p.NATIONALITIES, ages, [0, 1]],
        names=["year", "region", "nationality", "age", "cohort"],
    )
    events = pd.DataFrame(columns, index=index).reset_index()
    events["cohort"] = events["year"] - events["age"] - events["cohort"]
    return Lives(
        last_year=last_year,
        seed=seed,
        events=events,
        population=stack("new_year", 1),
        exposure=exposure.sum(axis=-1),
        deaths=by_triangle("deaths").sum(axis=-1),
        births_by_sex=stack("newborn").sum(axis=(1, 2)),
        births_by_month=stack("months", stop=None),
        states=stack("states"),
    )
