"""Other lists of actions for a player: finer, longer, or with its truthful action."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from market.data.participants import Disco, GenCo, Market

KEYS = ("bids", "markups", "reserve_bids", "offers", "shares", "interruptions")
DIGITS = 9  # so that 0.1 + 0.2 is listed as 0.3


@dataclass(frozen=True)
class Bounds:
    """Of one list in one hour."""

    truthful: float
    furthest: float  # from the truthful value, beyond which an action is refused or changes nothing

    @property
    def way(self) -> int:
        return 1 if self.furthest >= self.truthful else -1


Change = Callable[[list[float], Bounds], list[float]]  # gives the values to add to a sorted list


def _bounds(player: GenCo | Disco, key: str, hour: int, market: Market) -> Bounds:
    if isinstance(player, Disco):
        return (
            Bounds(player.retail_price, min(0, player.retail_price - 1))
            if key == "bids"
            else Bounds(0, player.demand[hour])
        )
    if key in ("offers", "shares"):
        return Bounds(player.capacity(hour) if key == "offers" else 1, 0)
    cap, ceiling = market.rules.price_cap, market.rules.lost_load_price
    ceiling = ceiling if cap is None else min(cap, ceiling)
    costs = [block.cost for unit in player.units for block in unit.blocks]
    if key == "markups":
        return Bounds(0, min(max(ceiling / min((cost for cost in costs if cost > 0), default=math.inf) - 1, 0), 1e6))
    least = min(costs) if key == "bids" else min(unit.reserve_cost for unit in player.units)
    return Bounds(least, max(ceiling, least))


def finer(values: list[float], bounds: Bounds) -> list[float]:
    """A value halfway between each two."""
    return [(low + high) / 2 for low, high in pairwise(values)]


def longer(values: list[float], bounds: Bounds) -> list[float]:
    """Half as many values again, at the list's last step, away from truthful bidding."""
    *_, before, last = values[:: bounds.way]
    if (bounds.furthest - last) * bounds.way <= 0:
        return []
    stop = min if bounds.way > 0 else max
    return [stop(last + (last - before) * step, bounds.furthest) for step in range(1, len(values) // 2 + 1)]


def to_cost(values: list[float], bounds: Bounds) -> list[float]:
    """The truthful value, where the list stops short of it."""
    return [bounds.truthful] if (values[:: bounds.way][0] - bounds.truthful) * bounds.way > 0 else []


def changed_lists(player: GenCo | Disco, market: Market, change: Change) -> dict[str, list[list[float]]]:
    """By key and hour, the lists that the change alters. A single value is no choice, and stays none."""
    found = {}
    for key in KEYS:
        hourly = [list(values) for values in getattr(player, key, None) or ()]
        for hour, values in enumerate(hourly):
            if len(values) > 1:
                known = {round(value, DIGITS) for value in values}
                added = change(sorted(values), _bounds(player, key, hour, market))
                if new := {round(value, DIGITS): _tidy(value) for value in added if round(value, DIGITS) not in known}:
                    hourly[hour], found[key] = sorted([*values, *new.values()]), hourly
    return found


def _tidy(value: float) -> float:
    return float(f"{value:.14g}")


def interruptions_within(disco: Disco, factor: float) -> list[list[float]] | None:
    """Its interruptions, cut to a demand that is scaled by a factor. None if they all fit."""
    hourly = list(zip(disco.interruptions or (), disco.demand, strict=False))
    if all(max(cuts) <= factor * demand for cuts, demand in hourly):
        return None
    return [list(dict.fromkeys(min(cut, _tidy(factor * demand)) for cut in cuts)) for cuts, demand in hourly]
