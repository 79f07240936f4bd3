"""The transmission network and its DC power flow."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from market.errors import InputError

SINGLE_BUS = "system"


@dataclass(frozen=True)
class Line:
    """An AC branch. Its flow from `start` to `end` is angle difference / `reactance` + `offset`, in MW."""

    name: str
    start: str
    end: str
    reactance: float
    limit: float = math.inf
    offset: float = 0.0  # what a phase shifter drives at equal angles
    window: tuple[float, float] = (-math.inf, math.inf)  # the flows that angle-difference limits allow


@dataclass(frozen=True)
class Link:
    """A DC line. It takes between `minimum` and `maximum` MW at `start`, and delivers `efficiency` of that."""

    name: str
    start: str
    end: str
    minimum: float
    maximum: float
    efficiency: float = 1.0
    cost: float = 0.0


@dataclass(frozen=True)
class Grid:
    """Buses and what joins them. The default is a market without a network."""

    buses: tuple[str, ...] = (SINGLE_BUS,)
    lines: tuple[Line, ...] = ()
    links: tuple[Link, ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        # A factorisation cannot be pickled; workers make their own.
        return {key: value for key, value in self.__dict__.items() if key != "_factor"}

    @cached_property
    def index(self) -> dict[str, int]:
        return {bus: position for position, bus in enumerate(self.buses)}

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """Lines by buses: +1 at the start, -1 at the end."""
        count = len(self.lines)
        ends = np.array([self.index[bus] for line in self.lines for bus in (line.start, line.end)], dtype=int)
        entries = (np.tile([1.0, -1.0], count), (np.repeat(np.arange(count), 2), ends))
        return sparse.csr_array(entries, shape=(count, len(self.buses)))

    @cached_property
    def angle_flows(self) -> sparse.csr_array:
        """Lines by buses: MW of flow per unit of bus angle."""
        susceptance = np.array([1 / line.reactance for line in self.lines])
        return sparse.csr_array(self.incidence * susceptance[:, None])

    @cached_property
    def offsets(self) -> np.ndarray:
        return np.array([line.offset for line in self.lines], dtype=float)

    @cached_property
    def flow_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the greatest flow of each line; infinite where there is no limit."""
        lower = np.array([max(-line.limit, line.window[0]) for line in self.lines], dtype=float)
        upper = np.array([min(line.limit, line.window[1]) for line in self.lines], dtype=float)
        return lower, upper

    @cached_property
    def island(self) -> np.ndarray:
        """The island of each bus, numbered from 0. DC lines do not join islands."""
        joined = abs(self.angle_flows)
        return connected_components(joined.T @ joined, directed=False)[1].astype(np.int64)

    @cached_property
    def references(self) -> np.ndarray:
        """The bus of each island whose angle is zero."""
        return np.unique(self.island, return_index=True)[1]

    @cached_property
    def _factor(self) -> tuple[np.ndarray, Any]:
        free = np.setdiff1d(np.arange(len(self.buses)), self.references)
        if not free.size:
            return free, None
        admittance = sparse.csc_array((self.incidence.T @ self.angle_flows)[free][:, free])
        try:
            return free, splu(admittance)
        except RuntimeError:
            raise InputError(
                "The lines' reactances cancel out, so the flows are undefined. Check the negative reactances."
            ) from None

    def _angles(self, injections: np.ndarray) -> np.ndarray:
        free, factor = self._factor
        angles = np.zeros(injections.shape)
        if free.size and injections.size:
            angles[free] = factor.solve(np.ascontiguousarray(injections[free], dtype=float))
        return angles

    def flow_changes(self, injections: np.ndarray) -> np.ndarray:
        """The flows that injections (buses by cases) add, each island's reference bus taking up the rest."""
        return self.angle_flows @ self._angles(injections)

    @cached_property
    def loop_flows(self) -> np.ndarray:
        """The flows that phase shifters drive when nothing is injected."""
        return self.offsets - self.flow_changes(self.incidence.T @ self.offsets)

    def flows(self, injections: np.ndarray) -> np.ndarray:
        """Hours by lines, from net injections of hours by buses."""
        return self.flow_changes(injections.T).T + self.loop_flows

    def ptdf(self, lines: np.ndarray) -> np.ndarray:
        """The given lines by buses: MW of flow per MW injected."""
        return self._angles(self.angle_flows[lines].T.toarray()).T
