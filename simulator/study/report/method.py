"""What was simulated, and how."""

import math
from typing import Any

from agents.priors import keeps_a_store
from market.data.participants import Disco, GenCo
from market.data.rules import Rules
from market.formulation.offers import action_lists
from simulator.analysis.notes import demand_text
from simulator.output.document import Format, Section, Table, Terms, fixed
from simulator.output.wording import listing, money, plural
from simulator.study.assessment import Assessment
from simulator.study.conduct import built_in, conduct, settings_text


def _rules(rules: Rules) -> dict[str, Any]:
    """The rules that every auction has, and any others that are not at their defaults."""
    shown = rules.model_dump(include={"ties", "pricing", "lost_load_price"}) | rules.model_dump(exclude_defaults=True)
    if isinstance(rules.zones, dict):
        shown["zones"] = listing(list(rules.zones))
    if rules.transfers:
        shown["transfers"] = listing([f"{one.limit:g} MW from {one.start} to {one.end}" for one in rules.transfers])
    return shown


def _choices(one: GenCo | Disco, hours: int) -> str:
    parts = []
    for key in action_lists(one, 0):
        values = list(dict.fromkeys(value for hour in range(hours) for value in action_lists(one, hour)[key]))
        span = f"{len(values)} values from {min(values):g} to {max(values):g}"
        parts.append(f"{key} {span if len(values) > 8 else ', '.join(f'{value:g}' for value in values)}")
    return "; ".join(parts) or "truthful"


def _participants(study: Assessment) -> Table:
    market, rows = study.game.market, list[list[Any]]()
    for one in market.participants:
        if isinstance(one, GenCo):
            role, size = "GenCo", max(map(one.capacity, range(market.hours)))
            buses, values = (
                [unit.bus for unit in one.units],
                [block.cost for unit in one.units for block in unit.blocks],
            )
        else:
            role, size, buses, values = "Disco", max(one.demand), [one.bus], [one.retail_price]
        ends = (min(values, default=0), max(values, default=0))
        worth = " to ".join(dict.fromkeys(f"{round(value, 2):g}" for value in ends))
        rows.append([one.name, role, listing(list(dict.fromkeys(buses))), size, worth, _choices(one, market.hours)])
    rows.sort(key=lambda row: -math.inf if row[0] in study.game.names else -row[3])  # players, then the largest
    columns: dict[str, Format] = {"Name": str, "Role": str, "Bus": str, "Peak (MW)": fixed(0)}
    return Table("Participants", columns | {"Cost or retail price ($/MWh)": str, "Choices": str}, rows, shown=24)


def _players(study: Assessment) -> str:
    groups, own = dict[str, list[str]](), study.origin.agents
    for name in study.game.names:
        code = own.get(name)
        groups.setdefault(
            f"the user's own code, {code}" if code else conduct(study.scenario.learners[name]), []
        ).append(name)
    each = " ".join(f"{listing(names) if len(groups) > 1 else 'Each player'}: {how}." for how, names in groups.items())
    if built_in(study.scenario.learners, study.game.names, own)[0]:
        each += (
            " Those that learn by trial and error see neither the others' costs, nor the grid, nor the oracle, and "
            "cannot send messages."
        )
    if any(keeps_a_store(study.game, player) for player in study.game.players):
        each += " A store pays for charging hours before it earns, so its owner learns from the whole day's profit."
    hours = "hour" if study.game.market.hours == 1 else f"{study.game.market.hours} hours"
    return f"A run has {plural(study.scenario.learning.rounds, 'round')} of the same {hours}. {each}"


def section(study: Assessment) -> Section:
    market, learning = study.game.market, study.scenario.learning
    rules, grid = market.rules, market.grid
    network = f"{len(grid.buses):,} buses and {plural(len(grid.lines), 'line')}" if grid.lines else "no network"
    peak = max(map(sum, zip(*market.loads.values(), strict=True)), default=0)
    traders = [f"{plural(len(market.gencos), 'GenCo')} (sellers)"]
    if market.discos:
        traders.append(f"{plural(len(market.discos), 'Disco')} (buyers that bid)")
    if peak:
        traders.append(f"{peak:,.0f} MW of fixed load at the peak")
    cleared, paid = "by DC optimal power flow", "the price at its bus"
    if rules.pricing == "pay-as-bid":
        paid = "its own offer price"
    elif rules.pricing == "zonal":
        cleared = "zone by zone, and then redispatches units until the DC power flow keeps the grid's limits"
        paid = f"its zone's price, and for redispatch its {rules.redispatch}"
    if study.game.book.stores:
        cleared += ", and schedules the stores within their offers"
    drawn = f" In each round, demand is drawn after the bids, at {demand_text(market)}." if market.uncertainty else ""
    terms = {
        "Market": (
            f"A day-ahead auction of {plural(market.hours, 'hour')} with {network}. It has {listing(traders)}."
            f"{drawn} The operator clears it {cleared}. "
            f"A seller is paid {paid}. Rules, with prices in $/MWh: {', '.join(settings_text(_rules(rules)))}."
        ),
        "Players": _players(study),
        "End state": (
            "When a run is over, any learning is frozen and each player makes its preferred bid, or follows its "
            "rule, until play repeats itself. If play ends in a cycle, its states share the run equally."
        ),
        "Oracle": (
            "It clears the same market for the states of the game, and compares "
            f"{'expected ' if market.uncertainty else ''}profits. Differences of up to "
            f"{money(study.prediction.tolerance)} count as none. Participants without a choice are left out of "
            '"every player".'
        ),
        "Intervals": (
            f"Shares have Wilson's 95% intervals, over {plural(len(study.runs), 'run')} from seed "
            f"{learning.seed}. They measure the luck of the runs, not errors in the scenario's data."
        ),
    }
    return Section("Method", [Terms(terms), _participants(study)])
