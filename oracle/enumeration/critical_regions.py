"""Critical regions, for games in which the players choose only prices.

With quantities fixed, a basis has one dispatch, and its reduced costs and the players' profits are affine in the
offered prices. Each piece of that piecewise affine map holds in one critical region. It answers a state only where
every reduced cost is clear of zero, so that no tie rule has a say. All other states go to the engine.
"""

from typing import NamedTuple

import numpy as np

from market.compiling import compiled, inlined, inner
from market.engine.simplex import BASIC, SIZE, add_line, load_tableau_row
from market.engine.stage import Engine, clear_stage, snap
from market.engine.ties import TIED, UNSETTLED, can_move, is_degenerate
from market.game import Game
from market.tolerances import POWER

ENTRIES = 2**20  # numbers in all regions; a full store is emptied
MOST_PIECES = 2**15
MOST_STEPS = 8  # from piece to piece, before the engine is asked
PIECES, USED, LINE, CLEARINGS = range(4)
NONE = -1


class CriticalRegions(NamedTuple):
    """A piece's rows are: its constants, those plus the present line's terms, and the slopes of each priced block.

    Its columns are the players' profits, then the reduced costs that can reach zero. A line is the states that differ
    in the last player's action alone.
    """

    hour: int
    counts: np.ndarray  # of actions, by player
    blocks: np.ndarray  # those whose price a player chooses, the last player's last
    player: np.ndarray  # by such block
    price: np.ndarray  # by such block and action
    leading: int  # how many of them are not the last player's
    maps: np.ndarray
    start: np.ndarray  # this and the next two: by piece
    width: np.ndarray
    line: np.ndarray  # to which its second row belongs
    onward: np.ndarray  # by column of a piece: the piece that once held beyond that boundary
    keys: np.ndarray  # this and the next: a hash table from basis to piece
    pieces: np.ndarray
    recent: np.ndarray  # by action of the last player: the piece that held last
    counters: np.ndarray
    draft: np.ndarray  # this and the rest: scratch
    price_slopes: np.ndarray
    values: np.ndarray
    actions: np.ndarray
    outcome: np.ndarray


def new_regions(game: Game, hour: int) -> CriticalRegions:
    table, counts, players = game.action_table, game.counts[hour], len(game.players)
    owners = table.block_player
    # Actions that a player lacks repeat its first, which leaves each block's range of prices as it is.
    price = np.where(np.arange(table.price.shape[1])[:, None] < counts[owners], table.price[hour], table.price[hour, 0])
    blocks = np.flatnonzero((owners >= 0) & (np.ptp(price, axis=0) > 0))
    blocks = blocks[np.argsort(owners[blocks], kind="stable")]
    columns = players + len(game.engine.region.level)
    return CriticalRegions(
        hour=hour,
        counts=counts.copy(),
        blocks=blocks,
        player=owners[blocks].astype(np.int64),
        price=np.ascontiguousarray(price[:, blocks].T),
        leading=int((owners[blocks] < players - 1).sum()),
        maps=np.zeros(ENTRIES),
        start=np.zeros(MOST_PIECES, np.int64),
        width=np.zeros(MOST_PIECES, np.int64),
        line=np.zeros(MOST_PIECES, np.int64),
        onward=np.zeros(ENTRIES, np.int32),
        keys=np.zeros(4 * MOST_PIECES, np.uint64),
        pieces=np.zeros(4 * MOST_PIECES, np.int32),
        recent=np.full(counts[-1], NONE),
        counters=np.zeros(4, np.int64),
        draft=np.zeros((len(blocks) + 1, columns)),
        price_slopes=np.zeros(len(game.engine.prices)),
        values=np.zeros(columns),
        actions=np.zeros((1, players), np.int16),
        outcome=np.zeros((1, game.width)),
    )


@inlined
def _add_row(regions: CriticalRegions, at: int, times: float, target: np.ndarray) -> None:
    row = regions.maps[at : at + len(target)]
    for column in range(len(target)):
        target[column] += times * row[column]


