"""Warnings: what is allowed, but is seldom what the user meant."""

from collections.abc import Callable, Iterator

from market.data.participants import Choices, GenCo, Hourly, Market
from market.formulation.offers import Action, below_minimum
from market.formulation.security import listed_outages
from scenarios.document import KeyPath, Problem
from scenarios.schema import ScenarioSpec, UnitTerms
from scenarios.terms import RESERVE_KEYS, idle_keys
from scenarios.text import listed


def cautions(spec: ScenarioSpec, market: Market) -> Iterator[Problem]:
    yield from _prices(spec, market)
    yield from _supply(market)
    yield from _small_offers(market)
    yield from _idle_keys(spec)
    yield from _security(market)
    yield from _stores(market)
    lines = spec.grid.lines if spec.grid and isinstance(spec.grid.lines, list) else []
    for position, line in enumerate(lines):
        if line.limit == 0:
            message = "a limit of 0 lets nothing flow. For an unlimited line, leave `limit` out."
            yield Problem(("grid", "lines", position, "limit"), message)
    for position, firm in enumerate(market.gencos[: len(spec.gencos or ())]):
        if firm.markups and all(block.cost <= 0 and not block.slope for unit in firm.units for block in unit.blocks):
            message = "a mark-up cannot raise an offer whose cost is zero or less. Use `bids` or `shares` instead."
            yield Problem(("gencos", position, "markups"), message)


def _small_offers(market: Market) -> Iterator[Problem]:
    for position, firm in enumerate(market.gencos):
        for key, choice in (("offers", "offer"), ("shares", "share")):
            least = [Action(**{choice: mw}) for mw in _by_hour(min, getattr(firm, key) or ())]
            if warning := below_minimum(market, firm, least):
                yield Problem(("gencos", position, key), warning)


def _by_hour(pick: Callable[[Hourly], float], choices: Choices) -> list[float]:
    """A list that holds for all hours is read once."""
    picked = {key: pick(values) for key, values in {id(values): values for values in choices}.items()}
    return [picked[id(values)] for values in choices]


def _unit_specs(spec: ScenarioSpec) -> Iterator[tuple[KeyPath, UnitTerms]]:
    for position, firm in enumerate(spec.gencos or ()):
        yield ("gencos", position), firm
        yield from ((("gencos", position, "units", number), unit) for number, unit in enumerate(firm.units or ()))
    changes = spec.grid.generators if spec.grid else None
    yield from ((("grid", "generators", name), change) for name, change in (changes or {}).items())


def _idle_keys(spec: ScenarioSpec) -> Iterator[Problem]:
    """The first key that each rule which is off leaves without effect."""
    rules, idle = spec.market, dict[str, KeyPath]()
    for path, unit in _unit_specs(spec):
        for key in (*idle_keys(rules), *(() if rules.reserve else ("reserve_bids",))):
            if getattr(unit, key, None):
                idle.setdefault("reserve" if key in (*RESERVE_KEYS, "reserve_bids") else "commitment", (*path, key))
    for rule, keys in (("n_minus_1", "outages emergency_rating"), ("commitment", "pay_make_whole commitment_gap")):
        for key in () if getattr(rules, rule) else keys.split():
            if getattr(rules, key) != type(rules).model_fields[key].default:
                idle.setdefault(rule, ("market", key))
    for key in () if rules.pricing == "zonal" else ("zones", "transfers", "redispatch"):
        if getattr(rules, key) not in (None, "cost"):
            idle.setdefault("pricing: zonal", ("market", key))
    for rule, path in idle.items():
        yield Problem(path, f"this key and its like have no effect without `market.{rule}`. Set that to use them.")
    if rules.reserve and not rules.reserve.requirement and not rules.reserve.load_share:
        yield Problem(("market", "reserve"), "no reserve is required. Give `requirement` or `load_share`.")


def _security(market: Market) -> Iterator[Problem]:
    if market.rules.n_minus_1 and not market.grid.lines:
        yield Problem(("market", "n_minus_1"), "there is no line to lose. Add `grid`, or remove this key.")
    if splitting := [market.grid.lines[line].name for line in listed_outages(market.grid, market.rules)[1]]:
        cause = "the loss of any of these lines splits the grid, and schedules are not secured against it"
        yield Problem(("market", "n_minus_1"), f"{cause}: {listed(splitting)}.")


def _stores(market: Market) -> Iterator[Problem]:
    stores = {unit.name: unit.storage for firm in market.gencos for unit in firm.units if unit.storage}
    if stores and market.rules.pricing == "pay-as-bid":
        cause = "a store is scheduled by its offer, but is paid only that offer and pays the mean one to charge"
        yield Problem(("market", "pricing"), f"{cause}, so it can lose money. Give it `bids` well above its cost.")
    if market.hours == 1 and (idle := [name for name, one in stores.items() if not (one.initial or one.inflow)]):
        yield Problem(("gencos",), f"in a single hour an empty store has nothing to give: {listed(idle)}. Add hours.")


def _highest_offer(firm: GenCo) -> tuple[KeyPath, float]:
    if firm.bids:
        return ("bids",), max(_by_hour(max, firm.bids))
    cost = max(block.cost + block.slope * max(block.capacity) for unit in firm.units for block in unit.blocks)
    return (("markups",), cost * (1 + max(_by_hour(max, firm.markups)))) if firm.markups else ((), cost)


def _prices(spec: ScenarioSpec, market: Market) -> Iterator[Problem]:
    ceiling, cap = market.rules.lost_load_price, market.rules.price_cap
    for position, firm in enumerate(market.gencos):
        key, price = _highest_offer(firm)
        if price > ceiling and (cap is None or cap > ceiling):
            yield Problem(
                ("gencos", position, *key) if position < len(spec.gencos or ()) else ("grid", "file"),
                f"{firm.name}'s offer of {price:g} $/MWh is above `lost_load_price` ({ceiling:g}), so load is shed "
                "before it is accepted. Lower the offer, or raise `market.lost_load_price`.",
            )


def _supply(market: Market) -> Iterator[Problem]:
    if not market.discos and not any(any(load) for load in market.loads.values()):
        if not any(min(unit.minimum or (0,)) < 0 or unit.storage for firm in market.gencos for unit in firm.units):
            yield Problem(("loads",), "there is no demand, so nothing is sold. Add `loads` or `discos`.")
        return
    factor = max(market.uncertainty.chances) if market.uncertainty else 1
    for hour in range(market.hours):
        load = factor * sum(hourly[hour] for hourly in market.loads.values())
        capacity = sum(firm.capacity(hour) for firm in market.gencos)
        if load > capacity + 1e-6:
            during = f" in hour {hour + 1}" if market.hours > 1 else ""
            during += f", at a load factor of {factor:g}," if factor != 1 else ""
            yield Problem(
                ("loads",),
                f"the load of {load:g} MW{during} is above the capacity of {capacity:g} MW, so some is shed at "
                "`lost_load_price`. Check both.",
            )
            return
