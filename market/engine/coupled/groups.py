"""Sorting a day's ties into groups that share nothing, so that each can be settled alone."""

import numpy as np

from market.compiling import allocating, inlined, inner, part_of
from market.engine.coupled.program import Day, in_hour
from market.engine.optimal_face import OptimalFace
from market.engine.simplex import BASIC
from market.tolerances import POWER


@inner
def root_of(parent: np.ndarray, member: int) -> int:
    while parent[member] != member:
        parent[member] = parent[parent[member]]
        member = parent[member]
    return member


@inner
def join(parent: np.ndarray, one: int, other: int) -> None:
    parent[root_of(parent, one)] = root_of(parent, other)


@inlined
def at_limit(day: Day, variable: int, level: float, margin: float) -> bool:
    return (level < day.lower[variable] + margin) | (level > day.upper[variable] - margin)


@inner
def list_movable(day: Day, found: np.ndarray) -> int:
    """List the non-basic variables that could leave their bound at no cost. Returns how many there are."""
    count, tolerance = 0, day.tolerance
    for hour in range(len(day.stale)):
        sense, reduced = part_of(day.sense, *in_hour(day, hour)), part_of(day.reduced_cost, *in_hour(day, hour))
        some = 0
        for own in range(len(sense)):
            some += (abs(reduced[own]) <= tolerance) & (sense[own] != 0.0)
        for own in range(len(sense) if some else 0):
            variable = hour * day.width + own
            if (abs(reduced[own]) <= tolerance) & (sense[own] != 0.0):
                found[count] = variable
                count += day.upper[variable] - day.lower[variable] > POWER
    return count


@inner
def list_degenerate_rows(day: Day, found: np.ndarray) -> int:
    """List the rows that are at a limit though not in the basis matrix. Returns how many there are."""
    count = 0
    for hour in range(len(day.stale)):
        start, stop = hour * day.width + day.first_row, (hour + 1) * day.width
        level, lower, upper = day.level[start:stop], day.lower[start:stop], day.upper[start:stop]
        status, some = day.status[start:stop], 0
        for own in range(len(level)):
            some += (status[own] == BASIC) & ((level[own] < lower[own] + POWER) | (level[own] > upper[own] - POWER))
        for variable in range(start, stop if some else start):
            if day.status[variable] == BASIC and at_limit(day, variable, day.level[variable], POWER):
                found[count] = variable
                count += 1
    return count


@allocating
def empty_face(directions: int, entries: int) -> OptimalFace:
    bounds = np.zeros((3, entries))
    return OptimalFace(bounds[0], np.zeros((directions, entries)), bounds[1], bounds[2], np.zeros(directions, np.int64))
