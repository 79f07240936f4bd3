"""What a player can gain by changing only its own action."""

from collections.abc import Iterator

import numpy as np

from market.game import Game, Outcomes
from market.game.players import Player
from oracle.effort import effort_for

BATCH = 2**21  # entries of states cleared at once


def in_batches(game: Game, stage: int, states: np.ndarray) -> Iterator[Outcomes]:
    """The outcomes of any number of states, in bounded memory."""
    size = max(BATCH // (game.width * len(game.stages[stage])), 1)
    return (game.play_stage(stage, states[at : at + size]) for at in range(0, len(states), size))


def stage_outcomes(game: Game, stage: int, states: np.ndarray) -> Outcomes:
    """By state, added up over the stage's hours."""
    parts = [one.summed.values for one in in_batches(game, stage, states)]
    return Outcomes(np.concatenate(parts) if parts else np.zeros((0, game.width)))


def stage_profits(game: Game, stage: int, states: np.ndarray) -> np.ndarray:
    """States by players: the profit over the stage's hours."""
    parts = [one.profits.sum(axis=1) for one in in_batches(game, stage, states)]
    return np.concatenate(parts) if parts else np.zeros((0, len(game.players)))


def tries_everything(game: Game, player: Player, hours: range) -> bool:
    return len(hours) == 1 or player.count_plans(hours) <= effort_for(game, hours).plans


def skips_plans(game: Game) -> bool:
    """Whether a search tries only some of a player's plans, and so may rest in a state that is not Nash."""
    return not all(tries_everything(game, player, game.stages[0]) for player in game.players)


def describe_deviations(game: Game) -> str:
    """Which deviations a search of this game tries."""
    hours = game.stages[0]
    if not skips_plans(game):
        return "every action" if len(hours) == 1 else "every plan for the day"
    effort = effort_for(game, hours)
    return (
        f"{'every change in one hour, the gainful ones together, and ' * effort.hourly_changes}every one action for "
        f"the whole day, as far as ramps allow (every plan for a player with at most {effort.plans:,})"
    )


def _within_ramps(player: Player, plans: np.ndarray) -> np.ndarray:
    allowed = np.ones(len(plans), bool)
    for hour, follows in enumerate(player.follows or ()):
        allowed &= follows[plans[:, hour - 1] if hour else 0, plans[:, hour]]
    return plans[allowed].astype(np.int16)


def _nearby_plans(player: Player, hours: range, own: np.ndarray, hourly: bool) -> np.ndarray:
    """The plans worth trying in a long day; the last is the present one."""
    counts = np.array([len(player.actions[hour]) for hour in hours])
    steps, actions = np.nonzero(np.arange(counts.max()) < counts[:, None])
    changed = np.tile(own, (len(steps), 1))
    changed[np.arange(len(steps)), steps] = actions
    steady = np.minimum(np.arange(counts.max())[:, None], counts - 1)
    others = np.vstack([changed[(actions != own[steps]) & hourly], steady])
    return np.vstack([_within_ramps(player, others), own[None]]).astype(np.int16)


def _joined(player: Player, plans: np.ndarray, profits: np.ndarray) -> np.ndarray:
    """One plan with the gainful changes of single hours together, the best first, as far as ramps allow."""
    own, joined = plans[-1], plans[-1:]
    for at in np.argsort(-profits, kind="stable"):
        differs = plans[at] != own
        if profits[at] > profits[-1] and differs.sum() == 1 and not (differs & (joined[0] != own)).any():
            joined = np.vstack([_within_ramps(player, np.where(differs, plans[at], joined)), joined])[:1]
    return joined


def _try_plans(game: Game, stage: int, number: int, states: np.ndarray, options: list[np.ndarray]) -> list[np.ndarray]:
    sizes, profits = [len(plans) for plans in options], []
    step = max(BATCH // (max(sizes, default=1) * states[:1].size + 1), 1)
    for at in range(0, len(states), step):
        tried = np.repeat(states[at : at + step], sizes[at : at + step], axis=0)
        tried[:, :, number] = np.concatenate(options[at : at + step])
        profits += np.split(stage_profits(game, stage, tried)[:, number], np.cumsum(sizes[at : at + step])[:-1])
    return profits


def replies(game: Game, stage: int, number: int, states: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each state, the plans that a player tries against the others (its present one too), and their profits."""
    player, hours = game.players[number], game.stages[stage]
    if tries_everything(game, player, hours):
        options = [player.plans(hours)] * len(states)
        return list(zip(options, _try_plans(game, stage, number, states, options), strict=True))
    hourly = effort_for(game, hours).hourly_changes
    options = [_nearby_plans(player, hours, state[:, number], hourly) for state in states]
    profits = _try_plans(game, stage, number, states, options)
    joined = [_joined(player, *one) for one in zip(options, profits, strict=True)]
    further = _try_plans(game, stage, number, states, joined)
    return [
        (np.vstack([one, plans]), np.r_[more, some])
        for one, plans, more, some in zip(joined, options, further, profits, strict=True)
    ]


def best_profits(game: Game, stage: int, number: int, states: np.ndarray, every_plan: bool) -> np.ndarray:
    """For each state, the most that a player can earn against the others. `every_plan` is as for `regrets`."""
    if not every_plan or tries_everything(game, game.players[number], game.stages[stage]):
        return np.array([profits.max() for _, profits in replies(game, stage, number, states)])
    # Each set of rivals' plans is answered once, so this clears no more states than an enumeration.
    rivals = states.copy()
    rivals[:, :, number] = 0
    rivals, back = np.unique(rivals, axis=0, return_inverse=True)
    plans = [game.players[number].plans(game.stages[stage])]
    return np.array([_try_plans(game, stage, number, one[None], plans)[0].max() for one in rivals])[back.ravel()]


def stage_regrets(game: Game, stage: int, states: np.ndarray, every_plan: bool = False) -> np.ndarray:
    """States by players."""
    distinct, back = np.unique(states, axis=0, return_inverse=True)
    best = np.zeros((len(distinct), len(game.players)))
    for number in range(len(game.players)):
        best[:, number] = best_profits(game, stage, number, distinct, every_plan)
    return np.maximum(best - stage_profits(game, stage, distinct), 0)[back.ravel()]


def regrets(game: Game, states: np.ndarray, every_plan: bool = False) -> np.ndarray:
    """Whole days by stages by players. A player's regret for the day is the sum over the stages.

    `every_plan` lifts the limit on the plans tried in a coupled day, for a game that is small enough to enumerate.
    """
    parts = [stage_regrets(game, at, states[:, one.start : one.stop], every_plan) for at, one in enumerate(game.stages)]
    return np.stack(parts, axis=1)
