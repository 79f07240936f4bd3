"""Playing rounds: the compiled steps that agents take one by one, and the loops that take them all."""

from collections.abc import Callable

import numpy as np

from agents.mixed import choose_any, learn_any, observe_any, weigh_any
from agents.outcomes import clear_for_any, clear_plainly
from agents.sarsa import choose_day, greedy_action, learn_day
from agents.simd import WIDTH, short_loops
from agents.state import HELD, ITEM, PLUG_IN, ROUND, STAGE, LearnerState
from market.compiling import compiled, inlined
from market.engine.outcome_cache import Memo
from market.engine.stage import Engine

DONE = -1
Turn = Callable[[LearnerState, range], None]
Clear = Callable[[LearnerState, Engine, Memo, int], bool]


@inlined
def _clear_day(state: LearnerState, engine: Engine, memo: Memo, clear: Clear) -> int:
    short_loops()
    while state.clock[STAGE] * memo.actions.shape[1] < len(state.actions):
        if not clear(state, engine, memo, state.clock[STAGE]):
            return state.clock[STAGE]
        state.clock[STAGE] += 1
    state.clock[STAGE] = -1
    return DONE


@inlined
def _close_round(state: LearnerState) -> None:
    played = np.uint64(state.clock[ROUND])
    point, day = played // np.uint64(state.trace_step), played % np.uint64(len(state.history))
    for hour in range(len(state.actions)):
        for player in range(len(state.traits)):
            state.history[day, hour, player] = state.actions[hour, player]
        for entry in range(state.outcome.shape[1] if played < state.rounds else 0):
            state.trace[point, entry] += state.outcome[hour, entry]
    state.clock[ROUND] += 1


@inlined
def _take_turns(state: LearnerState, turn: Turn) -> None:
    first, players = 0, len(state.traits)
    while first < players:
        turn(state, range(first, min(first + WIDTH, players)))
        first += WIDTH


@inlined
def _play(state: LearnerState, engine: Engine, memo: Memo, until: int, choose: Turn, clear: Clear, learn: Turn) -> int:
    short_loops()
    while state.clock[ROUND] < until:
        if state.clock[STAGE] < 0:
            _take_turns(state, choose)
            state.clock[STAGE] = 0
        stage = _clear_day(state, engine, memo, clear)
        if stage != DONE:
            return stage
        _take_turns(state, learn)
        _close_round(state)
    return DONE


@compiled
def play_rounds(state: LearnerState, engine: Engine, memo: Memo, until: int) -> int:
    """Let SARSA players play on to a round. Returns DONE, or a stage that the Game must recall before play goes on."""
    short_loops()
    if len(state.actions) == 1 and memo.actions.shape[1] == 1 and len(state.traits) <= WIDTH:
        # The same call, which the compiler here strips of its loops over hours and groups.
        return _play(state, engine, memo, until, choose_day, clear_plainly, learn_day)
    return _play(state, engine, memo, until, choose_day, clear_plainly, learn_day)


@inlined
def _choose_each(state: LearnerState, players: range) -> None:
    for player in players:
        choose_any(state, player)


@inlined
def _learn_each(state: LearnerState, players: range) -> None:
    for player in players:
        learn_any(state, player)


@compiled
def play_mixed_rounds(state: LearnerState, engine: Engine, memo: Memo, until: int) -> int:
    """As `play_rounds`, for any rules. It is a loop of its own so that the usual one stays small."""
    return _play(state, engine, memo, until, _choose_each, clear_for_any, _learn_each)


@compiled
def clear_day(state: LearnerState, engine: Engine, memo: Memo) -> int:
    """Clear today's actions into `state.outcome`. Returns as `play_rounds` does."""
    state.clock[STAGE] = max(state.clock[STAGE], 0)
    return _clear_day(state, engine, memo, clear_for_any)


@compiled
def choose(state: LearnerState, player: int) -> None:
    choose_any(state, player)


@compiled
def learn(state: LearnerState, player: int) -> None:
    learn_any(state, player)


@compiled
def close_round(state: LearnerState) -> None:
    _close_round(state)


@compiled
def weigh(state: LearnerState, player: int, hour: int) -> float:
    return weigh_any(state, player, hour)


@compiled
def remember_day(state: LearnerState) -> None:
    """Let every player observe today, without learning from it."""
    for hour in range(len(state.actions)):
        for player in range(len(state.traits)):
            state.observations[hour, player] = observe_any(state, player, hour)


@compiled
def choose_frozen(state: LearnerState, stages: np.ndarray, observations: np.ndarray, actions: np.ndarray) -> None:
    """Fill in the greedy actions of a batch: items by the hours of each one's stage by players."""
    span = actions.shape[1]
    for item in range(len(stages)):
        for step in range(span):
            hour = stages[item] * span + step
            for player in range(len(state.traits)):
                if state.traits[player]["algorithm"] != PLUG_IN:
                    state.observations[hour, player] = observations[item, step, player]
                    actions[item, step, player] = state.actions[hour, player] = greedy_action(state, player, hour)


@compiled
def play_frozen(
    state: LearnerState,
    engine: Engine,
    memo: Memo,
    stages: np.ndarray,
    observations: np.ndarray,
    actions: np.ndarray,
    outcomes: np.ndarray,
) -> int:
    """Clear a batch into `outcomes`, and turn `observations` into tomorrow's. Returns as `play_rounds` does."""
    span = actions.shape[1]
    while state.clock[ITEM] < len(stages):
        item = state.clock[ITEM]
        first = stages[item] * span
        for step in range(span if state.clock[HELD] < 0 else 0):
            for player in range(len(state.traits)):
                state.actions[first + step, player] = actions[item, step, player]
                state.observations[first + step, player] = observations[item, step, player]
        if not clear_for_any(state, engine, memo, stages[item]):
            return stages[item]
        for step in range(span):
            for player in range(len(state.traits)):
                observations[item, step, player] = observe_any(state, player, first + step)
            for entry in range(state.outcome.shape[1]):
                outcomes[item, step, entry] = state.outcome[first + step, entry]
        state.clock[ITEM] += 1
    state.clock[ITEM] = 0
    return DONE
