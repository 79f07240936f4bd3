"""Forced deviations: one frozen player undercuts for a day, or raises its price, and then all play on."""

from dataclasses import dataclass

import numpy as np

from agents.frozen import LONGEST_SEARCH
from market.game import Outcomes
from simulator.study.evidence.chart import Chart
from simulator.study.evidence.moves import Moves

KINDS = ("tempting_cuts", "other_cuts", "rises")
TEMPTING_CUT, OTHER_CUT, RISE = range(3)
DAYS = 13  # of a response that are kept: the forced day and those after it
SERIES = ("price", "own_profit", "rivals_profit", "gain_so_far")
TRIAL = np.dtype(
    [
        ("hour", np.int32),  # the first of its stage, from 0
        ("day", np.int32),  # of the cycle, from 0
        ("player", np.int32),
        ("kind", np.int8),
        ("day_gain", np.float64),
        ("gain", np.float64),  # in present value, the day's included
        ("pays", np.bool_),
        ("answered", np.bool_),  # Rivals' play on the next day changes, at the deviator's cost.
        ("days_away", np.int32),  # after the forced one, until play is back in its cycle; -1 if it never is
    ]
)


@dataclass(frozen=True, eq=False)
class _Options:
    """The plans among which one player's forced move is chosen, on one day of a cycle."""

    node: int
    day: int
    player: int
    plans: np.ndarray
    undercuts: np.ndarray


def punished(trials: np.ndarray) -> np.ndarray:
    return trials["answered"] & ~trials["pays"]


def _options(chart: Chart, moves: Moves, clearings: int, seed: int) -> tuple[list[_Options], bool]:
    """For every stage, day of its cycle and player; or for a random part of them, and then False."""
    days = [(stage, day, node) for stage, cycle in enumerate(chart.cycles) for day, node in enumerate(cycle)]
    players, chosen = chart.actions.shape[2], dict[int, _Options]()
    for at in np.random.default_rng(seed).permutation(len(days) * players).tolist():
        if clearings <= 0:
            return [chosen[at] for at in sorted(chosen)], False
        (stage, day, node), player = days[at // players], at % players
        plans, undercuts = moves.around(stage, player, chart.actions[node, :, player])
        if len(plans):
            chosen[at], clearings = _Options(node, day, player, plans, undercuts), clearings - len(plans)
    return [chosen[at] for at in sorted(chosen)], True


def _force(chart: Chart, options: list[_Options]) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each player's best cut and best rise for the day: its trial, situation, outcome and next situation."""
    owner = np.repeat(np.arange(len(options)), [len(one.plans) for one in options])
    nodes, days, players = np.array([(one.node, one.day, one.player) for one in options])[owner].T
    plans, undercuts = (np.concatenate([getattr(one, name) for one in options]) for name in ("plans", "undercuts"))
    outcomes, observations = chart.play(nodes, chart.with_plans(nodes, players, plans))
    change = outcomes - chart.outcomes[nodes]
    gains = change[np.arange(len(nodes)), players]
    # A move that changes no price and no profit is a weak test, so it comes last.
    unfelt, group = abs(change).max(axis=1) < 1e-9, 2 * owner + ~undercuts
    order = np.lexsort((-gains.round(9), unfelt, group))
    best = order[np.diff(group[order], prepend=-1) > 0]
    trials = np.zeros(len(best), TRIAL)
    trials["hour"], trials["day"] = chart.stages[nodes[best]] * plans.shape[1], days[best]
    trials["player"], trials["day_gain"] = players[best], gains[best]
    trials["kind"] = np.where(undercuts[best], OTHER_CUT, RISE)
    return trials, nodes[best], outcomes[best], chart.locate(chart.stages[nodes[best]], observations[best])


def _harm(chart: Chart, players: np.ndarray, usual: np.ndarray, after: np.ndarray) -> np.ndarray:
    """What the rivals' change of play would cost each deviator, if it went straight back to its usual action."""
    actions, harm = chart.with_plans(after, players, chart.actions[usual, :, players]), np.zeros(len(players))
    if len(moved := np.flatnonzero((actions != chart.actions[usual]).any(axis=(1, 2)))):
        change = chart.outcomes[usual[moved]] - chart.play(after[moved], actions[moved])[0]
        harm[moved] = change[np.arange(len(moved)), players[moved]]
    return harm


def _days_away(chart: Chart, nodes: np.ndarray) -> np.ndarray:
    home, days = np.zeros(len(chart.following), bool), np.full(len(nodes), -1)
    home[np.concatenate(chart.cycles)] = True
    for day in range(min(len(home), LONGEST_SEARCH)):
        days[(days < 0) & home[nodes]] = day
        if days.min() >= 0:
            break
        nodes = chart.following[nodes]
    return days


def _path(chart: Chart, first: np.ndarray, nodes: np.ndarray, players: np.ndarray) -> np.ndarray:
    """Trials by days by the first three SERIES, from the first day's outcomes and the second day's situations."""
    days = [first]
    for _ in range(DAYS - 1):
        days.append(chart.outcomes[nodes])
        nodes = chart.following[nodes]
    played = Outcomes(np.stack(days, axis=1))
    own = played.profits[np.arange(len(players)), :, players]
    return np.stack([played.price, own, played.profits.sum(axis=2) - own], axis=2)


def force_deviations(
    chart: Chart, moves: Moves, discounts: np.ndarray, tolerance: float, clearings: int, seed: int
) -> tuple[np.ndarray, np.ndarray, bool]:
    """The trials; their changes from undisturbed play, summed by kind, day and series; and whether that is all.

    `discounts` are by player, for a day. `clearings` bounds the choosing of the moves, and again their following.
    """
    options, whole = _options(chart, moves, clearings, seed)
    responses = np.zeros((len(KINDS), DAYS, len(SERIES)))
    if not options:
        return np.zeros(0, TRIAL), responses, moves.complete
    trials, nodes, outcomes, after = _force(chart, options)
    chart.follow(LONGEST_SEARCH, max(clearings, 3 * len(trials)))
    players, usual, worth = trials["player"], chart.following[nodes], chart.worth(discounts)
    trials["gain"] = trials["day_gain"] + discounts[players] * (worth[after, players] - worth[usual, players])
    trials["kind"][(trials["kind"] == OTHER_CUT) & (trials["day_gain"] > tolerance)] = TEMPTING_CUT
    trials["pays"], trials["answered"] = trials["gain"] > tolerance, _harm(chart, players, usual, after) > tolerance
    trials["days_away"] = _days_away(chart, after)
    changes = _path(chart, outcomes, after, players) - _path(chart, chart.outcomes[nodes], usual, players)
    so_far = np.cumsum(changes[:, :, 1] * discounts[players, None] ** np.arange(DAYS), axis=1)
    np.add.at(responses, trials["kind"], np.dstack([np.nan_to_num(changes), so_far]))
    return trials, responses, whole and moves.complete and chart.closed
