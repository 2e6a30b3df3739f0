"""The method's workings, as the tables of the warehouse."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from shussho.models.ipss.cohorts import Observed
from shussho.models.ipss.factors import Factors, decompose
from shussho.models.ipss.reference import Variant
from shussho.models.ipss.schedule import LOG_LEVEL, ORDERS, RHO, SHAPE, location_and_scale
from shussho.models.log_gamma import Floats
from shussho.models.log_gamma_correction import TABLE, Z
from shussho.models.projection import MEDIUM

FACTORS = "projection.ipss_factors"
DECOMPOSITION = "projection.ipss_decomposition"
COHORTS = "projection.ipss_cohorts"
CORRECTION = "fit.ipss_correction"
NAMES = (FACTORS, DECOMPOSITION, COHORTS, CORRECTION)


def factor_table(variants: Mapping[str, Variant], baseline: tuple[int, Factors] | None) -> pd.DataFrame:
    rows = []
    for name, variant in variants.items():
        reference = min(variant.factors)
        cohorts = ([baseline] if baseline else []) + list(variant.factors.items())
        for cohort, factors in cohorts:
            role = "baseline" if cohort < reference else "reference" if cohort == reference else "later"
            common = {"variant": name, "cohort": cohort, "role": role, **factors.totals()}
            rows.append({**common, "birth_order": "all", "completed_fertility": factors.ctfr})
            by_order = zip(ORDERS, factors.ceb, factors.kappa, factors.delta, factors.levels, strict=True)
            columns = ("birth_order", "ceb", "kappa", "delta", "completed_fertility")
            rows += [common | dict(zip(columns, values, strict=True)) for values in by_order]
    return pd.DataFrame(rows)


def decomposition_table(
    variants: Mapping[str, Variant], baseline: tuple[int, Factors] | None
) -> pd.DataFrame:
    """In each variant, baseline to reference cohort to last cohort; and the medium to every other."""
    rows = []
    for name, variant in variants.items():
        reference, last = min(variant.factors), max(variant.factors)
        pairs = [(name, *baseline, reference)] if baseline else []
        if last > reference:
            pairs.append((name, reference, variant.factors[reference], last))
        if name != MEDIUM:
            pairs.append((MEDIUM, reference, variants[MEDIUM].factors[reference], reference))
        for from_variant, from_cohort, start, cohort in pairs:
            for factor, part in decompose(start, variant.factors[cohort]).items():
                rows.append((from_variant, from_cohort, name, cohort, factor, part))
    return pd.DataFrame(
        rows, columns=["from_variant", "from_cohort", "variant", "cohort", "factor", "contribution"]
    )


def cohort_table(variant: str, observed: Observed, parameters: pd.DataFrame, reference: int) -> pd.DataFrame:
    event, values, cohorts = observed.schedule.event, parameters.to_numpy(), parameters.index
    u, b = location_and_scale(values)
    stages = [cohorts.isin(observed.fitted.index), cohorts < reference]
    return pd.DataFrame(
        {
            "variant": variant,
            "event": event,
            "cohort": cohorts,
            "stage": np.select(stages, ["fitted", "joined"], "assumed"),
            "level": np.exp(values[:, LOG_LEVEL]),
            "u": u,
            "b": b,
            "shape": values[:, SHAPE],
            "phi": observed.schedule.phi,
            "rho": values[:, RHO] if event == "1" else np.nan,
            "mean_age": observed.schedule.mean_age(values),
        }
    )


def correction_table(derived: Mapping[str, Floats], used: Mapping[str, Floats]) -> pd.DataFrame:
    return pd.concat(
        [
            pd.DataFrame(
                {
                    "event": event,
                    "z": Z,
                    "published": TABLE[event],
                    "derived": derived.get(event, np.nan),
                    "used": used[event],
                }
            )
            for event in TABLE
        ],
        ignore_index=True,
    )
