"""The fixed rules, as tables of preferences. Where a ramp forbids the preferred action, the nearest is played."""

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
    """By hour: of the actions with the wanted values, that nearest a target stance, or else the least competitive."""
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


def _rows(game: Game, number: int, learner: Learner) -> np.ndarray:
    """Hours by observations: the action that the rule wants."""
    if learner.algorithm == "best-response":
        counts = game.counts[:, number]
        return np.minimum(np.arange(counts.max()), counts[:, None] - 1)
    if learner.algorithm == "truthful":
        return _pick(game, number, {}, truthful_competitiveness(game, number))[:, None]
    agreed = agreed_actions(game, number, learner)
    if learner.algorithm == "fixed":
        return agreed[:, None]
    threat = _values_of(game, number, learner.punishment, "punishment")
    return np.column_stack([agreed, _pick(game, number, threat, truthful_competitiveness(game, number))])


def script_of(game: Game, number: int, learner: Learner) -> np.ndarray:
    """A fixed rule's preferences, by hour, observation and action: 0 for what it wants, and less for the rest."""
    rows, positions = _rows(game, number, learner), competitiveness(game, number)
    table = np.zeros((*rows.shape, positions.shape[1]))
    for hour, count in enumerate(game.counts[:, number]):
        own = positions[hour, :count]
        table[hour, :, :count] = -1 - distances(own, own[rows[hour], None])
        table[hour, np.arange(rows.shape[1]), rows[hour]] = 0
    return table


def cheats_of(game: Game, learners: Sequence[Learner]) -> np.ndarray:
    """By hour, player and action: whether it undercuts the player's agreed action, in price or in quantity."""
    cheats = np.zeros((*game.counts.shape, game.counts.max()), bool)
    for number, learner in enumerate(learners):
        own = competitiveness(game, number)
        agreed = own[np.arange(len(own)), agreed_actions(game, number, learner)]
        cheats[:, number, : own.shape[1]] = (own < agreed[:, None] - SAME).any(axis=2)
    return cheats
