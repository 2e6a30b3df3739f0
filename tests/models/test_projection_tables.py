import numpy as np
import pytest

from shussho.models.methods.freeze import freeze
from shussho.models.projection import MEDIUM, Projection
from shussho.models.projection_tables import completed_fertility_table, tfr_table
from tests.countries import bell, history_of


@pytest.mark.parametrize(
    "levels", [{"1": 0.8, "2": 0.5, "3+": 0.3}, {"1": 0.8, "2": 0.5, "3": 0.2, "4+": 0.1}]
)
def test_under_constant_rates_every_cohort_has_the_tfr_however_orders_are_grouped(levels):
    shape = bell(np.full(60, 30.0))
    observed = {"1": 0.8, "2": 0.5, "3": 0.2, "4": 0.06, "5+": 0.04}
    history = history_of(1.6 * shape, 1960, **{order: level * shape for order, level in observed.items()})
    levels = {"all": 1.6, **levels}
    unit = freeze(history.rates["all"], 50) / 1.6
    projection = Projection(2019, {(MEDIUM, order): level * unit for order, level in levels.items()})
    cohorts = completed_fertility_table(projection, history)
    assert cohorts.groupby("birth_order").size().to_dict() == dict.fromkeys(levels, 50)
    for table, column in ((cohorts, "completed_fertility"), (tfr_table(projection), "tfr")):
        assert np.allclose(table[column], table["birth_order"].map(levels))
