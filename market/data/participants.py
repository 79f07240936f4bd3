"""Who trades, and the market that they make up. Plain data: every hourly value has one entry an hour."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from market.data.grid import Grid
from market.data.rules import Rules
from market.data.uncertainty import Uncertainty

Hourly = tuple[float, ...]
Choices = tuple[tuple[float, ...], ...]  # the values to choose from, one tuple an hour


@dataclass(frozen=True)
class Block:
    """A slice of a unit's output. Its marginal cost at x MW is `cost` + `slope` × x; a game needs slope 0."""

    capacity: Hourly
    cost: float
    slope: float = 0.0


@dataclass(frozen=True)
class Support:
    """A support scheme: a fixed price for the output (given, or the day's mean), or a share on top of the bus price."""

    price: float | Literal["mean"] | None = None
    premium: float = 0.0


@dataclass(frozen=True)
class Contract:
    """A forward sale, settled as (`price` − the price at `bus`) × `quantity`, with a Disco or else with fixed load."""

    quantity: Hourly
    price: Hourly
    bus: str
    buyer: str | None = None


@dataclass(frozen=True)
class Storage:
    """What makes a unit a store. The unit's blocks are its discharge. Levels are in MWh, at the end of an hour."""

    energy: float
    charge: Hourly  # the most MW
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    standing_loss: float = 0.0  # a share of the level, an hour
    initial: float = 0.0
    cyclic: bool = False  # it starts from the last hour's level, in place of `initial`
    inflow: Hourly | None = None  # MWh that reach the level for free, and may be spilled
    least_level: Hourly | None = None  # this and the next: in place of 0 and `energy`
    most_level: Hourly | None = None
    charge_value: float = 0.0  # $/MWh that charging earns beside the market, as in a PyPSA Store
    holding_cost: float = 0.0  # $/MWh of level, an hour
    spill_cost: float = 0.0

    def retimed(self, change: Callable[[Hourly], Hourly]) -> "Storage":
        """With each hourly value cut or stretched to other hours."""
        hourly: dict[str, Any] = {key: change(value) for key, value in vars(self).items() if isinstance(value, tuple)}
        return replace(self, **hourly)


@dataclass(frozen=True)
class Unit:
    """A generator or a store, with its blocks in order of rising cost."""

    name: str
    bus: str
    blocks: tuple[Block, ...]
    minimum: Hourly | None = None  # below zero, the first block can also consume
    ramp_up: float = math.inf
    ramp_down: float = math.inf
    initial_output: float | None = None
    start_step: float | None = None  # the most output in the hour of a start; by default the ramp plus the minimum
    stop_step: float | None = None  # and in the hour before a stop
    no_load_cost: float = 0.0
    startup_cost: float = 0.0
    shutdown_cost: float = 0.0
    min_up: int = 1
    min_down: int = 1
    initially_on: bool | None = None  # None counts as off, except for a unit that is always on
    initial_hours: int | None = None  # how long it has been on or off; by default long enough
    prohibited_zones: tuple[tuple[float, float], ...] = ()  # in rising order
    reserve: float | None = None  # the most it can hold; by default all spare capacity, or none if it is supported
    reserve_cost: float = 0.0
    support: Support | None = None
    out: tuple[bool, ...] | None = None  # by hour: out of service, and so off
    storage: Storage | None = None

    @property
    def switchable(self) -> bool:
        """Whether being on or off matters. A unit that can consume is always on."""
        least, costs = self.minimum or (0.0,), (self.no_load_cost, self.startup_cost, self.shutdown_cost)
        limits = (self.min_up > 1, self.min_down > 1, self.start_step is not None, self.stop_step is not None)
        return min(least) >= 0 and any((*least, *costs, *limits, self.prohibited_zones))

    @property
    def holds_reserve(self) -> bool:
        return bool(self.reserve) or (self.reserve is None and not self.support and not self.storage)

    def capacity(self, hour: int) -> float:
        return sum(block.capacity[hour] for block in self.blocks)


@dataclass(frozen=True)
class GenCo:
    """A seller. It chooses a price by `bids` or `markups`, and a quantity by `offers` or `shares`."""

    name: str
    units: tuple[Unit, ...]
    bids: Choices | None = None
    markups: Choices | None = None
    offers: Choices | None = None
    shares: Choices | None = None
    strategic: bool = False  # chooses continuous offers in an equilibrium
    reserve_bids: Choices | None = None
    contracts: tuple[Contract, ...] = ()

    @property
    def bus(self) -> str:
        """The bus whose price the firm watches: that of its largest unit."""
        return max(self.units, key=lambda unit: unit.capacity(0)).bus

    def capacity(self, hour: int) -> float:
        return sum(unit.capacity(hour) for unit in self.units)


@dataclass(frozen=True)
class Disco:
    """A buyer that resells at `retail_price`, and buys at `external_price` what the market does not give it."""

    name: str
    bus: str
    demand: Hourly
    retail_price: float
    external_price: float
    interruption_cost: float = 0.0
    bids: Choices | None = None
    interruptions: Choices | None = None


@dataclass(frozen=True, eq=False)
class Schedule:
    """A commitment, as hours by units in the GenCos' order: which run."""

    on: np.ndarray


@dataclass(frozen=True, eq=False)
class AcData:
    """What an AC power flow needs, as MATPOWER's matrices: the rows of the grid's buses and lines, in their order."""

    base: float  # MVA
    bus: np.ndarray
    branch: np.ndarray
    gen: np.ndarray  # the generators in service
    gen_names: tuple[str, ...]


@dataclass(frozen=True)
class Market:
    """A day-ahead market of `hours` hours. Generators that nobody owns are GenCos without choices."""

    gencos: tuple[GenCo, ...]
    discos: tuple[Disco, ...] = ()
    loads: Mapping[str, Hourly] = field(default_factory=dict)
    grid: Grid = field(default_factory=Grid)
    hours: int = 1
    rules: Rules = field(default_factory=Rules)
    schedule: Schedule | None = None  # a commitment that is given, whatever is offered
    ac: AcData | None = field(default=None, compare=False)
    uncertainty: Uncertainty | None = None

    @property
    def participants(self) -> tuple[GenCo | Disco, ...]:
        return self.gencos + self.discos


def with_demand_scaled(market: Market, scale: float) -> Market:
    """Every load and every Disco's demand, multiplied."""
    return replace(
        market,
        loads={bus: tuple(scale * mw for mw in load) for bus, load in market.loads.items()},
        discos=tuple(replace(disco, demand=tuple(scale * mw for mw in disco.demand)) for disco in market.discos),
    )
