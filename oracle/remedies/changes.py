"""What a lever can do to a market."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from market.data.divestiture import divested
from market.data.participants import Market


class Sale(NamedTuple):
    """Units that pass to a new firm."""

    firm: str
    units: tuple[str, ...]
    capacity: float  # MW


@dataclass(frozen=True)
class Change:
    """One candidate. With no field set, it is the market as it is."""

    added: tuple[tuple[str, float], ...] = ()  # MW by line
    price_cap: float | None = None
    contract_cover: float | None = None
    sale: Sale | None = None

    @property
    def rules(self) -> dict[str, float]:
        """The market's rules that it sets."""
        return {key: value for key in ("price_cap", "contract_cover") if (value := getattr(self, key)) is not None}

    @property
    def added_total(self) -> float:
        return round(sum((mw for _, mw in self.added), 0.0), 6)

    def size(self, market: Market) -> tuple[float, int]:
        """For ordering one lever's candidates: how much is changed, and then in how many places."""
        if self.price_cap is not None:
            return -self.price_cap, 0
        if self.contract_cover is not None:
            return round(abs(self.contract_cover - market.rules.contract_cover), 9), 0
        if self.sale:
            return self.sale.capacity, len(self.sale.units)
        return (self.added_total, len(self.added)) if self.added else (-float("inf"), 0)

    def goes_beyond(self, other: "Change", market: Market) -> bool:
        """Whether it does all that another of its lever does, and more."""
        if self.size(market) <= other.size(market):
            return False
        if self.contract_cover is not None and other.contract_cover is not None:
            present = market.rules.contract_cover
            return (self.contract_cover > present) == (other.contract_cover > present)
        if self.sale and other.sale:
            return self.sale.firm == other.sale.firm and set(self.sale.units) >= set(other.sale.units)
        return all(dict(self.added).get(name, 0) >= mw for name, mw in other.added)

    def applied_to(self, market: Market) -> Market:
        market = replace(market, rules=market.rules.model_copy(update=self.rules)) if self.rules else market
        market = divested(market, self.sale.firm, self.sale.units) if self.sale else market
        return widened(market, dict(self.added)) if self.added else market


NO_CHANGE = Change()


def widened(market: Market, added: Mapping[str, float]) -> Market:
    """With higher limits on some lines. Their reactances stay."""
    lines = (
        replace(line, limit=round(line.limit + added[line.name], 6)) if line.name in added else line
        for line in market.grid.lines
    )
    return replace(market, grid=replace(market.grid, lines=tuple(lines)))
