"""Markets that take something from an earlier clearing: its commitment, or its output as forward sales."""

from dataclasses import replace
from math import inf

import numpy as np

from market.clearing.payments import mean_price
from market.clearing.procedure import clear_offers
from market.clearing.result import Clearing
from market.data.participants import Contract, Market, Support, Unit
from market.features import check_conflicts
from market.formulation.book import open_book
from market.formulation.offers import make_offers


def _with_rules(market: Market, **changes: object) -> Market:
    return replace(market, rules=market.rules.model_copy(update=changes))


def _covered(market: Market, truthful: Clearing, share: float) -> Market:
    book, gencos = truthful.book, []
    outputs = iter(np.maximum(truthful.accepted @ book.unit_blocks, 0).T)
    for genco in market.gencos:
        sales = [
            Contract(tuple(share * output), tuple(truthful.bus_prices[:, market.grid.index[unit.bus]]), unit.bus)
            for unit, output in zip(genco.units, outputs, strict=False)
            if output.any() and unit.support is None
        ]
        gencos.append(replace(genco, contracts=(*genco.contracts, *sales)))
    return replace(market, gencos=tuple(gencos))


def with_truthful_day(market: Market) -> Market:
    """The market with `commitment: held` and `contract_cover` worked out from the day on which all are truthful.

    That day has the stated demand, however uncertain it is.
    """
    rules = market.rules
    holds = rules.commitment == "held" and market.schedule is None
    if not holds and not rules.contract_cover:
        return market
    check_conflicts(market)
    market = _with_rules(market, contract_cover=0.0, commitment=bool(rules.commitment))
    book = open_book(replace(market, uncertainty=None))
    truthful = clear_offers(book, make_offers(book, {}))
    market = replace(market, schedule=truthful.schedule) if holds else market
    return _covered(market, truthful, rules.contract_cover) if rules.contract_cover else market


def screening_market(market: Market, clearing: Clearing) -> Market:
    """A quick stand-in for a market near one of its clearings, in which only stores couple the hours.

    It keeps that clearing's commitment and mean price, and has no ramps, prohibited zones, make-whole or AC check.
    """
    mean = Support(price=mean_price(clearing.book, clearing.accepted, clearing.bus_prices))

    def freed(unit: Unit) -> Unit:
        at_mean = unit.support is not None and unit.support.price == "mean"
        support = mean if at_mean else unit.support
        return replace(unit, ramp_up=inf, ramp_down=inf, prohibited_zones=(), support=support)

    # Forward sales that came from the truthful day must not be worked out again without the ramps.
    sold = (genco.contracts for genco in clearing.book.market.gencos)
    gencos = (
        replace(genco, units=tuple(map(freed, genco.units)), contracts=contracts)
        for genco, contracts in zip(market.gencos, sold, strict=True)
    )
    market = replace(market, gencos=tuple(gencos), schedule=clearing.schedule, ac=None)
    return _with_rules(market, pay_make_whole=False, ac_check=False, contract_cover=0.0)
