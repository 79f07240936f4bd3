"""What the oracle and the learners say of a market: as it is, or with a change."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from market.tolerances import tidy
from oracle.prediction import Prediction
from oracle.remedies.goals import ladder_of
from oracle.rungs import Basis, Ladder
from simulator.analysis.ladder_text import list_end_warnings, prediction_notes
from simulator.analysis.notes import game_notes
from simulator.output.json_format import HIDDEN, INLINE, OPTIONAL
from simulator.study.comparison import benchmark_days, benchmark_figures
from simulator.study.figures import DayFigures, Estimate, day_figures
from simulator.study.measures import Row, mean_estimate, run_rows
from simulator.study.result import Result

COMPARED = ("price", "consumer_cost", "welfare")


@dataclass(frozen=True)
class AtLoad:
    """The cartel with all loads multiplied by a factor. `set` has the overrides that do so."""

    factor: float
    set: tuple[str, ...]
    cartel_price: float
    basis: Basis
    sheds: bool


@dataclass(frozen=True)
class Learned:
    shares: dict[str, float]
    intervals: dict[str, list[float]]
    verdict: str
    runs: int
    learned_price: Estimate | None
    rows: list[Row] = field(metadata=HIDDEN)


@dataclass(frozen=True, eq=False)
class Side:
    nash: int
    collusive: int
    weak: int
    exhaustive: bool
    states: int
    benchmarks: dict[str, DayFigures]
    ladder: Ladder
    loads: list[AtLoad] | None = field(metadata=OPTIONAL)  # the lowest first; only for a ceiling
    learned: Learned | None = field(metadata=INLINE)
    notes: list[str]

    @property
    def learned_price(self) -> Estimate | None:
        return self.learned.learned_price if self.learned else None

    @property
    def dearest_load(self) -> AtLoad:
        """Of equals, the stated one."""
        return max(self.loads or (), key=lambda one: (round(one.cartel_price, 2), one.factor == 1))


def _cartel_day(prediction: Prediction) -> DayFigures | None:
    """The mean of the dearest rotation, if each stage has one."""
    game, ladder, hours = prediction.game, ladder_of(prediction), []
    for stage, own in enumerate(ladder.stages):
        if not (rotation := own.cartel.rotation):
            return None
        played = game.play_stage(stage, np.array([turn.state for turn in rotation]))
        hours.append(np.tensordot([turn.weight for turn in rotation], played.values, axes=1))
    return replace(day_figures(game, np.concatenate(hours)), price=float(tidy(ladder.cartel.price)))


def at_loads(predictions: Mapping[float, Prediction], overrides: Mapping[float, tuple[str, ...]]) -> list[AtLoad]:
    found = []
    for factor, prediction in sorted(predictions.items()):
        ladder, day = ladder_of(prediction), _cartel_day(prediction)
        price = float(tidy(ladder.cartel.price))
        found.append(AtLoad(factor, overrides[factor], price, ladder.basis, bool(day and day.sheds)))
    return found


def _learned(result: Result) -> Learned:
    study, rows = result.assessment, run_rows(result.summary)
    for row in rows:  # Lost welfare is measured within one market, so it cannot be compared across a change.
        row["welfare"] = study.benchmarks["truthful"].welfare - row["lost_welfare"]
    price = mean_estimate([row["price"] for row in rows])
    return Learned(study.kinds.shares, study.kinds.intervals, study.evidence.verdict, len(rows), price, rows)


def _oracle_notes(prediction: Prediction) -> list[str]:
    game, ladder = prediction.game, ladder_of(prediction)
    return [*list_end_warnings(ladder, game.market), *prediction_notes(prediction, ladder, game_notes(game))]


def side_of(prediction: Prediction, result: Result | None, loads: list[AtLoad] | None = None) -> Side:
    benchmarks = benchmark_figures(prediction.game, benchmark_days(prediction) if prediction.nash.count else {})
    if cartel := _cartel_day(prediction):
        benchmarks["cartel"] = cartel
    learned = _learned(result) if result else None
    if result and learned:
        price = learned.learned_price.mean if learned.learned_price else None
        benchmarks["learned"] = replace(result.assessment.benchmarks["learned"], price=price)
    return Side(
        nash=prediction.nash.count,
        collusive=prediction.collusive.count,
        weak=prediction.weak.count,
        exhaustive=prediction.exhaustive,
        states=prediction.size,
        benchmarks=benchmarks,
        ladder=ladder_of(prediction),
        loads=loads,
        learned=learned,
        notes=result.notes if result else _oracle_notes(prediction),
    )


def learned_change(before: Side, after: Side | None) -> dict[str, Estimate | None] | None:
    """Run k has the same seed on both sides, so the differences are paired."""
    if not (after and before.learned and after.learned):
        return None
    pairs = list(zip(before.learned.rows, after.learned.rows, strict=True))
    return {
        name: mean_estimate([new[name] - old[name] for old, new in pairs if None not in (old[name], new[name])])
        for name in COMPARED
    }
