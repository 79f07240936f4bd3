"""What the rules that learn Q-values share, and the two forms of SARSA, which play side by side in SIMD lanes."""

import numpy as np

from agents.boltzmann import EXPECTED, EXPLORATION, GUESS, STRIDE, TOTAL, VALUE, WEIGHT, boltzmann, empty_workspace
from agents.memory import observe_market
from agents.priors import Priors
from agents.rules.rule import learning_text
from agents.settings import ALGORITHMS, Learner
from agents.simd import short_loops
from agents.state import ROUND, LearnerState
from agents.streams import uniform
from agents.values import note_greedy, open_actions, reward_of, row_of
from market.compiling import inlined
from market.game import Game

SARSA = ALGORITHMS.index("sarsa")
STARTS = {
    "mean": "each action's mean profit against random rivals",
    "zero": "zero",
    "optimistic": "its highest profit",
}


def starting_q(game: Game, number: int, learner: Learner, priors: Priors) -> np.ndarray:
    profit = priors.mean_profit[:, number, : game.counts[:, number].max()].copy()
    if learner.initial_q == "zero":
        profit[:] = 0
    elif learner.initial_q == "optimistic":
        profit[:] = priors.highest_profit[:, number, None]
    return profit[:, None] / (1 - learner.discount)


def describe(learner: Learner) -> str:
    start = STARTS[learner.initial_q]
    return f"{learning_text(learner, 'rate', 'discount', 'exploration')}; its values start from {start}"


@inlined
def explore_less(state: LearnerState, player: int) -> None:
    traits, last = state.traits[player], state.clock[ROUND] + 2 >= state.rounds
    traits["exploration"] = traits["final_exploration"] if last else traits["exploration"] * traits["decay"]


@inlined
def weigh_asked(state: LearnerState, players: range, hour: int) -> None:
    """Put into the workspace the policy of each of up to WIDTH players, for the observation that it `asked` about."""
    short_loops()
    workspace, most = state.workspace, 0
    empty_workspace(workspace)
    for lane, player in enumerate(players):
        traits = state.traits[player]
        if traits["asked"] >= 0:
            row, values = row_of(state, player, hour, traits["asked"])
            workspace[EXPLORATION, lane], workspace[GUESS, lane] = traits["exploration"], state.guesses[row]
            most = max(most, len(values))
            for action in range(len(values)):
                workspace[VALUE + STRIDE * action, lane] = values[action]
            if traits["first_follows"] >= 0:
                open_actions(state, player, hour)
                for action in range(len(values)):
                    workspace[VALUE + STRIDE * action, lane] -= state.gaps[action]
    boltzmann(workspace, most)
    for lane, player in enumerate(players):
        if state.traits[player]["asked"] >= 0:
            state.guesses[row_of(state, player, hour, state.traits[player]["asked"])[0]] = workspace[GUESS, lane]


@inlined
def _draw(state: LearnerState, player: int, hour: int, lane: int) -> int:
    short_loops()
    # The sums are those that made the total, and the mark lies below it, so an action without weight is never drawn.
    mark, passed, chosen = uniform(state, player) * state.workspace[TOTAL, lane], 0.0, 0
    for action in range(state.counts[hour, player] - 1):
        passed += state.workspace[WEIGHT + STRIDE * action, lane]
        chosen += passed <= mark
    return chosen


@inlined
def choose_day(state: LearnerState, players: range) -> None:
    """Let up to WIDTH players choose an action for each hour."""
    short_loops()
    for hour in range(len(state.actions)):
        for player in players:
            traits = state.traits[player]
            traits["asked"] = state.observations[hour, player] if hour or traits["committed"] < 0 else -1
        weigh_asked(state, players, hour)
        for lane, player in enumerate(players):
            traits, expected = state.traits[player], state.workspace[EXPECTED, lane]
            action = _draw(state, player, hour, lane) if traits["asked"] >= 0 else traits["committed"]
            if traits["rule"] == SARSA:
                expected = row_of(state, player, hour, state.observations[hour, player])[1][action]
            state.actions[hour, player], state.expectations[hour, player] = action, expected


@inlined
def _value_of_tomorrow(state: LearnerState, player: int, lane: int) -> float:
    """The value of tomorrow's first hour, before today's updates."""
    traits = state.traits[player]
    if traits["rule"] != SARSA:
        return state.workspace[EXPECTED, lane] if traits["asked"] >= 0 else state.expectations[0, player]
    traits["committed"] = _draw(state, player, 0, lane)
    return row_of(state, player, 0, traits["asked"])[1][traits["committed"]]


@inlined
def learn_day(state: LearnerState, players: range) -> None:
    """Let up to WIDTH players move each hour's value towards its profit plus the next hour's discounted value."""
    short_loops()
    anyone = False
    for player in players:
        traits, observation = state.traits[player], observe_market(state, player, 0)
        known = traits["rule"] != SARSA and observation == state.observations[0, player]
        traits["asked"], anyone = -1 if known else observation, anyone or not known
    if anyone:
        weigh_asked(state, players, 0)
    for lane, player in enumerate(players):
        traits, following = state.traits[player], _value_of_tomorrow(state, player, lane)
        for hour in range(len(state.actions) - 1, -1, -1):
            row, values = row_of(state, player, hour, state.observations[hour, player])
            action, target = (
                state.actions[hour, player],
                reward_of(state, player, hour) + traits["discount"] * following,
            )
            values[action] += traits["rate"] * (target - values[action])
            note_greedy(state, player, row, values)
            following = state.expectations[hour, player]
            state.observations[hour, player] = observe_market(state, player, hour)
        explore_less(state, player)


@inlined
def weigh(state: LearnerState, player: int, hour: int) -> float:
    state.traits[player]["asked"] = state.observations[hour, player]
    weigh_asked(state, range(player, player + 1), hour)
    for action in range(state.counts[hour, player]):
        state.weights[action] = state.workspace[WEIGHT + STRIDE * action, 0]
    return state.workspace[TOTAL, 0]


@inlined
def choose(state: LearnerState, player: int) -> None:
    choose_day(state, range(player, player + 1))


@inlined
def learn(state: LearnerState, player: int) -> None:
    learn_day(state, range(player, player + 1))
