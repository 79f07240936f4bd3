"""Who pays and who earns what, once an hour has cleared. Both engines settle here."""

from typing import NamedTuple

import numpy as np

from market.compiling import inner
from market.formulation.book import BID, BOUGHT, LINK, LOAD, NEED, RESERVE, SOLD, SUPPLY, Book

TOTALS = ("consumer_cost", "welfare", "served", "shed", "congestion_rent", "production_cost")
CONSUMER_COST, WELFARE, SERVED, SHED, CONGESTION_RENT, PRODUCTION_COST = range(len(TOTALS))
FIXED_PRICE, PREMIUM = BOUGHT + 1, BOUGHT + 2  # in a ledger, the kinds of supply that is supported


class Ledger(NamedTuple):
    """The part of the book that settlement needs, in a form that compiles."""

    kind: np.ndarray
    owner: np.ndarray
    bus: np.ndarray
    value: np.ndarray
    slope: np.ndarray
    support: np.ndarray  # a supported block's fixed price or premium; NaN until the day's mean price is known
    sellers: int
    pay_as_bid: bool


def ledger_of(book: Book) -> Ledger:
    pay_as_bid = book.market.rules.pricing == "pay-as-bid"
    kind, support = book.kind.copy(), np.zeros(len(book))
    for number, unit in enumerate(book.units):
        if unit.support is not None:
            own, price = book.unit == number, unit.support.price
            kind[own] = PREMIUM if price is None else FIXED_PRICE
            support[own] = unit.support.premium if price is None else np.nan if price == "mean" else price
    return Ledger(kind, book.party, book.bus, book.value, book.slope, support, len(book.market.gencos), pay_as_bid)


@inner
def settle(
    ledger: Ledger,
    offer_price: np.ndarray,
    offered: np.ndarray,
    accepted: np.ndarray,
    prices: np.ndarray,
    profits: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add an hour's trade to `profits`, which come in holding the fixed profits, and fill in `totals`.

    Buyers also pay for support, reserve and forward contracts: that is the levy.
    """
    cost = revenue = sold = payment = served = shed = surplus = carriage = levy = 0.0
    for seller in range(ledger.sellers):
        cost -= profits[seller]
    for block in range(len(accepted)):
        kind, power = ledger.kind[block], accepted[block]
        if kind == SUPPLY or kind >= FIXED_PRICE:
            paid = power * (offer_price[block] if ledger.pay_as_bid else prices[ledger.bus[block]])
            spent = power * (ledger.value[block] + ledger.slope[block] * power / 2)
            profits[ledger.owner[block]] += paid - spent
            revenue, cost, sold = revenue + paid, cost + spent, sold + power
            if kind != SUPPLY:
                terms = power * ledger.support[block]
                extra = terms - paid if kind == FIXED_PRICE else terms * prices[ledger.bus[block]]
                profits[ledger.owner[block]] += extra
                levy += extra
        elif kind < LINK:
            continue
        elif kind == LINK:
            carriage += ledger.value[block] * power
        elif kind == RESERVE:
            paid = power * (offer_price[block] if ledger.pay_as_bid else prices[ledger.bus[block]])
            profits[ledger.owner[block]] += paid - ledger.value[block] * power
            levy, cost = levy + paid, cost + ledger.value[block] * power
        elif kind == NEED:
            surplus -= ledger.value[block] * (offered[block] - power)
        elif kind >= SOLD:
            difference = power * (offer_price[block] - prices[ledger.bus[block]])
            if kind == SOLD:
                profits[ledger.owner[block]] += difference
                levy += difference
            else:  # A Disco pays it in place of the fixed load.
                profits[ledger.owner[block]] -= difference
                surplus += difference
    mean_offer = revenue / sold if sold > 0 else 0.0
    for block in range(len(accepted)):
        kind = ledger.kind[block]
        if kind == BID or kind == LOAD:  # noqa: SIM109 - a tuple would not compile as tightly
            power = accepted[block]
            paid = power * (mean_offer if ledger.pay_as_bid else prices[ledger.bus[block]])
            payment, served = payment + paid, served + power
            if kind == BID:
                profits[ledger.owner[block]] += ledger.value[block] * power - paid
            else:
                surplus += ledger.value[block] * power - paid
                shed += offered[block] - power
    for participant in range(len(profits)):
        surplus += profits[participant]
    totals[CONSUMER_COST], totals[SERVED], totals[SHED] = payment + levy, served, shed
    totals[CONGESTION_RENT] = payment - revenue - carriage
    totals[PRODUCTION_COST] = cost + carriage
    totals[WELFARE] = surplus - levy + totals[CONGESTION_RENT]
