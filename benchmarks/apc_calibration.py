"""Simulation-based calibration of the age-period-cohort sampler (Talts et al. 2018, arXiv:1804.06788).

Parameters are drawn from the prior and data from them. If the sampler is exact, the true value's
rank among the posterior draws is uniform. μ's prior is flat, so it is drawn from an interval and
only the posterior draws inside that interval are ranked.
"""

from collections import Counter

import numpy as np
import pandas as pd
from scipy import stats
from threadpoolctl import threadpool_limits

from shussho.models.apc import ApcModel, LexisTable, Prior, fit
from shussho.models.errors import NotApplicable

AGES, PERIODS, PERIODS_PER_AGE = 3, 5, 2
INTERCEPTS = (-4.5, -2.0)
MODEL = ApcModel(Prior(2, 1), Prior(2, 0.05), Prior(2, 0.05), Prior(2, 0.1))
WOMEN = {"dense": 20_000, "sparse": 12}


def replicate(women, rng, **sampling):
    """One simulated table, its fit, and the rank of each true value as a share of the draws."""
    age, period = np.indices((AGES, PERIODS))
    cohort = PERIODS_PER_AGE * (AGES - 1 - age) + period
    precisions = {term: rng.gamma(prior.shape, 1 / prior.rate) for term, prior in MODEL.priors.items()}
    intercept = rng.uniform(*INTERCEPTS)
    logits, walks = np.full(age.shape, intercept), {}
    for effect, index in (("age", age), ("period", period), ("cohort", cohort)):
        walk = rng.normal(0, precisions[effect] ** -0.5, index.max() + 1).cumsum()
        walks[effect] = walk - walk.mean()
        logits += walks[effect][index]
    z = rng.normal(0, precisions["overdispersion"] ** -0.5, age.shape)
    cases = rng.binomial(women, 1 / (1 + np.exp(-logits - z)))
    table = LexisTable(cases, np.full(age.shape, women), age_span=PERIODS_PER_AGE)

    result = fit(table, MODEL, rng, **sampling)
    posterior = result.posterior
    below = {
        "intercept": posterior.intercept < intercept,
        "first logit": posterior.logits()[:, 0, 0] < logits[0, 0],
        "last logit": posterior.logits()[:, -1, -1] < logits[-1, -1],
        "z": result.overdispersion[:, 1, 2] < z[1, 2],
        **{f"{effect} effect": posterior.effects[effect][:, 0] < walks[effect][0] for effect in walks},
        **{f"{term} precision": posterior.precisions[term] < precisions[term] for term in precisions},
    }
    inside = (posterior.intercept > INTERCEPTS[0]) & (posterior.intercept < INTERCEPTS[1])
    ranks = {
        name: (draws[inside].sum() + rng.uniform()) / (inside.sum() + 1) for name, draws in below.items()
    }
    return result, ranks


def calibrate(women, replications, seed, **sampling):
    """The chi-square p-value of uniform ranks for each quantity, and a count of what was met."""
    rng, ranks, met = np.random.default_rng(seed), [], Counter()
    while len(ranks) < replications:
        try:
            result, rank = replicate(women, rng, **sampling)
        except NotApplicable:  # No cases at all. Selecting on the data leaves the ranks uniform.
            continue
        ranks.append(rank)
        met[result.diagnostics.sampler] += 1
        met["not converged"] += not result.diagnostics.converged
        met["empty cells"] += int((result.table.cases == 0).sum())
    counts = pd.DataFrame(ranks).apply(lambda column: np.histogram(column, 10, (0, 1))[0])
    return counts.apply(lambda column: stats.chisquare(column).pvalue), met


def main():
    # Sparse tables are slow to reach the default effective size, and ten bins of ranks don't need it.
    for name, replications, limits in (
        ("dense", 1000, {}),
        ("sparse", 500, {"min_ess": 100, "max_r_hat": 1.2}),
    ):
        women = WOMEN[name]
        with threadpool_limits(1):
            p_values, met = calibrate(women, replications, seed=1, draws=1000, **limits)
        print(f"{name}: {replications} tables of {AGES * PERIODS} cells, {women} women in each; {dict(met)}")
        verdict = "passes" if p_values.min() > 0.05 / len(p_values) else "FAILS"
        print(f"  smallest of {len(p_values)} p-values {p_values.min():.3f} ({p_values.idxmin()}): {verdict}")


if __name__ == "__main__":
    main()
