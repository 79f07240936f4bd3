"""Every pair of features, against invariants worked out from the scenario's text and the published tables alone."""

import itertools
import math
import os
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from market import Game, InputError, clear
from market.errors import InfeasibleError
from tests.market.drawn_markets import FEATURES, HOURS, REFUSED, Draw
from tests.market.plain_models import networks, power_flow

PAIRS = list(itertools.combinations(FEATURES, 2))
SEED = int(os.environ.get("PAIRS_SEED", 0))  # Other seeds draw other markets.
MW, DOLLARS = 1e-4, 0.02


def curve(unit):
    """The widths and marginal costs of a unit's steps, and its cost at no output."""
    if "blocks" in unit:
        return [one["capacity"] for one in unit["blocks"]], np.array([one["cost"] for one in unit["blocks"]]), 0
    ends = np.linspace(unit.get("minimum", 0), unit["capacity"], 3)
    costs = unit["cost"] * ends + unit["quadratic_cost"] * ends**2
    slopes = np.diff(costs) / np.diff(ends)
    return [ends[1], ends[2] - ends[1]], slopes, costs[0] - slopes[0] * ends[0]


def area(widths, prices, output):
    """Under a stepped curve, from its lowest step up."""
    order = np.argsort(prices, kind="stable")
    widths, prices = np.array(widths)[order], prices[order]
    return np.interp(output, np.r_[0, np.cumsum(widths)], np.r_[0, np.cumsum(widths * prices)])


