"""Searching a game for suspicious states with one of the bilevel programs."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np

from market.errors import InputError, SolverError
from market.game import Game
from market.tolerances import tidy
from oracle.bilevel.boxes import Solutions
from oracle.bilevel.census import states_to_audit, suspicious_days
from oracle.bilevel.choice import options_of
from oracle.bilevel.milp import Result
from oracle.bilevel.programs import ExactProgram, ThesisProgram, settled
from oracle.bilevel.recheck import least_margin, play_hours
from oracle.bilevel.scope import InexpressibleError, check_scope
from oracle.bilevel.solvers import OutOfTimeError
from oracle.prediction import LISTED, ROUNDING, Prediction, StateSet, choosers
from oracle.settings import Reformulation

METHODS = get_args(Reformulation)
Ending = Literal["complete", "stop-after", "time-limit", "interrupted", "failed"]
Progress = Callable[[int, float], None]  # is told how many states have been found, and the last one's λ
AUDITED_TIES = 20  # each takes an LP
NO_NASH = "a game without a pure Nash state, which has no r* to exceed"


@dataclass(frozen=True, eq=False)
class Search:
    """What a search found. Unless it is `complete`, there may be more, even if it found nothing."""

    prediction: Prediction = field(repr=False)
    method: str
    ending: Ending
    failure: str | None
    states: np.ndarray = field(repr=False)  # by state, hour and player; in falling order of λ
    lambdas: np.ndarray = field(repr=False)
    collusive: np.ndarray = field(repr=False)  # by state
    first_lambda: float | None  # the greatest λ of any state; None if that is not known
    rejected: int  # candidates that did not stand when cleared again
    widenings: int
    seconds: float

    @property
    def complete(self) -> bool:
        return self.ending == "complete"

    @property
    def accuracy(self) -> float | None:
        """Collusive states found / suspicious states found."""
        known = len(self.states) and self.prediction.best_nash_profits is not None
        return float(self.collusive.mean()) if known else None

    @property
    def coverage(self) -> float | None:
        """Collusive states found / all collusive states; None unless those were counted, and there are some."""
        every = self.prediction.collusive.count if self.prediction.exhaustive else 0
        return int(self.collusive.sum()) / every if every else None

    def to_json(self, limit: int = LISTED) -> dict[str, Any]:
        sampled = self.method == "exact" and self.prediction.starts
        basis = "found" if not self.complete else "estimated" if sampled else "exact"
        found, judged = StateSet(len(self.states), self.states, basis), self.prediction.best_nash_profits is not None
        return {
            "method": self.method,
            "complete": self.complete,
            "ending": self.ending,
            "failure": self.failure,
            "suspicious": self.prediction.set_json(found, limit) | {"lambdas": tidy(self.lambdas[:limit]).tolist()},
            "first_lambda": self.first_lambda,
            "collusive_found": int(self.collusive.sum()) if judged else None,
            "search_starts": self.prediction.starts,
            "detection_accuracy": self.accuracy,
            "coverage": self.coverage,
            "rejected_candidates": self.rejected,
            "widenings": self.widenings,
            "seconds": round(self.seconds, 3),
        }


class _EnoughError(Exception):
    """As many states were found as were asked for."""


@dataclass(eq=False)
class _Findings:
    """The states seen so far, which outlast whatever ends the search."""

    tolerance: float
    stop_after: float
    progress: Progress | None
    kept: list[tuple[float, np.ndarray]] = field(default_factory=list)
    seen: dict[bytes, np.ndarray] = field(default_factory=dict)
    first_lambda: float | None = None
    rejected: int = 0
    widenings: int = 0

    def add(self, state: np.ndarray, value: float) -> None:
        if state.tobytes() in self.seen:
            return
        self.seen[state.tobytes()] = state
        if value <= self.tolerance + ROUNDING:
            self.rejected += 1
            return
        self.kept.append((value, state))
        if self.progress:
            self.progress(len(self.kept), value)
        if len(self.kept) >= self.stop_after:
            raise _EnoughError


def _audit(findings: _Findings, suspicious: np.ndarray, value_of: Callable[[np.ndarray], float]) -> None:
    """A solver's "no more" cannot be checked from its answer, so it is held against states that were simply cleared."""
    missed = [state for state in suspicious if state.tobytes() not in findings.seen]
    if missed:
        findings.first_lambda = None
        findings.add(missed[0], value_of(missed[0]))
        raise SolverError("The solver reported no further state, but clearing the market shows that there is one.")


def _gather(program: ThesisProgram, findings: _Findings) -> None:
    def note(result: Result) -> None:
        state, options = program.state_in(result), program.options
        findings.add(state, least_margin(options.game, options.hours, state, program.lambda_in(result)))

    solutions = Solutions(program, findings.seen.values())
    try:
        for result in solutions:
            note(result)
    except (SolverError, KeyboardInterrupt):
        with suppress(_EnoughError):
            for result in solutions.waiting:
                note(result)
        raise


