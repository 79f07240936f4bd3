"""The four levers: the candidates of each, and how a change is written in a scenario and in JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

from market.data.participants import Market
from market.errors import InputError
from market.tolerances import plain_number
from oracle.remedies.changes import Change, widened
from oracle.remedies.goals import Ceiling, Goal
from oracle.remedies.lines import LineGrid
from oracle.remedies.rules import CapGrid, CoverGrid
from oracle.remedies.sales import SaleGrid
from scenarios import Scenario
from scenarios.changes import override_texts

Grid = LineGrid | CapGrid | CoverGrid | SaleGrid
NAMES = {
    "lines": "line capacity",
    "price-cap": "price cap",
    "contracts": "contract cover",
    "divestiture": "divestiture",
}


def grid_of(lever: str, goal: Goal, step: float | None, up_to: float | None, lines: Sequence[str]) -> Grid:
    if lever == "lines":
        return LineGrid.of(goal.market, step, up_to, lines)
    if lever == "price-cap":
        return CapGrid.of(goal.game, step, up_to, goal.price if isinstance(goal, Ceiling) else float("inf"))
    return CoverGrid.of(goal, step, up_to) if lever == "contracts" else SaleGrid.of(goal.game, step, up_to)


def obstacle(grid: Grid) -> str | None:
    """Why a lever has no candidates, if it has none."""
    match grid:
        case LineGrid(lines=()):
            return "no line has a limit"
        case CapGrid(caps=()):
            return "no multiple of the step is below the highest offer price"
        case SaleGrid(firms=()):
            return "no GenCo that has a choice owns several units"
    return None


def line_overrides(scenario: Scenario, limits: Mapping[str, float]) -> tuple[str, ...]:
    changes = override_texts({f"grid.lines.{name}.limit": plain_number(limit) for name, limit in limits.items()})
    try:
        scenario.changed(changes)
    except InputError:  # A dotted key cannot name a grid file's line that has a dot in its name.
        in_file = scenario.changed(["grid.lines=null"]).market.grid.lines
        earlier = {one.name: one.limit for one in set(scenario.market.grid.lines) - set(in_file)}
        merged = sorted({**earlier, **limits}.items())
        return override_texts({"grid.lines": {name: {"limit": mw} for name, mw in merged}})
    return changes


def _new_limits(change: Change, market: Market) -> dict[str, float]:
    added = dict(change.added)
    return {line.name: line.limit for line in widened(market, added).grid.lines if line.name in added}


def overrides(change: Change, scenario: Scenario) -> tuple[str, ...]:
    """The `--set` changes that make it."""
    if change.added:
        return line_overrides(scenario, _new_limits(change, scenario.market))
    if change.sale:
        sale = {"firm": change.sale.firm, "units": list(change.sale.units)}
        return override_texts({"divestitures": [*scenario.divestitures, sale]})
    return tuple(f"market.{key}={plain_number(value)}" for key, value in change.rules.items())


def candidate_json(lever: str, change: Change, market: Market) -> dict[str, Any]:
    """The lever's value under a change, which may be none."""
    if lever == "lines":
        return {"added": dict(change.added), "added_total": change.added_total}
    if lever == "divestiture":
        sale = change.sale
        return {"divest": sale and {"firm": sale.firm, "units": sale.units}, "divested": sale.capacity if sale else 0.0}
    key = "price_cap" if lever == "price-cap" else "contract_cover"
    return {key: change.rules.get(key, getattr(market.rules, key))}


def answer_json(lever: str, change: Change | None, market: Market) -> dict[str, Any]:
    """None stands for no such change."""
    if lever == "lines":
        return (
            {"line_limits": _new_limits(change, market), "added": dict(change.added)}
            if change
            else {"line_limits": None}
        )
    values = candidate_json(lever, change or Change(), market)
    return values if change else dict.fromkeys(values)
