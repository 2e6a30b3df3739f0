"""The singular value decomposition of cohort hazards of birth, and projections made from it."""

from shussho.models.hazard_svd.assumptions import HazardSvdAssumptions
from shussho.models.hazard_svd.completion import complete
from shussho.models.hazard_svd.decomposition import Decomposition, decompose, decompose_rates

__all__ = ["Decomposition", "HazardSvdAssumptions", "complete", "decompose", "decompose_rates"]
