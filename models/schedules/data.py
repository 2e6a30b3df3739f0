"""Observed schedules, in the form that the fitter takes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from shussho.models.history import AGES
from shussho.models.schedules.model import Floats, Sketch

YOUTH = 15
"""A schedule observed from this age is observed from its start."""


@dataclass(frozen=True)
class Schedules:
    """Schedules on the same age groups, a row for each. Make them with :meth:`of` or :meth:`from_frame`."""

    ages: NDArray[np.int64]
    spans: NDArray[np.int64]
    rates: Floats
    """NaN where an age is not observed. With several causes, their rates stand side by side."""
    exposure: Floats
    index: pd.Index

    @classmethod
    def of(
        cls,
        ages: ArrayLike,
        rates: ArrayLike,
        exposure: ArrayLike | None = None,
        spans: ArrayLike | None = None,
        index: pd.Index | None = None,
    ) -> Schedules:
        """From the lower bounds of the age groups, and one row of rates or many.

        Without ``spans``, every group is as wide as the smallest step between ages.
        """
        lower = np.asarray(ages, dtype=float)
        if lower.ndim != 1 or not len(lower) or (lower % 1 != 0).any() or (np.diff(lower) <= 0).any():
            raise ValueError("ages must be whole numbers in increasing order")
        if spans is None:
            spans = np.diff(lower).min() if len(lower) > 1 else 1
        widths = np.broadcast_to(np.asarray(spans, dtype=np.int64), lower.shape)
        if lower[0] < 1 or (widths < 1).any() or (widths[:-1] > np.diff(lower)).any():
            raise ValueError("age groups must start at 1 or later, be a year wide or more, and not overlap")
        values = np.array(rates, dtype=float, ndmin=2, order="C")
        if values.ndim != 2 or values.shape[1] != len(lower):
            raise ValueError(
                f"rates need a column for each of {len(lower)} ages; their shape is {values.shape}"
            )
        women = np.array(np.broadcast_to(np.nan if exposure is None else exposure, values.shape), dtype=float)
        if any((array < 0).any() or np.isinf(array).any() for array in (values, women)):
            raise ValueError("rates and exposures can't be negative or infinite")
        values[women == 0] = np.nan
        labels = pd.RangeIndex(len(values)) if index is None else index
        return cls(lower.astype(np.int64), widths, values, np.ascontiguousarray(women), labels)

    @classmethod
    def from_frame(cls, rates: pd.DataFrame, exposure: pd.DataFrame | None = None) -> Schedules:
        """From a frame with ages down the side and a column for each year or cohort."""
        women = None if exposure is None else exposure.reindex_like(rates).to_numpy(dtype=float).T
        return cls.of(rates.index, rates.to_numpy(dtype=float).T, women, index=rates.columns)

    def __len__(self) -> int:
        return len(self.rates)

    @property
    def causes(self) -> int:
        return self.rates.shape[1] // len(self.ages)

    @cached_property
    def grid(self) -> Floats:
        """The single ages at which curves are evaluated: 12 to 55, and any others that are observed."""
        return np.arange(
            min(AGES[0], self.ages[0]), max(AGES.stop, self.ages[-1] + self.spans[-1]), dtype=float
        )

    def to_groups(self, curves: Floats) -> Floats:
        """Mean rates in the age groups, from rates on :attr:`grid` along the last axis."""
        if len(self.ages) == len(self.grid) and curves.shape[-1] == self.rates.shape[1]:
            return curves
        # A product for each row, so that a row's rounding does not depend on how many there are.
        by_cause = (
            curves.reshape(len(curves), curves.shape[1] // len(self.grid), len(self.grid)) @ self._averaging
        )
        return (
            by_cause.sum(axis=1) if self.causes == 1 else by_cause.reshape(len(curves), self.rates.shape[1])
        )

    @cached_property
    def _averaging(self) -> Floats:
        x = self.grid[:, None]
        return ((x >= self.ages) & (x < self.ages + self.spans)) / self.spans

    def take(self, rows: ArrayLike) -> Schedules:
        """The schedules at these positions, or where this mask is true."""
        rows = np.asarray(rows)
        return replace(self, rates=self.rates[rows], exposure=self.exposure[rows], index=self.index[rows])

    def without(self, hidden: ArrayLike) -> Schedules:
        """The same schedules with some cells unobserved."""
        return replace(self, rates=np.where(np.asarray(hidden), np.nan, self.rates))

    def censored(self, age: int) -> Schedules:
        """The schedules as they were known at an exact age."""
        return self.without(np.tile(self.ages + self.spans > age, self.causes))

    def sketch(self) -> Sketch:
        """Level, mean and standard deviation of the observed rates, allowing for a missing right side."""
        rates = self.rates.reshape(len(self), self.causes, -1).sum(axis=1)
        middle = self.ages + self.spans / 2
        last = rates.shape[1] - 1 - np.argmax(~np.isnan(rates[:, ::-1]), axis=1)
        events = np.nan_to_num(rates) * self.spans
        level = events.sum(axis=1)
        mean = (events * middle).sum(axis=1) / level
        sd = np.sqrt((events * (middle - mean[:, None]) ** 2).sum(axis=1) / level)
        # Cut at its peak, a bell has lost half its level, and its mean and spread have fallen too.
        cut = rates[np.arange(len(self)), last] / np.nan_to_num(rates).max(axis=1)
        level, mean, sd = level * (1 + cut), mean + cut * sd, np.maximum(sd * (1 + cut / 2), 1.5)
        excess = np.nan_to_num(rates - level[:, None] * _bell(middle - mean[:, None], sd[:, None]))
        return Sketch(level, mean, sd, _bumps(middle, excess))


def _bell(distance: Floats, sd: Floats | float) -> Floats:
    return np.exp(-0.5 * (distance / sd) ** 2) / (sd * np.sqrt(2 * np.pi))


def _bumps(ages: Floats, excess: Floats) -> Floats:
    """The highest peaks of ``excess``, lightly smoothed, above its broad trend."""
    apart = ages[:, None] - ages
    height = np.einsum("na,ab->nb", excess, _bell(apart, 1.0) - 0.7 * _bell(apart, 3.0))
    peaks = []
    for _ in range(3):
        peaks.append(ages[height.argmax(axis=1)])
        height = np.where(np.abs(ages - peaks[-1][:, None]) < 3, -np.inf, height)
    return np.array(peaks)
