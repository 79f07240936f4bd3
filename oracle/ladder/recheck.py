"""Checking a rotation again before it is reported, with profits and regrets from the reference clearing."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from market.game import Game
from oracle.deviations import replies, stage_outcomes
from oracle.effort import effort_for
from oracle.rungs import Turn, patience


class Verdict(NamedTuple):
    confirmed: bool
    cleared: int  # states and deviations that the reference cleared
    of: int


class Referee:
    """It keeps the game that cvxpy clears, from one stage to the next."""

    def __init__(self, game: Game) -> None:
        self.game = game

    @cached_property
    def _reference(self) -> Game:
        rules = self.game.market.rules.model_copy(update={"engine": "cvxpy"})
        return Game(replace(self.game.market, rules=rules), watched=self.game.names)

    def _deviations(self, stage: int, states: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Each one's state, turn, player and profit by the game's own engine: all best replies first, then the next."""
        found = []
        for player in range(states.shape[2]):
            for turn, (plans, profits) in enumerate(replies(self.game, stage, player, states)):
                for rank, at in enumerate(np.argsort(-profits, kind="stable")):
                    state = states[turn].copy()
                    state[:, player] = plans[at]
                    found.append((rank, state, turn, player, profits[at]))
        found.sort(key=lambda one: one[0])
        _, deviations, turns, players, earned = map(np.array, zip(*found, strict=True))
        return deviations, turns, players, earned

    def check(
        self, stage: int, rotation: tuple[Turn, ...], threats: np.ndarray, discount: float, tolerance: float
    ) -> Verdict:
        """Whether the rotation has its price and is sustainable. Of very many deviations, the best are cleared."""
        states, weights = np.array([turn.state for turn in rotation]), np.array([turn.weight for turn in rotation])
        if not states.size or self.game.market.rules.engine == "cvxpy":
            return Verdict(True, 0, 0)
        deviations, turns, players, earned = self._deviations(stage, states)
        everything = np.concatenate([states, deviations])
        _, first, back = np.unique(everything, axis=0, return_index=True, return_inverse=True)
        source = first[back.ravel()]  # where each state first occurs
        cleared = np.sort(first)[: max(effort_for(self.game, self.game.stages[stage]).reference_clearings, len(states))]
        played = stage_outcomes(self._reference, stage, everything[cleared])
        again = np.flatnonzero(source[len(states) :] <= cleared[-1])
        earned[again] = played.profits[np.searchsorted(cleared, source[len(states) :][again]), players[again]]

        profits = played.profits[: len(states)]
        best = profits.copy()
        np.maximum.at(best, (turns, players), earned)
        error = 1e-4 + 1e-7 * abs(best).max()  # of one profit, between two solvers
        bearable = np.maximum(patience(discount) * (weights @ profits + error - threats), tolerance)
        price_gap = np.nan_to_num(played.price[: len(states)]) - [turn.price for turn in rotation]
        confirmed = (best - profits <= bearable + 2 * error).all() and abs(weights @ price_gap) < 1e-3
        return Verdict(bool(confirmed), len(cleared), len(first))
