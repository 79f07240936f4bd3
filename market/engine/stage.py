"""The compiled engine: from the players' actions in a stage to what each of them gets."""

from typing import Any, NamedTuple

import numpy as np

from market.by_reference import by_reference
from market.clearing.settlement import Ledger, ledger_of, settle
from market.compiling import address_of, call_at, compiled, inlined
from market.engine.simplex import SIZE, Region, add_line, new_region, packed, solve
from market.engine.ties import TIED, UNIQUE, UNSETTLED, Layout, can_move, is_degenerate, settle_dispatch, settle_prices
from market.formulation.book import Book
from market.formulation.program import lines_that_can_bind, rows_of, with_all_contingencies
from market.tolerances import price_tolerance

# Routines are compiled when they are first needed. Until then their address is 0, and whoever needs one gives up.
CLEARING, DISPATCH_RULE, PRICE_RULE, WANTED = range(4)


class ActionTable(NamedTuple):
    """Offers by hour, action and block. A block that no player controls has its offer under action 0."""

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
    layout: Layout
    table: ActionTable
    ledger: Ledger
    offer_price: np.ndarray  # this and the next: by block, hour after hour
    accepted: np.ndarray
    prices: np.ndarray  # by node, hour after hour
    profits: np.ndarray  # by participant: scratch
    routines: np.ndarray  # their addresses, and which one was last missed
    enabled: bool  # if not, every stage is left to cvxpy


def new_engine(book: Book, table: ActionTable, span: int, enabled: bool) -> Engine:
    areas = book.areas
    if enabled:
        rows = rows_of(with_all_contingencies(book), span, lines_that_can_bind(book))
    else:
        rows = rows_of(book, span, np.zeros(0, int))
    # The simplex wants two finite bounds: give a one-sided row a second that it cannot reach.
    largest = np.tile(np.maximum(abs(book.capacity), abs(book.minimum)).max(axis=0), span)
    beyond = abs(rows.matrix) @ largest + 1
    lower, upper = (
        np.where(rows.lower > -np.inf, rows.lower, -beyond),
        np.where(rows.upper < np.inf, rows.upper, beyond),
    )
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
    return Engine(
        region=new_region(rows.matrix, lower, upper, price_tolerance(float(abs(table.price).max()))),
        layout=layout,
        table=table,
        ledger=ledger_of(book),
        offer_price=np.zeros(span * len(book)),
        accepted=np.zeros(span * len(book)),
        prices=np.zeros(span * len(areas)),
        profits=np.zeros(len(book.market.participants)),
        routines=np.zeros(4, np.int64),
        enabled=enabled,
    )


@inlined
def snap(value: Any) -> Any:
    """Round to a millionth, so that an outcome does not depend on the region from which it was reached.

    The cut is off the half, where round numbers would fall on it.
    """
    return np.floor(value * 1e6 + 0.4871) / 1e6


@inlined
def load_offers(engine: Engine, first_hour: int, actions: np.ndarray) -> None:
    table, region, blocks = engine.table, engine.region, len(engine.table.sign)
    for step in range(len(actions)):
        hour = first_hour + step
        for block in range(blocks):
            player, column = table.block_player[block], step * blocks + block
            action = actions[step, player] if player >= 0 else 0
            engine.offer_price[column] = table.price[hour, action, block]
            region.cost[column] = table.sign[block] * table.price[hour, action, block]
            region.lower[column], region.upper[column] = (
                table.lower[hour, action, block],
                table.upper[hour, action, block],
            )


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
def _record(engine: Engine, first_hour: int, actions: np.ndarray, outcome: np.ndarray) -> None:
    table, span, players = engine.table, len(actions), len(engine.table.position)
    blocks, buses = len(table.sign), len(engine.prices) // span
    for step in range(span):
        for participant in range(len(engine.profits)):
            player = table.participant_player[participant]
            action = actions[step, player] if player >= 0 else 0
            engine.profits[participant] = table.fixed_profit[first_hour + step, action, participant]
        start, stop, prices = step * blocks, (step + 1) * blocks, engine.prices[step * buses : (step + 1) * buses]
        row = outcome[step]
        offer_price, offered = engine.offer_price[start:stop], engine.region.upper[start:stop]
        totals = row[2 * players :]
        settle(
            engine.ledger,
            first_hour + step,
            offer_price,
            offered,
            engine.accepted[start:stop],
            prices,
            engine.profits,
            totals,
        )
        for player in range(players):
            row[player], row[players + player] = (engine.profits[table.position[player]], prices[table.bus[player]])
        for entry in range(len(row)):
            row[entry] = snap(row[entry])


@compiled
def _clear(engine: Engine, first_hour: int, actions: np.ndarray, outcome: np.ndarray) -> int:
    load_offers(engine, first_hour, actions)
    if not solve(engine.region):
        return UNSETTLED
    result = _apply_rules(engine)
    _record(engine, first_hour, actions, outcome)
    return result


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
    """As `clear_stage`, compiling whatever that needs. If this is UNSETTLED too, the stage is left to cvxpy."""
    if not engine.enabled:
        return UNSETTLED
    routines, rule_arguments = engine.routines, (engine.region, engine.layout, 0, engine.accepted)
    if not routines[CLEARING]:
        routines[CLEARING] = address_of(_clear, engine, first_hour, actions, outcome)
    while True:
        routines[WANTED] = CLEARING
        result = _clear(engine, first_hour, actions, outcome)
        if routines[WANTED] == DISPATCH_RULE:
            routines[DISPATCH_RULE] = address_of(settle_dispatch, *rule_arguments)
        elif routines[WANTED] == PRICE_RULE:
            routines[PRICE_RULE] = address_of(settle_prices, *rule_arguments, engine.prices)
        else:
            return result
