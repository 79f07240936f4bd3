"""Who pays and who earns what, once an hour has cleared. Both engines settle here."""

from typing import NamedTuple

import numpy as np

from market.compiling import inlined, inner
from market.formulation.book import Book
from market.formulation.kinds import Kind

TOTALS = ("consumer_cost", "welfare", "served", "shed", "congestion_rent", "production_cost")
CONSUMER_COST, WELFARE, SERVED, SHED, CONGESTION_RENT, PRODUCTION_COST = range(len(TOTALS))
UNSUPPORTED, FIXED_PRICE, PREMIUM = range(3)
# A kind of block that is in neither list would be left out of the money in silence.
PAID = {Kind.SUPPLY, Kind.BID, Kind.LOAD, Kind.LINK, Kind.RESERVE, Kind.NEED, Kind.SOLD, Kind.BOUGHT}
PAID |= {Kind.CHARGE, Kind.LEVEL, Kind.SPILL}
UNPAID = {Kind.HEADROOM, Kind.TRANSFER}
assert set(Kind) == PAID | UNPAID, "Say how the new kind of block is settled."


class Ledger(NamedTuple):
    """The part of the book that settlement needs, in a form that compiles. All is by block."""

    kind: np.ndarray
    owner: np.ndarray
    bus: np.ndarray
    value: np.ndarray
    slope: np.ndarray
    first: np.ndarray  # this and the next: the blocks of its unit are from `first` to before `stop`
    stop: np.ndarray
    capacity: np.ndarray  # hours by blocks
    scheme: np.ndarray
    support: np.ndarray  # a supported block's fixed price or premium; NaN until the day's mean price is known
    sellers: int
    pay_as_bid: bool
    redispatch_at_cost: bool


def ledger_of(book: Book) -> Ledger:
    first, stop = np.arange(len(book)), np.arange(len(book)) + 1
    scheme, support = np.full(len(book), UNSUPPORTED), np.zeros(len(book))
    supply = np.flatnonzero(book.unit >= 0)
    for own, unit in zip(np.split(supply, np.flatnonzero(np.diff(book.unit[supply])) + 1), book.units, strict=True):
        first[own], stop[own] = own[0], own[-1] + 1
        if unit.support is not None:
            price = unit.support.price
            scheme[own] = PREMIUM if price is None else FIXED_PRICE
            support[own] = unit.support.premium if price is None else np.nan if price == "mean" else price
    rules = book.market.rules
    terms = (len(book.market.gencos), rules.pricing == "pay-as-bid", rules.redispatch == "cost")
    blocks = (book.kind, book.party, book.bus, book.value, book.slope)
    return Ledger(*blocks, first, stop, book.capacity, scheme, support, *terms)


@inlined
def _unit_cost(ledger: Ledger, hour: int, first: int, accepted: np.ndarray) -> float:
    """A unit makes its total from its cheapest blocks, whichever of its offers were accepted."""
    left = cost = 0.0
    for block in range(first, ledger.stop[first]):
        left += accepted[block]
    for block in range(first, ledger.stop[first]):
        made = left if block + 1 == ledger.stop[first] else min(left, ledger.capacity[hour, block])
        cost, left = cost + made * (ledger.value[block] + ledger.slope[block] * made / 2), left - made
    return cost


@inlined
def _is_demand(kind: int) -> bool:
    return (kind == Kind.BID) | (kind == Kind.LOAD)


@inner
def levy_on_buyers(
    ledger: Ledger, amount: float, offered: np.ndarray, accepted: np.ndarray, profits: np.ndarray
) -> float:
    """Share a charge by what each buyer got; failing that, by what it asked for. Returns the fixed load's part."""
    got = asked = buyers = 0.0
    for block in range(len(accepted)):
        if _is_demand(ledger.kind[block]):
            got, asked, buyers = got + max(accepted[block], 0.0), asked + max(offered[block], 0.0), buyers + 1
    left = amount
    for block in range(len(accepted)):
        if ledger.kind[block] == Kind.BID:
            if got > 1e-6:
                part = amount * accepted[block] / got
            else:
                part = amount * offered[block] / asked if asked > 1e-6 else amount / buyers
            profits[ledger.owner[block]] -= part
            left -= part
    return left


