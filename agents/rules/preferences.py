"""A fixed rule as a table of preferences. Where a ramp forbids the action that it wants, the nearest is played."""

from collections.abc import Callable

import numpy as np

from agents.competitiveness import competitiveness, distances
from agents.priors import Priors
from agents.rules.rule import Rule, drawing
from agents.settings import Learner
from agents.state import LearnerState
from agents.values import greedy_action
from market.compiling import inlined
from market.game import Game


@inlined
def _weigh(state: LearnerState, player: int, hour: int) -> float:
    wanted = greedy_action(state, player, hour)
    for action in range(state.counts[hour, player]):
        state.weights[action] = 1.0 if action == wanted else 0.0
    return 1.0


@inlined
def _learn_nothing(state: LearnerState, player: int) -> None:
    pass


_choose = drawing(_weigh)


def fixed_rule(
    wanted: Callable[[Game, int, Learner], np.ndarray],
    describe: Callable[[Learner], str],
    memory: int,
    what_ifs: bool = False,
) -> Rule:
    """`wanted` gives a player's action by hour and by observation, of a `memory` of this kind."""

    def start(game: Game, number: int, learner: Learner, priors: Priors) -> np.ndarray:
        rows, positions = wanted(game, number, learner), competitiveness(game, number)
        table = np.zeros((*rows.shape, positions.shape[1]))
        for hour, count in enumerate(game.counts[:, number]):
            own = positions[hour, :count]
            table[hour, :, :count] = -1 - distances(own, own[rows[hour], None])
            table[hour, np.arange(rows.shape[1]), rows[hour]] = 0
        return table

    return Rule(
        learns=False,
        describe=lambda learner: f"no learning, but the fixed rule '{learner.algorithm}': {describe(learner)}",
        start=start,
        weigh=_weigh,
        choose=_choose,
        learn=_learn_nothing,
        memory=memory,
        what_ifs=what_ifs,
    )
