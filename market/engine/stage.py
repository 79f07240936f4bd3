"""The compiled engine: from the players' actions in a stage to what each of them gets."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from market.by_reference import by_reference
from market.clearing.settlement import TOTALS, Ledger, ledger_of, settle, settle_redispatch
from market.compiling import address_of, call_at, compiled, inlined
from market.engine.coupled.clearing import apply_day_rules, solve_day
from market.engine.coupled.program import new_day
from market.engine.pinning import pinned
from market.engine.recent import Recent, new_recent, update
from market.engine.redispatch import Redispatch, new_redispatch, redispatch
from market.engine.simplex import SIZE, Region, add_line, new_region, packed, solve
from market.engine.ties import TIED, UNIQUE, UNSETTLED, Layout, can_move, is_degenerate, settle_dispatch, settle_prices
from market.formulation.book import Book
from market.formulation.program import Rows, lines_that_can_bind, rows_of, with_all_contingencies
from market.formulation.spot import spot_book, spot_nodes
from market.tolerances import price_tolerance

# Routines are compiled when they are first needed. Until then their address is 0, and whoever needs one gives up.
CLEARING, DISPATCH_RULE, PRICE_RULE, DAY_SIMPLEX, DAY_RULES, WANTED = range(6)


class ActionTable(NamedTuple):
    """Offers by hour, action and block. A block that no player controls has its offer under action 0.

    Under uncertain demand, the engine's table has the hours of one draw after another.
    """

    price: np.ndarray
    upper: np.ndarray
    lower: np.ndarray
    fixed_profit: np.ndarray  # by hour, action and participant
    sign: np.ndarray
    block_player: np.ndarray  # by block: the player that controls it, or -1
    participant_player: np.ndarray
    position: np.ndarray  # by player: its place among the participants
    bus: np.ndarray  # by player: the bus whose price it sees


@by_reference
class Engine(NamedTuple):
    """Everything that clearing a stage needs. It changes as it works, so each thread has its own."""

    region: Region
    day: np.ndarray  # a pinned `Day` for coupled hours, and then `region` only holds the offers; or else empty
    recent: Recent  # likewise
    layout: Layout
    table: ActionTable
    ledger: Ledger
    redispatch: Redispatch  # Under zonal pricing, all else is about the spot market, whose nodes are the zones.
    offer_price: np.ndarray  # this and the next: by block, hour after hour
    accepted: np.ndarray
    prices: np.ndarray  # by node, hour after hour
    profits: np.ndarray  # by participant: scratch
    routines: np.ndarray  # their addresses, and which one was last missed
    enabled: bool  # if not, every stage is left to the reference


def _program(book: Book, span: int, whole: bool) -> tuple[Rows, np.ndarray]:
    """A stage's rows, and the least and the most of each."""
    if whole:
        rows = rows_of(with_all_contingencies(book), span, lines_that_can_bind(book))
    else:
        rows = rows_of(book, span, np.zeros(0, int))
    # The simplex wants two finite bounds: give a one-sided row a second that it cannot reach.
    largest = np.tile(np.maximum(abs(book.capacity), abs(book.minimum)).max(axis=0), span)
    beyond = abs(rows.matrix) @ largest + 1
    limits = np.array([rows.lower, rows.upper])
    return rows, np.where(np.isfinite(limits), limits, [-beyond, beyond])


def new_engine(book: Book, table: ActionTable, span: int, enabled: bool) -> Engine:
    tolerance, grid, limits = price_tolerance(float(abs(table.price).max())), sparse.csr_array((0, 0)), np.zeros((2, 0))
    if book.zones is not None:
        real, limits = _program(book, span, enabled)
        grid, table, book = real.matrix, table._replace(bus=spot_nodes(book)[table.bus]), spot_book(book)
    areas, (rows, bounds) = book.areas, _program(book, span, enabled)
    hour = np.arange(span)[:, None]
    layout = Layout(
        buys=np.tile(1.0 * book.buys, span),
        sells=np.tile(1.0 * book.sells, span),
        shares_ties=np.tile(1.0 * book.shares_ties, span),
        bus=(hour * len(areas) + book.bus).ravel(),
        fill_order=np.tile(book.fill_order, span),
        area=(hour * (areas.max() + 1) + areas).ravel(),
        pricing=packed(rows.pricing),
    )
    day, players = np.zeros(0, np.int64), len(table.position)
    if enabled and span > 1 and not grid.shape[1]:
        day = pinned(coupled := new_day(rows, bounds, span, tolerance))
        region = new_region(rows.matrix[:0], np.zeros(0), np.zeros(0), tolerance)._replace(counters=coupled.counters)
    else:
        region = new_region(rows.matrix, bounds[0], bounds[1], tolerance)
    return Engine(
        region=region,
        day=day,
        recent=new_recent(span if len(day) else 0, players, len(book), len(areas), 2 * players + len(TOTALS)),
        layout=layout,
        table=table,
        ledger=ledger_of(book)._replace(capacity=np.resize(book.capacity, (len(table.price), len(book)))),
        redispatch=new_redispatch(book, grid, limits, tolerance),
        offer_price=np.zeros(span * len(book)),
        accepted=np.zeros(span * len(book)),
        prices=np.zeros(span * len(areas)),
        profits=np.zeros(len(book.market.participants)),
        routines=np.zeros(WANTED + 1, np.int64),
        enabled=enabled,
    )