@inlined
def _boundary_crossed(regions: CriticalRegions, piece: int, margin: float) -> int:
    """Read a piece at the present actions into `values`. Returns the column that rules it out most, or NONE."""
    start, width, actions = regions.start[piece], regions.width[piece], regions.actions[0]
    on_line, values = regions.maps[start + width : start + 2 * width], regions.values[:width]
    if regions.line[piece] != regions.counters[LINE]:
        regions.line[piece], constants = regions.counters[LINE], regions.maps[start : start + width]
        for column in range(width):
            on_line[column] = constants[column]
        for block in range(regions.leading):
            _add_row(
                regions, start + (block + 2) * width, regions.price[block, actions[regions.player[block]]], on_line
            )
    for column in range(width):
        values[column] = on_line[column]
    for block in range(regions.leading, len(regions.blocks)):
        _add_row(regions, start + (block + 2) * width, regions.price[block, actions[len(actions) - 1]], values)
    crossed, slacks = NONE, values[len(actions) :]
    for column in range(len(slacks)):
        if slacks[column] < margin:
            crossed, margin = len(actions) + column, slacks[column]
    return crossed


@inner
def _draft_slopes(regions: CriticalRegions, engine: Engine) -> None:
    """Fill the draft's later rows: how profits and reduced costs follow each priced block's price."""
    region, table, players, count = engine.region, engine.table, len(regions.counts), len(engine.accepted)
    for at in range(len(regions.blocks)):
        block, row = regions.blocks[at], regions.draft[at + 1]
        for column in range(len(row)):
            row[column] = 0.0
        if region.status[block] != BASIC:
            row[players + block] = region.status[block] * table.sign[block]
            continue
        load_tableau_row(region, block)
        for variable in range(len(region.level)):
            row[players + variable] = -region.status[variable] * table.sign[block] * region.tableau_row[variable]
        for bus in range(len(regions.price_slopes)):
            regions.price_slopes[bus] = 0.0
        for tight in region.tight[: region.counters[SIZE]]:
            add_line(
                engine.layout.pricing,
                tight,
                -table.sign[block] * region.tableau_row[count + tight],
                regions.price_slopes,
            )
        for other in range(count):
            if table.block_player[other] >= 0:
                sold = table.sign[other] * engine.accepted[other]
                row[table.block_player[other]] += sold * regions.price_slopes[engine.layout.bus[other]]


@inner
def _draft_constants(regions: CriticalRegions, engine: Engine) -> bool:
    """Fill the draft's first row. False if its profits are not the ones that the engine has just settled."""
    region, table, players, row = engine.region, engine.table, len(regions.counts), regions.draft[0]
    for player in range(players):
        row[player] = table.fixed_profit[regions.hour, 0, table.position[player]]
    for block in range(len(engine.accepted)):
        if table.block_player[block] >= 0:
            margin = engine.prices[engine.layout.bus[block]] - engine.ledger.value[block]
            row[table.block_player[block]] += table.sign[block] * engine.accepted[block] * margin
    for player in range(players):
        if not abs(row[player] - regions.outcome[0, player]) < 1e-5:
            return False
    for variable in range(len(region.level)):
        row[players + variable] = region.status[variable] * region.reduced_cost[variable]
    for at in range(len(regions.blocks)):
        for column in range(len(row)):
            row[column] -= engine.offer_price[regions.blocks[at]] * regions.draft[at + 1, column]
    return True


@inner
def _can_reach(regions: CriticalRegions, column: int, margin: float) -> bool:
    """Whether a column of the draft falls to the margin for some prices within their ranges."""
    least = regions.draft[0, column]
    for at in range(len(regions.blocks)):
        term = np.inf
        for price in regions.price[at]:
            term = min(term, price * regions.draft[at + 1, column])
        least += term
    return least < 2 * margin


@inner
def _file_draft(regions: CriticalRegions, engine: Engine, margin: float) -> int:
    region, players, kept, width = engine.region, len(regions.counts), regions.values, 0
    for column in range(regions.draft.shape[1]):
        variable = column - players
        if column < players or (
            region.status[variable] != BASIC
            and region.upper[variable] - region.lower[variable] > POWER
            and _can_reach(regions, column, margin)
        ):
            kept[width] = column
            width += 1
    piece, start = regions.counters[PIECES], regions.counters[USED]
    regions.start[piece], regions.width[piece], regions.line[piece] = start, width, NONE
    for at in range(width):
        regions.maps[start + at], regions.onward[start + at] = regions.draft[0, int(kept[at])], NONE
        for row in range(1, len(regions.draft)):
            regions.maps[start + (row + 1) * width + at] = regions.draft[row, int(kept[at])]
    regions.counters[PIECES], regions.counters[USED] = piece + 1, start + (len(regions.draft) + 1) * width
    return piece


