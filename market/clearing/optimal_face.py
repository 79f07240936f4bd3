"""Choosing among the optima of an LP. The compiled twin of this file is tested against it.

A face falls into blocks that no limit joins, such as the hours between which no ramp could bind. They are settled
apart, a few thousand variables at a time, so the work grows only as the face does.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from market.clearing.least_squares import least_squares, left_free
from market.errors import SolverError
from market.formulation.highs import WarmProgram
from market.formulation.matrices import Matrix, lengths, nonzeros, picked, plain, scaled, stacked

ZERO = 1e-9
BATCH = 1000  # variables


def _moving(matrix: Matrix) -> np.ndarray:
    """The rows with an entry that is more than rounding error."""
    rows, _, values = nonzeros(matrix)
    return np.flatnonzero(np.bincount(rows[abs(values) > ZERO]))


class _Part:
    """Whole blocks of a face: some of its entries move by `directions` @ `step`, within `room` (least and most)."""

    def __init__(self, entries: np.ndarray, directions: Matrix, room: np.ndarray) -> None:
        self.entries, self.directions, self.step = entries, directions, np.zeros(directions.shape[1])
        rows, columns, values = nonzeros(directions)
        counts = np.bincount(rows, minlength=len(entries))
        alone, joint = counts[rows] == 1, np.flatnonzero((counts > 1) & np.isfinite(room).any(axis=0))
        self.rows = directions[joint]
        self.bounds = np.hstack([np.tile([[-np.inf], [np.inf]], len(self.step)), room[:, joint]])  # step's, then rows'
        least, most = np.sort(room[:, rows[alone]] / values[alone], axis=0)
        np.maximum.at(self.bounds[0], columns[alone], least)
        np.minimum.at(self.bounds[1], columns[alone], most)

    @cached_property
    def program(self) -> WarmProgram:
        count = len(self.step)
        program = WarmProgram(self.bounds[0, :count], self.bounds[1, :count], ZERO)
        program.add_rows(self.rows, self.bounds[0, count:], self.bounds[1, count:])
        return program

    def of(self, leading: np.ndarray) -> np.ndarray:
        """This part's share of values for the face's leading entries; zero for its other entries."""
        own = np.zeros(len(self.entries))
        count = np.searchsorted(self.entries, len(leading))
        own[:count] = leading[self.entries[:count]]
        return own

    def is_flat(self, slopes: np.ndarray) -> bool:
        return not ((abs(slopes) >= ZERO) & (self.bounds[0] < self.bounds[1])[: len(slopes)]).any()

    def best(self, slopes: np.ndarray) -> np.ndarray | None:
        """A step with the least slopes @ step; None if there is no least."""
        if self.is_flat(slopes):
            return self.step
        self.program.set_costs(slopes)
        return self.program.values() if self.program.solve("unbounded") == "optimal" else None

    def has_least(self, slopes: np.ndarray) -> bool:
        ends = np.where(slopes > 0, *self.bounds[:, : len(slopes)])
        return bool(np.isfinite(ends[slopes != 0]).all()) or self.best(slopes) is not None

    def keep_least(self, slopes: np.ndarray) -> None:
        if self.is_flat(slopes):
            return
        if (step := self.best(slopes)) is None:
            raise SolverError("A tie has no best resolution.")
        # Every best step meets exactly the limits that have a multiplier.
        multipliers, levels = self.program.multipliers(), self.rows @ step
        columns, rows = (np.flatnonzero(abs(one) > ZERO) for one in (slopes - multipliers @ self.rows, multipliers))
        self.program.fix(columns, step[columns], rows, levels[rows])
        self.step, self.bounds[:, columns], self.bounds[:, len(step) + rows] = step, step[columns], levels[rows]

    def go_nearest_zero(self, values: np.ndarray, roots: np.ndarray) -> None:
        """Take the step with the least Σ (root × entry)², from the entries' present values."""
        count, held = len(self.step), self.bounds[0] == self.bounds[1]
        free = np.flatnonzero(~held[:count])
        free = free[left_free(self.rows[held[count:]][:, free])]
        terms = scaled(self.directions[roots > 0][:, free], roots[roots > 0, None])
        if not lengths(terms, 0).any():
            return
        rows = self.rows[:, free]
        moving = _moving(rows)
        room = np.where(held, 0, self.bounds - np.r_[self.step, self.rows @ self.step])[:, np.r_[free, count + moving]]
        room = np.array([np.minimum(room[0], 0), np.maximum(room[1], 0)])
        self.step = self.step.copy()
        self.step[free] += least_squares(terms, (roots * values)[roots > 0], rows[moving], room)


