"""Keeping the inverse accurate. The solve corrects its own errors, but the tie rules take the inverse at its word."""

from market.compiling import inlined, inner, part_of
from market.engine.coupled.basis import drop, exchange, load_tableau_row, tableau_entry
from market.engine.coupled.inverse import begin, finish, lowest_bit, take, words_in_use
from market.engine.coupled.program import PLACES, Day, network_row, offset_of
from market.engine.simplex import AT_LOWER, BASIC, SIZE


@inlined
def _probe(row: int) -> float:
    """Unlike numbers, so that errors do not cancel."""
    return 1.0 + (row * 37 & 63) / 64


@inner
def inverse_error(day: Day) -> float:
    """How far the tight rows miss a change that the inverse was asked to make."""
    size, links, missed, worst = day.counters[SIZE], day.links, day.listed_rates, 0.0
    begin(day, PLACES)
    for row in range(size):
        missed[row] = _probe(row)
        take(day, PLACES, row, missed[row])
    finish(day, PLACES)
    for place in range(size):
        block, change = day.basis[place], day.vector[PLACES, place]
        for word in range(words_in_use(day)):
            bits = day.tight_in[day.hour[block], word]
            while bits:
                row = lowest_bit(word, bits)
                missed[row] -= change * day.by_row[network_row(day, day.tight[row]), offset_of(day, block)]
                bits &= bits - 1
        for entry in range(links.start[block], links.start[block + 1]):
            if day.status[links.position[entry]] != BASIC:
                missed[day.place[links.position[entry]]] -= change * links.value[entry]
    for row in range(size):
        worst = max(worst, abs(missed[row]))
    return worst


@inner
def empty_basis(day: Day) -> None:
    while day.counters[SIZE]:
        drop(day, day.counters[SIZE] - 1, day.counters[SIZE] - 1)


@inner
def invert_afresh(day: Day) -> bool:
    """Bring in the same rows one by one, each with the block that is its steadiest pivot."""
    size = day.counters[SIZE]
    rows, blocks = part_of(day.sent, 0, size), part_of(day.sent, size, size)
    sides = part_of(day.listed_ranks, 0, size)
    for at in range(size):
        rows[at], blocks[at], sides[at] = day.tight[at], day.basis[at], day.status[day.tight[at]]
        day.status[rows[at]], day.status[blocks[at]] = BASIC, AT_LOWER
    empty_basis(day)
    for at in range(size):
        load_tableau_row(day, rows[at])
        chosen, largest = at, 0.0
        for other in range(at, size):
            pivot = abs(tableau_entry(day, blocks[other]))
            if pivot > largest:
                chosen, largest = other, pivot
        entering, blocks[chosen] = blocks[chosen], blocks[at]
        if not exchange(day, rows[at], sides[at], entering):
            return False
    return True
