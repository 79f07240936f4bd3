"""Playing rounds: the compiled steps that agents take one by one, and the loops that take them all."""

from collections.abc import Callable
from typing import Any

import numpy as np

from agents.memory import observe
from agents.outcomes import clear_plainly, clear_with_what_ifs
from agents.rules import OWN_AGENT, RULES, temporal_difference
from agents.rules.rule import Step
from agents.rules.temporal_difference import choose_day, learn_day
from agents.simd import WIDTH, short_loops
from agents.state import HELD, ITEM, ROUND, STAGE, LearnerState
from agents.streams import draw_demand
from agents.values import greedy_action
from market.by_reference import local_copy
from market.compiling import compiled, inlined
from market.engine.outcome_cache import Memo
from market.engine.stage import Engine

DONE = -1
Turn = Callable[[LearnerState, range], None]
Clear = Callable[[LearnerState, Engine, Memo, int], bool]


def _by_rule(steps: list[Step], done: int = 0) -> Step:
    """From each rule's step, one that takes the player's own. `done` has a bit for each rule that was tried before."""
    step = next(one for number, one in enumerate(steps) if not done >> number & 1)
    rules = sum(1 << number for number, one in enumerate(steps) if one is step)
    if (done | rules).bit_count() == len(steps):
        return step
    others = _by_rule(steps, done | rules)

    @inlined
    def either(state: LearnerState, player: int, *more: int) -> Any:
        if rules >> state.traits[player]["rule"] & 1:
            return step(state, player, *more)
        return others(state, player, *more)

    return either


_weigh = _by_rule([rule.weigh for rule in RULES.values()])
_choose = _by_rule([rule.choose for rule in RULES.values()])
_update = _by_rule([rule.learn for rule in RULES.values()])


@inlined
def _learn(state: LearnerState, player: int) -> None:
    if state.traits[player]["rule"] != OWN_AGENT:
        _update(state, player)
    for hour in range(len(state.actions)):
        state.observations[hour, player] = observe(state, player, hour)


@inlined
def _clear_day(state: LearnerState, engine: Engine, memo: Memo, clear: Clear) -> int:
    short_loops()
    if len(state.odds):
        draw_demand(state)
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
    if len(state.samples) and played < state.rounds:  # The last day of each part of the run stays.
        part = state.clock[ROUND] * len(state.samples) // state.rounds
        for hour in range(len(state.actions)):
            for player in range(len(state.traits)):
                state.samples[part, hour, player] = state.actions[hour, player]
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
def play_sarsa_rounds(state: LearnerState, engine: Engine, memo: Memo, until: int) -> int:
    """As `play_rounds`, where all players follow a form of SARSA, and so can take each step side by side."""
    short_loops()
    state = local_copy(state)
    if len(state.actions) == 1 and memo.actions.shape[1] == 1 and len(state.traits) <= WIDTH:
        # The same call, which the compiler here strips of its loops over hours and groups.
        return _play(state, engine, memo, until, choose_day, clear_plainly, learn_day)
    return _play(state, engine, memo, until, choose_day, clear_plainly, learn_day)


@inlined
def _choose_each(state: LearnerState, players: range) -> None:
    for player in players:
        _choose(state, player)


@inlined
def _learn_each(state: LearnerState, players: range) -> None:
    for player in players:
        _learn(state, player)


@compiled
def play_rounds(state: LearnerState, engine: Engine, memo: Memo, until: int) -> int:
    """Play on to a round. Returns DONE, or a stage that the Game must recall before play goes on."""
    return _play(state, engine, memo, until, _choose_each, clear_with_what_ifs, _learn_each)


@compiled
def clear_day(state: LearnerState, engine: Engine, memo: Memo) -> int:
    """Clear today's actions into `state.outcome`. Returns as `play_rounds` does."""
    state.clock[STAGE] = max(state.clock[STAGE], 0)
    return _clear_day(state, engine, memo, clear_with_what_ifs)


@compiled
def choose(state: LearnerState, player: int) -> None:
    _choose(state, player)


@compiled
def learn(state: LearnerState, player: int) -> None:
    _learn(state, player)


@compiled
def close_round(state: LearnerState) -> None:
    _close_round(state)


@compiled
def weigh(state: LearnerState, player: int, hour: int) -> float:
    return _weigh(state, player, hour)


@compiled
def choose_frozen(state: LearnerState, stages: np.ndarray, observations: np.ndarray, actions: np.ndarray) -> None:
    """Fill in the greedy actions of a batch: items by the hours of each one's stage by players."""
    span = actions.shape[1]
    for item in range(len(stages)):
        for step in range(span):
            hour = stages[item] * span + step
            for player in range(len(state.traits)):
                if state.traits[player]["rule"] != OWN_AGENT:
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
        if not clear_with_what_ifs(state, engine, memo, stages[item]):
            return stages[item]
        for step in range(span):
            for player in range(len(state.traits)):
                observations[item, step, player] = observe(state, player, first + step)
            for entry in range(state.outcome.shape[1]):
                outcomes[item, step, entry] = state.outcome[first + step, entry]
        state.clock[ITEM] += 1
    state.clock[ITEM] = 0
    return DONE


def loop_for(state: LearnerState) -> Callable[[LearnerState, Engine, Memo, int], int]:
    """The fastest loop that can play these players."""
    rules = list(RULES.values())
    all_sarsa = all(rules[number].learn is temporal_difference.learn for number in state.traits["rule"].tolist())
    return play_sarsa_rounds if all_sarsa else play_rounds