@inner
def settle(
    ledger: Ledger,
    hour: int,
    offer_price: np.ndarray,
    offered: np.ndarray,
    accepted: np.ndarray,
    prices: np.ndarray,
    profits: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add an hour's trade to `profits`, which come in holding the fixed profits, and fill in `totals`.

    All buyers share the levy for support and reserve. A contract that names no buyer is with the fixed load, and joins
    the levy in an hour that has none.
    """
    cost = revenue = sold = payment = served = shed = surplus = carriage = levy = forward = unnamed = fixed_load = 0.0
    for seller in range(ledger.sellers):
        cost -= profits[seller]
    for block in range(len(accepted)):
        kind, power, owner = ledger.kind[block], accepted[block], ledger.owner[block]
        if kind == Kind.SUPPLY:
            paid = power * (offer_price[block] if ledger.pay_as_bid else prices[ledger.bus[block]])
            spent = _unit_cost(ledger, hour, block, accepted) if block == ledger.first[block] else 0.0
            profits[owner] += paid - spent
            revenue, cost, sold = revenue + paid, cost + spent, sold + power
            if ledger.scheme[block] != UNSUPPORTED:
                terms = ledger.support[block]
                extra = terms * power - paid if ledger.scheme[block] == FIXED_PRICE else terms * paid
                profits[owner] += extra
                levy += extra
        elif kind == Kind.LOAD:
            fixed_load += max(offered[block], 0.0)
        elif kind == Kind.LINK:
            carriage += ledger.value[block] * power
        elif kind == Kind.RESERVE:
            paid = power * (offer_price[block] if ledger.pay_as_bid else prices[ledger.bus[block]])
            profits[owner] += paid - ledger.value[block] * power
            levy, cost = levy + paid, cost + ledger.value[block] * power
        elif kind == Kind.NEED:
            surplus -= ledger.value[block] * (offered[block] - power)
        elif kind == Kind.SOLD:
            difference = power * (offer_price[block] - prices[ledger.bus[block]])
            profits[owner] += difference
            forward, unnamed = forward + difference, unnamed + difference
        elif kind == Kind.BOUGHT:
            difference = power * (offer_price[block] - prices[ledger.bus[block]])
            profits[owner] -= difference
            unnamed -= difference
        elif (kind == Kind.CHARGE) | (kind == Kind.LEVEL) | (kind == Kind.SPILL):
            profits[owner] -= ledger.value[block] * power
            cost += ledger.value[block] * power
    mean_offer = revenue / sold if sold > 0 else 0.0
    for block in range(len(accepted)):
        if ledger.kind[block] == Kind.CHARGE:  # A store pays what buyers do, but is none of them.
            paid = accepted[block] * (mean_offer if ledger.pay_as_bid else prices[ledger.bus[block]])
            profits[ledger.owner[block]] += paid
            revenue += paid
        elif _is_demand(ledger.kind[block]):
            power = accepted[block]
            paid = power * (mean_offer if ledger.pay_as_bid else prices[ledger.bus[block]])
            payment, served = payment + paid, served + power
            if ledger.kind[block] == Kind.BID:
                profits[ledger.owner[block]] += ledger.value[block] * power - paid
            else:
                surplus += ledger.value[block] * power - paid
                shed += offered[block] - power
    shared = levy if fixed_load > 0 else levy + unnamed
    surplus -= levy + unnamed - shared
    if shared != 0.0:
        surplus -= levy_on_buyers(ledger, shared, offered, accepted, profits)
    for participant in range(len(profits)):
        surplus += profits[participant]
    totals[CONSUMER_COST], totals[SERVED], totals[SHED] = payment + levy + forward, served, shed
    totals[CONGESTION_RENT] = payment - revenue - carriage
    totals[PRODUCTION_COST] = cost + carriage
    totals[WELFARE] = surplus + totals[CONGESTION_RENT]


@inner
def settle_redispatch(
    ledger: Ledger,
    hour: int,
    offer_price: np.ndarray,
    offered: np.ndarray,
    scheduled: np.ndarray,
    final: np.ndarray,
    prices: np.ndarray,
    profits: np.ndarray,
    totals: np.ndarray,
    paid: np.ndarray,
) -> None:
    """Add redispatch to an hour that was settled on its schedule, and put each seller's net payment into `paid`.

    A buyer that is cut gets the spot price back. All buyers share those refunds, and the sellers' payments.
    """
    for participant in range(len(paid)):
        paid[participant] = 0.0
    payments = refunds = 0.0
    for block in range(len(final)):
        kind, owner, move = ledger.kind[block], ledger.owner[block], final[block] - scheduled[block]
        worth = ledger.value[block] * move
        if _is_demand(kind):
            refund = -move * prices[ledger.bus[block]]
            refunds += refund
            totals[SERVED] += move
            totals[SHED] -= move
            totals[WELFARE] += worth
            if kind == Kind.BID:
                profits[owner] += worth + refund
        elif kind == Kind.NEED:
            totals[WELFARE] += worth
        else:
            if kind == Kind.SUPPLY and block == ledger.first[block]:
                worth = _unit_cost(ledger, hour, block, final) - _unit_cost(ledger, hour, block, scheduled)
            elif kind == Kind.SUPPLY:
                worth = 0.0
            totals[PRODUCTION_COST] += worth
            totals[WELFARE] -= worth
            if kind == Kind.LINK:
                totals[CONGESTION_RENT] -= worth
            elif owner >= 0:
                payment = worth if ledger.redispatch_at_cost else offer_price[block] * move
                profits[owner] += payment - worth
                paid[owner] += payment
                payments += payment
    totals[CONSUMER_COST] += payments
    if payments + refunds != 0.0:
        levy_on_buyers(ledger, payments + refunds, offered, final, profits)