def _search_thesis(game: Game, hours: range, method: str, deadline: float, findings: _Findings) -> None:
    options = options_of(game, hours)
    program = ThesisProgram(options, method, deadline)
    # A guessed bound that is too small hides states. Strong duality needs no bound, so it can point them out.
    auditor = program if program.proven else ThesisProgram(options, "strong-duality", deadline)
    if not settled(result := auditor.solve()):
        raise SolverError(f"The {method} program has no solution, although the market clears.")
    state = auditor.state_in(result)
    value = findings.first_lambda = least_margin(game, hours, state, program.lambda_at(state))
    for one in (program, auditor):
        one.require(findings.tolerance / 2)
    while findings.first_lambda > findings.tolerance + ROUNDING:
        findings.widenings = program.widenings
        findings.add(state, value)
        _gather(program, findings)
        missed = None if auditor is program else next(iter(Solutions(auditor, findings.seen.values())), None)
        if missed is None:
            break
        state = auditor.state_in(missed)
        value = least_margin(game, hours, state, program.lambda_at(state))
    states = states_to_audit(game, hours)
    suspicious = suspicious_days(game, states, findings.tolerance, AUDITED_TIES, hours) == 1
    _audit(findings, states[suspicious], lambda state: least_margin(game, hours, state))


def least_gains(game: Game, hours: range, states: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    """By state: the least that any player with a threshold earns above it, under the scenario's own rules."""
    return np.nanmin(play_hours(game, hours, states).profits.sum(axis=1) - thresholds, axis=1)


def collusion_thresholds(prediction: Prediction) -> np.ndarray:
    """r* by player, with NaN for those that have no choice in the prediction's hours."""
    if prediction.best_nash_profits is None:
        raise InexpressibleError("exact", [NO_NASH])
    return np.where(choosers(prediction.game, prediction.hours), prediction.best_nash_profits, np.nan)


def _search_exact(game: Game, hours: range, thresholds: np.ndarray, deadline: float, findings: _Findings) -> None:
    def gain(state: np.ndarray) -> float:
        return float(least_gains(game, hours, state[None], thresholds)[0])

    program = ExactProgram(options_of(game, hours), deadline)
    # Half the tolerance leaves room for the solver's rounding; the second clearing applies all of it.
    program.require(thresholds + findings.tolerance / 2)
    program.visit_states(lambda state: findings.add(state, gain(state)))
    states = states_to_audit(game, hours)
    _audit(findings, states[least_gains(game, hours, states, thresholds) > findings.tolerance + ROUNDING], gain)
    findings.first_lambda = max((value for value, _ in findings.kept), default=None)


def _ending_of(work: Callable[[], None]) -> tuple[Ending, str | None]:
    try:
        work()
    except _EnoughError:
        return "stop-after", None
    except KeyboardInterrupt:
        return "interrupted", None
    except OutOfTimeError:
        return "time-limit", None
    except SolverError as error:
        return "failed", str(error)
    return "complete", None


def _are_collusive(prediction: Prediction, states: np.ndarray) -> np.ndarray:
    played = play_hours(prediction.game, prediction.hours, states)
    return prediction.kinds(played.profits.sum(axis=1), np.zeros(len(states), bool)) == "collusive"


def search_bilevel(
    prediction: Prediction,
    method: str = "exact",
    *,
    thresholds: np.ndarray | None = None,
    stop_after: int | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Search:
    """Find the suspicious states of a prediction's game and hours. Ctrl-C ends the search, and keeps what it found.

    `exact` finds the states in which every player earns more than r*, or than the given `thresholds` (by player; NaN
    for a player that need not gain). Raises InexpressibleError if the method cannot state the game.

    >>> len(search_bilevel(predict(Game(load("five-bus").market)), "big-m").states)
    66
    """
    game, hours, started = prediction.game, prediction.hours, time.monotonic()
    deadline = math.inf if time_limit is None else started + time_limit
    findings = _Findings(prediction.tolerance, stop_after or math.inf, progress)
    if method not in METHODS:
        raise InputError(f"There is no bilevel method '{method}'. Choose from: {', '.join(METHODS)}.")
    check_scope(game, method)

    def work() -> None:
        if not choosers(game, hours).any():
            return
        if method == "exact":
            least = collusion_thresholds(prediction) if thresholds is None else thresholds
            _search_exact(game, hours, least, deadline, findings)
        else:
            _search_thesis(game, hours, method, deadline, findings)

    ending, failure = _ending_of(work)
    kept = sorted(findings.kept, key=lambda one: (-round(one[0], 6), one[1].ravel().tolist()))
    states = np.array([state for _, state in kept], np.int16).reshape(len(kept), len(hours), len(game.players))
    first = None if findings.first_lambda is None else max([findings.first_lambda, *(value for value, _ in kept)])
    return Search(
        prediction=prediction,
        method=method,
        ending=ending,
        failure=failure,
        states=states,
        lambdas=np.array([value for value, _ in kept]),
        collusive=_are_collusive(prediction, states),
        first_lambda=None if first is None else float(tidy(first)),
        rejected=findings.rejected,
        widenings=findings.widenings,
        seconds=time.monotonic() - started,
    )
