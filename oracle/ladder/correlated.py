"""Correlated and coarse correlated equilibria (Aumann 1974; Moulin and Vial 1978), as linear programs.

Each player gets a signal: its own plan, or in a coarse equilibrium nothing. There is one condition for each signal and
each plan that the player could take instead. Few states and conditions matter, so both are added as they are needed.
"""

from typing import NamedTuple

import numpy as np

from oracle.ladder.candidates import Candidates
from oracle.ladder.lotteries import PENALTY, SMALL, Lottery, Master, Solution, certain, highest

ROUNDED = 2e-6  # $: the difference of two equal profits, each rounded to a millionth
NEW_STATES = 40  # a step, at least
FEW_ENTRIES = 20_000  # that are quicker to work out all at once than player by player


class Optimum(NamedTuple):
    lottery: Lottery
    holds: bool  # If not, it is only the nearest to an equilibrium that was seen.
    proved: bool  # that no lottery over the candidates is better
    promise: np.ndarray  # by state: the higher, the nearer it came to being used


class Equilibria:
    """The equilibria over some candidates. Each optimum starts from the one before."""

    def __init__(self, candidates: Candidates, coarse: bool, work: float) -> None:
        """`work` bounds the effort for each optimum, in pivots times the size of the program."""
        self._of, self._work, self._master = candidates, work, Master()
        self._signals = np.zeros_like(candidates.plans) if coarse else candidates.plans
        self._scales = np.maximum(candidates.regrets.max(axis=1), 1)
        self._conditions = np.zeros((0, 3), int)  # the player, its signal, and the plan that it could take instead
        calmest = highest(-(candidates.regrets / self._scales[:, None]).sum(axis=0), NEW_STATES)
        self._master.add_states(calmest, np.zeros(len(calmest)), np.zeros((0, len(calmest))))
        self._known: list[Lottery] = []  # equilibria
        self._calmest = certain(calmest[0])

    def _losses(self, players: np.ndarray, states: np.ndarray, plans: np.ndarray) -> np.ndarray:
        """What players lose in states by taking other plans, scaled."""
        losses = self._of.profits[players, states] - self._of.instead(players, states, plans)
        return np.where(abs(losses) > ROUNDED, losses, 0) / self._scales[players]

    def _entries(self, conditions: np.ndarray, states: np.ndarray) -> np.ndarray:
        players, signals, plans = conditions.T[:, :, None]
        return (signals == self._signals[players, states]) * self._losses(players, states, plans)

    def _broken(self, solution: Solution) -> np.ndarray:
        """For each player and signal, the condition that the lottery breaks most, unless the program has it."""
        if not self._of.lines:
            return self._conditions
        (states, weights), most = solution.lottery, max(lines.shape[1] for lines in self._of.lines)
        keys = (np.arange(len(self._scales))[:, None] * most + self._signals[:, states]).ravel()
        order = np.argsort(keys, kind="stable")
        keys, (players, at) = keys[order], np.divmod(order[:, None], len(states))
        firsts = np.flatnonzero(np.diff(keys, prepend=-1))
        losses = np.add.reduceat(self._losses(players, states[at], np.arange(most)) * weights[at], firsts)
        worst = np.column_stack([*np.divmod(keys[firsts], most), losses.argmin(axis=1)])
        broken = worst[losses.min(axis=1) < -solution.shortfall - SMALL]
        known = set(map(tuple, self._conditions.tolist())) if len(broken) else set()
        return broken[[tuple(one) not in known for one in broken.tolist()]]

    def _worth(self, duals: np.ndarray) -> np.ndarray:
        """By state: its conditions at their duals. Sums are taken along lines, which are far fewer than states."""
        worth, binding = np.zeros(len(self._of.prices)), duals > 0
        if 0 < binding.sum() * len(worth) <= FEW_ENTRIES:
            return duals[binding] @ self._entries(self._conditions[binding], np.arange(len(worth)))
        for player in np.unique(self._conditions[binding, 0]):
            own, lines = binding & (self._conditions[:, 0] == player), self._of.lines[player]
            signals, column = np.unique(self._conditions[own, 1], return_inverse=True)
            weights = np.zeros((lines.shape[1], len(signals) + 1))  # The last column serves all other signals.
            weights[self._conditions[own, 2], column] = duals[own] / self._scales[player]
            place = np.full(lines.shape[1], len(signals))
            place[signals] = np.arange(len(signals))
            at = place[self._signals[player]]
            worth += weights.sum(axis=0)[at] * self._of.profits[player] - (lines @ weights)[self._of.line[player], at]
        return worth

    def _improve(self, values: np.ndarray, penalty: float) -> tuple[Solution | None, bool, np.ndarray]:
        """The last solution that breaks no condition by more than its shortfall, and whether it is the best."""
        master, spent, last, promise = self._master, 0.0, None, values
        master.set_values(values[master.states], penalty)
        while spent < 2 * self._work:
            before = master.pivots
            if (solution := master.solve()) is None:
                break
            size = len(self._conditions) + len(master.states)
            spent += (master.pivots - before + 10) * size + self._of.profits.size / 10
            if len(broken := self._broken(solution)):
                master.add_conditions(self._entries(broken, master.states))
                self._conditions = np.vstack([self._conditions, broken])
                continue
            last, promise = solution, values + self._worth(solution.duals) - solution.level
            unused = promise.copy()
            unused[master.states] = -np.inf
            better = highest(unused, max(NEW_STATES, len(self._conditions) // 2), above=100 * SMALL)
            if not len(better) or spent > self._work:
                return last, not len(better), promise
            master.add_states(better, values[better], self._entries(self._conditions, better))
        return last, False, promise

    def best(self, values: np.ndarray) -> Optimum:
        """The equilibrium with the highest mean of these values, by state."""
        scaled = (values - values.min()) / (np.ptp(values) or 1)
        solution, proved, promise = self._improve(scaled, PENALTY)
        if proved and solution and solution.shortfall:  # Some condition may be worth more than the penalty.
            solution, proved, promise = self._improve(scaled, PENALTY * 1e4)
        holds = solution is not None and not solution.shortfall
        if solution and holds:
            self._known.append(solution.lottery)
        nearest = solution.lottery if solution else self._calmest
        lottery = max(self._known, key=lambda one: float(one.mean(values)), default=nearest)
        return Optimum(lottery, bool(self._known), proved and holds, promise)
