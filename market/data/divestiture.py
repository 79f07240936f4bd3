"""A firm's sale of some of its units to a new firm."""

from collections.abc import Collection
from dataclasses import replace

from market.data.participants import GenCo, Market, Unit


def buyer_name(market: Market, seller: str) -> str:
    """A name that nobody in the market has."""
    taken = {one.name for one in market.participants} | {unit.name for one in market.gencos for unit in one.units}
    return next(name for number in range(2, len(taken) + 3) if (name := f"{seller}-{number}") not in taken)


def _with_units(firm: GenCo, units: tuple[Unit, ...]) -> GenCo:
    part = replace(firm, units=units)
    return part if any(unit.holds_reserve for unit in units) else replace(part, reserve_bids=None)


def divested(market: Market, seller: str, units: Collection[str], buyer: str | None = None) -> Market:
    """The new firm is listed last, and chooses from the seller's lists. Forward sales stay with the seller."""
    firm = next(one for one in market.gencos if one.name == seller)
    kept = _with_units(firm, tuple(unit for unit in firm.units if unit.name not in units))
    sold = _with_units(firm, tuple(unit for unit in firm.units if unit.name in units))
    new = replace(sold, name=buyer or buyer_name(market, seller), contracts=())
    return replace(market, gencos=(*(kept if one is firm else one for one in market.gencos), new))