@inlined
def _is_full(regions: CriticalRegions) -> bool:
    return regions.counters[PIECES] == MOST_PIECES or regions.counters[USED] + 2 * regions.draft.size > len(
        regions.maps
    )


@inner
def _piece_of_engine(regions: CriticalRegions, engine: Engine, margin: float) -> int:
    """The piece of the basis that the engine has just found, drawn if it is new. NONE if it cannot have one."""
    region, key = engine.region, np.uint64(1)
    for variable in range(len(region.level)):
        if can_move(region, variable) or is_degenerate(region, variable):
            return NONE
        if region.upper[variable] - region.lower[variable] > POWER:
            key = (key + np.uint64(region.status[variable] + 2)) * np.uint64(0x9E3779B97F4A7C15)
    # Two bases with one key would cost only time, since a piece is tested before each use.
    key, slot = key | np.uint64(1), np.int64(key >> np.uint64(32)) % len(regions.keys)
    while regions.keys[slot]:
        if regions.keys[slot] == key:
            return regions.pieces[slot]
        slot = (slot + 1) % len(regions.keys)
    _draft_slopes(regions, engine)
    if _is_full(regions) or not _draft_constants(regions, engine):
        return NONE
    regions.keys[slot], regions.pieces[slot] = key, _file_draft(regions, engine, margin)
    return regions.pieces[slot]


@inlined
def _advance(regions: CriticalRegions, by: int) -> None:
    """Move the present actions on by some states, in lexical order."""
    actions, player = regions.actions[0], len(regions.counts) - 1
    by += actions[player]
    if by >= regions.counts[player]:
        regions.counters[LINE] += 1
    while by >= regions.counts[player]:
        by, actions[player] = by // regions.counts[player], by % regions.counts[player]
        player -= 1
        by += actions[player]
    actions[player] = by


@inlined
def _look_up(regions: CriticalRegions, piece: int, margin: float) -> tuple[int, int]:
    """Walk from a piece to the one that holds. Failing that: NONE, and the boundary whose pointer should be set."""
    boundary = NONE
    for step in range(MOST_STEPS):
        if piece == NONE:
            break
        crossed = _boundary_crossed(regions, piece, margin)
        if crossed == NONE:
            return piece, NONE
        if regions.values[crossed] > -margin:
            return NONE, NONE  # Most likely a tie, which no piece holds.
        crossed += regions.start[piece]
        piece = regions.onward[crossed]
        if step == 0 or piece == NONE:
            boundary = crossed
    return NONE, boundary


@compiled
def read_profits(
    regions: CriticalRegions, engine: Engine, numbers: np.ndarray, profits: np.ndarray, results: np.ndarray
) -> None:
    """Fill `profits` (players by states) for rising state numbers, and `results` with UNIQUE, TIED or UNSETTLED."""
    players, margin, present = len(regions.counts), 10 * engine.region.tolerance, 0
    if _is_full(regions):
        regions.counters[PIECES] = regions.counters[USED] = 0
        for slot in range(len(regions.keys)):
            regions.keys[slot] = 0
        for action in range(len(regions.recent)):
            regions.recent[action] = NONE
    for player in range(players):
        regions.actions[0, player] = 0
    regions.counters[LINE] += 1
    for state in range(len(numbers)):
        _advance(regions, numbers[state] - present)
        present, last = numbers[state], regions.actions[0, players - 1]
        piece, boundary = _look_up(regions, regions.recent[last], margin)
        if piece != NONE:
            regions.recent[last], results[state] = piece, 0
            for player in range(players):
                profits[player, state] = snap(regions.values[player])
            continue
        regions.counters[CLEARINGS] += 1
        results[state] = clear_stage(engine, regions.hour, regions.actions, regions.outcome)
        for player in range(players):
            profits[player, state] = regions.outcome[0, player]
        if results[state] != TIED and results[state] != UNSETTLED:
            piece = _piece_of_engine(regions, engine, margin)
            if piece != NONE:
                regions.recent[last] = piece
                if boundary != NONE:
                    regions.onward[boundary] = piece
