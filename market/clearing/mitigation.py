"""The two tests of offer mitigation: is an offer far above cost, and does that move prices?"""

import numpy as np

from market.data.rules import Mitigation
from market.errors import InputError
from market.formulation.book import Book
from market.formulation.kinds import Kind
from market.formulation.offers import Offers
from market.tolerances import POWER

_HAIR = 1e-6  # $/MWh: a price exactly on a threshold passes


def reference_prices(book: Book) -> np.ndarray:
    """By block: its true cost, under the price cap."""
    cap = book.market.rules.price_cap
    return book.value if cap is None else np.minimum(book.value, cap)


def _exceeds(price: np.ndarray, reference: np.ndarray, share: float | None, margin: float | None) -> np.ndarray:
    allowed = np.minimum(np.inf if share is None else share * abs(reference), np.inf if margin is None else margin)
    return price > reference + allowed + _HAIR


def fails_conduct(rule: Mitigation, book: Book, offers: Offers) -> np.ndarray:
    """Hours by blocks: the energy offers that are too far above their reference price."""
    if offers.slope.any():
        raise InputError("Mitigation needs costs in blocks, not polynomials. Clear the market in blocks.")
    high = _exceeds(offers.price, reference_prices(book), rule.conduct, rule.conduct_margin)
    return high & (book.kind == Kind.SUPPLY) & (offers.upper > POWER)


def has_impact(rule: Mitigation, offered: np.ndarray, mitigated: np.ndarray) -> np.ndarray:
    """By hour: whether some bus's price is too far above what it would be with the failing offers at reference."""
    return np.asarray(_exceeds(offered, mitigated, rule.impact, rule.impact_margin).any(axis=1))
