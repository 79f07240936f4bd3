"""The Mesa agents: sellers, buyers, and the operator that clears their market."""

from collections.abc import Callable

import mesa
import numpy as np

from agents import rounds
from agents.plug_in import Plug
from agents.state import DRAW, LearnerState
from market.clearing.result import Clearing
from market.formulation.offers import Action
from market.game import Game


class Trader(mesa.Agent):
    """A participant. One with a choice learns, on its own part of the run's arrays; the others are passive."""

    def __init__(
        self, model: mesa.Model, game: Game, state: LearnerState, position: int, plug: Plug | None = None
    ) -> None:
        super().__init__(model)
        participant = game.market.participants[position]
        self.name, self.bus = participant.name, participant.bus
        self._game, self._state, self._plug = game, state, plug
        self._number = int(game.action_table.participant_player[position])

    @property
    def learns(self) -> bool:
        return self._number >= 0

    def bid(self) -> None:
        """Choose today's actions."""
        if self._plug:
            self._plug.choose_day(self._state)
        elif self.learns:
            rounds.choose(self._state, self._number)

    def learn(self) -> None:
        """Update from today's profits."""
        if self.learns:
            rounds.learn(self._state, self._number)
        if self._plug:
            self._plug.learn_day(self._state)

    @property
    def actions(self) -> list[Action]:
        """What it last chose, by hour; nothing if it is passive."""
        if not self.learns:
            return []
        chosen = self._state.actions[:, self._number]
        return [choices[at] for choices, at in zip(self._game.players[self._number].actions, chosen, strict=True)]

    @property
    def profit(self) -> float:
        """A learner's profit on the last day."""
        return float(self._state.outcome[:, self._number].sum()) if self.learns else np.nan

    @property
    def q(self) -> np.ndarray:
        """A view of its Q-values (or whatever else its rule keeps): by hour, observation and action."""
        if not self.learns or self._plug:
            return np.zeros((self._game.market.hours, 0, 0))
        traits = self._state.traits[self._number]
        shape = (self._game.market.hours, traits["observations"], traits["actions"])
        return self._state.values[traits["first_value"] :][: np.prod(shape)].reshape(shape)

    def policy(self, hour: int = 0) -> np.ndarray:
        """The probability of each of its actions in an hour (from 0), given what it has just seen."""
        if not self.learns:
            return np.ones(1)
        hour = range(self._game.market.hours)[hour]
        if self._plug:
            return self._plug.policy(self._state, hour)
        # Looking must not change the run, and the search for θ leaves its result behind.
        state = self._state._replace(guesses=self._state.guesses.copy())
        total = rounds.weigh(state, self._number, hour)
        return state.weights[: state.counts[hour, self._number]] / total


class GenCo(Trader):
    """Learns the price and quantity to offer."""


class Disco(Trader):
    """Learns the price to bid and the load to interrupt."""


def keep_clearing(game: Game, state: LearnerState, advance: Callable[[], int]) -> None:
    """Run a compiled loop to its end, having the Game clear each stage at which it stops."""
    while (stage := advance()) != rounds.DONE:
        hours = game.stages[stage]
        game.recall(stage, state.actions[hours.start : hours.stop], int(state.clock[DRAW]))


def clear_today(game: Game, state: LearnerState) -> None:
    keep_clearing(game, state, lambda: rounds.clear_day(state, game.engine, game.memo))


class ISO(mesa.Agent):
    """Clears the DC-OPF on the day's offers and bids."""

    name = "ISO"

    def __init__(self, model: mesa.Model, game: Game, state: LearnerState) -> None:
        super().__init__(model)
        self._game, self._state = game, state

    def clear(self) -> None:
        clear_today(self._game, self._state)

    @property
    def clearing(self) -> Clearing:
        """The last day in full; under uncertain demand, as it was to be expected from that day's offers."""
        return self._game.clear(self._state.actions)
