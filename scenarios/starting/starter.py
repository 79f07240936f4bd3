"""A first scenario for a user's grid: commented, and with a game of a size that runs in about a minute."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from market.clearing.day import clear
from market.data.participants import GenCo, Market
from market.errors import InputError
from market.game import Game
from scenarios.changes import Overrides, apply_override, override_texts
from scenarios.checking import MOST_HOURS_CLEARED
from scenarios.document import Place, from_python, to_python
from scenarios.file_schema import file_entries
from scenarios.files import PGLIB, grid_name, is_grid
from scenarios.scenario import Scenario
from scenarios.starting import template
from scenarios.starting.data import Data, fitted
from scenarios.text import shown


@dataclass(frozen=True)
class Starter:
    text: str
    notes: tuple[str, ...] = ()  # what was chosen for the user, and why


def starter_text(
    grid: str | Path | None = None, overrides: Overrides = (), *, firms: int | None = None, folder: str | Path = "."
) -> str:
    """The text of a scenario for a grid file, to be saved in `folder`; without a grid, a small example.

    >>> starter_text("pglib:case5_pjm", firms=2).count("markups:")
    2
    """
    return starter(grid, overrides, firms, Path(folder)).text


def starter(grid: str | Path | None, overrides: Overrides, firms: int | None, folder: Path) -> Starter:
    texts = override_texts(overrides)
    if grid is None:
        if texts or firms:
            raise InputError("Without a grid, `init` writes a fixed example. Name a grid file: tacitgrid init GRID.")
        return Starter(template.example())
    grid = str(grid)
    _check(grid, texts)
    data, scenario = fitted(grid, texts)
    document, market = _document(data, folder), scenario.market
    count, markups, learning = _game_size(market)
    players = _largest(market, firms, count)
    named = _named_firms(scenario) if document["grid"].get("owners") else set()
    document["learning"] = learning | document.get("learning", {})
    who = f"{len(players)} largest firms choose their" if len(players) > 1 else "largest firm chooses its"
    heading = {"name": grid_name(grid), "description": f"The {who} offers; all others offer at cost."}
    sections = [_firm(firm, market, markups, None if firm.name in named else _row(firm, data)) for firm in players]
    text = template.scenario(heading | document, sections, data.notes, matpower=_has_rows(grid))
    return Starter(text, tuple(data.notes))


def _check(grid: str, texts: tuple[str, ...]) -> None:
    if not is_grid(grid):
        cause = "this kind of grid file is not known" if os.path.exists(grid) else "there is no such file"
        raise InputError(
            f"{grid}: {cause}. Give a MATPOWER .m or .mat file, a PyPSA .nc file or folder, or pglib:NAME."
        )
    for text in texts:
        if text.strip().startswith(("gencos", "grid.file", "grid=")):
            raise InputError(f"--set {text}: `init` writes this key itself. Edit it in the file afterwards.")


def _document(data: Data, folder: Path) -> dict[str, Any]:
    """The settings as plain data, with paths that hold from `folder`."""
    table = from_python({"grid": {"file": data.grid}}, Place(data.grid))
    for text in data.overrides:
        apply_override(table, text)
    document = {key: value for key, value in to_python(table).items() if value is not None}
    for _, holder, key in file_entries(document):
        holder[key] = _path(str(holder[key]), folder)
    return document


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
    try:
        return Path(path if os.path.isabs(path) else os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # no relative path leads to another of Windows' drives
        return Path(os.path.abspath(path)).as_posix()


def _has_rows(grid: str) -> bool:
    """MATPOWER's generators go by row, and PyPSA's by name."""
    return grid.startswith(PGLIB) or grid.lower().endswith((".m", ".mat"))


def _row(firm: GenCo, data: Data) -> int | str:
    """What `owns` calls the firm's one generator: its row, unless it has a name of its own."""
    name = firm.units[0].name
    rows = {f"gen{row}": row for row, one in enumerate(data.generators, start=1) if one.name == f"gen{row}"}
    return rows.get(name, name) if _has_rows(data.grid) else name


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
