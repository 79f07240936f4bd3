"""What a constraint is built from, and what it is built as."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from market.formulation.book import Book

NOISE = 1e-11  # PTDFs below this are rounding error


@dataclass(frozen=True, eq=False)
class Stage:
    """The first `span` hours of a book, or any one hour that nothing couples; with the limits of `lines` alone."""

    book: Book
    span: int
    lines: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    when: np.ndarray | None = None  # hours by `lines`: where their limits are stated; by default everywhere


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower` ≤ `matrix` @ accepted ≤ `upper`, with the accepted MW listed hour after hour.

    With multipliers y (positive at a lower bound), the nodes' prices are `pricing`.T @ y, also hour after hour.
    """

    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    pricing: sparse.csr_array
    hour: np.ndarray  # by row, counted from the stage's first
    subject: np.ndarray  # by row: the island, line or unit that it is about, as a position in `names`
    names: Sequence[str] = ()
    # Rows by hours and units: how far a stop lowers `lower`, and how far a start raises `upper`.
    on_stop: sparse.csr_array | None = None
    on_start: sparse.csr_array | None = None


def unpriced(stage: Stage, count: int) -> sparse.csr_array:
    return sparse.csr_array((count, stage.span * len(stage.book.areas)))


def in_hours(rows: np.ndarray | sparse.csr_array, span: int, hour: np.ndarray) -> sparse.csr_array:
    """Rows of one hour's columns, each moved to the columns of its own hour."""
    rows = sparse.csr_array(rows)
    index = sparse.get_index_dtype(maxval=max(span * rows.shape[1], rows.nnz))  # 32 bits where they are enough
    columns = rows.indices.astype(index) + np.repeat((hour * rows.shape[1]).astype(index), np.diff(rows.indptr))
    return sparse.csr_array((rows.data, columns, rows.indptr.astype(index)), shape=(len(hour), span * rows.shape[1]))


def each_hour(
    stage: Stage,
    matrix: np.ndarray | sparse.csr_array,
    lower: float | np.ndarray,
    upper: float | np.ndarray,
    names: Sequence[str],
    pricing: np.ndarray | sparse.csr_array | None = None,
    when: np.ndarray | None = None,
) -> Rows:
    """One hour's rows, for every hour of a stage; or only `when` (hours by rows) says."""
    shape = (stage.span, len(names))
    hour, subject = np.nonzero(np.ones(shape, bool) if when is None else when)
    low, high = (np.broadcast_to(bound, shape)[hour, subject].astype(float) for bound in (lower, upper))
    prices = unpriced(stage, len(low)) if pricing is None else in_hours(pricing[subject], stage.span, hour)
    return Rows(in_hours(matrix[subject], stage.span, hour), low, high, prices, hour, subject, names)


def on_injections(
    stage: Stage,
    factors: np.ndarray,
    lower: float | np.ndarray,
    upper: float | np.ndarray,
    names: Sequence[str],
    when: np.ndarray | None = None,
) -> Rows:
    """Limits on sums of the buses' net injections, with `factors` as rows by buses. These are what set LMPs."""
    by_bus = sparse.csr_array(np.where(abs(factors) < NOISE, 0, factors))
    matrix = by_bus @ stage.book.injection
    by_bus.resize((len(factors), len(stage.book.areas)))
    return each_hour(stage, matrix, lower, upper, names, by_bus, when)
