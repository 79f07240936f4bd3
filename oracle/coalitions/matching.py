"""Matching learned states to the coalitions that gain in them. It clears nothing, so it costs `run` no time."""

from dataclasses import dataclass

import numpy as np

from market.tolerances import tidy
from oracle.prediction import ROUNDING, Prediction, choosers

LISTED = 100  # end states, and coalitions
WITH_PAYMENTS = 10  # coalitions listed for a state; they are sought among this many players


@dataclass(frozen=True)
class Group:
    members: list[str]
    gain: float
    gain_per_member: float


@dataclass(frozen=True)
class Gainers(Group):
    """The players that each gain in a state."""

    would_cheat: list[str]
    outsiders_at_rest: bool


@dataclass(frozen=True)
class CommonGroup(Group):
    share: float  # of runs; the gains are means over them


@dataclass(frozen=True)
class StateMatch:
    coalition: Gainers | None
    with_side_payments: list[Group]


@dataclass(frozen=True)
class Matching:
    benchmark: str  # "nash" or "cycles"
    share: float  # of runs in which two or more players gain
    matched: list[CommonGroup]
    end_states: list[StateMatch]


def _joint_gains(gains: np.ndarray, players: np.ndarray, tolerance: float) -> list[np.ndarray]:
    """The coalitions that gain in total, those with the most per member first."""
    players = np.sort(players[np.argsort(-gains[players], kind="stable")[:WITH_PAYMENTS]])
    inside = (np.arange(2 ** len(players))[:, None] >> np.arange(len(players))) & 1 == 1
    inside = inside[inside.sum(axis=1) > 1]
    each = inside @ gains[players] / inside.sum(axis=1)
    best = np.lexsort((inside.sum(axis=1), -each.round(4)))[:WITH_PAYMENTS]
    return [players[inside[row]] for row in best if each[row] > tolerance + ROUNDING]


def match_coalitions(prediction: Prediction, profits: np.ndarray, regrets: np.ndarray, shares: np.ndarray) -> Matching:
    """For each end state, the players that all earn more than at any Nash state; and how common each such group is.

    `profits` are by state, hour and player, `regrets` by state, stage and player, and `shares` by state.
    Without a pure Nash state, the benchmark is each player's best profit in the best-response cycles.
    """
    names, tolerance = np.array(prediction.game.names, object), prediction.tolerance
    benchmark = prediction.cycles.best_profits if prediction.cycles else prediction.best_nash_profits
    own = choosers(prediction.game, prediction.hours)
    gains, tempted = profits.sum(axis=1) - benchmark, regrets.max(axis=1) > tolerance + ROUNDING
    inside = own & (gains > tolerance + ROUNDING)
    inside[inside.sum(axis=1) < 2] = False

    def valued(members: np.ndarray, gain: np.ndarray) -> tuple[list[str], float, float]:
        return names[members].tolist(), float(tidy(gain[members].sum())), float(tidy(gain[members].mean()))

    def state(at: int) -> StateMatch:
        matched = None
        if inside[at].any():
            cheats, at_rest = names[inside[at] & tempted[at]].tolist(), not (~inside[at] & tempted[at]).any()
            matched = Gainers(*valued(inside[at], gains[at]), cheats, at_rest)
        jointly = _joint_gains(gains[at], np.flatnonzero(own), tolerance)
        return StateMatch(matched, [Group(*valued(members, gains[at])) for members in jointly])

    groups, back = np.unique(inside, axis=0, return_inverse=True)
    weights, totals = np.bincount(back.ravel(), shares), np.zeros(groups.shape)
    np.add.at(totals, back.ravel(), gains * shares[:, None])
    common = [group for group in np.argsort(-weights.round(12), kind="stable") if groups[group].any()]
    return Matching(
        benchmark="cycles" if prediction.cycles else "nash",
        share=round(float(shares[inside.any(axis=1)].sum()), 12),
        matched=[
            CommonGroup(*valued(groups[group], totals[group] / weights[group]), round(float(weights[group]), 12))
            for group in common[:LISTED]
        ],
        end_states=[state(at) for at in range(min(len(shares), LISTED))],
    )
