"""How the three tables are held as cells."""

SURVEY = "survey_women"
"""``year`` is the survey's, ``age`` the age at first marriage, ``category`` is ``history:children``."""
HISTORY = "marital_history"
"""Women at about 50 by ``cohort``; ``category`` is the history, and ``year`` when it was observed."""
MEAN_CHILDREN = "mean_children"
"""Of the women in the same cell of ``marital_history``."""
DELAY = "registration_delay"
"""Marriages registered in ``year``; ``category`` is the calendar years since they began."""

MEASURES = (SURVEY, HISTORY, MEAN_CHILDREN, DELAY)
