"""The choices behind the hazard SVD."""

from shussho.models.assumptions import Assumptions, assume

PAPER = "Yoda, Iwasawa and Ishii, Modeling Fertility Age Schedule: A Semiparametric Approach"


class HazardSvdAssumptions(Assumptions):
    section = "hazard_svd"
    rank: int = assume(3, "Components kept, per birth order.", citation=PAPER, ge=1, le=44)
    weighted: bool = assume(
        True, "Weight ages by their mean rate, so that the noisy tails don't take over the components."
    )
    offset: float = assume(
        0.001, "Added to each hazard before its logarithm, and taken off after, to allow zeros.", gt=0, le=0.1
    )


DEFAULT = HazardSvdAssumptions.model_construct()
