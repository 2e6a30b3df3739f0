"""Finds the steps and the projection methods. Adding one needs no entry here."""

import importlib
import pkgutil
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from graphlib import TopologicalSorter
from types import ModuleType

from shussho.models import methods
from shussho.models.assumptions import Assumptions, GeneralAssumptions
from shussho.pipeline import steps as step_modules
from shussho.pipeline.projecting import as_forecaster, projection_step
from shussho.pipeline.revisions import RevisionAssumptions
from shussho.pipeline.step import Forecaster, Step


def _modules(package: ModuleType) -> list[ModuleType]:
    found = pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
    return [importlib.import_module(module.name) for module in found]


@cache
def forecasters() -> dict[str, Forecaster]:
    """Every projection method, by name."""
    found = [as_forecaster(module.METHOD) for module in _modules(methods) if hasattr(module, "METHOD")]
    for module in _modules(step_modules):
        own = getattr(module, "FORECASTERS", ())
        found += [replace(forecaster, code=(*forecaster.code, module.__name__)) for forecaster in own]
    return {forecaster.method: forecaster for forecaster in found}


@cache
def steps() -> dict[str, Step]:
    """Every step, by name, each after those that it needs."""
    found = [replace(step, code=(*step.code, projection_step.__module__)) for step in _projection_steps()]
    for module in _modules(step_modules):
        made = [make(each) for make in getattr(module, "PER_METHOD", ()) for each in forecasters().values()]
        own = [*getattr(module, "STEPS", ()), *filter(None, made)]
        found += [replace(step, code=(*step.code, module.__name__)) for step in own]
    by_name = {step.name: step for step in found}
    if len(by_name) < len(found):
        raise ValueError("two steps have one name")
    graph = {name: upstream(by_name[name]) for name in sorted(by_name)}
    return {name: by_name[name] for name in TopologicalSorter(graph).static_order()}


def _projection_steps() -> list[Step]:
    return [projection_step(forecaster) for forecaster in forecasters().values() if forecaster.published]


def upstream(step: Step) -> list[str]:
    """The other steps that a step needs, for its own population or its nation."""
    return sorted({*step.needs, *step.nation_needs} - {step.name})


def with_upstream(names: Iterable[str]) -> set[str]:
    wanted = set(names)
    for step in reversed(steps().values()):
        if step.name in wanted:
            wanted.update(upstream(step))
    return wanted


def steps_of_groups(groups: Iterable[str]) -> set[str]:
    """The steps that ``--only`` computes. No group, or ``report``, means all."""
    groups = set(groups)
    if not groups or "report" in groups:
        return set(steps())
    return with_upstream(name for name, step in steps().items() if step.group in {*groups, "observed"})


@cache
def assumption_classes() -> tuple[type[Assumptions], ...]:
    declared = (kind for step in steps().values() for kind in step.assumptions)
    return tuple(dict.fromkeys((GeneralAssumptions, RevisionAssumptions, *declared)))
