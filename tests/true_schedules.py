"""Plausible parameters of every schedule model, to simulate from."""

TRUTH = {
    "hadwiger": {"a": 1.0, "b": 3.8, "c": 28},
    "coale_trussell": {"M": 0.8, "m": 1.3},
    "coale_trussell_1974": {"M": 0.7, "m": 1.5, "a0": 16, "k": 0.8},
    "coale_mcneil": {"C": 0.9, "a0": 16, "k": 0.8},
    "log_gamma": {"C": 0.8, "u": 27, "b": 4, "lambda": -0.4},
    "log_gamma_corrected": {"C": 0.8, "u": 27, "b": 4, "lambda": -0.4},
    "gompertz": {"K": 1.8, "mode": 26, "b": 0.22},
    "gompertz_infertility": {"K": 1.8, "mode": 27, "b": 0.2},
    "gamma": {"F": 1.8, "mean": 28, "sd": 5, "lower": 12},
    "beta": {"F": 1.8, "mean": 28, "sd": 5, "lower": 13, "upper": 56},
    "brass_polynomial": {"F": 1.8, "s": 16.4, "w": 29.2},
    "relational_gompertz": {"F": 1.8, "alpha": -0.2, "beta": 1.4},
    "peristera_kostaki": {"F": 1.8, "mu": 27, "sigma1": 4, "sigma2": 6},
    "spline": {
        f"w{n}": w for n, w in enumerate([0.03, 0.05, 0.1, 0.2, 0.35, 0.45, 0.35, 0.15, 0.04, 0.01], 1)
    },
    "hadwiger_mixture": {"a": 1.0, "m": 0.25, "b1": 6, "c1": 21, "b2": 4.6, "c2": 31},
    "normal_mixture": {"F": 1.8, "m": 0.2, "mu1": 21, "sigma1": 2.3, "mu2": 31, "sigma2": 4.5},
    "weibull_mixture": {"F": 1.8, "m": 0.2, "scale1": 9, "shape1": 4, "scale2": 20, "shape2": 4.5},
    "competing_risks": {
        **{"C1": 0.2, "u1": 21.5, "b1": 2.8, "lambda1": -0.7},
        **{"C2": 0.75, "u2": 28.5, "b2": 4, "lambda2": -0.3},
    },
}
