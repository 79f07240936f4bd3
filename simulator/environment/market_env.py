"""The PettingZoo environment, on the same Game as the learners and the oracle."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from agents.competitiveness import competitiveness, distances
from market.errors import InputError
from market.game import Outcomes
from scenarios import Scenario
from simulator.study.studying import playable_game


class MarketEnv(ParallelEnv):
    """An action is a position in the player's list, or one an hour. What it observes goes by its `memory`."""

    metadata = {"name": "tacitgrid_v0", "render_modes": []}  # noqa: RUF012 - PettingZoo's own attribute
    render_mode = None

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.game = scenario, playable_game(scenario)
        self.possible_agents, self.agents = self.game.names, list[str]()
        counts = self.game.counts
        seen = {
            "none": lambda: spaces.Discrete(1),
            "price": lambda: spaces.Box(-np.inf, np.inf, (len(counts),), np.float64),
            "bids": lambda: spaces.MultiDiscrete(counts.ravel()),
        }
        self.observation_spaces = {name: seen[scenario.learners[name].memory]() for name in self.possible_agents}
        self.action_spaces = {
            name: spaces.MultiDiscrete(own) if len(own) > 1 else spaces.Discrete(own[0])
            for name, own in zip(self.possible_agents, counts.T, strict=True)
        }
        self.state_space = seen["bids"]()
        self._positions = [competitiveness(self.game, number) for number in range(counts.shape[1])]
        self._rng, self._round = np.random.default_rng(scenario.learning.seed), 0
        self._state = np.zeros(counts.shape, np.int16)

    def observation_space(self, agent: str) -> spaces.Space:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space:
        return self.action_spaces[agent]

    def state(self) -> np.ndarray:
        """The last day's actions, hour after hour."""
        return self._state.astype(np.int64).ravel()

    def _clear(self, state: np.ndarray) -> tuple[dict[str, Any], dict[str, float], dict[str, dict[str, Any]]]:
        game, chances = self.game, [draw.chance for draw in self.game.draws]
        draw = int(self._rng.choice(len(chances), p=chances)) if len(chances) > 1 else 0
        slots = (game.recall(stage, state[hours.start : hours.stop], draw) for stage, hours in enumerate(game.stages))
        day = Outcomes(np.concatenate([game.memo.outcomes[slot].copy() for slot in slots]), np.zeros(0))
        self._state, observations, rewards, infos = state, {}, {}, {}
        for number, name in enumerate(self.possible_agents):
            seen = {"none": np.int64(0), "price": day.own_prices[:, number].copy(), "bids": self.state()}
            observations[name] = seen[self.scenario.learners[name].memory]
            rewards[name] = float(day.profits[:, number].sum())
            infos[name] = {"played": state[:, number].astype(np.int64), "profits": day.profits[:, number].copy()}
        return observations, rewards, infos

    def reset(self, seed: int | None = None, options: dict | None = None) -> tuple[dict[str, Any], dict[str, Any]]:
        """Start after a day of random bids."""
        if seed is not None:
            self._rng = np.random.default_rng(seed)
        self.agents, self._round = list(self.possible_agents), 0
        observations, _, infos = self._clear(self.game.random_states(1, self._rng)[0])
        return observations, infos

    def _plan(self, number: int, given: Any) -> np.ndarray:
        """A player's actions by hour. One that its ramp forbids gives way to the nearest that it allows."""
        player, counts, plan = self.game.players[number], self.game.counts[:, number], np.array(given).ravel()
        if plan.dtype.kind not in "iu" or plan.shape != counts.shape or (plan < 0).any() or (plan >= counts).any():
            raise InputError(f"{player.name}'s action is {given!r}. Give one from {self.action_spaces[player.name]}.")
        for hour in range(len(plan) if player.follows else 0):
            if not (allowed := player.available(hour, plan[hour - 1]))[plan[hour]]:
                own = self._positions[number][hour, : counts[hour]]
                plan[hour] = np.where(allowed, distances(own, own[plan[hour]]), np.inf).argmin()
        return plan

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        """Clear a day. A reward is the day's profit, in $."""
        if not self.agents:
            raise InputError("No episode is under way. Call reset() first.")
        names = self.possible_agents
        if unknown := [name for name in actions if name not in names]:
            raise InputError(f"There is no player called {unknown[0]!r}. Choose from: {', '.join(names[:30])}.")
        plans = [self._plan(number, actions.get(name)) for number, name in enumerate(names)]
        observations, rewards, infos = self._clear(np.column_stack(plans).astype(np.int16, order="C"))
        self._round += 1
        over = self._round >= self.scenario.learning.rounds
        if over:
            self.agents = []
        return observations, rewards, dict.fromkeys(names, False), dict.fromkeys(names, over), infos
