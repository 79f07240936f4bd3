"""Who plays in a first scenario: the firms that can move the price, alone or together."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from market.data.participants import GenCo, Market
from market.errors import InputError
from market.game import Game
from scenarios.starting.probing import MARKDOWNS, Seller, Trials, dearest_cost, seller

_MOST_TRIED = 32  # firms
_TRIED = (0, 0.05, 0.2, 0.5, 1, 3, 9)  # mark-ups
_RAISED, _FAR = 1, 3  # the mark-ups that double an offer, and that take most firms out of the market
_MOVED = 1e-3  # of the price


@dataclass(frozen=True)
class Players:
    sellers: list[Seller]
    note: str | None = None


class _Power(NamedTuple):
    """How far a firm moves the price while the others offer at cost."""

    by_reply: float  # with its best reply
    by_doubling: float
    by_leaving: float


def capacity(firm: GenCo, market: Market) -> float:
    return max(firm.capacity(hour) for hour in range(market.hours))


def choose_players(market: Market, asked: int | None, usual: int, named: Collection[str]) -> Players:
    """The strongest, and first those `named` as owners. A firm that cannot move the price plays only if `asked` for.

    Such a player can seldom gain, and collusion is a gain for all, so it would hide it.
    """
    sellers = _likely_sellers(market, max(asked or 0, _MOST_TRIED), named)
    below = MARKDOWNS[1::2] if _pays_to_turn_down(market) else ()
    markups = {one.name: [*below, *(step for step in _TRIED if step < one.limit), one.limit] for one in sellers}
    trials = Trials(market, sellers, markups)
    power = [_power(trials, number) for number in range(len(sellers))]
    ranked = sorted(range(len(sellers)), key=lambda at: (sellers[at].name in named, power[at]), reverse=True)
    movers = [number for number in ranked if max(power[number].by_reply, power[number].by_doubling) > _MOVED]
    # A firm that must price itself out of the market to move the price is a poor player, but better than none.
    costly = [number for number in ranked if number not in movers and power[number].by_leaving > _MOVED]
    if movers:
        owners = [number for number in costly if sellers[number].name in named]
        movers = [number for number in ranked if number in (*movers, *owners)]
        movers += [number for number in costly if number not in owners][: max((asked or 2) - len(movers), 0)]
    chosen, note = movers[: asked or usual], None
    if len(chosen) < (asked or 2):
        chosen = _group(trials, chosen, asked or usual)
        if not chosen:
            note = "No few firms can move the price, even together, so expect no overcharge. Do some share an owner?"
        elif not movers:
            note = "No firm gains by moving the price alone, but the players can move it together."
        others = [number for number in ranked if number not in chosen]
        chosen = [*chosen, *others][: asked or len(chosen) or 2]
    elif len(movers) > len(chosen):
        note = f"Of {len(movers)} firms found to move the price, {len(chosen)} play; --firms sets how many."
    chosen.sort(key=lambda at: (at not in movers, sellers[at].uses_bids, -capacity(sellers[at].firm, market)))
    return Players([sellers[number] for number in chosen], note)


def _pays_to_turn_down(market: Market) -> bool:
    return market.rules.pricing == "zonal" and market.rules.redispatch == "offer"


def _can_vary(firm: GenCo, market: Market) -> bool:
    return any(
        unit.capacity(hour) > max(unit.minimum[hour] if unit.minimum else 0, 0)
        for unit in firm.units
        for hour in range(market.hours)
    )


def _likely_sellers(market: Market, most: int, named: Collection[str]) -> list[Seller]:
    """Named firms, then those that sell much at a cost near the price; and some idle ones that are next in line."""
    firms = [firm for firm in market.gencos if _can_vary(firm, market)]
    if not firms:
        raise InputError("No generator of this grid can vary its output, so there is no game. Check their limits.")
    truthful = Game(market).truthful
    sold, dearest = truthful.dispatch.max(), max(map(dearest_cost, market.gencos))
    price = float(np.median(truthful.bus_prices))
    price = round(min(price, dearest) if min(price, dearest) >= 1 else max(dearest, 10.0), 2)

    def promise(firm: GenCo) -> tuple[bool, bool, float]:
        cost = max(dearest_cost(firm), price / 4)
        return sold[firm.name] > 0, firm.name in named, capacity(firm, market) * min(cost / price, price / cost)

    ranked = sorted(firms, key=promise, reverse=True)
    idle = [firm for firm in ranked if sold[firm.name] <= 0]
    room = most // (3 if _pays_to_turn_down(market) else 8)  # There, an idle unit can earn without producing.
    selling = ranked[: len(ranked) - len(idle)][: most - min(len(idle), room)]
    return [seller(firm, market, price) for firm in [*selling, *idle][:most]]


def _rises(trials: Trials, states: np.ndarray) -> np.ndarray:
    """Of the day's price in each state, as a share of the truthful one."""
    truthful, *prices = np.nan_to_num(trials.play(np.array([trials.at(0), *states])).summed.price)
    return (np.array(prices) - truthful) / max(abs(truthful), 1.0)


def _power(trials: Trials, number: int) -> _Power:
    states = np.array([trials.at(0)] * 3)
    profits, _ = trials.replies(states[0], number, range(len(trials.markups[number])))
    gains = profits.max(axis=0) > profits[states[0, 0, number]] + 0.01
    states[0, gains, number] = profits.argmax(axis=0)[gains]
    states[1:, :, number] = [trials.at(markup)[:, number] for markup in (_RAISED, _FAR)]
    return _Power(*abs(_rises(trials, states)).round(6))


def _group(trials: Trials, kept: list[int], most: int) -> list[int]:
    """All raise their offers, and those whose help matters least drop out; none is left if that moves nothing."""

    def raising(group: list[int]) -> np.ndarray:
        return trials.at([_RAISED * (number in group) for number in range(len(trials.markups))])

    group = list(range(len(trials.markups)))
    rise = _rises(trials, raising(group)[None])[0]
    while others := [number for number in reversed(group) if number not in kept]:
        without = _rises(trials, np.array([raising([one for one in group if one != other]) for other in others]))
        if len(group) <= most and without.max() < rise - _MOVED:
            break
        rise = without.max()
        group.remove(others[int(without.round(6).argmax())])
    return group if kept or rise > _MOVED else []
