"""What a user must know of a game in which units are committed."""

import math

from market.data.participants import Market
from market.game import Game
from scenarios import Scenario

MANY_DAYS = 1000  # mixed-integer programs, which take minutes


def held_notes(market: Market) -> list[str]:
    if market.rules.commitment != "held":
        return []
    return [
        "The units that run are those of the truthful day (market.commitment is held). No other unit starts when "
        "prices rise, so market power may be overstated."
    ]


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
