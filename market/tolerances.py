"""What counts as equal in clearing. Both engines use these, so they see the same ties."""

from typing import Any

import numpy as np

POWER = 1e-7  # MW


def price_tolerance(highest_price: float) -> float:
    """In $/MWh. It grows with very large prices, whose rounding errors do."""
    return max(1e-7, 1e-12 * highest_price)


def tidy(values: Any) -> Any:
    """Round away solver noise, and the sign of zero."""
    return np.round(values, 6) + 0.0


def plain_number(value: float) -> float:
    """As a user writes it: 30 for 30.0."""
    return int(value) if float(value).is_integer() else value
