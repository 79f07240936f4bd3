"""Clearing a stage from compiled code, and what each player's other actions would have earned in it."""

import numpy as np

from agents.state import DRAW, HELD, WHAT_IF, LearnerState
from market.compiling import inlined, inner
from market.engine.outcome_cache import Memo, claim, recalls, slot_of
from market.engine.stage import Engine, clear_stage
from market.engine.ties import TIED, UNSETTLED


@inlined
def _look_up(state: LearnerState, engine: Engine, memo: Memo, stage: int) -> int:
    """The memo's slot for today's actions in a stage; or -1, and then the Game must recall them."""
    span = memo.actions.shape[1]
    actions = state.actions[stage * span : (stage + 1) * span]
    if state.clock[DRAW]:
        stage += state.clock[DRAW] * (len(state.actions) // span)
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
def _try_what_ifs(state: LearnerState, engine: Engine, memo: Memo, stage: int) -> bool:
    """Fill in `state.what_ifs`: each action in place of the player's own, in one hour at a time."""
    span, most, clock = memo.actions.shape[1], len(state.weights), state.clock
    while clock[WHAT_IF] < len(state.traits) * span * most:
        player, action = clock[WHAT_IF] // (span * most), clock[WHAT_IF] % most
        hour = stage * span + clock[WHAT_IF] // most % span
        if not state.traits[player]["what_ifs"]:
            clock[WHAT_IF] += span * most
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
        state.what_ifs[hour, player, action] = profit
        if action == most - 1:
            state.actions[hour, player], clock[HELD] = clock[HELD], -1
        clock[WHAT_IF] += 1
    clock[WHAT_IF] = 0
    return True


@inlined
def clear_with_what_ifs(state: LearnerState, engine: Engine, memo: Memo, stage: int) -> bool:
    """As `clear_plainly`, in a market where some players may be told what their other actions would have earned."""
    if state.clock[HELD] < 0 and not clear_plainly(state, engine, memo, stage):
        return False
    return len(state.what_ifs) == 0 or _try_what_ifs(state, engine, memo, stage)
