"""Finding the best parameters of each schedule among several starts."""

from __future__ import annotations

import numpy as np

from shussho.models.schedules.constraints import Constrained
from shussho.models.schedules.data import Schedules
from shussho.models.schedules.model import Floats
from shussho.models.schedules.solver import Problem, Solution, minimise

_HEATS = ((4, 4), (6, 2))
"""Starts race: after so many more steps, so many of each schedule's best go on."""
_ITERATIONS, _NEARBY_ITERATIONS = 100, 25
"""The most steps of a fresh search, and of one that starts beside an optimum."""
_HOPS = 2


def pose(model: Constrained, schedules: Schedules, poisson: bool) -> Problem:
    known = ~np.isnan(schedules.rates)
    return Problem(
        lambda points: schedules.to_groups(model.curve(schedules.grid, points)),
        np.where(known, schedules.rates, 0.0),
        np.where(known, schedules.exposure if poisson else 1.0, 0.0),
        *model.box(),
        poisson,
    )


def starting_points(model: Constrained, schedules: Schedules) -> Floats:
    """Shaped (schedule, start, free parameter)."""
    starts = model.model.starts(schedules.sketch())
    values = [np.column_stack([np.broadcast_to(v, len(schedules)) for v in start]) for start in starts]
    return np.stack([model.to_search(value) for value in values], axis=1)


def _run(model: Constrained, problem: Problem, starts: Floats, iterations: int, keep: int) -> Solution:
    """Search from every start and keep each schedule's best, shaped (schedule, kept, …)."""
    count, each, size = starts.shape
    found = minimise(
        problem, starts.reshape(count * each, size), np.repeat(np.arange(count), each), iterations
    )
    points, loss, converged = found.points, found.loss, found.converged
    if model.model.in_order:
        values = np.hstack(model.columns(points))
        ordered = model.model.in_order(values)
        swapped, allowed = (ordered != values).any(axis=1), model.allows(ordered)
        points = np.where((swapped & allowed)[:, None], model.to_search(ordered), points)
        loss, converged = np.where(allowed, loss, np.inf), converged & allowed
    best = np.argsort(loss.reshape(count, each), axis=1, kind="stable")[:, :keep]
    chosen = best + each * np.arange(count)[:, None]
    return Solution(points[chosen], loss[chosen], converged[chosen])


def _hop(model: Constrained, problem: Problem, found: Solution) -> Solution:
    """Try the hollows on either side of each edge that lies among the fertile ages, while that helps."""
    rows = np.arange(len(found.loss))
    edges = [(place, p) for place, p in enumerate(model.free) if p.edge]
    for _ in range(_HOPS if edges else 0):
        starts, owners = [], []
        for place, parameter in edges:
            edge = parameter.from_search(found.points[rows, place])
            within = (edge > 14) & (edge < 50)
            for shift in (-0.8, 0.8):
                start = found.points[rows[within]]
                start[:, place] = parameter.to_search(edge[within] + shift)
                starts.append(start)
                owners.append(rows[within])
        owner = np.concatenate(owners)
        if not len(owner):
            break
        tried = minimise(problem, np.concatenate(starts), owner, _NEARBY_ITERATIONS)
        better = np.flatnonzero(tried.converged & (tried.loss < found.loss[owner] * (1 - 1e-4)))
        better = better[np.argsort(tried.loss[better], kind="stable")]
        rows, first = np.unique(owner[better], return_index=True)
        best = better[first]
        found.points[rows], found.loss[rows], found.converged[rows] = (
            tried.points[best],
            tried.loss[best],
            True,
        )
    return found


def search(model: Constrained, schedules: Schedules, poisson: bool, starts: Floats | None = None) -> Solution:
    """Each schedule's best point. A likelihood is climbed from the least-squares fit too."""
    problem, afresh = pose(model, schedules, poisson), starts is None
    if starts is None:
        starts = starting_points(model, schedules)
        if poisson:
            starts = np.concatenate([search(model, schedules, False).points[:, None], starts], axis=1)
    for iterations, keep in _HEATS:
        if starts.shape[1] > keep:
            starts = _run(model, problem, starts, iterations, keep).points
    best = _run(model, problem, starts, _ITERATIONS if afresh else _NEARBY_ITERATIONS, 1)
    found = Solution(best.points[:, 0], best.loss[:, 0], best.converged[:, 0])
    return _hop(model, problem, found) if afresh else found
