"""A day's basis: the lines of the tableau that follow from it, and the exchange of one variable for another.

A tableau row is dense over the blocks of each hour whose prices it moves, and has a line there. The few entries that
it has elsewhere are listed one by one.
"""

import numpy as np

from market.compiling import inlined, inner, part_of
from market.engine.coupled.inverse import (
    begin,
    border,
    clear_bit,
    eliminate,
    filled,
    finish,
    lowest_bit,
    replace_by_last,
    set_bit,
    take,
    words_in_use,
)
from market.engine.coupled.program import (
    LINES,
    LISTED,
    MOVED,
    PLACES,
    ROWS,
    SUSPECTS,
    Day,
    blocks_in,
    is_block,
    network_row,
    offset_of,
)
from market.engine.simplex import BASIC, SIZE


@inlined
def add(target: np.ndarray, times: float, source: np.ndarray) -> None:
    """Add a multiple of `source` to the start of `target`."""
    for entry in range(len(source)):
        target[entry] += times * source[entry]


@inlined
def suspect(day: Day, variable: int) -> None:
    """Note that a variable may be beyond its bounds."""
    count = day.counters[SUSPECTS]
    day.suspects[np.uint32(count)], day.counters[SUSPECTS] = variable, count + 1 - day.suspected[variable]
    day.suspected[variable] = 1


@inner
def move_block(day: Day, block: int, change: float, level: np.ndarray) -> None:
    """Change a block's level, and those of its rows."""
    hour, links, factors = day.hour[block], day.links, day.by_block[offset_of(day, block)]
    level[block] += change
    add(part_of(level, hour * day.width + day.first_row, len(factors)), change, factors)
    day.stale[hour] |= MOVED
    for entry in range(links.start[block], links.start[block + 1]):
        level[links.position[entry]] += change * links.value[entry]
        suspect(day, links.position[entry])


@inlined
def _slot(day: Day, variable: int) -> int:
    """Its position among the tableau row's listed entries, or their count."""
    slot, count = day.slot[variable], day.counters[LISTED]
    return slot if (slot < count) & (day.listed[slot] == variable) else count


@inlined
def tableau_entry(day: Day, variable: int) -> float:
    line = day.line[day.hour[variable]]
    if line >= 0 and is_block(day, variable):
        return day.rates[line, offset_of(day, variable)]
    slot = _slot(day, variable)
    return day.listed_rates[slot] if slot < day.counters[LISTED] else 0.0


@inlined
def _list_entry(day: Day, variable: int, rate: float) -> None:
    slot = np.uint32(_slot(day, variable))
    new = slot == day.counters[LISTED]
    day.listed_rates[slot] = rate if new else day.listed_rates[slot] + rate
    day.listed[slot], day.slot[variable] = variable, slot
    day.counters[LISTED] += new


@inner
def _add_network_row(day: Day, row: int, times: float) -> None:
    hour, factors = day.hour[row], day.by_row[network_row(day, row)]
    if day.line[hour] >= 0:
        add(day.rates[day.line[hour]], times, factors)
        return
    line = day.line[hour] = day.counters[LINES]
    day.reached[line], day.counters[LINES], rates = hour, line + 1, day.rates[line]
    for block in range(len(factors)):
        rates[block] = times * factors[block]


@inner
def _add_row(day: Day, row: int, times: float) -> None:
    """A row's own entry and its links, once all network rows are in."""
    links = day.links
    _list_entry(day, row, -times)
    for entry in range(links.start[row], links.start[row + 1]):
        block, rate = links.position[entry], times * links.value[entry]
        line = day.line[day.hour[block]]
        if line >= 0:
            day.rates[np.uint32(line), offset_of(day, block)] += rate
        else:
            _list_entry(day, block, rate)


