import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from market.errors import InputError
from simulator.commands import AsJson, Changes, opened

NAME = "scenario.yaml"


class Zones(StrEnum):
    AREAS = "areas"
    ONE = "one"


class Redispatch(StrEnum):
    COST = "cost"
    OFFER = "offer"


def _table(what: str) -> Any:
    return typer.Option(metavar="FILE", help=f"{what}, in CSV or xlsx.")


def _check_free(out: Path, overwrite: bool, inputs: list[str]) -> None:
    if any(Path(name).resolve() == out.resolve() for name in inputs):
        raise InputError(f"{out} is one of the input files. Name another file with --out.")
    if out.exists() and not overwrite:
        raise InputError(f"{out} exists already. Name another file with --out, or pass --overwrite.")


def command(
    grid: Annotated[
        str | None, typer.Argument(metavar="[GRID]", help="A MATPOWER or PyPSA file, or pglib:NAME.")
    ] = None,
    loads: Annotated[str | None, _table("Loads over time")] = None,
    availability: Annotated[list[str] | None, _table("What generators have available (repeatable)")] = None,
    owners: Annotated[str | None, _table("Generators and their owners")] = None,
    day: Annotated[
        str | None, typer.Option(metavar="DATE", help="The day to study, as 2020-08-26. [default: that of peak demand]")
    ] = None,
    firms: Annotated[int | None, typer.Option(min=1, metavar="N", help="How many firms choose their offers.")] = None,
    zones: Annotated[
        Zones | None, typer.Option(help="Zonal pricing: a zone for each of the file's areas, or one.")
    ] = None,
    redispatch: Annotated[
        Redispatch | None, typer.Option(help="What redispatch pays in a zonal market. [default: cost]")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write, or - to print.")] = Path(NAME),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace that file if it exists.")] = False,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Write a commented scenario for a grid file, ready to run."""
    from scenarios.changes import override_texts
    from scenarios.starting.starter import starter
    from simulator.output import folders, terminal
    from simulator.output.shell import command_line
    from simulator.output.wording import listing

    several = availability if availability and len(availability) > 1 else next(iter(availability or ()), None)
    flags = {"profiles.loads": loads, "profiles.availability": several, "grid.owners": owners, "profiles.day": day}
    if zones or redispatch:
        flags["market.pricing"] = "zonal"
        flags["market.zones"] = "areas" if zones is Zones.AREAS else None
        flags["market.redispatch"] = redispatch and redispatch.value
    printing = str(out) == "-"
    if not printing:
        out = out / NAME if out.is_dir() else out
        _check_free(out, overwrite, [name for name in (grid, loads, owners, *(availability or ())) if name])
    given = override_texts({key: value for key, value in flags.items() if value})
    with terminal.progress_bars() as tasks:
        tasks("Reading the market", announced=False)
        written = starter(grid, [*given, *(changes or ())], firms, out.parent)
    if printing:
        if as_json:
            terminal.show_json({"text": written.text, "notes": list(written.notes)})
        else:
            sys.stdout.buffer.write(written.text.encode())
        return
    folders.write_files(out.parent, {out.name: written.text.encode()})
    with opened(str(out), None) as scenario:
        players = [firm.name for firm in scenario.market.gencos if firm.markups or firm.bids]
    hours = scenario.market.hours
    if as_json:
        terminal.show_json({"file": str(out), "players": players, "hours": hours, "notes": list(written.notes)})
        return
    choose = "choose their" if len(players) > 1 else "chooses its"
    during = f" for {hours} hours" if hours > 1 else ""
    terminal.say(f"Wrote {out}, in which {listing(players)} {choose} offers{during}.")
    for note in written.notes:
        terminal.say(note)
    terminal.say(f"Next: {command_line(['tacitgrid', 'run', str(out)])}")
