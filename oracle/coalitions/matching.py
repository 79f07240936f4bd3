"""Matching learned states to the coalitions that gain in them. It clears nothing, so it costs `run` no time."""

from typing import Any

import numpy as np

from market.clearing.day import tidy
from oracle.prediction import ROUNDING, Prediction, choosers

LISTED = 100  # end states, and coalitions
WITH_PAYMENTS = 10  # coalitions listed for a state; they are sought among this many players


def _joint_gains(gains: np.ndarray, players: np.ndarray, tolerance: float) -> list[np.ndarray]:
    """The coalitions that gain in total, those with the most per member first."""
    players = np.sort(players[np.argsort(-gains[players], kind="stable")[:WITH_PAYMENTS]])
    inside = (np.arange(2 ** len(players))[:, None] >> np.arange(len(players))) & 1 == 1
    inside = inside[inside.sum(axis=1) > 1]
    each = inside @ gains[players] / inside.sum(axis=1)
    best = np.lexsort((inside.sum(axis=1), -each.round(4)))[:WITH_PAYMENTS]
    return [players[inside[row]] for row in best if each[row] > tolerance + ROUNDING]


def match_coalitions(
    prediction: Prediction, profits: np.ndarray, regrets: np.ndarray, shares: np.ndarray
) -> dict[str, Any]:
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

    def valued(members: np.ndarray, gain: np.ndarray) -> dict[str, Any]:
        figures = {"gain": gain[members].sum(), "gain_per_member": gain[members].mean()}
        return {"members": names[members].tolist()} | {key: float(tidy(one)) for key, one in figures.items()}

    def state(at: int) -> dict[str, Any]:
        matched = None
        if inside[at].any():
            matched = valued(inside[at], gains[at]) | {
                "would_cheat": names[inside[at] & tempted[at]].tolist(),
                "outsiders_at_rest": not (~inside[at] & tempted[at]).any(),
            }
        jointly = _joint_gains(gains[at], np.flatnonzero(own), tolerance)
        return {"coalition": matched, "with_side_payments": [valued(members, gains[at]) for members in jointly]}

    groups, back = np.unique(inside, axis=0, return_inverse=True)
    weights, totals = np.bincount(back.ravel(), shares), np.zeros(groups.shape)
    np.add.at(totals, back.ravel(), gains * shares[:, None])
    common = [group for group in np.argsort(-weights.round(12), kind="stable") if groups[group].any()]
    return {
        "benchmark": "cycles" if prediction.cycles else "nash",
        "share": round(float(shares[inside.any(axis=1)].sum()), 12),
        "matched": [
            valued(groups[group], totals[group] / weights[group]) | {"share": round(float(weights[group]), 12)}
            for group in common[:LISTED]
        ],
        "end_states": [state(at) for at in range(min(len(shares), LISTED))],
    }
