"""The dual simplex method for a coupled day, from the basis of the day before.

New offers leave an hour far out of balance, so the ratio test takes long steps: it passes through the merit order,
sending blocks to their other bound, until the breach is made good. Searches are SIMD loops over one hour.
"""

import numpy as np

from market.compiling import inlined, inner, part_of
from market.engine.coupled.accuracy import empty_basis, inverse_error, invert_afresh
from market.engine.coupled.basis import add, exchange, load_tableau_row, move_block, suspect, tableau_entry
from market.engine.coupled.inverse import begin, filled, finish, lowest_bit, set_bit, take, words_in_use
from market.engine.coupled.program import (
    BOUNDS,
    LINES,
    LISTED,
    MOVED,
    PLACES,
    REDUCED_COSTS,
    ROWS,
    SENT,
    SIDES,
    SUSPECTS,
    Day,
    blocks_in,
    in_hour,
    is_block,
    network_row,
)
from market.engine.simplex import AGE, AT_LOWER, AT_UPPER, BASIC, FRESH_START, PIVOT, SIZE, TINY
from market.tolerances import POWER

POSITIONS = 2**24 - 1
WORN = 1e-11  # the error at which the inverse is made afresh
LINE_CHECKS = 16  # pivots between two looks at the network rows, few of which are ever in breach


@inlined
def _ranked(value: float, position: int) -> int:
    """A positive number with a position in its last bits, so that one search for the greatest finds both."""
    return (np.float64(value).view(np.int64) & ~POSITIONS) | position  # type: ignore[return-value]


@inner
def _forget_levels(day: Day) -> None:
    """Have all levels and reduced costs worked out again, without the rounding errors that they have gathered."""
    for variable in range(len(day.level)):
        day.level[variable] = 0.0
        if not is_block(day, variable):
            suspect(day, variable)
    for hour in range(len(day.stale)):
        day.stale[hour] = REDUCED_COSTS | BOUNDS | MOVED
    day.counters[AGE] = 0


@inner
def _restart(day: Day) -> None:
    empty_basis(day)
    for variable in range(len(day.level)):
        day.sense[variable], day.reduced_cost[variable] = 0.0, day.cost[variable]
        day.status[variable] = AT_LOWER if is_block(day, variable) else BASIC
    _forget_levels(day)


