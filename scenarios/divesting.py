"""The `divestitures` of a scenario: units that pass to new firms, once all else is known of them."""

from market.data.divestiture import divested
from market.data.participants import GenCo, Market
from scenarios.document import KeyPath, Problem
from scenarios.grids.case import Generator
from scenarios.grids.names import GeneratorNames
from scenarios.schema import DivestitureSpec, ScenarioSpec
from scenarios.text import shown, suggest


def _sold_units(sale: DivestitureSpec, firm: GenCo, generators: tuple[Generator, ...], path: KeyPath) -> set[str]:
    own, rows, sold = [unit.name for unit in firm.units], GeneratorNames(generators), set()
    for position, name in enumerate(sale.units):
        row = None if name in own else rows.row(name)
        units = {name} if row is None else {unit.name for unit in generators[row].units}
        if not units or not units <= set(own):
            cause = f"{shown(firm.name)} has no unit {shown(name)}"
            raise Problem((*path, "units", position), f"{cause}. {suggest(name, own)}")
        sold |= units
    if len(sold) == len(own):
        raise Problem((*path, "units"), f"these are all the units of {shown(firm.name)}. Leave it one.")
    return sold


def with_divestitures(market: Market, spec: ScenarioSpec, generators: tuple[Generator, ...]) -> Market:
    for position, sale in enumerate(spec.divestitures or ()):
        path, firms = ("divestitures", position), {firm.name: firm for firm in market.gencos}
        if sale.firm not in firms:
            raise Problem((*path, "firm"), f"there is no GenCo {shown(sale.firm)}. {suggest(sale.firm, list(firms))}")
        if sale.to in {one.name for one in market.participants}:
            raise Problem((*path, "to"), f"the name {shown(sale.to)} is taken. Give the new firm its own.")
        market = divested(market, sale.firm, _sold_units(sale, firms[sale.firm], generators, path), sale.to)
    return market


def sellers(spec: ScenarioSpec, market: Market) -> dict[str, str]:
    """By new firm, in the order of the sales: the one that it bought from."""
    sales = spec.divestitures or []
    return {new.name: sale.firm for new, sale in zip(market.gencos[-len(sales) :], sales, strict=False)}
