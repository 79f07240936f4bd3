"""The inverse of a day's basis matrix: tight rows by the places of basic blocks.

Hours that no tight row joins have zeros between them, so nearly all of it is zero. Each line has a bit for each entry
that may not be, and all work follows those. A `way` is ROWS for what runs over the tight rows, or else PLACES.
"""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from market.compiling import inlined, inner, part_of
from market.engine.coupled.program import FILLED, PLACES, ROWS, Day
from market.engine.simplex import SIZE, TINY

CANCELLED = 1e-11  # A sum this small beside its terms is rounding error, which would join hours that are apart.


@inlined
def words_in_use(day: Day) -> int:
    return (day.counters[SIZE] >> 6) + 1


@inlined
def lowest_bit(word: int, bits: int) -> int:
    return np.uint32(64 * word + trailing_zeros(bits))  # type: ignore[return-value]


@inlined
def set_bit(words: np.ndarray, at: int) -> None:
    words[at >> 6] |= 1 << (at & 63)


@inlined
def clear_bit(words: np.ndarray, at: int) -> None:
    words[at >> 6] &= ~(1 << (at & 63))


@inlined
def _sum(old: float, change: float) -> float:
    return old + change if abs(old + change) > CANCELLED * abs(old) + TINY else 0.0


@inlined
def filled(day: Day, way: int) -> tuple[np.ndarray, int, int]:
    """Where `vector[way]` is not zero, for `part_of`."""
    return day.nonzero[way], 0, day.counters[FILLED + way]


@inner
def begin(day: Day, way: int) -> None:
    """Empty `vector[way]`, to `take` some lines into it and then `finish`."""
    vector = day.vector[way]
    for at in part_of(*filled(day, way)):
        vector[at] = day.mask[way, at >> 6] = 0
    day.counters[FILLED + way] = 0


@inner
def take(day: Day, way: int, line: int, times: float) -> None:
    """Add a multiple of one line of the inverse to `vector[way]`."""
    vector, pattern, inverse, room = day.vector[way], day.pattern[way, line], day.inverse, len(day.basis)
    start, step = (line, room) if way == ROWS else (line * room, 1)
    for word in range(words_in_use(day)):
        bits = kept = pattern[word]
        while bits:
            at = lowest_bit(word, bits)
            value = inverse[np.uint32(start + at * step)]
            vector[at] = _sum(vector[at], times * value)
            kept ^= (bits & -bits) * (value == 0.0)
            bits &= bits - 1
        pattern[word] = kept
        day.mask[way, word] |= kept


@inner
def finish(day: Day, way: int) -> None:
    vector, mask, nonzero, count = day.vector[way], day.mask[way], day.nonzero[way], 0
    for word in range(words_in_use(day)):
        bits = kept = mask[word]
        while bits:
            at = nonzero[np.uint32(count)] = lowest_bit(word, bits)
            count += vector[at] != 0.0
            kept ^= (bits & -bits) * (vector[at] == 0.0)
            bits &= bits - 1
        mask[word] = kept
    day.counters[FILLED + way] = count


@inlined
def border(day: Day) -> None:
    """Add a row that has become tight, with a place for its own variable. `vector[ROWS]` is that place's line."""
    size, room, weights = day.counters[SIZE], len(day.basis), day.vector[ROWS]
    weights[size], day.nonzero[ROWS, day.counters[FILLED + ROWS]] = -1.0, size
    set_bit(day.mask[ROWS], size)
    day.counters[FILLED + ROWS] += 1
    day.counters[SIZE] += 1
    for row in part_of(*filled(day, ROWS)):
        day.inverse[row * room + size] = weights[row]
        set_bit(day.pattern[PLACES, row], size)


@inlined
def eliminate(day: Day, place: int) -> None:
    """Give a place, whose line is `vector[ROWS]`, to the variable whose column is `vector[PLACES]`."""
    column, places, room, words = (
        day.vector[PLACES],
        part_of(*filled(day, PLACES)),
        len(day.basis),
        words_in_use(day),
    )
    for row in part_of(*filled(day, ROWS)):
        times, line = day.vector[ROWS, row] / column[place], part_of(day.inverse, row * room, room)
        for other in places:
            line[other] = _sum(line[other], -times * column[other])
        line[place] = _sum(0.0, times)
    for way in range(2):
        for word in range(words):
            bits = day.mask[way, word]
            if bits:
                for at in part_of(*filled(day, 1 - way)):
                    day.pattern[way, at, word] |= bits


@inner
def replace_by_last(day: Day, way: int, line: int) -> None:
    """Drop a line, and move the last into its stead."""
    last, room, inverse = day.counters[SIZE] - 1, len(day.basis), day.inverse
    across, step = (1, room) if way == ROWS else (room, 1)
    for word in range(words_in_use(day)):
        bits = day.pattern[way, line, word] | day.pattern[way, last, word]
        day.pattern[way, line, word] = day.pattern[way, last, word]
        day.pattern[way, last, word] = 0
        while bits:
            at = lowest_bit(word, bits)
            value = inverse[np.uint32(line * across + at * step)] = inverse[np.uint32(last * across + at * step)]
            inverse[np.uint32(last * across + at * step)] = 0.0
            day.pattern[1 - way, at, line >> 6] |= (value != 0.0) << (line & 63)
            bits &= bits - 1
