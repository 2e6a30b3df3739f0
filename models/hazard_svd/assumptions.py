"""The choices behind the hazard SVD."""

from typing import Literal

from shussho.models.assumptions import Assumptions, assume

PAPER = "Yoda, Iwasawa and Ishii, Modeling Fertility Age Schedule: A Semiparametric Approach"
BACKTESTED = "shussho's own choice, from backtests on HFD's countries other than Japan"


class HazardSvdAssumptions(Assumptions):
    section = "hazard_svd"
    rank: int = assume(3, "Components kept, per birth order; 44 keeps all.", citation=PAPER, ge=1, le=44)
    hazard: Literal["hazard", "parity_hazard"] = assume(
        "hazard",
        "Who is at risk: all women without a birth of this order, or those of the parity before it.",
        citation=PAPER,
    )
    weighted: bool = assume(
        True, "Weight ages by their births, and cohorts by how much of them is reliably observed."
    )
    weight_cohorts: int = assume(
        10, "An age's weight is its mean rate in this many latest cohorts.", citation=BACKTESTED, ge=1
    )
    offset: float = assume(
        0.001, "Added to each hazard before its logarithm, and taken off after, to allow zeros.", gt=0, le=0.1
    )
    reliable_share: float = assume(
        0.02, "A hazard loses weight when a smaller share of the cohort is at risk.", gt=0, lt=1
    )
    latest_first_age: int = assume(
        15,
        "A cohort is fitted only if observed from this age or earlier; unseen births before it count as none.",
        citation="Human Fertility Database, cohort fertility tables",
        ge=12,
        le=20,
    )
    oldest_age: int = assume(
        40, "At least one cohort must be observed from its youth through this age.", ge=30, le=55
    )
    smoothness: float = assume(
        10.0,
        "How closely α and the scores of an unfinished cohort follow its neighbours' trend.",
        citation=BACKTESTED,
        ge=0.001,
        le=1e6,
    )
    damping: float = assume(
        0.85,
        "Share of the trend in α and the scores that passes to the next cohort; 0 holds them level.",
        citation=BACKTESTED,
        ge=0,
        lt=1,
    )
    cohort_residual_kept: float = assume(
        0.8,
        "Share of an age's last residual that passes to each next cohort, when cohorts are completed.",
        citation=BACKTESTED,
        ge=0,
        le=1,
    )
    rounds: int = assume(
        3, "Times that cohorts are completed and decomposed again.", citation=BACKTESTED, ge=1, le=50
    )
    jump_off_residual_kept: float = assume(
        0.95,
        "Share of the jump-off year's residual that passes to each next year.",
        citation=BACKTESTED,
        ge=0,
        le=1,
    )
    highest_progression: float = assume(
        0.5, "At most this share of the women of a parity move to the next in one year.", gt=0, lt=1
    )


DEFAULT = HazardSvdAssumptions.model_construct()
