"""The charts of a population's report, in order."""

from collections.abc import Callable, Iterator

from shussho.reports.charts import comparisons, fits, outlook, surfaces
from shussho.reports.charts.canvas import Chart, Subject
from shussho.reports.results import Results

SECTIONS: dict[str, tuple[Callable[[Results, Subject], Chart | None], ...]] = {
    "outlook": (
        outlook.tfr,
        outlook.births,
        outlook.cohorts,
        outlook.changes,
        outlook.methods,
        outlook.official,
    ),
    "evaluation": (comparisons.backtests,),
    "patterns": (surfaces.rates, surfaces.hazards, fits.schedules, fits.trends),
    "models": (fits.svd, surfaces.residuals, fits.apc, fits.ipss),
}


def charts(results: Results, subject: Subject) -> Iterator[tuple[str, Chart]]:
    """Each chart that the results allow, with its section. Use inside ``canvas.styled()``."""
    for section, makers in SECTIONS.items():
        for make in makers:
            if chart := make(results, subject):
                yield section, chart.finish()
