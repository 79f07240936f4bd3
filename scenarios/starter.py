"""A first scenario for a user's grid: commented, and with a game of a size that runs in about a minute."""

import math
import os
from pathlib import Path
from typing import Any

from market.clearing.day import clear
from market.data.participants import GenCo, Market
from market.errors import InputError
from market.game import Game
from scenarios import template
from scenarios.changes import Overrides, apply_override, override_texts
from scenarios.checking import MOST_HOURS_CLEARED, hourly_demand
from scenarios.document import Place, from_python, to_python
from scenarios.file_schema import FILE_KEYS
from scenarios.files import PGLIB, grid_name, is_grid
from scenarios.scenario import Scenario, load
from scenarios.text import shown

_DAY = 24


def starter_text(
    grid: str | Path | None = None, overrides: Overrides = (), *, firms: int | None = None, folder: str | Path = "."
) -> str:
    """The text of a scenario for a grid file, to be saved in `folder`; without a grid, a small example.

    >>> starter_text("pglib:case5_pjm", firms=2).count("markups:")
    2
    """
    texts = override_texts(overrides)
    if grid is None:
        if texts or firms:
            raise InputError("Without a grid, `init` writes a fixed example. Name a grid file: tacitgrid init GRID.")
        return template.example()
    grid = str(grid)
    document = _document(grid, texts)
    scenario, notes = _one_day(grid, texts, document)
    market = scenario.market
    count, markups, learning = _game_size(market)
    players = _largest(market, firms, count)
    named = _named_firms(scenario) if document["grid"].get("owners") else set()
    for section, key in FILE_KEYS:
        if name := document.get(section, {}).get(key):
            document[section][key] = _path(str(name), Path(folder))
    document["learning"] = learning | document.get("learning", {})
    who = f"{len(players)} largest firms choose their" if len(players) > 1 else "largest firm chooses its"
    heading = {"name": grid_name(grid), "description": f"The {who} offers; all others offer at cost."}
    sections = [_firm(firm, market, markups, None if firm.name in named else _row(firm, grid)) for firm in players]
    return template.scenario(heading | document, sections, notes, matpower=_has_rows(grid))


def _document(grid: str, texts: tuple[str, ...]) -> dict[str, Any]:
    if not is_grid(grid):
        cause = "this kind of grid file is not known" if os.path.exists(grid) else "there is no such file"
        raise InputError(
            f"{grid}: {cause}. Give a MATPOWER .m or .mat file, a PyPSA .nc file or folder, or pglib:NAME."
        )
    document = from_python({"grid": {"file": grid}}, Place(grid))
    for text in texts:
        apply_override(document, text)
        if text.strip().startswith(("gencos", "grid.file", "grid=")):
            raise InputError(f"--set {text}: `init` writes this key itself. Edit it in the file afterwards.")
    return {key: value for key, value in to_python(document).items() if value is not None}


def _one_day(grid: str, texts: tuple[str, ...], document: dict[str, Any]) -> tuple[Scenario, list[str]]:
    """Of files that hold several days, the day of peak demand is kept, and written into the document."""
    # A night on which the minimums exceed the load is no reason to refuse another day.
    whole = load(grid, (*texts, "grid.minimums=false"))
    window, notes, hours = {}, [], whole.market.hours
    given = document.get("profiles", {})
    if hours > _DAY and not given.get("hours"):
        first = 0 if "start" in given else min(int(hourly_demand(whole.market).argmax()) // _DAY * _DAY, hours - _DAY)
        window = {"start": given.get("start", 1) + first, "hours": _DAY}
        document["profiles"] = given | window
        if "start" not in given:
            notes.append(f"Of the {hours:,} hours, these are the day of peak demand.")
    restored = {"grid.minimums": document["grid"].get("minimums", True)}
    return whole.changed(restored | {f"profiles.{key}": value for key, value in window.items()}), notes


def _game_size(market: Market) -> tuple[int, list[float], dict[str, int]]:
    """The number of firms, their mark-ups and the length of the experiment: less where a round takes longer."""
    game = Game(market)
    if game.slow or len(game.stages[0]) > 1:
        return 2, [0, 0.2, 0.4], {"rounds": 500, "runs": 10}
    if market.hours * len(market.grid.buses) <= 600:
        return 4, [0, 0.1, 0.2, 0.3, 0.4], {}
    return 3, [0, 0.1, 0.2, 0.3], {}


def _size(firm: GenCo, market: Market) -> float:
    return max(firm.capacity(hour) for hour in range(market.hours))


def _dearest(firm: GenCo) -> float:
    return max(block.cost for unit in firm.units for block in unit.blocks)


def _can_vary(firm: GenCo, market: Market) -> bool:
    return any(
        unit.capacity(hour) > max(unit.minimum[hour] if unit.minimum else 0, 0)
        for unit in firm.units
        for hour in range(market.hours)
    )


def _largest(market: Market, asked: int | None, usual: int) -> list[GenCo]:
    """By capacity, among the firms whose output can vary. Those that are idle or produce at no cost come last.

    Unless a number is `asked` for, an idle firm plays only to make a pair.
    """
    sellers = [firm for firm in market.gencos if _can_vary(firm, market)]
    if not sellers:
        raise InputError("No generator of this grid can vary its output, so there is no game. Check their limits.")
    idle = _idle(market)
    count = asked or min(usual, max(2, sum(firm.name not in idle for firm in sellers)))
    return sorted(sellers, key=lambda firm: (firm.name in idle, _dearest(firm) <= 0, -_size(firm, market)))[:count]


def _idle(market: Market) -> set[str]:
    """The firms that sell nothing when all offer at cost. Such a player can seldom gain, so it would hide collusion."""
    if market.hours > MOST_HOURS_CLEARED:
        return set()
    sold = clear(market).dispatch.max()
    return set(sold.index[sold <= 0])


def _named_firms(scenario: Scenario) -> set[str]:
    """The firms of the owners' table, which need no `owns`."""
    try:
        return {firm.name for firm in scenario.changed(["grid.fringe=false"]).market.gencos}
    except InputError:  # it names nobody that runs
        return set()


def _path(name: str, folder: Path) -> str:
    if name.startswith(PGLIB):
        return name
    path = os.path.expanduser(name)
    return Path(path if os.path.isabs(path) else os.path.relpath(path, folder.resolve())).as_posix()


def _has_rows(grid: str) -> bool:
    """MATPOWER's generators go by row, and PyPSA's by name."""
    return grid.startswith(PGLIB) or grid.lower().endswith((".m", ".mat"))


def _row(firm: GenCo, grid: str) -> int | str:
    generator = firm.units[0].name
    return int(generator.removeprefix("gen")) if _has_rows(grid) else generator


def _firm(firm: GenCo, market: Market, markups: list[float], row: int | str | None) -> str:
    keys: dict[str, Any] = {} if row is None else {"owns": [row]}
    if _dearest(firm) > 0:
        keys["markups"] = markups
    else:
        # A mark-up on nothing is nothing, so such a firm bids up to the dearest cost in the market.
        top = max(10.0, *map(_dearest, market.gencos))
        keys["bids"] = [math.ceil(top * step / (len(markups) - 1)) for step in range(len(markups))]
    where = f"at bus {shown(firm.bus)}" if len(firm.units) == 1 else f"in {len(firm.units)} units"
    remark = f"{_size(firm, market):,.0f} MW {where}, at up to {_dearest(firm):.2f} $/MWh"
    return template.firm(firm.name, remark, keys | {"strategic": True})
