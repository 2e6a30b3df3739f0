"""The fast sampler: Metropolis-Hastings with proposals that don't depend on the current state.

Log precisions are proposed from a multivariate t, and all effects jointly from the Gaussian
approximation given them. With w = exact posterior / proposal density, a proposal replaces the current
state with probability min(1, w'/w), so the chain's stationary distribution is the exact posterior
(Tierney 1994, Annals of Statistics 22, 2.3.3). All proposals are computed at once, as matrix products.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shussho.models.apc.approximation import Expansion, Transport, expand_at
from shussho.models.apc.table import Array

# These tune the speed. They don't change the distribution that is sampled.
_DEGREES_OF_FREEDOM = 7
_PILOT_DRAWS = 400
_BURN_IN = 50
_NUMBERS_PER_BATCH = 40_000


class States(NamedTuple):
    """One row per draw."""

    log_precisions: Array
    x: Array
    z: Array


class Proposal(NamedTuple):
    """A t on the log precisions, centred where the expansion was made."""

    expansion: Expansion
    covariance: Array

    def draw(self, count: int, rng: np.random.Generator) -> tuple[States, Array]:
        """Independent proposals and their log weights."""
        at, design, size, df = (
            self.expansion,
            self.expansion.design,
            len(self.covariance),
            _DEGREES_OF_FREEDOM,
        )
        t = rng.standard_normal((count, size)) * np.sqrt(df / rng.chisquare(df, (count, 1)))
        log_precisions = at.log_precisions + t @ np.linalg.cholesky(self.covariance).T
        log_weights = (df + size) / 2 * np.log1p((t * t).sum(axis=1) / df)
        x, z = np.empty((count, len(at.x))), np.empty((count, len(at.z)))
        batch = max(64, _NUMBERS_PER_BATCH // len(design.cases))
        for start in range(0, count, batch):
            rows = slice(start, start + batch)
            noise = rng.standard_normal((len(x[rows]), len(at.x) + len(at.z)))
            with np.errstate(all="ignore"):
                transport = Transport(at, log_precisions[rows])
                x[rows], z[rows] = effects = transport(noise)
                log_density = -np.einsum("ij,ij->i", noise, noise) / 2 - transport.log_jacobian()
                log_weights[rows] += design.log_posterior(log_precisions[rows], *effects) - log_density
        return States(log_precisions, x, z), np.where(np.isfinite(log_weights), log_weights, -np.inf)


def tune(mode: Expansion, rng: np.random.Generator) -> tuple[Proposal, float]:
    """A proposal whose t has the weighted moments of pilot draws, and the last pilot's efficiency.

    The efficiency is Kish's effective share of a weighted sample: 1/(NΣw²), for weights that sum to 1.
    """
    design = mode.design
    information = design.shape + mode.effective_ranks() ** 2 / (2 * design.ranks)
    proposal = Proposal(mode, np.diag(1.2 / information))
    for pilot in range(3):
        states, log_weights = proposal.draw(_PILOT_DRAWS, rng)
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        effective = float(1 / (weights @ weights))
        if pilot and effective > _PILOT_DRAWS / 2:
            break
        mean = weights @ states.log_precisions
        spread = (states.log_precisions - mean).T * weights @ (states.log_precisions - mean)
        trust = effective / (effective + 10)
        centre = trust * mean + (1 - trust) * proposal.expansion.log_precisions
        proposal = Proposal(
            expand_at(design, centre, mode.next_logits), trust * spread + (1 - trust) * proposal.covariance
        )
    return proposal, effective / _PILOT_DRAWS


def sample(proposal: Proposal, chains: int, length: int, thin: int, rng: np.random.Generator) -> States:
    """``chains`` chains of ``length`` kept draws, one after the other."""
    steps = _BURN_IN + length * thin
    kept = []
    for _ in range(chains):
        states, log_weights = proposal.draw(steps, rng)
        weights, thresholds = log_weights.tolist(), (log_weights + rng.exponential(size=steps)).tolist()
        current, visited = 0, []
        for step in range(steps):
            if thresholds[step] > weights[current]:
                current = step
            visited.append(current)
        kept.append([part[visited[_BURN_IN::thin]] for part in states])
    return States(*(np.concatenate(parts) for parts in zip(*kept, strict=True)))
