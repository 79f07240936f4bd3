"""What a learning or fixed rule consists of, and the parts that most rules share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.priors import Priors
from agents.settings import Learner
from agents.state import LearnerState
from agents.streams import uniform
from market.compiling import inlined
from market.game import Game

Step = Callable[..., Any]  # an `inlined` function of the run's state and a player's number
RECALLS = {"none": "nothing of the day before", "price": "the last price at its bus", "bids": "everyone's last bids"}
_ARGUMENTS = {"describe": 1, "start": 4, "weigh": 3, "choose": 2, "learn": 2}


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A rule keeps a value for each hour, observation and action. Frozen, it plays the action of highest value.

    Attributes:
        learns: False for a fixed rule, whose conduct is imposed.
        describe: The rule with a player's settings, as a phrase for reports.
        start: The first values, by hour, observation and action. One row may stand for all observations.
        weigh: Given an hour, puts the weight of each action into `state.weights`, and returns their sum.
        choose: Puts the day's actions into `state.actions`. As a rule, `drawing(weigh)`.
        learn: Updates the values once the day has cleared, while `state.observations` are still today's.
        memory: A kind from `agents.memory`, if the rule ignores the player's setting.
        what_ifs: Whether it needs `state.what_ifs`, which costs a clearing for each action.
        averaged: Whether it is its average play that converges, and not its greedy play.
    """

    learns: bool
    describe: Callable[[Learner], str]
    start: Callable[[Game, int, Learner, Priors], np.ndarray]
    weigh: Step
    choose: Step
    learn: Step
    memory: int | None = None
    what_ifs: bool = False
    averaged: bool = False

    def __post_init__(self) -> None:
        for name, count in _ARGUMENTS.items():
            part = getattr(self, name)
            if not callable(part) or len(inspect.signature(part).parameters) != count:
                raise TypeError(f"A rule's `{name}` must be a function of {count} arguments, and is {part!r}.")


def drawing(weigh: Step) -> Step:
    """The `choose` that draws each hour's action by its weight."""

    @inlined
    def choose(state: LearnerState, player: int) -> None:
        for hour in range(len(state.actions)):
            state.actions[hour, player] = _draw(state, player, hour, weigh(state, player, hour))

    return choose


@inlined
def _draw(state: LearnerState, player: int, hour: int, total: float) -> int:
    left, chosen = uniform(state, player) * total, 0
    for action in range(state.counts[hour, player]):
        if state.weights[action] > 0:
            chosen, left = action, left - state.weights[action]
            if left < 0:
                break
    return chosen


def learning_text(learner: Learner, *settings: str, source: str = "its own profit") -> str:
    """A learning rule's description, with the settings that bear on it."""
    given, parts = learner.model_dump(), []
    for name in (*settings, "price_bins") if learner.memory == "price" else settings:
        values = given[name] if isinstance(given[name], dict) else {"": given[name]}
        parts += [f"{name.replace('_', ' ')} {key}".strip() + f" {value:,.12g}" for key, value in values.items()]
    text = (
        f"learning alone by trial and error ({learner.algorithm}), from {source}, recalling {RECALLS[learner.memory]}"
    )
    return f"{text}; {', '.join(parts)}" if parts else text
