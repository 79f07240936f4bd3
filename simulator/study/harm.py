"""What buyers pay over cost, split into market power and what lies beyond it."""

from dataclasses import dataclass, field

import numpy as np

from market.game import Outcomes
from market.tolerances import tidy
from oracle.rungs import Ladder
from simulator.output.json_format import HIDDEN
from simulator.study.figures import overcharge

SAME_PRICE = 1e-5  # $/MWh: outcomes are rounded to millionths


@dataclass(frozen=True)
class Overcharge:
    """In $. Market power reaches from the truthful price up to the dearest Nash price, or else correlated."""

    market_power: float
    beyond: float
    at_cost: float = field(metadata=HIDDEN)  # what the same energy would cost at the truthful price

    @property
    def total(self) -> float:
        return self.market_power + self.beyond


def _beyond(day: np.ndarray, stage: Ladder) -> float:
    own = Outcomes(day[stage.hours.start : stage.hours.stop]).summed
    if not own.price > stage.power_price + SAME_PRICE:
        return 0.0
    return float(overcharge(own.total("consumer_cost"), own.total("served"), stage.power_price, 1))


def split_overcharge(day: np.ndarray, truthful: np.ndarray, ladder: Ladder) -> Overcharge:
    """Over the ladder's hours, from two days' outcomes (hours by entries).

    Uncoupled hours are added up, so a cheap hour does not hide a dear one.
    """
    hours = slice(ladder.hours.start, ladder.hours.stop)
    own, cost = Outcomes(day[hours]).summed, Outcomes(truthful[hours]).summed
    paid = own.total("consumer_cost")
    total = overcharge(paid, own.total("served"), cost.total("consumer_cost"), cost.total("served"))
    beyond = sum(_beyond(day, stage) for stage in ladder.stages)
    return Overcharge(float(tidy(total - beyond)), float(tidy(beyond)), float(tidy(paid - total)))


def hourly_overcharges(day: np.ndarray, truthful: np.ndarray) -> list[float]:
    """By hour, whether or not hours are coupled: what buyers pay over cost."""
    figures = [Outcomes(one).total(name) for one in (day, truthful) for name in ("consumer_cost", "served")]
    return tidy(overcharge(*figures)).tolist()
