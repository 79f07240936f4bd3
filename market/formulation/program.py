"""The ISO's constraints as rows over the blocks of a stage: the hours that must be cleared together."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from market.formulation.book import HEADROOM, LINK, NEED, RESERVE, Book

NOISE = 1e-11  # shift factors below this are rounding error


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower` ≤ `matrix` @ accepted ≤ `upper`, with the accepted MW listed hour after hour.

    With multipliers y (positive at a lower bound), the nodes' prices are `pricing`.T @ y, also hour after hour.
    """

    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    pricing: sparse.csr_array


def _ramp_can_bind(book: Book, number: int) -> bool:
    unit, own = book.units[number], book.unit == number
    most, least = book.capacity[:, own].sum(axis=1), book.minimum[:, own].sum(axis=1)
    if unit.initial_output is not None:
        most, least = np.r_[unit.initial_output, most], np.r_[unit.initial_output, least]
    return bool((most[1:] - least[:-1] > unit.ramp_up).any() or (most[:-1] - least[1:] > unit.ramp_down).any())


def ramping_units(book: Book) -> list[int]:
    """The units whose ramp limits can hold them back."""
    limited = [number for number, unit in enumerate(book.units) if min(unit.ramp_up, unit.ramp_down) < math.inf]
    return [number for number in limited if _ramp_can_bind(book, number)]


def linear_stages(book: Book, hours: range) -> tuple[range, ...]:
    """The linear programs into which some hours fall: one if ramps couple them, or else one an hour."""
    return (hours,) if len(hours) == 1 or ramping_units(book) else tuple(range(hour, hour + 1) for hour in hours)


def settles_by_day(book: Book) -> bool:
    """Whether a payment depends on the whole day."""
    at_mean = any(unit.support is not None and unit.support.price == "mean" for unit in book.units)
    return at_mean or (book.market.rules.pay_make_whole and bool(book.market.rules.commitment))


def stages_of(book: Book) -> tuple[range, ...]:
    """The whole day where a constraint or a payment couples the hours, or else each hour on its own."""
    day = range(book.market.hours)
    return (day,) if book.open or settles_by_day(book) else linear_stages(book, day)


def stack(parts: list[Rows]) -> Rows:
    return Rows(
        sparse.vstack([part.matrix for part in parts], format="csr"),
        np.concatenate([part.lower for part in parts]),
        np.concatenate([part.upper for part in parts]),
        sparse.vstack([part.pricing for part in parts], format="csr"),
    )


