"""Made-up towns whose TFR is known."""

NAMES = ("<script>", "=1+1", "../x", "甲府市 $a_1$")
RATES = {
    "15-19": 0.005,
    "20-24": 0.03,
    "25-29": 0.09,
    "30-34": 0.1,
    "35-39": 0.05,
    "40-44": 0.02,
    "45-49": 0.005,
}
"""A TFR of 1.5."""
WOMEN = 20_000


def town(name, last_year, first_year=2005, last_factor=1.0):
    lines = ["population,year,age,births,exposure"]
    for year in range(first_year, last_year + 1):
        factor = last_factor if year == last_year else 1
        lines += [f"{name},{year},{age},{rate * WOMEN * factor:.0f},{WOMEN}" for age, rate in RATES.items()]
    return "\n".join(lines) + "\n"