@inlined
def snap(value: Any) -> Any:
    """Round to a millionth, so that an outcome does not depend on the region from which it was reached.

    The cut is off the half, where round numbers would fall on it.
    """
    return np.floor(value * 1e6 + 0.4871) / 1e6


@inlined
def _load_hour(engine: Engine, hour: int, step: int, actions: np.ndarray) -> None:
    table, region, blocks = engine.table, engine.region, len(engine.table.sign)
    for block in range(blocks):
        player, column = table.block_player[block], step * blocks + block
        action = actions[step, player] if player >= 0 else 0
        engine.offer_price[column] = table.price[hour, action, block]
        region.cost[column] = table.sign[block] * table.price[hour, action, block]
        region.lower[column], region.upper[column] = table.lower[hour, action, block], table.upper[hour, action, block]


@inlined
def _lacks(engine: Engine, routine: int) -> bool:
    if engine.routines[routine] == 0:
        engine.routines[WANTED] = routine
    return engine.routines[routine] == 0


@inlined
def _apply_rules(engine: Engine) -> int:
    """From an optimal basis to the market's one dispatch and prices."""
    region, blocks = engine.region, len(engine.accepted)
    for block in range(blocks):
        engine.accepted[block] = region.level[block]
    for bus in range(len(engine.prices)):
        engine.prices[bus] = 0.0
    for row in region.tight[: region.counters[SIZE]]:
        add_line(engine.layout.pricing, row, region.reduced_cost[blocks + row], engine.prices)
    movable = degenerate = 0
    for variable in range(len(region.level)):
        movable += can_move(region, variable)
        degenerate += is_degenerate(region, variable)
    if (movable and _lacks(engine, DISPATCH_RULE)) or (degenerate and _lacks(engine, PRICE_RULE)):
        return UNSETTLED
    result = UNIQUE
    if movable:
        result = call_at(engine.routines[DISPATCH_RULE], (region, engine.layout, movable, engine.accepted))
    if degenerate:
        arguments = (region, engine.layout, degenerate, engine.accepted, engine.prices)
        result = max(result, call_at(engine.routines[PRICE_RULE], arguments))
    return result


@inlined
def _settle_nothing(engine: Engine, hour: int, step: int, prices: np.ndarray, totals: np.ndarray) -> None:
    pass


@inlined
def _settle_moves(engine: Engine, hour: int, step: int, prices: np.ndarray, totals: np.ndarray) -> None:
    own, work = slice(step * len(engine.table.sign), (step + 1) * len(engine.table.sign)), engine.redispatch
    offers, dispatch = (engine.offer_price[own], engine.region.upper[own]), (engine.accepted[own], work.final[own])
    settle_redispatch(
        engine.ledger, hour, offers[0], offers[1], dispatch[0], dispatch[1], prices, engine.profits, totals, work.paid
    )


@inlined
def _record(
    engine: Engine, hour: int, step: int, actions: np.ndarray, row: np.ndarray, settle_more: Callable[..., None]
) -> None:
    table, players = engine.table, len(engine.table.position)
    blocks, buses = len(table.sign), len(engine.prices) // len(actions)
    for participant in range(len(engine.profits)):
        player = table.participant_player[participant]
        action = actions[step, player] if player >= 0 else 0
        engine.profits[participant] = table.fixed_profit[hour, action, participant]
    start, stop, prices = step * blocks, (step + 1) * blocks, engine.prices[step * buses : (step + 1) * buses]
    offer_price, offered = engine.offer_price[start:stop], engine.region.upper[start:stop]
    totals = row[2 * players :]
    settle(
        engine.ledger,
        hour,
        offer_price,
        offered,
        engine.accepted[start:stop],
        prices,
        engine.profits,
        totals,
    )
    settle_more(engine, hour, step, prices, totals)
    for player in range(players):
        row[player], row[players + player] = (engine.profits[table.position[player]], prices[table.bus[player]])
    for entry in range(len(row)):
        row[entry] = snap(row[entry])


