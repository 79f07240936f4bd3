"""The arrays that hold a run: what each player knows, and where the day stands."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from agents.boltzmann import new_desk
from agents.priors import Priors
from agents.scripts import cheats_of, script_of
from agents.settings import Learner
from market.errors import InputError
from market.game import Game

EXPECTED_SARSA, SARSA, Q_LEARNING, ROTH_EREV, SCRIPT, PLUG_IN = range(6)
# A fixed rule is a table that never changes, and a memory of its own kind that picks the row.
NO_MEMORY, PRICE_MEMORY, BID_MEMORY, TRIGGER_MEMORY, REPLY_MEMORY, EXACT_PRICE_MEMORY = range(6)
ALGORITHMS = {"expected-sarsa": EXPECTED_SARSA, "sarsa": SARSA, "q-learning": Q_LEARNING, "roth-erev": ROTH_EREV}
SCRIPTS = {"truthful": NO_MEMORY, "fixed": NO_MEMORY, "grim-trigger": TRIGGER_MEMORY, "best-response": REPLY_MEMORY}
MEMORIES = {"none": NO_MEMORY, "price": PRICE_MEMORY, "bids": BID_MEMORY}
ROUND, STAGE, TRIAL, HELD, ITEM = range(5)
MOST_Q_BYTES = 256 * 2**20
TRACE_POINTS = 200
STABLE_SHARE = 0.1  # of the run, over which the greedy policy must stand to count as converged
LEAST_EXPLORATION = 1e-9  # stands in for 0 on a geometric path
STRENGTH = 9  # Roth-Erev's propensities start with a sum of this many mean rewards
LEAST_PROPENSITY = 1e-200

# One record a player. Compiled code reads a record faster than it reads a dozen arrays.
TRAITS = np.dtype(
    [
        ("algorithm", np.int64),
        ("memory", np.int64),
        ("observations", np.int64),  # that it can tell apart in one hour
        ("actions", np.int64),  # in the hour that has most
        ("first_row", np.int64),  # a row is one observation in one hour
        ("first_value", np.int64),
        ("first_follows", np.int64),  # -1 if ramps restrict nothing
        ("rate", np.float64),
        ("discount", np.float64),
        ("recency", np.float64),
        ("experimentation", np.float64),
        ("exploration", np.float64),  # now
        ("decay", np.float64),  # of exploration, a round
        ("final_exploration", np.float64),
        ("random", np.uint64),  # the state of its own stream
        ("taste", np.uint64),  # settles ties in greedy play
        ("asked", np.int64),  # the observation for which its policy is being worked out, or -1
        ("committed", np.int64),  # SARSA's next action, or -1
        ("last_change", np.int64),  # the round in which its greedy policy last changed
    ],
    align=True,
)


class LearnerState(NamedTuple):
    traits: np.ndarray
    values: np.ndarray  # Q, propensities or a fixed rule's preferences: by player, hour, observation and action
    guesses: np.ndarray  # by row: where the search for θ starts
    favourites: np.ndarray  # by row: the greedy action
    follows: np.ndarray  # by player, hour, previous action and action: whether the ramp allows it
    cheats: np.ndarray  # by hour, player and action: whether it sets off grim triggers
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
    desk: np.ndarray  # scratch for Boltzmann policies
    # Where a compiled loop goes on: rounds played; the stage to clear next (-1 before bidding); the what-if that a
    # best responder tries next, and its real action meanwhile (-1 if none is under way); the item of a frozen batch.
    clock: np.ndarray
    trace: np.ndarray  # outcomes summed over hours and over equal runs of rounds
    history: np.ndarray  # the actions of the last days, as a ring
    rounds: int
    trace_step: int


def observation_count(game: Game, learner: Learner, number: int, plugged: bool = False) -> int:
    """How many situations a player can tell apart in one hour."""
    if learner.algorithm in SCRIPTS and not plugged:
        return {"grim-trigger": 2, "best-response": int(game.counts[:, number].max())}.get(learner.algorithm, 1)
    if learner.memory == "bids":
        return max(math.prod(map(int, hour)) for hour in game.counts)
    return learner.price_bins if learner.memory == "price" else 1


def check_size(game: Game, learners: Sequence[Learner], plugged: Collection[int] = ()) -> int:
    """The bytes of Q that one run needs; refuses more than the limit. The `plugged` players keep no table here."""
    sizes = [
        0 if at in plugged else game.market.hours * observation_count(game, learner, at) * (8 * int(most) + 10)
        for at, (learner, most) in enumerate(zip(learners, game.counts.max(axis=0), strict=True))
    ]
    for at in plugged:
        if observation_count(game, learners[at], at, True) >= 2**63:
            raise InputError(f"{game.names[at]} cannot number this many states of bids. Give it memory: price.")
    if sum(sizes) > MOST_Q_BYTES:
        largest = sizes.index(max(sizes))
        raise InputError(
            f"The Q-tables would need 10^{math.log10(sum(sizes)):.1f} bytes a run, and the limit is "
            f"{MOST_Q_BYTES // 2**20} MB. The largest is {game.names[largest]}'s, with memory "
            f"'{learners[largest].memory}'. Use memory: price with few price_bins, or fewer actions or players."
        )
    return sum(sizes)


def _exploration_path(learner: Learner, rounds: int) -> tuple[float, float, float]:
    start, end = learner.exploration.start, learner.exploration.end
    if start == end or rounds == 1:
        return start, 1.0, start
    start = max(start, LEAST_EXPLORATION)
    return start, (max(end, LEAST_EXPLORATION) / start) ** (1 / (rounds - 1)), end


def _starting_values(learner: Learner, priors: Priors, number: int, counts: np.ndarray) -> np.ndarray:
    """Hours by actions."""
    profit = priors.mean_profit[:, number, : counts.max()]
    if learner.algorithm == "roth-erev":
        reward = profit.sum(axis=1) / counts - priors.lowest_profit[:, number]
        return np.maximum(STRENGTH * reward / counts, LEAST_PROPENSITY)[:, None] + np.zeros_like(profit)
    if learner.initial_q != "mean":
        profit = np.zeros_like(profit) + (
            priors.highest_profit[:, number, None] if learner.initial_q == "optimistic" else 0
        )
    return profit / (1 - learner.discount)


def _starting_table(game: Game, learner: Learner, priors: Priors, number: int) -> np.ndarray:
    """By hour, observation and action. One row stands for all observations where they start alike."""
    counts = game.counts[:, number]
    if learner.algorithm in SCRIPTS:
        table = script_of(game, number, learner)
    else:
        table = _starting_values(learner, priors, number, counts)[:, None]
    return np.where(np.arange(counts.max()) < counts[:, None, None], table, -np.inf)


def _kind(learner: Learner, plugged: bool) -> tuple[int, int]:
    """A player's algorithm and memory."""
    if plugged:
        return PLUG_IN, EXACT_PRICE_MEMORY if learner.memory == "price" else MEMORIES[learner.memory]
    if learner.algorithm in SCRIPTS:
        return SCRIPT, SCRIPTS[learner.algorithm]
    return ALGORITHMS[learner.algorithm], MEMORIES[learner.memory]


