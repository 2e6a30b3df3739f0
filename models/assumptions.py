"""Assumptions: every modelling choice is a typed, documented field with a default and a citation."""

from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field

OWN_CHOICE = "shussho's own choice"


class Assumptions(BaseModel):
    """The assumptions of one model. Field ``rank`` of section ``hazard_svd`` is ``hazard_svd.rank``.

    Subclasses set ``section`` and declare fields with :func:`assume`. Values are numbers, text,
    booleans, ``None``, tuples or dicts of those, so that TOML and JSON can hold them.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )
    section: ClassVar[str]


def assume(default: Any, description: str, *, citation: str = OWN_CHOICE, **limits: Any) -> Any:
    """Declare an assumption. ``limits`` are pydantic's: ``ge``, ``gt``, ``le``, ``lt``, ``min_length``."""
    return Field(default, description=description, json_schema_extra={"citation": citation}, **limits)


class GeneralAssumptions(Assumptions):
    """Assumptions whose keys have no section."""

    section = ""
    seed: int = assume(1, "Seed of every random draw; each result mixes it with its own name.", ge=0)
