"""The ladder from its definitions, with scipy's linprog over a whole table."""

import itertools

import numpy as np
from scipy.optimize import linprog


class Normal:
    """A stage as plain arrays: every state's price, profits and regrets, and what each deviation gains."""

    def __init__(self, game, stage=0):
        plans = [player.plans(game.stages[stage]) for player in game.players]
        self.profiles = list(itertools.product(*(range(len(own)) for own in plans)))
        self.states = np.array(
            [np.array([own[at] for own, at in zip(plans, one, strict=True)]).T for one in self.profiles]
        )
        played = game.play_stage(stage, self.states)
        paid, served = (played.total(name).sum(axis=1) for name in ("consumer_cost", "served"))
        self.prices, self.profits = paid / np.maximum(served, 1e-9), played.profits.sum(axis=1)
        number = {profile: at for at, profile in enumerate(self.profiles)}
        self.gains = [
            np.array(
                [
                    [self.profits[number[(*one[:i], other, *one[i + 1 :])], i] for one in self.profiles]
                    for other in range(len(own))
                ]
            )
            - self.profits[:, i]
            for i, own in enumerate(plans)
        ]
        self.regrets = np.array([own.max(axis=0) for own in self.gains]).T
        self.regrets[self.regrets <= 0.01] = 0
        self.nash = ~self.regrets.any(axis=1)

    def _most(self, values, rows, limits, allowed=None):
        bounds = (0, None) if allowed is None else [(0, float(one)) for one in allowed]
        best = linprog(-values, rows or None, limits or None, np.ones((1, len(values))), [1], bounds)
        return -best.fun if best.success else -np.inf

    def equilibrium(self, values, coarse=False):
        rows = []
        for own, gains in zip(np.array(self.profiles).T, self.gains, strict=True):
            told = [True] if coarse else [own == plan for plan in range(len(gains))]
            rows += [np.where(abs(gain) > 1e-5, gain, 0) * when for gain in gains for when in told]
        return self._most(values, rows, [0] * len(rows))

    def threats(self):
        if self.nash.any():
            return self.profits[self.nash].max(axis=0)
        return np.array([self.equilibrium(own) for own in self.profits.T])

    def cartel(self, values, discount, threats=None):
        """One LP for every choice of each player's greatest regret; minus infinity if nothing is sustainable."""
        gains = discount / (1 - discount) * (self.profits - (self.threats() if threats is None else threats))
        levels = [
            np.union1d(0, own[own <= most + 1e-6]) for own, most in zip(self.regrets.T, gains.max(axis=0), strict=True)
        ]
        best = -np.inf
        for greatest in map(np.array, itertools.product(*levels)):
            allowed, members = (self.regrets <= greatest).all(axis=1), greatest > 0
            if allowed.any() and values[allowed].max() > best and (self.regrets[allowed].max(axis=0) == greatest).all():
                best = max(best, self._most(values, list(-gains.T[members]), list(1e-7 - greatest[members]), allowed))
        return best
