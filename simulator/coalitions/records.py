"""The figures of a coalition study and of a support study, by the players' names. Money is in $."""

from dataclasses import dataclass, field
from typing import Any

from simulator.output.json_format import FORMAT
from simulator.study.figures import DayFigures, State

KIND = "coalition study"


@dataclass(frozen=True)
class Responses:
    """Where best responses lead: one state if they `rest`, else those of their `cycle`."""

    status: str
    states: list[State]


@dataclass(frozen=True)
class Oligopoly(Responses):
    consumer_cost: float
    shed: float
    profits: dict[str, float]


@dataclass(frozen=True)
class Cheating:
    gain: float
    offer: dict[str, Any]


@dataclass(frozen=True)
class Agreement:
    """Joint offers, the outsiders' reply, and what the members together and each player gain over the oligopoly."""

    offers: State
    reply: Responses
    gain: float
    gains: dict[str, float]


@dataclass(frozen=True)
class ValuedCoalition(Agreement):
    members: list[str]
    gain_per_member: float
    full_gain: float | None  # of a screened coalition whose day was cleared in full
    full_gains: dict[str, float] | None
    cheating: dict[str, Cheating]
    without_side_payments: Agreement | None
    stable: bool
    exhaustive: bool
    consumer_cost: float
    shed: float

    @property
    def name(self) -> str:
        return " + ".join(self.members)

    @property
    def cleared_gain(self) -> float:
        """The gain in the full clearing, where a screened coalition had one."""
        return self.gain if self.full_gain is None else self.full_gain


@dataclass(frozen=True)
class Standings:
    """The coalitions of one hour, or of one coupled day; those with the highest gain per member first."""

    oligopoly: Oligopoly
    forms: list[str] | None
    searched: bool
    possible: int
    coalitions: list[ValuedCoalition]
    leading_alone: dict[str, float]

    @property
    def winner(self) -> ValuedCoalition | None:
        return next((one for one in self.coalitions if one.members == self.forms), None)

    @property
    def complete(self) -> bool:
        return len(self.coalitions) == self.possible


@dataclass(frozen=True, kw_only=True)
class OligopolyDay(DayFigures):
    status: str


@dataclass(frozen=True, kw_only=True)
class AgreedDay(DayFigures):
    gains: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class LimitPricingDay(AgreedDay):
    target: str
    members: list[str]
    floor: float
    coalition_profit: float
    exhaustive: bool


@dataclass(frozen=True)
class CoalitionStudy:
    format: int = field(default=FORMAT, init=False)
    kind: str = field(default=KIND, init=False)
    tolerance: float
    exhaustive: bool
    screened: bool
    oligopoly: OligopolyDay
    collusion: AgreedDay
    limit_pricing: LimitPricingDay | None
    hours: list[Standings]
    whole_day: Standings | None
    notes: list[str]

    @property
    def main(self) -> Standings | None:
        """The standings that speak for the whole day, if any do."""
        return self.hours[0] if len(self.hours) == 1 else self.whole_day

    @property
    def days(self) -> dict[str, DayFigures]:
        days: dict[str, DayFigures] = {"Oligopoly": self.oligopoly, "Collusion": self.collusion}
        return days | {"Limit pricing": self.limit_pricing} if self.limit_pricing else days


@dataclass(frozen=True, kw_only=True)
class SupportCase(DayFigures):
    rivals_profit: float
    support: float
    make_whole: dict[str, float]
    dispatch: dict[str, list[float]]  # MW by firm and hour
    producer_prices: list[float]
    producer_profits: list[float]


@dataclass(frozen=True)
class SupportCases:
    producer: str
    bus: str
    rivals: list[str]
    fixed_price: float | str | None
    premium: float
    floor: float
    make_whole_paid: bool
    cases: dict[str, SupportCase]
    notes: list[str]
    exhaustive: bool
    coalitions: CoalitionStudy

    @property
    def hours(self) -> int:
        return len(self.coalitions.hours)
