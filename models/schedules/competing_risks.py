"""First births from two competing causes: Yoda, Beppu, Iwasawa and Ishii (2017).

Cause 1 is a birth seven months or less after moving in together, and cause 2 any other. Left alone,
cause j would leave 1 − Cⱼ·Gⱼ(x) of women childless, Gⱼ being log-gamma: its single-decrement table.
The hazards add, so the share childless is the product of the two.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from shussho.models import log_gamma
from shussho.models.history import AGES
from shussho.models.schedules.data import Schedules
from shussho.models.schedules.log_gamma import shares, timing
from shussho.models.schedules.model import BIRTHS, OK, Floats, Model, Parameter, Sketch, Start

CAUSES = ("premarital", "other")


def _alone(x: Floats, C: Floats, u: Floats, b: Floats, shape: Floats) -> tuple[Floats, Floats]:
    """A single-decrement table: births at each age, and the share childless at its start."""
    births = C * shares(x, u, b, shape)
    return births, 1 - C * log_gamma.cdf(x[0], u, b, shape) - np.cumsum(births, axis=1) + births


def by_cause(x: Floats, *parameters: Floats) -> Floats:
    """Each cause's births alone, times the share that the other has left childless at mid-age."""
    (first, left_by_first), (second, left_by_second) = _alone(x, *parameters[:4]), _alone(x, *parameters[4:])
    return np.hstack([first * (left_by_second - second / 2), second * (left_by_first - first / 2)])


def split(first_births: Schedules, premarital: ArrayLike) -> Schedules:
    """Schedules by cause, from those of first births and the rates of cause 1 among them."""
    rates = np.broadcast_to(np.asarray(premarital, dtype=float), first_births.rates.shape)
    if (rates < 0).any() or (rates > first_births.rates * (1 + 1e-9)).any():
        raise ValueError("premarital rates must lie between zero and the rates of first births")
    other = np.maximum(first_births.rates - rates, 0.0)
    both = np.hstack([np.where(np.isnan(other), np.nan, rates), other])
    return replace(first_births, rates=both, exposure=np.tile(first_births.exposure, 2))


def decrement_table(parameters: Sequence[float]) -> pd.DataFrame:
    """The multiple-decrement table, a row for each cause and age, from the model's eight parameters."""
    x, columns = AGES.to_numpy(dtype=float), [np.array([[value]]) for value in parameters]
    alone = [_alone(x, *columns[:4]), _alone(x, *columns[4:])]
    childless = (alone[0][1] * alone[1][1])[0]
    rates = by_cause(x, *columns).reshape(2, -1)
    return pd.DataFrame(
        {
            "cause": np.repeat(CAUSES, len(x)),
            "age": np.tile(AGES, 2),
            "childless": np.tile(childless, 2),
            "rate": rates.ravel(),
            "hazard": (rates / np.maximum(childless - rates.sum(axis=0) / 2, 1e-300)).ravel(),
            "single_decrement_rate": np.concatenate([births[0] for births, _ in alone]),
        }
    )


def _starts(s: Sketch) -> list[Start]:
    level = np.minimum(s.level, 0.98)
    return [
        (
            early,
            s.mean - lead * s.sd,
            width * s.sd,
            -0.6,
            1 - (1 - level) / (1 - early),
            s.mean,
            0.8 * s.sd,
            -0.3,
        )
        for early, lead, width in ((0.15 * level, 1.3, 0.45), (0.35 * level, 0.7, 0.7))
    ]


def _cause(number: int) -> tuple[Parameter, ...]:
    return Parameter(f"C{number}", 0.0, 1.0, at_upper=OK), *timing(str(number))


COMPETING_RISKS = Model(
    "competing_risks",
    "Log-gamma schedules of two competing causes of first birth",
    (*_cause(1), *_cause(2)),
    by_cause,
    _starts,
    series=BIRTHS,
    components=2,
    causes=2,
)
