"""A coupled day's LP, laid out hour by hour.

An hour's variables lie together: its blocks, the levels of its network rows, and those of its side rows. The network
rows are dense and the same in every hour, so they are held once. The side rows are sparse, and may span hours.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from market.by_reference import by_reference
from market.compiling import inlined
from market.engine.simplex import FRESH_START, LARGEST_BASIS, Sparse, packed
from market.formulation.constraints.rows import Rows

STRIDE = 16  # Each part of an hour is padded to whole turns of a SIMD loop, with variables that stay at 0.
SIDE_URGENCY = 0.4  # Many breaches of ramps go away as the hours come into balance.
# What is out of date in an hour: its reduced costs; the bounds that its variables rest on; their sides; and the check
# of its network rows.
REDUCED_COSTS, BOUNDS, SIDES, MOVED = (1 << bit for bit in range(4))
ROWS, PLACES = range(2)
# In `counters`, after those of a `Region`: the tableau row's lines and listed entries, the suspects, the variables that
# were sent to a bound, and the entries of the two vectors.
LINES, LISTED, SUSPECTS, SENT, FILLED = range(2, 7)


@by_reference
class Day(NamedTuple):
    """The LP, and the basis that was last optimal for it. Fields named as in `Region` mean what they do there."""

    blocks: int  # in an hour
    width: int  # the variables of an hour
    first_row: int  # this and the next: where in an hour its network rows start, and its side rows
    first_side: int
    by_row: np.ndarray  # network rows by blocks
    by_block: np.ndarray  # the same, transposed
    pricing: np.ndarray  # network rows by nodes
    links: Sparse  # by variable: a side row's blocks, or a block's side rows
    hour: np.ndarray  # this and the next thirteen: by variable
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    level: np.ndarray
    reduced_cost: np.ndarray
    status: np.ndarray
    sense: np.ndarray  # as `status`, but 0 for a variable that has no room to move
    place: np.ndarray
    label: np.ndarray  # this and the next: scratch for the tie rules, which leave them at -1 and 0
    shift: np.ndarray
    slot: np.ndarray  # where it last was in `listed`
    suspected: np.ndarray
    urgency: np.ndarray  # of a breach, for each MW
    suspects: np.ndarray  # this and the next three: variables. Only network rows can be in breach unsuspected.
    sent: np.ndarray  # to a bound, in this pivot
    basis: np.ndarray
    tight: np.ndarray
    tight_in: np.ndarray  # by hour: a bit for each of its network rows in `tight`
    inverse: np.ndarray  # tight rows by basic blocks, flat
    pattern: np.ndarray  # by way and line of the inverse: its bits
    vector: np.ndarray  # this and the next two, by way: a sum of such lines, its bits, and its entries that are not 0
    mask: np.ndarray
    nonzero: np.ndarray
    rates: np.ndarray  # the tableau row: lines by blocks
    ranks: np.ndarray  # of those blocks, in the ratio test
    reached: np.ndarray  # this and the next: by line, its hour and its highest rank
    best: np.ndarray
    line: np.ndarray  # by hour, or -1
    listed: np.ndarray  # this and the next two: the tableau row's other variables, their rates and their ranks
    listed_rates: np.ndarray
    listed_ranks: np.ndarray
    stale: np.ndarray  # by hour
    counters: np.ndarray
    tolerance: float


def _padded(count: int) -> int:
    return -(-count // STRIDE) * STRIDE


def _network_rows(rows: Rows, span: int) -> np.ndarray:
    """Hours by the rows that set prices. They come from `each_hour`."""
    priced = np.flatnonzero(np.diff(rows.pricing.indptr))
    return priced[np.argsort(rows.hour[priced], kind="stable")].reshape(span, -1)


def new_day(rows: Rows, bounds: np.ndarray, span: int, tolerance: float) -> Day:
    """`bounds` stand for the rows' own, and are finite. The blocks' costs and bounds are set before each solve."""
    blocks, network = rows.matrix.shape[1] // span, _network_rows(rows, span)
    side = np.setdiff1d(np.arange(len(rows.lower)), network)
    side = side[np.argsort(rows.hour[side], kind="stable")]
    order = np.arange(len(side)) - np.searchsorted(rows.hour[side], rows.hour[side])
    first_row = _padded(blocks)
    first_side = first_row + _padded(network.shape[1])
    width = first_side + _padded(int(order.max(initial=-1)) + 1)
    count, starts = span * width, width * np.arange(span)[:, None]
    of_block, of_row = (starts + np.arange(blocks)).ravel(), np.zeros(len(rows.lower), int)
    of_row[network] = starts + first_row + np.arange(network.shape[1])
    of_row[side] = width * rows.hour[side] + first_side + order

    by_row = np.zeros((first_side - first_row, first_row))
    by_row[: network.shape[1], :blocks] = rows.matrix[network[0]][:, :blocks].toarray()
    entries = rows.matrix[side].tocoo()
    links = sparse.csr_array((entries.data, (of_row[side][entries.row], of_block[entries.col])), (count, count))
    lower, upper = np.full(count, -1.0), np.ones(count)
    blockwise = np.arange(count) % width < first_row
    lower[blockwise] = upper[blockwise] = 0.0
    lower[of_row], upper[of_row] = bounds
    room = min(*rows.matrix.shape, 3 * LARGEST_BASIS) + 1  # Its work follows the entries that are not 0.
    words = room // 64 + 1
    return Day(
        blocks=blocks,
        width=width,
        first_row=first_row,
        first_side=first_side,
        by_row=by_row,
        by_block=np.ascontiguousarray(by_row.T),
        pricing=rows.pricing[network[0]][:, : rows.pricing.shape[1] // span].toarray(),
        links=packed(links + links.T),
        hour=np.repeat(np.arange(span, dtype=np.uint32), width),
        cost=np.zeros(count),
        lower=lower,
        upper=upper,
        level=np.zeros(count),
        reduced_cost=np.zeros(count),
        status=np.zeros(count, np.int8),
        sense=np.zeros(count),
        place=np.zeros(count, np.uint32),
        label=np.full(count, -1, np.int32),
        shift=np.zeros(count),
        slot=np.zeros(count, np.uint32),
        suspected=np.zeros(count, np.int8),
        urgency=np.where(np.arange(count) % width < first_side, 1, SIDE_URGENCY).astype(np.float32),
        suspects=np.zeros(count + 1, np.uint32),
        sent=np.zeros(count + 1, np.uint32),
        basis=np.zeros(room, np.uint32),
        tight=np.zeros(room, np.uint32),
        tight_in=np.zeros((span, words), np.int64),
        inverse=np.zeros(room * room),
        pattern=np.zeros((2, room, words), np.int64),
        vector=np.zeros((2, room)),
        mask=np.zeros((2, words), np.int64),
        nonzero=np.zeros((2, room + 1), np.uint32),
        rates=np.zeros((span, first_row)),
        ranks=np.zeros((span, first_row), np.int64),
        reached=np.zeros(span, np.int64),
        best=np.zeros(span, np.int64),
        line=np.full(span, -1),
        listed=np.zeros(count + 1, np.uint32),
        listed_rates=np.zeros(count + 1),
        listed_ranks=np.zeros(count + 1, np.int64),
        stale=np.zeros(span, np.int64),
        counters=np.r_[0, FRESH_START, np.zeros(FILLED, np.int64)],
        tolerance=tolerance,
    )


@inlined
def in_hour(day: Day, hour: int) -> tuple[int, int]:
    """The start and the count of an hour's variables, for `part_of`."""
    return hour * day.width, day.width


@inlined
def blocks_in(day: Day, hour: int) -> tuple[int, int]:
    return hour * day.width, day.first_row


@inlined
def offset_of(day: Day, variable: int) -> int:
    """A variable's position within its hour."""
    return np.uint32(variable - day.hour[variable] * day.width)  # type: ignore[return-value]


@inlined
def is_block(day: Day, variable: int) -> bool:
    return offset_of(day, variable) < day.first_row


@inlined
def block_of(day: Day, variable: int) -> int:
    """Its position among the day's blocks, listed hour after hour."""
    return day.hour[variable] * day.blocks + offset_of(day, variable)


@inlined
def network_row(day: Day, variable: int) -> int:
    """Its position among its hour's network rows, or a negative number."""
    offset = offset_of(day, variable)
    return offset - day.first_row if offset < day.first_side else -1


@inlined
def coefficient(day: Day, row: int, block: int) -> float:
    if network_row(day, row) >= 0:
        return day.by_row[network_row(day, row), offset_of(day, block)] if day.hour[row] == day.hour[block] else 0.0
    for entry in range(day.links.start[block], day.links.start[block + 1]):
        if day.links.position[entry] == row:
            return day.links.value[entry]
    return 0.0
