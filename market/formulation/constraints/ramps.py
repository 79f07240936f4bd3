"""Ramp limits."""

import math

import numpy as np
from scipy import sparse

from market.formulation.book import Book
from market.formulation.constraints.rows import Rows, Stage, unpriced


def _can_bind(book: Book, number: int) -> bool:
    unit, own, initial = book.units[number], book.unit == number, book.initial_output[number]
    if book.switched[number] and (unit.start_step is not None or unit.stop_step is not None):
        return True
    most, least = (np.r_[initial, bound[:, own].sum(axis=1)] for bound in (book.capacity, book.minimum))
    return bool((most[1:] - least[:-1] > unit.ramp_up).any() or (most[:-1] - least[1:] > unit.ramp_down).any())


def ramping_units(book: Book) -> list[int]:
    """The units whose ramp limits can hold them back."""
    limited = [number for number, unit in enumerate(book.units) if min(unit.ramp_up, unit.ramp_down) < math.inf]
    return [number for number in limited if _can_bind(book, number)]


def ramp_limits(stage: Stage) -> Rows | None:
    """−ramp down − minimum × stop ≤ output − output an hour before ≤ ramp up + minimum × start.

    Without an initial output, a unit's first hour has no row.
    """
    book, span, units = stage.book, stage.span, np.array(ramping_units(stage.book), int)
    unit, hour = np.repeat(units, span), np.tile(np.arange(span), len(units))
    known = (hour > 0) | ~np.isnan(book.initial_output[unit])
    if not known.any():
        return None
    unit, hour, count = unit[known], hour[known], len(book.units)
    picks = sparse.eye_array(span * count, format="csr")[hour * count + unit]
    change = sparse.kron(sparse.eye_array(span) - sparse.eye_array(span, k=-1), book.unit_blocks.T, format="csr")
    start = np.where(hour == 0, book.initial_output[unit], 0.0)
    up, down = np.array([[one.ramp_up, one.ramp_down] for one in book.units])[unit].T
    starting, stopping = (sparse.diags_array(one[hour, unit]) @ picks for one in book.allowances)
    names = [one.name for one in book.units]
    return Rows(
        picks @ change, start - down, start + up, unpriced(stage, len(unit)), hour, unit, names, stopping, starting
    )
