"""Small made-up files in HFD's layout, from a formula, so that tests know the right answers."""

import numpy as np

AGES = range(12, 56)
WOMEN = 100_000
SHARES = (0.5, 0.3, 0.12, 0.05, 0.03)
TITLES = {
    "births": "Live births by calendar year and age (Lexis squares, age in completed years (ACY))",
    "orders": "Live births by calendar year, age and birth order (Lexis squares, age in completed years (ACY))",
    "exposures": "Female population exposure by calendar year and age (Lexis squares, age in completed years (ACY))",
    "rates": "Period fertility rates by calendar year and age (Lexis squares, age in completed years (ACY))",
    "tfr": "Period total fertility rates and period total fertility rates by age 40",
}


def order_rates(year):
    """(order, age): bell curves that come later by order and by year, and sink a little."""
    ages = np.array(AGES) + 0.5
    means = 25 + 0.04 * (year - 1970) + 2.2 * np.arange(5)
    bells = np.exp(-0.5 * ((ages[None, :] - means[:, None]) / 4.2) ** 2)
    return true_tfr(year) * np.array(SHARES)[:, None] * bells / bells.sum(axis=1, keepdims=True)


def true_tfr(year):
    return 1.8 - 0.005 * (year - 1970)


def _values(kind, year, scale):
    rates = order_rates(year) * scale
    births = (rates * WOMEN).round(2)
    if kind == "orders":
        return [" ".join(f"{v:.2f}" for v in (column.sum(), *column)) for column in births.T]
    if kind == "births":
        return [f"{v:.2f}" for v in births.sum(axis=0)]
    return [f"{v:.5f}" for v in rates.sum(axis=0)] if kind == "rates" else [f"{WOMEN:.2f}"] * len(AGES)


def hfd_file(kind, years, edition="01/03/2020", country="Austria", revised=()):
    """``revised`` maps years to a factor on their births."""
    columns = {"births": "Total", "orders": "Total B1 B2 B3 B4 B5p", "exposures": "Exposure", "rates": "ASFR"}
    lines = [f"{country}, {TITLES[kind]}", f"Last modified: {edition}"]
    if kind == "tfr":
        lines += ["Year TFR TFR40", *(f"{year} {true_tfr(year):.3f} ." for year in years)]
        return "\n".join(lines) + "\n"
    marks = {} if kind == "exposures" else {12: "-", 55: "+"}
    lines.append(f"Year Age {columns[kind]}")
    for year in years:
        values = _values(kind, year, dict(revised).get(year, 1.0))
        lines += [f"{year} {age}{marks.get(age, '')} {text}" for age, text in zip(AGES, values, strict=True)]
    return "\n".join(lines) + "\n"


def edition(last_year, date=None, country="Austria", revised=(), first_year=1970):
    """Births by order and exposures, by default dated the October after ``last_year``."""
    date, years = date or f"01/10/{last_year + 1}", range(first_year, last_year + 1)
    return {
        f"{country}-{kind}.txt": hfd_file(kind, years, date, country, revised)
        for kind in ("orders", "exposures")
    }
