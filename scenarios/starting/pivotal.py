"""Whether a longer list would settle anything: without a price cap, a pivotal firm gains from any higher offer."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from market.data.participants import Market
from market.game import Game
from scenarios.starting.probing import quick

_MOST_TRIED = 8  # firms
_SHED, _GAIN = 1e-6, 0.01  # MWh and $
_ASKED = (0, 0.98, 0.99, 2)  # times the price of lost load


def unbounded_firms(market: Market, names: Collection[str]) -> tuple[str, ...]:
    """Those of the named GenCos that some load needs at any price, and whose offers no rule holds down."""
    rules = market.rules
    capped = rules.price_cap is not None and rules.price_cap <= rules.lost_load_price
    tried = [firm.name for firm in market.gencos if firm.name in names][:_MOST_TRIED]
    if capped or rules.mitigation is not None or not tried:
        return ()
    plain = quick(market)
    truthful: dict = dict.fromkeys(("bids", "markups", "offers", "shares", "reserve_bids"))
    asking = truthful | {"bids": (tuple(share * rules.lost_load_price for share in _ASKED),) * market.hours}
    discos = tuple(replace(one, bids=None, interruptions=None) for one in plain.discos)

    def is_unbounded(name: str) -> bool:
        gencos = tuple(replace(one, **(asking if one.name == name else truthful)) for one in plain.gencos)
        game = Game(replace(plain, gencos=gencos, discos=discos))
        days = game.play(np.arange(len(_ASKED)).repeat(market.hours).reshape(len(_ASKED), -1, 1)).summed
        shed, profits = days.total("shed"), days.profits[:, 0]
        # Redispatch sheds no load for a price, so in a zonal market only the firm's gain shows that it is needed.
        return bool(shed[3] > shed[0] + _SHED or profits[2] > profits[1] + _GAIN)

    return tuple(filter(is_unbounded, tried))
