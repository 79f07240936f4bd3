"""The ISO's problem written out again with bus angles and scipy's LP solver, sharing no code with the market."""

import itertools
import math
from collections import defaultdict

import networkx as nx
import numpy as np
from scipy.optimize import linprog


class Program:
    def __init__(self):
        self.costs, self.bounds, self.rows = [], [], {"eq": [], "ub": []}

    def variable(self, low=None, high=None, cost=0.0):
        self.costs.append(cost)
        self.bounds.append((low, high))
        return len(self.costs) - 1

    def add(self, kind, terms, bound):
        if math.isfinite(bound):
            self.rows[kind].append((terms, bound))

    def least(self):
        given = {}
        for kind, rows in self.rows.items():
            matrix = np.zeros((len(rows), len(self.costs)))
            for row, (terms, _) in enumerate(rows):
                for column, weight in terms:
                    matrix[row, column] += weight
            given |= {f"A_{kind}": matrix, f"b_{kind}": [bound for _, bound in rows]}
        result = linprog(self.costs, bounds=self.bounds, **given)
        return result.fun if result.status == 0 else math.inf


def islands(grid, lines):
    graph = nx.Graph((line.start, line.end) for line in lines)
    graph.add_nodes_from(grid.buses)
    return nx.number_connected_components(graph)


def networks(market):
    """The lines in service and the factor on their limits: the intact grid, then each outage that leaves it whole."""
    grid, rules = market.grid, market.rules
    yield grid.lines, 1.0
    for lost in grid.lines if rules.n_minus_1 else ():
        rest = [line for line in grid.lines if line is not lost]
        if islands(grid, rest) == islands(grid, grid.lines) and lost.name in (rules.outages or [lost.name]):
            yield rest, rules.emergency_rating


def power_flow(grid, lines, injections):
    ends = np.array([[(bus == line.start) - (bus == line.end) for bus in grid.buses] for line in lines], float)
    flows, offsets = ends / [[line.reactance] for line in lines], np.array([line.offset for line in lines])
    return flows @ np.linalg.pinv(ends.T @ flows) @ (injections - ends.T @ offsets) + offsets


def _network(program, market, injected):
    for lines, factor in networks(market):
        angle = {bus: program.variable() for bus in market.grid.buses}
        balance = {bus: list(injected[bus][0]) for bus in market.grid.buses}
        for line in lines:
            flow = program.variable(-factor * line.limit, factor * line.limit)
            program.add("eq", [(flow, -line.reactance), (angle[line.start], 1), (angle[line.end], -1)], 0)
            balance[line.start].append((flow, -1))
            balance[line.end].append((flow, 1))
        for bus, terms in balance.items():
            program.add("eq", terms, injected[bus][1])


def dispatch_cost(market, bands=None):
    """The least cost of energy, reserve and shed load. `bands`, by unit and hour: (least, most), or None if off."""
    units, rules, program = [unit for firm in market.gencos for unit in firm.units], market.rules, Program()
    bands = bands or [[(0, math.inf)] * market.hours] * len(units)
    before = {}
    for hour in range(market.hours):
        injected, held = defaultdict(lambda: [[], 0.0]), []
        for unit, plan in zip(units, bands, strict=True):
            on = plan[hour] is not None
            output = [(program.variable(0, on * one.capacity[hour], one.cost), 1) for one in unit.blocks]
            less = [(column, -1) for column, _ in output]
            injected[unit.bus][0] += output
            if on:
                program.add("ub", less, -plan[hour][0])
                program.add("ub", output, plan[hour][1])
            if on and rules.reserve:
                held.append((program.variable(0, min(unit.reserve or math.inf, unit.ramp_up), unit.reserve_cost), -1))
                program.add("ub", [*output, (held[-1][0], 1)], unit.capacity(hour))
            was_on = plan[hour - 1] is not None if hour else unit.initially_on
            if hour or unit.initial_output is not None or (rules.commitment and not unit.initially_on):
                last, start = before.get(unit.name, []), 0 if hour else unit.initial_output or 0
                least = unit.minimum[0] if unit.minimum and rules.commitment else 0
                rise, fall = unit.ramp_up + least * (on and not was_on), unit.ramp_down + least * (was_on and not on)
                program.add("ub", output + [(column, -1) for column, _ in last], rise + start)
                program.add("ub", less + last, fall - start)
            before[unit.name] = output
        for bus, load in market.loads.items():
            injected[bus][0].append((program.variable(0, load[hour], rules.lost_load_price), 1))
            injected[bus][1] = load[hour]
        if rules.reserve:
            if rules.reserve.shortage_price:
                held.append((program.variable(0, None, rules.reserve.shortage_price), -1))
            program.add("ub", held, -rules.reserve.requirement)
        _network(program, market, injected)
    return program.least()


def _plans(unit, hours):
    """Each way to run a unit that keeps its minimum times, with what the running, starting and stopping cost."""
    edges = [unit.minimum[0], *itertools.chain(*unit.prohibited_zones), math.inf]
    for plan in itertools.product([None, *zip(edges[::2], edges[1::2], strict=True)], repeat=hours):
        on = [band is not None for band in plan]
        history = [unit.initially_on] * (unit.initial_hours or 100) + on
        spells = [(state, len(list(spell))) for state, spell in itertools.groupby(history)]
        if all(length >= (unit.min_up if state else unit.min_down) for state, length in spells[:-1]):
            switching = sum(unit.startup_cost if state else unit.shutdown_cost for state, _ in spells[1:])
            yield plan, switching + unit.no_load_cost * sum(on)


def brute_force_cost(market):
    """The least cost over every commitment; infinite if none is feasible."""
    plans = [list(_plans(unit, market.hours)) for firm in market.gencos for unit in firm.units]
    return min(
        dispatch_cost(market, [plan for plan, _ in choice]) + sum(cost for _, cost in choice)
        for choice in itertools.product(*plans)
    )


def social_cost(clearing):
    """What `dispatch_cost` and `brute_force_cost` measure."""
    rules, totals = clearing.book.market.rules, clearing.totals.sum()
    short = clearing.reserve_market["short"].sum() * ((rules.reserve and rules.reserve.shortage_price) or 0)
    return totals["production_cost"] + rules.lost_load_price * totals["shed"] + short
