"""Ramp limits."""

import math

import numpy as np
from scipy import sparse

from market.formulation.book import Book
from market.formulation.constraints.rows import Rows, Stage, in_hours, unpriced
from market.formulation.matrices import scaled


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
    unit, hour = unit[known], hour[known]
    output = sparse.csr_array(book.unit_blocks.T)[unit]
    change = in_hours(output, span, hour) - in_hours(scaled(output, hour[:, None] > 0), span, np.maximum(hour - 1, 0))
    start = np.where(hour == 0, book.initial_output[unit], 0.0)
    up, down = np.array([[one.ramp_up, one.ramp_down] for one in book.units])[unit].T
    places, shape = (hour * len(book.units) + unit, np.arange(len(unit) + 1)), (len(unit), span * len(book.units))
    starting, stopping = (sparse.csr_array((one[hour, unit], *places), shape=shape) for one in book.allowances)
    names = [one.name for one in book.units]
    return Rows(change, start - down, start + up, unpriced(stage, len(unit)), hour, unit, names, stopping, starting)
