"""What is known of a stage's states, and the benchmark that a cartel's members fall back on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oracle.effort import Effort
from oracle.ladder.candidates import Candidates, nash_among
from oracle.ladder.cartel import Cartels
from oracle.ladder.correlated import Equilibria, Optimum
from oracle.rungs import Basis, Span


@dataclass(frozen=True, eq=False)
class Benchmark:
    """The best that players do without a cartel: at Nash states, or without any, at correlated equilibria."""

    threats: np.ndarray  # by player
    total: float
    price: float


@dataclass(eq=False)
class Survey:
    """Some states of a stage, or all. Profits and regrets are players by states."""

    states: Callable[[np.ndarray], np.ndarray]  # from their numbers
    prices: np.ndarray
    profits: np.ndarray
    regrets: np.ndarray
    parts: tuple[Candidates, ...]  # for correlated equilibria: the same states, or each hour of a long day
    shares: np.ndarray  # of the parts, in the price
    basis: Basis
    tolerance: float
    effort: Effort
    least_threats: np.ndarray | None = None  # r*, where Nash states are known beyond these

    def __post_init__(self) -> None:
        self.optima: list[Optimum] = []  # all that were worked out
        self._equilibria: dict[tuple[int, bool], Equilibria] = {}

    @cached_property
    def totals(self) -> np.ndarray:
        return self.profits.sum(axis=0)

    @cached_property
    def nash(self) -> np.ndarray:
        """The numbers of the Nash states, the dearest first."""
        found = nash_among(self.regrets, self.tolerance)
        return found[np.argsort(-self.prices[found], kind="stable")]

    @property
    def nash_span(self) -> Span | None:
        return Span(float(self.prices[self.nash[-1]]), float(self.prices[self.nash[0]])) if len(self.nash) else None

    def _highest(self, part: int, coarse: bool, values: np.ndarray) -> float:
        """The highest mean of some values over a part's equilibria."""
        if (part, coarse) not in self._equilibria:
            work = self.effort.equilibrium_work / len(self.parts)
            self._equilibria[part, coarse] = Equilibria(self.parts[part], coarse, work)
        self.optima.append(self._equilibria[part, coarse].best(values))
        return float(self.optima[-1].lottery.mean(values))

    def span(self, coarse: bool) -> Span:
        """Of the correlated equilibria. It holds the Nash states, whose regrets may be as large as the tolerance."""
        ends = [
            [sign * self._highest(at, coarse, sign * part.prices) for sign in (-1, 1)]
            for at, part in enumerate(self.parts)
        ]
        return Span(*map(float, self.shares @ ends)).joined(self.nash_span)

    def _best_of_part(self, part: int) -> list[float]:
        """The highest price, total profit and profit of each player, without a cartel."""
        one = self.parts[part]
        measures, nash = [one.prices, one.profits.sum(axis=0), *one.profits], nash_among(one.regrets, self.tolerance)
        return [values[nash].max() if len(nash) else self._highest(part, False, values) for values in measures]

    @cached_property
    def benchmark(self) -> Benchmark:
        if len(self.nash):
            threats = self.profits[:, self.nash].max(axis=1)
            if self.least_threats is not None:
                threats = np.maximum(threats, self.least_threats)
            return Benchmark(threats, float(self.totals[self.nash].max()), float(self.prices[self.nash[0]]))
        best = np.array([self._best_of_part(part) for part in range(len(self.parts))])
        return Benchmark(best[:, 2:].sum(axis=0), float(best[:, 1].sum()), float(self.shares @ best[:, 0]))

    @cached_property
    def cartels(self) -> Cartels:
        return Cartels(self.profits, self.regrets, self.benchmark.threats, self.tolerance)

    @property
    def branches(self) -> int:
        """The most that a search for a cartel may take."""
        return self.effort.branch_work // (len(self.prices) + 12_000)