@inner
def load_hour(day: Day, hour: int, cost: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
    """Take over an hour's offers."""
    own_cost, own_lower = part_of(day.cost, *in_hour(day, hour)), part_of(day.lower, *in_hour(day, hour))
    own_upper, reduced = part_of(day.upper, *in_hour(day, hour)), part_of(day.reduced_cost, *in_hour(day, hour))
    repriced = resized = 0
    for block in range(len(cost)):
        repriced += cost[block] != own_cost[block]
        resized += (lower[block] != own_lower[block]) | (upper[block] != own_upper[block])
    for block in range(len(cost) if repriced else 0):
        reduced[block] += cost[block] - own_cost[block]
        own_cost[block] = cost[block]
    for block in range(len(cost) if resized else 0):
        own_lower[block], own_upper[block] = lower[block], upper[block]
    day.stale[hour] |= (REDUCED_COSTS if repriced else 0) | (BOUNDS if resized else 0)


@inlined
def _correct_multipliers(day: Day) -> None:
    """Take out of the basic blocks' reduced costs what new offers, or rounding, have put there."""
    reduced, links = day.reduced_cost, day.links
    begin(day, ROWS)
    for place in range(day.counters[SIZE]):
        if reduced[day.basis[place]] != 0.0:
            day.stale[day.hour[day.basis[place]]] |= REDUCED_COSTS
            take(day, ROWS, place, reduced[day.basis[place]])
    finish(day, ROWS)
    for row in part_of(*filled(day, ROWS)):
        variable = day.tight[row]
        reduced[variable] += day.vector[ROWS, row]
        day.stale[day.hour[variable]] |= REDUCED_COSTS
        for entry in range(links.start[variable], links.start[variable + 1]):
            day.stale[day.hour[links.position[entry]]] |= REDUCED_COSTS


@inner
def _price_out(day: Day) -> bool:
    """Compute the reduced costs that are out of date, from the LP's own data. False if the inverse is not accurate."""
    size, reduced, links = day.counters[SIZE], day.reduced_cost, day.links
    for _ in range(3):
        _correct_multipliers(day)
        for hour in range(len(day.stale)):
            if day.stale[hour] & REDUCED_COSTS:
                own, cost = part_of(reduced, *in_hour(day, hour)), part_of(day.cost, *in_hour(day, hour))
                for block in range(day.first_row):
                    own[block] = cost[block]
        for at in range(size):
            row = day.tight[at]
            if network_row(day, row) >= 0 and day.stale[day.hour[row]] & REDUCED_COSTS:
                add(
                    part_of(reduced, *in_hour(day, day.hour[row])),
                    -reduced[row],
                    day.by_row[network_row(day, row)],
                )
            for entry in range(links.start[row], links.start[row + 1]):
                if day.stale[day.hour[links.position[entry]]] & REDUCED_COSTS:
                    reduced[links.position[entry]] -= reduced[row] * links.value[entry]
        for hour in range(len(day.stale)):
            if day.stale[hour] & REDUCED_COSTS:
                day.stale[hour] ^= REDUCED_COSTS
                day.stale[hour] |= SIDES
        error = 0.0
        for block in day.basis[:size]:
            error += abs(reduced[block])
        if error <= day.tolerance / 100:
            for block in day.basis[:size]:
                reduced[block] = 0.0
            return True
    return False


@inlined
def _bound(day: Day, variable: int) -> float:
    return day.lower[variable] if day.status[variable] == AT_LOWER else day.upper[variable]


@inner
def _send(day: Day, variable: int, side: int) -> None:
    """Put a non-basic variable on a side. A row gets there as the basic blocks follow."""
    day.status[variable], day.sense[variable] = side, side * (day.upper[variable] > day.lower[variable])
    if is_block(day, variable) and day.level[variable] != _bound(day, variable):
        move_block(day, variable, _bound(day, variable) - day.level[variable], day.level)
        day.level[variable] = _bound(day, variable)


@inner
def _take_sides(day: Day, hour: int) -> int:
    """Send each variable to the bound that its reduced cost favours. Returns how many changed sides."""
    start, tolerance, wrong = hour * day.width, day.tolerance, 0
    sense, reduced = part_of(day.sense, *in_hour(day, hour)), part_of(day.reduced_cost, *in_hour(day, hour))
    for variable in range(start, start + day.blocks if day.stale[hour] & BOUNDS else start):
        status = day.status[variable]
        if status == BASIC:
            suspect(day, variable)
        else:
            _send(day, variable, -status if status * day.reduced_cost[variable] < -tolerance else status)
    day.stale[hour] &= ~(BOUNDS | SIDES)
    for own in range(len(sense)):
        wrong += sense[own] * reduced[own] < -tolerance
    for own in range(len(sense) if wrong else 0):
        if sense[own] * reduced[own] < -tolerance:
            _send(day, start + own, -day.status[start + own])
    return wrong


@inlined
def _mark_moved_rows(day: Day, marks: np.ndarray) -> None:
    """Mark the tight rows that this pivot has taken off their bounds."""
    links = day.links
    for variable in part_of(day.sent, 0, day.counters[SENT]):
        if not is_block(day, variable):
            set_bit(marks, day.place[variable])
            continue
        for word in range(words_in_use(day)):
            marks[word] |= day.tight_in[day.hour[variable], word]
        for entry in range(links.start[variable], links.start[variable + 1]):
            if day.status[links.position[entry]] != BASIC:
                set_bit(marks, day.place[links.position[entry]])


@inner
def _hold_tight_rows(day: Day, every: bool) -> float:
    """Let the basic blocks close the gaps of the tight rows, or of those that have moved. Returns the gaps' sum."""
    marks, total = day.mask[ROWS], 0.0
    begin(day, ROWS)
    begin(day, PLACES)
    _mark_moved_rows(day, marks)
    for row in range(day.counters[SIZE] if every else 0):
        set_bit(marks, row)
    for word in range(words_in_use(day)):
        bits, marks[word] = marks[word], 0
        while bits:
            row = lowest_bit(word, bits)
            gap = _bound(day, day.tight[row]) - day.level[day.tight[row]]
            if not abs(gap) <= (10 * TINY if every else POWER / 100):
                take(day, PLACES, row, gap)
                total += abs(gap)
            bits &= bits - 1
    finish(day, PLACES)
    for place in part_of(*filled(day, PLACES)):
        block = day.basis[place]
        move_block(day, block, day.vector[PLACES, place], day.level)
        suspect(day, block)
    day.counters[SENT] = 0
    return total


@inner
def _check_network_rows(day: Day) -> None:
    count = day.first_side - day.first_row
    for hour in range(len(day.stale)):
        if day.stale[hour] & MOVED:
            day.stale[hour] ^= MOVED
            start, some = hour * day.width + day.first_row, 0
            level, lower = part_of(day.level, start, count), part_of(day.lower, start, count)
            upper = part_of(day.upper, start, count)
            for own in range(count):
                some += (level[own] < lower[own] - POWER / 2) | (level[own] > upper[own] + POWER / 2)
            for own in range(count if some else 0):
                if (level[own] < lower[own] - POWER / 2) | (level[own] > upper[own] + POWER / 2):
                    suspect(day, start + own)


@inner
def _leaving(day: Day) -> int:
    """The suspect with the most urgent breach, or -1. Those within their bounds are let go."""
    suspects, suspected, level, lower, upper = day.suspects, day.suspected, day.level, day.lower, day.upper
    worst = count = 0
    for variable in part_of(suspects, 0, day.counters[SUSPECTS]):
        below, above = lower[variable] - level[variable], level[variable] - upper[variable]
        excess = below if below > above else above
        suspects[np.uint32(count)], suspected[variable] = variable, excess > POWER / 2
        count += excess > POWER / 2
        worst = max(worst, _ranked(excess * day.urgency[variable], variable) * (excess > POWER / 2))
    day.counters[SUSPECTS] = count
    return worst & POSITIONS if count else -1


@inlined
def _rank(rate: float, room: float, hair: float, position: int) -> int:
    """By how soon a reduced cost reaches zero; among those at zero, by the size of the pivot."""
    return _ranked(rate / ((room if room > 0.0 else 0.0) + hair), position) if rate > PIVOT else 0


@inlined
def _highest(ranks: np.ndarray) -> int:
    best = 0
    for at in range(len(ranks)):
        best = max(best, ranks[at])
    return best


@inlined
def _rank_line(day: Day, line: int, sign: float) -> int:
    rates, ranks, hair, best = day.rates[line], day.ranks[line], day.tolerance / 100, 0
    sense, reduced = (
        part_of(day.sense, *blocks_in(day, day.reached[line])),
        part_of(day.reduced_cost, *blocks_in(day, day.reached[line])),
    )
    for own in range(len(rates)):
        rank = _rank(sign * sense[own] * rates[own], sense[own] * reduced[own], hair, own)
        ranks[own], best = rank, max(best, rank)
    day.stale[day.reached[line]] |= REDUCED_COSTS
    return best


@inlined
def _rank_listed(day: Day, sign: float) -> int:
    hair, best = day.tolerance / 100, 0
    for slot in range(day.counters[LISTED]):
        variable = day.listed[slot]
        sense = day.sense[variable]
        rank = _rank(sign * sense * day.listed_rates[slot], sense * day.reduced_cost[variable], hair, slot)
        day.listed_ranks[slot], best = rank, max(best, rank)
        day.stale[day.hour[variable]] |= REDUCED_COSTS
    return best


@inlined
def _send_in_pivot(day: Day, variable: int, side: int) -> None:
    _send(day, variable, side)
    day.sent[day.counters[SENT]] = variable
    day.counters[SENT] += 1


@inlined
def _entering(day: Day, side: int, breach: float) -> int:
    """The variable that takes up what is left of a breach, once those before it have changed sides; or -1."""
    for line in range(day.counters[LINES]):
        day.best[line] = _rank_line(day, line, -float(side))
    best_listed = _rank_listed(day, -float(side))
    while True:
        line, best = -1, best_listed
        for other in range(day.counters[LINES]):
            if day.best[other] > best:
                line, best = other, day.best[other]
        if not best:
            return -1
        own = best & POSITIONS
        variable = day.listed[own] if line < 0 else day.reached[line] * day.width + own
        breach -= abs(tableau_entry(day, variable)) * (day.upper[variable] - day.lower[variable])
        if breach < POWER / 2:
            return variable
        _send_in_pivot(day, variable, -day.status[variable])
        ranks = part_of(day.listed_ranks, 0, day.counters[LISTED]) if line < 0 else day.ranks[line]
        ranks[own] = 0
        best = _highest(ranks)
        if line < 0:
            best_listed = best
        else:
            day.best[line] = best


@inner
def _pivot(day: Day, leaving: int) -> bool:
    level = day.level[leaving]
    if day.status[leaving] != BASIC:  # A long way has left a tight row with rounding errors.
        return _hold_tight_rows(day, True) < 1e-3
    side = AT_LOWER if level < day.lower[leaving] else AT_UPPER
    if day.counters[SIZE] == len(day.basis) and not is_block(day, leaving):
        return False
    load_tableau_row(day, leaving)
    entering = _entering(day, side, max(day.lower[leaving] - level, level - day.upper[leaving]))
    if entering < 0 or not exchange(day, leaving, side, entering):
        return False
    _send_in_pivot(day, leaving, side)
    _hold_tight_rows(day, False)
    day.counters[AGE] += 1
    return True


@inlined
def _reoptimise(day: Day) -> bool:
    pivots = day.counters[SENT] = 0
    allowed = WORN
    for _ in range(100):
        if not _price_out(day):
            return False
        moved, before = 0, pivots
        for hour in range(len(day.stale)):
            if day.stale[hour] & (BOUNDS | SIDES):
                moved += _take_sides(day, hour)
        gaps, due = _hold_tight_rows(day, True), True
        while True:
            if due:
                _check_network_rows(day)
            leaving = _leaving(day)
            if leaving < 0 and due:
                break
            if leaving >= 0 and (pivots > 2 * len(day.level) or not _pivot(day, leaving)):
                return False
            pivots += leaving >= 0
            due = leaving < 0 or pivots % LINE_CHECKS == 0
        if pivots == before and not moved and gaps < POWER / 100:
            if not pivots or inverse_error(day) < allowed:
                return True
            if allowed > WORN or not invert_afresh(day):
                return False
            _forget_levels(day)
            allowed = 100 * WORN
    return False


@inner
def solve(day: Day) -> bool:
    """Move to an optimal basis. True only once optimality has been checked on the LP's own data."""
    for attempt in range(2):
        if attempt or day.counters[AGE] >= FRESH_START:
            _restart(day)
        elif day.counters[AGE] > FRESH_START // 2:
            _forget_levels(day)
        day.counters[AGE] += 1
        if _reoptimise(day):
            return True
    day.counters[AGE] = FRESH_START
    return False