class Audit:
    def __init__(self, draw, market, result):
        self.draw, self.market, self.result, self.rules = draw, market, result, draw.rules
        self.prices, self.output, self.charged = result.prices, result.output, np.zeros(HOURS)
        for unit in (unit for unit in draw.units if "storage" in unit):  # What it loses tells how much it charged.
            level = result.levels["S"].to_numpy()
            first = level[-1] if unit["storage"].get("cyclic") else unit["storage"].get("initial", 0)
            self.charged = -(np.diff(np.r_[first, level]) + self.output["S"].to_numpy()) / 0.1
            assert (level >= -MW).all() and (level <= 30 + MW).all() and (self.charged >= -MW).all(), "level"
        self.sold = self.output - result.redispatched  # on the spot market
        self.as_bid = self.rules.get("pricing") == "pay-as-bid"

    def capacity(self, unit):
        return sum(curve(unit)[0]) * np.array(self.draw.available.get(unit["name"], [1] * HOURS))

    def on(self, unit):
        return self.result.on[unit["name"]].to_numpy() if unit["name"] in self.result.on else self.capacity(unit) > 0

    def offered(self, firm, unit):
        share, least = self.draw.actions[firm["name"]]["share"], np.minimum(unit.get("minimum", 0), self.capacity(unit))
        raised = 0 if self.rules.get("commitment") is True else least
        return np.maximum(share * self.capacity(unit), raised) * self.on(unit)

    def check_unit(self, firm, unit):
        made, on, least = self.output[unit["name"]].to_numpy(), self.on(unit), unit.get("minimum", 0)
        if "storage" in unit:
            assert (np.maximum(made + self.charged, self.charged) <= self.offered(firm, unit) + MW).all(), "its power"
            return
        assert (made <= self.offered(firm, unit) + MW).all(), "beyond its offer"
        assert not (on & (self.capacity(unit) == 0)).any(), "runs through an outage"
        committed = unit["name"] in self.result.on
        assert (made >= on * (least if committed else np.minimum(least, self.capacity(unit))) - MW).all(), "minimum"
        for low, high in unit.get("prohibited_zones", ()):
            assert not ((made > low + MW) & (made < high - MW)).any(), "in a prohibited zone"
        cold = committed and not unit.get("initially_on")
        steps, switches = np.diff(np.r_[0 if cold else made[0], made]), np.diff(np.r_[not cold, on].astype(int))
        assert (abs(steps) <= unit.get("ramp", math.inf) + committed * least * abs(switches) + MW).all(), "ramp"

    def check_reserve(self, firm):
        room = sum(
            np.minimum(self.offered(firm, unit) - self.output[unit["name"]], unit.get("ramp", math.inf))
            for unit in firm["units"]
            if "storage" not in unit
        )
        assert (self.result.reserve[firm["name"]] <= room + MW).all(), "reserve that was not offered or is out of reach"

    def made(self, unit, spot=False):
        """A store's discharge, or else the output."""
        if "storage" in unit and spot and self.result.scheduled is not None:
            return self.result.scheduled[:, self.result.book.unit == self.draw.units.index(unit)].sum(axis=1)
        return (self.sold if spot else self.output)[unit["name"]].to_numpy() + ("storage" in unit) * self.charged

    def cost(self, unit, spot=False):
        widths, costs, idle = curve(unit)
        on = self.on(unit)
        starts = np.diff(np.r_[unit.get("initially_on", False), on].astype(int)) > 0
        fixed = (idle + unit.get("no_load_cost", 0)) * on + unit.get("startup_cost", 0) * starts
        return area(widths, costs, self.made(unit, spot)) + fixed

    def revenue(self, firm, unit):
        if not self.as_bid:
            return (self.sold[unit["name"]] * self.prices[unit["bus"]]).to_numpy()
        return self.asked(firm, unit, self.made(unit))

    def redispatch(self, firm, unit):
        if self.rules.get("redispatch") == "offer":
            return self.asked(firm, unit, self.made(unit)) - self.asked(firm, unit, self.made(unit, spot=True))
        return self.cost(unit) - self.cost(unit, spot=True)

    def asked(self, firm, unit, made):
        (widths, costs, _), action = curve(unit), self.draw.actions[firm["name"]]
        cap, paid = self.rules.get("price_cap", math.inf), []
        asked = np.minimum(action.get("bid", costs * (1 + action.get("markup", 0))) + 0 * costs, cap)
        for hour, mitigated in enumerate(self.result.mitigated[firm["name"]]):
            offered = np.diff(np.minimum(np.r_[0, np.cumsum(widths)], self.offered(firm, unit)[hour]))
            reference = np.minimum(costs, cap)
            paid.append(area(offered, np.where(mitigated & (asked > reference + 15), reference, asked), made[hour]))
        return np.array(paid)

    def support(self, firm, unit):
        terms, revenue = unit.get("support", {}), self.revenue(firm, unit)
        if "price" in terms:
            return terms["price"] * self.sold[unit["name"]].to_numpy() - revenue
        return terms.get("premium", 0) * revenue

    def check_network(self):
        """Fixed load is shed at buses that no table names, so its service is read from the flows."""
        grid, flows = self.market.grid, self.result.flows
        net = {bus: np.zeros(HOURS) for bus in grid.buses}
        for line in grid.lines:
            net[line.start] += flows[line.name]
            net[line.end] -= flows[line.name]
        for lines, factor in networks(self.market):
            for hour in range(HOURS):
                after = power_flow(grid, lines, np.array([np.asarray(net[bus])[hour] for bus in grid.buses]))
                assert (abs(after) <= factor * np.array([line.limit for line in lines]) + MW).all(), "line limit"
                if lines == grid.lines:
                    assert_allclose(after, flows.iloc[hour, : len(lines)], atol=MW)
        served = {bus: -np.asarray(net[bus]) for bus in grid.buses}
        for link in grid.links:
            assert flows[link.name].between(link.minimum - MW, link.maximum + MW).all()
            served[link.start] -= flows[link.name].to_numpy()
            served[link.end] += link.efficiency * flows[link.name].to_numpy()
        for unit in self.draw.units:
            served[unit["bus"]] += self.output[unit["name"]].to_numpy()
        for disco in self.draw.discos:
            served[disco["bus"]] -= self.result.purchases[disco["name"]].to_numpy()
        for bus, mw in served.items():
            assert (mw >= -MW).all() and (mw <= np.array(self.draw.loads.get(bus, 0)) + MW).all(), "power balance"
        return served

    def check_money(self, served):
        draw, result, zero = self.draw, self.result, np.zeros(HOURS)
        profits, totals = result.profits, result.totals
        energy, levy, named, unnamed, production = zero, zero, {}, zero, zero
        asked = sum(self.revenue(firm, unit) for firm in draw.firms for unit in firm["units"])
        mean_offer = asked / np.maximum(self.output.sum(axis=1).to_numpy() + self.charged, 1e-9)
        traded = result.accepted if result.scheduled is None else result.scheduled
        for number, firm in enumerate(draw.firms):
            name, units, own = firm["name"], firm["units"], result.book.reserve_of(number)
            revenue, cost = sum(self.revenue(firm, unit) for unit in units), sum(map(self.cost, units))
            revenue = revenue - self.as_bid * any("storage" in unit for unit in units) * self.charged * mean_offer
            extra = sum(self.support(firm, unit) for unit in units)
            extra = extra + result.make_whole[name].to_numpy() * self.rules.get("pay_make_whole", False)
            # Only the firm's total of reserve is published, and its units' costs of it differ.
            reserve_cost, first_cost = (
                (one * result.book.value)[:, own].sum(axis=1) for one in (result.accepted, traded)
            )
            held = traded[:, own].sum(axis=1)
            extra = extra + (reserve_cost if self.as_bid else held * result.reserve_market["price"].to_numpy())
            moves = sum(self.redispatch(firm, unit) for unit in units) + reserve_cost - first_cost
            assert_allclose(result.redispatch_payments[name], moves, atol=DOLLARS, err_msg="redispatch")
            forward = zero
            for sale in firm.get("contracts", ()):
                forward = sale["quantity"] * (sale["price"] - self.prices[sale["bus"]].to_numpy())
                named, unnamed = ({sale["buyer"]: forward}, zero) if "buyer" in sale else ({}, forward)
            earned = revenue + extra + moves + forward - cost - reserve_cost
            assert_allclose(profits[name], earned, atol=DOLLARS, err_msg="a seller's profit")
            energy, levy, production = energy + revenue, levy + extra + moves, production + cost + reserve_cost
        carriage = sum((link.cost * result.flows[link.name].to_numpy() for link in draw.links), zero)
        assert_allclose(totals["production_cost"], production + carriage, atol=DOLLARS)

        def price(bus):
            return mean_offer if self.as_bid else self.prices[bus].to_numpy()

        bought = sum(served.values()) + result.purchases.sum(axis=1).to_numpy()
        assert_allclose(totals["served"], bought, atol=MW)
        cuts = (traded - result.accepted) * (result.book.buys & (result.book.bus < len(served)))
        refunds = (cuts * result.bus_prices[:, np.minimum(result.book.bus, len(served) - 1)]).sum(axis=1)
        bills, shared = sum(price(bus) * mw for bus, mw in served.items()), levy + (zero if draw.loads else unnamed)
        for disco in draw.discos:
            got = result.purchases[disco["name"]].to_numpy()
            wanted = np.array(disco["demand"]) - draw.actions[disco["name"]]["interrupt"]
            assert (got <= wanted + MW).all()
            bills = bills + price(disco["bus"]) * got
            own = 70 * wanted - 80 * (wanted - got) - price(disco["bus"]) * got - named.get(disco["name"], 0)
            gap = profits[disco["name"]] - (own - shared * got / np.maximum(bought, MW))
            assert_allclose(
                gap[(bought > MW) & (abs(cuts).sum(axis=1) < MW)], 0, atol=DOLLARS, err_msg="a Disco's profit"
            )
        paid = bills + refunds + levy + unnamed + sum(named.values())
        assert_allclose(totals["consumer_cost"], paid, atol=DOLLARS)
        assert_allclose(totals["congestion_rent"], bills + refunds - energy - carriage, atol=DOLLARS)
        if not draw.loads:  # Then every dollar is in the tables.
            short = 90 * result.reserve_market["short"]
            assert_allclose(totals["welfare"], profits.sum(axis=1) + totals["congestion_rent"] - short, atol=DOLLARS)

    def check(self):
        for firm in self.draw.firms:
            for unit in firm["units"]:
                self.check_unit(firm, unit)
            self.check_reserve(firm)
        self.check_money(self.check_network())


