"""A day under uncertain demand: the mean of the days that it can turn out to be."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from market.clearing.result import Clearing
from market.formulation.book import Book
from market.formulation.draws import Draw
from market.formulation.offers import Offers
from market.tolerances import tidy

if TYPE_CHECKING:
    import pandas as pd

_MEANS = "accepted bus_prices hourly_profits hourly_totals reserve_prices scheduled redispatch_paid"


def _mean(draws: Sequence[Draw], values: Sequence[Any]) -> Any:
    return None if values[0] is None else sum(draw.chance * one for draw, one in zip(draws, values, strict=True))


@dataclass(frozen=True, eq=False)
class ExpectedClearing(Clearing):
    """Its numbers are expectations. A limit or a flag is listed if it holds on any of the days."""

    draws: tuple[Draw, ...] = ()
    days: tuple[Clearing, ...] = ()  # by draw

    def _expected(self, name: str) -> Any:
        return tidy(_mean(self.draws, [getattr(day, name) for day in self.days]))

    def _ever(self, name: str) -> list[list[Any]]:
        hours = zip(*(getattr(day, name) for day in self.days), strict=True)
        return [list({str(item): item for listed in hour for item in listed}.values()) for hour in hours]

    @property
    def congested(self) -> list[list[str]]:
        return self._ever("congested")

    @property
    def binding_outages(self) -> list[list[dict[str, str]]]:
        return self._ever("binding_outages")

    @property
    def levels(self) -> "pd.DataFrame":
        return self._expected("levels")

    @property
    def charging_and_discharging(self) -> "pd.DataFrame":
        return self._expected("charging_and_discharging") > 0

    @property
    def redispatch_volume(self) -> float:
        return float(self._expected("redispatch_volume"))

    @property
    def make_whole(self) -> "pd.DataFrame":
        return self._expected("make_whole")

    @property
    def support(self) -> "pd.DataFrame":
        return self._expected("support")

    @property
    def contracts(self) -> "pd.DataFrame":
        return self._expected("contracts")

    def to_json(self) -> dict[str, Any]:
        days = zip(self.draws, self.days, strict=True)
        return super().to_json() | {
            "draws": [{"load_factor": draw.factor, "probability": draw.chance} | day.to_json() for draw, day in days]
        }


def days_of(clearing: Clearing) -> tuple[Clearing, ...]:
    """Each day that it can turn out to be."""
    return clearing.days if isinstance(clearing, ExpectedClearing) else (clearing,)


def expected_clearing(book: Book, draws: tuple[Draw, ...], clear: Callable[[int], Clearing]) -> Clearing:
    """From the clearing of each draw, by its position. Without uncertainty, it is that one clearing."""
    if book.market.uncertainty is None:
        return clear(0)
    days = tuple(map(clear, range(len(draws))))
    offers = Offers(*(_mean(draws, parts) for parts in zip(*(vars(day.offers).values() for day in days), strict=True)))
    flags = [day.mitigated_blocks for day in days if day.mitigated_blocks is not None]
    mean = replace(
        days[0],
        book=book,
        offers=offers,
        tied=any(day.tied for day in days),
        mitigated_blocks=np.any(flags, axis=0) if flags else None,
        **{name: _mean(draws, [getattr(day, name) for day in days]) for name in _MEANS.split()},
    )
    return ExpectedClearing(**vars(mean), draws=draws, days=days)
