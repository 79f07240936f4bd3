"""The tie rule for a coupled day, group by group.

A group starts as the movable variables that share basic blocks. Rows with room to spare are left out of it, and are
brought in only if the chosen dispatch reaches them; such a row may join two groups. The best dispatch without some
rows is the best with them, if it keeps within them.
"""

from typing import NamedTuple

import numpy as np

from market.compiling import allocating, inner, part_of
from market.engine.coupled.basis import load_tableau_column, move_block
from market.engine.coupled.groups import at_limit, empty_face, join, root_of
from market.engine.coupled.inverse import filled
from market.engine.coupled.program import PLACES, Day, block_of, coefficient, is_block, network_row
from market.engine.optimal_face import ZERO
from market.engine.simplex import BASIC
from market.engine.ties import UNIQUE, UNSETTLED, Layout, choose_dispatch
from market.tolerances import POWER

OPEN = -1


class Members(NamedTuple):
    """The variables in the groups. `Day.label` holds each one's position here."""

    variable: np.ndarray
    parent: np.ndarray
    result: np.ndarray  # for a group's root: OPEN, or what the rule found
    following: np.ndarray  # the next member of the same group, or -1


@inner
def _enrol(day: Day, members: Members, count: int, variable: int) -> int:
    """Returns the new count."""
    if day.label[variable] >= 0:
        return count
    day.label[variable] = members.parent[count] = count
    members.variable[count], members.result[count] = variable, OPEN
    return count + 1


@inner
def _watch(day: Day, members: Members, count: int, row: int) -> int:
    """Bring in a row, which joins and reopens the groups of its blocks."""
    _enrol(day, members, count, row)
    for member in range(count if network_row(day, row) >= 0 else 0):
        block = members.variable[member]
        if is_block(day, block) and coefficient(day, row, block) != 0.0:
            join(members.parent, member, count)
    for entry in range(day.links.start[row], day.links.start[row + 1]):
        if day.label[day.links.position[entry]] >= 0:
            join(members.parent, day.label[day.links.position[entry]], count)
    return count + 1


@allocating
def _settle_group(day: Day, members: Members, root: int, layout: Layout, accepted: np.ndarray) -> int:
    member, size, blocks, movable = root, 0, 0, 0
    while member >= 0:
        variable = members.variable[member]
        size, blocks, movable = size + 1, blocks + is_block(day, variable), movable + (day.status[variable] != BASIC)
        member = members.following[member]
    if not movable:
        return UNIQUE
    face, names = empty_face(movable, size), np.zeros((2, size), np.int64)
    variables, kept = names[0], names[1]
    member, block, row = root, 0, blocks
    while member >= 0:
        variable = members.variable[member]
        if is_block(day, variable):
            entry, kept[block], block = block, block_of(day, variable), block + 1
        else:
            entry, kept[row], row = row, len(accepted), row + 1
        variables[entry] = variable
        face.lower[entry], face.upper[entry] = day.lower[variable], day.upper[variable]
        face.value[entry] = min(max(day.level[variable], day.lower[variable]), day.upper[variable])
        member = members.following[member]
    one = 0
    for anchor in range(size):
        sign = float(day.status[variables[anchor]])
        if sign == BASIC:
            continue
        load_tableau_column(day, variables[anchor])
        direction, face.anchor[one], one = face.directions[one], anchor, one + 1
        direction[anchor] = sign
        for entry in range(blocks):
            variable = variables[entry]
            if day.status[variable] == BASIC and abs(day.vector[PLACES, day.place[variable]]) > ZERO / 100:
                direction[entry] = -sign * day.vector[PLACES, day.place[variable]]
            for row in range(blocks, size if direction[entry] != 0.0 else blocks):
                if day.status[variables[row]] == BASIC:
                    direction[row] += direction[entry] * coefficient(day, variables[row], variable)
    return choose_dispatch(face, kept, layout, accepted)


@allocating
def _settle_open_groups(day: Day, members: Members, count: int, layout: Layout, accepted: np.ndarray) -> int:
    for member in range(count):
        members.following[member] = -1
    for member in range(count):
        root = root_of(members.parent, member)
        if root != member:
            members.following[member], members.following[root] = members.following[root], member
    result = UNIQUE
    for root in range(count):
        if members.parent[root] == root:
            if members.result[root] == OPEN:
                members.result[root] = _settle_group(day, members, root, layout, accepted)
            result = max(result, members.result[root])
    return result


@inner
def _watch_reached_rows(day: Day, members: Members, count: int, accepted: np.ndarray) -> int:
    """Bring in the rows that the chosen dispatch takes to a limit."""
    touched, shift = day.best, day.shift
    for hour in range(len(touched)):
        touched[hour] = 0
    for block in members.variable[:count]:
        if is_block(day, block) and abs(accepted[block_of(day, block)] - day.level[block]) > ZERO / 100:
            move_block(day, block, accepted[block_of(day, block)] - day.level[block], shift)
            shift[block], touched[day.hour[block]] = 0.0, 1
            for entry in range(day.links.start[block], day.links.start[block + 1]):
                touched[day.hour[day.links.position[entry]]] = 1
    for hour in range(len(touched)):
        start, stop = hour * day.width + day.first_row, (hour + 1) * day.width
        for row in range(start, stop if touched[hour] else start):
            reaches = at_limit(day, row, day.level[row] + shift[row], 10 * POWER) & (shift[row] != 0.0)
            if reaches and day.status[row] == BASIC and day.label[row] < 0:
                count = _watch(day, members, count, row)
            shift[row] = 0.0
    return count


@allocating
def settle_dispatch(day: Day, layout: Layout, movable: np.ndarray, full_rows: np.ndarray, accepted: np.ndarray) -> int:
    """Apply the tie rule to `accepted`, which holds the basis's own dispatch."""
    lists = np.empty((4, len(day.level)), np.int64)
    members, count = Members(lists[0], lists[1], lists[2], lists[3]), 0
    for variable in movable:
        own, count = count, _enrol(day, members, count, variable)
        load_tableau_column(day, variable)
        for place in part_of(*filled(day, PLACES)):
            if abs(day.vector[PLACES, place]) > ZERO / 100:
                count = _enrol(day, members, count, day.basis[place])
                join(members.parent, own, day.label[day.basis[place]])
    for row in full_rows:
        count = _watch(day, members, count, row)
    while True:
        result = _settle_open_groups(day, members, count, layout, accepted)
        before, count = count, _watch_reached_rows(day, members, count, accepted)
        if count == before or result == UNSETTLED:
            break
    for variable in members.variable[:count]:
        day.label[variable] = -1
    return result
