"""What a reader must know of a market, whichever command is shown it."""

import math

from market.data.participants import Market
from market.game import Game
from scenarios import Scenario
from simulator.analysis import clearing_text

MANY_DAYS = 1000  # mixed-integer programs, which take minutes


def market_notes(market: Market) -> list[str]:
    """What follows from the rules alone."""
    if market.rules.commitment != "held":
        return []
    return [
        "The units that run are those of the truthful day (market.commitment is held). No other unit starts when "
        "prices rise, so market power may be overstated."
    ]


def game_notes(game: Game) -> list[str]:
    """The market's notes, and all that `clear` would warn of."""
    truthful = [f"With truthful offers: {note}" for note in clearing_text.warnings(game.truthful)]
    return market_notes(game.market) + truthful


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
