"""What a reader must know of a market, whichever command is shown it."""

import math

import numpy as np

from market.data.participants import GenCo, Market
from market.game import Game
from scenarios import Scenario
from simulator.analysis import clearing_text
from simulator.output.wording import listing, money, per_round

CENT = 0.01
MANY_DAYS = 1000  # mixed-integer programs, which take minutes


def market_notes(market: Market) -> list[str]:
    """What follows from the rules alone."""
    if market.rules.commitment != "held":
        return []
    return [
        "The units that run are those of the truthful day (market.commitment is held). No other unit starts when "
        "prices rise, so market power may be overstated."
    ]


def demand_text(market: Market) -> str:
    """`0.95, 1 or 1.05 times the stated`, of a market with uncertain demand."""
    assert market.uncertainty is not None
    *others, last = (f"{factor:g}" for factor in market.uncertainty.chances)
    factors = f"{others[0]} to {last}" if len(others) > 4 else " or ".join(filter(None, [", ".join(others), last]))
    return f"{factors} times the stated"


def _meaning_notes(market: Market) -> list[str]:
    """Where a price or a profit is not that of one plain auction."""
    notes = []
    if market.uncertainty:
        notes.append(
            f"Demand is drawn after the bids, at {demand_text(market)}. Prices and profits are expectations; a single "
            "round can be dearer or cheaper."
        )
    if market.rules.pricing == "zonal":
        paid = "cost" if market.rules.redispatch == "cost" else "the units' offers"
        notes.append(f"Pricing is zonal. What buyers pay includes redispatch at {paid}, and so do the mean prices.")
    return notes


def shed_caution(market: Market) -> str:
    """What follows for the figures of outcomes in which load is shed."""
    if market.rules.pricing == "zonal":
        return "Their prices rest on the lost-load price, or else hide the loss: what redispatch sheds lifts no price."
    return "Their prices rest on the lost-load price."


def _causes_of_loss(firms: list[GenCo], market: Market) -> list[str]:
    units = [unit for firm in firms for unit in firm.units]
    causes = {
        "minimum outputs": any(max(unit.minimum or (0,)) > 0 for unit in units),
        "no-load costs": any(unit.no_load_cost for unit in units),
        "start-up costs": any(unit.startup_cost for unit in units) and market.rules.commitment,
    }
    return [cause for cause, applies in causes.items() if applies]


def _idle_costs(game: Game) -> np.ndarray:
    """By participant, at cost: what units that produce nothing pay to run, since without commitment none can stop."""
    book = game.truthful.book
    idle = (abs(game.truthful.accepted @ book.unit_blocks) < 1e-6) & (not game.market.rules.commitment)
    return (book.running_costs * idle).sum(axis=0) @ book.unit_owners


def loss_notes(game: Game) -> list[str]:
    """Where the truthful price does not cover a player's costs, not all that lies above it is harm."""
    profits = game.outcome_of(game.truthful)[:, : len(game.players)].sum(axis=0)
    losers = {one: -profit for one, profit in zip(game.players, profits, strict=True) if one.sells and profit < -CENT}
    if not losers:
        return []
    causes = _causes_of_loss([game.market.gencos[one.position] for one in losers], game.market)
    idle = _idle_costs(game)
    avoidable = sum(min(loss, idle[one.position]) for one, loss in losers.items())
    cover = "Some of a higher price would only cover that."
    if avoidable > CENT:
        part = "All" if avoidable > sum(losers.values()) - CENT else money(avoidable)
        cover = f"{part} of that is for idle units, which cannot stop without market.commitment."
        if part != "All":
            cover += " Some of a higher price would only cover the rest."
    return [
        f"At cost, {listing([one.name for one in losers])} {'loses' if len(losers) == 1 else 'lose'} "
        f"{money(sum(losers.values()))} {per_round(game.market.hours)}{', with ' if causes else ''}{listing(causes)}. "
        f"{cover}"
    ]


def floor_notes(game: Game) -> list[str]:
    """Where no action of a player is as low as its cost, the truthful benchmark is no state of the game."""
    table, truthful, names = game.action_table, game.truthful.offers, []
    for player in game.players:
        own = game.book.blocks_of(player.position)
        above = (table.price[..., own] > truthful.price[:, None, own] + 1e-9) & (truthful.upper[:, None, own] > 0)
        if player.sells and above.any(axis=2).all(axis=1).any():
            names.append(player.name)
    if not names:
        return []
    return [f"The lists do not let {listing(names)} offer at cost, so they build in some of any overcharge."]


def game_notes(game: Game) -> list[str]:
    """The market's notes, all that `clear` would warn of, and who loses money at cost."""
    truthful = [f"With truthful offers: {note}" for note in clearing_text.warnings(game.truthful)]
    return market_notes(game.market) + _meaning_notes(game.market) + truthful + loss_notes(game)


def learning_warnings(scenario: Scenario) -> list[str]:
    """Learners meet a new state nearly every day, unless the game is small."""
    if scenario.market.rules.commitment is not True:
        return []
    states = math.prod(map(int, Game(scenario.market).counts.flat))
    if states <= MANY_DAYS:
        return []
    days = min(states, scenario.learning.runs * scenario.learning.rounds)
    return [
        f"The ISO commits units anew for every set of offers: up to {days:,} mixed-integer programs for the learning, "
        "and more to prepare and predict. That can take hours. Use --set market.commitment=held to keep the truthful "
        "day's commitment, which is far quicker."
    ]
