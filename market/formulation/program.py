"""The ISO's linear program: which hours must be cleared together, and all their rows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from market.formulation.book import Book
from market.formulation.constraints import CONSTRAINTS, SIDE, Constraint
from market.formulation.constraints.ramps import ramping_units
from market.formulation.constraints.rows import NOISE, Rows, Stage, each_hour
from market.formulation.kinds import MOVES_POWER, among


class Optimum(NamedTuple):
    """One optimum of possibly many. Multipliers are positive at a lower bound."""

    accepted: np.ndarray  # hours by blocks
    prices: np.ndarray  # hours by nodes
    line_multipliers: np.ndarray  # hours by lines
    side_multipliers: np.ndarray


def linear_stages(book: Book, hours: range) -> tuple[range, ...]:
    """The linear programs into which some hours fall: one if ramps or stores couple them, or else one an hour."""
    coupled = len(hours) == 1 or book.stores or ramping_units(book)
    return (hours,) if coupled else tuple(range(hour, hour + 1) for hour in hours)


def settles_by_day(book: Book) -> bool:
    """Whether a payment depends on the whole day."""
    at_mean = any(unit.support is not None and unit.support.price == "mean" for unit in book.units)
    return at_mean or (book.market.rules.pay_make_whole and bool(book.market.rules.commitment))


def stages_of(book: Book) -> tuple[range, ...]:
    """The whole day where a constraint or a payment couples the hours, or else each hour on its own."""
    day = range(book.market.hours)
    return (day,) if book.open or settles_by_day(book) else linear_stages(book, day)


def _committed(stage: Stage, rows: Rows) -> Rows:
    """The rows with the book's starts and stops put in."""
    if rows.on_start is None or rows.on_stop is None:
        return rows
    _, starts, stops = (one[: stage.span].ravel() for one in stage.book.switching)
    return replace(rows, lower=rows.lower - rows.on_stop @ stops, upper=rows.upper + rows.on_start @ starts)


def _stacked(stage: Stage, constraints: tuple[Constraint, ...]) -> Rows:
    parts = [_committed(stage, rows) for one in constraints if (rows := one.build(stage)) is not None]
    parts = parts or [each_hour(stage, sparse.csr_array((0, len(stage.book))), 0, 0, [])]
    return Rows(
        sparse.vstack([part.matrix for part in parts], format="csr"),
        np.concatenate([part.lower for part in parts]),
        np.concatenate([part.upper for part in parts]),
        sparse.vstack([part.pricing for part in parts], format="csr"),
        np.concatenate([part.hour for part in parts]),
        np.concatenate([part.subject for part in parts]),
    )


def side_rows(book: Book, span: int) -> Rows:
    """The constraints that are not the intact network's."""
    return _stacked(Stage(book, span), SIDE)


def rows_of(book: Book, span: int, lines: np.ndarray, when: np.ndarray | None = None) -> Rows:
    """All of the ISO's constraints, with the limits of the given lines: balances, then lines, then the rest."""
    return _stacked(Stage(book, span, lines, when), CONSTRAINTS)


def limited_lines(book: Book) -> np.ndarray:
    lower, upper = book.market.grid.flow_bounds
    return np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))


def _can_bind(book: Book, by_bus: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Which flows, given by their PTDFs, some balanced dispatch could bring to a limit."""
    least, most = book.minimum.min(axis=0), book.capacity.max(axis=0)
    factors, net = by_bus @ book.injection, book.injection.sum(axis=0)
    reach_up, reach_down = np.full(len(factors), np.inf), np.full(len(factors), np.inf)
    # Balanced injections add up to zero, so any multiple of their sum may be added; each gives a valid bound.
    for offset in np.quantile((factors * net)[:, among(book.kind, MOVES_POWER)], np.linspace(0, 1, 9), axis=1):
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
        kept.append(part[_can_bind(book, grid.ptdf(part), lower, upper)])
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