def _batches(directions: Matrix) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows and the columns of whole blocks, about BATCH columns at a time."""
    height, width = directions.shape
    if width <= BATCH:
        yield np.arange(height), np.arange(width)
        return
    directions = sparse.csr_array(directions)
    leaders = directions.indices[directions.indptr[:-1]]
    ends = (np.repeat(leaders, np.diff(directions.indptr)), directions.indices)
    joined = sparse.coo_array((np.ones(directions.nnz, bool), ends), shape=(width, width))
    block = connected_components(joined, directed=False)[1]
    sizes = np.bincount(block)
    batch = np.unique((np.cumsum(sizes) - sizes) // BATCH, return_inverse=True)[1][block]
    rows, columns = (
        np.split(np.argsort(one, kind="stable"), np.cumsum(np.bincount(one, minlength=batch.max() + 1))[:-1])
        for one in (batch[leaders], batch)
    )
    yield from zip(rows, columns, strict=True)


class OptimalFace:
    """The points `value` + `directions` @ t that lie within the bounds. `value` is one of them.

    An entry whose bounds are equal keeps its value. Weights are for the leading entries.
    """

    def __init__(self, value: np.ndarray, directions: Matrix, lower: np.ndarray, upper: np.ndarray) -> None:
        self.value, held = value.copy(), lower == upper
        directions = directions[:, left_free(directions[held])]
        entries = _moving(directions)
        directions = directions[entries]
        room = np.array(
            [np.minimum(lower[entries] - value[entries], 0), np.maximum(upper[entries] - value[entries], 0)]
        )
        room[:, held[entries]] = 0
        self.parts = [
            _Part(entries[rows], directions[rows][:, columns], room[:, rows])
            for rows, columns in (_batches(directions) if entries.size else ())
        ]

    def _slopes(self, weights: np.ndarray) -> Iterator[tuple[_Part, np.ndarray]]:
        largest = max(weights.max(), -weights.min(), ZERO)
        return ((part, part.of(weights) @ part.directions / largest) for part in self.parts)

    def has_least(self, weights: np.ndarray) -> bool:
        return all(part.has_least(slopes) for part, slopes in self._slopes(weights))

    def each_has_least(self, weights: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """By group of the leading entries: whether its own weighted sum has a least value."""
        largest, bounded = np.full(groups.max() + 1, ZERO), np.ones(groups.max() + 1, bool)
        np.maximum.at(largest, groups, abs(weights))
        for part in self.parts:
            own, group = part.of(weights), part.of(groups).astype(int)
            counted = np.flatnonzero(own)
            own, group, directions = own[counted], group[counted], part.directions[counted]
            names, place = np.unique(group, return_inverse=True)
            shape = (len(names), len(own))
            slopes = sparse.csr_array((own / largest[group], (place, np.arange(len(own)))), shape=shape) @ directions
            for row, name in enumerate(names):
                bounded[name] &= part.has_least(plain(slopes[[row]])[0])
        return bounded

    def keep_least(self, weights: np.ndarray) -> None:
        """Shrink to the points with the least weighted sum."""
        for part, slopes in self._slopes(weights):
            before = part.step
            part.keep_least(slopes)
            self.value[part.entries] += part.directions @ (part.step - before)

    def is_wide(self, counted: np.ndarray) -> bool:
        """Whether the counted ones of the leading entries can vary, seen along a direction in general position."""
        for part in self.parts:
            leading = part.directions[part.of(counted) > 0]
            slopes = np.random.default_rng(0).normal(size=leading.shape[0]) @ leading
            for sign in (1, -1):
                end = part.best(sign * slopes)
                if end is None or abs(leading @ (end - part.step)).max(initial=0) > 1e-6:
                    return True
        return False

    def nearest_zero(self, weights: np.ndarray) -> np.ndarray:
        """The leading entries at the point with their least weighted sum of squares."""
        for part in self.parts:
            before = part.step
            part.go_nearest_zero(self.value[part.entries], np.sqrt(part.of(weights)))
            self.value[part.entries] += part.directions @ (part.step - before)
        return self.value[: len(weights)]


def face_within(
    point: np.ndarray, movable: np.ndarray, matrix: Matrix, lower: np.ndarray, upper: np.ndarray
) -> OptimalFace:
    """Where the movable entries of a point can go, within bounds on the point and then on `matrix` @ point."""
    directions = stacked(picked(movable, matrix), matrix[:, movable])
    return OptimalFace(np.concatenate([point, matrix @ point]), directions, lower, upper)
