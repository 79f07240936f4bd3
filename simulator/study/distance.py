"""How far the runs ended from competition, and what it would take to keep them there."""

from dataclasses import dataclass

import numpy as np

from market.game import Outcomes
from market.tolerances import tidy
from oracle.prediction import ROUNDING, Prediction
from simulator.study.comparison import EndStates, kinds_of
from simulator.study.figures import DayFigures, overcharge

NOISE = 1e-4  # $, in a day's sum of outcomes that are rounded to millionths


@dataclass(frozen=True, eq=False)
class Measures:
    """Arrays are by run."""

    ends: EndStates
    prediction: Prediction
    days: Outcomes  # each run's mean day

    def overcharge(self, benchmark: DayFigures) -> np.ndarray:
        paid, served = self.days.total("consumer_cost"), self.days.total("served")
        return overcharge(paid, served, benchmark.consumer_cost, benchmark.served)

    def lost_welfare(self, benchmark: DayFigures) -> np.ndarray:
        return benchmark.welfare - self.days.total("welfare")

    def dearer(self, benchmark: DayFigures) -> np.ndarray:
        return self.overcharge(benchmark) > self.prediction.tolerance + NOISE

    def high(self, benchmark: DayFigures) -> np.ndarray:
        """Whether a run left Nash play for a higher price than the benchmark's, or for collusive profits."""
        at_rest = self.ends.by_run(kinds_of(self.ends, self.prediction) == "nash") == 1
        return ~at_rest & (self.dearer(benchmark) | (self.prediction.kinds(self.days.profits, at_rest) == "collusive"))

    def profit_gain(self, best_total: float) -> np.ndarray | None:
        """Δ: 0 at the highest total profit of a Nash state, and 1 at `best_total`. None where they are the same."""
        nash = self.prediction.best_nash_total
        if nash is None or best_total - nash <= self.prediction.tolerance + ROUNDING:
            return None
        return (self.days.profits.sum(axis=1) - nash) / (best_total - nash)

    @property
    def regret(self) -> np.ndarray:
        return self.ends.by_run(self.ends.regrets.sum(axis=1).max(axis=1))


def measure(ends: EndStates, prediction: Prediction) -> Measures:
    return Measures(ends, prediction, Outcomes(ends.by_run(ends.played.summed.values)))


def deterring_discounts(ends: EndStates, prediction: Prediction) -> list[float | None]:
    """By end state: the daily discount factor above which a return to Nash play, for ever, deters all cheating.

    A player gains its regret once and then loses its profit above r*, so the figure holds whichever Nash state
    follows. It is 0 at a Nash state, and None where somebody would lose nothing by that return.
    """
    at_rest, tolerance = kinds_of(ends, prediction) == "nash", prediction.tolerance + ROUNDING
    if prediction.best_nash_profits is None:
        return [0.0 if one else None for one in at_rest]
    regrets = np.where(ends.regrets > tolerance, ends.regrets, 0.0).sum(axis=1)
    losses = ends.played.profits.sum(axis=1) - prediction.best_nash_profits
    deterred = np.where(regrets > 0, losses > tolerance, losses >= -tolerance).all(axis=1)
    needed = (regrets / np.maximum(regrets + losses, ROUNDING)).max(axis=1)
    return [
        0.0 if nash else float(tidy(factor)) if can else None
        for nash, can, factor in zip(at_rest, deterred, needed, strict=True)
    ]
