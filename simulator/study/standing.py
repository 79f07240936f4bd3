"""Where each run stands on the ladder, and whether a threat could keep it there."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from market.game import Outcomes
from market.tolerances import tidy
from oracle.rungs import Ladder
from simulator.output.json_format import HIDDEN
from simulator.study.comparison import EndStates


@dataclass(frozen=True)
class RunStanding:
    price: float | None
    rung: str  # the lowest whose range holds the price; or else "below", "between" or "above" them
    rungs: tuple[str, ...]  # all that hold it
    sustainable: bool  # its cycle, as a lottery; in every hour, where they are uncoupled


@dataclass(frozen=True, eq=False)
class Standing:
    rungs: dict[str, float]  # shares of runs, by their `rung`; the commonest first
    sustainable_share: float
    cartel_share: float  # sustainable but not Nash; where hours are uncoupled, the mean over them
    runs: list[RunStanding] = field(metadata=HIDDEN)
    prices: np.ndarray = field(metadata=HIDDEN)  # runs by the ladder's stages


def _rung(ladder: Ladder, price: float) -> str:
    if holding := ladder.rungs_holding(price):
        return holding[0]
    points = [end for span in ladder.spans.values() for end in span or ()]
    return "below" if price < min(points) else "above" if price > max(points) else "between"


def standing(ends: EndStates, ladder: Ladder, first_stage: int = 0) -> Standing:
    """Over the ladder's hours, which begin with this stage of the game."""
    days, at_rest = ends.by_run(ends.played.values), ends.at_rest(ladder.tolerance)

    def prices(hours: range) -> np.ndarray:
        return Outcomes(days[:, hours.start : hours.stop]).summed.price

    sustained, resting = np.zeros((2, len(days), len(ladder.stages)), bool)
    for column, stage in enumerate(ladder.stages):
        profits = ends.played.profits[:, stage.hours.start : stage.hours.stop].sum(axis=1)
        for run, cycle in enumerate(ends.of_run):
            sustained[run, column] = stage.sustains(profits[cycle], ends.regrets[cycle, first_stage + column])
            resting[run, column] = at_rest[cycle, first_stage + column].all()
    runs = [
        RunStanding(None if np.isnan(price) else price, _rung(ladder, price), ladder.rungs_holding(price), bool(held))
        for price, held in zip(tidy(prices(ladder.hours)).tolist(), sustained.min(axis=1), strict=True)
    ]
    return Standing(
        rungs={rung: number / len(runs) for rung, number in Counter(run.rung for run in runs).most_common()},
        sustainable_share=float(sustained.all(axis=1).mean()),
        cartel_share=float((sustained & ~resting).mean()),
        runs=runs,
        prices=np.column_stack([prices(stage.hours) for stage in ladder.stages]),
    )
