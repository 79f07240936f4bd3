"""What the learners start from: profits against random rivals, and the range of prices."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from market.clearing.expected import days_of
from market.game import Game
from market.game.players import Player
from market.game.space import space_of

MOST_CLEARINGS = 300_000  # hours cleared; a larger game is sampled
FEWEST_SAMPLES = 24
CHUNK = 2**14


@dataclass(frozen=True, eq=False)
class Priors:
    """The same for every run of a game. Each array is by hour and player; the extremes are over all draws."""

    mean_profit: np.ndarray  # and by action
    lowest_profit: np.ndarray
    highest_profit: np.ndarray
    lowest_price: np.ndarray  # the truthful one, at the player's bus
    highest_price: np.ndarray


def keeps_a_store(game: Game, player: Player) -> bool:
    return len(game.book.charge_of(player.position)) > 0


def _covering_plans(game: Game, player: int, hours: range) -> np.ndarray:
    """A few plans that between them hold every action that the player can reach, in every hour."""
    counts, own = game.counts[hours, player], game.players[player]
    actions = np.arange(counts.max())
    if own.follows is None:
        return np.minimum(actions[:, None], counts - 1)
    plans, untried, steps = [], np.ones((len(hours), len(actions))), np.arange(len(hours))
    for action in actions:
        while True:  # The plan holds the action in as many untried hours as it can: in all, as a rule.
            costs = -untried * (actions == action)
            plan = own.cheapest_plan([hour[:count] for hour, count in zip(costs, counts, strict=True)])
            if not (untried[steps, plan] * (plan == action)).any():
                break
            plans.append(plan)
            untried[steps, plan] *= plan != action
    return np.array(plans)


def _trials(game: Game, stage: int) -> Iterator[tuple[np.ndarray, range, float]]:
    """Batches of states, each with the players whose rivals are uniformly random in it, and the share before it."""
    hours, everyone = game.stages[stage], range(len(game.players))
    if game.stage_size(stage) * game.market.hours <= MOST_CLEARINGS:
        space = space_of(game, hours)
        for start in range(0, space.size, CHUNK):
            yield space.states(np.arange(start, min(start + CHUNK, space.size))), everyone, start / space.size
        return
    # Every action meets the same rivals, so that luck does not rank the actions.
    samples = int(np.clip(MOST_CLEARINGS // game.counts.sum(), FEWEST_SAMPLES, 1000))
    rivals = game.random_states(samples, np.random.default_rng(0))[:, hours.start : hours.stop]
    for player in everyone:
        own = _covering_plans(game, player, hours)
        states = np.repeat(rivals, len(own), axis=0)
        states[:, :, player] = np.tile(own, (samples, 1))
        for start in range(0, len(states), CHUNK):
            yield (
                states[start : start + CHUNK],
                range(player, player + 1),
                (player + start / len(states)) / len(everyone),
            )


def find_priors(game: Game, progress: Callable[[float], None] | None = None) -> Priors:
    most = int(game.counts.max(initial=1))
    sums, tries = np.zeros((*game.counts.shape, most)), np.zeros((*game.counts.shape, most))
    days = days_of(game.truthful)
    lowest_price = np.round(np.min([day.bus_prices[:, game.action_table.bus] for day in days], axis=0), 6)
    highest_profit, highest_price = np.full(game.counts.shape, -np.inf), lowest_price.copy()
    lowest_profit, stores = -highest_profit, [keeps_a_store(game, player) for player in game.players]
    for stage, hours in enumerate(game.stages):
        trials = ((*trial, draw) for trial in _trials(game, stage) for draw in range(len(days)))
        for states, players, done, draw in trials:
            if progress:
                progress((stage + done) / len(game.stages))
            played = game.play_draw(stage, states, draw)
            rewards = np.where(stores, played.profits.mean(axis=1, keepdims=True), played.profits)  # as `reward_of`
            lowest_profit[hours] = np.minimum(lowest_profit[hours], rewards.min(axis=0))
            highest_profit[hours] = np.maximum(highest_profit[hours], rewards.max(axis=0))
            highest_price[hours] = np.maximum(highest_price[hours], played.own_prices.max(axis=0))
            for step, hour in enumerate(hours):
                for player in players:
                    own, chance = states[:, step, player], game.draws[draw].chance
                    sums[hour, player] += chance * np.bincount(own, rewards[:, step, player], most)
                    tries[hour, player] += np.bincount(own, minlength=most) * (draw == 0)
    return Priors(sums / np.maximum(tries, 1), lowest_profit, highest_profit, lowest_price, highest_price)
