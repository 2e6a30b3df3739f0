"""Deriving the empirical correction from complete cohorts (appendix 1, 3-1 and 3-2).

    ξ(z) = F(u + bz)/F(50) − G(u + bz)

G is each cohort's uncorrected fit. ξ is read at exact ages, interpolated to the table's z, and averaged
over cohorts. ξᴾ is ξ of all first births less ξ of those not conceived before marriage.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from shussho.models import log_gamma
from shussho.models.ipss.fitting import fit, seen_from_youth
from shussho.models.ipss.schedule import MARRIAGE_AGES, PREMARITAL, SHAPE, Schedule, location_and_scale
from shussho.models.log_gamma import Floats
from shussho.models.log_gamma_correction import Z


def derive_table(rates: Mapping[str, pd.DataFrame], cohorts: int) -> dict[str, Floats]:
    """ξ at ``Z`` from the earliest ``cohorts`` complete cohorts, for each event that has any.

    ``rates`` are age by cohort. Those under ``premarital`` are first births conceived before marriage.
    """
    table = {}
    for event, matrix in rates.items():
        if event == PREMARITAL:
            others = _complete("1", (rates["1"] - matrix).clip(lower=0), cohorts)
            if not others.empty:
                table[event] = _residual("1", _complete("1", rates["1"][others.columns], cohorts))
                table[event] -= _residual("1", others)
        elif not (complete := _complete(event, matrix, cohorts)).empty:
            table[event] = _residual(event, complete)
    return table


def _complete(event: str, rates: pd.DataFrame, cohorts: int) -> pd.DataFrame:
    rates = seen_from_youth(Schedule(event), rates)
    return rates.loc[:, rates.loc[MARRIAGE_AGES[-1]].notna() & (rates.sum() > 0)].iloc[:, :cohorts]


def _residual(event: str, rates: pd.DataFrame) -> Floats:
    from scipy.interpolate import PchipInterpolator

    parameters = fit(Schedule(event, phi=0.0), rates.to_numpy().T)
    cumulative = rates.loc[: MARRIAGE_AGES[-1]].cumsum()
    ages = np.append(cumulative.index[0], cumulative.index + 1)
    curves = []
    for reached, u, b, shape in zip(
        cumulative.to_numpy().T, *location_and_scale(parameters), parameters[:, SHAPE], strict=True
    ):
        # Beyond the observed ages F is 0 or F(50), so that ξ dies away with G's tails.
        observed = PchipInterpolator(ages, np.append(0.0, reached / reached[-1]))
        curves.append(observed(np.clip(u + b * Z, ages[0], ages[-1])) - log_gamma.cdf(Z, 0.0, 1.0, shape))
    return np.mean(curves, axis=0)
