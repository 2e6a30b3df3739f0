"""Models of the age schedule of fertility and nuptiality, behind one interface.

>>> schedules = Schedules.of(range(15, 50, 5), [0.003, 0.025, 0.075, 0.098, 0.055, 0.012, 0.0003])
>>> fit(schedules, "hadwiger").summary["status"].tolist()
['ok']
"""

from shussho.models.schedules.data import Schedules
from shussho.models.schedules.fitting import STATUSES, Fits, fit
from shussho.models.schedules.model import Model
from shussho.models.schedules.registry import MODELS, find_model

__all__ = ["MODELS", "STATUSES", "Fits", "Model", "Schedules", "find_model", "fit"]
