"""A cohort's total fertility as a product of four factors (section 2, equations 7 and 8).

CTFR = Σₙ Cₙ,    Cₙ = (1 − γ) · CEB*ₙ · κₙ · δₙ
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from shussho.models.log_gamma import Floats


@dataclass(frozen=True)
class Factors:
    """One cohort. ``ceb``, ``kappa`` and ``delta`` are by birth order."""

    gamma: float
    marriage_age: float
    ceb: Floats
    kappa: Floats
    delta: Floats

    @property
    def levels(self) -> Floats:
        """Cₙ."""
        return (1 - self.gamma) * self.ceb * self.kappa * self.delta

    @property
    def ctfr(self) -> float:
        return float(self.levels.sum())

    def totals(self) -> dict[str, float]:
        """The factors of all orders together: κ and δ are weighted so that equation 7 holds too."""
        couples = self.ceb * self.kappa
        return {
            "gamma": float(self.gamma),
            "marriage_age": float(self.marriage_age),
            "ceb": float(self.ceb.sum()),
            "kappa": float(couples.sum() / self.ceb.sum()),
            "delta": float(couples @ self.delta / couples.sum()),
        }


def decompose(start: Factors, end: Factors) -> dict[str, float]:
    """Each factor's part of the change in CTFR, in births per woman. The parts sum to the change.

    A part is the change in the factor's logarithm times the logarithmic mean of the two CTFRs, so it does
    not depend on the order in which the factors are taken (the log-mean Divisia index).
    """
    before, after = start.totals(), end.totals()
    changes = {"gamma": np.log((1 - end.gamma) / (1 - start.gamma))}
    changes |= {name: np.log(after[name] / before[name]) for name in ("ceb", "kappa", "delta")}
    mean = start.ctfr * special.exprel(np.log(end.ctfr / start.ctfr))
    return {name: float(mean * change) for name, change in changes.items()}


def spread(total: float, pattern: Floats) -> Floats:
    """Births per couple by order that sum to ``total``, from a ``pattern`` with another sum.

    The odds of going on to each of the first three births, and the later births per third birth, all change
    by one ratio. So no parity is reached by more couples than the one before it, or by more than all.
    """
    progression = np.maximum(pattern, 1e-9) / np.append(1.0, np.maximum(pattern[:-1], 1e-9))
    logits = special.logit(np.minimum(progression[:-1], 0.99))
    low, high = -30.0, 30.0
    for _ in range(60):
        shift = (low + high) / 2
        births = np.cumprod(np.append(special.expit(logits + shift), progression[-1] * np.exp(shift)))
        low, high = (shift, high) if births.sum() < total else (low, shift)
    return births
