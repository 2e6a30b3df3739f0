"""How time and memory grow with the number of populations, on simulated ones."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks._measure import measure
from tests.samples import AGES, WOMEN, order_rates

_FEW, _MANY = 2, 20


def _write(folder: Path, populations: int) -> Path:
    """One own-data file per population, with Poisson births around bell curves."""
    folder.mkdir()
    for number in range(populations):
        rng, lines = np.random.default_rng(number), ["population,year,age,birth_order,births,exposure"]
        for year in range(1980, 2021):
            for order, births in zip(
                ("1", "2", "3", "4", "5+"), rng.poisson(order_rates(year) * WOMEN), strict=True
            ):
                lines += [
                    f"SIM{number},{year},{age},{order},{n},{WOMEN}"
                    for age, n in zip(AGES, births, strict=True)
                ]
        (folder / f"simulated{number}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        few, many = (
            measure(
                f"{n} simulated populations",
                "refresh",
                _write(Path(scratch) / f"in{n}", n),
                "--home",
                Path(scratch) / f"home{n}",
            )
            for n in (_FEW, _MANY)
        )
    time, memory = many.seconds / few.seconds, many.megabytes / few.megabytes
    print(f"Ten times the populations: {time:.1f} times the time, {memory:.2f} times the memory.")
