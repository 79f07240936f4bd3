"""Learned against predicted: judging the states in which the runs ended."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from market.game import Game, Outcomes
from oracle.deviations import regrets
from oracle.extremes import extreme_days, resting_states
from oracle.prediction import KINDS, ROUNDING, Prediction, StateSet, choosers, compare_profits
from oracle.search import sample_states
from simulator.study.experiment import Run
from simulator.study.figures import DayFigures, Share, State, day_figures, wilson_interval

LISTED = 100  # states of each list in a summary


@dataclass(frozen=True, eq=False)
class EndStates:
    """The distinct states in which runs ended, most common first."""

    states: np.ndarray
    shares: np.ndarray  # of all runs; a cycle's states share their run equally
    of_run: list[np.ndarray]  # by run: positions in `states`
    played: Outcomes
    regrets: np.ndarray  # by state, stage and player

    def at_rest(self, tolerance: float) -> np.ndarray:
        """States by stages: whether no player gains by deviating."""
        return self.regrets.max(axis=2) <= tolerance + ROUNDING

    def share(self, members: np.ndarray) -> float:
        return round(float(self.shares[members].sum()), 12)

    def estimate(self, members: np.ndarray) -> Share:
        return Share(self.share(members), wilson_interval(self.share(members), len(self.of_run)))

    def by_run(self, values: np.ndarray) -> np.ndarray:
        """Each run's mean, over its cycle, of values by end state."""
        return np.array([values[positions].mean(axis=0) for positions in self.of_run])

    @cached_property
    def mean_day(self) -> np.ndarray:
        """Hours by the entries of an outcome."""
        return np.tensordot(self.shares, self.played.values, axes=1)


def end_states(game: Game, runs: Sequence[Run], every_plan: bool = False) -> EndStates:
    lengths = np.array([len(run.ending.states) for run in runs])
    states, back = np.unique(np.concatenate([run.ending.states for run in runs]), axis=0, return_inverse=True)
    shares = np.bincount(back.ravel(), np.repeat(1 / lengths, lengths)) / len(runs)
    order = np.argsort(-shares.round(12), kind="stable")
    of_run = np.split(np.argsort(order)[back.ravel()], np.cumsum(lengths)[:-1])
    states = states[order]
    return EndStates(states, shares[order], of_run, game.play(states), regrets(game, states, every_plan))


def kinds_of(ends: EndStates, prediction: Prediction) -> np.ndarray:
    """The verdict on each end state, over the prediction's hours."""
    hours, game = prediction.hours, prediction.game
    stages = [stage for stage, one in enumerate(game.stages) if one.start in hours]
    is_nash = ends.at_rest(prediction.tolerance)[:, stages].min(axis=1)
    return prediction.kinds(ends.played.profits[:, hours.start : hours.stop].sum(axis=1), is_nash)


@dataclass(frozen=True)
class KindShares:
    """By kind of state: the share of runs that ended there, its 95% interval, and the share of all states."""

    shares: dict[str, float]
    intervals: dict[str, list[float]]
    chance: dict[str, float]


def kind_shares(ends: EndStates, prediction: Prediction) -> KindShares:
    kinds = kinds_of(ends, prediction)
    found = {kind: ends.estimate(kinds == kind) for kind in KINDS}
    return KindShares(
        {kind: one.share for kind, one in found.items()},
        {kind: one.interval for kind, one in found.items()},
        prediction.chance,
    )


def benchmark_days(prediction: Prediction) -> dict[str, np.ndarray]:
    """The cheapest and dearest Nash days; without any, the same of the best-response cycles."""
    name = "cycle" if prediction.cycles else "nash"
    cheapest, dearest = extreme_days(prediction.game, resting_states(prediction))
    return {f"cheapest_{name}": cheapest, f"dearest_{name}": dearest}


def benchmark_figures(game: Game, days: dict[str, np.ndarray]) -> dict[str, DayFigures]:
    """Of truthful bidding, and of these named states."""
    figures = {name: day_figures(game, game.play(state[None]).values[0], state) for name, state in days.items()}
    return {"truthful": day_figures(game, game.outcome_of(game.truthful))} | figures


@dataclass(frozen=True)
class ListedStates:
    """A set of states, as users read it. `states` may list only the first."""

    count: int
    basis: str
    states: list[State]


def listed(prediction: Prediction, states: StateSet) -> ListedStates:
    return ListedStates(**prediction.set_json(states, LISTED))


def not_found(ends: EndStates, prediction: Prediction, kind: str) -> ListedStates:
    """The predicted states of a kind in which no run ended."""
    predicted, reached = getattr(prediction, kind), {state.tobytes() for state in ends.states}
    missed = [state for state in predicted.states[: LISTED + len(reached)] if state.tobytes() not in reached]
    count = max(predicted.count - int((kinds_of(ends, prediction) == kind).sum()), len(missed))
    return listed(prediction, StateSet(count, np.array(missed), predicted.basis))


@dataclass(frozen=True)
class AboveCycles(Share):
    """The runs in which every player ended above its best profit in the best-response cycles."""

    chance: float
    sampled: int  # random states behind `chance`


def is_above_cycles(profits: np.ndarray, prediction: Prediction) -> np.ndarray:
    assert prediction.cycles is not None
    own = choosers(prediction.game, prediction.hours)
    return compare_profits(profits[:, own], prediction.cycles.best_profits[own], prediction.tolerance)[0]


def above_cycles(ends: EndStates, prediction: Prediction) -> AboveCycles:
    runs = ends.estimate(is_above_cycles(ends.played.summed.profits, prediction))
    by_chance = is_above_cycles(sample_states(prediction.game, prediction.hours)[1], prediction)
    return AboveCycles(runs.share, runs.interval, float(by_chance.mean()), len(by_chance))
