"""The work on one share of a stage's states, box by box.

A box holds every plan of the last players, against one plan of each of the others. The first pass finds its Nash
states; the second, once r* is known, its collusive and weak ones.
"""

import math
import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from market.game import Game
from market.game.space import Space
from oracle.enumeration.payoffs import Payoffs
from oracle.enumeration.table import Table
from oracle.prediction import ROUNDING, choosers, compare_profits

BOX = 2**17  # states

Task = dict[str, Any]  # "stage", "outer", "boxes" as [first, stop]; in the second pass also "best" and "wanted"
Found = dict[str, Any]


def outer_players(shape: tuple[int, ...], box: int = BOX) -> int:
    """How many of the first players are fixed within a box."""
    return next((outer for outer in range(len(shape)) if math.prod(shape[outer:]) <= box), max(len(shape) - 1, 0))


def pack(members: np.ndarray) -> np.ndarray:
    return np.frombuffer(zlib.compress(np.packbits(members).tobytes(), 1), np.uint8)


def unpack(packed: np.ndarray) -> np.ndarray:
    """The positions of the members."""
    return np.flatnonzero(np.unpackbits(np.frombuffer(zlib.decompress(packed.tobytes()), np.uint8)).view(bool))


@dataclass(eq=False)
class Scanner:
    """Does tasks. It pickles small, and keeps its regions from one task to the next."""

    game: Game
    tolerance: float
    _payoffs: Payoffs | None = None
    _deviations: list[tuple[int, int]] = field(default_factory=list)  # of outer players, the likeliest to gain first

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_payoffs": None}

    def __call__(self, task: Task) -> Found:
        if self._payoffs is None or self._payoffs.stage != task["stage"]:
            self._payoffs = Payoffs(self.game, task["stage"])
            shape = self._payoffs.space.shape
            self._deviations = [(player, plan) for player in range(task["outer"]) for plan in range(shape[player])]
        return (self._find_gains if "best" in task else self._find_nash)(self._payoffs, task)

    def _find_nash(self, payoffs: Payoffs, task: Task) -> Found:
        inner = Space(payoffs.space.plans[task["outer"] :], payoffs.space.span)
        boxes, players = range(*task["boxes"]), len(self.game.players)
        members, highest = np.zeros((len(boxes), inner.size), bool), np.zeros((len(boxes), players))
        best, best_total, tied_states = np.full(players + 1, -np.inf), -np.inf, 0
        for at, box in enumerate(boxes):
            profits, tied = payoffs.at(np.arange(box * inner.size, (box + 1) * inner.size))
            nash = np.flatnonzero(Table(inner, profits[task["outer"] :].T, tied).nash(self.tolerance))
            nash = self._unbeaten(payoffs, nash, box * inner.size, profits)
            members[at, nash], highest[at], totals = True, profits.max(axis=1), profits.sum(axis=0)
            if len(nash):
                best = np.maximum(best, np.r_[profits[:, nash].max(axis=1), totals[nash].max()])
            best_total, tied_states = max(best_total, float(totals.max())), tied_states + int(tied.sum())
        return {
            "counts": {"nash": int(members.sum()), "tied": tied_states},
            "nash": pack(members),
            "best": best,  # at its Nash states: each player's profit, then the total
            "best_total": best_total,
            "highest": highest,
        }

    def _unbeaten(self, payoffs: Payoffs, states: np.ndarray, first: int, profits: np.ndarray) -> np.ndarray:
        """Those states of a box in which no outer player gains either. Each is dropped at its first gain."""
        shape = payoffs.space.shape
        for player, plan in list(self._deviations):
            stride = math.prod(shape[player + 1 :])
            step = (plan - first // stride % shape[player]) * stride
            if not step or not len(states):
                continue
            deviating = payoffs.at(states + first + step)[0][player]
            content = profits[player, states] >= deviating - self.tolerance - ROUNDING
            if content.mean() < 0.5:
                self._deviations.remove((player, plan))
                self._deviations.insert(0, (player, plan))
            states = states[content]
        return states

    def _find_gains(self, payoffs: Payoffs, task: Task) -> Found:
        size, boxes = math.prod(payoffs.space.shape[task["outer"] :]), range(*task["boxes"])
        own = np.flatnonzero(choosers(self.game, self.game.stages[task["stage"]]))
        best, members = np.array(task["best"])[own], np.zeros((2, len(boxes), size), bool)
        for at in task["wanted"]:
            profits = payoffs.at(np.arange(boxes[at] * size, (boxes[at] + 1) * size))[0]
            states = np.arange(size)
            for player, level in zip(own, best, strict=True):  # Few states leave nobody worse off.
                states = states[profits[player, states] >= level - self.tolerance - 1e-6]
            members[:, at, states] = compare_profits(profits[np.ix_(own, states)].T, best, self.tolerance)
        counts = {"collusive": int(members[0].sum()), "weak": int(members[1].sum())}
        return {"counts": counts, "collusive": pack(members[0]), "weak": pack(members[1])}
