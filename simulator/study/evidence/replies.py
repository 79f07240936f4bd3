"""Each player's best reply to the frozen others over the repeated game, solved exactly by policy iteration."""

import math

import numpy as np

from agents.memory import EXACT_PRICE_MEMORY, TRIGGER_MEMORY
from simulator.study.evidence.chart import Chart, worth
from simulator.study.evidence.moves import Moves


def most_clearings(moves: Moves, traits: np.ndarray) -> int:
    """A bound on the work of `reply_gains`: every plan of every player, in every situation there can be."""
    span, memories = len(moves.game.stages[0]), traits["memory"].tolist()
    recalled = math.prod(traits["observations"].tolist()) ** span
    work = 0
    for counts in moves.plan_counts:
        yesterdays = math.prod(counts) * (2**span if TRIGGER_MEMORY in memories else 1)
        work += sum(counts) * (yesterdays if EXACT_PRICE_MEMORY in memories else min(yesterdays, recalled))
    return work


def _explore(chart: Chart, moves: Moves, starts: np.ndarray) -> tuple[np.ndarray, ...]:
    """All that each player can reach on its own. A seat is a situation × the number of players + a player.

    Returns the seats and their numbers of plans; then, for each plan in turn, its profit and the seat it leads to.
    """
    count, seats, parts = chart.actions.shape[2], starts, []
    frontier = starts
    while len(frontier):
        nodes, players = np.divmod(frontier, count)
        plans = [moves.plans(*one) for one in zip(chart.stages[nodes].tolist(), players.tolist(), strict=True)]
        sizes = np.array([len(one) for one in plans])
        nodes, players = np.repeat(nodes, sizes), np.repeat(players, sizes)
        outcomes, observations = chart.play(nodes, chart.with_plans(nodes, players, np.concatenate(plans)))
        targets = chart.locate(chart.stages[nodes], observations) * count + players
        chart.follow()
        parts.append((sizes, outcomes[np.arange(len(nodes)), players], targets))
        frontier = np.setdiff1d(targets, seats)
        seats = np.concatenate([seats, frontier])
    return seats, *map(np.concatenate, zip(*parts, strict=True))


def _best_worth(sizes: np.ndarray, rewards: np.ndarray, targets: np.ndarray, discounts: np.ndarray) -> np.ndarray:
    firsts, owner = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
    policy = firsts
    while True:
        values = worth(rewards[policy], targets[policy], discounts)
        prospects = rewards + discounts[owner] * values[targets]
        best = np.maximum.reduceat(prospects, firsts)
        better = best > prospects[policy] + 1e-12 * abs(values).max()
        if not better.any():
            return values
        leaders = np.where(prospects == best[owner], np.arange(len(owner)), len(owner))
        policy = np.where(better, np.minimum.reduceat(leaders, firsts), policy)


def reply_gains(chart: Chart, moves: Moves, discounts: np.ndarray, tolerance: float) -> np.ndarray:
    """By player: what its best reply gains over its own frozen play, as an even amount a day.

    It is the mean over the days of the cycle on which it could start. A stage's gain within the tolerance is none.
    """
    count, home = len(discounts), np.concatenate(chart.cycles)
    seats, sizes, rewards, targets = _explore(chart, moves, (home[:, None] * count + np.arange(count)).ravel())
    position = np.zeros(seats.max() + 1, np.int64)
    position[seats] = np.arange(len(seats))
    best = _best_worth(sizes, rewards, position[targets], discounts[seats % count])
    gains = (1 - discounts) * (best[: len(home) * count].reshape(-1, count) - chart.worth(discounts)[home])
    lengths = np.array([len(cycle) for cycle in chart.cycles])
    by_stage = np.add.reduceat(gains, np.cumsum(lengths) - lengths) / lengths[:, None]
    return np.where(by_stage > tolerance, by_stage, 0.0).sum(axis=0)
