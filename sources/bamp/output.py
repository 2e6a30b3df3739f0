"""BAMP's output files (section 5 of its manual). Each quantile is a row, or a block of rows."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from shussho.models.apc import Fit, Prediction, predictive_deviance
from shussho.models.apc.model import EFFECTS
from shussho.models.apc.table import Array
from shussho.sources.bamp.study import Study

_LETTERS = dict(zip(EFFECTS, ("theta", "phi", "psi"), strict=True))
NAMES = (
    *(f"{letter}{suffix}" for letter in _LETTERS.values() for suffix in ("", "2")),
    *("hyper", "z", "my", "devianz", "devianz_prog", "pr", "y_pred", "ysum_pred"),
    *("beta_phi", "beta_psi", "phi_pred", "psi_pred"),
)
"""Every file that a run may write, without ``.dat``."""


def output_draws(
    study: Study, fit: Fit, prediction: Prediction | None, rng: np.random.Generator
) -> dict[str, Array]:
    """The draws behind each file. Those by cell are draw by period by age group."""
    ini, posterior = study.ini, fit.posterior
    draws = {"my": posterior.intercept, "pr": fit.probabilities()}
    for effect, values in posterior.effects.items():
        draws[_LETTERS[effect]] = values
        if values.shape[1] > 2:
            draws[f"{_LETTERS[effect]}2"] = posterior.second_differences(effect)
    absent = np.full(len(posterior.intercept), np.nan)
    precisions = [posterior.precisions.get(term, absent) for term in (*EFFECTS, "overdispersion")]
    draws["hyper"] = np.column_stack([*precisions, *posterior.coefficients.values()])
    draws |= {f"beta_{_LETTERS[effect]}": values for effect, values in posterior.coefficients.items()}
    if fit.overdispersion is not None:
        draws["z"] = fit.overdispersion
    if ini.deviance:
        draws["devianz"] = fit.deviance()
    if prediction:
        draws["pr"] = np.concatenate([draws["pr"], prediction.probabilities], axis=2)
        for effect in ("period", "cohort"):
            if effect in posterior.effects:
                fitted = posterior.effects[effect].shape[1]
                draws[f"{_LETTERS[effect]}_pred"] = prediction.effects[effect][:, fitted:]
        if ini.predictions >= 2:
            draws["y_pred"] = prediction.cases(study.table.at_risk[:, study.periods :], rng)
            draws["ysum_pred"] = draws["y_pred"].sum(axis=1)
        if ini.predictions == ini.deviance == 2:
            draws["devianz_prog"] = predictive_deviance(prediction, study.table)
    return {name: values.swapaxes(1, 2) if values.ndim == 3 else values for name, values in draws.items()}


def write_quantiles(draws: dict[str, Array], quantiles: tuple[float, ...], folder: Path) -> None:
    for name, values in draws.items():
        table = np.quantile(values, quantiles, axis=0)
        rows = table.reshape(-1, table.shape[-1] if table.ndim > 1 else 1)
        _write(folder / f"{name}.dat", rows.T if name == "devianz_prog" else rows)


def write_samples(draws: dict[str, Array], folder: Path) -> None:
    """One row per draw."""
    for name, values in draws.items():
        _write(folder / f"{name}_samples.dat", values.reshape(len(values), -1))


def _write(path: Path, rows: Array) -> None:
    text = "".join(" ".join(f"{value:.8g}" for value in row) + "\n" for row in rows.tolist())
    path.write_text(text.replace("nan", "NaN"), encoding="ascii")