def cleared(pair, folder):
    """The first feasible draw with these two features, and a few more."""
    for attempt in range(20):
        seed = [SEED, PAIRS.index(pair), attempt]
        more = [
            name for name, odds in zip(FEATURES, np.random.default_rng(seed).random(99), strict=False) if odds < 0.1
        ]
        unwanted = {"commitment", "held", *(name for both in REFUSED if set(both) & set(pair) for name in both)}
        draw = Draw(seed, [*pair, *(set(more) - unwanted)])  # The first two take longest.
        market = draw.market(folder)
        try:
            rules = market.rules.model_copy(update={"commitment": bool(market.rules.commitment)})
            Game(replace(market, rules=rules, uncertainty=None))
            return draw, market, clear(market, draw.chosen)
        except InputError as error:
            if not isinstance(error, InfeasibleError) and "leaves it no action" not in str(error):
                raise
    pytest.fail("no draw is feasible")


@pytest.mark.slow
@pytest.mark.parametrize("pair", PAIRS, ids=" + ".join)
def test_physics_and_money_hold_and_neither_a_split_nor_the_order_matters(pair, tmp_path):
    if pair in REFUSED:
        with pytest.raises(InputError, match=REFUSED[pair]):
            clear(Draw(SEED, pair).market(tmp_path))
        return
    draw, market, reference = cleared(pair, tmp_path)
    if market.uncertainty is None:
        Audit(draw, market, reference).check()
    else:
        for factor, day in zip((0.5, 1.25), reference.days, strict=True):
            Audit(draw.scaled(factor), market, day).check()
        for name in ("profits", "totals", "support", "contracts"):
            low, high = (getattr(day, name) for day in reference.days)
            assert_allclose(getattr(reference, name), 0.75 * low + 0.25 * high, atol=DOLLARS)
    for change, document in (("split", draw.split()), ("order", draw.reordered())):
        game = Game(draw.market(tmp_path, document), watched=list(draw.actions))
        state = np.zeros(game.counts.shape, int)
        compiled = game.clear(state)
        for name in ("prices", "profits", "output", "flows"):
            table = getattr(reference, name)
            assert_allclose(getattr(compiled, name)[table.columns], table, atol=DOLLARS, err_msg=f"{change}: {name}")
        if not game.slow:
            assert_allclose(game.play(state[None]).values[0], game.outcome_of(compiled), atol=1e-3)
