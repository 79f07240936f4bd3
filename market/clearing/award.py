"""What the ISO awards, before any money is counted."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from market.formulation.book import Book
from market.formulation.offers import Offers


@dataclass(frozen=True)
class Finding:
    """A line above its rating in MVA, the bus furthest outside its voltage range, or a flow without a solution."""

    hour: int  # counted from 1
    kind: Literal["overload", "voltage", "no solution"]
    outage: str | None
    element: str | None = None
    value: float | None = None
    limit: float | None = None
    resolved: bool = False  # tightening removed it; `value` is then from before


@dataclass(frozen=True, eq=False)
class Award:
    """The dispatch and prices of some hours, with the book and offers that they came from in the end."""

    book: Book
    offers: Offers
    accepted: np.ndarray  # hours by blocks
    prices: np.ndarray  # hours by nodes
    tied: bool
    scheduled: np.ndarray | None = None  # under zonal pricing: what was accepted before redispatch
    mitigated: np.ndarray | None = None  # hours by blocks
    findings: tuple[Finding, ...] = ()  # of the AC check


def joined(parts: list[Award]) -> Award:
    """Consecutive hours as one."""
    if len(parts) == 1:
        return parts[0]
    offers = Offers(*map(np.vstack, zip(*(vars(part.offers).values() for part in parts), strict=True)))
    flags = [part.mitigated for part in parts if part.mitigated is not None]
    scheduled = [part.scheduled for part in parts if part.scheduled is not None]
    return Award(
        parts[0].book,
        offers,
        np.vstack([part.accepted for part in parts]),
        np.vstack([part.prices for part in parts]),
        any(part.tied for part in parts),
        np.vstack(scheduled) if scheduled else None,
        np.vstack(flags) if flags else None,
        tuple(finding for part in parts for finding in part.findings),
    )
