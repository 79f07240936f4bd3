"""The actions that a player's settings name, by hour: its agreed one, its punishment and its most truthful one."""

from collections.abc import Sequence

import numpy as np

from agents.competitiveness import SAME, competitiveness, distances, truthful_competitiveness
from agents.settings import Choice, Learner
from market.errors import InputError
from market.game import Game


def _values_of(game: Game, number: int, choice: Choice | None, setting: str) -> dict[str, float]:
    player, wanted = game.players[number], choice.model_dump(exclude_none=True) if choice else {}
    for key, value in wanted.items():
        listed = sorted({getattr(action, key) for hour in player.actions for action in hour} - {None})
        if value not in listed:
            remedy = (
                f"Use one of {', '.join(f'{one:g}' for one in listed[:30])}."
                if listed
                else f"It chooses by {' and '.join(player.actions[0][0].chosen())}."
            )
            raise InputError(f"{player.name}'s learning.{setting} has {key} {value:g}, which it cannot play. {remedy}")
    return wanted


def check_choices(game: Game, learners: Sequence[Learner]) -> None:
    """Refuse an `action` or `punishment` that its player cannot play."""
    for number, learner in enumerate(learners):
        for setting in ("action", "punishment"):
            _values_of(game, number, getattr(learner, setting), setting)


def _pick(game: Game, number: int, wanted: dict[str, float], targets: np.ndarray | None) -> np.ndarray:
    """By hour: of the actions with the wanted values, that nearest a target, or else the least competitive."""
    picked, positions = [], competitiveness(game, number)
    for hour, actions in enumerate(game.players[number].actions):
        own = positions[hour, : len(actions)]
        missed = [sum(abs(getattr(action, key) - value) for key, value in wanted.items()) for action in actions]
        picked.append(
            np.lexsort((distances(own, own.max(axis=0) if targets is None else targets[hour]), np.array(missed)))[0]
        )
    return np.array(picked)


def agreed_actions(game: Game, number: int, learner: Learner) -> np.ndarray:
    return _pick(game, number, _values_of(game, number, learner.action, "action"), None)


def truthful_actions(game: Game, number: int) -> np.ndarray:
    return _pick(game, number, {}, truthful_competitiveness(game, number))


def punishing_actions(game: Game, number: int, learner: Learner) -> np.ndarray:
    threat = _values_of(game, number, learner.punishment, "punishment")
    return _pick(game, number, threat, truthful_competitiveness(game, number))


def undercuts_of(game: Game, learners: Sequence[Learner]) -> np.ndarray:
    """By hour, player and action: whether it undercuts the player's agreed action, in price or in quantity."""
    undercuts = np.zeros((*game.counts.shape, game.counts.max()), bool)
    for number, learner in enumerate(learners):
        own = competitiveness(game, number)
        agreed = own[np.arange(len(own)), agreed_actions(game, number, learner)]
        undercuts[:, number, : own.shape[1]] = (own < agreed[:, None] - SAME).any(axis=2)
    return undercuts