def _hourly_rows(book: Book, span: int, factors: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Rows:
    each_hour, by_bus = sparse.eye_array(span), sparse.csr_array(np.where(abs(factors) < NOISE, 0, factors))
    matrix = sparse.kron(each_hour, by_bus @ book.injection, format="csr")
    by_bus.resize((len(factors), len(book.areas)))
    lower, upper = (np.broadcast_to(bound, (span, len(factors))).flatten() for bound in (lower, upper))
    return Rows(matrix, lower, upper, sparse.kron(each_hour, by_bus, format="csr"))


def balance_rows(book: Book, span: int) -> Rows:
    """Each island's injections add up to zero, in each hour."""
    grid = book.market.grid
    members = grid.island == np.arange(len(grid.references))[:, None]
    return _hourly_rows(book, span, members.astype(float), np.zeros(len(members)), np.zeros(len(members)))


def line_rows(book: Book, span: int, lines: np.ndarray) -> Rows:
    """The given lines stay within their limits, in each hour."""
    grid = book.market.grid
    lower, upper = (bound[lines] - grid.loop_flows[lines] for bound in grid.flow_bounds)
    return _hourly_rows(book, span, grid.shift_factors(lines), lower, upper)


def contingency_rows(book: Book, span: int) -> Rows:
    """The flows after the outages that the book guards against stay within their limits, in each hour."""
    contingencies = book.contingencies
    return _hourly_rows(
        book,
        span,
        contingencies.factors,
        -contingencies.limit - contingencies.loop,
        contingencies.limit - contingencies.loop,
    )


def _unpriced(book: Book, span: int, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> Rows:
    return Rows(matrix, lower, upper, sparse.csr_array((len(lower), span * len(book.areas))))


def ramp_rows(book: Book, span: int) -> Rows:
    """Each unit's change of output stays within its ramp limits, with an allowance when it starts or stops."""
    matrices, lower, upper = [sparse.csr_array((0, span * len(book)))], [], []
    if units := ramping_units(book):
        change = sparse.csr_array(np.eye(span) - np.eye(span, k=-1))
        starting, stopping = (np.array(book.allowances) * book.switching[1:])[:, :span]
    for number in units:
        unit = book.units[number]
        start = np.r_[unit.initial_output or 0.0, np.zeros(span - 1)]
        first = 1 if unit.initial_output is None else 0
        output = sparse.csr_array((book.unit == number)[None, :].astype(float))
        matrices.append(sparse.kron(change, output, format="csr")[first:])
        lower += list((start - unit.ramp_down - stopping[:, number])[first:])
        upper += list((start + unit.ramp_up + starting[:, number])[first:])
    return _unpriced(book, span, sparse.vstack(matrices, format="csr"), np.array(lower), np.array(upper))


def headroom_rows(book: Book, span: int) -> Rows:
    """A unit's energy and reserve together fit its capacity, in each hour."""
    shared = book.provider[book.kind == HEADROOM][:, None] == book.provider
    one_hour = sparse.csr_array(shared * np.where(book.kind == HEADROOM, -1.0, 1.0))
    matrix, count = sparse.kron(sparse.eye_array(span), one_hour, format="csr"), span * len(shared)
    return _unpriced(book, span, matrix, np.full(count, -np.inf), np.zeros(count))


def reserve_rows(book: Book, span: int) -> Rows:
    """The reserve that units hold is what the ISO buys, in each hour. The multiplier is the price of reserve."""
    held, node = 1.0 * (book.kind == RESERVE) - (book.kind == NEED), np.eye(1, len(book.areas), len(book.areas) - 1)
    matrix, pricing = (sparse.kron(sparse.eye_array(span), one, format="csr") for one in (held[None], node))
    return Rows(matrix, np.zeros(span), np.zeros(span), pricing)


def side_rows(book: Book, span: int) -> Rows:
    """The constraints that are not the intact network's: ramps, reserve and security."""
    parts = [ramp_rows(book, span)]
    if book.market.rules.reserve is not None:
        parts += [headroom_rows(book, span), reserve_rows(book, span)]
    if len(book.contingencies):
        parts.append(contingency_rows(book, span))
    return stack(parts) if len(parts) > 1 else parts[0]


def rows_of(book: Book, span: int, lines: np.ndarray) -> Rows:
    """All of the ISO's constraints, with the limits of the given lines: balances, then lines, then the rest."""
    return stack([balance_rows(book, span), line_rows(book, span, lines), side_rows(book, span)])


def limited_lines(book: Book) -> np.ndarray:
    lower, upper = book.market.grid.flow_bounds
    return np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))


def _can_bind(book: Book, by_bus: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Which flows, given by their shift factors, some balanced dispatch could bring to a limit."""
    least, most = book.minimum.min(axis=0), book.capacity.max(axis=0)
    factors, net = by_bus @ book.injection, book.injection.sum(axis=0)
    reach_up, reach_down = np.full(len(factors), np.inf), np.full(len(factors), np.inf)
    # Balanced injections add up to zero, so any multiple of their sum may be added; each gives a valid bound.
    for offset in np.quantile((factors * net)[:, book.kind <= LINK], np.linspace(0, 1, 9), axis=1):
        shifted = factors - offset[:, None] * net
        reach_up = np.minimum(reach_up, np.maximum(shifted * least, shifted * most).sum(axis=1))
        reach_down = np.minimum(reach_down, np.maximum(-shifted * least, -shifted * most).sum(axis=1))
    return (reach_up > upper - 1e-6) | (-reach_down < lower + 1e-6)


def lines_that_can_bind(book: Book) -> np.ndarray:
    """The lines that some balanced dispatch could bring to a limit. No other can affect dispatch or prices."""
    grid, lines = book.market.grid, limited_lines(book)
    kept = []
    for part in np.array_split(lines, len(lines) // 256 + 1):
        lower, upper = (bound[part] - grid.loop_flows[part] for bound in grid.flow_bounds)
        kept.append(part[_can_bind(book, grid.shift_factors(part), lower, upper)])
    return np.concatenate(kept)


def with_all_contingencies(book: Book) -> Book:
    """The book with every limit after an outage that could bind, so that none need be added later."""
    outages, contingencies = book.outages, book.contingencies
    for column, lost in enumerate(outages.lost):
        # A line that takes over nothing is held by its own limit already.
        lines = np.flatnonzero(np.isfinite(outages.limit) & (abs(outages.factors[:, column]) > NOISE))
        lines = lines[lines != lost]
        if lines.size:
            new = outages.contingencies(lines, np.full(len(lines), lost))
            contingencies = contingencies.joined(
                new.only(_can_bind(book, new.factors, -new.limit[0] - new.loop, new.limit[0] - new.loop))
            )
    return replace(book, contingencies=contingencies)