def _padded_follows(steps: tuple[np.ndarray, ...], actions: int) -> np.ndarray:
    padded = np.zeros((len(steps), actions, actions), bool)
    for hour, step in enumerate(steps):
        padded[hour, : step.shape[0], : step.shape[1]] = step
    return padded.ravel()


def new_learner_state(
    game: Game,
    learners: Sequence[Learner],
    priors: Priors,
    rounds: int,
    rng: np.random.Generator,
    history: int = 1,
    plugged: Collection[int] = (),
) -> LearnerState:
    """The start of a run. `learners` are in the order of the game's players."""
    check_size(game, learners, plugged)
    traits, hours = np.zeros(len(learners), TRAITS), game.market.hours
    values, favourites, follows = [np.zeros(0)], [np.zeros(0, np.int16)], [np.zeros(0, bool)]
    for number, (player, learner, own) in enumerate(zip(game.players, learners, traits, strict=True)):
        actions, observations = (
            int(game.counts[:, number].max()),
            observation_count(game, learner, number, number in plugged),
        )
        own["algorithm"], own["memory"] = _kind(learner, number in plugged)
        own["observations"], own["actions"] = observations, actions
        own["first_row"], own["first_value"] = sum(map(len, favourites)), sum(map(len, values))
        own["first_follows"] = -1 if player.follows is None else sum(map(len, follows))
        own["rate"], own["discount"], own["committed"] = learner.rate, learner.discount, -1
        own["exploration"], own["decay"], own["final_exploration"] = _exploration_path(learner, rounds)
        own["random"], own["taste"] = rng.integers(2**64, size=2, dtype=np.uint64)
        own["recency"], own["experimentation"] = learner.recency, learner.experimentation
        if number not in plugged:
            start = _starting_table(game, learner, priors, number)
            values.append(np.broadcast_to(start, (hours, observations, actions)).ravel())
            favourites.append(np.broadcast_to(start.argmax(axis=2), (hours, observations)).astype(np.int16).ravel())
        follows += [] if player.follows is None else [_padded_follows(player.follows, actions)]
    spread, most = priors.highest_price - priors.lowest_price, int(game.counts.max(initial=1))
    bins = np.array([learner.price_bins for learner in learners])
    trace_step = math.ceil(rounds / TRACE_POINTS)
    return LearnerState(
        traits=traits,
        values=np.concatenate(values),
        guesses=np.ones(sum(map(len, favourites))),
        favourites=np.concatenate(favourites),
        follows=np.concatenate(follows),
        cheats=cheats_of(game, learners) if TRIGGER_MEMORY in traits["memory"] else np.zeros((0, 0, 0), bool),
        counts=game.counts,
        lowest_profit=np.ascontiguousarray(priors.lowest_profit),
        lowest_price=np.ascontiguousarray(priors.lowest_price),
        bins_per_dollar=np.ascontiguousarray(np.where(spread > 1e-6, bins / np.maximum(spread, 1e-6), 0.0)),
        observations=np.zeros(game.counts.shape, np.int64),
        actions=game.random_states(1, rng)[0],  # the day before the first, for those who remember
        expectations=np.zeros(game.counts.shape),
        outcome=np.zeros((hours, game.width)),
        gaps=np.zeros(most),
        weights=np.zeros(most),
        desk=new_desk(most),
        clock=np.array([0, -1, 0, -1, 0]),
        trace=np.zeros((math.ceil(rounds / trace_step), game.width)),
        history=np.zeros((history, *game.counts.shape), np.int16),
        rounds=rounds,
        trace_step=trace_step,
    )
