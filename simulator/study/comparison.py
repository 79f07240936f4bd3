"""Learned against predicted: judging the states in which the runs ended."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from market.clearing.day import tidy
from market.game import Game, Outcomes
from oracle.deviations import regrets
from oracle.extremes import extreme_days, resting_states
from oracle.prediction import KINDS, ROUNDING, Prediction, StateSet, choosers, compare_profits
from oracle.search import sample_states
from oracle.two_sided import Baseline

if TYPE_CHECKING:
    from simulator.study.experiment import Run

Z_95 = 1.959964
LISTED = 100  # predicted states shown in a summary


def wilson_interval(share: float, runs: int) -> list[float]:
    """The 95% interval of a share of runs. Runs that split their weight over a cycle make it a little too wide."""
    spread = Z_95 * np.sqrt(max(share * (1 - share), 0) / runs + Z_95**2 / (4 * runs**2))
    ends = (share + Z_95**2 / (2 * runs) + np.array([-spread, spread])) / (1 + Z_95**2 / runs)
    return tidy(np.clip(ends, 0, 1)).tolist()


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

    def estimate(self, members: np.ndarray) -> dict[str, Any]:
        return {"share": self.share(members), "interval": wilson_interval(self.share(members), len(self.of_run))}


def end_states(game: Game, runs: Sequence["Run"], every_plan: bool = False) -> EndStates:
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


def _shares(ends: EndStates, prediction: Prediction) -> dict[str, Any]:
    kinds = kinds_of(ends, prediction)
    return {
        "shares": {kind: ends.share(kinds == kind) for kind in KINDS},
        "intervals": {kind: ends.estimate(kinds == kind)["interval"] for kind in KINDS},
        "chance": prediction.chance,
    }


def day_figures(game: Game, values: np.ndarray) -> dict[str, Any]:
    """What a day's outcome (hours by entries) means for buyers and players. `price` is the mean that buyers pay."""
    day = Outcomes(values.sum(axis=0), np.zeros(0))
    names = ("consumer_cost", "served", "welfare", "congestion_rent", "shed")
    figures = {name: float(tidy(day.total(name))) for name in names}
    price = float(tidy(day.total("consumer_cost") / day.total("served"))) if day.total("served") else None
    return {"price": price, **figures, "profits": dict(zip(game.names, tidy(day.profits).tolist(), strict=True))}


def benchmark_days(prediction: Prediction) -> dict[str, np.ndarray]:
    """The cheapest and dearest Nash days; without any, the same of the best-response cycles."""
    name = "cycle" if prediction.cycles else "nash"
    cheapest, dearest = extreme_days(prediction.game, resting_states(prediction))
    return {f"cheapest_{name}": cheapest, f"dearest_{name}": dearest}


def _benchmarks(ends: EndStates, prediction: Prediction) -> dict[str, dict[str, Any]]:
    game = prediction.game
    result = {"truthful": day_figures(game, game.outcome_of(game.truthful))}
    for name, state in benchmark_days(prediction).items():
        result[name] = day_figures(game, game.play(state[None]).values[0]) | {"state": game.describe(state)}
    return result | {"learned": day_figures(game, np.tensordot(ends.shares, ends.played.values, axes=1))}


def _not_found(ends: EndStates, prediction: Prediction, kind: str) -> dict[str, Any]:
    predicted, reached = getattr(prediction, kind), {state.tobytes() for state in ends.states}
    missed = [state for state in predicted.states[: LISTED + len(reached)] if state.tobytes() not in reached]
    count = max(predicted.count - int((kinds_of(ends, prediction) == kind).sum()), len(missed))
    return prediction.set_json(StateSet(count, np.array(missed), predicted.basis), LISTED)


def _above_cycles(profits: np.ndarray, prediction: Prediction) -> np.ndarray:
    assert prediction.cycles is not None
    own = choosers(prediction.game, prediction.hours)
    return compare_profits(profits[:, own], prediction.cycles.best_profits[own], prediction.tolerance)[0]


def _pairs(ends: EndStates, baseline: Baseline) -> list[dict[str, Any]]:
    """Each GenCo and Disco that gain together in some end state, with their share of runs; the commonest first."""
    gaining = baseline.gains(ends.played.profits) > baseline.tolerance + ROUNDING
    players = list(enumerate(baseline.game.players))
    pairs = [
        {"genco": seller.name, "disco": buyer.name}
        | ends.estimate((gaining[..., one] & gaining[..., other]).max(axis=1))
        for one, seller in players
        for other, buyer in players
        if seller.sells and not buyer.sells
    ]
    return sorted((pair for pair in pairs if pair["share"]), key=lambda pair: -pair["share"])


def _two_sided(ends: EndStates, baseline: Baseline, rows: list[dict[str, Any]]) -> dict[str, Any]:
    flags, stages = baseline.flags(ends.played.profits), baseline.game.stages
    at_rest = ends.at_rest(baseline.tolerance)
    for at, row in enumerate(rows):
        row["two_sided"] = bool(flags[at].any())
        if row["two_sided"] and at < LISTED:
            explained = zip(baseline.explain(ends.states[at]), at_rest[at][flags[at]], strict=True)
            row["joint_gains"] = [gain | {"nash": bool(nash)} for gain, nash in explained]
    undefined = np.isnan(baseline.best_profits).any(axis=1)
    return ends.estimate(flags.max(axis=1)) | {
        "pairs": _pairs(ends, baseline),
        "nash_share": ends.share((flags & at_rest).any(axis=1)),
        "undefined_hours": [hour + 1 for stage in np.flatnonzero(undefined) for hour in stages[stage]],
        "search_starts": baseline.starts,
    }


def compare_runs(
    ends: EndStates, runs: Sequence["Run"], prediction: Prediction, baseline: Baseline | None
) -> dict[str, Any]:
    """The comparison, as it stands in summary.json."""
    game, kinds = prediction.game, kinds_of(ends, prediction)
    described = [game.describe(state) for state in ends.states]
    rows = [
        {"state": described[at], "share": round(float(ends.shares[at]), 12), "kind": str(kinds[at])}
        | {"regret": float(tidy(ends.regrets[at].sum(axis=0).max(initial=0))), "tied": bool(ends.played.tied[at])}
        | day_figures(game, ends.played.values[at])
        for at in range(len(ends.states))
    ]
    result = _shares(ends, prediction)
    if prediction.by_hour:
        result["hours"] = [_shares(ends, hour) for hour in prediction.by_hour]
    if prediction.cycles:
        above = _above_cycles(ends.played.profits.sum(axis=1), prediction)
        by_chance = _above_cycles(sample_states(game, prediction.hours)[1], prediction)
        result["above_cycles"] = ends.estimate(above) | {"chance": float(by_chance.mean()), "sampled": len(by_chance)}
        for row, flag in zip(rows, above, strict=True):
            row["above_cycles"] = bool(flag)
    if baseline:
        result["two_sided"] = _two_sided(ends, baseline, rows)
    return result | {
        "exhaustive": prediction.exhaustive,
        "converged_share": float(np.mean([run.ending.converged for run in runs])),
        "benchmarks": _benchmarks(ends, prediction),
        "end_states": rows,
        "not_found": {kind: _not_found(ends, prediction, kind) for kind in ("collusive", "nash")},
        "oracle": prediction.to_json(LISTED),
        "runs": [
            {"seed": run.seed, "converged": run.ending.converged, "settled": run.ending.settled}
            | {"states": [described[at] for at in positions]}
            for run, positions in zip(runs, ends.of_run, strict=True)
        ],
    }
