"""The arrays that hold a run: what each player knows, and where the day stands."""

from typing import NamedTuple

import numpy as np

from agents.settings import Learner
from market.by_reference import by_reference

# The entries of `LearnerState.clock`, from which a compiled loop goes on.
ROUND = 0  # rounds played
STAGE = 1  # the stage to clear next; -1 before bidding
WHAT_IF = 2  # the what-if to try next
HELD = 3  # a player's real action while its what-ifs are tried; -1 if none is under way
ITEM = 4  # the item of a frozen batch
DRAW = 5  # of today's demand
LUCK = 6  # from which each round's draw follows
STABLE_SHARE = 0.1  # the end of a run, over which its play must stand to count as converged, or as steady
# Every number in a player's settings is among its traits under the same name: rate, discount and so on.
PARAMETERS = [name for name, field in Learner.model_fields.items() if field.annotation is float]

# One record a player. Compiled code reads a record faster than it reads a dozen arrays.
TRAITS = np.dtype(
    [
        ("rule", np.int64),  # its place in `settings.ALGORITHMS`
        ("memory", np.int64),  # one of the kinds in `agents.memory`
        ("observations", np.int64),  # that it can tell apart in one hour
        ("actions", np.int64),  # in the hour that has most
        ("first_row", np.int64),  # a row is one observation in one hour
        ("first_value", np.int64),
        ("first_follows", np.int64),  # -1 if ramps restrict nothing
        *((name, np.float64) for name in PARAMETERS),
        ("exploration", np.float64),  # now
        ("decay", np.float64),  # of exploration, a round
        ("final_exploration", np.float64),
        ("random", np.uint64),  # the state of its own stream
        ("tie_seed", np.uint64),  # settles ties in greedy play
        ("asked", np.int64),  # the observation for which its policy is being worked out, or -1
        ("committed", np.int64),  # SARSA's next action, or -1
        ("last_change", np.int64),  # the round in which its greedy policy last changed
        ("what_ifs", np.bool_),  # whether it is told what its other actions would have earned
        ("stores", np.bool_),  # whether it has a store
    ],
    align=True,
)


@by_reference
class LearnerState(NamedTuple):
    traits: np.ndarray
    values: np.ndarray  # Q, propensities, regrets or preferences: by player, hour, observation and action
    guesses: np.ndarray  # by row: where the search for θ starts
    greedy: np.ndarray  # by row: the action of highest value
    follows: np.ndarray  # by player, hour, previous action and action: whether the ramp allows it
    undercuts: np.ndarray  # by hour, player and action: whether it sets off grim triggers
    what_ifs: np.ndarray  # likewise: today's profit in that hour's stage, had it been played; -inf if it could not be
    counts: np.ndarray  # this and the next six: hours by players
    lowest_profit: np.ndarray
    lowest_price: np.ndarray
    bins_per_dollar: np.ndarray
    observations: np.ndarray
    actions: np.ndarray
    expectations: np.ndarray  # the value of each of today's choices, as the update rule sees it
    outcome: np.ndarray  # of today: hours by the entries of `Outcomes.values`
    gaps: np.ndarray  # this and the next: scratch, by action
    weights: np.ndarray
    workspace: np.ndarray  # scratch for Boltzmann policies
    clock: np.ndarray
    odds: np.ndarray  # the chance of each draw or a lower one, but for the last; empty if demand is certain
    trace: np.ndarray  # outcomes summed over hours and over equal runs of rounds
    history: np.ndarray  # the actions of the last days, as a ring
    samples: np.ndarray  # the actions of days spread evenly over the run; empty unless its average play is judged
    rounds: int
    trace_step: int
