"""The whole method, from a history to projected rates."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from shussho.models.errors import NotApplicable
from shussho.models.history import AGES, History, squares_to_cohorts
from shussho.models.ipss import tables
from shussho.models.ipss.assumptions import IpssAssumptions
from shussho.models.ipss.cohorts import Observed, assumed_parameters
from shussho.models.ipss.correction import derive_table
from shussho.models.ipss.evidence import Estimated, Evidence, corrected_marriages, estimate
from shussho.models.ipss.fitting import fit
from shussho.models.ipss.orders import four_orders
from shussho.models.ipss.periods import PartYear, first_year_scales, to_periods
from shussho.models.ipss.record import factor_estimates, factor_warnings
from shussho.models.ipss.reference import BASELINE_AGE, Reference, Variant, variant_settings
from shussho.models.ipss.schedule import MARRIAGE, ORDERS, PREMARITAL, Schedule
from shussho.models.ipss.timing import reference_rates
from shussho.models.log_gamma import Floats
from shussho.models.log_gamma_correction import TABLE
from shussho.models.order_shares import divide
from shussho.models.projection import MEDIUM, Estimate, Projection

Rates = dict[tuple[str, str], pd.DataFrame]


def project(
    history: History,
    assumptions: IpssAssumptions | None = None,
    evidence: Evidence | None = None,
    horizon: int = 50,
) -> Projection:
    """Project the birth orders 1, 2, 3 and 4+, in the three variants and every scenario."""
    assumptions, evidence = assumptions or IpssAssumptions(), evidence or Evidence()
    year = history.last_year
    periods, cohorts = four_orders(history)
    cohort = year - assumptions.reference_age
    wanted = [year - BASELINE_AGE, *range(cohort, cohort + assumptions.trend_cohorts + 1)]
    found = Estimated() if assumptions.preset else estimate(evidence, wanted, cohort, assumptions)
    _require_own_factors(history.population, found, assumptions)

    marriages = (
        corrected_marriages(evidence, assumptions) if "marriages" in found.sources.get("gamma", "") else None
    )
    others = {MARRIAGE: marriages, PREMARITAL: evidence.premarital_births}
    cohorts |= {event: squares_to_cohorts(rates) for event, rates in others.items() if rates is not None}
    derived = derive_table(cohorts, assumptions.correction_cohorts)
    table, warnings = _correction(derived, assumptions)
    schedules = {
        event: Schedule(event, table, assumptions.phi, assumptions.rho) for event in (MARRIAGE, *ORDERS)
    }
    timing = reference_rates(periods, cohorts, cohort, assumptions)
    patterns = {order: fit(schedules[order], timing[[order]].to_numpy().T)[0] for order in ORDERS}
    observed = {o: Observed.from_rates(schedules[o], periods[o], cohorts[o], assumptions) for o in ORDERS}

    levels = timing.sum().to_numpy()
    reference = Reference(
        cohort, found, levels / levels.sum(), schedules[MARRIAGE], patterns["1"], assumptions
    )
    settings = variant_settings(assumptions)
    variants = {name: reference.variant(name, *setting) for name, setting in settings.items()}
    estimates = factor_estimates(reference, variants)
    warnings = factor_warnings(reference, variants) + warnings + _history_warnings(history)

    last = divide(history.rates["all"][[year]], {order: periods[order][[year]] for order in ORDERS})
    rates: Rates = {}
    paths = []
    for name, variant in variants.items():
        by_order = pd.DataFrame({c: f.levels for c, f in variant.factors.items()}, index=ORDERS)
        marrying_later = (
            pd.Series({c: f.marriage_age for c, f in variant.factors.items()}) - reference.marriage_age()
        )
        ages = []
        for order, each in observed.items():
            assumed = assumed_parameters(patterns[order], by_order.loc[order], marrying_later)
            parameters = each.cohorts(assumed, assumptions)
            by_cohort = pd.DataFrame(each.schedule.rates(parameters.to_numpy()).T, AGES, parameters.index)
            rates[name, order] = to_periods(
                by_cohort, last[order][year], year, horizon, assumptions.residual_fade
            )
            paths.append(tables.cohort_table(name, each, parameters, cohort))
            ages.append(round(float(each.schedule.mean_age(assumed.to_numpy()[0])), 4))
        rates[name, "all"] = sum(rates[name, order] for order in ORDERS)
        source = "orders 1, 2, 3 and 4+: the trends of the parity hazards, and the variant's age at marriage"
        estimates.append(Estimate(f"ipss.{name}.mean_ages", ages, source))
    if marriages is not None:
        first = Observed.from_rates(schedules[MARRIAGE], marriages, cohorts[MARRIAGE], assumptions)
        paths += [
            _marriage_path(name, v, settings[name][0], first, reference) for name, v in variants.items()
        ]
    if evidence.part_year is not None and assumptions.first_year:
        rates = _correct_first_year(rates, history, evidence.part_year, estimates, warnings)

    factors = reference.baseline(wanted[0])
    baseline = None if factors is None else (wanted[0], factors)
    details = {
        tables.FACTORS: tables.factor_table(variants, baseline),
        tables.DECOMPOSITION: tables.decomposition_table(variants, baseline),
        tables.COHORTS: pd.concat(paths, ignore_index=True),
        tables.CORRECTION: tables.correction_table(derived, table),
    }
    return Projection(year, rates, details=details, estimates=tuple(estimates), warnings=tuple(warnings))


def _require_own_factors(population: str, found: Estimated, assumptions: IpssAssumptions) -> None:
    """Japan's published factors alone would give any population Japan's future."""
    by_hand = any(given for _, given in variant_settings(assumptions).values())
    if not (found.sources or by_hand or assumptions.preset or population in assumptions.published_for):
        notes = "".join(f" {note}" for notes in found.notes.values() for note in notes)
        raise NotApplicable(
            "it has no marriages by age, censuses or survey to estimate a factor from, and the published "
            f"factors are Japan's; set factors by hand, or list it in ipss.published_for.{notes}".rstrip(".")
        )


def _correction(
    derived: Mapping[str, Floats], assumptions: IpssAssumptions
) -> tuple[dict[str, Floats], list[str]]:
    if assumptions.correction == "published":
        return dict(TABLE), []
    lacking = ", ".join(event for event in TABLE if event not in derived)
    warning = f"No complete cohort gives the correction for {lacking}: the published table is used for it."
    return {**TABLE, **derived}, [warning] if lacking else []


def _history_warnings(history: History) -> list[str]:
    years = history.scaled_years.get("1", ())
    if not years:
        return []
    return [
        f"The cohort schedules rest on birth orders by age that are estimated for {min(years)}-{max(years)}."
    ]


def _marriage_path(
    name: str, variant: Variant, base: str, first: Observed, reference: Reference
) -> pd.DataFrame:
    totals = pd.DataFrame({cohort: factors.totals() for cohort, factors in variant.factors.items()})
    assumed = reference.marriage_parameters(
        list(totals.columns), base, totals.loc["gamma"].to_numpy(), totals.loc["marriage_age"].to_numpy()
    )
    parameters = first.cohorts(pd.DataFrame(assumed, index=totals.columns), reference.assumptions)
    return tables.cohort_table(name, first, parameters, reference.cohort)


def _correct_first_year(
    rates: Rates, history: History, known: PartYear, estimates: list[Estimate], warnings: list[str]
) -> Rates:
    year = history.last_year
    exposure = None if history.exposure is None else history.exposure.reindex(columns=[year - 1, year])
    if exposure is None or exposure.loc[15:49].isna().any(axis=None):
        warnings.append(
            f"The monthly births of {year + 1} were not used: that takes the women of {year - 1}-{year}."
        )
        return rates
    first = {variant: matrix[year + 1] for (variant, order), matrix in rates.items() if order == "all"}
    scales = first_year_scales(first, history.rates["all"][year], exposure, known)
    source = f"births in {known.months} months of {year + 1}, {known.change - 1:+.1%} on the year before"
    estimates.append(Estimate("ipss.first_year_scale", round(scales[MEDIUM], 6), source))
    return {
        (variant, order): matrix * np.where(matrix.columns == year + 1, scales[variant], 1.0)
        for (variant, order), matrix in rates.items()
    }
