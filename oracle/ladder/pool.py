"""States of a large game, each with its regrets, gathered as a search comes upon them."""

from typing import NamedTuple

import numpy as np

from market.game import Game, Outcomes
from oracle.deviations import skips_plans, stage_regrets
from oracle.ladder.candidates import Candidates
from oracle.ladder.long_days import composed_plan, hourly_candidates, steady_plans


class Aims(NamedTuple):
    """What each of several searches looks for: a score, and regrets to keep within. All but `price` are by player."""

    price: np.ndarray  # the weight of the mean price
    profits: np.ndarray  # of each profit
    regrets: np.ndarray  # against each regret
    most: np.ndarray

    def of(self, searches: np.ndarray) -> "Aims":
        return Aims(*(part[searches] for part in self))


class Line(NamedTuple):
    """What a player can do against fixed rivals."""

    plans: np.ndarray  # by hour
    profits: np.ndarray  # by plan
    hourly: np.ndarray  # only in a long day: its profits, by steady plan and hour


class Moves(NamedTuple):
    """A player's options in several states. Each array is by state, then by option."""

    plans: np.ndarray
    prices: np.ndarray
    profits: np.ndarray  # of every player


def _rivals(state: np.ndarray, player: int) -> bytes:
    return state[:, :player].tobytes() + state[:, player + 1 :].tobytes()


class Pool:
    """Regrets are exact where every plan can be tried. In a long coupled day they are lower bounds."""

    def __init__(self, game: Game, stage: int) -> None:
        self.game, self.stage, self.long = game, stage, skips_plans(game)
        hours, players = game.stages[stage], len(game.players)
        self.options = [steady_plans(one, hours) if self.long else one.plans(hours) for one in game.players]
        self.clearings = 0  # so far
        self.states = np.zeros((0, len(hours), players), np.int16)
        self.prices = np.zeros(0)
        self.profits, self.regrets = np.zeros((2, players, 0))
        self._hourly_prices = np.zeros((0, len(hours)))
        self._numbers: dict[bytes, int] = {}
        self._lines: list[dict[bytes, Line]] = [{} for _ in game.players]

    @property
    def state_cost(self) -> int:
        """About how many clearings one state's regrets take."""
        return sum(len(plans) + 2 * self.long for plans in self.options)

    def _play(self, states: np.ndarray, player: int, plans: np.ndarray) -> Outcomes:
        """By state, plan and hour; the plans are by state."""
        tried = np.repeat(states[:, None], plans.shape[1], axis=1)
        tried[..., player] = plans
        self.clearings += plans.shape[0] * plans.shape[1]
        played = self.game.play_stage(self.stage, tried.reshape(-1, *states.shape[1:])).values
        return Outcomes(played.reshape(*plans.shape, -1))

    def _composed(self, player: int, steady: Outcomes, aims: Aims | None) -> np.ndarray:
        """By state: plans that take in each hour the action that was best there, for the player and for the aim."""
        own = steady.profits[..., player]
        scores = [own]
        if aims is not None:
            shares = steady.total("served").mean(axis=1, keepdims=True)
            shares /= np.maximum(shares.sum(axis=2, keepdims=True), 1e-9)
            score = aims.price[:, None, None] * shares * np.nan_to_num(steady.price)
            score += np.einsum("sphi,si->sph", steady.profits, aims.profits)
            scores.append(score + aims.regrets[:, player, None, None] * own)
        return np.array(
            [[composed_plan(self.game.players[player], one) for one in state] for state in zip(*scores, strict=True)]
        )

    def moves(self, player: int, states: np.ndarray, aims: Aims | None = None) -> Moves:
        """Clear a player's options. In a long day they include the present plan, and one made for the aim."""
        plans = np.broadcast_to(self.options[player], (len(states), *self.options[player].shape))
        played = steady = self._play(states, player, plans)
        if self.long:
            further = self._composed(player, steady, aims)
            if aims is not None:
                further = np.concatenate([further, states[:, None, :, player]], axis=1)
            plans = np.concatenate([plans, further], axis=1)
            played = Outcomes(np.concatenate([steady.values, self._play(states, player, further).values], axis=1))
        summed = played.summed
        for at, state in enumerate(states):
            hourly = steady.profits[at, :, :, player].copy() if self.long else np.zeros(0)
            self._lines[player][_rivals(state, player)] = Line(plans[at], summed.profits[at, :, player].copy(), hourly)
        return Moves(plans, np.nan_to_num(summed.price), summed.profits)

    def lines(self, player: int, states: np.ndarray) -> list[Line]:
        keys = [_rivals(state, player) for state in states]
        missing = list({key: at for at, key in enumerate(keys) if key not in self._lines[player]}.values())
        step = max(2**16 // self.options[player].size, 1)
        for at in range(0, len(missing), step):
            self.moves(player, states[missing[at : at + step]])
        return [self._lines[player][key] for key in keys]

    def add(self, states: np.ndarray) -> np.ndarray:
        """Take in some states. Returns their numbers."""
        states, known = states.astype(np.int16), len(self._numbers)
        numbers = np.array([self._numbers.setdefault(one.tobytes(), len(self._numbers)) for one in states], int)
        distinct, first = np.unique(numbers, return_index=True)
        new = states[first[distinct >= known]]
        if len(new):
            self.clearings += len(new)
            played = self.game.play_stage(self.stage, new)
            profits = played.summed.profits.T
            best = [[line.profits.max() for line in self.lines(player, new)] for player in range(len(profits))]
            self.states = np.concatenate([self.states, new])
            self.prices = np.concatenate([self.prices, np.nan_to_num(played.summed.price)])
            self._hourly_prices = np.concatenate([self._hourly_prices, np.nan_to_num(played.price)])
            self.profits = np.hstack([self.profits, profits])
            self.regrets = np.hstack([self.regrets, np.maximum(np.reshape(best, profits.shape) - profits, 0)])
        return numbers

    def deepen(self, number: int) -> None:
        """In a long day, raise a state's regrets by those of the oracle's slower search, which changes single hours."""
        deeper = stage_regrets(self.game, self.stage, self.states[number, None])[0]
        self.regrets[:, number] = np.maximum(self.regrets[:, number], deeper)

    def candidates(self) -> tuple[Candidates, ...]:
        """What correlated equilibria are made of: the states, or in a long day each hour of them."""
        lines = [self.lines(player, self.states) for player in range(len(self.options))]
        if self.long:
            hourly = [np.array([line.hourly for line in own]) for own in lines]
            return hourly_candidates(self.states, self._hourly_prices, hourly)
        plans = []
        for player, options in enumerate(self.options):
            numbers = {plan.tobytes(): number for number, plan in enumerate(options)}
            plans.append([numbers[plan.tobytes()] for plan in self.states[:, :, player]])
        rows = np.broadcast_to(np.arange(len(self.prices)), self.profits.shape)
        profits = tuple(np.array([line.profits for line in own]) for own in lines)
        return (Candidates(self.prices, self.profits, np.array(plans), rows, profits),)
