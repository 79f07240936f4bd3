"""The constraints that need whole numbers: which units run, and in which band of output.

The numbers in brackets are the equations of Shafie-khah, Siano, Fitiwi, Santos, Catalão and Heydarian-Forushani,
"Regulatory Support of Wind Power Producers against Strategic and Collusive Behavior of Conventional Thermal Units".
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from market.formulation.book import Book
from market.formulation.offers import Offers


@dataclass(frozen=True, eq=False)
class Choices:
    """What the ISO chooses for some hours. All but `accepted` (hours by blocks) and `bands` are hours by units."""

    book: Book
    offers: Offers
    hours: range
    accepted: cp.Expression
    on: cp.Expression
    starts: cp.Expression
    stops: cp.Expression
    bands: dict[int, cp.Variable]  # by unit with prohibited zones: hours by bands

    @property
    def output(self) -> cp.Expression:
        return self.accepted @ self.book.unit_blocks


@dataclass(frozen=True, eq=False)
class Limit:
    """Requirements of one kind: no entry of the vector `excess` may be above zero. Without a kind none is eased."""

    kind: str | None
    excess: cp.Expression
    hour: np.ndarray  # by entry
    subject: np.ndarray  # by entry: a position in `names`
    names: Sequence[str]


def _limit(kind: str | None, excess: cp.Expression, names: Sequence[str] = ()) -> Limit:
    """From an excess of hours by subjects."""
    hour, subject = np.divmod(np.arange(excess.size), excess.shape[1])
    return Limit(kind, cp.vec(excess, order="C"), hour, subject, names)


def switching(day: Choices) -> Iterator[Limit | cp.Constraint]:
    """(3), (4): on − on an hour before = start − stop. A unit with nothing to decide runs unless it is out."""
    book, span = day.book, len(day.hours)
    before = sparse.eye_array(span, k=-1, format="csr") @ day.on + np.eye(span, 1) * book.initially_on
    yield from (day.on - before == day.starts - day.stops, day.starts <= day.on, day.stops <= 1 - day.on)
    yield from (day.on >= (book.in_service & ~book.switched)[:span], day.on <= book.in_service[:span])


def output_limits(day: Choices) -> Iterator[Limit | cp.Constraint]:
    """(2): minimum × on ≤ output ≤ offer × on. A unit that is off holds no reserve either."""
    book = day.book
    blocks = np.flatnonzero((book.provider >= 0) & book.switched[book.provider])
    yield day.accepted[:, blocks] <= cp.multiply(day.offers.upper[:, blocks], day.on[:, book.provider[blocks]])
    short = cp.multiply(book.unit_minimums[: len(day.hours)], day.on) - day.output
    yield _limit("minimum", short, [unit.name for unit in book.units])


def minimum_times(day: Choices) -> Iterator[Limit | cp.Constraint]:
    """(5), (6), in the stronger form: Σ starts of the last `min_up` hours ≤ on, and likewise for stops."""
    span = len(day.hours)
    for number, unit in enumerate(day.book.units):
        on = day.on[:, [number]]
        for kind, least, switches, state, initially in (
            ("min_up", unit.min_up, day.starts, on, unit.initially_on),
            ("min_down", unit.min_down, day.stops, 1 - on, not unit.initially_on),
        ):
            if least > 1:
                owed = least - unit.initial_hours if initially and unit.initial_hours is not None else 0
                ago = range(min(least, span))
                recent = sparse.diags_array([1.0] * len(ago), offsets=[-one for one in ago], shape=(span, span))
                excess = recent.tocsr() @ switches[:, [number]] + (np.arange(span) < owed)[:, None] - state
                yield _limit(kind, excess, [unit.name])


def prohibited_zones(day: Choices) -> Iterator[Limit | cp.Constraint]:
    """Σ band = on, and Σ band × its least ≤ output ≤ Σ band × its most."""
    for number, band in day.bands.items():
        edges, output = day.book.bands(number)[:, day.hours], day.output[:, [number]]
        low, high = (cp.sum(cp.multiply(edge, band), axis=1, keepdims=True) for edge in edges)
        yield cp.sum(band, axis=1) == day.on[:, number]
        yield _limit("zone", cp.hstack([low - output, output - high]), [day.book.units[number].name] * 2)


WHILE_OPEN = (switching, output_limits, minimum_times)  # A commitment that is given needs none of these.
ALWAYS = (prohibited_zones,)
