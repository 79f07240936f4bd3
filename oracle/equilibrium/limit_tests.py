"""What the tests of line limits find. Limits and flows are in MW."""

from dataclasses import dataclass
from typing import Any

from oracle.equilibrium.points import Split, Stationary


@dataclass(frozen=True)
class Change:
    """The highest limit that changes a solution: it has changed at `changed_at`, and not yet at `threshold`."""

    flow: float | None
    threshold: float | None
    changed_at: float | None
    exact: bool


@dataclass(frozen=True)
class OtherGamma(Change):
    gamma: float
    status: str
    survives: bool | None  # None where the limit is no irrelevant constraint at this γ, or the solver could not say


@dataclass(frozen=True)
class ScannedPoint:
    limit: float
    changed: bool
    status: str
    welfare: float | None
    producer_profit: float | None
    consumer_surplus: float | None
    congestion_rent: float | None
    prices: dict[str, float]
    flows: dict[str, float]
    regret: dict[str, float | None]
    nash: bool


@dataclass(frozen=True)
class LineTest(Change):
    flow: float
    line: str
    limit: float | None
    scan: tuple[ScannedPoint, ...]
    after: Stationary | None
    other_gammas: tuple[OtherGamma, ...]
    lifting_changes: bool | None  # None if the line has no limit


@dataclass(frozen=True)
class Case:
    """The lines tested under one set of limits that bind."""

    added_limits: dict[str, float]
    binding: list[str]
    before: Stationary
    lines: tuple[LineTest, ...]


@dataclass(frozen=True)
class ContinuousTest:
    objective: str
    gamma: float
    unlimited: Stationary
    cases: tuple[Case, ...]
    not_congested: tuple[str, ...]

    @property
    def tests(self) -> list[tuple[Case, LineTest]]:
        return [(case, line) for case in self.cases for line in case.lines]


@dataclass(frozen=True)
class NashDay(Split):
    """Prices and flows are means over its hours."""

    state: dict[str, Any]
    prices: dict[str, float]
    flows: dict[str, float]
    shed: float


@dataclass(frozen=True)
class Solution:
    """A discrete game's counts of states, and the lines that bind in some Nash state."""

    nash: int
    collusive: int
    binding: list[str]
    dearest_nash: NashDay | None


@dataclass(frozen=True)
class ListedState:
    hour: int | None
    state: dict[str, Any]


@dataclass(frozen=True)
class Listing:
    count: int
    states: tuple[ListedState, ...]


@dataclass(frozen=True)
class SetChange:
    """The highest limit that changes the states of one kind."""

    threshold: float
    changed_at: float
    after: Solution
    gained: Listing
    lost: Listing


@dataclass(frozen=True)
class ScannedCounts:
    limit: float
    changed: bool
    nash: int
    collusive: int


@dataclass(frozen=True)
class DiscreteLineTest:
    line: str
    limit: float | None
    flow: float  # the most in any Nash state
    nash: SetChange | None
    collusive: SetChange | None
    threshold: float | None
    scan: tuple[ScannedCounts, ...]
    lifting_changes: bool | None

    @property
    def changes(self) -> dict[str, SetChange]:
        return {name: one for name, one in (("Nash", self.nash), ("collusive", self.collusive)) if one}


@dataclass(frozen=True)
class DiscreteTest:
    hours: int
    by_hour: bool
    before: Solution
    lines: tuple[DiscreteLineTest, ...]
