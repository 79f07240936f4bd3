"""The ISO's problem as the lower level of a bilevel program, for every offer that the upper level can make."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from market.formulation.book import Book
from market.formulation.program import lines_that_can_bind, rows_of


@dataclass(frozen=True, eq=False)
class LowerLevel:
    """Minimise cost @ accepted, with `balance` @ accepted = `demand` and `low` ≤ `limits` @ accepted ≤ `high`.

    The first `size` limits are the blocks' own (an identity matrix); lines and ramps follow. All are finite.
    A block's cost is its offer price, or minus its bid price, and lies between `cheapest` and `dearest`.
    """

    blocks: np.ndarray  # each column's place among the book's blocks, listed hour after hour
    cheapest: np.ndarray
    dearest: np.ndarray
    balance: sparse.csr_array
    demand: np.ndarray
    limits: sparse.csr_array
    low: np.ndarray
    high: np.ndarray  # for a block, the most that it may offer
    least_high: np.ndarray  # and the least
    # The bus prices, hour after hour, are these times the multipliers of the balances and of the limits.
    balance_pricing: sparse.csr_array
    limit_pricing: sparse.csr_array

    @property
    def size(self) -> int:
        return len(self.blocks)

    @property
    def width(self) -> np.ndarray:
        """The most slack that either side of each limit can have."""
        return self.high - self.low

    def in_units(self, price: float, power: float) -> "LowerLevel":
        """The same problem with prices in units of `price` $/MWh, and quantities in units of `power` MW."""
        quantities = {name: getattr(self, name) / power for name in ("demand", "low", "high", "least_high")}
        return replace(self, cheapest=self.cheapest / price, dearest=self.dearest / price, **quantities)

    def with_limits(self, kept: np.ndarray) -> "LowerLevel":
        names = ("limits", "low", "high", "least_high", "limit_pricing")
        return replace(self, **{name: getattr(self, name)[kept] for name in names})

    def with_full(self, full: np.ndarray) -> "LowerLevel":
        """The problem that is left once the blocks marked `full` are accepted whole."""
        taken = np.where(full, self.high[: self.size], 0.0)
        used = self.limits @ taken
        rest = replace(
            self,
            blocks=self.blocks[~full],
            cheapest=self.cheapest[~full],
            dearest=self.dearest[~full],
            balance=self.balance[:, ~full],
            demand=self.demand - self.balance @ taken,
            limits=self.limits[:, ~full],
            low=self.low - used,
            high=self.high - used,
            least_high=self.least_high - used,
        )
        return rest.with_limits(np.r_[~full, np.ones(len(used) - self.size, bool)])


def lower_level(
    book: Book, hours: range, prices: np.ndarray, quantities: np.ndarray, lines: np.ndarray | None = None
) -> LowerLevel:
    """The ISO's problem for some hours, with the limits of `lines` (by default, all that can bind).

    `prices` and `quantities` are offers by case, hour (of these) and block; any offer between the cases is allowed for.
    """
    rows = rows_of(book, len(hours), lines_that_can_bind(book) if lines is None else lines)
    costs = (book.sign * np.asarray(prices)).reshape(len(prices), -1)
    offered = np.asarray(quantities).reshape(len(quantities), -1)
    least, most = book.minimum[hours.start : hours.stop].ravel(), offered.max(axis=0)
    balances = np.arange(len(rows.lower)) < len(hours) * len(book.market.grid.references)
    others = rows.matrix[~balances]
    # An open side is closed beyond reach, so that every slack has a bound.
    reach = abs(others) @ np.maximum(abs(least), abs(most)) + 1
    low = np.where(np.isfinite(rows.lower[~balances]), rows.lower[~balances], -reach)
    high = np.where(np.isfinite(rows.upper[~balances]), rows.upper[~balances], reach)
    unpriced = sparse.csr_array((len(least), rows.pricing.shape[1]))
    return LowerLevel(
        blocks=np.arange(len(least)),
        cheapest=costs.min(axis=0),
        dearest=costs.max(axis=0),
        balance=rows.matrix[balances],
        demand=rows.lower[balances],
        limits=sparse.vstack([sparse.eye_array(len(least)), others], format="csr"),
        low=np.r_[least, low],
        high=np.r_[most, high],
        least_high=np.r_[offered.min(axis=0), high],
        balance_pricing=rows.pricing[balances],
        limit_pricing=sparse.vstack([unpriced, rows.pricing[~balances]], format="csr"),
    )
