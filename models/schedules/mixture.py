"""What the mixtures of two curves share: starting values, and a fixed order of components.

A mixture's parameters are its level, the earlier component's share, and two for each component.
A component's standard deviation is held above about a year: a narrower one fits the noise of one age.
"""

from collections.abc import Callable

import numpy as np

from shussho.models.schedules.model import Floats, Parameter, Sketch, Start

SHARE = Parameter("m", 0.0, 1.0)

# The first component's share, then each one's mean and spread in standard deviations of the whole.
_SPLITS = (
    (0.50, -0.55, 0.60, 0.55, 0.90),
    (0.15, -1.30, 0.35, 0.25, 0.85),
    (0.35, -0.90, 0.45, 0.50, 0.75),
    (0.85, -0.25, 0.75, 1.40, 0.65),
    (0.25, -0.40, 0.45, 0.10, 1.10),
    (0.65, -0.10, 1.10, 0.20, 0.55),
)


def splits(sketch: Sketch, component: Callable[[Floats, Floats], Start], unit: float = 1.0) -> list[Start]:
    """Ways to split a schedule in two. ``component`` gives parameters from a mean and a spread."""
    narrow, whole = np.full_like(sketch.sd, 1.3), component(sketch.mean, sketch.sd)
    on_bumps: list[Start] = [
        (sketch.level * unit, 0.04, *component(age, narrow), *whole) for age in sketch.bumps
    ]
    return on_bumps + [
        (
            sketch.level * unit,
            share,
            *component(sketch.mean + mean_1 * sketch.sd, sd_1 * sketch.sd),
            *component(sketch.mean + mean_2 * sketch.sd, sd_2 * sketch.sd),
        )
        for share, mean_1, sd_1, mean_2, sd_2 in _SPLITS
    ]


def earlier_first(mean: Callable[[Floats, Floats], Floats]) -> Callable[[Floats], Floats]:
    """Order components by ``mean``, a function of a component's two parameters."""

    def in_order(values: Floats) -> Floats:
        swapped = values[:, [0, 1, 4, 5, 2, 3]]
        swapped[:, 1] = 1 - swapped[:, 1]
        later = mean(values[:, 2], values[:, 3]) > mean(values[:, 4], values[:, 5])
        return np.where(later[:, None], swapped, values)

    return in_order
