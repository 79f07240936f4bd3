"""A first scenario for a user's grid: commented, and with a game of a size that runs in about a minute."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from market.data.participants import GenCo, Market
from market.errors import InputError
from market.formulation.zones import zones_of
from market.game import Game
from scenarios.changes import Overrides, apply_override, override_texts
from scenarios.document import Place, from_python, to_python
from scenarios.file_schema import file_entries
from scenarios.files import PGLIB, grid_name, is_grid
from scenarios.scenario import Scenario
from scenarios.starting import template
from scenarios.starting.data import Data, fitted
from scenarios.starting.lists import Reach, reaches
from scenarios.starting.pivotal import unbounded_firms
from scenarios.starting.players import capacity, choose_players
from scenarios.starting.probing import dearest_cost, quick, stores_held, stores_of
from scenarios.text import listed, shown

_LONGEST_LIST = 6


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
    named = _named_firms(scenario) if document["grid"].get("owners") else set()
    count, states, learning = _game_size(market, len(named))
    tried = stores_held(quick(market))
    players = choose_players(tried, firms, count, named)
    length = min(max(int(states ** (1 / len(players.sellers))), 3), _LONGEST_LIST)
    found = reaches(tried, players.sellers, length)
    if stores_of(market):  # A store that is free to move may stand in for a firm that seemed pivotal.
        needed = unbounded_firms(market, [reach.seller.name for reach in found if reach.pivotal])
        found = [reach if reach.seller.name in needed else replace(reach, pivotal_in=()) for reach in found]
    document["learning"] = learning | document.get("learning", {})
    who = f"{len(found)} firms choose their" if len(found) > 1 else "One firm chooses its"
    heading = {"name": grid_name(grid), "description": f"{who} offers; all others offer at cost."}
    sections = [
        _firm(reach, market, None if reach.seller.name in named else _row(reach.seller.firm, data)) for reach in found
    ]
    notes = [
        *data.notes,
        *filter(None, [players.note, _pivotal_note(found), _stores_note(market), _zonal_note(market)]),
    ]
    text = template.scenario(heading | document, sections, notes, matpower=_has_rows(grid))
    return Starter(text, tuple(notes))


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


def _game_size(market: Market, owners: int) -> tuple[int, int, dict[str, int]]:
    """The most firms, the most states an hour, and the length of the experiment: less where a round takes longer."""
    game = Game(market)
    if game.slow or len(game.stages[0]) > 1:
        return 2, 10, {"rounds": 500, "runs": 10}
    firms = 5 if owners >= 5 else 4
    if market.hours * len(market.grid.buses) <= 600:
        return firms, 1300, {}
    return firms, 1100, {"runs": 30}


def _pivotal_note(found: list[Reach]) -> str | None:
    if not (names := [reach.seller.name for reach in found if reach.pivotal]):
        return None
    return (
        f"Pivotal, as some load cannot be served without it: {listed(names)}. With no price cap such a firm gains from "
        "ever higher offers, so the result will depend on a cap, and for now on where its list ends. "
        "Run `init` again with --set market.price_cap=PRICE, and the lists will reach that cap."
    )


def _stores_note(market: Market) -> str | None:
    if not (stores := stores_of(market)):
        return None
    coupling = " They couple the hours, so the game is kept small." if market.hours > 1 else ""
    return (
        "Stores offer all their power, and were held to their truthful schedule while players were chosen: "
        f"{listed(stores, most=3)}. To let one withhold, give its firm `shares: [1, 0.5]`.{coupling}"
    )


def _zonal_note(market: Market) -> str | None:
    if (zones := zones_of(market)) is None:
        return None
    where = f"Each of {len(zones.names)} zones has one price" if len(zones.names) > 1 else "All buses have one price"
    why = "With redispatch at cost that seldom pays; try --redispatch offer."
    if market.rules.redispatch == "offer":
        why = "With redispatch at offers, a unit can be scheduled and then buy its output back for less."
    return f"{where}, and the lists also go below cost. {why}"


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


def _firm(reach: Reach, market: Market, row: int | str | None) -> str:
    firm = reach.seller.firm
    key, values = reach.seller.actions([*reach.markdowns, *reach.markups])
    keys: dict[str, Any] = {} if row is None else {"owns": [row]}
    keys |= {key: [int(value) if value == int(value) else value for value in dict.fromkeys(values)], "strategic": True}
    where = f"at bus {shown(firm.bus)}" if len(firm.units) == 1 else f"in {len(firm.units)} units"
    remark = f"{capacity(firm, market):,.0f} MW {where}, at up to {dearest_cost(firm):.2f} $/MWh"
    return template.firm(firm.name, f"{remark}; pivotal" if reach.pivotal else remark, keys)
