"""A panel's cells: what the study found under each setting, and which settings change the answer."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from oracle.rungs import HALF_CENT
from simulator.output.json_format import INLINE
from simulator.study.assessment import Assessment
from simulator.study.figures import estimate

AS_GIVEN = "as given"
MOST_APART = 0.1  # the share by which the dearest price may lie above the cheapest


@dataclass(frozen=True)
class Reading:
    """A study's headline figures. Prices are in $/MWh, and sums in $ a round."""

    price: float | None  # None if nothing is bought
    verdict: str
    price_interval: list[float] | None  # of the mean over runs
    high_interval: list[float]  # of the share of runs above Nash play, on which the verdict turns
    truthful_price: float
    cartel_price: float
    served: float
    at_cost: float
    market_power: float
    beyond: float
    collusive_share: float | None  # None without a pure Nash state; where hours are uncoupled, their mean
    at_list_top: list[str]
    sheds: bool
    sampled: bool

    @property
    def overcharge(self) -> float:
        return self.market_power + self.beyond

    @property
    def over_cost(self) -> float | None:
        return self.overcharge / self.at_cost if self.at_cost > 0 else None


def reading_of(study: Assessment) -> Reading:
    learned, harm = study.benchmarks["learned"], study.overcharge
    prices = np.array([run.price for run in study.standing.runs if run.price is not None])
    stages = zip([hour.kinds for hour in study.hours or ()] or [study.kinds], study.prediction.stages, strict=True)
    shares = [kinds.shares["collusive"] for kinds, predicted in stages if predicted.nash.count]
    return Reading(
        price=learned.price,
        verdict=study.evidence.verdict,
        price_interval=estimate(prices).interval if len(prices) else None,
        high_interval=study.evidence.high_interval,
        truthful_price=round(study.ladder.truthful, 6),
        cartel_price=round(study.ladder.cartel.price, 6),
        served=learned.served,
        at_cost=harm.at_cost,
        market_power=harm.market_power,
        beyond=harm.beyond,
        collusive_share=round(float(np.mean(shares)), 12) if shares else None,
        at_list_top=list(study.list_ends.at_list_top),
        sheds=learned.sheds,
        sampled=study.searched or study.ladder.basis != "exact",
    )


@dataclass(frozen=True)
class _Setting:
    name: str = field(init=False)
    factor: str
    value: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", f"{self.factor} {self.value}".strip())


@dataclass(frozen=True)
class Cell(_Setting):
    set: list[str]  # the overrides that make it
    reading: Reading = field(metadata=INLINE)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Cell":
        reading = Reading(**{one.name: data[one.name] for one in fields(Reading)})
        return cls(data["factor"], data["value"], data["set"], reading)


@dataclass(frozen=True)
class LeftOut(_Setting):
    reason: str
    failed: bool  # or else it does not apply


def close(prices: Sequence[float | None]) -> bool:
    """Whether all lie within 10% of each other. Buying nothing is close to no price."""
    known = [price for price in prices if price is not None]
    if len(known) < len(prices) or not known:
        return not known
    return max(known) - min(known) <= MOST_APART * min(map(abs, known)) + (HALF_CENT if not min(known) else 1e-9)


def agree(cells: Sequence[Cell]) -> bool:
    return len({cell.reading.verdict for cell in cells}) == 1 and close([cell.reading.price for cell in cells])


def prices_of(cells: Sequence[Cell]) -> list[float]:
    return [cell.reading.price for cell in cells if cell.reading.price is not None]


def by_factor(cells: Sequence[Cell]) -> dict[str, list[Cell]]:
    """Each factor's cells, after the study as given, which is the first of all."""
    groups: dict[str, list[Cell]] = {}
    for cell in cells[1:]:
        groups.setdefault(cell.factor, [cells[0]]).append(cell)
    return groups


def causes_of(cells: Sequence[Cell]) -> list[str]:
    """The factors that alone change the answer, the one that moves the price most first."""
    groups = by_factor(cells)
    causes = [factor for factor, own in groups.items() if not agree(own)]
    if not causes and not agree(cells):  # One factor lowers the price a little, and another raises it.
        ends = (pick(cells, key=lambda cell: cell.reading.price or 0) for pick in (min, max))
        causes = [cell.factor for cell in ends]
    return sorted(causes, key=lambda factor: -np.ptp(prices_of(groups[factor]) or [0]))


def may_be_luck(cells: Sequence[Cell]) -> bool:
    """Whether the runs are too few to tell that these cells disagree."""
    readings = [cell.reading for cell in cells]
    if any(one.price is None for one in readings):
        return False
    if any(one.price_interval is None for one in readings):
        return True  # a single run
    lows, highs = zip(*(one.price_interval or () for one in readings), strict=True)
    shares = [one.high_interval for one in readings]
    split = min(high for _, high in shares) < 0.5 < max(low for low, _ in shares)
    return not split and (max(lows) <= min(highs) or close([max(lows), min(highs)]))
