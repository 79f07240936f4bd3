"""The ladder of one stage or of a day. Prices are buyers' mean prices, in $/MWh."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

# "found": from some of the states, with exact regrets. "estimated": the regrets come from a search too.
Basis = Literal["exact", "found", "estimated"]
HALF_CENT = 0.005  # $/MWh by which a price may lie outside a rung and still be on it
NOISE = 1e-5  # $ by which a condition may fail through rounding


def weakest(bases: Iterable[Basis]) -> Basis:
    return max(bases, key=get_args(Basis).index)


def patience(discount: float) -> float:
    """How many rounds' gain the future is worth."""
    return discount / (1 - discount)


def shortfalls(gains: np.ndarray, regrets: np.ndarray, discount: float, tolerance: float) -> np.ndarray:
    """By how much each regret is more than the player's gain over its threat can make up for; 0 if it is not."""
    short = regrets - patience(discount) * gains
    return np.where((regrets > tolerance + 1e-9) & (short > NOISE * (1 + patience(discount))), short, 0.0)


def _tidy(value: float) -> float:
    return round(float(value), 6) + 0.0


class Span(NamedTuple):
    least: float
    most: float

    def holds(self, price: float) -> bool:
        return self.least - HALF_CENT <= price <= self.most + HALF_CENT

    def joined(self, other: "Span | None") -> "Span":
        return self if other is None else Span(min(self.least, other.least), max(self.most, other.most))

    def to_json(self) -> list[float]:
        return [_tidy(self.least), _tidy(self.most)]


@dataclass(frozen=True)
class ListEnds:
    """The players whose offers set a price from the end of their list, and those who do so from a real price cap."""

    at_list_top: tuple[str, ...] = ()
    at_price_cap: tuple[str, ...] = ()

    def __or__(self, other: "ListEnds") -> "ListEnds":
        return ListEnds(_union([self.at_list_top, other.at_list_top]), _union([self.at_price_cap, other.at_price_cap]))

    def to_json(self) -> dict[str, list[str]]:
        return {"at_list_top": list(self.at_list_top), "at_price_cap": list(self.at_price_cap)}


@dataclass(frozen=True, eq=False)
class Turn:
    """One state of a cartel's rotation, played on a share of the days."""

    weight: float
    state: np.ndarray  # hours by players
    described: dict[str, dict[str, Any]]  # as `Game.describe` gives it
    price: float
    profits: np.ndarray  # by player
    holding_back: tuple[str, ...]  # the players that could earn more by departing from it

    def to_json(self) -> dict[str, Any]:
        return {
            "weight": self.weight,
            "state": self.described,
            "price": _tidy(self.price),
            "holding_back": list(self.holding_back),
        }


@dataclass(frozen=True, eq=False)
class Cartel:
    """What firms can reach at least, under the mildest threat. `members` and `rotation` describe the dearest lottery.

    Where no state is Nash, no lottery may be sustainable. Price and profit are then the highest correlated ones.
    """

    discount: float
    price: float
    profit: float  # the players' total in the most profitable lottery
    critical_discount: float | None
    members: tuple[str, ...]
    free_riders: tuple[str, ...]  # who always play their best reply, and earn more than their threat
    rotation: tuple[Turn, ...]  # the most frequent first; empty for a day of uncoupled hours
    sustainable: bool = True

    @property
    def holding_back(self) -> dict[str, float]:
        """The share of days on which each member holds back."""
        names = self.members if self.rotation else ()
        return {name: sum(turn.weight for turn in self.rotation if name in turn.holding_back) for name in names}

    def to_json(self) -> dict[str, Any]:
        return {
            "discount": self.discount,
            "price": _tidy(self.price),
            "profit": _tidy(self.profit),
            "critical_discount": self.critical_discount,
            "members": list(self.members),
            "free_riders": list(self.free_riders),
            "rotation": [turn.to_json() for turn in self.rotation],
            "sustainable": self.sustainable,
        }


@dataclass(frozen=True)
class Monopoly:
    price: float
    profit: float


