"""The bilevel programs' verdicts on given days: each program with the players' choices fixed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from market.errors import SolverError
from market.game import Game
from oracle.bilevel.choice import Options, options_of
from oracle.bilevel.programs import ExactProgram, ThesisProgram, settled
from oracle.bilevel.recheck import least_margin
from oracle.bilevel.scope import check_scope
from oracle.bilevel.searching import collusion_thresholds
from oracle.prediction import ROUNDING, Prediction
from oracle.two_sided import Baseline

P = TypeVar("P", ThesisProgram, ExactProgram)
SHARED_MENU = 5_000  # entries; up to this, one program serves all states faster than one for each


@dataclass(frozen=True)
class Verdict:
    suspicious: bool | None  # None from `exact`, where there is no r*
    value: float | None  # λ in dollars; for `exact`, the least gain over r*
    two_sided: bool | None = None  # from `exact`, where both a GenCo and a Disco have a choice


def _programs(game: Game, states: np.ndarray, build: Callable[[Options], P]) -> Iterator[tuple[np.ndarray, P]]:
    """Each day, with a program in which its choices can be fixed."""
    day = range(game.market.hours)
    shared = build(options_of(game, day)) if game.action_table.price.size <= SHARED_MENU else None
    return ((state, shared or build(options_of(game, day, state))) for state in states)


def _thesis_verdicts(
    game: Game, states: np.ndarray, method: str, tolerance: float, deadline: float
) -> Iterator[Verdict]:
    day = range(game.market.hours)
    for state, program in _programs(game, states, lambda options: ThesisProgram(options, method, deadline)):
        value = least_margin(game, day, state, program.lambda_at(state))
        yield Verdict(value > tolerance + ROUNDING, value)


def exceeds(program: ExactProgram, state: np.ndarray, thresholds: np.ndarray, tolerance: float) -> bool:
    """Whether a day gives players more than their thresholds: by player, or by stage and player; NaN for none.

    The program must find such an outcome, and it must stand when the day is cleared under the scenario's rules.
    """
    game = program.options.game
    profits = game.play(state[None]).profits[0].reshape(len(game.stages), -1, len(game.players)).sum(axis=1)
    gains = (profits if thresholds.ndim == 2 else profits.sum(axis=0)) - thresholds
    program.require(thresholds + tolerance / 2)
    found, stands = settled(program.solve_at(state)), not (gains <= tolerance + ROUNDING).any()
    if stands and not found:
        raise SolverError("The exact program has no solution in a state that meets its demands.")
    return found and stands


def _best_pairs(baseline: Baseline, profits: np.ndarray) -> np.ndarray:
    """Thresholds by stage and player, for the GenCo and the Disco that gain most: in each stage in which both gain,
    or else in the one that comes closest. All are NaN if no stage has such a pair."""
    gains = np.nan_to_num(baseline.gains(profits[None])[0], nan=-np.inf, neginf=-np.inf)
    sells = np.array([player.sells for player in baseline.game.players])
    pairs = np.column_stack([np.where(side, gains, -np.inf).argmax(axis=1) for side in (sells, ~sells)])
    lesser = np.take_along_axis(gains, pairs, axis=1).min(axis=1)
    thresholds = np.full(gains.shape, np.nan)
    for stage in np.flatnonzero(baseline.flags(profits[None])[0] | ((lesser == lesser.max()) & np.isfinite(lesser))):
        thresholds[stage, pairs[stage]] = baseline.best_profits[stage, pairs[stage]]
    return thresholds


def _exact_verdicts(
    prediction: Prediction, states: np.ndarray, baseline: Baseline | None, deadline: float
) -> Iterator[Verdict]:
    game, tolerance = prediction.game, prediction.tolerance
    if baseline and np.isnan(baseline.best_profits).all():
        baseline = None
    thresholds = None if baseline and prediction.best_nash_profits is None else collusion_thresholds(prediction)
    for state, program in _programs(game, states, lambda options: ExactProgram(options, deadline)):
        profits = game.play(state[None]).profits[0]
        two_sided = None
        if baseline:
            pairs = _best_pairs(baseline, profits)
            two_sided = not np.isnan(pairs).all() and exceeds(program, state, pairs, tolerance)
        if thresholds is None:
            yield Verdict(None, None, two_sided)
        else:
            gain = float(np.nanmin(profits.sum(axis=0) - thresholds))
            yield Verdict(exceeds(program, state, thresholds, tolerance), gain, two_sided)


def verdicts(
    prediction: Prediction,
    states: np.ndarray,
    method: str,
    baseline: Baseline | None = None,
    deadline: float = math.inf,
) -> Iterator[Verdict]:
    """A verdict on each day in turn. Raises InexpressibleError, OutOfTimeError or SolverError in place of the next."""
    check_scope(prediction.game, method)
    if method == "exact":
        return _exact_verdicts(prediction, states, baseline, deadline)
    return _thesis_verdicts(prediction.game, states, method, prediction.tolerance, deadline)
