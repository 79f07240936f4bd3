"""Games too large to enumerate: Nash states by best-response search, and the other counts from a sample."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from market.game import Game
from oracle.cycles import follow_best_responses
from oracle.deviations import replies, skips_plans, stage_profits
from oracle.effort import effort_for
from oracle.prediction import ROUNDING, Cycles, Prediction, StateSet
from oracle.progress import Progress

FEW_SEEDS = 4  # from which cycles are followed, if those from all seeds are too many
DAYS = 40_000  # behind an estimate, where the hours have so few states that a day costs nothing


def _answer_in_turn(
    game: Game, stage: int, states: np.ndarray, tolerance: float, seen: list[np.ndarray] | None = None
) -> np.ndarray:
    """Let each player in turn move to its best response, if that gains. Returns which states changed."""
    changed = np.zeros(len(states), bool)
    for player in range(len(game.players)):
        present = stage_profits(game, stage, states)[:, player]
        for row, (plans, profits) in enumerate(replies(game, stage, player, states)):
            if profits.max() > present[row] + tolerance + ROUNDING:
                states[row, :, player], changed[row] = plans[profits.argmax()], True
        if seen is not None:
            seen.append(states.copy())
    return changed


def _walk(
    game: Game, stage: int, starts: np.ndarray, tolerance: float, progress: Progress | None
) -> tuple[np.ndarray, np.ndarray]:
    """The Nash states that best responses reach, and a state on each path that never came to rest."""
    states, nash, restless = np.unique(starts, axis=0), [starts[:0]], []
    after: dict[bytes, bytes] = {}
    turns = effort_for(game, game.stages[stage]).turns
    for turn in range(turns):
        before = [state.tobytes() for state in states]
        changed = _answer_in_turn(game, stage, states, tolerance)
        nash.append(states[~changed])
        after |= dict(zip(before, (state.tobytes() for state in states), strict=True))
        states = np.unique(states[changed], axis=0)
        repeated = np.array([state.tobytes() in after for state in states], bool)
        restless.append(states[repeated])
        states = states[~repeated]
        if progress:
            progress(max(1 - len(states) / len(starts), (turn + 1) / turns))
        if not len(states):
            break
    looping = [state for state in np.concatenate(restless) if _returns(after, state.tobytes())]
    return np.unique(np.concatenate(nash), axis=0), np.array(looping, np.int16) if looping else states


def _returns(after: dict[bytes, bytes], start: bytes) -> bool:
    state = after.get(start)
    for _ in after:
        if state is None or state == start:
            break
        state = after.get(state)
    return state == start


def _sampled_cycles(game: Game, stage: int, seeds: np.ndarray, tolerance: float) -> Cycles:
    hours = game.stages[stage]
    deviations = int(game.counts[hours.start : hours.stop].sum()) * len(hours)
    most = effort_for(game, hours).cycle_clearings // deviations
    members = follow_best_responses(game, stage, seeds, tolerance, most)
    if members is None and len(seeds) > FEW_SEEDS:
        members = follow_best_responses(game, stage, seeds[:: len(seeds) // FEW_SEEDS], tolerance, most)
    closed = members is not None
    if members is None:  # Fall back on what answering in turn passes through.
        states, passed = np.unique(seeds, axis=0), [seeds]
        turns: set[bytes] = set()
        while states.tobytes() not in turns and len(turns) < effort_for(game, hours).turns // 4:
            turns.add(states.tobytes())
            _answer_in_turn(game, stage, states, tolerance, passed)
            states = np.unique(states, axis=0)
        members = np.unique(np.concatenate(passed), axis=0)
    return Cycles(StateSet(len(members), members, "found"), stage_profits(game, stage, members).max(axis=0), closed)


def sample_states(game: Game, hours: range) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Uniformly random states of one stage or of the day, their profits (states by players), and which are tied."""
    count, stages = effort_for(game, hours).sample, [at for at, one in enumerate(game.stages) if one.start in hours]
    if len(stages) > 1 and max(map(game.stage_size, stages)) <= count:
        count = min(DAYS, 2**23 // game.counts.size)
    days = game.random_states(count, np.random.default_rng(1))
    profits, tied = np.zeros((count, len(game.players))), np.zeros(count, bool)
    for stage in stages:
        distinct, back = np.unique(days[:, game.stages[stage]], axis=0, return_inverse=True)
        played = game.play_stage(stage, distinct)
        profits, tied = profits + played.profits.sum(axis=1)[back.ravel()], tied | played.tied[back.ravel()]
    return days[:, hours.start : hours.stop], profits, tied


def with_estimates(prediction: Prediction, limit: int) -> Prediction:
    """Fill in the collusive, weak and tied counts from a uniform sample of states."""
    states, profits, tied = sample_states(prediction.game, prediction.hours)
    count = len(states)
    kinds = prediction.kinds(profits, np.zeros(count, bool))

    def scaled(members: np.ndarray) -> int:
        return round(Fraction(int(members.sum()), count) * prediction.size)

    def estimated(kind: str) -> StateSet:
        return StateSet(scaled(kinds == kind), np.unique(states[kinds == kind], axis=0)[:limit], "estimated")

    return replace(
        prediction,
        collusive=estimated("collusive"),
        weak=estimated("weak"),
        tied_states=scaled(tied),
        best_total=max(prediction.best_total, float(profits.sum(axis=1).max())),
        sampled=count,
    )


def search_stage(
    game: Game, stage: int, starts: np.ndarray, tolerance: float, limit: int, progress: Progress | None = None
) -> Prediction:
    """Predict one stage from best responses, starting at the given states of that stage."""
    nash, restless = _walk(game, stage, starts, tolerance, progress)
    cycles = None if len(nash) else _sampled_cycles(game, stage, restless, tolerance)
    if cycles and cycles.closed:  # Following every best response may come to rest where answering in turn did not.
        members = cycles.members.states
        nash = members[~_answer_in_turn(game, stage, members.copy(), tolerance)]
    profits, nothing = stage_profits(game, stage, nash), StateSet(0, starts[:0])
    seen = stage_profits(game, stage, np.concatenate([starts, nash]))
    prediction = Prediction(
        game=game,
        hours=game.stages[stage],
        tolerance=tolerance,
        size=game.stage_size(stage),
        tied_states=0,
        nash=StateSet(len(nash), nash, "unproved" if skips_plans(game) else "found"),
        collusive=nothing,
        weak=nothing,
        best_nash_profits=profits.max(axis=0) if len(nash) else None,
        best_nash_total=float(profits.sum(axis=1).max()) if len(nash) else None,
        best_total=float(seen.sum(axis=1).max()),
        starts=len(starts),
        cycles=None if len(nash) else cycles,
    )
    return with_estimates(prediction, limit)
