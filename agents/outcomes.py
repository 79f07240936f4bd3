"""Clearing a stage from compiled code, and the what-ifs of the players that best respond to it."""

import numpy as np

from agents.state import HELD, REPLY_MEMORY, TRIAL, LearnerState
from market.compiling import inlined, inner
from market.engine.outcome_cache import Memo, claim, recalls, slot_of
from market.engine.stage import Engine, clear_stage
from market.engine.ties import TIED, UNSETTLED

GAIN = 1e-5  # above the rounding of outcomes; for less, a best responder stays where it is


@inlined
def _look_up(state: LearnerState, engine: Engine, memo: Memo, stage: int) -> int:
    """The memo's slot for today's actions in a stage; or -1, and then the Game must recall them."""
    span = memo.actions.shape[1]
    actions = state.actions[stage * span : (stage + 1) * span]
    slot = slot_of(memo, stage, actions)
    if not recalls(memo, slot, stage, actions):
        memo.holds[slot] = 0
        result = clear_stage(engine, stage * span, actions, memo.outcomes[slot])
        if result == UNSETTLED:
            return -1
        memo.tied[slot] = result == TIED
        claim(memo, slot, stage, actions)
    return slot


@inlined
def clear_plainly(state: LearnerState, engine: Engine, memo: Memo, stage: int) -> bool:
    """Clear a stage into `state.outcome`. If this is False, the Game must recall `state.actions` first."""
    slot, span = _look_up(state, engine, memo, stage), memo.actions.shape[1]
    if slot < 0:
        return False
    for step in range(span):
        for entry in range(state.outcome.shape[1]):
            state.outcome[stage * span + step, entry] = memo.outcomes[slot, step, entry]
    return True


@inlined
def _fits_ramps(state: LearnerState, player: int, hour: int, action: int) -> bool:
    """Whether an action can stand between today's in the hours before and after."""
    first, width = state.traits[player]["first_follows"], state.traits[player]["actions"]
    if first < 0:
        return True
    if not state.follows[first + (hour * width + (state.actions[hour - 1, player] if hour else 0)) * width + action]:
        return False
    last = hour + 1 == len(state.actions)
    return last or state.follows[first + ((hour + 1) * width + action) * width + state.actions[hour + 1, player]]


@inner
def _note_replies(state: LearnerState, engine: Engine, memo: Memo, stage: int) -> bool:
    """Let each best responder observe, for each hour, the action that would have paid most in place of its own."""
    span, most, clock, profits = (memo.actions.shape[1], len(state.weights), state.clock, state.weights)
    while clock[TRIAL] < len(state.traits) * span * most:
        player, action = clock[TRIAL] // (span * most), clock[TRIAL] % most
        hour = stage * span + clock[TRIAL] // most % span
        if state.traits[player]["memory"] != REPLY_MEMORY:
            clock[TRIAL] += span * most
            continue
        if clock[HELD] < 0:
            clock[HELD] = state.actions[hour, player]
        profit = -np.inf
        if action < state.counts[hour, player] and _fits_ramps(state, player, hour, action):
            state.actions[hour, player] = action
            slot, profit = _look_up(state, engine, memo, stage), 0.0
            if slot < 0:
                return False
            for step in range(span):
                profit += memo.outcomes[slot, step, player]
        profits[action] = profit
        if action == most - 1:
            best = clock[HELD]
            for other in range(most):
                if profits[other] > profits[best] + GAIN:
                    best = other
            state.observations[hour, player], state.actions[hour, player], clock[HELD] = (best, clock[HELD], -1)
        clock[TRIAL] += 1
    clock[TRIAL] = 0
    return True


@inlined
def clear_for_any(state: LearnerState, engine: Engine, memo: Memo, stage: int) -> bool:
    """As `clear_plainly`, in a market that may have best responders."""
    if state.clock[HELD] < 0 and not clear_plainly(state, engine, memo, stage):
        return False
    for player in range(len(state.traits)):
        if state.traits[player]["memory"] == REPLY_MEMORY:
            return _note_replies(state, engine, memo, stage)
    return True
