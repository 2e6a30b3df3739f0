"""The fallback sampler, for posteriors too far from Gaussian for independent proposals.

Many chains advance together. Each sweep has three moves, and each leaves the exact posterior unchanged:

1. Hamiltonian Monte Carlo on the effects, in the coordinates that whiten their approximation (Neal 2011);
2. a random-walk Metropolis move of the precisions that carries the effects along;
3. a Gibbs draw of the precisions given the effects.

Move 2 mixes where the prior dominates and move 3 where the data do (Yu and Meng 2011).
"""

from __future__ import annotations

import numpy as np

from shussho.models.apc.approximation import Transport, expand_at
from shussho.models.apc.independence import Proposal, States
from shussho.models.apc.table import Array

_WARM_UP = 60
_MAX_LEAPFROG_STEPS = 40


def _log_density(transport: Transport, noise: Array) -> Array:
    design = transport.expansion.design
    return design.log_posterior(transport.log_precisions, *transport(noise)) + transport.log_jacobian()


def _move_effects(
    transport: Transport, noise: Array, step: float, rng: np.random.Generator
) -> tuple[Array, float]:
    """A trajectory of about a quarter period. Gives the new noise and the share of chains that moved."""
    momentum = rng.standard_normal(noise.shape)
    before = _log_density(transport, noise) - (momentum**2).sum(axis=1) / 2
    steps = step * rng.uniform(0.4, 1.4, (len(noise), 1))
    position, gradient = noise, transport.gradient(noise)
    for _ in range(min(int(np.ceil(1.7 / step)), _MAX_LEAPFROG_STEPS)):
        momentum = momentum + steps / 2 * gradient
        position = position + steps * momentum
        gradient = transport.gradient(position)
        momentum = momentum + steps / 2 * gradient
    after = _log_density(transport, position) - (momentum**2).sum(axis=1) / 2
    accepted = after - before > -rng.exponential(size=len(noise))
    return np.where(accepted[:, None], position, noise), float(accepted.mean())


def _move_precisions(transport: Transport, noise: Array, root: Array, rng: np.random.Generator) -> Transport:
    current, density = transport.log_precisions, _log_density(transport, noise)
    for _ in range(3):
        proposed = current + rng.standard_normal(current.shape) @ root.T
        proposed_density = _log_density(Transport(transport.expansion, proposed), noise)
        accepted = proposed_density - density > -rng.exponential(size=len(noise))
        current = np.where(accepted[:, None], proposed, current)
        density = np.where(accepted, proposed_density, density)
    return Transport(transport.expansion, current)


def sample(proposal: Proposal, chains: int, length: int, thin: int, rng: np.random.Generator) -> States:
    """``chains`` chains of ``length`` kept draws, one after the other. Tuning stops with the warm-up."""
    design, expansion, warm_up = proposal.expansion.design, proposal.expansion, _WARM_UP * thin
    root = np.linalg.cholesky(proposal.covariance).astype(np.float64)
    log_precisions = expansion.log_precisions + rng.standard_normal((chains, len(root))) @ root.T
    x, z = Transport(expansion, log_precisions)(
        rng.standard_normal((chains, len(expansion.x) + len(expansion.z))) / 2
    )
    step, kept = 0.3, []
    for sweep in range(warm_up + length * thin):
        if sweep == warm_up // 2:
            centre = np.median(log_precisions, axis=0)
            expansion = expand_at(design, centre, expansion.next_logits)
        with np.errstate(all="ignore"):
            transport = Transport(expansion, log_precisions)
            noise, accepted = _move_effects(transport, transport.noise(x, z), step, rng)
            x, z = _move_precisions(transport, noise, root, rng)(noise)
        rates = design.rate + design.sums_of_squares(x, z) / 2
        log_precisions = np.log(rng.gamma(design.shape + design.ranks / 2, 1 / rates))
        if sweep < warm_up:
            step = min(1.0, step * np.exp((accepted - 0.85) * (1.1 - sweep / warm_up)))
        elif (sweep - warm_up) % thin == 0:
            kept.append((log_precisions, x, z))
    by_chain = (np.stack(parts, axis=1) for parts in zip(*kept, strict=True))
    return States(*(part.reshape(chains * length, part.shape[2]) for part in by_chain))
