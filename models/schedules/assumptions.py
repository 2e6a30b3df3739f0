"""The assumptions behind fitting and comparing age schedules."""

from typing import Literal, Self

from pydantic import model_validator

from shussho.models.assumptions import Assumptions, assume
from shussho.models.errors import UsageError
from shussho.models.schedules.constraints import Constrained
from shussho.models.schedules.registry import MODELS

Estimator = Literal["least_squares", "maximum_likelihood"]

MAX_LEVEL_ERROR = 0.25


class ScheduleAssumptions(Assumptions):
    section = "schedules"
    models: tuple[str, ...] = assume((), "The models to fit; empty for all.")
    estimator: Estimator = assume(
        "least_squares",
        "least_squares on rates, or maximum_likelihood on Poisson counts, which needs exposures.",
        citation="Hoem et al. (1981) and Nakazawa (2003) use least squares",
    )
    fixed: dict[str, dict[str, float]] = assume(
        {name: dict(model.constants) for name, model in MODELS.items() if model.constants},
        "Parameters held at a value, by model. The constants shown keep these values unless they are given.",
        citation="Goldstein (2010) for infertility; Kaneko (2008) for phi; otherwise shussho's own choice",
    )
    bounds: dict[str, dict[str, tuple[float, float]]] = assume(
        {}, "The lowest and highest value of a parameter, by model."
    )
    max_level_error: float = assume(
        MAX_LEVEL_ERROR, "A fit whose level has a larger relative standard error is not identified.", gt=0
    )
    youngest_cohort_age: int = assume(25, "A cohort is fitted once it is observed to this exact age.", ge=18)
    complete_age: int = assume(45, "A schedule observed to this exact age is complete.", ge=40, le=55)
    marital_zeros: bool = assume(
        False, "Put in marital rates of zero at unobserved ages from 12, as the R package fmsb does."
    )
    held_out_every: int = assume(4, "One age in so many is held out to score a model.", ge=2)
    censoring_ages: tuple[int, ...] = assume(
        (25, 30, 35, 40), "Exact ages at which complete cohorts are cut to measure the bias from censoring."
    )
    censoring_every: int = assume(5, "The bias is measured on cohorts that are multiples of this.", ge=1)
    censoring_orders: tuple[str, ...] = assume(("all", "1"), "The birth orders on which it is measured.")
    svd_folds: int = assume(
        5, "Blocks of cohorts; the hazard SVD is scored on each, trained on the rest.", ge=2
    )

    @model_validator(mode="after")
    def _known_names(self) -> Self:
        for name in (*self.models, *self.fixed, *self.bounds):
            if name not in MODELS:
                raise ValueError(f"there is no schedule model {name}; choose from {', '.join(MODELS)}")
            try:
                Constrained.of(MODELS[name], self.fixed.get(name), self.bounds.get(name))
            except UsageError as error:
                raise ValueError(str(error)) from None
        return self