@dataclass(frozen=True, eq=False)
class Ladder:
    """The prices that each kind of conduct can give. The rungs are ranges that may overlap."""

    hours: range
    names: tuple[str, ...]  # of the players
    tolerance: float
    demand: float  # MWh served when everyone is truthful
    truthful: float
    nash: Span | None
    correlated: Span
    coarse: Span
    cartel: Cartel
    monopoly: Monopoly
    power_price: float  # up to which an overcharge is market power: the dearest Nash price, or else correlated
    threats: np.ndarray  # by player
    basis: Basis
    nash_ends: ListEnds = ListEnds()
    cartel_ends: ListEnds = ListEnds()
    notes: tuple[str, ...] = ()
    by_hour: tuple["Ladder", ...] = field(default=(), repr=False)  # where several hours are uncoupled

    @property
    def stages(self) -> tuple["Ladder", ...]:
        """One ladder for each of the game's stages."""
        return self.by_hour or (self,)

    @property
    def spans(self) -> dict[str, Span | None]:
        """Each rung's range, if it has one. The cartel's starts where market power ends."""
        cartel = Span(min(self.power_price, self.cartel.price), self.cartel.price)
        return {
            "truthful": Span(self.truthful, self.truthful),
            "nash": self.nash,
            "correlated": self.correlated,
            "coarse": self.coarse,
            "cartel": cartel if self.cartel.members else None,
            "monopoly": Span(self.monopoly.price, self.monopoly.price),
        }

    def rungs_holding(self, price: float) -> tuple[str, ...]:
        return tuple(name for name, span in self.spans.items() if span and span.holds(price))

    def sustains(self, profits: np.ndarray, regrets: np.ndarray) -> bool:
        """Whether a cycle of this stage's states is sustainable, as a lottery with equal weights.

        Profits and regrets are states by players. Uncoupled hours are separate games, so ask each of `stages`.
        """
        gains = profits.mean(axis=0) - self.threats
        return not shortfalls(gains, regrets, self.cartel.discount, self.tolerance).any()

    def to_json(self) -> dict[str, Any]:
        return {
            "truthful": _tidy(self.truthful),
            "nash": self.nash and self.nash.to_json(),
            "correlated": self.correlated.to_json(),
            "coarse": self.coarse.to_json(),
            "cartel": self.cartel.to_json() | self.cartel_ends.to_json(),
            "monopoly": {"price": _tidy(self.monopoly.price), "profit": _tidy(self.monopoly.profit)},
            "market_power_price": _tidy(self.power_price),
            "threats": dict(zip(self.names, map(_tidy, self.threats), strict=True)),
            "basis": self.basis,
            "notes": list(self.notes),
        }


def _union(groups: Iterable[Iterable[str]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for group in groups for name in group))


def hour_weights(demands: Sequence[float]) -> np.ndarray:
    """Each hour's share in a day's price."""
    return np.array(demands) / sum(demands) if sum(demands) > 0 else np.full(len(demands), 1 / len(demands))


def day_ladder(hours: Sequence[Ladder]) -> Ladder:
    """Uncoupled hours are separate repeated games: prices are weighted by truthful demand, and profits add up."""
    first, weights = hours[0], hour_weights([hour.demand for hour in hours])
    if len(hours) == 1:
        return first

    def mean(prices: Iterable[float]) -> float:
        return float(weights @ list(prices))

    def span(spans: Iterable[Span]) -> Span:
        return Span(*map(mean, zip(*spans, strict=True)))

    cartels, nash = [hour.cartel for hour in hours], [hour.nash for hour in hours if hour.nash]
    members = tuple(name for name in first.names if any(name in one.members for one in cartels))
    riders = _union(one.free_riders for one in cartels)
    cartel = Cartel(
        discount=first.cartel.discount,
        price=mean(one.price for one in cartels),
        profit=sum(one.profit for one in cartels),
        critical_discount=min(
            (one.critical_discount for one in cartels if one.critical_discount is not None), default=None
        ),
        members=members,
        free_riders=tuple(name for name in first.names if name in riders and name not in members),
        rotation=(),
        sustainable=any(one.sustainable for one in cartels),
    )
    return Ladder(
        hours=range(first.hours.start, hours[-1].hours.stop),
        names=first.names,
        tolerance=first.tolerance,
        demand=sum(hour.demand for hour in hours),
        truthful=mean(hour.truthful for hour in hours),
        nash=span(nash) if len(nash) == len(hours) else None,
        correlated=span(hour.correlated for hour in hours),
        coarse=span(hour.coarse for hour in hours),
        cartel=cartel,
        monopoly=Monopoly(mean(one.monopoly.price for one in hours), sum(one.monopoly.profit for one in hours)),
        power_price=mean(hour.power_price for hour in hours),
        threats=np.sum([hour.threats for hour in hours], axis=0),
        basis=weakest(hour.basis for hour in hours),
        nash_ends=_all_ends(hour.nash_ends for hour in hours),
        cartel_ends=_all_ends(hour.cartel_ends for hour in hours),
        notes=_hourly_notes(hours),
        by_hour=tuple(hours),
    )


def _all_ends(hourly: Iterable[ListEnds]) -> ListEnds:
    ends = ListEnds()
    for one in hourly:
        ends |= one
    return ends


def _hourly_notes(hours: Sequence[Ladder]) -> tuple[str, ...]:
    """Each note once, with the hours that it holds for."""
    notes = []
    for note in _union(hour.notes for hour in hours):
        numbers = [str(hour.hours.stop) for hour in hours if note in hour.notes]
        where = "Every hour" if len(numbers) == len(hours) else "Hours" if len(numbers) > 1 else "Hour"
        notes.append(f"{where}: {note}" if len(numbers) == len(hours) else f"{where} {', '.join(numbers)}: {note}")
    return tuple(notes)
