"""The suite that compares a population's files with each other. It only warns."""

from collections.abc import Callable

import pandas as pd

from shussho.sources.validation.suite import Check, Rule, validate


def _differs(what: str, other: str) -> Callable[[pd.Series], str]:
    def explain(row: pd.Series) -> str:
        return f"{row['place']}: {what} is {row['ours']:.5g}, against {row['theirs']:.5g} {other}"

    return explain


_COMPARISONS = {
    "rates_match_births": ("the published rate", "from the same edition's births and exposure"),
    "tfr_matches_publisher": ("TFR from the rates", "in the publisher's summary"),
    "mean_age_matches_publisher": ("the mean age from the rates", "in the publisher's summary"),
    "completed_fertility_matches_publisher": ("completed fertility", "in the publisher's summary"),
    "tfr_changes_gradually": ("TFR", "a year earlier"),
    "tfr_plausible": ("TFR", "at the edge of what is plausible"),
    "newer_edition_is_longer": ("the newest edition's last year", "in an older one (was it cut short?)"),
}
NAMES = tuple(_COMPARISONS)


def check_agreement(population: str, comparisons: dict[str, pd.DataFrame]) -> list[Check]:
    """Each frame, named as in :data:`NAMES`, has ``place``, ``ours``, ``theirs`` and ``tolerance``."""
    frames, rules = [], []
    for name, rows in comparisons.items():
        excess = (rows["ours"] - rows["theirs"]).abs() - rows["tolerance"]
        frames.append(rows.assign(**{name: excess.astype(float)}))
        rules.append(Rule(name, "warning", name, _differs(*_COMPARISONS[name]), high=0))
    return validate(pd.concat(frames).assign(population=population), rules)
