"""The age-period-cohort model in NumPyro. Run by benchmarks/apc.py, with the peer's own Python.

Usage: apc_numpyro.py FOLDER OVERDISPERSED. FOLDER has cases.txt and women.txt, ages by years.
For each mass matrix it saves the logits of two chains, and the CPU seconds without compiling.
"""

import sys
import time
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from numpyro.infer import NUTS, init_to_median

CHAINS, WARM_UP, DRAWS = 2, 1000, 1000


def model(cases, women, overdispersed):
    age, period = np.indices(cases.shape)
    cohort = 5 * (len(cases) - 1 - age) + period
    logits = numpyro.sample("intercept", dist.ImproperUniform(dist.constraints.real, (), ()))
    for name, index, rate in (("age", age, 0.5), ("period", period, 0.0005), ("cohort", cohort, 0.0005)):
        sd = numpyro.sample(f"{name}_precision", dist.Gamma(1, rate)) ** -0.5
        steps = numpyro.sample(name, dist.Normal(0, sd).expand([int(index.max())]))
        walk = jnp.concatenate([jnp.zeros(1), jnp.cumsum(steps)])
        logits = logits + (walk - walk.mean())[index]
    numpyro.deterministic("logits", logits)
    if overdispersed:
        # Large counts fix logit + z tightly, so that sum is the better parameter.
        sd = numpyro.sample("z_precision", dist.Gamma(1, 0.05)) ** -0.5
        logits = numpyro.sample("with_z", dist.Normal(logits, sd))
    numpyro.factor("cases", (cases * logits - women * jax.nn.softplus(logits)).sum())


def run(folder, overdispersed, dense):
    data = (np.loadtxt(folder / "cases.txt"), np.loadtxt(folder / "women.txt"), overdispersed)
    kernel = NUTS(model, dense_mass=dense, init_strategy=init_to_median)
    keys = jax.random.split(jax.random.PRNGKey(1), CHAINS)
    starts = [kernel.init(key, WARM_UP, model_args=data, model_kwargs={}) for key in keys]
    constrain = kernel.postprocess_fn(data, {})

    def step(state, _):
        state = kernel.sample(state, data, {})
        return state, constrain(state.z)["logits"].ravel()

    chain = jax.jit(lambda start: jax.lax.scan(step, start, length=WARM_UP + DRAWS)[1][WARM_UP:])
    compiled = chain.lower(starts[0]).compile()
    began = time.process_time()
    logits = np.concatenate([np.asarray(compiled(start)) for start in starts])
    name = f"NumPyro {numpyro.__version__} NUTS, {'dense' if dense else 'diagonal'} mass"
    np.savez(folder / f"{name}.npz", logits=logits, chains=CHAINS, seconds=time.process_time() - began)


if __name__ == "__main__":
    numpyro.enable_x64()
    for dense in (False, True):
        run(Path(sys.argv[1]), sys.argv[2] == "1", dense)
