"""The assumptions of the IPSS method, and users' scenarios."""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from shussho.models.assumptions import Assumptions, assume
from shussho.models.ipss.published import PAPER

VARIANTS = ("medium", "high", "low")
FACTORS = ("gamma", "marriage_age", "ceb", "kappa", "delta")

_Share = Annotated[float, Field(ge=0, lt=1)]
_Age = Annotated[float, Field(ge=18, le=40)]
_Births = Annotated[float, Field(gt=0, le=8)]
_Ratio = Annotated[float, Field(gt=0, le=3)]
_BirthsByOrder = _Births | tuple[_Births, _Births, _Births, _Births]
_RatioByOrder = _Ratio | tuple[_Ratio, _Ratio, _Ratio, _Ratio]
_BY_HAND = " Set by hand, for every variant; unset, it is estimated."
_BY_ORDER = " One number, or four for the orders 1, 2, 3 and 4+."


class _Scenario(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)
    base: Literal["medium", "high", "low"] | None = None
    gamma: _Share | None = None
    marriage_age: _Age | None = None
    ceb: _BirthsByOrder | None = None
    kappa: _RatioByOrder | None = None
    delta: _RatioByOrder | None = None


class IpssAssumptions(Assumptions):
    section = "ipss"

    preset: Literal["2006"] | None = assume(
        None, "2006 takes every factor from the published assumptions, whatever the data.", citation=PAPER
    )
    gamma: _Share | None = assume(
        None, "γ, the share of the reference cohort never married at 50." + _BY_HAND
    )
    marriage_age: _Age | None = assume(None, "The reference cohort's mean age at first marriage." + _BY_HAND)
    ceb: _BirthsByOrder | None = assume(
        None,
        "CEB*, the births per first-married couple expected from the age at marriage." + _BY_HAND + _BY_ORDER,
    )
    kappa: _RatioByOrder | None = assume(
        None, "κ, couples' births over those expected." + _BY_HAND + _BY_ORDER
    )
    delta: _RatioByOrder | None = assume(
        None, "δ, the effect of divorce, widowhood and remarriage." + _BY_HAND + _BY_ORDER
    )
    scenarios: dict[str, dict[str, Any]] = assume(
        {},
        "Further variants by name. Each starts from its base (medium unless given) and sets any of gamma, "
        "marriage_age, ceb, kappa and delta. One named medium, high or low changes that variant.",
    )
    published_for: tuple[str, ...] = assume(
        ("JPN",),
        "Populations that may be projected from Japan's published factors alone, with no data on any.",
    )

    reference_age: int = assume(
        15,
        "The reference cohort is the one that turns this age in the last data year.",
        citation=PAPER,
        ge=0,
        le=20,
    )
    trend_cohorts: int = assume(
        15, "Cohorts after the reference cohort for which the trends go on.", citation=PAPER, ge=0, le=50
    )
    taper: float = assume(
        0.3, "Rate per cohort at which a continuing trend slows after the reference cohort.", gt=0, le=5
    )
    convergence: float = assume(
        0.08,
        "The least rate per cohort at which a converging trend slows; the data may ask for more.",
        gt=0,
        le=1,
    )
    slope_sd: float = assume(
        0.05,
        "Prior standard deviation of a trend's relative change per cohort. It calms sparse series.",
        gt=0,
    )
    trend_years: int = assume(
        20, "Years behind the trends of the hazards and of the marital histories.", citation=PAPER, ge=5
    )
    recent_years: int = assume(10, "Years whose mean level the high variant holds.", citation=PAPER, ge=1)

    marriages_counted: Literal["same_year", "registered"] = assume(
        "same_year",
        "What the first marriages by age count: those registered in the year in which they began, as in "
        "Japan's vital statistics, or all that were registered in the year. Used with a table of delays.",
    )
    survey_age: int = assume(
        40,
        "Women surveyed at this age or over count as having all their children.",
        citation=PAPER,
        ge=35,
        le=60,
    )
    base_cohorts: int = assume(
        20, "The survey's earliest cohorts, which give CEB* and for which κ is 1.", citation=PAPER, ge=1
    )
    kappa_cohorts: int = assume(
        13, "The survey's latest cohorts, which give κ's trend.", citation=PAPER, ge=5
    )
    marriage_age_degree: int = assume(
        2, "Degree of the polynomial in age at marriage in the logistic regressions.", ge=1, le=3
    )

    correction: Literal["published", "data"] = assume(
        "published",
        "The table ξ that corrects the log-gamma: the paper's, or derived from the data.",
        citation=PAPER,
    )
    correction_cohorts: int = assume(
        21, "The earliest complete cohorts, from which ξ is derived.", citation=PAPER, ge=1
    )
    phi: float = assume(1.0, "φ, the strength of the correction.", citation=PAPER, ge=0, le=2)
    rho: float | None = assume(
        None,
        "ρ, the strength of the correction of first births for premarital conceptions. Unset, it is fitted.",
        citation=PAPER,
        ge=0,
        le=10,
    )
    age_limit: float = assume(
        44.0,
        "Age at which the end of fecundity halves the curve's rates. 70 gives the paper's curve.",
        ge=40,
        le=70,
    )
    age_limit_scale: float = assume(1.5, "Scale, in years, of that logistic decline.", ge=0.5, le=5)
    fitted_share: float = assume(
        0.95,
        "A cohort is fitted by itself once it is past the age by which this share of recent events occur.",
        ge=0.6,
        lt=1,
    )
    join_weight: float = assume(
        10_000,
        "Weight, in women per cohort, of the young cohorts' observed rates against the smoothness of the "
        "join to the reference cohort. At 0 the join is a cubic curve that ignores them.",
        ge=0,
        le=1e6,
    )
    residual_fade: float = assume(
        0.25,
        "Rate per year at which the last year's residual and the first year's correction fade.",
        gt=0,
        le=10,
    )
    first_year: bool = assume(
        True, "Correct the first projected year with the monthly births known for it.", citation=PAPER
    )

    standard_years: int = assume(
        5,
        "Last years whose mean rates are the standards of nationals and foreign women.",
        citation=PAPER,
        ge=1,
    )
    share_years: int = assume(
        6,
        "Last years behind c_J, the share of foreign mothers' children who are nationals.",
        citation=PAPER,
        ge=1,
    )

    @field_validator("preset", mode="before")
    @classmethod
    def _preset_as_text(cls, value: Any) -> Any:
        return str(value) if isinstance(value, int) else value

    @field_validator("scenarios")
    @classmethod
    def _check_scenarios(cls, scenarios: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        checked = {}
        for name, settings in scenarios.items():
            if not re.fullmatch(r"\w[\w -]{0,39}", name):
                raise ValueError(f"scenario {name!r}: a name is up to 40 letters, digits, spaces, - or _")
            try:
                checked[name] = _Scenario(**settings).model_dump(mode="json", exclude_none=True)
            except ValidationError as error:
                fault = error.errors()[0]
                unknown = f"unknown; a scenario can set base, {', '.join(FACTORS)}"
                cause = unknown if fault["type"] == "extra_forbidden" else fault["msg"]
                raise ValueError(f"scenario {name}, {fault['loc'][0]}: {cause}") from None
        return checked
