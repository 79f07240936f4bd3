"""Whether a longer list would settle anything: without a price cap, a pivotal firm gains from any higher offer."""

from collections.abc import Collection
from dataclasses import replace

from market.data.participants import Market
from market.game import Game, Outcomes
from scenarios.starting.probing import quick

_MOST_TRIED = 8  # firms
_SHED = 1e-6  # MWh


def unbounded_firms(market: Market, names: Collection[str]) -> tuple[str, ...]:
    """Those of the named GenCos without which some load is shed, and whose offers no rule holds down."""
    rules = market.rules
    capped = rules.price_cap is not None and rules.price_cap <= rules.lost_load_price
    tried = [firm.name for firm in market.gencos if firm.name in names][:_MOST_TRIED]
    if capped or rules.mitigation is not None or not tried:
        return ()
    plain = quick(market)
    truthful: dict = dict.fromkeys(("bids", "markups", "offers", "shares", "reserve_bids"))
    priced_out = truthful | {"bids": ((2 * rules.lost_load_price,),) * market.hours}
    discos = tuple(replace(one, bids=None, interruptions=None) for one in plain.discos)

    def shed(leaving: str | None) -> float:
        gencos = tuple(replace(one, **(priced_out if one.name == leaving else truthful)) for one in plain.gencos)
        game = Game(replace(plain, gencos=gencos, discos=discos), watched=tried[:1])
        return float(Outcomes(game.play(game.counts[None] - 1).values[0]).summed.total("shed"))

    anyway = shed(None)
    return tuple(name for name in tried if shed(name) > anyway + _SHED)
