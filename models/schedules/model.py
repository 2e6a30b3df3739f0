"""What a model of the age schedule is: a curve, its parameters, and where to start looking for them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

OK = "ok"
LIMIT = "limit"
AT_BOUND = "at_bound"
USABLE = (OK, LIMIT)

BIRTHS = ("births",)
EVENTS = ("births", "first_marriages")
ANY_SERIES = ("births", "first_marriages", "marital_births")


@dataclass(frozen=True)
class Parameter:
    """A parameter and the range in which it is sought."""

    name: str
    lower: float = -np.inf
    upper: float = np.inf
    log: bool = False
    """Whether the search runs on its logarithm."""
    pole: float | None = None
    """If given, the search runs on 1/(pole − value), which brings an infinite value within reach."""
    at_lower: str = AT_BOUND
    """The status of a fit that ends at ``lower``."""
    at_upper: str = AT_BOUND
    edge: bool = False
    """Whether it is an age at which the curve starts or ends. The loss then has a hollow in every year."""

    def to_search(self, value: Floats) -> Floats:
        if self.pole is not None:
            return 10 / (self.pole - value)
        return np.log(value) if self.log else value

    def from_search(self, value: Floats) -> Floats:
        if self.pole is not None:
            return self.pole - 10 / value
        return np.exp(value) if self.log else value


def positive(name: str, lower: float = 0.0, upper: float = np.inf) -> Parameter:
    return Parameter(name, lower, upper, log=True)


@dataclass(frozen=True)
class Sketch:
    """Rough features of observed schedules, one value for each, from which starting values are made."""

    level: Floats
    mean: Floats
    sd: Floats
    bumps: Floats
    """The three ages that stand out most from their neighbours, shaped (3, schedule)."""


Start = Sequence[Floats | float]


@dataclass(frozen=True)
class Model:
    """A family of age schedules."""

    name: str
    description: str
    parameters: tuple[Parameter, ...]
    curve: Callable[..., Floats]
    """``curve(x, *parameters, **constants)``: rates at the consecutive completed ages ``x``.

    Parameters are columns, with a row for each schedule. A model with several causes gives their
    rates side by side.
    """
    starts: Callable[[Sketch], list[Start]]
    constants: Mapping[str, float] = field(default_factory=dict)
    """Values that are never estimated, and that ``fixed`` can change."""
    derived: Callable[..., Mapping[str, Floats]] | None = None
    """The parameters of another form of the same curve."""
    series: tuple[str, ...] = EVENTS
    """What a refresh fits it to."""
    components: int = 1
    causes: int = 1
    in_order: Callable[[Floats], Floats] | None = None
    """For a mixture: the same rows of parameters, with the earlier component first."""
    for_event: Callable[[str], Model | None] | None = None
    """For a model whose curve depends on the birth order: that version, or None if there is none."""

    @property
    def names(self) -> list[str]:
        return [parameter.name for parameter in self.parameters]

    def rates(self, ages: ArrayLike, **values: Any) -> Floats:
        """Rates at whole ages, from parameters by name. Arrays of parameters give a row for each."""
        wanted = np.asarray(ages, dtype=int)
        x = np.arange(wanted.min(), wanted.max() + 1, dtype=float)
        if wrong := set(self.names).symmetric_difference(set(values) - set(self.constants)):
            raise ValueError(f"{self.name} takes {', '.join(self.names)}; check {', '.join(sorted(wrong))}")
        columns = np.broadcast_arrays(*(np.asarray(values.pop(name), dtype=float) for name in self.names))
        with np.errstate(all="ignore"):
            curve = self.curve(x, *(c.reshape(-1, 1) for c in columns), **{**self.constants, **values})
        by_cause = curve.reshape(len(curve), self.causes, len(x))[..., wanted - wanted.min()]
        return by_cause.sum(axis=1).reshape(*columns[0].shape, len(wanted))


def exact_ages(x: Floats) -> Floats:
    """The birthdays that bound the consecutive completed ages ``x``."""
    return np.append(x, x[-1] + 1)


def rises(cumulative: Floats) -> Floats:
    """Rates from a cumulative curve at :func:`exact_ages`."""
    return cumulative[..., 1:] - cumulative[..., :-1]
