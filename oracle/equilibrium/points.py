"""What is reported of offers, stationary points and searches: plain figures, in $ and MW."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Split:
    """Welfare, and who gets it."""

    welfare: float
    producer_profit: float
    consumer_surplus: float
    congestion_rent: float


@dataclass(frozen=True)
class Offer:
    """One block of a strategic firm."""

    unit: str
    bus: str
    capacity: float
    cost: float
    price: float
    accepted: float


@dataclass(frozen=True)
class Standing:
    """How a program's solve ended."""

    status: str
    gap: float | None
    bounds: str


@dataclass(frozen=True)
class BestResponse(Standing):
    profit: float | None = None
    profit_by_rules: float | None = None
    rests_on_ties: bool = False
    offers: tuple[Offer, ...] = ()

    @property
    def proven(self) -> bool:
        return self.status == "optimal" and self.bounds != "unchecked"


@dataclass(frozen=True)
class Judged(Split):
    """A dispatch with its prices, and whether any strategic firm could do better."""

    prices: dict[str, float]
    flows: dict[str, float]
    dispatch: dict[str, float]
    shed: float
    congested: list[str]
    consumer_cost: float
    profits: dict[str, float]
    regret: dict[str, float | None]
    nash: bool
    verdict: str  # "nash", "not-nash" or "unverified"


@dataclass(frozen=True)
class Point(Judged):
    """Offers with ties settled as solved. `cleared` is the same offers under the scenario's rules."""

    offers: dict[str, tuple[Offer, ...]]
    best_responses: dict[str, BestResponse]
    rests_on_ties: bool
    cleared: Judged


@dataclass(frozen=True)
class NoPoint:
    """The figures where no point was found."""

    welfare: None = None
    producer_profit: None = None
    consumer_surplus: None = None
    congestion_rent: None = None
    prices: dict[str, float] = field(default_factory=dict)
    flows: dict[str, float] = field(default_factory=dict)
    regret: dict[str, float | None] = field(default_factory=dict)
    nash: bool = False
    verdict: str = "no-point"


@dataclass(frozen=True)
class Stationary(Standing):
    """An EPEC's answer."""

    objective: str
    gamma: float
    point: Point | NoPoint = field(metadata={"inline": True})


@dataclass(frozen=True)
class MoveRecord:
    firm: str
    gain: float
    undercut: bool
    offers: list[float]
    prices: dict[str, float]


@dataclass(frozen=True)
class WalkRecord:
    start: str
    first: str
    ending: str
    cycle_length: int
    moves: tuple[MoveRecord, ...]


@dataclass(frozen=True)
class SearchRecord:
    equilibria: tuple[Point, ...]
    walks: tuple[WalkRecord, ...]
