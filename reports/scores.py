"""How past forecasts of a population's TFR turned out."""

import pandas as pd

BASELINE = "freeze"
FEWEST_CASES = 5
"""A mean error of fewer forecasts is not quoted in words."""


def scores(backtests: pd.DataFrame) -> pd.DataFrame:
    """By method and years ahead: ``cases``, mean absolute ``error``, ``bias``, and the 80% interval's record.

    Methods differ in their origins, so ``baseline`` is the error of freezing the rates, and ``ratio`` the
    method's error over it, on the origins that the two share.
    """
    rows = backtests.assign(bias=backtests["forecast"] - backtests["observed"])
    rows["error"] = rows["bias"].abs()
    frozen = rows.loc[rows["method"] == BASELINE, ["origin", "step", "error"]]
    rows = rows.merge(frozen.rename(columns={"error": "baseline"}), how="left", on=["origin", "step"])
    rows["shared"] = rows["error"].where(rows["baseline"].notna())
    rows["inside"] = rows["observed"].between(rows["lower_80"], rows["upper_80"])
    found = rows.groupby(["method", "step"]).agg(
        cases=("error", "size"),
        first=("origin", "min"),
        last=("origin", "max"),
        error=("error", "mean"),
        bias=("bias", "mean"),
        baseline=("baseline", "mean"),
        shared=("shared", "mean"),
        bounded=("lower_80", "count"),
        inside=("inside", "sum"),
    )
    return found.assign(ratio=found["shared"] / found["baseline"].where(found["baseline"] > 0)).reset_index()