@inner
def load_tableau_row(day: Day, variable: int) -> None:
    """How the reduced costs change as that of a basic variable rises from zero.

    The entries of other basic blocks are left with rounding errors.
    """
    links = day.links
    for line in range(day.counters[LINES]):
        day.line[day.reached[line]] = -1
    day.counters[LINES] = day.counters[LISTED] = 0
    begin(day, ROWS)
    if is_block(day, variable):
        take(day, ROWS, day.place[variable], 1.0)
    elif network_row(day, variable) >= 0:
        _add_network_row(day, variable, -1.0)
        factors, start = day.by_row[network_row(day, variable)], day.hour[variable] * day.width
        for place in range(day.counters[SIZE]):
            if 0 <= day.basis[place] - start < day.width:
                take(day, ROWS, place, factors[day.basis[place] - start])
    else:
        for entry in range(links.start[variable], links.start[variable + 1]):
            if day.status[links.position[entry]] == BASIC:
                take(day, ROWS, day.place[links.position[entry]], links.value[entry])
    finish(day, ROWS)
    for row in part_of(*filled(day, ROWS)):
        if network_row(day, day.tight[row]) >= 0:
            _add_network_row(day, day.tight[row], day.vector[ROWS, row])
    for row in part_of(*filled(day, ROWS)):
        _add_row(day, day.tight[row], day.vector[ROWS, row])
    if not is_block(day, variable):
        _add_row(day, variable, -1.0)


@inner
def load_tableau_column(day: Day, variable: int) -> None:
    """Fill `vector[PLACES]`: how far each basic block falls as a non-basic variable rises."""
    links = day.links
    begin(day, PLACES)
    if is_block(day, variable):
        hour, factors = day.hour[variable], day.by_block[offset_of(day, variable)]
        for word in range(words_in_use(day)):
            bits = day.tight_in[hour, word]
            while bits:
                row = lowest_bit(word, bits)
                take(day, PLACES, row, factors[day.tight[row] - hour * day.width - day.first_row])
                bits &= bits - 1
        for entry in range(links.start[variable], links.start[variable + 1]):
            if day.status[links.position[entry]] != BASIC:
                take(day, PLACES, day.place[links.position[entry]], links.value[entry])
    else:
        take(day, PLACES, day.place[variable], -1.0)
    finish(day, PLACES)


@inner
def _seat_row(day: Day, variable: int, row: int) -> None:
    day.tight[row], day.place[variable] = variable, row
    if network_row(day, variable) >= 0:
        set_bit(day.tight_in[day.hour[variable]], row)


@inner
def drop(day: Day, row: int, place: int) -> None:
    """Take a row that is no longer tight, and a place, out of the basis matrix."""
    last = day.counters[SIZE] - 1
    replace_by_last(day, PLACES, row)
    replace_by_last(day, ROWS, place)
    clear_bit(day.tight_in[day.hour[day.tight[row]]], row)
    clear_bit(day.tight_in[day.hour[day.tight[last]]], last)
    if row != last:
        _seat_row(day, day.tight[last], row)
    if place != last:
        day.basis[place] = day.basis[last]
        day.place[day.basis[place]] = place
    day.counters[SIZE] = last


@inner
def exchange(day: Day, leaving: int, side: int, entering: int) -> bool:
    """Change the basis and the reduced costs, by the tableau row of `leaving`. False if the pivot was only noise."""
    pivot, reduced = tableau_entry(day, entering), day.reduced_cost
    step = -reduced[entering] / pivot
    for line in range(day.counters[LINES]):
        add(part_of(reduced, *blocks_in(day, day.reached[line])), step, day.rates[line])
    for slot in range(day.counters[LISTED]):
        reduced[day.listed[slot]] += step * day.listed_rates[slot]
    day.status[leaving] = side
    if not is_block(day, leaving):
        _seat_row(day, leaving, day.counters[SIZE])
        border(day)
    load_tableau_column(day, entering)
    place = day.place[leaving]
    if not abs(day.vector[PLACES, place] - pivot) < 1e-6 * abs(pivot):
        return False
    eliminate(day, place)
    day.status[entering], day.sense[entering], reduced[entering] = BASIC, 0.0, 0.0
    if is_block(day, entering):
        day.basis[place], day.place[entering] = entering, place
    else:
        drop(day, day.place[entering], place)
    return True