@compiled
def _clear(engine: Engine, first_hour: int, actions: np.ndarray, outcome: np.ndarray) -> int:
    for step in range(len(actions)):
        _load_hour(engine, first_hour + step, step, actions)
    if not solve(engine.region):
        return UNSETTLED
    result = _apply_rules(engine)
    for step in range(len(actions)):
        _record(engine, first_hour + step, step, actions, outcome[step], _settle_nothing)
    return result


@compiled
def _clear_coupled(engine: Engine, first_hour: int, actions: np.ndarray, outcome: np.ndarray) -> int:
    if _lacks(engine, DAY_SIMPLEX):
        return UNSETTLED
    region, recent, day = engine.region, engine.recent, engine.day.ctypes.data
    for step in range(len(actions)):
        if update(recent.actions[step], actions[step]) or recent.hour[step] != first_hour + step:
            recent.hour[step], recent.new[step] = first_hour + step, True
            _load_hour(engine, first_hour + step, step, actions)
    if call_at(engine.routines[DAY_SIMPLEX], (day, recent.new, region.cost, region.lower, region.upper)) == UNSETTLED:
        return UNSETTLED
    result = call_at(engine.routines[DAY_RULES], (day, engine.layout, engine.accepted, engine.prices))
    for step in range(len(actions)):
        accepted, prices = recent.accepted[step], recent.prices[step]
        moved = update(accepted, engine.accepted[step * len(accepted) :])
        if update(prices, engine.prices[step * len(prices) :]) or moved or recent.new[step]:
            _record(engine, first_hour + step, step, actions, recent.outcome[step], _settle_nothing)
        update(outcome[step], recent.outcome[step])
        recent.new[step] = False
    return result


@compiled
def _clear_zonal(engine: Engine, first_hour: int, actions: np.ndarray, outcome: np.ndarray) -> int:
    for step in range(len(actions)):
        _load_hour(engine, first_hour + step, step, actions)
    if _lacks(engine, DISPATCH_RULE) or not solve(engine.region):
        return UNSETTLED
    result = _apply_rules(engine)
    if result == UNSETTLED:
        return UNSETTLED
    tie_rule = engine.routines[DISPATCH_RULE]
    moved = redispatch(engine.redispatch, engine.ledger, engine.region, engine.offer_price, engine.accepted, tie_rule)
    for step in range(len(actions)):
        _record(engine, first_hour + step, step, actions, outcome[step], _settle_moves)
    return max(result, moved)


@inlined
def clear_stage(engine: Engine, first_hour: int, actions: np.ndarray, outcome: np.ndarray) -> int:
    """Clear actions (int16, hours by players) into `outcome`: for each hour, the profits, own-bus prices and totals.

    Returns UNIQUE or TIED; or UNSETTLED, and then `Game.recall` must clear the stage.
    """
    if engine.routines[CLEARING] == 0:
        return UNSETTLED
    return call_at(engine.routines[CLEARING], (engine, np.int64(first_hour), actions, outcome))


@compiled
def clear_stages(engine: Engine, first_hour: int, states: np.ndarray, outcomes: np.ndarray, tied: np.ndarray) -> int:
    """Clear states in turn, up to the first that is unsettled. Returns how many were cleared."""
    for state in range(len(states)):
        result = clear_stage(engine, first_hour, states[state], outcomes[state])
        if result == UNSETTLED:
            return state
        tied[state] = result == TIED
    return len(states)


def clear_compiling(engine: Engine, first_hour: int, actions: np.ndarray, outcome: np.ndarray) -> int:
    """As `clear_stage`, compiling whatever that needs. If this is UNSETTLED too, the reference must clear it."""
    if not engine.enabled:
        return UNSETTLED
    routines, rule_arguments = engine.routines, (engine.region, engine.layout, 0, engine.accepted)
    clear = _clear_zonal if len(engine.redispatch.final) else _clear_coupled if len(engine.day) else _clear
    if not routines[CLEARING]:
        routines[CLEARING] = address_of(clear, engine, first_hour, actions, outcome)
    while True:
        routines[WANTED] = CLEARING
        result = clear(engine, first_hour, actions, outcome)
        if routines[WANTED] == DISPATCH_RULE:
            routines[DISPATCH_RULE] = address_of(settle_dispatch, *rule_arguments)
        elif routines[WANTED] == PRICE_RULE:
            routines[PRICE_RULE] = address_of(settle_prices, *rule_arguments, engine.prices)
        elif routines[WANTED] == DAY_SIMPLEX:
            day, offers = engine.day.source, [engine.region.cost] * 3  # type: ignore[attr-defined]
            routines[DAY_RULES] = address_of(apply_day_rules, day, engine.layout, engine.accepted, engine.prices)
            routines[DAY_SIMPLEX] = address_of(solve_day, day, engine.recent.new, *offers)
        else:
            return result
