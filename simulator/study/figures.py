"""The figures that every result is made of: a day's outcome, a share of runs, and a mean over runs."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import stdtrit

from market.game import Game, Outcomes, mean_price
from market.tolerances import tidy
from simulator.output.json_format import OPTIONAL

State = dict[str, dict[str, Any]]  # as `Game.describe` gives it
Z_95 = 1.959964
SHED = 1e-6  # MWh, above which load counts as shed


def overcharge(paid: Any, served: Any, benchmark_paid: Any, benchmark_served: Any) -> Any:
    """What buyers pay beyond a benchmark's mean price, on the energy that they buy: buying less is no saving."""
    return paid - np.nan_to_num(mean_price(benchmark_paid, benchmark_served)) * served


@dataclass(frozen=True)
class DayFigures:
    """What a day means for buyers and players. Money is in $, energy in MWh."""

    price: float | None  # the mean that buyers pay; None if they buy nothing
    consumer_cost: float
    served: float
    welfare: float
    congestion_rent: float
    shed: float
    profits: dict[str, float]
    state: State | None = field(default=None, metadata=OPTIONAL)

    @property
    def total_profit(self) -> float:
        return sum(self.profits.values())

    @property
    def sheds(self) -> bool:
        return self.shed > SHED

    def over(self, benchmark: "DayFigures") -> float:
        """The overcharge against another day."""
        return float(tidy(overcharge(self.consumer_cost, self.served, benchmark.consumer_cost, benchmark.served)))


def day_figures(game: Game, values: np.ndarray, state: np.ndarray | None = None) -> DayFigures:
    """From a day's outcome, as hours by entries."""
    day = Outcomes(values).summed
    names = ("consumer_cost", "served", "welfare", "congestion_rent", "shed")
    return DayFigures(
        price=float(tidy(day.price)) if day.total("served") else None,
        **{name: float(tidy(day.total(name))) for name in names},
        profits=dict(zip(game.names, tidy(day.profits).tolist(), strict=True)),
        state=None if state is None else game.describe(state),
    )


def wilson_interval(share: float, runs: int) -> list[float]:
    """The 95% interval of a share of runs. Runs that split their weight over a cycle make it a little too wide."""
    spread = Z_95 * np.sqrt(max(share * (1 - share), 0) / runs + Z_95**2 / (4 * runs**2))
    ends = (share + Z_95**2 / (2 * runs) + np.array([-spread, spread])) / (1 + Z_95**2 / runs)
    return tidy(np.clip(ends, 0, 1)).tolist()


@dataclass(frozen=True)
class Share:
    """Of runs, with Wilson's 95% interval."""

    share: float
    interval: list[float]


@dataclass(frozen=True)
class Estimate:
    """A mean over runs, with Student's 95% interval; one run gives none."""

    mean: float
    interval: list[float] | None


def estimate(values: np.ndarray) -> Estimate:
    mean, count = values.mean(), len(values)
    if count < 2:
        return Estimate(float(tidy(mean)), None)
    spread = stdtrit(count - 1, 0.975) * values.std(ddof=1) / np.sqrt(count)
    return Estimate(float(tidy(mean)), tidy(np.array([mean - spread, mean + spread])).tolist())
